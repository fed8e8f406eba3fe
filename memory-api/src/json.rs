//! Requests and replies as JSON, which is how bindings pass them.

use coppice_core::{Error, Result};

use crate::{Config, Reply, Request};

/// The caller never saw the JSON, so the message names the field where reading stopped, not the column.
#[cold]
fn bad_argument(json: &str, error: &serde_json::Error) -> Error {
    let message = error.to_string();
    let message = message.rsplit_once(" at line ").map_or(message.as_str(), |(message, _)| message);
    let read = &json[..json.floor_char_boundary(error.column())];
    let field = read.rsplit_once("\":").and_then(|(before, _)| before.rsplit_once('"')).map(|(_, field)| field);
    match field.filter(|_| error.line() == 1 && !message.contains(" field `")) {
        Some(field) => err!(INVALID_PARAMETER_VALUE, "{field:.40}: {message:.300}"),
        None => err!(INVALID_PARAMETER_VALUE, "{message:.400}"),
    }
}

impl Config {
    /// Reads `{"model": {"name": …, "dimensions": …}, "vectorIndex": …}`. Fails with `22023`.
    pub fn from_json(json: &str) -> Result<Config> {
        serde_json::from_str(json).map_err(|error| bad_argument(json, &error))
    }
}

impl Request {
    /// Fails with `22023`, naming the field that is wrong.
    pub fn from_json(json: &str) -> Result<Request> {
        serde_json::from_str(json).map_err(|error| bad_argument(json, &error))
    }
}

impl Reply {
    /// Times are written as milliseconds since 1970.
    pub fn to_json(&self) -> Result<String> {
        serde_json::to_string(self).map_err(|error| err!(INTERNAL_ERROR, "cannot write a reply: {error}"))
    }
}
