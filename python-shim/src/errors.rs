//! Between the engine's errors and Python's exceptions.

use std::cell::Cell;

use coppice_core::{Error, SqlState};
use pyo3::prelude::*;

use crate::helpers::ERROR_FROM_REPORT;

thread_local! {
    /// What a callback raised, while the engine unwinds with a stand-in for it.
    static RAISED: Cell<Option<PyErr>> = const { Cell::new(None) };
}

/// The exception for an error.
#[cold]
pub fn raise(error: Error) -> PyErr {
    if let Some(raised) = RAISED.take().filter(|_| error.code() == SqlState::EXTERNAL_ROUTINE_EXCEPTION) {
        return raised;
    }
    let conflicts = error.conflicts().iter();
    let conflicts: Vec<_> =
        conflicts.map(|it| (&it.table, &it.key, &it.column, &it.reason, &it.base, &it.parent, &it.branch)).collect();
    let code = error.code();
    let report = (code.as_str(), error.message(), error.detail(), error.hint(), error.position(), conflicts);
    Python::attach(|py| ERROR_FROM_REPORT.get(py)?.call1(report).map(PyErr::from_value)).unwrap_or_else(|raised| raised)
}

/// An argument that the caller got wrong.
#[cold]
pub fn invalid(message: impl Into<String>) -> PyErr {
    raise(Error::new(SqlState::INVALID_PARAMETER_VALUE, message))
}

/// Runs Python code from inside the engine. What it raises reaches the caller unchanged, traceback and all.
pub fn call_back<T>(work: impl FnOnce(Python<'_>) -> PyResult<T>) -> coppice_core::Result<T> {
    Python::attach(work).map_err(|raised| {
        RAISED.set(Some(raised));
        Error::new(SqlState::EXTERNAL_ROUTINE_EXCEPTION, "a callback failed")
    })
}
