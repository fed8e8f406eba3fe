//! The exports behind the SDK's stores. Record numbers cross as `f64`, which holds more than will ever be written.

use std::sync::Arc;

use coppice_core::Database;
use wasm_bindgen::prelude::*;

use crate::database::add_database;
use crate::error::{JsResult, to_js};
use crate::handles::with_database;
use crate::host::JsHost;

/// Gives the handle, where the snapshot ends, and where the last whole record ends.
#[wasm_bindgen]
pub fn open_stored(bytes: &[u8]) -> JsResult<Vec<u32>> {
    let (database, lengths) = Database::open_stored(Arc::new(JsHost), bytes).map_err(to_js)?;
    Ok(vec![add_database(Ok(database))?, lengths.snapshot as u32, lengths.valid as u32])
}

#[wasm_bindgen]
pub fn reload(handle: u32, bytes: &[u8]) -> JsResult<()> {
    with_database(handle, |database| database.reload(bytes).map(drop)).map_err(to_js)
}

#[wasm_bindgen]
pub fn start_log(handle: u32) -> JsResult<()> {
    with_database(handle, |database| database.start_log()).map_err(to_js)
}

#[wasm_bindgen]
pub fn take_log(handle: u32) -> JsResult<Vec<u8>> {
    with_database(handle, |database| database.take_log()).map_err(to_js)
}

#[wasm_bindgen]
pub fn last_record(handle: u32) -> JsResult<f64> {
    with_database(handle, |database| Ok(database.last_record()? as f64)).map_err(to_js)
}

#[wasm_bindgen]
pub fn replay_log(handle: u32, log: &[u8]) -> JsResult<usize> {
    with_database(handle, |database| database.replay_log(log)).map_err(to_js)
}

#[wasm_bindgen]
pub fn set_following(handle: u32, is_following: bool) -> JsResult<()> {
    with_database(handle, |database| database.set_following(is_following)).map_err(to_js)
}
