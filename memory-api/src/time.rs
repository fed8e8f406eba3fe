//! Moments, to the millisecond, and the little calendar arithmetic that memories need. All of it is in UTC.

use std::fmt;
use std::str::FromStr;

use coppice_core::{Error, Result, Value};
use serde::{Deserialize, Deserializer, Serialize, de};

pub const DAY: i64 = 86_400_000;
/// The engine counts from 2000-01-01.
const ENGINE_EPOCH: i64 = 10_957 * DAY;
/// The years 1 to 9999.
const RANGE: std::ops::Range<i64> = -719_162 * DAY..2_932_897 * DAY;

/// A moment in the years 1 to 9999. It serialises as milliseconds since 1970, and deserialises from that or from
/// ISO 8601 text, which is in UTC unless it names an offset.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Timestamp(pub(crate) i64);

impl Timestamp {
    /// The moment `millis` milliseconds after 1970-01-01 UTC.
    pub fn from_millis(millis: i64) -> Result<Timestamp> {
        if !RANGE.contains(&millis) {
            bail!(DATETIME_FIELD_OVERFLOW, "a time must lie in the years 1 to 9999");
        }
        Ok(Timestamp(millis))
    }

    /// Milliseconds since 1970-01-01 UTC.
    pub fn millis(self) -> i64 {
        self.0
    }

    pub(crate) fn to_value(self) -> Value {
        Value::TimestampTz((self.0 - ENGINE_EPOCH) * 1000)
    }

    /// Raw SQL may have stored an infinity, which reads as the nearest moment there is.
    pub(crate) fn from_value(value: &Value) -> Result<Timestamp> {
        Ok(Timestamp((value.as_micros()?.div_euclid(1000) + ENGINE_EPOCH).clamp(RANGE.start, RANGE.end - 1)))
    }

    /// The start of a day. A month or day past the end carries over.
    pub(crate) fn midnight(year: i64, month: i64, day: i64) -> Timestamp {
        // Years that start in March keep the leap day last.
        let months = year * 12 + month - 3;
        let (year, month) = (months.div_euclid(12), months.rem_euclid(12));
        let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
        Timestamp((year * 365 + leap_days + (153 * month + 2) / 5 + day - 719_469) * DAY)
    }

    /// The year, month and day.
    pub(crate) fn date(self) -> (i64, i64, i64) {
        let mut months = 1970 * 12 + (self.0.div_euclid(DAY) * 4800).div_euclid(146_097) + 1;
        while Timestamp::midnight(0, months + 1, 1) > self {
            months -= 1;
        }
        let day = (self.0 - Timestamp::midnight(0, months + 1, 1).0) / DAY + 1;
        (months.div_euclid(12), months.rem_euclid(12) + 1, day)
    }

    /// The start of a day, if the calendar has it.
    pub(crate) fn checked_midnight(year: i64, month: i64, day: i64) -> Option<Timestamp> {
        Some(Timestamp::midnight(year, month, day)).filter(|start| start.date() == (year, month, day))
    }
}

/// Takes exactly `width` digits from the front.
fn digits(text: &mut &str, width: usize) -> Option<i64> {
    let (number, rest) = text.split_at_checked(width)?;
    *text = rest;
    number.bytes().all(|byte| byte.is_ascii_digit()).then(|| number.parse().ok())?
}

fn skip(text: &mut &str, marks: &[char]) -> Option<()> {
    text.strip_prefix(marks).map(|rest| *text = rest)
}

fn parse_clock(text: &mut &str) -> Option<i64> {
    let hour = digits(text, 2).filter(|hour| *hour < 24)?;
    skip(text, &[':'])?;
    let minute = digits(text, 2).filter(|minute| *minute < 60)?;
    let mut millis = (hour * 60 + minute) * 60_000;
    if skip(text, &[':']).is_some() {
        millis += digits(text, 2).filter(|second| *second <= 60)? * 1000;
        if skip(text, &['.', ',']).is_some() {
            let mut scale = 100;
            while text.starts_with(|c: char| c.is_ascii_digit()) {
                millis += digits(text, 1)? * scale;
                scale /= 10;
            }
        }
    }
    Some(millis)
}

