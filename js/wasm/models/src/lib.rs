//! The wasm side of `coppice-memory/models`. Errors are thrown as their messages.

use wasm_bindgen::prelude::*;

#[wasm_bindgen]
pub struct Tokenizer(coppice_models::Tokenizer);

#[wasm_bindgen]
impl Tokenizer {
    #[wasm_bindgen(constructor)]
    pub fn new(json: &[u8]) -> Result<Tokenizer, String> {
        coppice_models::Tokenizer::from_json(json).map(Tokenizer).map_err(|error| error.to_string())
    }

    pub fn count(&self, text: &str) -> Result<usize, String> {
        self.0.count(text).map_err(|error| error.to_string())
    }
}

#[wasm_bindgen]
pub struct StaticEmbedder(coppice_models::StaticEmbedder);

#[wasm_bindgen]
impl StaticEmbedder {
    #[wasm_bindgen(constructor)]
    pub fn new(tokenizer: &[u8], weights: &[u8]) -> Result<StaticEmbedder, String> {
        coppice_models::StaticEmbedder::new(tokenizer, weights).map(StaticEmbedder).map_err(|error| error.to_string())
    }

    pub fn name(&self) -> String {
        self.0.name()
    }

    pub fn dimensions(&self) -> usize {
        self.0.dimensions()
    }

    pub fn embed(&self, text: &str) -> Result<Vec<f32>, String> {
        self.0.embed(text).map_err(|error| error.to_string())
    }
}
