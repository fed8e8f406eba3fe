//! The call behind `Memory`. Requests and replies cross as the JSON of `coppice-memory`'s own types.

use coppice_core::Result;
use coppice_memory::{Config, Memory, Purpose, Request, TokenCounter};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::errors::{call_back, raise};
use crate::parameters::floats;
use crate::statements::Statements;

struct Counter(Py<PyAny>);

impl TokenCounter for Counter {
    fn count(&self, text: &str) -> Result<usize> {
        call_back(|py| self.0.bind(py).call1((text,))?.extract())
    }
}

fn call_embedder(embed: &Py<PyAny>, texts: &[String], purpose: Purpose) -> Result<Vec<Vec<f32>>> {
    let vectors: Vec<PyBackedBytes> = call_back(|py| embed.bind(py).call1((texts, purpose.as_str()))?.extract())?;
    Ok(vectors.iter().map(|bytes| floats(bytes)).collect())
}

/// Makes one call. `embed` gives the bytes of a vector for each text; nothing is locked meanwhile, so it may use the store.
#[pyfunction]
pub fn memory_call(
    db: &Bound<'_, Statements>,
    config: &str,
    request: &str,
    embed: Option<Py<PyAny>>,
    count: Option<Py<PyAny>>,
) -> PyResult<String> {
    let (slot, counter) = (&db.get().slot, count.map(Counter));
    let call = || {
        let (config, request) = (Config::from_json(config)?, Request::from_json(request)?);
        let mut job = slot.enter(|session, _| Memory::new(session.database(), &config).prepare(request))?;
        if let Some(embed) = &embed {
            job.embed_blocking(|texts, purpose| call_embedder(embed, texts, purpose))?;
        }
        let tokenizer = counter.as_ref().map(|counter| counter as &dyn TokenCounter);
        let reply =
            slot.enter(|session, _| Memory::new(session.database(), &config).with_tokenizer(tokenizer).run(job))?;
        reply.to_json()
    };
    db.py().detach(call).map_err(raise)
}
