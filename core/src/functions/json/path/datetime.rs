//! Dates and times as path items. Unlike SQL's values, they remember the offset they were written with.

use std::cmp::Ordering;

use super::evaluate::Evaluator;
use super::item::View;
use super::methods::integer_argument;
use crate::Result;
use crate::types::datetime::calendar::{DAY, SECOND, check_date};
use crate::types::datetime::template::Template;
use crate::types::datetime::{round_micros, timestamp, to_iso_8601, write_offset};
use crate::types::json::JsonRef;
use crate::types::jsonpath::DatetimeKind::{self, Date, Time, TimeTz, Timestamp, TimestampTz};
use crate::types::{Jsonb, TimeZone, Value};

#[derive(Clone, Copy)]
pub struct Datetime {
    kind: DatetimeKind,
    /// As the SQL value of this kind holds it. A time with a zone is kept as its clock shows it.
    value: i64,
    offset: i32,
}

/// Kept apart in the call cache from the lenient template of the same text.
struct ExactTemplate(Template);

fn has_zone(kind: DatetimeKind) -> bool {
    matches!(kind, TimeTz | TimestampTz)
}

fn has_date(kind: DatetimeKind) -> bool {
    !matches!(kind, Time | TimeTz)
}

fn type_name(kind: DatetimeKind) -> &'static str {
    match kind {
        Date => "date",
        Time => "time without time zone",
        TimeTz => "time with time zone",
        Timestamp => "timestamp without time zone",
        TimestampTz => "timestamp with time zone",
    }
}

impl Datetime {
    pub fn from_value(value: &Value, zone: &TimeZone) -> Option<Datetime> {
        let (kind, value, offset) = match *value {
            Value::Date(days) => (Date, days.into(), 0),
            Value::Time(micros) => (Time, micros, 0),
            Value::Timestamp(micros) => (Timestamp, micros, 0),
            Value::TimestampTz(micros) => (TimestampTz, micros, zone.observance_at(micros).offset),
            _ => return None,
        };
        Some(Datetime { kind, value, offset })
    }

    /// A time with a zone has no SQL type here, and gives its text.
    pub fn to_value(self) -> Value {
        match self.kind {
            Date => Value::Date(self.value as i32),
            Time => Value::Time(self.value),
            TimeTz => Value::text(self.with_offset(false)),
            Timestamp => Value::Timestamp(self.value),
            TimestampTz => Value::TimestampTz(self.value),
        }
    }

    pub fn to_text(self) -> String {
        if self.kind == TimeTz {
            self.with_offset(true)
        } else {
            to_iso_8601(&self.to_value(), &TimeZone::fixed(self.offset))
        }
    }

    fn with_offset(self, always_minutes: bool) -> String {
        let mut text = Datetime { kind: Time, ..self }.to_text();
        write_offset(self.offset, always_minutes, &mut text);
        text
    }

    pub fn type_name(self) -> &'static str {
        type_name(self.kind)
    }

    fn micros(self) -> i64 {
        if self.kind == Date { timestamp::from_date_saturating(self.value as i32) } else { self.value }
    }
}

