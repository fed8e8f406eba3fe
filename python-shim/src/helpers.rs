//! The package's Python modules that the native side calls.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

/// One object of a module, imported on first use.
pub struct Helper {
    module: &'static str,
    name: &'static str,
    found: PyOnceLock<Py<PyAny>>,
}

impl Helper {
    const fn new(module: &'static str, name: &'static str) -> Helper {
        Helper { module, name, found: PyOnceLock::new() }
    }

    pub fn get<'py>(&self, py: Python<'py>) -> PyResult<&Bound<'py, PyAny>> {
        self.found.import(py, self.module, self.name)
    }
}

const VALUES: &str = "coppice_memory._values";
const STATEMENTS: &str = "coppice_memory._statements";

pub static ENCODE: Helper = Helper::new(VALUES, "encode");
pub static DECODE: Helper = Helper::new(VALUES, "decode");
pub static GUARD_EMBED_FN: Helper = Helper::new("coppice_memory._callbacks", "guard_embed_fn");
pub static ERROR_FROM_REPORT: Helper = Helper::new("coppice_memory._errors", "from_report");
pub static CURSOR: Helper = Helper::new(STATEMENTS, "Cursor");
pub static STATEMENT: Helper = Helper::new(STATEMENTS, "Statement");
pub static SPLIT_TEMPLATE: Helper = Helper::new(STATEMENTS, "split_template");
