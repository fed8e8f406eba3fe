//! Date and time functions. Whatever reads the session's zone or clock is marked stable.

mod arithmetic;
mod clock;
mod construct;
mod extract;
mod format;
mod truncate;

use std::borrow::Cow;

use super::{Call, Function};
use crate::Result;
use crate::types::{TimeZone, Value};

pub static TABLES: &[&[Function]] = &[
    arithmetic::FUNCTIONS,
    clock::FUNCTIONS,
    construct::FUNCTIONS,
    extract::FUNCTIONS,
    format::FUNCTIONS,
    truncate::FUNCTIONS,
];

/// The zone whose clocks a function reads `moment` on: the one named, or else the session's, or a nameless UTC for a
/// value without a zone.
fn zone_for<'a>(call: &Call<'a>, moment: &Value, name: Option<&Value>) -> Result<Cow<'a, TimeZone>> {
    Ok(match (name, moment) {
        (Some(name), _) => Cow::Owned(TimeZone::find(name.as_str()?)?),
        (None, Value::TimestampTz(_)) => Cow::Borrowed(call.env.time_zone()),
        (None, _) => Cow::Owned(TimeZone::fixed(0)),
    })
}

/// A timestamp with a zone if `model` has one.
fn timestamp_like(model: &Value, micros: i64) -> Value {
    if matches!(model, Value::TimestampTz(_)) { Value::TimestampTz(micros) } else { Value::Timestamp(micros) }
}
