//! Reading and printing numbers.

use std::fmt;
use std::str::FromStr;

use super::decimal::Decimal;
use super::natural::Natural;
use super::{MAX_INTEGER_DIGITS, MAX_SCALE, Numeric, Repr, overflow};
use crate::types::lexical::{split_radix, split_sign, trim_space, without_underscores};
use crate::{Error, Result};

impl FromStr for Numeric {
    type Err = Error;

    /// Reads what PostgreSQL reads: `-1.5e3`, `1_000`, `0xFF`, `NaN`, `Infinity`.
    fn from_str(text: &str) -> Result<Numeric> {
        if let Some(number) = parse_plain(text) {
            return Ok(number);
        }
        let trimmed = trim_space(text);
        let (negative, unsigned) = split_sign(trimmed);
        if trimmed.eq_ignore_ascii_case("nan") {
            return Ok(Numeric::NAN);
        }
        if unsigned.eq_ignore_ascii_case("infinity") || unsigned.eq_ignore_ascii_case("inf") {
            return Ok(Numeric::infinity(negative));
        }
        let parsed = match split_radix(unsigned) {
            (10, digits) => parse_decimal(digits),
            (radix, digits) => parse_radix(digits, radix),
        };
        let Some(decimal) = parsed else {
            bail!(INVALID_TEXT_REPRESENTATION, "invalid input syntax for type numeric: \"{text}\"");
        };
        Numeric::from_decimal(Decimal { negative, ..decimal? })
    }
}

/// The common case: a few digits and at most a sign and a point.
fn parse_plain(text: &str) -> Option<Numeric> {
    let (negative, unsigned) = split_sign(text);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    if !(1..=18).contains(&(whole.len() + fraction.len())) {
        return None;
    }
    let push = |units: i64, byte: u8| byte.is_ascii_digit().then(|| units * 10 + i64::from(byte - b'0'));
    let units = whole.bytes().chain(fraction.bytes()).try_fold(0, push)?;
    Some(Numeric(Repr::Small { units: if negative { -units } else { units }, scale: fraction.len() as u16 }))
}

/// `None` for bad syntax, an error for a number out of range.
fn parse_decimal(text: &str) -> Option<Result<Decimal>> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let (whole, fraction) = (without_underscores(whole, 10)?, without_underscores(fraction, 10)?);
    let (negative_exponent, exponent) = split_sign(exponent);
    let exponent = without_underscores(exponent, 10)?;
    if exponent.is_empty() || whole.len() + fraction.len() == 0 {
        return None;
    }
    let Some(exponent) = exponent.parse::<i64>().ok().filter(|&exponent| exponent < 1 << 30) else {
        return Some(Err(overflow()));
    };
    let scale = fraction.len() as i64 + if negative_exponent { exponent } else { -exponent };
    if scale > MAX_SCALE.into() {
        return Some(Err(overflow()));
    }
    let magnitude = Natural::from_digits([whole, fraction].concat().as_bytes());
    Some(Ok(Decimal { negative: false, magnitude, scale: scale as i32 }))
}

fn parse_radix(text: &str, radix: u32) -> Option<Result<Decimal>> {
    let digits = without_underscores(text, radix).filter(|digits| !digits.is_empty())?;
    let digits = digits.trim_start_matches('0').as_bytes();
    if digits.len().saturating_sub(1) as f64 * libm::log10(radix.into()) > MAX_INTEGER_DIGITS.into() {
        return Some(Err(overflow()));
    }
    let mut magnitude = Natural::default();
    // As many digits at a time as fit one limb.
    for chunk in digits.chunks((29 / radix.ilog2()) as usize) {
        let value = u32::from_str_radix(std::str::from_utf8(chunk).ok()?, radix).ok()?;
        magnitude = magnitude.mul_add(radix.pow(chunk.len() as u32), value);
    }
    Some(Ok(Decimal { negative: false, magnitude, scale: 0 }))
}

impl Numeric {
    /// As `-1.50e3`, with `scale` digits after the point; `None` unless finite.
    pub(crate) fn to_scientific(&self, scale: i32) -> Option<String> {
        let number = self.decimal()?;
        let exponent = if number.is_zero() { 0 } else { number.order() - 1 };
        let mantissa = Decimal { scale: number.scale + exponent, ..number.into_owned() }.round(scale);
        Some(format!("{}e{exponent}", Numeric::from_decimal(mantissa).ok()?))
    }

    /// Calls `with` on the digits of the units, which have no leading zero, and are none for zero.
    pub(super) fn with_digits<T>(&self, with: impl FnOnce(&str) -> T) -> T {
        let (mut buffer, big) = (itoa::Buffer::new(), self.big_digits());
        with(match self.0 {
            Repr::Small { units, .. } if units != 0 => buffer.format(units.unsigned_abs()),
            _ => &big,
        })
    }

    fn big_digits(&self) -> String {
        if let Repr::Big(decimal) = &self.0 { decimal.magnitude.to_digits() } else { String::new() }
    }
}

impl fmt::Display for Numeric {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_negative() {
            formatter.write_str("-")?;
        }
        if !self.is_finite() {
            return formatter.write_str(if self.is_nan() { "NaN" } else { "Infinity" });
        }
        let scale = self.scale() as usize;
        self.with_digits(|digits| {
            let (whole, fraction) = digits.split_at(digits.len().saturating_sub(scale));
            formatter.write_str(if whole.is_empty() { "0" } else { whole })?;
            if scale > 0 { write!(formatter, ".{fraction:0>scale$}") } else { Ok(()) }
        })
    }
}
