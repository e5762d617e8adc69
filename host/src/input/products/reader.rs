//! Reads blocks from the parts of a run.

use std::{
    collections::BTreeMap,
    ops::Range,
    path::PathBuf,
    sync::{Mutex, PoisonError},
};

use atmscal_sdk::{fields, flags};

use super::part::{Meaning, Part, Variable};
use crate::{
    block::{Array, Block, Number, QUALITY_FLAGS, mask, transpose, with_values},
    error::Result,
    hdf5,
    input::{Account, Grid},
    logging,
    satellite::Satellite,
};

pub struct Reader {
    /// Where two have one sample, the later wins.
    parts: Vec<(Part, Vec<Run>)>,
    damage: Mutex<BTreeMap<PathBuf, String>>,
}

/// Rows that follow one another both in a file and in the grid.
struct Run {
    file_rows: Range<usize>,
    first_grid_row: usize,
}

impl Reader {
    pub fn new(parts: Vec<Part>, grid: &Grid) -> Self {
        let runs = |part: &Part| {
            let mut runs: Vec<Run> = Vec::new();
            for (file_row, grid_row) in part
                .starts
                .iter()
                .enumerate()
                .filter_map(|(row, start)| Some((row, grid.row((*start)?)?)))
            {
                match runs.last_mut() {
                    Some(run)
                        if run.file_rows.end == file_row
                            && run.first_grid_row + run.file_rows.len() == grid_row =>
                    {
                        run.file_rows.end += 1
                    }
                    _ => runs
                        .push(Run { file_rows: file_row..file_row + 1, first_grid_row: grid_row }),
                }
            }
            runs
        };
        Self {
            parts: parts
                .into_iter()
                .map(|part| (runs(&part), part))
                .map(|(runs, part)| (part, runs))
                .collect(),
            damage: Mutex::default(),
        }
    }

    /// What cannot be read stays missing, and is noted.
    pub fn fill(&self, block: &mut Block, satellite: &Satellite) {
        for (part, runs) in &self.parts {
            let mut file = None;
            for run in runs {
                let rows = run.first_grid_row.max(block.rows.start)
                    ..(run.first_grid_row + run.file_rows.len()).min(block.rows.end);
                if rows.is_empty() {
                    continue;
                }
                let (first, scan) = (
                    run.file_rows.start + rows.start - run.first_grid_row,
                    rows.start - block.rows.start,
                );
                match file.get_or_insert_with(|| hdf5::Reader::open(&part.path)) {
                    Ok(file) => {
                        self.read_run(part, file, first..first + rows.len(), block, scan, satellite)
                    }
                    Err(error) => self.note(part, &error.message),
                }
            }
        }
        flag_missing(block, satellite.instrument.earth.count);
    }

    fn read_run(
        &self,
        part: &Part,
        file: &hdf5::Reader,
        rows: Range<usize>,
        block: &mut Block,
        scan: usize,
        satellite: &Satellite,
    ) {
        for variable in &part.variables {
            let Some(array) = block.array_mut(&variable.field.name) else { continue };
            if read(file, variable, rows.clone(), array, scan, satellite).is_err() {
                // Row by row, so that a damaged chunk costs only its own scans.
                for (row, scan) in rows.clone().zip(scan..) {
                    if let Err(error) = read(file, variable, row..row + 1, array, scan, satellite) {
                        self.note(
                            part,
                            &format!("part of `{}`: {}", variable.dataset, error.message),
                        );
                    }
                }
            }
        }
    }

    fn note(&self, part: &Part, damage: &str) {
        self.damage
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .entry(part.path.clone())
            .or_insert(damage.into());
    }

    pub fn add_to(&self, account: &mut Account) {
        self.damage
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .iter()
            .for_each(|(path, damage)| account.unreadable(path, damage));
    }
}

fn read(
    file: &hdf5::Reader,
    variable: &Variable,
    rows: Range<usize>,
    array: &mut Array,
    first_scan: usize,
    satellite: &Satellite,
) -> Result<()> {
    let mut stored = file.rows(&variable.dataset, rows.clone())?;
    let (channels, per_scan) = (&satellite.instrument.channels, array.field.per_scan());
    let (fovs, per_row, mut values) =
        (satellite.instrument.earth.count, stored.len() / rows.len(), vec![0.0; per_scan]);
    for ((stored, row), scan) in stored.chunks_exact_mut(per_row.max(1)).zip(rows).zip(first_scan..)
    {
        stored.iter_mut().for_each(|value| *value = (variable.decode)(row, *value));
        match per_row {
            _ if per_row == per_scan && array.field.is_samples() => {
                transpose(stored, channels.len(), &mut values)
            }
            _ if per_row == per_scan => values.copy_from_slice(stored),
            _ if per_row == channels.len() => values
                .chunks_mut(fovs)
                .zip(&*stored)
                .for_each(|(values, &value)| values.fill(value)),
            _ => values
                .iter_mut()
                .zip(stored.iter().cycle())
                .for_each(|(place, &value)| *place = value),
        }
        if variable.meaning == Meaning::Temperatures {
            for (values, channel) in values.chunks_mut(fovs).zip(channels) {
                for value in values {
                    *value =
                        if *value <= 0.0 { 0.0 } else { (channel.radiance(*value) as f32).into() };
                }
            }
        }
        let span = array.span(&(scan..scan + 1));
        if with_values!(&mut array.data, places => merge(&mut places[span], &values, variable.meaning))
        {
            logging::warn_once("some scans are in several files, with different temperatures; the file whose name sorts last is used".into());
        }
    }
    Ok(())
}

/// Returns whether a temperature took the place of a different one.
fn merge<T: Number>(places: &mut [T], values: &[f64], meaning: Meaning) -> bool {
    let mut differs = false;
    for (place, &value) in places.iter_mut().zip(values).filter(|(_, value)| !value.is_nan()) {
        let old = place.to_f64();
        differs |= meaning == Meaning::Temperatures && (old - value).abs() > 0.0;
        *place = T::from_f64(if meaning == Meaning::Flags {
            f64::from(old as u32 | value as u32)
        } else {
            value
        });
    }
    differs
}

fn flag_missing(block: &mut Block, fovs: usize) {
    let Some(mut words) = block.take(QUALITY_FLAGS.name()) else { return };
    let (no_data, no_location, off_earth) =
        (mask(flags::NO_DATA), mask(flags::NO_LOCATION), mask(flags::OFF_EARTH));
    let has_reason = mask(flags::NOT_CALIBRATED)
        | mask(flags::NO_TEMPERATURE)
        | mask(flags::COUNT_OUT_OF_LIMITS);
    let per_scan = words.field.per_scan();
    for (scan, words) in
        u32::of_mut(&mut words.data).unwrap_or_default().chunks_mut(per_scan).enumerate()
    {
        for (word, radiance) in words.iter_mut().zip(block.scan(fields::RADIANCE, scan)) {
            *word |= if radiance.is_nan() && *word & has_reason == 0 { no_data } else { 0 };
        }
        for (fov, _) in block
            .scan(fields::LATITUDE, scan)
            .iter()
            .enumerate()
            .filter(|(_, latitude)| latitude.is_nan())
        {
            words
                .iter_mut()
                .skip(fov)
                .step_by(fovs)
                .filter(|word| **word & off_earth == 0)
                .for_each(|word| *word |= no_location);
        }
    }
    block.put(words);
}
