//! Finished products as input: NOAA's, NASA's and our own.

pub mod file_name;
mod history;
pub mod jpss;
pub mod jpss_flags;
mod layers;
mod nasa;
mod own;
mod part;
mod reader;

use std::path::Path;

use atmscal_sdk::fields;

pub use part::Part;
pub use reader::Reader;

use super::{
    Account, Doubt, Grid, InputFile, Offer, Source, Wanted,
    grid::{MAX_GAP, Sighting},
    recognise::Kind,
};
use crate::{
    error::{Error, Result},
    hdf5, logging,
    pipeline::Level,
    satellite::Satellite,
    words,
};

/// The ATMS products in an HDF5 file.
pub fn parts(path: &Path, file: &hdf5::Reader, own: Option<&Satellite>) -> Result<Vec<Part>> {
    let mut parts = jpss::parts(path, file, own)?;
    parts.extend(nasa::part(path, file, own)?);
    parts.extend(own::part(path, file, own)?);
    Ok(parts)
}

pub fn open(
    files: Vec<(InputFile, Kind)>,
    level: Level,
    wanted: &Wanted,
    mut account: Account,
) -> Result<Source> {
    let times = wanted.times.start - MAX_GAP..wanted.times.end + MAX_GAP;
    let mut parts = Vec::new();
    for (file, kind) in files {
        let name = kind.name();
        match kind {
            Kind::Products(found)
                if !found
                    .iter()
                    .flat_map(|part| &part.starts)
                    .flatten()
                    .any(|start| times.contains(start)) =>
            {
                if wanted.times == super::ALL_TIMES {
                    account.pass_over(&file.path, format!("{name} that is all fill"));
                }
            }
            Kind::Products(found) => {
                let before = parts.len();
                parts.extend(found.into_iter().filter_map(|part| for_level(part, level)));
                if parts.len() > before {
                    account.read(
                        &file.path,
                        name,
                        parts[before..].iter().flat_map(|part| &part.starts).flatten().copied(),
                    )
                } else {
                    account.pass_over(&file.path, format!("{name}, not {level}"))
                }
            }
            Kind::Unknown if file.is_named || is_named_as_product(&file.path) => {
                account.unreadable(&file.path, "not in a format that atmscal reads")
            }
            Kind::Unknown => account.pass_over(&file.path, "not in a format that atmscal reads"),
            _ => account.pass_over(&file.path, format!("{name}, not {level}")),
        }
    }
    let Some(first) = parts.iter().find(|part| part.level == Some(level)) else {
        if parts.is_empty() && wanted.times != super::ALL_TIMES && account.unreadable.is_empty() {
            return Err(super::no_scan_in_window());
        }
        let what = if parts.is_empty() {
            format!("no scan of {level}")
        } else {
            "geolocation and no temperatures".into()
        };
        return Err(Error::new(format!("the input holds {what}{}", account.reasons()))
            .help("`atmscal info` says what a file holds"));
    };
    let satellite = wanted
        .satellite
        .or(Satellite::named(&first.platform))
        .ok_or_else(|| Error::new("the input's satellite is unknown"))?;
    let mut offer = Offer::basic(satellite)?;
    (offer.corrections, offer.own_flags) = (first.corrections.clone(), first.own_flags.clone());
    offer.is_ours = parts.iter().all(|part| part.format == own::NAME);
    let mut sightings = Vec::new();
    for part in &parts {
        if !satellite.is_called(&part.platform) {
            return Err(super::other_satellite(
                &part.path,
                "its header",
                &part.platform,
                satellite,
            ));
        }
        let other_size = part
            .dimensions
            .iter()
            .any(|(name, size)| offer.dimensions.entry(name.clone()).or_insert(*size) != size);
        if other_size
            || part.level == Some(level)
                && (&part.corrections, &part.own_flags) != (&first.corrections, &first.own_flags)
        {
            let (one, other) = (first.path.display(), part.path.display());
            return Err(Error::new(format!("{one} and {other} were made in different ways"))
                .help("give each a run of its own"));
        }
        part.variables
            .iter()
            .try_for_each(|variable| offer.add(variable.field.clone(), variable.is_published))?;
        if part.level == Some(level) {
            let fovs = u128::MAX >> (128 - satellite.instrument.earth.count);
            sightings.extend(part.starts.iter().flatten().map(|&start| Sighting { start, fovs }));
        }
    }
    let grid = Grid::new(sightings, satellite.scan_period(), satellite.instrument.earth.count)?;
    for part in parts.iter().filter(|part| part.level == Some(level)) {
        let strays = part.starts.iter().flatten().filter(|&&start| grid.row(start).is_none());
        let lost = part.untimed + strays.count();
        if lost > 0 {
            let lost = words::count(lost, "scan");
            account.unreadable(&part.path, format!("the times of {lost} are wrong"));
        }
    }
    let locates = |part: &&Part| part.gives(fields::LATITUDE.name());
    if !parts
        .iter()
        .filter(locates)
        .flat_map(|part| &part.starts)
        .flatten()
        .any(|&start| grid.row(start).is_some())
    {
        logging::warn_once(
            "the input has no geolocation for its scans; give its GEO file too, if there is one"
                .into(),
        );
    }
    let orbits = parts.iter().flat_map(|part| part.orbits.clone()).collect();
    let reader = Reader::new(parts, &grid);
    offer.doubts = reader.doubts(&grid.rows(&wanted.times));
    if offer.doubts.contains(&Doubt::NonlinearitySign) {
        logging::warn_once(
            "NOAA's algorithm from before March 2017, which made this input, has the \
             nonlinearity's sign wrong, by an estimated 0.1 to 0.55 K; calibrate from the packets, \
             or take NOAA's reprocessed files"
                .into(),
        );
    }
    let reader = super::Reader::Products(reader);
    Ok(Source { satellite: satellite.clone(), grid, offer, orbits, account, reader })
}

/// Such a file in a folder is a download that failed, and not some other program's.
fn is_named_as_product(path: &Path) -> bool {
    path.extension().is_some_and(|end| end == "h5" || end == "nc")
}

/// The part as a run on `level` uses it. Beside an SDR, NOAA's TDR gives the antenna temperatures.
fn for_level(mut part: Part, level: Level) -> Option<Part> {
    if part.level == Some(Level::Tdr) && level == Level::Sdr && part.format == "JPSS TDR" {
        part.variables.retain(|variable| variable.field.name == fields::RADIANCE.name());
        part.variables
            .iter_mut()
            .for_each(|variable| variable.field = fields::ANTENNA_RADIANCE.spec());
        part.level = None;
    }
    part.level.is_none_or(|own| own == level).then_some(part)
}
