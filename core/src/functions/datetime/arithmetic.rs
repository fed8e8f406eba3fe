//! Operators on dates, times and intervals, and the functions built on them.

use std::cmp::Ordering;

use super::{timestamp_like, zone_for};
use crate::Result;
use crate::functions::{Call, Function, RowSource, scalar, set};
use crate::types::datetime::calendar::{DAY, check_date, date_is_finite};
use crate::types::datetime::timestamp;
use crate::types::{Interval, Value};

pub const FUNCTIONS: &[Function] = &[
    scalar("+(date, int4) -> date", add),
    scalar("+(int4, date) -> date", add_reversed),
    scalar("+(date, time) -> timestamp", add),
    scalar("+(time, date) -> timestamp", add_reversed),
    scalar("+(date, interval) -> timestamp", add),
    scalar("+(interval, date) -> timestamp", add_reversed),
    scalar("+(time, interval) -> time", add),
    scalar("+(interval, time) -> time", add_reversed),
    scalar("+(timestamp, interval) -> timestamp", add),
    scalar("+(interval, timestamp) -> timestamp", add_reversed),
    scalar("+(timestamptz, interval) -> timestamptz", add).stable(),
    scalar("+(interval, timestamptz) -> timestamptz", add_reversed).stable(),
    scalar("+(interval, interval) -> interval", add),
    scalar("-(date, int4) -> date", subtract),
    scalar("-(date, date) -> int4", subtract),
    scalar("-(date, interval) -> timestamp", subtract),
    scalar("-(time, time) -> interval", subtract),
    scalar("-(time, interval) -> time", subtract),
    scalar("-(timestamp, timestamp) -> interval", subtract),
    scalar("-(timestamp, interval) -> timestamp", subtract),
    scalar("-(timestamptz, timestamptz) -> interval", subtract),
    scalar("-(timestamptz, interval) -> timestamptz", subtract).stable(),
    scalar("-(interval, interval) -> interval", subtract),
    scalar("-(interval) -> interval", |_, args| args[0].as_interval()?.negate().map(Value::Interval)),
    scalar("*(interval, float8) -> interval", |_, args| multiply(&args[0], &args[1])),
    scalar("*(float8, interval) -> interval", |_, args| multiply(&args[1], &args[0])),
    scalar("/(interval, float8) -> interval", |_, args| {
        args[0].as_interval()?.divide(args[1].as_float8()?).map(Value::Interval)
    }),
    scalar("date_add(timestamptz, interval) -> timestamptz", add).stable(),
    scalar("date_add(timestamptz, interval, text) -> timestamptz", add),
    scalar("date_subtract(timestamptz, interval) -> timestamptz", subtract).stable(),
    scalar("date_subtract(timestamptz, interval, text) -> timestamptz", subtract),
    scalar("timestamp(date, time) -> timestamp", add),
    scalar("age(timestamp, timestamp) -> interval", age),
    scalar("age(timestamptz, timestamptz) -> interval", age).stable(),
    scalar("age(timestamp) -> interval", age).stable(),
    scalar("age(timestamptz) -> interval", age).stable(),
    scalar("justify_hours(interval) -> interval", |_, args| justify(&args[0], true, false)),
    scalar("justify_days(interval) -> interval", |_, args| justify(&args[0], false, true)),
    scalar("justify_interval(interval) -> interval", |_, args| justify(&args[0], true, true)),
    scalar("isfinite(date) -> bool", is_finite),
    scalar("isfinite(timestamp) -> bool", is_finite),
    scalar("isfinite(timestamptz) -> bool", is_finite),
    scalar("isfinite(interval) -> bool", is_finite),
    overlap("overlaps(time, time, time, time) -> bool"),
    overlap("overlaps(time, interval, time, time) -> bool"),
    overlap("overlaps(time, time, time, interval) -> bool"),
    overlap("overlaps(time, interval, time, interval) -> bool"),
    overlap("overlaps(timestamp, timestamp, timestamp, timestamp) -> bool"),
    overlap("overlaps(timestamp, interval, timestamp, timestamp) -> bool"),
    overlap("overlaps(timestamp, timestamp, timestamp, interval) -> bool"),
    overlap("overlaps(timestamp, interval, timestamp, interval) -> bool"),
    overlap("overlaps(timestamptz, timestamptz, timestamptz, timestamptz) -> bool"),
    overlap("overlaps(timestamptz, interval, timestamptz, timestamptz) -> bool").stable(),
    overlap("overlaps(timestamptz, timestamptz, timestamptz, interval) -> bool").stable(),
    overlap("overlaps(timestamptz, interval, timestamptz, interval) -> bool").stable(),
    set("generate_series(timestamp, timestamp, interval) -> timestamp", series),
    set("generate_series(timestamptz, timestamptz, interval) -> timestamptz", series).stable(),
    set("generate_series(timestamptz, timestamptz, interval, text) -> timestamptz", series),
];

const fn overlap(signature: &'static str) -> Function {
    scalar(signature, overlaps).takes_nulls()
}

fn add(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    shift(call, &args[0], &args[1], args.get(2))
}

fn add_reversed(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    shift(call, &args[1], &args[0], None)
}

