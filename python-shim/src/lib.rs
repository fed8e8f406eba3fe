//! `coppice_memory._native`: converts values and releases the GIL. The rest of the package is in `python/`.
//!
//! Two rules keep threads from deadlock. No lock is waited for while attached to the interpreter, so a callback that
//! runs under a store's lock can always attach. And a callback that uses its own store is refused rather than left waiting.

mod database;
mod errors;
mod helpers;
mod memory;
mod models;
mod parameters;
mod results;
mod statements;
mod store;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<database::Database>()?;
    module.add_class::<database::Transaction>()?;
    module.add_class::<models::StaticModel>()?;
    module.add_class::<models::TokenizerModel>()?;
    module.add_class::<results::QueryResult>()?;
    module.add_class::<statements::Batches>()?;
    module.add_class::<statements::Statements>()?;
    module.add_function(wrap_pyfunction!(memory::memory_call, module)?)?;
    module.add_function(wrap_pyfunction!(store::flush_all, module)?)?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))
}
