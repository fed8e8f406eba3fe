//! PostgreSQL's input and output text of every type.

mod array;
pub mod binary;
mod composite;
mod number;

use std::fmt::Write;

pub use number::{parse_float, write_float4, write_float8};

use super::lexical::trim_space;
use super::{Environment, Modifier, TsQuery, TsVector, Type, Value, Vector, datetime, json};
use crate::{Error, Result};

/// Reads `text` as a value of `ty`. The modifier only guides the reading (intervals); `cast::fit` enforces it.
pub fn parse(text: &str, ty: &Type, modifier: Modifier, env: &dyn Environment) -> Result<Value> {
    Ok(match ty {
        Type::Unknown | Type::Text | Type::Varchar => Value::text(text),
        Type::Void => Value::text(""),
        Type::Char => Value::Char(text.into()),
        Type::Bool => Value::Bool(parse_bool(text).ok_or_else(|| invalid_input(ty, text))?),
        Type::Int2 | Type::Int4 | Type::Int8 => Value::Int(number::parse_integer(text, ty)?),
        Type::Float4 | Type::Float8 => parse_float(text, ty)?,
        Type::Numeric => Value::Numeric(text.parse()?),
        Type::Bytea => Value::Bytea(binary::parse_bytea(text)?.into()),
        Type::Uuid => Value::Uuid(binary::parse_uuid(text).ok_or_else(|| invalid_input(ty, text))?),
        Type::Date | Type::Time | Type::Timestamp | Type::TimestampTz | Type::Interval => {
            datetime::parse(text, ty, modifier, env)?
        }
        Type::Json | Type::Jsonb | Type::JsonPath => json::parse(text, ty)?,
        Type::TsVector => Value::TsVector(TsVector::parse(text)?),
        Type::TsQuery => Value::TsQuery(TsQuery::parse(text)?),
        Type::Vector => Value::Vector(Vector::parse(text)?),
        Type::Range(range) => composite::parse_range(text, *range, env)?,
        Type::Array(element) => array::parse(text, element, modifier, env)?.into(),
        Type::Enum(definition) => match definition.labels.iter().find(|label| label.name == text) {
            Some(label) => Value::Enum(label.clone()),
            None => bail!(INVALID_TEXT_REPRESENTATION, "invalid input value for enum {ty}: \"{text}\""),
        },
        Type::Record(Some(row)) => composite::parse_record(text, row, env)?,
        Type::Record(None) => bail!(FEATURE_NOT_SUPPORTED, "input of anonymous composite types is not implemented"),
    })
}

/// Appends the output text of `value`; nothing for a null.
pub fn write(value: &Value, env: &dyn Environment, out: &mut String) -> Result<()> {
    match value {
        Value::Null => {}
        Value::Bool(value) => out.push(if *value { 't' } else { 'f' }),
        Value::Int(value) => out.push_str(itoa::Buffer::new().format(*value)),
        Value::Float4(value) => write_float4(*value, out),
        Value::Float8(value) => write_float8(*value, out),
        Value::Numeric(number) => drop(write!(out, "{number}")),
        Value::Text(text) | Value::Char(text) | Value::Json(text) => out.push_str(text),
        Value::Bytea(bytes) => {
            out.push_str("\\x");
            binary::write_hex(bytes, out)?;
        }
        Value::Uuid(bytes) => out.push_str(uuid::Uuid::from_bytes(*bytes).hyphenated().encode_lower(&mut [0; 36])),
        Value::Date(_) | Value::Time(_) | Value::Timestamp(_) | Value::TimestampTz(_) | Value::Interval(_) => {
            datetime::write(value, env.time_zone(), out);
        }
        Value::Jsonb(_) | Value::JsonPath(_) => json::write(value, out),
        Value::TsVector(vector) => vector.write(out),
        Value::TsQuery(query) => query.write(out),
        Value::Vector(vector) => vector.write(env, out)?,
        Value::Range(range) => composite::write_range(range, env, out)?,
        Value::Array(elements) => array::write(elements, env, out)?,
        Value::Enum(label) => out.push_str(&label.name),
        Value::Record(record) => composite::write_record(record, env, out)?,
    }
    Ok(())
}

/// The output text of `value`.
pub fn to_string(value: &Value, env: &dyn Environment) -> Result<String> {
    let mut out = String::new();
    write(value, env, &mut out)?;
    Ok(out)
}

/// Reads `true`, `yes`, `on`, `1` and their opposites, or any start of them that is not ambiguous.
pub fn parse_bool(text: &str) -> Option<bool> {
    let word = trim_space(text).to_ascii_lowercase();
    let starts = |words: [&str; 4]| words.iter().any(|full| full.starts_with(&word));
    let (yes, no) = (starts(["true", "yes", "on", "1"]), starts(["false", "no", "off", "0"]));
    (yes != no).then_some(yes)
}

fn invalid_input(ty: &Type, text: &str) -> Error {
    err!(INVALID_TEXT_REPRESENTATION, "invalid input syntax for type {ty}: \"{text}\"")
}
