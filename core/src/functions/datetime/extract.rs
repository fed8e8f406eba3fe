//! `extract`, which gives an exact `numeric`, and `date_part`, which gives a float.

use super::zone_for;
use crate::functions::{Call, Function, scalar};
use crate::types::datetime::calendar::{
    Civil, DAY, JULIAN_EPOCH_DAY, MINUTE, SECOND, UNIX_EPOCH_DAY, date_is_finite, day_number, era_number, iso_week,
    iso_weekday, signed_year, split_time, weekday,
};
use crate::types::datetime::{Unit, timestamp};
use crate::types::{Interval, Numeric, Type, Value};
use crate::{Error, Result};

pub const FUNCTIONS: &[Function] = &[
    scalar("extract(text, date) -> numeric", extract),
    scalar("extract(text, time) -> numeric", extract),
    scalar("extract(text, timestamp) -> numeric", extract),
    scalar("extract(text, timestamptz) -> numeric", extract).stable(),
    scalar("extract(text, interval) -> numeric", extract),
    scalar("date_part(text, date) -> float8", |call, args| {
        extract(call, &[args[0].clone(), Value::Timestamp(timestamp::from_date(args[1].as_date()?)?)])
    }),
    scalar("date_part(text, time) -> float8", extract),
    scalar("date_part(text, timestamp) -> float8", extract),
    scalar("date_part(text, timestamptz) -> float8", extract).stable(),
    scalar("date_part(text, interval) -> float8", extract),
];

enum Part {
    Whole(i64),
    /// With the number of digits that are after the point.
    Scaled(i128, u16),
    /// Days, and microseconds of the next.
    Days(i64, i64),
    /// Of an infinite value: infinite too if the field grows without bound, and otherwise null.
    Infinite {
        grows: bool,
        negative: bool,
    },
}

pub fn parse_unit(call: &Call<'_>, name: &Value) -> Result<Unit> {
    let name = name.as_str()?;
    Unit::parse(name)
        .ok_or_else(|| err!(INVALID_PARAMETER_VALUE, "unit \"{name}\" not recognized for type {}", call.arg_types[1]))
}

#[cold]
pub fn unsupported_unit(call: &Call<'_>, name: &Value) -> Error {
    err!(
        FEATURE_NOT_SUPPORTED,
        "unit \"{}\" not supported for type {}",
        name.as_str().unwrap_or_default(),
        call.arg_types[1]
    )
}

fn extract(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let unit = parse_unit(call, &args[0])?;
    let part = match args[1] {
        Value::Date(_) if unit < Unit::Day || (Unit::Zone..=Unit::ZoneMinute).contains(&unit) => None,
        Value::Date(date) if date_is_finite(date) => date_field(unit, date.into()).map(Part::Whole),
        Value::Date(date) => Some(infinite_moment(unit, date < 0)),
        Value::Time(time) if unit == Unit::Epoch => Some(Part::Scaled(time.into(), 6)),
        Value::Time(time) => time_field(unit, time),
        Value::Interval(span) => interval_field(unit, span),
        _ => timestamp_field(call, unit, &args[1])?,
    };
    let as_float = *call.result_type == Type::Float8;
    Ok(match part.ok_or_else(|| unsupported_unit(call, &args[0]))? {
        Part::Infinite { grows: false, .. } => Value::Null,
        Part::Infinite { negative, .. } if as_float => {
            Value::Float8(if negative { f64::NEG_INFINITY } else { f64::INFINITY })
        }
        Part::Infinite { negative, .. } => Value::Numeric(Numeric::infinity(negative)),
        Part::Whole(number) if as_float => Value::Float8(number as f64),
        Part::Whole(number) => Value::Numeric(number.into()),
        Part::Scaled(units, scale) if as_float => Value::Float8(units as f64 / f64::from(10_u32.pow(scale.into()))),
        Part::Scaled(units, scale) => Value::Numeric(Numeric::from_scaled(units, scale)),
        Part::Days(days, time) if as_float => Value::Float8(days as f64 + time as f64 / DAY as f64),
        Part::Days(days, time) => Value::Numeric(Numeric::from(time).div(&DAY.into())?.add(&days.into())?),
    })
}

