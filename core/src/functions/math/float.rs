//! Floating-point arithmetic. A finite calculation that overflows or underflows is an error.
//!
//! `real` is computed in double precision and then narrowed, which rounds the four operations correctly.
//! Other functions come from `libm`, so that every platform gives the same digits.

use std::f64::consts::{LOG2_E, PI};

use super::division_by_zero;
use crate::Result;
use crate::functions::shorthand::{overloaded, table};
use crate::functions::{Call, Function, scalar};
use crate::types::cast::narrow_float;
use crate::types::{Type, Value};

macro_rules! operator {
    ($name:literal, $operation:expr) => {
        overloaded!(scalar [$name] [
            "(float8, float8) -> float8", "(float4, float4) -> float4",
            "(float4, float8) -> float8", "(float8, float4) -> float8",
        ], |call, args| result(call, $operation(float(&args[0])?, float(&args[1])?)?))
    };
}

macro_rules! either_width {
    ($names:tt, $operation:expr) => {
        overloaded!(scalar $names ["(float8) -> float8", "(float4) -> float4"], |call, args| {
            result(call, $operation(float(&args[0])?))
        })
    };
}

/// Functions of one `double precision`.
macro_rules! unary {
    ($names:tt, |$x:ident| $result:expr) => {
        $crate::functions::shorthand::overloaded!(scalar $names ["(float8) -> float8"], |_, args| {
            let $x = args[0].as_float8()?;
            Ok($crate::types::Value::Float8($result))
        })
    };
}

pub(super) use unary;

pub const TABLE: &[Function] = table![
    operator!("+", |x: f64, y: f64| checked_float(x + y, x.is_finite() && y.is_finite(), false)),
    operator!("-", |x: f64, y: f64| checked_float(x - y, x.is_finite() && y.is_finite(), false)),
    operator!("*", multiply),
    operator!("/", divide),
    either_width!(["+"], |x| x),
    either_width!(["-"], |x: f64| -x),
    either_width!(["@", "abs"], f64::abs),
    unary!(["ceil", "ceiling"], |x| x.ceil()),
    unary!(["floor"], |x| x.floor()),
    unary!(["round"], |x| x.round_ties_even()),
    unary!(["trunc"], |x| x.trunc()),
    unary!(["sign"], |x| f64::from(i8::from(x > 0.0) - i8::from(x < 0.0))),
    unary!(["sqrt", "|/"], |x| sqrt(x)?),
    unary!(["cbrt", "||/"], |x| libm::cbrt(x)),
    unary!(["exp"], |x| checked_float(exp(x), x.is_finite(), x.is_finite())?),
    unary!(["ln"], |x| ln(positive(x)?)),
    unary!(["log", "log10"], |x| libm::log10(positive(x)?)),
    unary!(["erf"], |x| libm::erf(x)),
    unary!(["erfc"], |x| libm::erfc(x)),
    unary!(["gamma"], |x| gamma(x)?),
    unary!(["lgamma"], |x| checked_float(libm::lgamma(x), x.is_finite(), false)?),
    unary!(["degrees"], |x| divide(x, PI / 180.0)?),
    unary!(["radians"], |x| multiply(x, PI / 180.0)?),
    overloaded!(scalar ["^", "pow", "power"] ["(float8, float8) -> float8"], power),
    &[scalar("pi() -> float8", |_, _| Ok(Value::Float8(PI)))],
];

/// A float of either width.
#[inline]
pub fn float(value: &Value) -> Result<f64> {
    if let Value::Float4(narrow) = value { Ok((*narrow).into()) } else { value.as_float8() }
}

#[inline]
fn result(call: &Call<'_>, value: f64) -> Result<Value> {
    Ok(if matches!(call.result_type, Type::Float4) {
        Value::Float4(narrow_float(value)?)
    } else {
        Value::Float8(value)
    })
}

