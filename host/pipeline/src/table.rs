//! Tables of coefficients. The host finds and records them; the stages know what they mean.

use std::path::PathBuf;

use atmscal_core::{
    error::Result,
    node::{Node, Value},
    origin::Origin,
    satellite::Satellite,
    words,
};

use crate::{
    csv,
    reference::{self, Found},
    text,
};

#[derive(Debug, Clone)]
pub struct Table {
    /// A shipped name or a whole path. A table written out in the pipeline has none.
    pub name: Option<String>,
    /// For a table out of an output, the name that it had in that run.
    former_name: Option<String>,
    pub source: Option<String>,
    /// The satellite that it was made for.
    pub satellite: Option<String>,
    pub sha256: String,
    /// All its keys, and those that are for the stages.
    pub whole: Node,
    pub values: Node,
    /// The pipeline's line that chose it.
    pub origin: Origin,
    /// Whether the input brought it, and not the pipeline.
    pub is_from_input: bool,
}

impl Table {
    /// Reads what `[tables]` gives for `key`.
    pub fn load(key: &str, given: &Node) -> Result<Self> {
        let (name, mut whole, sha256) = match &given.value {
            Value::Table(_) => {
                (None, given.clone(), words::sha256(given.json().to_string().as_bytes()))
            }
            _ => {
                let name = given.text(key)?;
                match reference::find(
                    &format!("{key} table"),
                    &format!("tables/{key}/"),
                    name,
                    &given.origin,
                )? {
                    Found::Shipped(file) => (
                        Some(name.to_lowercase()),
                        Node::parse(&file)?,
                        words::sha256(file.text().as_bytes()),
                    ),
                    Found::File(path) => {
                        read(path, key).map_err(|error| error.at(&given.origin))?
                    }
                }
            }
        };
        whole.take_format()?;
        let mut values = whole.clone();
        let mut take =
            |key| values.remove(key).map(|node| node.text(key).map(str::to_owned)).transpose();
        let (source, satellite, _) = (take("source")?, take("satellite")?, take("note")?);
        let recorded = given.origin.recorded().and_then(|recorded| recorded.tables.get(key));
        Ok(Self {
            name,
            former_name: recorded.and_then(|table| table.name.clone()),
            source,
            satellite,
            sha256: recorded.map_or(sha256, |table| table.sha256.clone()),
            whole,
            values,
            origin: given.origin.clone(),
            is_from_input: false,
        })
    }

    pub fn from_input(values: &serde_json::Value) -> Self {
        let origin = Origin::named("the input's header");
        let node = Node::from_json(values, &origin);
        Self {
            name: None,
            former_name: None,
            source: Some("The input's header".into()),
            satellite: None,
            sha256: words::sha256(values.to_string().as_bytes()),
            whole: node.clone(),
            values: node,
            origin,
            is_from_input: true,
        }
    }

    /// The other satellite that it was made for.
    pub fn borrowed_from(&self, user: &Satellite) -> Option<&str> {
        self.satellite.as_deref().filter(|owner| !user.is_called(owner))
    }

    pub fn known_as(&self) -> Option<&str> {
        self.name.as_deref().or(self.former_name.as_deref())
    }

    pub fn label(&self) -> &str {
        self.known_as().unwrap_or(if self.is_from_input {
            "(the input's)"
        } else {
            "(in the pipeline)"
        })
    }
}

fn read(path: PathBuf, key: &str) -> Result<(Option<String>, Node, String)> {
    let (file, sha256) = text::read(&path)?;
    let is_csv = path
        .extension()
        .is_some_and(|end| ["csv", "tsv", "txt"].iter().any(|csv| end.eq_ignore_ascii_case(csv)));
    let table = if is_csv { csv::parse(&file, key)? } else { Node::parse(&file)? };
    Ok((Some(words::whole_path(&path)), table, sha256))
}
