//! Which casts exist, and what they do.

mod modifier;
mod number;

pub use modifier::fit;
pub use number::{checked_integer, integer_fits, narrow_float};

use super::{Environment, Modifier, RowType, Type, Value, datetime, json, text_form, vector};
use crate::Result;
use crate::limits::check_value_size;

/// Where a cast may be applied, from anywhere to only when written out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum CastContext {
    Implicit,
    Assignment,
    Explicit,
}

/// The least explicit context that allows the cast, or `None` if there is no such cast.
pub fn context(from: &Type, to: &Type) -> Option<CastContext> {
    use CastContext::{Assignment, Explicit, Implicit};
    if let (Some(from), Some(to)) = (number::rank(from), number::rank(to)) {
        return Some(if from <= to { Implicit } else { Assignment });
    }
    match (from, to) {
        _ if from == to || (from.is_string() && to.is_string()) => Some(Implicit),
        (Type::Unknown, _) => Some(Implicit),
        _ if to.is_string() => Some(Assignment),
        _ if from.is_string() => Some(Explicit),
        (Type::Bool, Type::Int4) | (Type::Int4, Type::Bool) => Some(Explicit),
        (Type::Bytea, other) | (other, Type::Bytea) if other.is_integer() || *other == Type::Uuid => Some(Explicit),
        (Type::Enum(from), Type::Enum(to)) => (from.id == to.id).then_some(Implicit),
        (Type::Array(from), Type::Array(to)) => context(from, to),
        (Type::Record(Some(from)), Type::Record(Some(to))) => row_context(from, to),
        (Type::Record(_), Type::Record(_)) => Some(Implicit),
        _ => datetime::cast_context(from, to)
            .or_else(|| json::cast_context(from, to))
            .or_else(|| vector::cast_context(from, to)),
    }
}

fn row_context(from: &RowType, to: &RowType) -> Option<CastContext> {
    let unrelated = matches!((&from.origin, &to.origin), (Some((from, _)), Some((to, _))) if from != to);
    if unrelated || from.fields.len() != to.fields.len() {
        return None;
    }
    let mut fields = from.fields.iter().zip(&to.fields);
    fields.try_fold(CastContext::Implicit, |most, (from, to)| Some(most.max(context(&from.ty, &to.ty)?)))
}

/// Converts a value of type `from`. `Type::Unknown` is a `Value::Text` to be parsed. Null stays null.
pub fn cast(value: &Value, from: &Type, to: &Type, env: &dyn Environment) -> Result<Value> {
    match (value, to) {
        (Value::Null, _) => Ok(Value::Null),
        (Value::Int(_) | Value::Float4(_) | Value::Float8(_) | Value::Numeric(_), _) if to.is_number() => {
            number::cast(value, to)
        }
        (_, Type::Text | Type::Varchar | Type::Char) => to_string_type(value, to, env),
        _ if from == to => Ok(value.clone()),
        (Value::Text(text) | Value::Char(text), _) => text_form::parse(text, to, Modifier::None, env),
        (Value::Enum(label), Type::Enum(_)) => text_form::parse(&label.name, to, Modifier::None, env),
        (Value::Bool(value), Type::Int4) => Ok(Value::Int((*value).into())),
        (Value::Int(value), Type::Bool) => Ok(Value::Bool(*value != 0)),
        (Value::Int(value), Type::Bytea) => Ok(Value::Bytea(value.to_be_bytes()[8 - number::width(from)..].into())),
        (Value::Uuid(bytes), Type::Bytea) => Ok(Value::Bytea(bytes[..].into())),
        (Value::Bytea(bytes), Type::Uuid) => match bytes[..].try_into() {
            Ok(bytes) => Ok(Value::Uuid(bytes)),
            Err(_) => bail!(INVALID_BINARY_REPRESENTATION, "invalid input length for type uuid"),
        },
        (Value::Bytea(bytes), _) if to.is_integer() => number::from_bytes(bytes, to),
        (Value::Array(array), Type::Array(element)) => {
            let from = from.element().unwrap_or(&Type::Unknown);
            Ok(array.map(&mut |value| cast(value, from, element, env))?.into())
        }
        (Value::Record(_), Type::Record(None)) => Ok(value.clone()),
        (Value::Record(record), Type::Record(Some(row))) if record.values.len() == row.fields.len() => {
            cast_fields(&record.values, from, row, env)
        }
        _ if datetime::cast_context(from, to).is_some() => datetime::cast(value, to, env.time_zone()),
        _ if json::cast_context(from, to).is_some() => json::cast(value, to, env),
        _ if vector::cast_context(from, to).is_some() => vector::cast(value, from, to, env),
        _ => bail!(CANNOT_COERCE, "cannot cast type {from} to {to}"),
    }
}

fn to_string_type(value: &Value, to: &Type, env: &dyn Environment) -> Result<Value> {
    let text = match value {
        Value::Char(text) if *to != Type::Char => text.trim_end_matches(' ').into(),
        Value::Text(text) | Value::Char(text) | Value::Json(text) => text.clone(),
        Value::Int(value) => itoa::Buffer::new().format(*value).into(),
        Value::Bool(value) => if *value { "true" } else { "false" }.into(),
        _ => {
            let text = text_form::to_string(value, env)?;
            check_value_size(text.len() as u64)?;
            text.into()
        }
    };
    Ok(if *to == Type::Char { Value::Char(text) } else { Value::Text(text) })
}

fn cast_fields(values: &[Value], from: &Type, to: &RowType, env: &dyn Environment) -> Result<Value> {
    let known = if let Type::Record(Some(row)) = from { &row.fields[..] } else { &[] };
    let mut converted = Vec::with_capacity(values.len());
    for (index, (value, field)) in values.iter().zip(&to.fields).enumerate() {
        let value = match known.get(index) {
            Some(source) => cast(value, &source.ty, &field.ty, env)?,
            None if value.is_null() => Value::Null,
            // The field's type is not known, but its text is.
            None => text_form::parse(&text_form::to_string(value, env)?, &field.ty, field.modifier, env)?,
        };
        converted.push(fit(value, field.modifier, false)?);
    }
    Ok(to.value(converted))
}
