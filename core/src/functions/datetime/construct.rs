//! Dates, times and intervals made from numbers.

use std::borrow::Cow;

use crate::Result;
use crate::functions::{Call, Function, scalar};
use crate::types::datetime::calendar::{Civil, HOUR, MINUTE, SECOND, UNIX_EPOCH_DAY, check_date, time_of_day};
use crate::types::datetime::{parse_offset, timestamp, whole};
use crate::types::{Interval, TimeZone, Value};

pub const FUNCTIONS: &[Function] = &[
    scalar("make_date(year int4, month int4, day int4) -> date", |_, args| check_date(days(args)?).map(Value::Date)),
    scalar("make_time(hour int4, min int4, sec float8) -> time", |_, args| time(args).map(Value::Time)),
    scalar(
        "make_timestamp(year int4, month int4, mday int4, hour int4, min int4, sec float8) -> timestamp",
        |_, args| timestamp::join(days(args)?, time(&args[3..])?, &TimeZone::default()).map(Value::Timestamp),
    ),
    scalar(
        "make_timestamptz(year int4, month int4, mday int4, hour int4, min int4, sec float8) -> timestamptz",
        make_timestamptz,
    )
    .stable(),
    scalar(
        "make_timestamptz(year int4, month int4, mday int4, hour int4, min int4, sec float8, timezone text) -> timestamptz",
        make_timestamptz,
    ),
    scalar(
        "make_interval(years int4 = 0, months int4 = 0, weeks int4 = 0, days int4 = 0, hours int4 = 0, mins int4 = 0, \
         secs float8 = 0) -> interval",
        make_interval,
    ),
    scalar("timestamptz(date, time) -> timestamptz", |call, args| {
        let midnight = timestamp::from_date(args[0].as_date()?)?;
        let local = timestamp::add(midnight, Interval::from_micros(args[1].as_micros()?), &TimeZone::default())?;
        timestamp::check_unless_infinite(call.env.time_zone().to_utc(local)).map(Value::TimestampTz)
    })
    .stable(),
    scalar("to_timestamp(float8) -> timestamptz", from_unix_seconds),
];

/// A negative year is BC.
fn days(args: &[Value]) -> Result<i64> {
    let (year, month, day) = (args[0].as_int()?, args[1].as_int()?, args[2].as_int()?);
    let date = Civil { year: year + i64::from(year < 0), month, day };
    if year == 0 || !date.is_valid() {
        bail!(DATETIME_FIELD_OVERFLOW, "date field value out of range: {year}-{month:02}-{day:02}");
    }
    Ok(date.to_days())
}

fn time(args: &[Value]) -> Result<i64> {
    let (hour, minute) = (args[0].as_int()?, args[1].as_int()?);
    let micros = seconds_to_micros(args[2].as_float8()?).ok().filter(|&micros| micros <= MINUTE);
    let time = micros.and_then(|micros| time_of_day(hour, minute, micros));
    time.ok_or_else(|| err!(DATETIME_FIELD_OVERFLOW, "time field value out of range"))
}

fn seconds_to_micros(seconds: f64) -> Result<i64> {
    whole((seconds * SECOND as f64).round_ties_even())
}

fn make_timestamptz(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let (days, time) = (days(args)?, time(&args[3..])?);
    let zone = match args.get(6).map(Value::as_str).transpose()? {
        None => Cow::Borrowed(call.env.time_zone()),
        Some(name) if name.starts_with(|first: char| first.is_ascii_digit()) => {
            bail!(INVALID_PARAMETER_VALUE, "numeric time zone \"{name}\" must start with \"-\" or \"+\"")
        }
        Some(name) => {
            Cow::Owned(parse_offset(name)?.map_or_else(|| TimeZone::find(name), |east| Ok(TimeZone::fixed(east)))?)
        }
    };
    timestamp::join(days, time, &zone).map(Value::TimestampTz)
}

fn make_interval(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let part = |index: usize| args[index].as_int();
    let seconds = args[6].as_float8()?;
    if seconds.is_finite() && (seconds * SECOND as f64).is_infinite() {
        bail!(NUMERIC_VALUE_OUT_OF_RANGE, "value out of range: overflow");
    }
    let micros = (part(4)? * HOUR + part(5)? * MINUTE).checked_add(seconds_to_micros(seconds)?);
    let (months, days) = (part(0)? * 12 + part(1)?, part(2)? * 7 + part(3)?);
    Interval::new(months, days, micros.ok_or_else(Interval::out_of_range)?).map(Value::Interval)
}

fn from_unix_seconds(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let seconds = args[0].as_float8()?;
    if seconds.is_infinite() {
        return Ok(Value::TimestampTz(timestamp::infinity(seconds < 0.0)));
    }
    timestamp::check(seconds_to_micros(seconds + (UNIX_EPOCH_DAY * 86_400) as f64).ok()).map(Value::TimestampTz)
}
