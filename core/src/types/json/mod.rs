//! `json`, which is checked text kept as written, and `jsonb`, a binary form that is searched without parsing.

mod binary;
mod builder;
mod compare;
mod convert;
mod number;
mod print;
mod reader;
#[cfg(test)]
mod tests;

pub use binary::{JsonArray, JsonObject, JsonRef, Jsonb};
pub use builder::Builder;
pub use convert::{key_text, to_json, to_jsonb, write_json};
pub use number::JsonNumber;
pub use print::{write_pretty, write_string};
pub use reader::{Reader, Token, unescape, validate};

use super::cast::{self as casts, CastContext};
use super::{Environment, Modifier, Type, Value, text_form};
use crate::Result;

/// Reads `text` as `json`, `jsonb` or `jsonpath`.
pub fn parse(text: &str, ty: &Type) -> Result<Value> {
    match ty {
        Type::Jsonb => Jsonb::parse(text).map(Value::Jsonb),
        Type::JsonPath => super::JsonPath::parse(text).map(Value::JsonPath),
        _ => validate(text).map(|()| Value::Json(text.into())),
    }
}

/// Appends the output text of a `json`, `jsonb` or `jsonpath` value.
pub fn write(value: &Value, out: &mut String) {
    match value {
        Value::Json(text) => out.push_str(text),
        Value::Jsonb(jsonb) => jsonb.root().write(out),
        Value::JsonPath(path) => out.push_str(path.as_str()),
        _ => {}
    }
}

/// The casts from `json` and `jsonb`, apart from those to strings.
pub fn cast_context(from: &Type, to: &Type) -> Option<CastContext> {
    match (from, to) {
        (Type::Json, Type::Jsonb) | (Type::Jsonb, Type::Json) => Some(CastContext::Assignment),
        (Type::Jsonb, _) if to.is_number() || *to == Type::Bool => Some(CastContext::Explicit),
        _ => None,
    }
}

/// Performs a cast that [`cast_context`] allows.
pub fn cast(value: &Value, to: &Type, env: &dyn Environment) -> Result<Value> {
    if let Value::Json(text) = value {
        return parse(text, to);
    }
    match (value.as_jsonb()?.root(), to) {
        (root, Type::Json) => Ok(Value::Json(root.to_text().into())),
        (JsonRef::Null, _) => Ok(Value::Null),
        (JsonRef::Bool(value), Type::Bool) => Ok(Value::Bool(value)),
        (JsonRef::Number(number), _) if to.is_number() => {
            let exact = text_form::parse(number.as_str(), &Type::Numeric, Modifier::None, env)?;
            casts::cast(&exact, &Type::Numeric, to, env)
        }
        (JsonRef::Number(_), _) => bail!(INVALID_PARAMETER_VALUE, "cannot cast jsonb numeric to type {to}"),
        (root, _) => bail!(INVALID_PARAMETER_VALUE, "cannot cast jsonb {} to type {to}", root.type_name()),
    }
}
