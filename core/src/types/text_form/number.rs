//! The text of integers and floats.

use std::fmt::{LowerExp, Write};

use super::invalid_input;
use crate::Result;
use crate::types::cast::integer_fits;
use crate::types::lexical::{split_radix, split_sign, trim_space, without_underscores};
use crate::types::{Type, Value};

pub fn parse_integer(text: &str, ty: &Type) -> Result<i64> {
    let (negative, unsigned) = split_sign(trim_space(text));
    let (radix, digits) = split_radix(unsigned);
    let digits = without_underscores(digits, radix).filter(|digits| !digits.is_empty());
    let magnitude = u64::from_str_radix(&digits.ok_or_else(|| invalid_input(ty, text))?, radix).ok();
    let sign = if negative { i64::checked_sub_unsigned } else { i64::checked_add_unsigned };
    let value = magnitude.and_then(|magnitude| sign(0, magnitude)).filter(|&value| integer_fits(value, ty));
    value.ok_or_else(|| err!(NUMERIC_VALUE_OUT_OF_RANGE, "value \"{text}\" is out of range for type {ty}"))
}

/// Reads a `Type::Float4` or `Type::Float8`, refusing what would turn into zero or an infinity.
pub fn parse_float(text: &str, ty: &Type) -> Result<Value> {
    let trimmed = trim_space(text);
    let parsed = if *ty == Type::Float4 { trimmed.parse::<f32>().map(f64::from) } else { trimmed.parse() };
    let value = parsed.map_err(|_| invalid_input(ty, text))?;
    let mut mantissa = trimmed.bytes().take_while(|byte| !byte.eq_ignore_ascii_case(&b'e'));
    if (value == 0.0 || value.is_infinite()) && mantissa.any(|byte| matches!(byte, b'1'..=b'9')) {
        bail!(NUMERIC_VALUE_OUT_OF_RANGE, "\"{text}\" is out of range for type {ty}");
    }
    Ok(if *ty == Type::Float4 { Value::Float4(value as f32) } else { Value::Float8(value) })
}

/// Appends the shortest text that reads back as the same `real`.
pub fn write_float4(value: f32, out: &mut String) {
    let format = Format {
        digits: f32::DIGITS,
        bits: f32::MANTISSA_DIGITS,
        read: |text| text.parse::<f32>().ok().map(f64::from),
    };
    format.write(value.into(), &value.abs(), out);
}

/// Appends the shortest text that reads back as the same `double precision`.
pub fn write_float8(value: f64, out: &mut String) {
    let format = Format { digits: f64::DIGITS, bits: f64::MANTISSA_DIGITS, read: |text| text.parse().ok() };
    format.write(value, &value.abs(), out);
}

struct Format {
    /// Decimal digits that always survive; larger numbers take an exponent.
    digits: u32,
    bits: u32,
    read: fn(&str) -> Option<f64>,
}

impl Format {
    fn write(&self, value: f64, magnitude: &dyn LowerExp, out: &mut String) {
        if value.is_sign_negative() && !value.is_nan() {
            out.push('-');
        }
        if !value.is_finite() {
            return out.push_str(if value.is_nan() { "NaN" } else { "Infinity" });
        }
        let (digits, exponent) = self.shortest(value.abs(), magnitude);
        let whole = exponent.unsigned_abs() as usize + 1;
        let _ = match exponent {
            -4..0 => write!(out, "0.{digits:0>width$}", width = digits.len() + whole - 2),
            0.. if whole <= self.digits as usize && digits.len() <= whole => write!(out, "{digits:0<whole$}"),
            0.. if whole <= self.digits as usize => write!(out, "{}.{}", &digits[..whole], &digits[whole..]),
            _ if digits.len() == 1 => write!(out, "{digits}e{exponent:+03}"),
            _ => write!(out, "{}.{}e{exponent:+03}", &digits[..1], &digits[1..]),
        };
    }

    /// The digits, and the exponent of the first.
    fn shortest(&self, value: f64, magnitude: &dyn LowerExp) -> (String, i32) {
        let shortest = split_exponent(&format!("{magnitude:e}"));
        // Unlike Rust, PostgreSQL breaks ties towards even digits and never prints the midpoint of two floats.
        // Either can only happen to a value with a short binary fraction that is large or needs many digits.
        let is_long = shortest.0.len().max(shortest.1.max(0) as usize) > self.digits as usize;
        if !is_long || (value * f64::from(1 << 20)).fract() > 0.0 {
            return shortest;
        }
        // Floats are closer below a power of two, so there the shortest digits need not be the nearest.
        let (rounded, length) = (|precision: usize| format!("{value:.precision$e}"), shortest.0.len());
        let candidates = [rounded(length - 1), format!("{magnitude:e}")].into_iter().chain((length..17).map(rounded));
        let mut exact = candidates.filter(|text| (self.read)(text) == Some(value)).map(|text| split_exponent(&text));
        exact.find(|(digits, exponent)| !self.is_midpoint(digits, *exponent)).unwrap_or(shortest)
    }

    /// A midpoint is an odd number of exactly one bit more than a float holds, times a power of two.
    fn is_midpoint(&self, digits: &str, exponent: i32) -> bool {
        let fives = u32::try_from(exponent + 1 - digits.len() as i32).ok().and_then(|power| 5u128.checked_pow(power));
        let scaled = fives.and_then(|fives| fives.checked_mul(digits.parse().ok()?));
        scaled.is_some_and(|scaled| scaled.leading_zeros() + scaled.trailing_zeros() + self.bits + 1 == u128::BITS)
    }
}

fn split_exponent(scientific: &str) -> (String, i32) {
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or((scientific, "0"));
    (mantissa.replace('.', ""), exponent.parse().unwrap_or(0))
}