fn infinite_moment(unit: Unit, negative: bool) -> Part {
    Part::Infinite { grows: (Unit::Year..=Unit::Millennium).contains(&unit) || unit >= Unit::IsoYear, negative }
}

fn timestamp_field(call: &Call<'_>, unit: Unit, value: &Value) -> Result<Option<Part>> {
    let moment = value.as_micros()?;
    if !timestamp::is_finite(moment) {
        return Ok(Some(infinite_moment(unit, moment < 0)));
    }
    let local = zone_for(call, value, None)?.to_local(moment);
    let (days, time) = timestamp::split(local);
    let offset = matches!(value, Value::TimestampTz(_)).then(|| (local - moment) / SECOND);
    Ok(match unit {
        Unit::Epoch => Some(Part::Scaled(i128::from(moment) - i128::from(UNIX_EPOCH_DAY * DAY), 6)),
        Unit::Julian => Some(Part::Days(days - JULIAN_EPOCH_DAY, time)),
        Unit::Zone => offset.map(Part::Whole),
        Unit::ZoneHour => offset.map(|offset| Part::Whole(offset / 3600)),
        Unit::ZoneMinute => offset.map(|offset| Part::Whole(offset / 60 % 60)),
        _ => time_field(unit, time).or_else(|| date_field(unit, days).map(Part::Whole)),
    })
}

fn time_field(unit: Unit, time: i64) -> Option<Part> {
    let [hour, minute, ..] = split_time(time);
    Some(match unit {
        Unit::Microsecond => Part::Whole(time % MINUTE),
        Unit::Millisecond => Part::Scaled((time % MINUTE).into(), 3),
        Unit::Second => Part::Scaled((time % MINUTE).into(), 6),
        Unit::Minute => Part::Whole(minute),
        Unit::Hour => Part::Whole(hour),
        _ => return None,
    })
}

fn date_field(unit: Unit, days: i64) -> Option<i64> {
    let Civil { year, month, day } = Civil::from_days(days);
    Some(match unit {
        Unit::Day => day,
        Unit::Week => iso_week(days).1,
        Unit::Month => month,
        Unit::Quarter => (month + 2) / 3,
        Unit::Year => signed_year(year),
        Unit::Decade => year.div_euclid(10),
        Unit::Century => era_number(year, 100),
        Unit::Millennium => era_number(year, 1000),
        Unit::Weekday => weekday(days),
        Unit::IsoWeekday => iso_weekday(days),
        Unit::DayOfYear => days - day_number(year, 1, 0),
        Unit::IsoYear => signed_year(iso_week(days).0),
        Unit::Julian => days - JULIAN_EPOCH_DAY,
        Unit::Epoch => (days - UNIX_EPOCH_DAY) * 86_400,
        _ => return None,
    })
}

fn interval_field(unit: Unit, span: Interval) -> Option<Part> {
    let (months, days, micros) = span.parts();
    let part = match unit {
        Unit::Day => Part::Whole(days),
        Unit::Week => Part::Whole(days / 7),
        Unit::Month => Part::Whole(months % 12),
        Unit::Quarter => Part::Whole(months % 12 / 3 + if months < 0 { -1 } else { 1 }),
        Unit::Year => Part::Whole(months / 12),
        Unit::Decade => Part::Whole(months / 120),
        Unit::Century => Part::Whole(months / 1200),
        Unit::Millennium => Part::Whole(months / 12_000),
        Unit::Epoch => {
            // A year is 365.25 days here, and a month 30.
            let quarter_days = months / 12 * 1461 + (months % 12 * 30 + days) * 4;
            Part::Scaled(i128::from(quarter_days) * i128::from(DAY / 4) + i128::from(micros), 6)
        }
        _ => time_field(unit, micros)?,
    };
    let grows = matches!(unit, Unit::Hour | Unit::Day) || unit >= Unit::Year;
    Some(if span.is_finite() { part } else { Part::Infinite { grows, negative: micros < 0 } })
}
