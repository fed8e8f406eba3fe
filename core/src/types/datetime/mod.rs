//! Dates, times and intervals.

use super::cast::CastContext;
use super::{Datum, Environment, Modifier, Type, Value};
use crate::Result;

/// A span of time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Interval {
    /// Whole months.
    pub months: i32,
    /// Whole days.
    pub days: i32,
    /// Microseconds.
    pub micros: i64,
}

impl Interval {
    pub(crate) fn checked_add(self, _other: Interval) -> Result<Interval> {
        todo!()
    }
    pub(crate) fn checked_sub(self, _other: Interval) -> Result<Interval> {
        todo!()
    }
    pub(crate) fn multiply(self, _factor: f64) -> Result<Interval> {
        todo!()
    }
    pub(crate) fn divide(self, _divisor: f64) -> Result<Interval> {
        todo!()
    }
}

impl Datum for Interval {
    fn encode(&self, _out: &mut Vec<u8>) {
        todo!()
    }
    fn decode(_bytes: &[u8]) -> Result<Self> {
        todo!()
    }
    fn encode_key(&self, _out: &mut Vec<u8>) {
        todo!()
    }
    fn heap_bytes(&self) -> usize {
        0
    }
}

/// The session time zone.
#[derive(Clone, Debug, Default)]
pub struct TimeZone(());

impl TimeZone {
    /// Reads the value of `SET TIME ZONE`: a name, a POSIX specification, hours east, or `INTERVAL '…'`.
    pub fn parse(_setting: &str) -> Result<TimeZone> {
        todo!()
    }
    /// As `SHOW TimeZone` prints it.
    pub fn name(&self) -> &str {
        "UTC"
    }
}

/// Reads `text` as a date, time, timestamp or interval.
pub fn parse(_text: &str, _ty: &Type, _modifier: Modifier, _env: &dyn Environment) -> Result<Value> {
    todo!()
}

/// Appends the output text of a date, time, timestamp or interval.
pub fn write(_value: &Value, _zone: &TimeZone, _out: &mut String) {
    todo!()
}

pub fn to_iso_8601(_value: &Value, _zone: &TimeZone) -> String {
    todo!()
}

/// The casts among dates, times, timestamps and intervals.
pub fn cast_context(_from: &Type, _to: &Type) -> Option<CastContext> {
    None
}

/// Performs a cast that [`cast_context`] allows.
pub fn cast(_value: &Value, _to: &Type, _zone: &TimeZone) -> Result<Value> {
    todo!()
}

/// Applies `Modifier::Precision` or `Modifier::Interval`.
pub fn fit(_value: Value, _modifier: Modifier) -> Result<Value> {
    todo!()
}
