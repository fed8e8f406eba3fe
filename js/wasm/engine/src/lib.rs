use wasm_bindgen::prelude::*;
#[wasm_bindgen]
pub fn hello(a: u32, s: &str) -> Result<String, JsValue> {
    Ok(format!("{a}{s}"))
}
#[wasm_bindgen]
pub async fn hello2(p: js_sys::Promise) -> Result<JsValue, JsValue> {
    wasm_bindgen_futures::JsFuture::from(p).await
}
