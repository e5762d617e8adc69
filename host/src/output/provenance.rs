//! The global attributes that say how an output was made.
//!
//! None holds the time of the run, its threads or its block size, so the same input and pipeline
//! give the same bytes.

use std::{collections::BTreeMap, ops::Range, path::Path};

use serde_json::{Value, json};

use crate::{input::Account, pipeline::render, plan::Plan, satellite::Satellite};

pub const FORMAT: &str = "atmscal_output_format";
pub const FORMAT_VERSION: &str = "1";
pub const SATELLITE: &str = "atmscal_satellite";
pub const CORRECTIONS: &str = "atmscal_corrections";
pub const PIPELINE: &str = "atmscal_pipeline";
pub const THINNED: &str = "atmscal_thinned";
pub const WARNINGS: &str = "atmscal_warnings";
pub const PROGRAM: &str = concat!("atmscal ", env!("CARGO_PKG_VERSION"));

pub type Attributes = Vec<(&'static str, String)>;

/// What every output has.
pub fn basic(satellite: &Satellite, what: &str, corrections: &[String]) -> Attributes {
    vec![
        ("Conventions", "CF-1.10".into()),
        ("title", format!("{} {} {what}", satellite.title, satellite.sensor)),
        ("platform", satellite.title.clone()),
        ("instrument", satellite.sensor.clone()),
        ("source", PROGRAM.into()),
        ("history", format!("Written by {PROGRAM}")),
        (FORMAT, FORMAT_VERSION.into()),
        (SATELLITE, satellite.satellite.clone()),
        (CORRECTIONS, corrections.join(" ")),
    ]
}

/// The inputs that it lists are those that reach into `times`.
pub fn of_run(plan: &Plan, account: &Account, times: Range<i64>) -> Attributes {
    let chain = plan.chain;
    let plugins: BTreeMap<_, _> = (chain.steps.iter().map(|step| &step.offered.library))
        .map(|library| {
            (
                &library.description.name,
                json!({ "version": library.description.version, "sha256": library.sha256 }),
            )
        })
        .collect();
    let tables = chain.pipeline.tables.iter().filter(|(key, _)| chain.reads_table(key)).map(|(key, table)| {
        let (format, borrowed_from) = (crate::pipeline::FORMAT, table.borrowed_from(&chain.satellite));
        let name = table.name.as_ref().and_then(|name| Path::new(name).file_name()?.to_str());
        let record = json!({ "name": name, "format": format, "source": table.source, "borrowed_from": borrowed_from, "sha256": table.sha256 });
        (key.clone(), record)
    });
    let inputs = account
        .read
        .iter()
        .filter(|entry| {
            entry.times.is_none_or(|(first, last)| first < times.end && last >= times.start)
        })
        .map(|entry| {
            let path = Path::new(&entry.path);
            let (name, bytes) = (
                path.file_name().unwrap_or_default().to_string_lossy(),
                path.metadata().ok().map(|file| file.len()),
            );
            json!({ "name": name, "format": entry.what, "bytes": bytes })
        });
    let mut attributes = basic(&chain.satellite, "temperatures", &plan.corrections);
    attributes.extend(
        chain.ancillary.as_ref().map(|ancillary| ("atmscal_ancillary", ancillary.describe())),
    );
    attributes.extend([
        (PIPELINE, render::self_contained(chain, true)),
        ("atmscal_plugins", json!(plugins).to_string()),
        ("atmscal_tables", tables.collect::<Value>().to_string()),
        ("atmscal_inputs", inputs.collect::<Value>().to_string()),
    ]);
    attributes
}
