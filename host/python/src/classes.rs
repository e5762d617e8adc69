//! Stages that are classes in this process, behind `Classes` in `_classes.py`.

use atmscal_runtime::plugins::{lease::Lease, session::Session};
use pyo3::{prelude::*, types::PyByteArray};

#[derive(FromPyObject)]
pub struct Classes(Py<PyAny>);

impl Session for Classes {
    /// The memory is Python's, so a view that a stage keeps can do no harm.
    fn answer(&self, question: &str, lease: &mut Lease) -> Result<String, String> {
        let mut ask = |py: Python| {
            let memory = PyByteArray::new_with(py, lease.size(), |bytes| {
                lease.pack(bytes);
                Ok(())
            })?;
            let answer = self.0.call_method1(py, "answer", (question, &memory))?.extract(py)?;
            lease.unpack(&memory.to_vec());
            Ok(answer)
        };
        let answer = Python::try_attach(|py| ask(py).map_err(|error: PyErr| error.to_string()));
        answer.unwrap_or_else(|| Err("Python is shutting down".into()))
    }
}
