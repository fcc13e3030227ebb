//! Prefix bounding for a search that Python scores.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use qroute_core::poset::{self, Id};

use crate::calls::run;

#[pyclass(module = "qroute._core")]
#[derive(Default)]
pub struct Poset {
    poset: poset::Poset,
    newest: Id,
}

#[pymethods]
impl Poset {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// Replaces a prefix by its children, each as its last length and its distance to the target.
    /// Returns the prefixes that nothing dominates any more.
    fn replace(&mut self, py: Python, prefix: Id, children: Vec<(f64, f64)>) -> PyResult<Vec<Id>> {
        if prefix > self.newest {
            return Err(PyValueError::new_err(format!("there is no prefix {prefix}")));
        }
        self.newest = self.poset.replace(prefix, children.into_iter()).end - 1;
        run(py, true, |poll| self.poset.release(poll))
    }
}
