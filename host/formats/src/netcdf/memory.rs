//! The variables that the file would hold, as arrays in memory.

use std::{
    ops::Range,
    sync::{Arc, Mutex, PoisonError},
};

use atmscal_core::{
    block::{Array, Block, Data, Number, Shaped, with_values},
    error::{Error, Result},
    grid::Grid,
    journal::lock,
    provenance::Attributes,
    writer::{Contents, Delivery, Sink},
};

use super::{
    encode::{Column, Encoder, THINNING},
    write,
};

pub struct Memory {
    encoder: Encoder,
    variables: Mutex<Vec<Variable>>,
    pub attributes: Attributes,
}

pub struct Variable {
    pub field: Arc<Shaped>,
    /// In the file's order, `scan` first.
    pub dimensions: Vec<String>,
    pub shape: Vec<usize>,
    pub data: Data,
}

impl Memory {
    pub fn new(contents: &Contents, grid: &Grid, rows: Range<usize>) -> Result<Self> {
        let encoder = Encoder::new(contents, grid, rows.clone(), &|_| false)?;
        let variable = |field: &Arc<Shaped>| {
            let mut inner: Vec<_> =
                field.spec.dimensions.iter().cloned().zip(field.shape.clone()).collect();
            if field.is_samples() {
                inner.reverse();
            }
            for (_, size) in inner.iter_mut().filter(|(name, _)| contents.thin && name == "fov") {
                *size = (1..*size).step_by(THINNING).len();
            }
            let (dimensions, shape): (_, Vec<_>) =
                [("scan".into(), encoder.scans())].into_iter().chain(inner).unzip();
            let mut data = Array::missing(field, 0).data;
            with_values!(&mut data, values => values.try_reserve_exact(shape.iter().product()))
                .map_err(|_| {
                    Error::new(format!("`{}` does not fit in memory", field.name()))
                        .help("take fewer scans")
                })?;
            Ok(Variable { field: field.clone(), dimensions, shape, data })
        };
        let variables = Mutex::new(contents.fields.iter().map(variable).collect::<Result<_>>()?);
        Ok(Self { encoder, variables, attributes: write::attributes(contents, grid, &rows) })
    }

    pub fn into_variables(self) -> Vec<Variable> {
        self.variables.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Sink for Memory {
    fn encode(&self, block: &Block) -> Result<Delivery<'_>> {
        let encoded = self.encoder.encode(block)?;
        Ok(Box::new(move || {
            for (variable, column) in lock(&self.variables).iter_mut().zip(&encoded.columns) {
                if let Column::Plain(more) = column {
                    with_values!(&mut variable.data, values => values.extend_from_slice(Number::of(more).unwrap_or_default()));
                }
            }
            Ok(())
        }))
    }
}
