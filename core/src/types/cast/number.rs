//! Casts among the number types.

use crate::types::{Numeric, Type, Value, text_form};
use crate::{Error, Result};

/// A number converts implicitly to any type of a higher rank.
pub fn rank(ty: &Type) -> Option<u8> {
    Some(match ty {
        Type::Int2 => 0,
        Type::Int4 => 1,
        Type::Int8 => 2,
        Type::Numeric => 3,
        Type::Float4 => 4,
        Type::Float8 => 5,
        _ => return None,
    })
}

/// The bytes in an integer type.
pub fn width(ty: &Type) -> usize {
    match ty {
        Type::Int2 => 2,
        Type::Int4 => 4,
        _ => 8,
    }
}

#[inline]
pub fn integer_fits(value: i64, ty: &Type) -> bool {
    match ty {
        Type::Int2 => i16::try_from(value).is_ok(),
        Type::Int4 => i32::try_from(value).is_ok(),
        _ => true,
    }
}

#[cold]
fn out_of_range(ty: &Type) -> Error {
    err!(NUMERIC_VALUE_OUT_OF_RANGE, "{ty} out of range")
}

pub fn narrow_float(value: f64) -> Result<f32> {
    let narrow = value as f32;
    if narrow.is_infinite() && value.is_finite() {
        bail!(NUMERIC_VALUE_OUT_OF_RANGE, "value out of range: overflow");
    }
    if narrow == 0.0 && value != 0.0 {
        bail!(NUMERIC_VALUE_OUT_OF_RANGE, "value out of range: underflow");
    }
    Ok(narrow)
}

pub fn cast(value: &Value, to: &Type) -> Result<Value> {
    let integer = match (value, to) {
        (Value::Int(value), Type::Float4) => return Ok(Value::Float4(*value as f32)),
        (Value::Int(value), Type::Float8) => return Ok(Value::Float8(*value as f64)),
        (Value::Int(value), Type::Numeric) => return Ok(Value::Numeric((*value).into())),
        (Value::Int(value), _) => Some(*value),
        (Value::Float4(value), Type::Numeric) => {
            return Ok(Value::Numeric(Numeric::from_float((*value).into(), f32::DIGITS as usize)));
        }
        (Value::Float4(value), _) => return cast(&Value::Float8((*value).into()), to),
        (Value::Float8(value), Type::Float4) => return Ok(Value::Float4(narrow_float(*value)?)),
        (Value::Float8(value), Type::Numeric) => return Ok(Value::Numeric(Numeric::from_f64(*value))),
        (Value::Float8(_), Type::Float8) | (Value::Numeric(_), Type::Numeric) => return Ok(value.clone()),
        (Value::Float8(value), _) => {
            let rounded = value.round_ties_even();
            (i64::MIN as f64..-(i64::MIN as f64)).contains(&rounded).then_some(rounded as i64)
        }
        _ => return from_numeric(value.as_numeric()?, to),
    };
    checked_integer(integer, to)
}

/// An integer of type `ty`, or the error for one that does not fit.
#[inline]
pub fn checked_integer(value: Option<i64>, ty: &Type) -> Result<Value> {
    value.filter(|&value| integer_fits(value, ty)).map(Value::Int).ok_or_else(|| out_of_range(ty))
}

fn from_numeric(number: &Numeric, to: &Type) -> Result<Value> {
    if *to == Type::Float8 {
        let float = number.to_f64();
        if float.is_normal() {
            return Ok(Value::Float8(float));
        }
    }
    if !to.is_integer() {
        return text_form::parse_float(&number.to_string(), to);
    }
    if !number.is_finite() {
        bail!(FEATURE_NOT_SUPPORTED, "cannot convert {} to {to}", if number.is_nan() { "NaN" } else { "infinity" });
    }
    checked_integer(number.to_i64(), to)
}

/// Reads big-endian two's complement; missing leading bytes are zero.
pub fn from_bytes(bytes: &[u8], to: &Type) -> Result<Value> {
    if bytes.len() > width(to) {
        return Err(out_of_range(to));
    }
    let unused_bits = 64 - 8 * width(to);
    Ok(Value::Int(bytes.iter().fold(0, |value, &byte| value << 8 | i64::from(byte)) << unused_bits >> unused_bits))
}
