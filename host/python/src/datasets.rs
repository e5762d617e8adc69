//! A Dataset on its way in, from the classes in `_datasets.py`.

use std::{collections::BTreeMap, path::PathBuf};

use atmscal_formats::cf::{
    Kind,
    memory::{self, Numbers},
};
use pyo3::{prelude::*, pybacked::PyBackedBytes};

#[derive(FromPyObject)]
pub struct Dataset {
    label: PathBuf,
    attributes: BTreeMap<String, Attribute>,
    variables: Vec<Variable>,
}

#[derive(FromPyObject)]
struct Variable {
    name: String,
    dimensions: Vec<String>,
    shape: Vec<usize>,
    /// NumPy's letter for it.
    kind: char,
    item_bytes: usize,
    attributes: BTreeMap<String, Attribute>,
    /// Python cannot change these while threads read them.
    values: PyBackedBytes,
}

#[derive(FromPyObject)]
enum Attribute {
    Text(String),
    Integers(Vec<i64>),
    Floats(Vec<f64>),
}

fn attributes(all: BTreeMap<String, Attribute>) -> memory::Attributes {
    let numbers = |values, is_float| memory::Attribute::Numbers(Numbers { values, is_float });
    let held = |attribute| match attribute {
        Attribute::Text(text) => memory::Attribute::Text(text),
        Attribute::Integers(all) => numbers(all.into_iter().map(|it| it as f64).collect(), false),
        Attribute::Floats(all) => numbers(all, true),
    };
    all.into_iter().map(|(name, attribute)| (name, held(attribute))).collect()
}

impl From<Variable> for memory::Variable {
    fn from(variable: Variable) -> Self {
        let Variable { name, dimensions, shape, item_bytes: bytes, values, .. } = variable;
        let kind = match variable.kind {
            'f' => Kind::Float { bytes },
            'i' => Kind::Signed { bytes },
            _ => Kind::Unsigned { bytes },
        };
        let attributes = attributes(variable.attributes);
        Self { name, dimensions, shape, kind, attributes, bytes: Box::new(values) }
    }
}

impl From<Dataset> for memory::Dataset {
    fn from(dataset: Dataset) -> Self {
        Self {
            label: dataset.label,
            attributes: attributes(dataset.attributes),
            variables: dataset.variables.into_iter().map(Into::into).collect(),
        }
    }
}
