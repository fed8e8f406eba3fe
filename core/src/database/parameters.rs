//! Brings the caller's values to the types that the statement wants.
//!
//! A caller's language has fewer types than SQL, so a value of another kind is read as a driver's would be: through its
//! text. `'42'` is a fine integer and `42` a fine text, but `1.5` is no integer.

use std::sync::Arc;

use crate::Result;
use crate::types::{Array, Environment, Modifier, Type, Value, cast, json, text_form};

/// Converts each value in place.
#[inline(always)]
pub fn convert_all(values: &mut [Value], types: &[Type], env: &dyn Environment) -> Result<()> {
    for (index, (value, ty)) in values.iter_mut().zip(types).enumerate() {
        if !is_ready(value, ty) {
            *value = convert(value, ty, env).map_err(|error| describe_failure(error, index))?;
        }
    }
    Ok(())
}

#[cold]
fn describe_failure(error: crate::Error, index: usize) -> crate::Error {
    let hint =
        error.hint().map_or_else(|| format!("The value was given for parameter ${}.", index + 1), str::to_string);
    error.without_position().with_hint(hint)
}

#[inline(always)]
fn is_ready(value: &Value, ty: &Type) -> bool {
    match (value, ty) {
        (Value::Int(number), Type::Int4) => i32::try_from(*number).is_ok(),
        (Value::Text(text), Type::Text | Type::Varchar) => !has_nul(text),
        (Value::Null, _)
        | (Value::Int(_), Type::Int8)
        | (Value::Float8(_), Type::Float8)
        | (Value::Bool(_), Type::Bool) => true,
        _ => false,
    }
}

#[inline]
fn has_nul(text: &str) -> bool {
    let (words, rest) = text.as_bytes().as_chunks::<8>();
    // Subtracting one sets the top bit of a byte that lacked it only if that byte, or a lower one, was zero.
    let has_zero = |word: u64| word.wrapping_sub(0x0101_0101_0101_0101) & !word & 0x8080_8080_8080_8080 != 0;
    words.iter().any(|word| has_zero(u64::from_le_bytes(*word))) || rest.contains(&0)
}

fn convert(value: &Value, ty: &Type, env: &dyn Environment) -> Result<Value> {
    let own = type_of(value);
    match (value, ty) {
        (Value::Null, _) => Ok(Value::Null),
        (Value::Int(number), Type::Float8) => Ok(Value::Float8(*number as f64)),
        (Value::Text(text), _) if has_nul(text) => {
            bail!(CHARACTER_NOT_IN_REPERTOIRE, "invalid byte sequence for encoding \"UTF8\": 0x00")
        }
        (Value::Text(text), Type::Unknown) => Ok(Value::Text(text.clone())),
        (Value::Text(text) | Value::Json(text), _) => text_form::parse(text, ty, Modifier::None, env),
        (Value::Array(array), Type::Array(element)) => convert_array(array, element, env),
        (Value::Array(array), Type::Vector) => {
            cast::cast(&convert_array(array, &Type::Float8, env)?, &Type::Float8.array(), ty, env)
        }
        (Value::Vector(vector), Type::Array(element)) => {
            convert_array(&Array::new(vector.as_slice().iter().copied().map(Value::Float4).collect()), element, env)
        }
        // A moment names its UTC date and time, whatever the session's zone, so that what was read can be written back.
        (Value::TimestampTz(micros), Type::Timestamp | Type::Date | Type::Time) => {
            cast::cast(&Value::Timestamp(*micros), &Type::Timestamp, ty, env)
        }
        _ if own == *ty => Ok(value.clone()),
        (Value::Int(_), _) if ty.is_number() => cast::cast(value, &Type::Int8, ty, env),
        (Value::Array(_), Type::Text | Type::Varchar) | (_, Type::Json | Type::Jsonb)
            if !matches!(value, Value::Vector(_)) =>
        {
            text_form::parse(&json::to_json(value, env)?, ty, Modifier::None, env)
        }
        (Value::Bytea(_), _) => bail!(DATATYPE_MISMATCH, "bytes cannot be given for a parameter of type {ty}"),
        _ => text_form::parse(&text_form::to_string(value, env)?, ty, Modifier::None, env),
    }
}

/// Arrays within an array are its further dimensions, unless one could be an element.
fn convert_array(array: &Array, element: &Type, env: &dyn Environment) -> Result<Value> {
    let is_nested = !matches!(element, Type::Json | Type::Jsonb | Type::Vector)
        && array.elements().iter().any(|item| matches!(item, Value::Array(_)));
    let converted = if is_nested {
        let ty = element.clone().array();
        Array::stack(&array.elements().iter().map(|item| convert(item, &ty, env)).collect::<Result<Vec<_>>>()?)?
    } else {
        array.map(&mut |item| if is_ready(item, element) { Ok(item.clone()) } else { convert(item, element, env) })?
    };
    Ok(Value::Array(Arc::new(converted)))
}

/// The type that a value suggests for a parameter whose context says nothing. A string suggests none, as a literal would.
pub fn hint(value: &Value) -> Type {
    match value {
        Value::Text(_) => Type::Unknown,
        Value::Json(_) => Type::Jsonb,
        _ => type_of(value),
    }
}

fn type_of(value: &Value) -> Type {
    match value {
        Value::Bool(_) => Type::Bool,
        Value::Int(number) if i32::try_from(*number).is_ok() => Type::Int4,
        Value::Int(_) => Type::Int8,
        Value::Float4(_) => Type::Float4,
        Value::Float8(_) => Type::Float8,
        Value::Numeric(_) => Type::Numeric,
        Value::Text(_) => Type::Text,
        Value::Char(_) => Type::Char,
        Value::Bytea(_) => Type::Bytea,
        Value::Uuid(_) => Type::Uuid,
        Value::Date(_) => Type::Date,
        Value::Time(_) => Type::Time,
        Value::Timestamp(_) => Type::Timestamp,
        Value::TimestampTz(_) => Type::TimestampTz,
        Value::Interval(_) => Type::Interval,
        Value::Json(_) => Type::Json,
        Value::Jsonb(_) => Type::Jsonb,
        Value::JsonPath(_) => Type::JsonPath,
        Value::TsVector(_) => Type::TsVector,
        Value::TsQuery(_) => Type::TsQuery,
        Value::Vector(_) => Type::Vector,
        Value::Array(array) => element_type(array).array(),
        Value::Null | Value::Range(_) | Value::Enum(_) | Value::Record(_) => Type::Unknown,
    }
}

/// The widest number if the elements are numbers, else the type of the first.
fn element_type(array: &Array) -> Type {
    let rank = |ty: &Type| [Type::Int4, Type::Int8, Type::Numeric, Type::Float8].iter().position(|number| number == ty);
    let types = array.elements().iter().filter(|item| !item.is_null()).map(hint);
    let elements = types.map(|ty| ty.element().cloned().unwrap_or(ty));
    match elements
        .reduce(|widest, next| if rank(&widest).is_some() && rank(&next) > rank(&widest) { next } else { widest })
    {
        None | Some(Type::Unknown) => Type::Text,
        Some(ty) => ty,
    }
}
