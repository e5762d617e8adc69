//! The dimensions, variables and attributes of a file.

use std::sync::Arc;

use atmscal_abi::messages::{Constant, Element, FieldSpec};
use atmscal_core::{
    block::{QUALITY_FLAGS, Shaped},
    error::Result,
    satellite::Satellite,
    writer::Contents,
};
use atmscal_sdk::{Channel, Field, Polarization, fields};

use super::encode::{THINNING, file_order};
use crate::hdf5::{Attribute, Dataset, Stored, Writer};

const STANDARD_NAMES: [(&str, &str); 12] = [
    ("time", "time"),
    ("latitude", "latitude"),
    ("longitude", "longitude"),
    ("band_latitude", "latitude"),
    ("band_longitude", "longitude"),
    ("brightness_temperature", "toa_brightness_temperature"),
    ("remapped_temperature", "toa_brightness_temperature"),
    ("satellite_zenith_angle", "sensor_zenith_angle"),
    ("satellite_azimuth_angle", "sensor_azimuth_angle"),
    ("solar_zenith_angle", "solar_zenith_angle"),
    ("solar_azimuth_angle", "solar_azimuth_angle"),
    ("frequency", "sensor_band_central_radiation_frequency"),
];

/// The dimensions that are defined so far. One's place among them is its id.
struct Dimensions<'a> {
    file: &'a Writer,
    contents: &'a Contents<'a>,
    scans: usize,
    defined: Vec<Dimension>,
}

struct Dimension {
    name: String,
    coordinate: Dataset,
    size: usize,
}

impl Dimensions<'_> {
    /// Defines a dimension at its first use. Its coordinate counts from 1, and `scan`'s from 0.
    fn id(&mut self, name: &str) -> Result<usize> {
        if let Some(id) = self.defined.iter().position(|known| known.name == name) {
            return Ok(id);
        }
        let size = self.contents.dimensions.get(name).copied().unwrap_or(0) as i32;
        let numbers: Vec<i32> = match name {
            "scan" => (0..self.scans as i32).collect(),
            "fov" if self.contents.thin => (2..=size).step_by(THINNING).collect(),
            _ => (1..=size).collect(),
        };
        let (id, dataset) =
            (self.defined.len(), self.file.whole(name, &[numbers.len()], &numbers)?);
        dataset.make_dimension(name, id as i32)?;
        dataset.set(&[
            ("long_name", Attribute::Text(&format!("{} number", name.replace('_', " ")))),
            ("units", Attribute::Text("1")),
        ])?;
        let instrument = &self.contents.satellite.instrument;
        if let Some((_, names)) = [
            ("band", &instrument.bands),
            ("load", &instrument.loads),
            ("shelf", &instrument.shelves),
        ]
        .iter()
        .find(|it| it.0 == name)
        {
            dataset.set(&[("comment", Attribute::Text(&names.join(", ")))])?;
        }
        self.defined.push(Dimension {
            name: name.into(),
            coordinate: dataset,
            size: numbers.len(),
        });
        Ok(id)
    }

    fn variable(
        &mut self,
        spec: &FieldSpec,
        by_scan: bool,
        create: impl FnOnce(&[usize]) -> Result<Dataset>,
    ) -> Result<Dataset> {
        let mut names: Vec<&str> = spec.dimensions.iter().map(String::as_str).collect();
        if names == ["channel", "fov"] {
            names.reverse();
        }
        let ids = by_scan
            .then_some("scan")
            .into_iter()
            .chain(names)
            .map(|name| self.id(name))
            .collect::<Result<Vec<_>>>()?;
        let dataset = create(&ids.iter().map(|&id| self.defined[id].size).collect::<Vec<_>>())?;
        ids.iter().enumerate().try_for_each(|(axis, &id)| {
            dataset.attach_dimension(axis, &self.defined[id].coordinate)
        })?;
        if !ids.is_empty() {
            dataset.set(&[(
                "_Netcdf4Coordinates",
                Attribute::Integers(&ids.iter().map(|&id| id as i32).collect::<Vec<_>>()),
            )])?;
        }
        dataset.set(&[("long_name", Attribute::Text(&spec.description))])?;
        if spec.name != QUALITY_FLAGS.name() && !spec.unit.is_empty() {
            dataset.set(&[("units", Attribute::Text(&spec.unit))])?;
        }
        if let Some((_, standard)) = STANDARD_NAMES.iter().find(|(name, _)| *name == spec.name) {
            dataset.set(&[("standard_name", Attribute::Text(standard))])?;
        }
        Ok(dataset)
    }
}

