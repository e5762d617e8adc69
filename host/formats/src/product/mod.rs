//! Finished products as input. A format describes its file as parts, and this reads them, so
//! products of several formats can share a run.

pub mod history;
mod layers;
mod open;
pub mod part;
mod scans;

use std::path::Path;

use atmscal_core::{
    account::Account,
    error::{Error, Result},
    level::Level,
    origin::Origin,
    provenance,
    reader::{Candidate, Found, Held, Reader, Usual},
    recorded::Recorded,
    satellite::Satellite,
    source::{Source, Wanted},
    time, words,
};

use crate::hdf5;
use part::Part;

/// The reader of a format in HDF5.
pub struct Products {
    /// None in a file of another format. The satellite is the run's.
    pub parts: fn(&Path, &hdf5::Reader, Option<&Satellite>) -> Result<Vec<Part>>,
    pub usual: fn(Level) -> Option<Usual>,
}

impl Reader for Products {
    fn recognise(&self, candidate: &Candidate) -> Result<Option<Found>> {
        let Some(file) = hdf5::of(candidate)? else { return Ok(None) };
        let parts = (self.parts)(candidate.path, file, candidate.satellite)?;
        let name = parts.iter().map(|part| part.format).collect::<Vec<_>>().join(" and ");
        let levels = parts.iter().rev().filter_map(|part| part.level).collect();
        Ok((!parts.is_empty()).then(|| Found::new(name, levels, parts)))
    }

    fn open(
        &self,
        files: Vec<Held>,
        level: Level,
        wanted: &Wanted,
        account: Account,
    ) -> Result<Source> {
        open::open(files, level, wanted, account)
    }

    fn describe(&self, file: &Held, _: Option<usize>) -> Result<Vec<String>> {
        let warnings =
            hdf5::Reader::open(&file.path)?.text("", provenance::WARNINGS).unwrap_or_default();
        let warnings = warnings.lines().map(|warning| format!("made with the warning: {warning}"));
        Ok(file.details::<Vec<Part>>()?.iter().flat_map(describe).chain(warnings).collect())
    }

    fn usual(&self, level: Level) -> Option<Usual> {
        (self.usual)(level)
    }

    fn recorded_pipeline(&self, candidate: &Candidate) -> Result<Option<Origin>> {
        let path = candidate.path;
        let opened = hdf5::of(candidate).map_err(|error| error.about(path.display()));
        let Some(file) = opened? else { return Ok(None) };
        let text = |name| file.text("", name).or_else(|| file.text(provenance::JPSS_GROUP, name));
        let pipeline = text(provenance::PIPELINE).ok_or_else(|| {
            Error::new(format!("{} is data, and records no pipeline", path.display()))
                .help("the pipeline comes before the inputs: atmscal run PIPELINE INPUT...")
        })?;
        let [plugins, tables] = [provenance::PLUGINS, provenance::TABLES].map(|name| {
            text(name).and_then(|json| serde_json::from_str(&json).ok()).unwrap_or_default()
        });
        Ok(Some(Origin::output(path, pipeline, Recorded { plugins, tables })))
    }
}

fn describe(part: &Part) -> Vec<String> {
    let starts = || part.starts.iter().flatten().copied();
    let satellite =
        Satellite::named(&part.platform).map_or(&part.platform, |satellite| &satellite.title);
    let times = starts().min().zip(starts().max()).map(|(first, last)| {
        format!(", starting {} to {}", time::format(first), time::format(last))
    });
    let mut datasets: Vec<_> =
        part.variables.iter().filter_map(|variable| variable.dataset.rsplit('/').next()).collect();
    datasets.retain(|name| !name.starts_with("QF"));
    let mut lines = vec![
        format!(
            "{} of {satellite}: {}{}",
            part.format,
            words::count(starts().count(), "scan"),
            times.unwrap_or_default()
        ),
        format!("  holds {}", words::list(datasets)),
    ];
    lines
        .extend(part.level.map(|level| {
            format!("  is {level}, corrected for {}", words::list(&part.corrections))
        }));
    lines
}
