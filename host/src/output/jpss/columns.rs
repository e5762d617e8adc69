//! The datasets with a row for each scan, and how each comes from a block.

use atmscal_sdk::{Field, Flag, fields, flags};

use super::ROWS;
use crate::{
    block::{Block, Number, QUALITY_FLAGS, mask},
    input::products::jpss::{
        FIRST_FILL, FLOAT_OFF_EARTH, GEO, GEO_FLOATS, GEO_QUALITY, NOT_COMPUTED, QUALITY, SDR,
        SDR_FLOATS, temperature_dataset,
    },
    satellite::Satellite,
    temperature::{ANTENNA, BRIGHTNESS},
    time,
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
        let quality = column(GEO_QUALITY, Type::U8, &[], |row| {
            vec![if row.has(flags::NO_LOCATION, None) {
                3.0
            } else {
                u8::from(row.has(flags::LOCATION_BRIDGED, None)).into()
            }]
        });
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
        let shape = shape(carried.spec().dimensions);
        let length = shape.iter().product();
        let carried = move |row: &Row, at: usize| row.get(carried).get(at).copied().unwrap_or(0);
        columns.push(column(name, Type::U8, &shape, move |row| {
            (0..length).map(|at| (carried(row, at) | row.quality(number, at)).into()).collect()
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

    /// Whether a channel, or any, has a flag.
    fn has(&self, flag: Flag, channel: Option<usize>) -> bool {
        let (words, bit) = (self.get(QUALITY_FLAGS), mask(flag));
        channel
            .map_or(words, |channel| &words[channel * self.fovs()..][..self.fovs()])
            .iter()
            .any(|word| word & bit != 0)
    }

    /// In IET. UTC cannot tell a leap second from the one before it, and the grid can.
    pub fn time(&self, fov: usize) -> f64 {
        let nominal = self.start + self.satellite.slot_time(fov);
        (nominal + self.get(fields::TIME)[fov] - time::utc(nominal)) as f64
    }

    fn floats(&self, field: Field<f32>, length: usize) -> Vec<f64> {
        let (by_fov, off_earth) = (field.spec().dimensions[0] == "fov", mask(flags::OFF_EARTH));
        let fill = |at: usize| {
            let is_off_earth =
                by_fov && self.get(QUALITY_FLAGS)[at * self.fovs() / length] & off_earth != 0;
            if is_off_earth { FLOAT_OFF_EARTH } else { FLOAT_MISSING }
        };
        match self.get(field) {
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

    /// Our findings as NOAA's QF`number`. The bits are in the order of WMO's form of the product,
    /// from the lowest; that order is not confirmed for the HDF5 form.
    fn quality(&self, number: u32, channel: usize) -> u32 {
        let bits =
            |set: &[bool]| set.iter().zip(0..).map(|(&set, bit)| u32::from(set) << bit).sum();
        let channels = &self.satellite.instrument.channels;
        let lacks_load = |load: usize| {
            let is_bridged = (0..channels.len())
                .filter(|&at| channels[at].load == load)
                .all(|at| self.has(flags::THERMOMETRY_BRIDGED, Some(at)));
            self.get(fields::LOAD_TEMPERATURE)
                .get(load)
                .is_some_and(|kelvin| kelvin.is_nan() || is_bridged)
        };
        let lacks =
            |field: Field<f64>| self.get(field).get(channel).is_some_and(|counts| counts.is_nan());
        let has = |flag: Flag| self.has(flag, Some(channel));
        match number {
            17 | 18 => {
                self.get(fields::LOAD_REJECTED).get(number as usize - 17).copied().unwrap_or(0)
            }
            19 => {
                let is_abnormal = self.has(flags::ABNORMAL_MODE, None);
                bits(&[false, false, lacks_load(0), lacks_load(1), is_abnormal, is_abnormal])
            }
            20 => bits(&[
                has(flags::MOON_IN_COLD_VIEW),
                has(flags::GAIN_ERROR),
                has(flags::FEW_VIEWS),
                lacks(fields::SMOOTHED_COLD_COUNTS),
                lacks(fields::SMOOTHED_WARM_COUNTS),
            ]),
            21 | 22 if has(flags::VIEW_REJECTED) => {
                let views = [
                    (fields::COLD_COUNTS, fields::COLD_WEIGHT),
                    (fields::WARM_COUNTS, fields::WARM_WEIGHT),
                ]
                .into_iter()
                .flat_map(|(counts, weights)| {
                    let views = self.get(counts).len() / channels.len();
                    self.get(counts)
                        .iter()
                        .zip(self.get(weights))
                        .skip(channel * views)
                        .take(views.min(4))
                });
                let is_at_limit = |count: f32| count <= 0.0 || count >= 65_535.0;
                bits(
                    &views
                        .map(|(&count, &weight)| {
                            weight == 0.0 && !count.is_nan() && is_at_limit(count) == (number == 21)
                        })
                        .collect::<Vec<_>>(),
                )
            }
            _ => 0,
        }
    }
}