fn parse_offset(mut text: &str) -> Option<i64> {
    if matches!(text, "" | "Z" | "z") {
        return Some(0);
    }
    let sign = if text.starts_with('-') { -1 } else { 1 };
    skip(&mut text, &['+', '-'])?;
    let hours = digits(&mut text, 2).filter(|hours| *hours < 24)?;
    skip(&mut text, &[':']);
    let minutes = if text.is_empty() { 0 } else { digits(&mut text, 2).filter(|minutes| *minutes < 60)? };
    text.is_empty().then_some(sign * (hours * 60 + minutes) * 60_000)
}

fn parse_iso(mut text: &str) -> Option<i64> {
    let text = &mut text;
    let year = digits(text, 4)?;
    let mut part = || if text.is_empty() { Some(1) } else { skip(text, &['-']).and_then(|()| digits(text, 2)) };
    let midnight = Timestamp::checked_midnight(year, part()?, part()?)?.0;
    if text.is_empty() {
        return Some(midnight);
    }
    skip(text, &['T', 't', ' '])?;
    Some(midnight + parse_clock(text)? - parse_offset(text)?)
}

impl FromStr for Timestamp {
    type Err = Error;

    fn from_str(text: &str) -> Result<Timestamp> {
        match parse_iso(text.trim()) {
            Some(millis) => Timestamp::from_millis(millis),
            None => {
                bail!(INVALID_DATETIME_FORMAT, "\"{text:.40}\" is not an ISO 8601 time such as 2026-05-08T13:56:00Z")
            }
        }
    }
}

struct TimestampVisitor;

impl de::Visitor<'_> for TimestampVisitor {
    type Value = Timestamp;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a date, or ISO 8601 text")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Timestamp, E> {
        text.parse().map_err(|error: Error| E::custom(error.message()))
    }

    fn visit_i64<E: de::Error>(self, millis: i64) -> Result<Timestamp, E> {
        Timestamp::from_millis(millis).map_err(|error| E::custom(error.message()))
    }

    fn visit_u64<E: de::Error>(self, millis: u64) -> Result<Timestamp, E> {
        self.visit_i64(i64::try_from(millis).unwrap_or(i64::MAX))
    }
}

impl<'de> Deserialize<'de> for Timestamp {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Timestamp, D::Error> {
        deserializer.deserialize_any(TimestampVisitor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_iso_8601() {
        let millis = |text: &str| text.parse::<Timestamp>().ok().map(Timestamp::millis);
        assert_eq!(millis("1970-01-01"), Some(0));
        assert_eq!(millis("2023-05-08T13:56:00.1239Z"), Some(1_683_554_160_123));
        assert_eq!(millis("2023-05-08 15:56+02:00"), Some(1_683_554_160_000));
        assert_eq!(millis("2023-05-08T08:26:00-0530"), Some(1_683_554_160_000));
        for bad in ["", "soon", "2023-02-29", "2023-13-01", "2023-05-08T24:00", "0000-01-01", "2023-05-08T1é", "20é3"]
        {
            assert_eq!(millis(bad), None, "{bad}");
        }
    }

    #[test]
    fn dates_round_trip() {
        assert_eq!(Timestamp(RANGE.start).date(), (1, 1, 1));
        assert_eq!(Timestamp(RANGE.end - 1).date(), (9999, 12, 31));
        for millis in RANGE.step_by(37 * DAY as usize) {
            let (year, month, day) = Timestamp(millis + DAY - 1).date();
            assert_eq!(Timestamp::checked_midnight(year, month, day), Some(Timestamp(millis)));
        }
    }
}
