//! Text by a template, in both directions.

use std::sync::Arc;

use super::zone_for;
use crate::Result;
use crate::functions::{Call, Function, scalar};
use crate::types::Value;
use crate::types::datetime::calendar::check_date;
use crate::types::datetime::template::{Reading, Template};
use crate::types::datetime::timestamp;

pub const FUNCTIONS: &[Function] = &[
    scalar("to_char(timestamp, text) -> text", to_char).stable(),
    scalar("to_char(timestamptz, text) -> text", to_char).stable(),
    scalar("to_char(interval, text) -> text", to_char).stable(),
    scalar("to_date(text, text) -> date", |call, args| check_date(scan(call, args)?.days).map(Value::Date)).stable(),
    scalar("to_timestamp(text, text) -> timestamptz", |call, args| {
        scan(call, args)?.to_timestamp(call.env.time_zone()).map(Value::TimestampTz)
    })
    .stable(),
];

fn template(call: &Call<'_>, text: &str) -> Result<Arc<Template>> {
    call.cache.get(text, || Template::parse(text, false))
}

fn scan(call: &Call<'_>, args: &[Value]) -> Result<Reading> {
    template(call, args[1].as_str()?)?.scan(args[0].as_str()?, call.env.time_zone())
}

fn to_char(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let text = args[1].as_str()?;
    match args[0] {
        _ if text.is_empty() => Ok(Value::Null),
        Value::Interval(span) if span.is_finite() => template(call, text)?.format_interval(span).map(Value::text),
        Value::Timestamp(moment) | Value::TimestampTz(moment) if timestamp::is_finite(moment) => {
            template(call, text)?.format_moment(moment, &*zone_for(call, &args[0], None)?).map(Value::text)
        }
        _ => Ok(Value::Null),
    }
}
