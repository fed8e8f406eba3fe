//! The exports behind the SDK's `Memory`. Requests and replies cross as the JSON of `coppice-memory`'s own types.

use coppice_core::Result;
use coppice_memory::{Config, Job, Memory, Purpose, Reply, Request, TokenCounter};
use js_sys::{Array, Float32Array, Function, Promise};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;

use crate::error::{JsResult, from_js, to_js};
use crate::handles::with_database;

/// A function from text to a count, which throws only `CoppiceError`s.
struct JsTokenizer(Function);

impl TokenCounter for JsTokenizer {
    fn count(&self, text: &str) -> Result<usize> {
        let count = self.0.call1(&JsValue::NULL, &JsValue::from_str(text)).map_err(from_js)?;
        Ok(count.as_f64().unwrap_or(f64::MAX) as usize)
    }
}

/// A call that has been read, and may still need vectors.
#[wasm_bindgen]
pub struct MemoryJob {
    config: Config,
    job: Job,
}

fn prepare(handle: u32, config: &str, request: &str) -> Result<MemoryJob> {
    let (config, request) = (Config::from_json(config)?, Request::from_json(request)?);
    let job = with_database(handle, |database| Memory::new(database, &config).prepare(request))?;
    Ok(MemoryJob { config, job })
}

#[wasm_bindgen]
pub fn memory_prepare(handle: u32, config: &str, request: &str) -> JsResult<MemoryJob> {
    prepare(handle, config, request).map_err(to_js)
}

/// Prepares and runs a call that needs no vectors.
#[wasm_bindgen]
pub fn memory_call(handle: u32, config: &str, request: &str, tokenizer: Option<Function>) -> JsResult<String> {
    memory_prepare(handle, config, request)?.run(handle, tokenizer)
}

async fn call_embedder(embed: &Function, texts: &[String], purpose: Purpose) -> Result<Vec<Vec<f32>>, JsValue> {
    let texts: Array = texts.iter().map(|text| JsValue::from_str(text)).collect();
    let promise: Promise = embed.call2(&JsValue::NULL, &texts, &JsValue::from_str(purpose.as_str()))?.unchecked_into();
    let vectors: Array = JsFuture::from(promise).await?.unchecked_into();
    Ok(vectors.iter().map(|vector| vector.unchecked_into::<Float32Array>().to_vec()).collect())
}

#[wasm_bindgen]
impl MemoryJob {
    /// `embed` promises an array of `Float32Array`s. Nothing is borrowed meanwhile, so it may use the database.
    pub async fn embed(mut self, embed: Function) -> JsResult<MemoryJob> {
        let embed = async |texts: &[String], purpose| call_embedder(&embed, texts, purpose).await.map_err(from_js);
        self.job.embed(embed).await.map_err(to_js)?;
        Ok(self)
    }

    pub fn run(self, handle: u32, tokenizer: Option<Function>) -> JsResult<String> {
        let MemoryJob { config, job } = self;
        let tokenizer = tokenizer.map(JsTokenizer);
        let tokenizer = tokenizer.as_ref().map(|tokenizer| tokenizer as &dyn TokenCounter);
        let reply: Result<Reply> =
            with_database(handle, |database| Memory::new(database, &config).with_tokenizer(tokenizer).run(job));
        reply.and_then(|reply| reply.to_json()).map_err(to_js)
    }
}