/// Writes all but the values of the fields, and returns their variables.
pub fn define(
    file: &Writer,
    contents: &Contents,
    scans: usize,
    is_compressed: &dyn Fn(&Shaped) -> bool,
) -> Result<Vec<Dataset>> {
    let mut dimensions = Dimensions { file, contents, scans, defined: Vec::new() };
    ["scan", "fov", "channel"].into_iter().try_for_each(|name| dimensions.id(name).map(drop))?;
    for constant in channel_constants(contents.satellite).iter().chain(&contents.constants) {
        let order =
            file_order(&*Shaped::new(constant.field.clone(), contents.dimensions)?, contents.thin);
        let values: Vec<f64> =
            order.iter().map(|&at| constant.values[at].unwrap_or(f64::NAN)).collect();
        dimensions.variable(&constant.field, false, |shape| {
            file.whole(&constant.field.name, shape, &values)
        })?;
    }
    let define = |field: &Arc<Shaped>| {
        let dataset = dimensions.variable(&field.spec, true, |shape| {
            create(file, field, shape, is_compressed(field))
        })?;
        describe(&dataset, field, contents)?;
        Ok(dataset)
    };
    contents.fields.iter().map(define).collect()
}

fn channel_constants(satellite: &Satellite) -> [Constant; 3] {
    let constant = |name, unit, description, value: fn(&Channel) -> f64| Constant {
        field: Field::<f64>::new(name, &["channel"], unit, description).spec(),
        values: satellite.instrument.channels.iter().map(|channel| Some(value(channel))).collect(),
    };
    [
        constant("frequency", "GHz", "Centre frequency", |it| it.frequency_ghz),
        constant("beam_width", "degree", "Full width of the beam at half power", |it| {
            it.beam_width_deg
        }),
        constant(
            "quasi_vertical",
            "1",
            "1 for a channel that is vertical at nadir, 0 for horizontal",
            |it| u8::from(it.polarization == Polarization::QuasiVertical).into(),
        ),
    ]
}

fn create(file: &Writer, field: &Shaped, shape: &[usize], is_compressed: bool) -> Result<Dataset> {
    fn typed<T: Stored>(
        file: &Writer,
        name: &str,
        shape: &[usize],
        is_compressed: bool,
        fill: Option<T>,
    ) -> Result<Dataset> {
        if is_compressed {
            file.compressed(name, shape, fill.unwrap_or(T::zeroed()))
        } else {
            file.plain(name, shape, fill)
        }
    }
    let name = field.name();
    match field.spec.element {
        Element::F32 => typed(file, name, shape, is_compressed, Some(f32::NAN)),
        Element::F64 => typed(file, name, shape, is_compressed, Some(f64::NAN)),
        Element::I64 => typed::<i64>(file, name, shape, is_compressed, None),
        Element::U32 => typed::<u32>(file, name, shape, is_compressed, None),
    }
}

fn describe(dataset: &Dataset, field: &Shaped, contents: &Contents) -> Result<()> {
    match field.spec.element {
        Element::F32 => dataset.set(&[("_FillValue", Attribute::Single(f32::NAN))])?,
        Element::F64 => dataset.set(&[("_FillValue", Attribute::Double(f64::NAN))])?,
        Element::I64 | Element::U32 => {}
    }
    let (name, located) =
        (field.name(), [fields::TIME.name(), fields::LATITUDE.name(), fields::LONGITUDE.name()]);
    if field.spec.dimensions.iter().any(|name| name == "fov")
        && !located.iter().any(|own| name.ends_with(own))
    {
        let coordinates: Vec<_> = located.into_iter().filter(|name| contents.has(name)).collect();
        dataset.set(&[("coordinates", Attribute::Text(&coordinates.join(" ")))])?;
    }
    if name == fields::TIME.name() {
        dataset.set(&[("calendar", Attribute::Text("standard"))])?;
    } else if name == QUALITY_FLAGS.name() {
        let (meanings, masks): (Vec<&str>, Vec<u32>) =
            contents.flags.iter().map(|flag| (flag.name.as_str(), flag.mask)).unzip();
        dataset.set(&[
            ("flag_masks", Attribute::Masks(&masks)),
            ("flag_meanings", Attribute::Text(&meanings.join(" "))),
        ])?;
    } else if field.is_samples() {
        dataset.set(&[("ancillary_variables", Attribute::Text(QUALITY_FLAGS.name()))])?;
    }
    Ok(())
}
