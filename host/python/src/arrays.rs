//! A run's result on its way out. NumPy takes the values where they are.

use std::any::Any;

use atmscal::NetCdf;
use atmscal_core::block::Data;
use atmscal_formats::netcdf::definitions::{Content, Definition, Remark};
use pyo3::{IntoPyObjectExt, prelude::*, types::PyTuple};

/// Values for `numpy.asarray`, whose array keeps this alive and is alone in using them.
#[pyclass(frozen, module = "atmscal._native")]
struct Values {
    _owner: Box<dyn Any + Send + Sync>,
    address: usize,
    code: &'static str,
    shape: Vec<usize>,
}

/// Version 3 of NumPy's array interface.
#[derive(IntoPyObject)]
struct Interface<'py> {
    version: u8,
    typestr: &'static str,
    shape: Bound<'py, PyTuple>,
    /// The address, and whether it is read-only.
    data: (usize, bool),
}

#[pymethods]
impl Values {
    #[getter(__array_interface__)]
    fn interface<'py>(&self, py: Python<'py>) -> PyResult<Interface<'py>> {
        let shape = PyTuple::new(py, &self.shape)?;
        Ok(Interface { version: 3, typestr: self.code, shape, data: (self.address, false) })
    }
}

impl Values {
    /// `code` is NumPy's for `T`.
    fn new<T: Send + Sync + 'static>(
        mut values: Vec<T>,
        code: &'static str,
        shape: &[usize],
    ) -> Self {
        assert_eq!(values.len(), shape.iter().product::<usize>(), "NumPy would read past the end");
        let address = values.as_mut_ptr().expose_provenance();
        Self { _owner: Box::new(values), address, code, shape: shape.into() }
    }

    fn of_field(data: Data, shape: &[usize]) -> Self {
        match data {
            Data::F32(values) => Self::new(values, "=f4", shape),
            Data::F64(values) => Self::new(values, "=f8", shape),
            Data::I64(values) => Self::new(values, "=i8", shape),
            Data::U32(values) => Self::new(values, "=u4", shape),
        }
    }
}

#[derive(IntoPyObject)]
struct Variable {
    name: String,
    dimensions: Vec<String>,
    attributes: Vec<(&'static str, Py<PyAny>)>,
    values: Values,
}

/// All that the file would hold, and the run's account.
#[derive(IntoPyObject)]
pub struct Contents {
    attributes: Vec<(&'static str, String)>,
    variables: Vec<Variable>,
    text: String,
    json: String,
}

impl Contents {
    pub fn new(py: Python, netcdf: NetCdf) -> PyResult<Self> {
        let NetCdf { attributes, definitions, fields, summary } = netcdf;
        let (mut fields, mut variables) = (fields.into_iter(), Vec::new());
        for Definition { name, dimensions, shape, attributes, content } in definitions {
            let values = match content {
                Content::Coordinate(numbers) => Values::new(numbers, "=i4", &shape),
                Content::Constant(values) => Values::new(values, "=f8", &shape),
                Content::Field(_) => {
                    Values::of_field(fields.next().expect("each field has its values"), &shape)
                }
            };
            let attributes = attributes.into_iter().map(|(name, it)| Ok((name, remark(py, it)?)));
            let attributes = attributes.collect::<PyResult<_>>()?;
            variables.push(Variable { name, dimensions, attributes, values });
        }
        let (text, json) = (summary.to_string(), serde_json::json!(summary).to_string());
        Ok(Self { attributes, variables, text, json })
    }
}

fn remark(py: Python, remark: Remark) -> PyResult<Py<PyAny>> {
    match remark {
        Remark::Text(text) => text.into_py_any(py),
        Remark::Masks(masks) => Values::new(masks.clone(), "=u4", &[masks.len()]).into_py_any(py),
        Remark::Single(value) => Values::new(vec![value], "=f4", &[]).into_py_any(py),
        Remark::Double(value) => Values::new(vec![value], "=f8", &[]).into_py_any(py),
    }
}
