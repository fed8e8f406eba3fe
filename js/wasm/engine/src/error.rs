//! Errors, as the plain objects that `js/src/errors.ts` turns into `CoppiceError`s, and back.

use coppice_core::{Conflict, Error, SqlState};
use js_sys::{Array, Object, Reflect};
use wasm_bindgen::JsValue;

/// The result of an exported function: JavaScript sees the error thrown.
pub type JsResult<T> = Result<T, JsValue>;

fn object(fields: &[(&str, Option<&str>)]) -> Object {
    let object = Object::new();
    for (name, text) in fields {
        if let Some(text) = text {
            set(&object, name, &JsValue::from_str(text));
        }
    }
    object
}

fn set(object: &Object, name: &str, value: &JsValue) {
    // Only a frozen object or a proxy can refuse, and this is neither.
    let _ = Reflect::set(object, &JsValue::from_str(name), value);
}

fn conflict_report(conflict: &Conflict) -> Object {
    object(&[
        ("table", Some(&conflict.table)),
        ("key", conflict.key.as_deref()),
        ("column", conflict.column.as_deref()),
        ("reason", Some(&conflict.reason)),
        ("base", conflict.base.as_deref()),
        ("parent", conflict.parent.as_deref()),
        ("branch", conflict.branch.as_deref()),
    ])
}

#[cold]
pub fn to_js(error: Error) -> JsValue {
    let report = object(&[
        ("code", Some(error.code().as_str())),
        ("message", Some(error.message())),
        ("detail", error.detail()),
        ("hint", error.hint()),
    ]);
    if let Some(position) = error.position() {
        set(&report, "position", &JsValue::from(position));
    }
    if !error.conflicts().is_empty() {
        set(&report, "conflicts", &error.conflicts().iter().map(conflict_report).collect::<Array>());
    }
    report.into()
}

/// The error for a `CoppiceError` that a callback threw.
#[cold]
pub fn from_js(thrown: JsValue) -> Error {
    let field = |name: &str| Reflect::get(&thrown, &JsValue::from_str(name)).ok().and_then(|value| value.as_string());
    let code = field("code").and_then(|code| SqlState::parse(&code)).unwrap_or(SqlState::EXTERNAL_ROUTINE_EXCEPTION);
    let error = Error::new(code, field("message").unwrap_or_else(|| "a callback failed".into()));
    match field("hint") {
        Some(hint) => error.with_hint(hint),
        None => error,
    }
}
