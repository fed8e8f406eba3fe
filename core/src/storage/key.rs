//! Keys: bytes that compare as the values they stand for.
//!
//! A key is its parts end to end. No part is a prefix of another, so keys compare part by part, and the keys that
//! start with certain values are exactly those that start with their bytes. A descending part has its bits flipped.
//!
//! | first byte | part |
//! | --- | --- |
//! | `01`, `FE` | null, sorted first or last |
//! | `10` | any value that is not a whole number, followed by its bytes |
//! | `18`–`1F` | a negative number in the 8 to 1 bytes that follow |
//! | `20`–`E7` | 0 to 199 |
//! | `E8`–`EF` | a larger number in the 1 to 8 bytes that follow |
//!
//! Only values of one kind are comparable: cast a probe to the column's type first. Keys are never decoded.

use std::ops::Bound;

use crate::types::{Datum, Range, Value};

/// No part starts with this, so a key followed by it is greater than every key that extends it.
pub const AFTER: u8 = 0xff;
/// Every part that is not null starts with a byte in this range, in either direction.
pub const NOT_NULL: std::ops::Range<u8> = 0x02..NULL_LAST;

const END: u8 = 0x00;
const NULL_FIRST: u8 = 0x01;
const NULL_LAST: u8 = 0xfe;
const OTHER: u8 = 0x10;
const ZERO: u8 = 0x20;
const SMALL_INTEGERS: u8 = 200;

/// How one part of a key sorts. The default is ascending, with nulls last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Order {
    pub descending: bool,
    pub nulls_first: bool,
}

/// Appends one part.
#[inline]
pub fn encode_ordered(value: &Value, order: Order, out: &mut Vec<u8>) {
    if value.is_null() {
        return out.push(if order.nulls_first { NULL_FIRST } else { NULL_LAST });
    }
    let start = out.len();
    encode(value, out);
    if order.descending {
        out[start..].iter_mut().for_each(|byte| *byte = !*byte);
    }
}

/// Appends one ascending part, with nulls last.
#[inline]
pub fn encode(value: &Value, out: &mut Vec<u8>) {
    match value {
        Value::Int(number) => encode_int(*number, out),
        _ => encode_other(value, out),
    }
}

#[inline]
pub fn encode_int(number: i64, out: &mut Vec<u8>) {
    if (0..i64::from(SMALL_INTEGERS)).contains(&number) {
        return out.push(ZERO + number as u8);
    }
    let magnitude = if number < 0 { !number } else { number };
    let width = (8 - magnitude.leading_zeros() as u8 / 8).max(1);
    out.push(if number < 0 { ZERO - width } else { ZERO + SMALL_INTEGERS - 1 + width });
    // A copy of fixed length compiles to one store.
    out.extend_from_slice(&(number << (64 - 8 * width)).to_be_bytes());
    out.truncate(out.len() - usize::from(8 - width));
}

/// Appends the bytes that start the ascending part of every text that starts with `prefix`.
pub fn encode_text_prefix(prefix: &str, out: &mut Vec<u8>) {
    out.push(OTHER);
    escape(prefix.as_bytes(), out);
}

fn encode_other(value: &Value, out: &mut Vec<u8>) {
    match value {
        Value::Null => return out.push(NULL_LAST),
        Value::Bool(truth) => return encode_int(i64::from(*truth), out),
        Value::Date(days) => return encode_int(i64::from(*days), out),
        Value::Int(number) | Value::Time(number) | Value::Timestamp(number) | Value::TimestampTz(number) => {
            return encode_int(*number, out);
        }
        _ => out.push(OTHER),
    }
    match value {
        Value::Float4(number) => encode_float(f64::from(*number), out),
        Value::Float8(number) => encode_float(*number, out),
        Value::Text(text) | Value::Json(text) => encode_bytes(text.as_bytes(), out),
        Value::Char(text) => encode_bytes(text.trim_end_matches(' ').as_bytes(), out),
        Value::Bytea(bytes) => encode_bytes(bytes, out),
        Value::Uuid(bytes) => out.extend_from_slice(bytes),
        Value::Numeric(datum) => datum.encode_key(out),
        Value::Interval(datum) => datum.encode_key(out),
        Value::Jsonb(datum) => datum.encode_key(out),
        Value::JsonPath(datum) => datum.encode_key(out),
        Value::TsVector(datum) => datum.encode_key(out),
        Value::TsQuery(datum) => datum.encode_key(out),
        Value::Vector(datum) => datum.encode_key(out),
        Value::Range(range) => encode_range(range, out),
        Value::Array(array) => {
            encode_list(&array.elements, out);
            out.push(array.dimensions.len() as u8);
            array.dimensions.iter().for_each(|dimension| encode_int(i64::from(dimension.length), out));
            array.dimensions.iter().for_each(|dimension| encode_int(i64::from(dimension.lower), out));
        }
        Value::Enum(label) => {
            encode_float(label.order, out);
            encode_bytes(label.name.as_bytes(), out);
        }
        Value::Record(record) => encode_list(&record.values, out),
        Value::Null | Value::Bool(_) | Value::Date(_) | Value::Int(_) => {}
        Value::Time(_) | Value::Timestamp(_) | Value::TimestampTz(_) => {}
    }
}

/// The zeros are equal, and NaN is greater than infinity.
fn encode_float(number: f64, out: &mut Vec<u8>) {
    let bits = (number + 0.0).to_bits();
    let ordered = match number {
        _ if number.is_nan() => u64::MAX,
        _ if number < 0.0 => !bits,
        _ => bits | 1 << 63,
    };
    out.extend_from_slice(&ordered.to_be_bytes());
}

/// Appends a byte string so that it sorts as itself and ends unambiguously.
pub fn encode_bytes(bytes: &[u8], out: &mut Vec<u8>) {
    escape(bytes, out);
    out.push(END);
}

/// 0 and 1 become `01 01` and `01 02`, which frees 0 to end the string.
fn escape(bytes: &[u8], out: &mut Vec<u8>) {
    if bytes.iter().fold(u8::MAX, |least, byte| least.min(*byte)) > 1 {
        return out.extend_from_slice(bytes);
    }
    for byte in bytes {
        if *byte <= 1 { out.extend([1, byte + 1]) } else { out.push(*byte) }
    }
}

fn encode_list(values: &[Value], out: &mut Vec<u8>) {
    values.iter().for_each(|value| encode_other(value, out));
    out.push(END);
}

fn encode_range(range: &Range, out: &mut Vec<u8>) {
    let Range::Between(lower, upper) = range else { return out.push(END) };
    for (bound, is_upper) in [(lower, false), (upper, true)] {
        match bound {
            Bound::Unbounded => out.push(if is_upper { NULL_LAST } else { NULL_FIRST }),
            Bound::Included(value) | Bound::Excluded(value) => {
                encode_other(value, out);
                out.push(u8::from(matches!(bound, Bound::Included(_)) == is_upper));
            }
        }
    }
}
