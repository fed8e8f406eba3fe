//! SQL values as JSON.

use super::reader::is_number;
use super::{Builder, JsonNumber, JsonRef, Jsonb, write_string};
use crate::Result;
use crate::limits::check_value_size;
use crate::types::{Dimension, Environment, Value, datetime, text_form};

/// The text of `to_json(value)`; `null` for a null.
pub fn to_json(value: &Value, env: &dyn Environment) -> Result<String> {
    let mut out = String::new();
    write_json(value, ",", env, &mut out)?;
    Ok(out)
}

/// `to_jsonb(value)`; JSON's `null` for a null.
pub fn to_jsonb(value: &Value, env: &dyn Environment) -> Result<Jsonb> {
    if let Value::Jsonb(jsonb) = value {
        return Ok(jsonb.clone());
    }
    let mut builder = Builder::default();
    builder.push_value(value, env)?;
    builder.finish()
}

impl Builder {
    /// Adds a SQL value as `to_jsonb` converts it.
    pub fn push_value(&mut self, value: &Value, env: &dyn Environment) -> Result<()> {
        match value {
            Value::Null => self.push(JsonRef::Null),
            Value::Bool(value) => self.push(JsonRef::Bool(*value)),
            Value::Int(value) => self.push(JsonRef::Number(JsonNumber(itoa::Buffer::new().format(*value)))),
            Value::Text(text) => self.push(JsonRef::String(text)),
            Value::Jsonb(jsonb) => self.push(jsonb.root()),
            _ => self.parse(&to_json(value, env)?),
        }
    }
}

/// Appends `to_json(value)`, with `separator` between the items of the outermost array or row.
pub fn write_json(value: &Value, separator: &str, env: &dyn Environment, out: &mut String) -> Result<()> {
    match value {
        Value::Null => out.push_str("null"),
        Value::Bool(value) => JsonRef::Bool(*value).write(out),
        Value::Int(value) => out.push_str(itoa::Buffer::new().format(*value)),
        Value::Text(text) => write_string(text, out),
        Value::Json(text) => out.push_str(text),
        Value::Jsonb(jsonb) => jsonb.root().write(out),
        Value::Array(array) => write_array(&array.elements, &array.dimensions, separator, env, out)?,
        Value::Record(record) => {
            out.push('{');
            for (index, field) in record.values.iter().enumerate() {
                out.push_str(if index == 0 { "" } else { separator });
                match record.names.as_ref().and_then(|names| names.get(index)) {
                    Some(name) => write_string(name, out),
                    None => write_string(&format!("f{}", index + 1), out),
                }
                out.push(':');
                write_json(field, ",", env, out)?;
            }
            out.push('}');
        }
        _ => {
            let text = scalar_text(value, env)?;
            let is_numeric = matches!(value, Value::Float4(_) | Value::Float8(_) | Value::Numeric(_));
            if is_numeric && is_number(&text) { out.push_str(&text) } else { write_string(&text, out) }
        }
    }
    check_value_size(out.len() as u64)
}

fn write_array(
    elements: &[Value],
    dimensions: &[Dimension],
    separator: &str,
    env: &dyn Environment,
    out: &mut String,
) -> Result<()> {
    out.push('[');
    if let Some((outer, inner)) = dimensions.split_first() {
        let stride = elements.len() / outer.length.max(1) as usize;
        for (index, slice) in elements.chunks(stride.max(1)).enumerate() {
            out.push_str(if index == 0 { "" } else { separator });
            if inner.is_empty() {
                write_json(&slice[0], ",", env, out)
            } else {
                write_array(slice, inner, ",", env, out)
            }?;
        }
    }
    out.push(']');
    Ok(())
}

fn scalar_text(value: &Value, env: &dyn Environment) -> Result<String> {
    match value {
        Value::Bool(value) => Ok(JsonRef::Bool(*value).to_text()),
        Value::Timestamp(_) | Value::TimestampTz(_) => Ok(datetime::to_iso_8601(value, env.time_zone())),
        _ => text_form::to_string(value, env),
    }
}

/// The object key that a non-null SQL value stands for.
pub fn key_text(value: &Value, env: &dyn Environment) -> Result<String> {
    if matches!(value, Value::Array(_) | Value::Record(_) | Value::Json(_) | Value::Jsonb(_)) {
        bail!(INVALID_PARAMETER_VALUE, "key value must be scalar, not array, composite, or json");
    }
    scalar_text(value, env)
}
