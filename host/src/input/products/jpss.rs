//! NOAA's TDR, SDR and GEO.

use std::path::Path;

use atmscal_abi::messages::FieldSpec;
use atmscal_sdk::{Field, Flag, fields, flags};

use super::{
    history::{self, Record},
    jpss_flags,
    part::{Meaning, Part, VOID, Variable, plausible},
};
use crate::{
    block::{QUALITY_FLAGS, mask},
    error::{Error, Result},
    hdf5,
    input::offer::usual_corrections,
    output::provenance,
    pipeline::Level,
    satellite::Satellite,
    time,
};

pub const TDR: &str = "ATMS-TDR";
pub const SDR: &str = "ATMS-SDR";
pub const GEO: &str = "ATMS-SDR-GEO";

/// From this count up, a temperature is one of the fill values.
pub const FIRST_FILL: u16 = 65_528;
/// The fill of a temperature that could not be computed, and of a beam that misses the Earth.
pub const NOT_COMPUTED: u16 = 65_531;
pub const FLOAT_OFF_EARTH: f64 = -999.4;

/// Datasets of floats, with their fields and whether they are written without being asked for.
pub const SDR_FLOATS: [(&str, Field<f32>, bool); 3] = [
    ("GainCalibration", fields::GAIN, true),
    ("NEdTCold", fields::NEDT_COLD, true),
    ("NEdTWarm", fields::NEDT_WARM, true),
];
pub const GEO_FLOATS: [(&str, Field<f32>, bool); 13] = [
    ("Latitude", fields::LATITUDE, true),
    ("Longitude", fields::LONGITUDE, true),
    ("SolarZenithAngle", fields::SOLAR_ZENITH, true),
    ("SolarAzimuthAngle", fields::SOLAR_AZIMUTH, true),
    ("SatelliteZenithAngle", fields::SATELLITE_ZENITH, true),
    ("SatelliteAzimuthAngle", fields::SATELLITE_AZIMUTH, true),
    (
        "Height",
        Field::new("geoid_height", &["fov"], "m", "Height of the geoid above the ellipsoid"),
        false,
    ),
    ("SatelliteRange", fields::SATELLITE_RANGE, false),
    ("BeamLatitude", fields::BAND_LATITUDE, false),
    ("BeamLongitude", fields::BAND_LONGITUDE, false),
    ("SCPosition", fields::SATELLITE_POSITION, false),
    ("SCVelocity", fields::SATELLITE_VELOCITY, false),
    ("SCAttitude", Field::new("jpss_attitude", &["xyz"], "1", "NOAA's SCAttitude"), false),
];

/// NOAA's flags, as fields that carry them unchanged from a JPSS input to a JPSS output.
pub const QUALITY: [(&str, Field<u32>); 11] = [
    ("QF12_SCAN_KAVPRTCONVERR", Field::new("jpss_qf12", &[], "1", "NOAA's QF12")),
    ("QF13_SCAN_WGPRTCONVERR", Field::new("jpss_qf13", &[], "1", "NOAA's QF13")),
    ("QF14_SCAN_SHELFPRTCONVERR", Field::new("jpss_qf14", &[], "1", "NOAA's QF14")),
    ("QF15_SCAN_KAVPRTTEMPLIMIT", Field::new("jpss_qf15", &[], "1", "NOAA's QF15")),
    ("QF16_SCAN_WGPRTTEMPLIMIT", Field::new("jpss_qf16", &[], "1", "NOAA's QF16")),
    ("QF17_SCAN_KAVPRTTEMPCONSISTENCY", Field::new("jpss_qf17", &[], "1", "NOAA's QF17")),
    ("QF18_SCAN_WGPRTTEMPCONSISTENCY", Field::new("jpss_qf18", &[], "1", "NOAA's QF18")),
    (jpss_flags::SCAN, Field::new("jpss_qf19", &[], "1", "NOAA's QF19")),
    (jpss_flags::CHANNEL, Field::new("jpss_qf20", &["channel"], "1", "NOAA's QF20")),
    ("QF21_ATMSSDR", Field::new("jpss_qf21", &["channel"], "1", "NOAA's QF21")),
    ("QF22_ATMSSDR", Field::new("jpss_qf22", &["channel"], "1", "NOAA's QF22")),
];
pub const GEO_QUALITY: (&str, Field<u32>) =
    ("QF1_ATMSSDRGEO", Field::new("jpss_geo_qf1", &[], "1", "QF1 of NOAA's GEO"));

