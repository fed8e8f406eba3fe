//! Dates, times, timestamps and intervals, with PostgreSQL's ranges, input grammar and ISO output.
//!
//! Dates count days and timestamps microseconds from 2000-01-01, on the Gregorian calendar carried backwards. Inside
//! the engine the year before 1 is 0; only text says `1 BC`. Zone offsets are seconds east of Greenwich.

pub mod calendar;
mod input;
mod interval;
mod output;
pub mod template;
#[cfg(test)]
mod tests;
pub mod timestamp;
mod unit;
mod zone;

pub use input::parse_offset;
pub use interval::{Interval, whole};
pub use output::{to_iso_8601, write, write_offset};
pub use unit::Unit;
pub use zone::TimeZone;

use self::calendar::{DAY, HOUR, MINUTE};
use super::cast::CastContext;
use super::{Environment, Modifier, Type, Value};
use crate::Result;

/// Reads `text` as a date, time, timestamp or interval.
pub fn parse(text: &str, ty: &Type, modifier: Modifier, env: &dyn Environment) -> Result<Value> {
    let parsed = match (ty, modifier) {
        (Type::Interval, Modifier::Interval { fields, .. }) => input::interval(text, fields).map(Value::Interval),
        (Type::Interval, _) => input::interval(text, None).map(Value::Interval),
        _ => input::moment(text, ty, env),
    };
    parsed.map_err(|fault| fault.into_error(text, ty))
}

/// The casts among dates, times, timestamps and intervals.
pub fn cast_context(from: &Type, to: &Type) -> Option<CastContext> {
    match (from, to) {
        (Type::Date, Type::Timestamp | Type::TimestampTz)
        | (Type::Timestamp, Type::TimestampTz)
        | (Type::Time, Type::Interval) => Some(CastContext::Implicit),
        (Type::Timestamp | Type::TimestampTz, Type::Date | Type::Time)
        | (Type::TimestampTz, Type::Timestamp)
        | (Type::Interval, Type::Time) => Some(CastContext::Assignment),
        _ => None,
    }
}

/// Performs a cast that [`cast_context`] allows.
pub fn cast(value: &Value, to: &Type, zone: &TimeZone) -> Result<Value> {
    let local = match *value {
        Value::Time(micros) => return Ok(Value::Interval(Interval::from_micros(micros))),
        Value::Interval(span) if span.is_finite() => return Ok(Value::Time(span.micros.rem_euclid(DAY))),
        Value::Interval(_) => bail!(DATETIME_FIELD_OVERFLOW, "cannot convert infinite interval to time"),
        Value::Date(date) => timestamp::from_date(date)?,
        Value::TimestampTz(utc) => zone.to_local(utc),
        _ => value.as_micros()?,
    };
    Ok(match to {
        Type::Date => Value::Date(timestamp::to_date(local)),
        Type::Time if timestamp::is_finite(local) => Value::Time(local.rem_euclid(DAY)),
        Type::Time => Value::Null,
        Type::TimestampTz => Value::TimestampTz(timestamp::check_unless_infinite(zone.to_utc(local))?),
        _ => Value::Timestamp(timestamp::check_unless_infinite(local)?),
    })
}

/// Applies `Modifier::Precision` or `Modifier::Interval`.
pub fn fit(value: Value, modifier: Modifier) -> Result<Value> {
    let (fields, precision) = match modifier {
        Modifier::Precision(precision) => (None, Some(precision)),
        Modifier::Interval { fields, precision } => (fields, precision),
        _ => return Ok(value),
    };
    let round = |micros: i64| round_micros(micros, precision.unwrap_or(6));
    let round_timestamp =
        |micros: i64| if timestamp::is_finite(micros) { timestamp::check(round(micros)) } else { Ok(micros) };
    Ok(match value {
        Value::Time(micros) => Value::Time(round(micros).unwrap_or(micros)),
        Value::Timestamp(micros) => Value::Timestamp(round_timestamp(micros)?),
        Value::TimestampTz(micros) => Value::TimestampTz(round_timestamp(micros)?),
        Value::Interval(Interval { months, days, micros }) if value.as_interval()?.is_finite() => {
            let (months, days, micros) = match fields.map(|(_, last)| last) {
                Some(0) => (months - months % 12, 0, 0),
                Some(1) => (months, 0, 0),
                Some(2) => (months, days, 0),
                Some(3) => (months, days, micros - micros % HOUR),
                Some(4) => (months, days, micros - micros % MINUTE),
                _ => (months, days, round(micros).ok_or_else(Interval::out_of_range)?),
            };
            Value::Interval(Interval { months, days, micros })
        }
        other => other,
    })
}

/// Rounds half away from zero to `precision` digits of a second.
pub fn round_micros(micros: i64, precision: u8) -> Option<i64> {
    let step = 10_i64.pow(6 - u32::from(precision.min(6)));
    Some(micros.checked_add(micros.signum() * (step / 2))? / step * step)
}
