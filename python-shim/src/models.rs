//! The static embedder and the tokenizer.

use std::panic::{AssertUnwindSafe, catch_unwind};

use coppice_models::{StaticEmbedder, Tokenizer};
use pyo3::prelude::*;

use crate::errors::invalid;
use crate::parameters;

/// Runs `work` with the GIL released. A damaged file can make `tokenizers` panic.
fn attempt<T: Send>(py: Python<'_>, work: impl FnOnce() -> Result<T, coppice_models::Error> + Send) -> PyResult<T> {
    match py.detach(|| catch_unwind(AssertUnwindSafe(work))) {
        Ok(outcome) => outcome.map_err(|error| invalid(error.to_string())),
        Err(_) => Err(invalid("the model's files cannot be used")),
    }
}

/// The native side of a `StaticEmbedder`.
#[pyclass(module = "coppice_memory._native", frozen)]
pub struct StaticModel(StaticEmbedder);

#[pymethods]
impl StaticModel {
    #[new]
    fn new(py: Python<'_>, tokenizer: &[u8], weights: &[u8]) -> PyResult<StaticModel> {
        attempt(py, || StaticEmbedder::new(tokenizer, weights)).map(StaticModel)
    }

    fn name(&self) -> String {
        self.0.name()
    }

    fn dimensions(&self) -> usize {
        self.0.dimensions()
    }

    fn embed(&self, py: Python<'_>, texts: Vec<Bound<'_, PyAny>>) -> PyResult<Vec<Vec<f32>>> {
        let texts = texts.iter().map(|text| parameters::text(text, "a text")).collect::<PyResult<Vec<_>>>()?;
        attempt(py, || texts.iter().map(|text| self.0.embed(text)).collect())
    }
}

/// The native side of a `Tokenizer`.
#[pyclass(module = "coppice_memory._native", frozen)]
pub struct TokenizerModel(Tokenizer);

#[pymethods]
impl TokenizerModel {
    #[new]
    fn new(py: Python<'_>, json: &[u8]) -> PyResult<TokenizerModel> {
        attempt(py, || Tokenizer::from_json(json)).map(TokenizerModel)
    }

    fn count(&self, py: Python<'_>, text: &Bound<'_, PyAny>) -> PyResult<usize> {
        let text = parameters::text(text, "a text")?;
        attempt(py, || self.0.count(text))
    }
}
