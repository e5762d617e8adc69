//! NASA's Level 1B, from its published description. It holds antenna temperatures.

use std::path::Path;

use atmscal_core::{
    doubt::Doubt,
    error::{Error, Result},
    formats::Format,
    level::Level,
    offer::usual_corrections,
    satellite::Satellite,
    time::{self, DAY, SECOND},
};
use atmscal_sdk::{fields, flags};

use crate::{
    hdf5,
    product::{
        Products,
        history::{Granule, Made},
        part::{ANY, Meaning, Part, Variable, flagged, plausible},
    },
};

pub const FORMAT: Format = Format { reader: &Products { parts, usual: |_| None }, writer: None };

const TEMPERATURES: &str = "antenna_temp";
const TIMES: &str = "obs_time_tai93";
/// 1993-01-01 00:00 UTC in IET. TAI was 27 s ahead.
const EPOCH: i64 = 12_784 * DAY + 27 * SECOND;

fn iet(seconds: f64) -> Option<i64> {
    plausible(EPOCH, seconds * SECOND as f64)
}

/// The fill value is 9.96921e36.
fn unfilled(_: usize, stored: f64) -> f64 {
    if stored.abs() < 1e30 { stored } else { f64::NAN }
}

fn parts(path: &Path, file: &hdf5::Reader, own: Option<&Satellite>) -> Result<Vec<Part>> {
    if !file.has(TEMPERATURES)
        || !file.text("", "instrument").is_some_and(|name| name.eq_ignore_ascii_case("ATMS"))
    {
        return Ok(Vec::new());
    }
    let platform = file.text("", "platform").ok_or_else(|| Error::new("it lacks `platform`"))?;
    let mut part = Part::new(path, "NASA L1B", platform, file, TIMES, iet, own)?;
    (part.level, part.corrections) = (Some(Level::Tdr), usual_corrections(Level::Tdr));
    let made = Made::at(file.text("", "date_created").and_then(|text| time::parse_utc(&text)));
    // NASA's algorithm is its own, so NOAA's dates say nothing of it.
    part.granules = vec![Granule { begins: 0, made, doubts: vec![Doubt::ReflectorUnknown] }];
    part.add(file, Variable::time(TIMES, iet))?;
    part.add(
        file,
        Variable::new(TEMPERATURES, fields::RADIANCE.spec(), Meaning::Temperatures, unfilled),
    )?;
    for (dataset, field) in [
        ("lat", fields::LATITUDE),
        ("lon", fields::LONGITUDE),
        ("sat_zen", fields::SATELLITE_ZENITH),
        ("sol_zen", fields::SOLAR_ZENITH),
    ] {
        part.add_if_present(file, Variable::new(dataset, field.spec(), Meaning::Values, unfilled))?;
    }
    for (dataset, field) in
        [("sat_azi", fields::SATELLITE_AZIMUTH), ("sol_azi", fields::SOLAR_AZIMUTH)]
    {
        let signed = |row, stored| (unfilled(row, stored) + 180.0).rem_euclid(360.0) - 180.0;
        part.add_if_present(file, Variable::new(dataset, field.spec(), Meaning::Values, signed))?;
    }
    // A state of 2 is erroneous, and 3 is missing.
    let (any, erroneous) = ((ANY, flags::FLAGGED_IN_INPUT), (2, flags::INSTRUMENT_ERROR));
    part.add_if_present(file, flagged("instrument_state".into(), [any, erroneous]))?;
    part.add_if_present(file, flagged("antenna_temp_qc".into(), [any]))?;
    Ok(vec![part])
}
