//! The user's monthly atlas of the land's emissivity. A month is read when a sample first needs it.

mod cf;
pub mod telsem;

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    sync::OnceLock,
};

use chrono::{DateTime, Datelike};

use super::Point;
use crate::{
    error::{Error, Result},
    logging,
};

/// The zenith angle of the conical imagers that atlases are made from.
const IMAGER_ZENITH_DEG: f32 = 53.0;
/// A retrieved emissivity can pass 1 a little.
const MOST_EMISSIVITY: f64 = 1.2;

#[derive(Default)]
pub struct Atlas {
    /// By month, from 1.
    months: BTreeMap<u32, Source>,
}

struct Source {
    path: PathBuf,
    /// Its place in a CF file. A TELSEM2 file has only the one.
    index: Option<usize>,
    read: OnceLock<Result<Month, String>>,
}

pub struct Month {
    cells: Cells,
    pub zenith_deg: f32,
    pub vertical: Spectra,
    pub horizontal: Spectra,
}

enum Cells {
    Telsem(telsem::Bands),
    Cf(cf::Grid),
}

/// One polarisation's emissivities.
pub struct Spectra {
    /// Rising.
    frequencies_ghz: Vec<f64>,
    /// By cell, then frequency.
    values: Vec<f32>,
}

impl Spectra {
    fn missing(frequencies_ghz: &[f64], cells: usize) -> Self {
        let values = vec![f32::NAN; cells * frequencies_ghz.len()];
        Self { frequencies_ghz: frequencies_ghz.into(), values }
    }

    /// An emissivity of 0 or less marks a cell that has none.
    fn set(&mut self, cell: usize, frequency: usize, value: f64) -> Result<()> {
        if value > MOST_EMISSIVITY {
            return Err(Error::new(format!("it has an emissivity of {value}, not from 0 to 1")));
        }
        if value > 0.0 {
            self.values[cell * self.frequencies_ghz.len() + frequency] = value as f32;
        }
        Ok(())
    }

    pub fn at(&self, cell: usize, frequency_ghz: f64) -> f32 {
        let nodes = &self.frequencies_ghz;
        let values = &self.values[cell * nodes.len()..][..nodes.len()];
        match nodes.partition_point(|&node| node < frequency_ghz) {
            0 => values[0],
            above if above == nodes.len() => values[above - 1],
            above => {
                let part = (frequency_ghz - nodes[above - 1]) / (nodes[above] - nodes[above - 1]);
                values[above - 1] + part as f32 * (values[above] - values[above - 1])
            }
        }
    }
}

impl Month {
    pub fn cell(&self, point: Point) -> Option<usize> {
        match &self.cells {
            Cells::Telsem(bands) => Some(bands.cell(point)),
            Cells::Cf(grid) => grid.cell(point),
        }
    }
}

fn month_of(utc: i64) -> u32 {
    DateTime::from_timestamp_micros(utc).map_or(0, |time| time.month())
}

impl Atlas {
    /// Takes a file if it is an atlas, and says whether it was.
    pub fn add(&mut self, path: &Path) -> Result<bool> {
        let months: Vec<_> = match telsem::month(path) {
            Some(month) => vec![(month, None)],
            None => cf::months(path)?.into_iter().zip((0..).map(Some)).collect(),
        };
        for &(month, index) in &months {
            let source = Source { path: path.into(), index, read: OnceLock::new() };
            if let Some(other) = self.months.insert(month, source)
                && (other.path != path || other.index != index)
            {
                let fault = format!("its month {month} is also in {}", other.path.display());
                return Err(Error::new(fault).help("give one atlas, with each month once"));
            }
        }
        Ok(!months.is_empty())
    }

    pub fn check_use(&self, is_read: bool) -> Result<()> {
        if is_read && self.months.is_empty() {
            return Err(Error::new("a stage reads an emissivity atlas, and no ancillary file is one")
                .help("give --ancillary TELSEM2's files, under their own names, or a netCDF-4 file with `emissivity_v` and `emissivity_h`"));
        }
        if !is_read && !self.months.is_empty() {
            logging::warn_once("no stage of this run reads the emissivity atlas".to_owned());
        }
        Ok(())
    }

    pub fn month(&self, utc: i64) -> Result<Option<&Month>> {
        let month = month_of(utc);
        let Some(Source { path, index, read }) = self.months.get(&month) else {
            logging::warn_once(format!("the emissivity atlas lacks month {month}"));
            return Ok(None);
        };
        let read = read.get_or_init(|| {
            index
                .map_or_else(|| telsem::read(path), |index| cf::read(path, index))
                .map_err(|error| error.message)
        });
        read.as_ref().map(Some).map_err(|fault| Error::new(fault).about(path.display()))
    }
}
