//! Date and time functions. Whatever reads the session's zone or clock is marked stable.

mod arithmetic;
mod clock;
mod construct;
mod extract;
mod format;
mod truncate;

use std::borrow::Cow;

use super::{Call, Function, scalar};
use crate::Result;
use crate::types::datetime::timestamp;
use crate::types::{TimeZone, Type, Value};

pub static TABLES: &[&[Function]] = &[
    arithmetic::FUNCTIONS,
    clock::FUNCTIONS,
    construct::FUNCTIONS,
    extract::FUNCTIONS,
    format::FUNCTIONS,
    truncate::FUNCTIONS,
];

/// Bring a date or timestamp to the type of a value that it is compared with. Unlike casts, they never overflow.
pub static COMPARED_AS_TIMESTAMP: Function = scalar("timestamp(date) -> timestamp", widen);
pub static COMPARED_AS_TIMESTAMPTZ: Function = scalar("timestamptz(any) -> timestamptz", widen).stable();

fn widen(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let local =
        if let Value::Date(date) = args[0] { timestamp::from_date_saturating(date) } else { args[0].as_micros()? };
    Ok(match call.result_type {
        Type::TimestampTz => Value::TimestampTz(call.env.time_zone().to_utc(local)),
        _ => Value::Timestamp(local),
    })
}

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