/// Refuses an infinity where the exact result is `finite`, and a zero where it is `nonzero`.
#[inline]
pub fn checked_float(value: f64, finite: bool, nonzero: bool) -> Result<f64> {
    if (finite && value.is_infinite()) || (nonzero && value == 0.0) {
        return Err(range_error(value));
    }
    Ok(value)
}

#[cold]
fn range_error(value: f64) -> crate::Error {
    err!(NUMERIC_VALUE_OUT_OF_RANGE, "value out of range: {}", if value == 0.0 { "underflow" } else { "overflow" })
}

fn multiply(x: f64, y: f64) -> Result<f64> {
    checked_float(x * y, x.is_finite() && y.is_finite(), x != 0.0 && y != 0.0)
}

fn divide(x: f64, y: f64) -> Result<f64> {
    if y == 0.0 && !x.is_nan() {
        return Err(division_by_zero());
    }
    checked_float(x / y, x.is_finite(), x != 0.0 && y.is_finite())
}

fn sqrt(x: f64) -> Result<f64> {
    if x < 0.0 {
        bail!(INVALID_ARGUMENT_FOR_POWER, "cannot take square root of a negative number");
    }
    Ok(x.sqrt())
}

fn positive(x: f64) -> Result<f64> {
    if x <= 0.0 {
        bail!(
            INVALID_ARGUMENT_FOR_LOG,
            "cannot take logarithm of {}",
            if x == 0.0 { "zero" } else { "a negative number" }
        );
    }
    Ok(x)
}

/// `libm`'s own is often one digit off, even for `exp(1)`.
fn exp(x: f64) -> f64 {
    if !(-650.0..700.0).contains(&x) {
        return libm::exp(x);
    }
    let (high, low) = exp_in_two_parts(x);
    high + low
}

/// `libm`'s, improved by one step of Newton's method.
fn ln(x: f64) -> f64 {
    let estimate = libm::log(x);
    // Near 1 the correction would be no more precise than the estimate.
    if !(0.01..650.0).contains(&estimate.abs()) {
        return estimate;
    }
    let (high, low) = exp_in_two_parts(estimate);
    estimate + (x - high - low) / x
}

/// Two floats whose sum is `e^x` to about 60 bits.
fn exp_in_two_parts(x: f64) -> (f64, f64) {
    // The first part of ln 2 is short, so that its multiples are exact.
    const LN_2_PARTS: (f64, f64) = (0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10);
    let twos = (x * LOG2_E).round_ties_even();
    let reduced = x - twos * LN_2_PARTS.0;
    // With at most 25 bits in `head`, the first three terms of its series sum exactly.
    let head = (reduced * f64::from(1 << 25)).round_ties_even() / f64::from(1 << 25);
    let rest = reduced - head - twos * LN_2_PARTS.1;
    let high = 1.0 + head + head * head / 2.0;
    let tail = (4..=16).rev().fold(1.0, |sum, term| 1.0 + sum * head / f64::from(term)) * head * head * head / 6.0;
    let low = tail + (high + tail) * (rest + rest * rest / 2.0);
    (libm::scalbn(high, twos as i32), libm::scalbn(low, twos as i32))
}

fn gamma(x: f64) -> Result<f64> {
    let value = libm::tgamma(x);
    if value.is_nan() && !x.is_nan() { Err(range_error(value)) } else { checked_float(value, x.is_finite(), true) }
}

fn power(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let (base, exponent) = (args[0].as_float8()?, args[1].as_float8()?);
    if base == 0.0 && exponent < 0.0 {
        bail!(INVALID_ARGUMENT_FOR_POWER, "zero raised to a negative power is undefined");
    }
    if base < 0.0 && exponent.floor() < exponent {
        bail!(INVALID_ARGUMENT_FOR_POWER, "a negative number raised to a non-integer power yields a complex result");
    }
    let finite = base.is_finite() && exponent.is_finite();
    checked_float(libm::pow(base, exponent), finite, finite && base != 0.0).map(Value::Float8)
}
