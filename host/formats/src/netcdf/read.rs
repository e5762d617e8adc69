//! Our own netCDF output, with every field that it has.

use std::{collections::BTreeMap, path::Path};

use atmscal_abi::messages::FieldSpec;
use atmscal_core::{
    block::{FlagBit, QUALITY_FLAGS},
    error::{Error, Result},
    level::Level,
    provenance,
    satellite::Satellite,
    temperature::{ANTENNA, PAIRS},
    time,
};
use atmscal_sdk::{corrections, fields, flags};

use crate::{
    hdf5,
    product::{
        history::Record,
        part::{Meaning, Part, Variable, plausible},
    },
};

fn iet(utc: f64) -> Option<i64> {
    plausible(0, time::iet(utc.clamp(0.0, 1e16) as i64) as f64)
}

pub fn parts(path: &Path, file: &hdf5::Reader, own: Option<&Satellite>) -> Result<Vec<Part>> {
    let Some(format) = file.text("", provenance::FORMAT) else { return Ok(Vec::new()) };
    if format != provenance::FORMAT_VERSION {
        return Err(Error::new(format!(
            "it is of output format {format}, which needs a newer atmscal"
        )));
    }
    let text = |object: &str, name: &str| file.text(object, name).unwrap_or_default();
    if file.text("", provenance::THINNED).is_some() {
        return Err(Error::new("it is thinned, and only the full grid can be read again"));
    }
    let mut part =
        Part::new(path, "atmscal netCDF", text("", provenance::SATELLITE), file, "time", iet, own)?;
    if let Some(record) = Record::read(file, "") {
        (part.corrections, part.granules[0].doubts) = (record.corrections, record.doubts);
    }
    let has_apc = part.corrections.iter().any(|name| name == corrections::APC);
    part.is_ours = true;
    part.level = Some(if has_apc { Level::Sdr } else { Level::Tdr });

    let masks = file.integers(QUALITY_FLAGS.name(), "flag_masks").unwrap_or_default();
    let meanings = text(QUALITY_FLAGS.name(), "flag_meanings");
    let named = meanings
        .split_whitespace()
        .map(String::from)
        .zip(masks.into_iter().map(|mask| mask as u32));
    part.own_flags = named
        .filter(|(name, _)| flags::STANDARD.iter().all(|flag| flag.name() != name))
        .map(|(name, mask)| FlagBit { name, mask })
        .collect();

    let mut names = BTreeMap::new();
    for dataset in file.datasets() {
        if let (Some(&[id]), &[size]) =
            (file.integers(dataset, "_Netcdf4Dimid").as_deref(), &file.shape(dataset)?[..])
            && text(dataset, "CLASS") == "DIMENSION_SCALE"
        {
            names.insert(id, dataset.clone());
            part.dimensions.entry(dataset.clone()).or_insert(size);
        }
    }
    part.dimensions.remove("scan");
    part.add(file, Variable::time("time", iet))?;
    for dataset in file
        .datasets()
        .iter()
        .filter(|&name| name != "time" && !names.values().any(|dimension| dimension == name))
    {
        let ids = file.integers(dataset, "_Netcdf4Coordinates").unwrap_or_default();
        let mut dimensions: Vec<String> =
            ids.iter().filter_map(|id| names.get(id).cloned()).collect();
        let (Some(element), true) =
            (file.element(dataset), dimensions.first().is_some_and(|first| first == "scan"))
        else {
            continue;
        };
        dimensions.remove(0);
        if dimensions == ["fov", "channel"] {
            dimensions.reverse();
        }
        let (field, meaning) = match PAIRS
            .iter()
            .find(|(temperature, _)| temperature.name() == dataset)
        {
            // A stored radiance has the cold samples too, which have no temperature.
            Some((_, radiance)) if file.has(radiance.name()) => continue,
            Some((temperature, _)) if temperature.name() == ANTENNA.name() && !has_apc => continue,
            Some((_, radiance)) => (radiance.spec(), Meaning::Temperatures),
            None if dataset == QUALITY_FLAGS.name() => (QUALITY_FLAGS.spec(), Meaning::Flags),
            None => {
                let (unit, description) = (text(dataset, "units"), text(dataset, "long_name"));
                (
                    FieldSpec { name: dataset.clone(), element, dimensions, unit, description },
                    Meaning::Values,
                )
            }
        };
        part.add(file, Variable::new(dataset, field, meaning, |_, stored| stored))?;
    }
    if !part.variables.iter().any(|variable| variable.field == fields::RADIANCE.spec()) {
        return Err(Error::new("it lacks `brightness_temperature`"));
    }
    Ok(vec![part])
}
