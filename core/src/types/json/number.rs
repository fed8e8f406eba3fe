//! JSON numbers. They are kept as the text that `numeric` would print, so they are exact, and reading or writing a
//! document converts nothing.

use std::cmp::Ordering;

use crate::Result;

/// The limits of `numeric`.
const MAX_WHOLE_DIGITS: i64 = 131_072;
const MAX_SCALE: i64 = 16_383;

/// A number without exponent, leading zeros or negative zero. `1.0` equals `1`, but prints its own way.
#[derive(Clone, Copy)]
pub struct JsonNumber<'a>(pub(super) &'a str);

impl<'a> JsonNumber<'a> {
    /// Wraps the output text of an integer or a finite `numeric`.
    pub fn from_canonical(text: &'a str) -> JsonNumber<'a> {
        JsonNumber(text)
    }

    pub fn as_str(self) -> &'a str {
        self.0
    }

    /// Whether it is negative, the digits before the point, and the significant digits after it.
    fn parts(self) -> (bool, &'a str, &'a str) {
        let digits = self.0.strip_prefix('-');
        let (whole, fraction) = split_at_point(digits.unwrap_or(self.0));
        (digits.is_some(), whole, fraction.trim_end_matches('0'))
    }

    pub fn compare(self, other: JsonNumber<'_>) -> Ordering {
        let (negative, whole, fraction) = self.parts();
        let (other_negative, other_whole, other_fraction) = other.parts();
        let magnitude = (whole.len(), whole, fraction).cmp(&(other_whole.len(), other_whole, other_fraction));
        other_negative.cmp(&negative).then(if negative { magnitude.reverse() } else { magnitude })
    }

    pub(super) fn encode_key(self, out: &mut Vec<u8>) {
        let (negative, whole, fraction) = self.parts();
        out.push(u8::from(!negative));
        let start = out.len();
        encode_count(whole.len(), out);
        out.extend(whole.bytes().chain(fraction.bytes()).chain([0]));
        if negative {
            out[start..].iter_mut().for_each(|byte| *byte = !*byte);
        }
    }
}

/// Appends bytes that compare as the counts do.
pub(super) fn encode_count(count: usize, out: &mut Vec<u8>) {
    out.push(count.min(255) as u8);
    if count >= 255 {
        out.extend_from_slice(&(count as u32).to_be_bytes());
    }
}

fn split_at_point(digits: &str) -> (&str, &str) {
    digits.split_once('.').unwrap_or((digits, ""))
}

/// Appends the canonical text of a valid JSON number.
pub(super) fn write_canonical(literal: &str, out: &mut Vec<u8>) -> Result<()> {
    let has_exponent = literal.bytes().any(|byte| byte | 0x20 == b'e');
    if !has_exponent && !literal.starts_with("-0") && literal.len() < MAX_SCALE as usize {
        out.extend_from_slice(literal.as_bytes());
        return Ok(());
    }
    let overflow = || err!(NUMERIC_VALUE_OUT_OF_RANGE, "value overflows numeric format");
    let (mantissa, exponent) = literal.split_once(['e', 'E']).unwrap_or((literal, "0"));
    let exponent = i64::from(exponent.parse::<i32>().map_err(|_| overflow())?);
    let (whole, fraction) = split_at_point(mantissa.trim_start_matches('-'));
    let digits: Vec<u8> = whole.bytes().chain(fraction.bytes()).skip_while(|&digit| digit == b'0').collect();
    let scale = fraction.len() as i64 - exponent;
    let whole_digits = if digits.is_empty() { 0 } else { digits.len() as i64 - scale };
    if scale > MAX_SCALE || whole_digits > MAX_WHOLE_DIGITS {
        return Err(overflow());
    }
    if literal.starts_with('-') && !digits.is_empty() {
        out.push(b'-');
    }
    let digit = |place: i64| usize::try_from(place).ok().and_then(|place| digits.get(place).copied()).unwrap_or(b'0');
    out.extend(((whole_digits - 1).min(0)..whole_digits).map(|place| digit(if whole_digits > 0 { place } else { -1 })));
    if scale > 0 {
        out.push(b'.');
        out.extend((whole_digits..whole_digits + scale).map(digit));
    }
    Ok(())
}