pub fn field_specs() -> Vec<FieldSpec> {
    let floats = SDR_FLOATS.iter().chain(&GEO_FLOATS).map(|(_, field, _)| field.spec());
    floats
        .chain(QUALITY.iter().chain([&GEO_QUALITY]).map(|(_, field)| field.spec()))
        .chain([fields::RADIANCE.spec()])
        .collect()
}

pub fn data_path(collection: &str, dataset: &str) -> String {
    format!("All_Data/{collection}_All/{dataset}")
}

pub fn temperature_dataset(collection: &str) -> &'static str {
    if collection == TDR { "AntennaTemperature" } else { "BrightnessTemperature" }
}

fn iet(stored: f64) -> Option<i64> {
    plausible(0, stored)
}

pub fn parts(path: &Path, file: &hdf5::Reader, own: Option<&Satellite>) -> Result<Vec<Part>> {
    let mut parts = Vec::new();
    for (collection, format, level) in [
        (TDR, "JPSS TDR", Some(Level::Tdr)),
        (SDR, "JPSS SDR", Some(Level::Sdr)),
        (GEO, "JPSS GEO", None),
    ] {
        if !file.datasets().iter().any(|dataset| dataset.starts_with(&data_path(collection, ""))) {
            continue;
        }
        let platform = file
            .text("", "Platform_Short_Name")
            .ok_or_else(|| Error::new("it lacks `Platform_Short_Name`"))?;
        let times = data_path(collection, if level.is_some() { "BeamTime" } else { "StartTime" });
        let mut part = Part::new(path, format, platform, file, &times, iet, own)?;
        (part.level, part.orbits) = (level, orbits(file, collection));
        let observed = part.starts.iter().flatten().min().map_or(0, |&start| time::utc(start));
        part.granules = history::jpss_granules(path, file, collection, observed);
        let mut floats = &GEO_FLOATS[..];
        if let Some(level) = level {
            (part.corrections, floats) = (usual_corrections(level), &SDR_FLOATS);
            if let Some(record) = Record::read(file, provenance::JPSS_GROUP) {
                part.granules.iter_mut().for_each(|it| it.doubts = record.doubts.clone());
                part.corrections =
                    if level == Level::Tdr { record.before_apc() } else { record.corrections };
            }
            part.add(file, Variable::time(&times, iet))?;
            part.add(file, temperatures(file, collection, part.starts.len())?)?;
        }
        let (quality, flag) = match level {
            Some(_) => (&QUALITY[..], flags::FLAGGED_IN_INPUT),
            None => (&[GEO_QUALITY][..], flags::LOCATION_BRIDGED),
        };
        for &(name, field) in quality {
            let dataset = data_path(collection, name);
            let as_stored = Variable::new(&dataset, field.spec(), Meaning::Values, |_, it| it);
            part.add_if_present(file, Variable { is_published: false, ..as_stored })?;
            let named = jpss_flags::READ_AS.iter().filter(|bits| bits.0 == name);
            let flags = named.map(|&(_, bits, flag)| (bits, flag)).chain([(ANY, flag)]);
            part.add_if_present(file, flagged(dataset, flags))?;
        }
        for &(dataset, field, is_published) in floats {
            let unfilled = move |_, stored: f64| match stored {
                _ if !(-1000.0..=-999.0).contains(&stored) => stored,
                _ if dataset == "Latitude" && (stored - FLOAT_OFF_EARTH).abs() < 0.01 => VOID,
                _ => f64::NAN,
            };
            let variable = Variable::new(
                data_path(collection, dataset),
                field.spec(),
                Meaning::Values,
                unfilled,
            );
            part.add_if_present(file, Variable { is_published, ..variable })?;
        }
        parts.push(part);
    }
    Ok(parts)
}

