//! What `compare` and `diff` give: a table, `summary.json` and `report.html`.

use std::{fs, path::PathBuf};

use atmscal_core::{
    error::{Error, OnFile, Result},
    files::staged::Staged,
    temperature::{ANTENNA, BRIGHTNESS, REMAPPED},
};
use atmscal_figures::page::Page;
use atmscal_runtime::{engine::Engine, plan::Plan};
use atmscal_sdk::{Field, fields};

use super::{figures::Mapped, json, page, report::Report};
use crate::{
    maps,
    statistics::{moments::Moments, scans::samples},
};

const SUMMARY: &str = "summary.json";
const PAGE: &str = "report.html";

pub struct Options {
    /// Without one, no file is written.
    pub folder: Option<PathBuf>,
    pub page: bool,
    pub overwrite: bool,
    /// The temperature to compare. Without one it is the last that is made.
    pub field: Option<String>,
    pub tolerance_k: Option<f64>,
    pub maps: maps::Options,
}

#[derive(Debug, Clone)]
pub struct Outcome {
    /// For the terminal.
    pub text: String,
    pub summary: serde_json::Value,
    /// How the tolerance is exceeded, if it is.
    pub excess: Option<String>,
}

impl Options {
    fn targets(&self) -> impl Iterator<Item = PathBuf> {
        let names = &[SUMMARY, PAGE][..if self.page { 2 } else { 1 }];
        self.folder.iter().flat_map(|folder| names.iter().map(|name| folder.join(name)))
    }

    /// Whether the maps can be drawn and the files written, to ask before any work is done.
    pub fn check(&self) -> Result<()> {
        self.maps.view().and(self.maps.node())?;
        self.targets()
            .filter(|target| target.exists())
            .try_for_each(|target| Staged::check(&target, self.overwrite))
    }

    /// The field that was asked for, if any, which the plan must make.
    pub fn field_of(&self, plan: &Plan) -> Result<Option<&'static str>> {
        let Some(wanted) = &self.field else { return Ok(None) };
        let known = [ANTENNA, BRIGHTNESS, REMAPPED, fields::BACKGROUND].map(|field| field.name());
        let name = known.into_iter().find(|&name| name == wanted && plan.writes(name));
        name.map(Some).ok_or_else(|| {
            Error::new(format!("{} has no `{wanted}`", plan.chain.pipeline.name))
                .help("choose another --field")
        })
    }

    pub(super) fn compared(&self, plan: &Plan) -> Result<Field<f32>> {
        Ok(samples(self.field_of(plan)?.unwrap_or(plan.final_temperature())))
    }

    pub(super) fn has_page(&self) -> bool {
        self.page && self.folder.is_some()
    }

    pub(super) fn deliver(
        &self,
        report: &Report,
        mapped: Option<Mapped>,
        engine: &Engine,
    ) -> Result<Outcome> {
        if Moments::total(&report.comparison.by[0]).count == 0 {
            return Err(Error::new("no sample has a temperature in both A and B")
                .help("`atmscal info` shows a file's times"));
        }
        let outcome = Outcome {
            text: report.to_string(),
            summary: json::summary(report, self.tolerance_k),
            excess: self.tolerance_k.and_then(|tolerance| report.excess(tolerance)),
        };
        self.write(outcome, || engine.install(|| page::of(report, mapped)))
    }

    /// Writes the files that are wanted, and says so in the outcome's text.
    pub(super) fn write(
        &self,
        mut outcome: Outcome,
        page: impl FnOnce() -> Result<Page>,
    ) -> Result<Outcome> {
        let Some(folder) = &self.folder else { return Ok(outcome) };
        let page = self.page.then(|| page()?.html()).transpose()?;
        fs::create_dir_all(folder).on_file("make the folder", folder)?;
        let contents = [outcome.summary.to_string()].into_iter().chain(page);
        let staged = self
            .targets()
            .zip(contents)
            .map(|(target, text)| Staged::with_contents(&target, self.overwrite, text));
        staged.collect::<Result<Vec<_>>>()?.into_iter().try_for_each(Staged::commit)?;
        outcome.text.extend(self.targets().map(|target| format!("wrote {}\n", target.display())));
        Ok(outcome)
    }
}