impl Evaluator<'_> {
    /// `.datetime()`, whose argument is a template, or the method for one `kind`, whose argument is a precision.
    pub(super) fn to_datetime(
        &self,
        view: View<'_>,
        name: &str,
        kind: Option<DatetimeKind>,
        argument: Option<&Jsonb>,
    ) -> Result<Datetime> {
        let View::Json(JsonRef::String(text)) = view else {
            bail!(INVALID_JSON_DATETIME_ARGUMENT, "jsonpath item method .{name}() can only be applied to a string");
        };
        if let Some(JsonRef::String(template)) = argument.map(Jsonb::root) {
            return self.read_datetime(text, template);
        }
        let unrecognized = || err!(INVALID_JSON_DATETIME_ARGUMENT, "{name} format is not recognized: \"{text}\"");
        let precision = argument.map_or(Some(6), integer_argument).ok_or_else(|| {
            err!(INVALID_JSON_DATETIME_ARGUMENT, "time precision of jsonpath item method .{name}() is out of range")
        })?;
        let template = iso_template(text);
        let read = self.read_datetime(text, &template).or_else(|_| self.read_datetime(text, &(template + "TZ")));
        let read = read.map_err(|_| unrecognized())?;
        let mut converted = self.convert(read, kind.unwrap_or(read.kind))?.ok_or_else(unrecognized)?;
        if converted.kind != Date {
            converted.value = round_micros(converted.value, precision.min(6) as u8).ok_or_else(unrecognized)?;
        }
        Ok(converted)
    }

    fn read_datetime(&self, text: &str, template: &str) -> Result<Datetime> {
        let template = &self.call.cache.get(template, || Template::parse(template, true).map(ExactTemplate))?.0;
        let reading = template.scan(text, self.call.env.time_zone())?;
        let kind = match (template.has_date(), template.has_time(), template.has_zone()) {
            (true, false, false) => {
                return Ok(Datetime { kind: Date, value: check_date(reading.days)?.into(), offset: 0 });
            }
            (true, true, zoned) => {
                if zoned {
                    TimestampTz
                } else {
                    Timestamp
                }
            }
            (false, true, zoned) => {
                if zoned {
                    TimeTz
                } else {
                    Time
                }
            }
            _ => bail!(INVALID_DATETIME_FORMAT, "datetime format has neither a time nor just a date"),
        };
        let moment = reading.to_timestamp(&TimeZone::default())?;
        let offset = reading.zone.as_ref().map_or(0, |zone| zone.observance_at(moment).offset);
        let value = if has_date(kind) { moment } else { moment + i64::from(offset) * SECOND - reading.days * DAY };
        Ok(Datetime { kind, value, offset })
    }

    /// The session's zone, which only the `_tz` functions may use.
    fn zone_between(&self, from: DatetimeKind, to: DatetimeKind) -> Result<&TimeZone> {
        if has_zone(from) != has_zone(to) && !self.uses_zone {
            let (from, to) = (type_name(from), type_name(to));
            return Err(err!(
                FEATURE_NOT_SUPPORTED,
                "cannot convert value from {from} to {to} without time zone usage"
            )
            .with_hint("Use *_tz() function for time zone support."));
        }
        Ok(self.call.env.time_zone())
    }

    /// `None` if nothing of the one kind can be of the other.
    fn convert(&self, from: Datetime, kind: DatetimeKind) -> Result<Option<Datetime>> {
        match (from.kind, kind) {
            _ if from.kind == kind => return Ok(Some(from)),
            (Time | TimeTz, Date | Timestamp | TimestampTz) | (Date, Time | TimeTz) | (Timestamp, TimeTz) => {
                return Ok(None);
            }
            _ => {}
        }
        let zone = self.zone_between(from.kind, kind)?;
        let local = if from.kind == TimestampTz { zone.to_local(from.value) } else { from.micros() };
        let (value, offset_taken_at) = match kind {
            Date => (timestamp::to_date(local).into(), 0),
            Time | TimeTz if from.kind == TimestampTz => (local.rem_euclid(DAY), from.value),
            Time | TimeTz => (local.rem_euclid(DAY), self.call.env.transaction_time()),
            Timestamp => (timestamp::check(Some(local))?, 0),
            TimestampTz => (timestamp::check(Some(zone.to_utc(local)))?, zone.to_utc(local)),
        };
        Ok(Some(Datetime { kind, value, offset: zone.observance_at(offset_taken_at).offset }))
    }

    pub(super) fn compare_datetimes(&self, a: Datetime, b: Datetime) -> Result<Option<Ordering>> {
        if has_date(a.kind) != has_date(b.kind) {
            return Ok(None);
        }
        let (zone, in_utc) = (self.zone_between(a.kind, b.kind)?, has_zone(a.kind) || has_zone(b.kind));
        // Times of day that are the same instant are told apart by their offsets.
        let clock = |time: i64, offset: i32| (time - i64::from(offset) * SECOND, -offset);
        let key = |side: Datetime| match side.kind {
            TimeTz => clock(side.value, side.offset),
            Time if in_utc => clock(side.value, zone.observance_at(self.call.env.transaction_time()).offset),
            Date | Timestamp if in_utc => (zone.to_utc(side.micros()), 0),
            _ => (side.micros(), 0),
        };
        Ok(Some(key(a).cmp(&key(b))))
    }
}

/// The ISO 8601 template that `text` would fit, leaving out any zone.
fn iso_template(text: &str) -> String {
    let Some((before_colon, _)) = text.split_once(':') else { return "YYYY-MM-DD".into() };
    let date = match (before_colon.contains('-'), before_colon.contains('T')) {
        (false, _) => "",
        (true, false) => "YYYY-MM-DD ",
        (true, true) => "YYYY-MM-DD\"T\"",
    };
    [date, "HH24:MI:SS", if text.contains('.') { ".US" } else { "" }].concat()
}
