//! The datasets with a row for each scan, and how each comes from a block.

use atmscal_core::{
    block::{Block, Number, QUALITY_FLAGS, mask},
    satellite::Satellite,
    temperature::{ANTENNA, BRIGHTNESS},
};
use atmscal_sdk::{Field, flags};

use super::{
    layout::{
        FIRST_FILL, FLOAT_OFF_EARTH, GEO, GEO_FLOATS, GEO_QUALITY, NOAAS_ATTITUDE, NOT_COMPUTED,
        OWN_ATTITUDE, QUALITY, ROWS, SDR, SDR_FLOATS, temperature_dataset, view_time,
    },
    quality::Quality,
};

/// Kelvin for each count, as in NOAA's files.
pub const SCALE: f32 = 330.0 / 65_527.0;

/// NOAA's fill values.
pub const NOT_APPLICABLE: u16 = 65_535;
pub const MISSING: u16 = 65_534;
const FLOAT_NOT_APPLICABLE: f64 = -999.9;
const FLOAT_MISSING: f64 = -999.8;

#[derive(Clone, Copy)]
pub enum Type {
    U8,
    U16,
    I64,
    F32,
}

impl Type {
    /// What a row holds whose scan does not exist.
    pub fn absent(self) -> f64 {
        match self {
            Self::U8 => 0.0,
            Self::U16 => 65_529.0,
            Self::I64 => -993.0,
            Self::F32 => -999.3,
        }
    }
}

pub struct Column {
    pub name: &'static str,
    pub stored: Type,
    /// Of a granule.
    pub shape: Vec<usize>,
    pub values: Box<Values>,
}

type Values = dyn Fn(&Row) -> Vec<f64> + Send + Sync;

pub struct Row<'a> {
    pub block: &'a Block,
    pub scan: usize,
    pub start: i64,
    pub satellite: &'a Satellite,
    pub quality: Quality,
}

fn column(
    name: &'static str,
    stored: Type,
    shape: &[usize],
    values: impl Fn(&Row) -> Vec<f64> + Send + Sync + 'static,
) -> Column {
    Column { name, stored, shape: [&[ROWS], shape].concat(), values: Box::new(values) }
}

pub fn of(collection: &'static str, satellite: &Satellite) -> Vec<Column> {
    let (dimensions, fovs, channels) = (
        satellite.instrument.dimensions(),
        satellite.instrument.earth.count,
        satellite.instrument.channels.len(),
    );
    let shape = |names: Vec<String>| names.iter().map(|name| dimensions[name]).collect::<Vec<_>>();
    let floats = |&(name, field, _): &(&'static str, Field<f32>, bool)| {
        let shape = shape(field.spec().dimensions);
        let length = shape.iter().product();
        column(name, Type::F32, &shape, move |row| row.floats(field, length))
    };
    if collection == GEO {
        let times = [("StartTime", 0), ("MidTime", fovs / 2 - 1)]
            .map(|(name, fov)| column(name, Type::I64, &[], move |row| vec![row.time(fov)]));
        let quality = column(GEO_QUALITY.0, Type::U8, &[], |row| vec![row.quality.geo.into()]);
        return times.into_iter().chain(GEO_FLOATS.iter().map(floats)).chain([quality]).collect();
    }
    let temperature = if collection == SDR { BRIGHTNESS } else { ANTENNA };
    let mut columns = vec![
        column("BeamTime", Type::I64, &[fovs], move |row| {
            (0..fovs).map(|fov| row.time(fov)).collect()
        }),
        column(temperature_dataset(collection), Type::U16, &[fovs, channels], move |row| {
            row.counts(temperature)
        }),
    ];
    columns.extend(SDR_FLOATS.iter().filter(|_| collection == SDR).map(floats));
    for ((name, carried), number) in QUALITY.into_iter().zip(12..) {
        columns.push(column(name, Type::U8, &shape(carried.spec().dimensions), move |row| {
            row.quality.get(number).iter().map(|&bits| bits.into()).collect()
        }));
    }
    columns
}

impl Row<'_> {
    fn get<T: Number>(&self, field: Field<T>) -> &[T] {
        self.block.scan(field, self.scan)
    }

    fn fovs(&self) -> usize {
        self.satellite.instrument.earth.count
    }

    /// In IET.
    pub fn time(&self, fov: usize) -> f64 {
        view_time(self.block, self.scan, fov, self.start, self.satellite) as f64
    }

    fn floats(&self, field: Field<f32>, length: usize) -> Vec<f64> {
        let (by_fov, off_earth) = (field.spec().dimensions[0] == "fov", mask(flags::OFF_EARTH));
        let fill = |at: usize| {
            let is_off_earth =
                by_fov && self.get(QUALITY_FLAGS)[at * self.fovs() / length] & off_earth != 0;
            if is_off_earth { FLOAT_OFF_EARTH } else { FLOAT_MISSING }
        };
        match self.get(field) {
            [] if field.name() == NOAAS_ATTITUDE.name() => self.floats(OWN_ATTITUDE, length),
            [] => vec![FLOAT_NOT_APPLICABLE; length],
            values => values
                .iter()
                .enumerate()
                .map(|(at, &value)| if value.is_nan() { fill(at) } else { value.into() })
                .collect(),
        }
    }

    fn counts(&self, temperature: Field<f32>) -> Vec<f64> {
        let (kelvin, words, no_data) =
            (self.get(temperature), self.get(QUALITY_FLAGS), mask(flags::NO_DATA));
        let count = |at: usize| match f64::from(kelvin[at]) / f64::from(SCALE) {
            count if count.is_nan() => {
                if words[at] & no_data != 0 { MISSING } else { NOT_COMPUTED }.into()
            }
            count if count < 0.0 => FIRST_FILL.into(),
            count => count.round().min(FIRST_FILL.into()),
        };
        (0..self.fovs())
            .flat_map(|fov| (fov..kelvin.len()).step_by(self.fovs()))
            .map(count)
            .collect()
    }
}
