//! The order, equality and hash of values: those of `ORDER BY` and `GROUP BY`.
//!
//! Nulls are equal and sort last. NaN equals itself and sorts above every number, and -0 equals 0. Values of
//! different kinds, which the binder keeps apart, sort by kind, so the order is total whatever it is given.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use super::{Datum, Value};

impl Ord for Value {
    #[inline]
    fn cmp(&self, other: &Value) -> Ordering {
        match (self, other) {
            (Value::Int(left), Value::Int(right)) => left.cmp(right),
            (Value::Text(left), Value::Text(right)) => left.as_bytes().cmp(right.as_bytes()),
            _ => compare(self, other),
        }
    }
}

impl PartialOrd for Value {
    #[inline]
    fn partial_cmp(&self, other: &Value) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Value {
    #[inline]
    fn eq(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Int(left), Value::Int(right)) => left == right,
            (Value::Text(left), Value::Text(right)) => left.as_bytes() == right.as_bytes(),
            _ => compare(self, other).is_eq(),
        }
    }
}

impl Eq for Value {}

impl Hash for Value {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Value::Int(value) => state.write_i64(*value),
            Value::Text(text) => state.write(text.as_bytes()),
            _ => hash(self, state),
        }
    }
}

#[inline]
pub fn compare_floats(left: f64, right: f64) -> Ordering {
    left.partial_cmp(&right).unwrap_or_else(|| left.is_nan().cmp(&right.is_nan()))
}

#[inline(never)]
fn compare(left: &Value, right: &Value) -> Ordering {
    use Value::*;
    match (left, right) {
        (Bool(left), Bool(right)) => left.cmp(right),
        (Int(left), Int(right))
        | (Time(left), Time(right))
        | (Timestamp(left), Timestamp(right))
        | (TimestampTz(left), TimestampTz(right)) => left.cmp(right),
        (Float4(left), Float4(right)) => compare_floats((*left).into(), (*right).into()),
        (Float8(left), Float8(right)) => compare_floats(*left, *right),
        (Numeric(left), Numeric(right)) => left.cmp(right),
        (Text(left), Text(right)) | (Json(left), Json(right)) => left.cmp(right),
        (Char(left), Char(right)) => left.trim_end_matches(' ').cmp(right.trim_end_matches(' ')),
        (Bytea(left), Bytea(right)) => left.cmp(right),
        (Uuid(left), Uuid(right)) => left.cmp(right),
        (Date(left), Date(right)) => left.cmp(right),
        (Interval(left), Interval(right)) => left.cmp(right),
        (Jsonb(left), Jsonb(right)) => left.cmp(right),
        (JsonPath(left), JsonPath(right)) => left.cmp(right),
        (TsVector(left), TsVector(right)) => left.cmp(right),
        (TsQuery(left), TsQuery(right)) => left.cmp(right),
        (Vector(left), Vector(right)) => left.cmp(right),
        (Range(left), Range(right)) => left.cmp(right),
        (Array(left), Array(right)) => left.cmp(right),
        (Enum(left), Enum(right)) => compare_floats(left.order, right.order).then_with(|| left.name.cmp(&right.name)),
        (Record(left), Record(right)) => left.values.cmp(&right.values),
        _ => kind(left).cmp(&kind(right)),
    }
}

#[inline(never)]
fn hash(value: &Value, mut state: &mut dyn Hasher) {
    use Value::*;
    // Adding zero turns -0 into 0.
    let float_bits = |float: f64| if float.is_nan() { u64::MAX } else { (float + 0.0).to_bits() };
    let mut key = Vec::new();
    match value {
        Null => state.write_u8(2),
        Bool(value) => state.write_u8((*value).into()),
        Int(value) | Time(value) | Timestamp(value) | TimestampTz(value) => state.write_i64(*value),
        Float4(value) => state.write_u64(float_bits((*value).into())),
        Float8(value) => state.write_u64(float_bits(*value)),
        Numeric(number) => number.hash(&mut state),
        Text(text) | Json(text) => state.write(text.as_bytes()),
        Char(text) => state.write(text.trim_end_matches(' ').as_bytes()),
        Bytea(bytes) => state.write(bytes),
        Uuid(bytes) => state.write(bytes),
        Date(days) => state.write_i32(*days),
        Interval(datum) => datum.encode_key(&mut key),
        Jsonb(datum) => datum.encode_key(&mut key),
        JsonPath(datum) => datum.encode_key(&mut key),
        TsVector(datum) => datum.encode_key(&mut key),
        TsQuery(datum) => datum.encode_key(&mut key),
        Vector(datum) => datum.encode_key(&mut key),
        Range(range) => range.values().for_each(|bound| hash(bound, state)),
        Array(array) => array.elements.iter().for_each(|element| hash(element, state)),
        Enum(label) => state.write(label.name.as_bytes()),
        Record(record) => record.values.iter().for_each(|field| hash(field, state)),
    }
    if !key.is_empty() {
        state.write(&key);
    }
}

fn kind(value: &Value) -> u8 {
    use Value::*;
    match value {
        Bool(_) => 0,
        Int(_) => 1,
        Float4(_) => 2,
        Float8(_) => 3,
        Numeric(_) => 4,
        Text(_) => 5,
        Char(_) => 6,
        Bytea(_) => 7,
        Uuid(_) => 8,
        Date(_) => 9,
        Time(_) => 10,
        Timestamp(_) => 11,
        TimestampTz(_) => 12,
        Interval(_) => 13,
        Json(_) => 14,
        Jsonb(_) => 15,
        JsonPath(_) => 16,
        TsVector(_) => 17,
        TsQuery(_) => 18,
        Vector(_) => 19,
        Range(_) => 20,
        Array(_) => 21,
        Enum(_) => 22,
        Record(_) => 23,
        Null => 24,
    }
}
