//! Pipelines: parsed into [`Node`]s, then resolved into a [`Pipeline`]. `plan` checks one.

pub mod csv;
mod layers;
mod node;
mod origin;
mod recorded;
mod reference;
pub mod render;
mod resolve;
pub mod schema;
pub mod shipped;
mod table;
pub mod text;

use std::{collections::BTreeMap, fmt, path::PathBuf};

pub use node::{Node, Value};
pub use origin::Origin;
pub use table::Table;

use crate::satellite::Satellite;

/// The version of the pipeline, table and instrument formats.
pub const FORMAT: i64 = 1;

/// A value, and the line that gave it.
#[derive(Debug, Clone)]
pub struct Given<T> {
    pub value: T,
    pub origin: Origin,
}

/// A pipeline with `extends`, `--set` and `--skip` applied, and its tables read.
#[derive(Debug, Clone)]
pub struct Pipeline {
    /// As the user named it.
    pub name: String,
    pub description: Option<Given<String>>,
    pub input: Given<Level>,
    /// Without one, it is the input's.
    pub instrument: Option<Given<Satellite>>,
    pub plugin_dirs: Vec<Given<PathBuf>>,
    /// The SHA-256 that a library of this file name must have.
    pub plugin_sha256: BTreeMap<String, Given<String>>,
    /// Files of the sea and the air, for stages that use the extension `ancillary`.
    pub ancillary: Vec<Given<PathBuf>>,
    pub tables: BTreeMap<String, Table>,
    pub stages: Vec<StageEntry>,
    /// Fields to write besides the usual ones.
    pub output_fields: Vec<Given<String>>,
    /// Whether to write only every third scan and FOV.
    pub output_thin: Option<Given<bool>>,
}

/// One `[stage.ID]`.
#[derive(Debug, Clone)]
pub struct StageEntry {
    pub id: String,
    pub uses: Given<String>,
    pub version: Option<Given<u32>>,
    pub enabled: Given<bool>,
    pub settings: Node,
    /// The last line that named the stage, and how many files and flags came before that one's.
    pub origin: Origin,
    pub layer: usize,
}

/// How far along the calibration some data is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Packets,
    Counts,
    Tdr,
    Sdr,
}

impl Level {
    pub const ALL: [Self; 4] = [Self::Packets, Self::Counts, Self::Tdr, Self::Sdr];

    /// Its name in a pipeline's `input`.
    pub fn key(self) -> &'static str {
        match self {
            Self::Packets => "packets",
            Self::Counts => "counts",
            Self::Tdr => "tdr",
            Self::Sdr => "sdr",
        }
    }
}

impl fmt::Display for Level {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Packets => "raw packets",
            Self::Counts => "counts with their coefficients (Level 1b)",
            Self::Tdr => "a TDR (antenna temperatures)",
            Self::Sdr => "an SDR (brightness temperatures)",
        })
    }
}

impl Pipeline {
    /// With the tables that an input brings, wherever it has none of its own.
    pub fn with_input_tables(&self, tables: &BTreeMap<&str, serde_json::Value>) -> Self {
        let mut pipeline = self.clone();
        pipeline.tables.retain(|_, table| !table.is_from_input);
        for (&key, values) in tables {
            pipeline.tables.entry(key.into()).or_insert_with(|| Table::from_input(values));
        }
        pipeline
    }

    pub fn enabled_stages(&self) -> impl Iterator<Item = &StageEntry> {
        self.stages.iter().filter(|stage| stage.enabled.value)
    }
}
