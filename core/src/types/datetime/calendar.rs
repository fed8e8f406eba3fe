//! The Gregorian calendar. Days count from 2000-01-01.

use std::ops::Range;

use crate::Result;

/// Lengths in microseconds.
pub const SECOND: i64 = 1_000_000;
pub const MINUTE: i64 = 60 * SECOND;
pub const HOUR: i64 = 60 * MINUTE;
pub const DAY: i64 = 24 * HOUR;

/// 1970-01-01.
pub const UNIX_EPOCH_DAY: i64 = -10_957;
/// Day 0 of the Julian count, 4714-11-24 BC.
pub const JULIAN_EPOCH_DAY: i64 = -2_451_545;
/// From Julian day 0 to the end of the year 5874897.
const DATES: Range<i64> = JULIAN_EPOCH_DAY..2_145_031_949;

pub const MONTH_NAMES: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
pub const DAY_NAMES: [&str; 7] = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];

/// Days in 400 years, after which the calendar repeats.
const CYCLE: i64 = 146_097;
/// 2000-03-01. Counting years from March puts the leap day last.
const CYCLE_START: i64 = 60;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Civil {
    pub year: i64,
    pub month: i64,
    pub day: i64,
}

impl Civil {
    pub fn from_days(days: i64) -> Civil {
        let (cycle, day) = ((days - CYCLE_START).div_euclid(CYCLE), (days - CYCLE_START).rem_euclid(CYCLE));
        let year = (day - day / 1460 + day / 36_524 - day / (CYCLE - 1)) / 365;
        let day = day - (365 * year + year / 4 - year / 100);
        let month = (5 * day + 2) / 153;
        Civil {
            year: 2000 + 400 * cycle + year + i64::from(month >= 10),
            month: (month + 2) % 12 + 1,
            day: day - (153 * month + 2) / 5 + 1,
        }
    }

    pub fn is_valid(self) -> bool {
        (1..=12).contains(&self.month) && (1..=days_in_month(self.year, self.month)).contains(&self.day)
    }

    pub fn to_days(self) -> i64 {
        day_number(self.year, self.month, self.day)
    }
}

/// The day with this date. Months and days outside their ranges carry over.
pub fn day_number(year: i64, month: i64, day: i64) -> i64 {
    let months = (year - 2000) * 12 + month - 3;
    let (cycle, months) = (months.div_euclid(4800), months.rem_euclid(4800));
    let (year, month) = (months / 12, months % 12);
    CYCLE_START + cycle * CYCLE + 365 * year + year / 4 - year / 100 + (153 * month + 2) / 5 + day - 1
}

pub fn days_in_month(year: i64, month: i64) -> i64 {
    day_number(year, month + 1, 1) - day_number(year, month, 1)
}

/// From 0 for Sunday.
pub fn weekday(days: i64) -> i64 {
    (days + 6).rem_euclid(7)
}

/// From 1 for Monday.
pub fn iso_weekday(days: i64) -> i64 {
    (days + 5).rem_euclid(7) + 1
}

/// The Monday of a year's first ISO week, which is the week of January 4.
pub fn iso_year_start(year: i64) -> i64 {
    let fourth = day_number(year, 1, 4);
    fourth - iso_weekday(fourth) + 1
}

/// The ISO year and week of a day.
pub fn iso_week(days: i64) -> (i64, i64) {
    let year = Civil::from_days(days - iso_weekday(days) + 4).year;
    (year, (days - iso_year_start(year)) / 7 + 1)
}

/// The year as people count it: there is no year 0, and 1 BC is -1.
pub fn signed_year(year: i64) -> i64 {
    if year > 0 { year } else { year - 1 }
}

/// Which century or millennium (a `span` of years) holds a year. They too count from 1 and from -1.
pub fn era_number(year: i64, span: i64) -> i64 {
    signed_year((year - 1).div_euclid(span) + 1)
}

pub fn date_is_finite(date: i32) -> bool {
    date != i32::MIN && date != i32::MAX
}

/// Refuses a day outside the range of `date`.
pub fn check_date(days: i64) -> Result<i32> {
    if !DATES.contains(&days) {
        bail!(DATETIME_FIELD_OVERFLOW, "date out of range");
    }
    Ok(days as i32)
}

/// Hours, minutes, seconds and microseconds, each with the sign of the whole.
pub fn split_time(micros: i64) -> [i64; 4] {
    [micros / HOUR, micros / MINUTE % 60, micros / SECOND % 60, micros % SECOND]
}

/// A time of day in microseconds. A leap second and 24:00:00 are allowed.
pub fn time_of_day(hour: i64, minute: i64, second_micros: i64) -> Option<i64> {
    let in_range = (0..=24).contains(&hour) && (0..60).contains(&minute) && (0..61 * SECOND).contains(&second_micros);
    in_range.then(|| hour * HOUR + minute * MINUTE + second_micros).filter(|&micros| micros <= DAY)
}
