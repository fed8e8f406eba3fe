//! `date_trunc` and `date_bin`.

use super::extract::{parse_unit, unsupported_unit};
use super::{timestamp_like, zone_for};
use crate::Result;
use crate::functions::{Call, Function, scalar};
use crate::types::datetime::calendar::{Civil, DAY, HOUR, MINUTE, SECOND, day_number, iso_weekday};
use crate::types::datetime::{Unit, timestamp};
use crate::types::{Interval, Value};

pub const FUNCTIONS: &[Function] = &[
    scalar("date_trunc(text, timestamp) -> timestamp", truncate),
    scalar("date_trunc(text, timestamptz) -> timestamptz", truncate).stable(),
    scalar("date_trunc(text, timestamptz, text) -> timestamptz", truncate),
    scalar("date_trunc(text, interval) -> interval", truncate),
    scalar("date_bin(interval, timestamp, timestamp) -> timestamp", bin),
    scalar("date_bin(interval, timestamptz, timestamptz) -> timestamptz", bin),
];

/// The microseconds in a unit shorter than a day.
fn fixed_length(unit: Unit) -> Option<i64> {
    [1, 1000, SECOND, MINUTE, HOUR].get(unit as usize).copied()
}

/// The months in a unit of a month or more.
fn months_in(unit: Unit) -> i64 {
    match unit {
        Unit::Quarter => 3,
        Unit::Year => 12,
        Unit::Decade => 120,
        Unit::Century => 1200,
        Unit::Millennium => 12_000,
        _ => 1,
    }
}

fn truncate(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let unit = parse_unit(call, &args[0])?;
    if unit > Unit::Millennium || unit == Unit::Week && matches!(args[1], Value::Interval(_)) {
        return Err(unsupported_unit(call, &args[0]));
    }
    if let Value::Interval(span) = args[1] {
        return Ok(Value::Interval(if span.is_finite() { truncate_interval(span, unit) } else { span }));
    }
    let (moment, zone) = (args[1].as_micros()?, zone_for(call, &args[1], args.get(2))?);
    if !timestamp::is_finite(moment) {
        return Ok(args[1].clone());
    }
    let (days, time) = timestamp::split(zone.to_local(moment));
    let start = match fixed_length(unit) {
        // The offset is kept, so that an hour which comes twice stays two hours.
        Some(length) => timestamp::check(moment.checked_sub(time % length))?,
        None => timestamp::join(first_day(days, unit), 0, &zone)?,
    };
    Ok(timestamp_like(&args[1], start))
}

fn first_day(days: i64, unit: Unit) -> i64 {
    match unit {
        Unit::Day => days,
        Unit::Week => days - iso_weekday(days) + 1,
        _ => {
            // Centuries and millennia start in a year that ends in 1.
            let (date, origin) = (Civil::from_days(days), i64::from(unit >= Unit::Century));
            let months = (date.year - origin) * 12 + date.month - 1;
            day_number(origin, months - months.rem_euclid(months_in(unit)) + 1, 1)
        }
    }
}

fn truncate_interval(span: Interval, unit: Unit) -> Interval {
    match fixed_length(unit) {
        Some(length) => Interval { micros: span.micros - span.micros % length, ..span },
        None if unit == Unit::Day => Interval { micros: 0, ..span },
        None => Interval { months: span.months - span.months % months_in(unit) as i32, days: 0, micros: 0 },
    }
}

fn bin(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let (stride, moment, origin) = (args[0].as_interval()?, args[1].as_micros()?, args[2].as_micros()?);
    if !timestamp::is_finite(moment) {
        return Ok(args[1].clone());
    }
    if !timestamp::is_finite(origin) || !stride.is_finite() {
        bail!(DATETIME_FIELD_OVERFLOW, "timestamps cannot be binned by an infinite stride or origin");
    }
    if stride.months != 0 {
        bail!(FEATURE_NOT_SUPPORTED, "timestamps cannot be binned into intervals containing months or years");
    }
    let length = i64::from(stride.days).checked_mul(DAY).and_then(|days| days.checked_add(stride.micros));
    let (length, elapsed) = length.zip(moment.checked_sub(origin)).ok_or_else(Interval::out_of_range)?;
    if length <= 0 {
        bail!(DATETIME_FIELD_OVERFLOW, "stride must be greater than zero");
    }
    Ok(timestamp_like(&args[1], timestamp::check(moment.checked_sub(elapsed.rem_euclid(length)))?))
}
