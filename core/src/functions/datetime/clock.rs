//! The present, and conversion between zones.

use std::borrow::Cow;

use crate::Result;
use crate::functions::{Call, Function, scalar};
use crate::types::datetime;
use crate::types::datetime::calendar::SECOND;
use crate::types::datetime::template::Template;
use crate::types::{TimeZone, Type, Value};

pub const FUNCTIONS: &[Function] = &[
    scalar("now() -> timestamptz", now).stable(),
    scalar("transaction_timestamp() -> timestamptz", now).stable(),
    scalar("current_timestamp() -> timestamptz", now).stable(),
    scalar("current_date() -> date", now).stable(),
    scalar("localtime() -> time", now).stable(),
    scalar("localtimestamp() -> timestamp", now).stable(),
    scalar("clock_timestamp() -> timestamptz", |call, _| Ok(Value::TimestampTz(call.env.clock_time()))).volatile(),
    scalar("timeofday() -> text", time_of_day).volatile(),
    scalar("timezone(text, timestamptz) -> timestamp", at_time_zone),
    scalar("timezone(text, timestamp) -> timestamptz", at_time_zone),
    scalar("timezone(interval, timestamptz) -> timestamp", at_time_zone),
    scalar("timezone(interval, timestamp) -> timestamptz", at_time_zone),
    scalar("timezone(timestamptz) -> timestamp", at_time_zone).stable(),
    scalar("timezone(timestamp) -> timestamptz", at_time_zone).stable(),
    scalar("current_time() -> time", needs_timetz).stable(),
    scalar("timezone(text, time) -> time", needs_timetz).stable(),
    scalar("timezone(interval, time) -> time", needs_timetz).stable(),
];

fn needs_timetz(_: &Call<'_>, _: &[Value]) -> Result<Value> {
    Err(err!(FEATURE_NOT_SUPPORTED, "type time with time zone is not supported")
        .with_hint("Use localtime, or a timestamp with time zone."))
}

fn now(call: &Call<'_>, _: &[Value]) -> Result<Value> {
    let now = Value::TimestampTz(call.env.transaction_time());
    if *call.result_type == Type::TimestampTz {
        Ok(now)
    } else {
        datetime::cast(&now, call.result_type, call.env.time_zone())
    }
}

fn time_of_day(call: &Call<'_>, _: &[Value]) -> Result<Value> {
    let template = Template::parse("Dy Mon DD HH24:MI:SS.US YYYY TZ", false)?;
    template.format_moment(call.env.clock_time(), call.env.time_zone()).map(Value::text)
}

fn at_time_zone(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let zone = match &args[0] {
        Value::Text(name) => Cow::Owned(TimeZone::find(name)?),
        Value::Interval(span) => match (span.months, span.days, i32::try_from(span.micros / SECOND)) {
            (0, 0, Ok(seconds)) if seconds > i32::MIN => Cow::Owned(TimeZone::fixed(seconds)),
            _ => bail!(INVALID_PARAMETER_VALUE, "an interval time zone must be finite, and without months or days"),
        },
        _ => Cow::Borrowed(call.env.time_zone()),
    };
    datetime::cast(&args[args.len() - 1], call.result_type, &zone)
}
