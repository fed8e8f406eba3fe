//! Arithmetic on timestamps. One without a zone behaves as one in UTC.

use std::ops::Range;

use super::calendar::{Civil, DAY, JULIAN_EPOCH_DAY, date_is_finite, days_in_month};
use super::{Interval, TimeZone};
use crate::{Error, Result};

/// From Julian day 0 to the end of the year 294276. A week more fits in 64 bits, which covers any zone offset.
const RANGE: Range<i64> = JULIAN_EPOCH_DAY * DAY..106_751_983 * DAY;

pub fn is_finite(micros: i64) -> bool {
    micros != i64::MIN && micros != i64::MAX
}

pub fn infinity(negative: bool) -> i64 {
    if negative { i64::MIN } else { i64::MAX }
}

#[cold]
pub fn out_of_range() -> Error {
    err!(DATETIME_FIELD_OVERFLOW, "timestamp out of range")
}

/// Refuses the result of arithmetic that overflowed or left the range.
pub fn check(micros: Option<i64>) -> Result<i64> {
    micros.filter(|micros| RANGE.contains(micros)).ok_or_else(out_of_range)
}

pub fn check_unless_infinite(micros: i64) -> Result<i64> {
    if is_finite(micros) { check(Some(micros)) } else { Ok(micros) }
}

/// The day, and the time of day.
pub fn split(micros: i64) -> (i64, i64) {
    (micros.div_euclid(DAY), micros.rem_euclid(DAY))
}

/// The moment at which clocks in `zone` show this day and time.
pub fn join(days: i64, time: i64, zone: &TimeZone) -> Result<i64> {
    let local = days.checked_mul(DAY).and_then(|midnight| midnight.checked_add(time));
    check(local.map(|local| zone.to_utc(local)))
}

pub fn from_date(date: i32) -> Result<i64> {
    if date_is_finite(date) { check(i64::from(date).checked_mul(DAY)) } else { Ok(infinity(date < 0)) }
}

/// As [`from_date`], for comparing: a date too late for a timestamp comes just before infinity.
pub fn from_date_saturating(date: i32) -> i64 {
    if date_is_finite(date) { i64::from(date).saturating_mul(DAY).min(i64::MAX - 1) } else { infinity(date < 0) }
}

pub fn to_date(micros: i64) -> i32 {
    match micros {
        i64::MIN => i32::MIN,
        i64::MAX => i32::MAX,
        _ => micros.div_euclid(DAY) as i32,
    }
}

/// Adds months and then days on the clocks of `zone`, and then elapsed time.
pub fn add(mut moment: i64, span: Interval, zone: &TimeZone) -> Result<i64> {
    if !span.is_finite() {
        let opposed = moment == infinity(span.micros > 0);
        return if opposed { Err(out_of_range()) } else { Ok(infinity(span.micros < 0)) };
    }
    if !is_finite(moment) {
        return Ok(moment);
    }
    if span.months != 0 {
        let (days, time) = split(zone.to_local(moment));
        let mut date = Civil::from_days(days);
        date.month += i64::from(span.months);
        date.day = date.day.min(days_in_month(date.year, date.month));
        moment = join(date.to_days(), time, zone)?;
    }
    if span.days != 0 {
        let (days, time) = split(zone.to_local(moment));
        moment = join(days + i64::from(span.days), time, zone)?;
    }
    check(moment.checked_add(span.micros))
}

/// The elapsed time, in days of 24 hours.
pub fn difference(later: i64, earlier: i64) -> Result<Interval> {
    if !is_finite(later) || !is_finite(earlier) {
        return if later == earlier { Err(Interval::out_of_range()) } else { Ok(Interval::infinity(later < earlier)) };
    }
    let micros = later.checked_sub(earlier).ok_or_else(Interval::out_of_range)?;
    Ok(Interval { months: 0, days: (micros / DAY) as i32, micros: micros % DAY })
}

/// The difference in months, days and time, as one would count it on a calendar.
pub fn age(later: i64, earlier: i64, zone: &TimeZone) -> Result<Interval> {
    if !is_finite(later) || !is_finite(earlier) {
        return difference(later, earlier);
    }
    if later < earlier {
        return age(earlier, later, zone)?.negate();
    }
    let ((to, to_time), (from, from_time)) = (split(zone.to_local(later)), split(zone.to_local(earlier)));
    let (to, from) = (Civil::from_days(to), Civil::from_days(from));
    let mut months = (to.year - from.year) * 12 + to.month - from.month;
    let mut days = to.day - from.day - i64::from(to_time < from_time);
    if days < 0 {
        days += days_in_month(from.year, from.month);
        months -= 1;
    }
    Interval::new(months, days, (to_time - from_time).rem_euclid(DAY))
}
