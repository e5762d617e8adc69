//! What an output records beside the pipeline that made it.

use std::collections::BTreeMap;

use serde::Deserialize;

#[derive(Debug, Default)]
pub struct Recorded {
    /// By the plugin's own name.
    pub plugins: BTreeMap<String, Identity>,
    /// By key. The pipeline has the tables' values, and not the files that they came from.
    pub tables: BTreeMap<String, Identity>,
}

#[derive(Debug, Deserialize)]
pub struct Identity {
    pub name: Option<String>,
    pub sha256: String,
}