/// Stands for any value but zero.
pub const ANY: u32 = u32::MAX;

/// Sets each flag wherever a dataset has one of the bits that go with it.
pub fn flagged(dataset: String, flags: impl IntoIterator<Item = (u32, Flag)>) -> Variable {
    let masks: Vec<_> = flags.into_iter().map(|(bits, flag)| (bits, mask(flag))).collect();
    Variable::new(dataset, QUALITY_FLAGS.spec(), Meaning::Flags, move |_, stored| {
        let set = masks.iter().filter(|(bits, _)| stored as i64 as u32 & bits != 0);
        set.fold(0, |word, (_, mask)| word | mask).into()
    })
}

/// Each granule has its own scale and offset.
fn temperatures(file: &hdf5::Reader, collection: &str, rows: usize) -> Result<Variable> {
    let dataset = data_path(collection, temperature_dataset(collection));
    let name = format!("{dataset}Factors");
    let factors = match file.shape(&name)?[..] {
        [length] if length > 0 && length % 2 == 0 && length / 2 <= rows.max(1) => {
            file.rows(&name, 0..length)?
        }
        _ => return Err(Error::new(format!("`{name}` is not a pair of numbers for each granule"))),
    };
    let granules = factors.len() / 2;
    // Granules keep 12 rows even with 11 scans. Where a writer has dropped the spare rows, each
    // granule's own count says whose a row is.
    let scans = |granule| {
        Some(*file.integers(&granule_path(collection, granule), "N_Number_Of_Scans")?.first()?)
    };
    let mut ends = vec![0];
    for granule in 0..granules {
        let length = if rows.is_multiple_of(granules) {
            rows / granules
        } else {
            scans(granule).unwrap_or(0).clamp(0, rows as i64) as usize
        };
        ends.push(ends[granule] + length);
    }
    if ends[granules] != rows {
        return Err(Error::new(format!(
            "its {rows} scans do not divide among its {granules} granules"
        )));
    }
    let granule_of: Vec<u32> = ends
        .windows(2)
        .zip(0..)
        .flat_map(|(ends, granule)| std::iter::repeat_n(granule, ends[1] - ends[0]))
        .collect();
    Ok(Variable::new(
        dataset,
        fields::RADIANCE.spec(),
        Meaning::Temperatures,
        move |row, stored| {
            let (scale, offset) =
                (factors[2 * granule_of[row] as usize], factors[2 * granule_of[row] as usize + 1]);
            if stored < f64::from(FIRST_FILL) && scale > 0.0 && offset > -999.0 {
                stored * scale + offset
            } else if [FIRST_FILL, NOT_COMPUTED].map(f64::from).contains(&stored) {
                VOID
            } else {
                f64::NAN
            }
        },
    ))
}

pub fn granule_path(collection: &str, granule: usize) -> String {
    format!("Data_Products/{collection}/{collection}_Gran_{granule}")
}

fn orbits(file: &hdf5::Reader, collection: &str) -> Vec<(i64, u64)> {
    let granules = (0..)
        .map(|granule| granule_path(collection, granule))
        .take_while(|granule| file.has(granule));
    let number = |granule: &str, name: &str| file.integers(granule, name)?.first().copied();
    granules
        .filter_map(|it| {
            Some((
                number(&it, "N_Beginning_Time_IET")?,
                number(&it, "N_Beginning_Orbit_Number")?.try_into().ok()?,
            ))
        })
        .collect()
}