fn shift(call: &Call<'_>, start: &Value, amount: &Value, zone: Option<&Value>) -> Result<Value> {
    let span = match *amount {
        Value::Int(days) => {
            let date = start.as_date()?;
            return Ok(Value::Date(if date_is_finite(date) { check_date(i64::from(date) + days)? } else { date }));
        }
        Value::Time(micros) => Interval::from_micros(micros),
        _ => *amount.as_interval()?,
    };
    let moment = match *start {
        Value::Interval(start) => return start.checked_add(span).map(Value::Interval),
        Value::Time(_) if !span.is_finite() => bail!(DATETIME_FIELD_OVERFLOW, "cannot add infinite interval to time"),
        Value::Time(time) => return Ok(Value::Time((time % DAY + span.micros % DAY).rem_euclid(DAY))),
        Value::Date(date) => timestamp::from_date(date)?,
        _ => start.as_micros()?,
    };
    Ok(timestamp_like(start, timestamp::add(moment, span, &*zone_for(call, start, zone)?)?))
}

fn subtract(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    match (&args[0], &args[1]) {
        (Value::Interval(a), Value::Interval(b)) => a.checked_sub(*b).map(Value::Interval),
        (start, Value::Interval(span)) => shift(call, start, &Value::Interval(span.negate()?), args.get(2)),
        (start, Value::Int(days)) => shift(call, start, &Value::Int(-days), None),
        (&Value::Date(a), &Value::Date(b)) if date_is_finite(a) && date_is_finite(b) => {
            Ok(Value::Int(i64::from(a) - i64::from(b)))
        }
        (Value::Date(_), _) => bail!(DATETIME_FIELD_OVERFLOW, "cannot subtract infinite dates"),
        (Value::Time(a), Value::Time(b)) => Ok(Value::Interval(Interval::from_micros(a.saturating_sub(*b)))),
        (a, b) => timestamp::difference(a.as_micros()?, b.as_micros()?).map(Value::Interval),
    }
}

fn multiply(span: &Value, factor: &Value) -> Result<Value> {
    span.as_interval()?.multiply(factor.as_float8()?).map(Value::Interval)
}

/// With one argument, the age at the start of today.
fn age(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let zone = zone_for(call, &args[0], None)?;
    let (later, earlier) = match args {
        [later, earlier] => (later.as_micros()?, earlier.as_micros()?),
        _ => {
            let today = call.env.time_zone().to_local(call.env.transaction_time()).div_euclid(DAY);
            (timestamp::join(today, 0, &zone)?, args[0].as_micros()?)
        }
    };
    timestamp::age(later, earlier, &zone).map(Value::Interval)
}

/// Carries 24 hours into a day and 30 days into a month, leaving the parts involved with one sign.
fn justify(span: &Value, hours: bool, days: bool) -> Result<Value> {
    if !span.as_interval()?.is_finite() {
        return Ok(span.clone());
    }
    let (mut month_count, mut day_count, mut micros) = span.as_interval()?.parts();
    if days {
        (month_count, day_count) = (0, month_count * 30 + day_count);
    }
    if hours {
        let total = i128::from(day_count) * i128::from(DAY) + i128::from(micros);
        (day_count, micros) = ((total / i128::from(DAY)) as i64, (total % i128::from(DAY)) as i64);
    }
    if days {
        (month_count, day_count) = (day_count / 30, day_count % 30);
    }
    Interval::new(month_count, day_count, micros).map(Value::Interval)
}

fn is_finite(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    Ok(Value::Bool(match &args[0] {
        Value::Date(date) => date_is_finite(*date),
        Value::Interval(span) => span.is_finite(),
        other => timestamp::is_finite(other.as_micros()?),
    }))
}

fn overlaps(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    // Nulls sort last, so a period with one known end starts there.
    let period = |from: &Value, to: &Value| -> Result<(Value, Value)> {
        let to = match to {
            Value::Interval(_) if from.is_null() => Value::Null,
            Value::Interval(_) => shift(call, from, to, None)?,
            _ => to.clone(),
        };
        Ok(if *from <= to { (from.clone(), to) } else { (to, from.clone()) })
    };
    let (a, b) = (period(&args[0], &args[1])?, period(&args[2], &args[3])?);
    let (first, second) = if a.0 <= b.0 { (a, b) } else { (b, a) };
    Ok(match second.0.cmp(&first.1) {
        _ if second.0.is_null() || first.1.is_null() => Value::Null,
        Ordering::Less if first.0 != second.0 => Value::Bool(true),
        _ if second.1.is_null() => Value::Null,
        _ => Value::Bool(first.0 == second.0),
    })
}

fn series(call: &Call<'_>, args: &[Value]) -> Result<RowSource> {
    let (model, stop, step) = (args[0].clone(), args[1].as_micros()?, *args[2].as_interval()?);
    let zone = zone_for(call, &model, args.get(3))?.into_owned();
    if step.sign().is_eq() || !step.is_finite() {
        bail!(
            INVALID_PARAMETER_VALUE,
            "step size cannot {}",
            if step.is_finite() { "equal zero" } else { "be infinite" }
        );
    }
    let moments = std::iter::successors(Some(model.as_micros()), move |previous| {
        Some(timestamp::add(*previous.as_ref().ok()?, step, &zone))
    });
    let in_range = move |moment: &Result<i64>| !moment.as_ref().is_ok_and(|moment| moment.cmp(&stop) == step.sign());
    Ok(Box::new(moments.take_while(in_range).map(move |moment| Ok(timestamp_like(&model, moment?)))))
}
