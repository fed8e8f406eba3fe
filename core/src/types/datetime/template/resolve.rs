//! Makes one date and time of the fields that a template found.

use super::Key;
use crate::Result;
use crate::types::datetime::calendar::{
    Civil, HOUR, JULIAN_EPOCH_DAY, MINUTE, SECOND, day_number, iso_year_start, split_time,
};
use crate::types::datetime::{TimeZone, round_micros, timestamp};

/// What a text said, with midnight on 0001-01-01 BC standing in for what it left out.
pub struct Reading {
    pub days: i64,
    pub time: i64,
    pub zone: Option<TimeZone>,
    precision: u8,
}

impl Reading {
    pub fn to_timestamp(&self, default_zone: &TimeZone) -> Result<i64> {
        let moment = timestamp::join(self.days, self.time, self.zone.as_ref().unwrap_or(default_zone))?;
        timestamp::check(round_micros(moment, self.precision))
    }
}

#[derive(Clone, Copy)]
pub enum Slot {
    Hour,
    Minute,
    Second,
    SecondOfDay,
    Millis,
    Micros,
    /// 1 for AM, 2 for PM.
    Meridiem,
    ZoneHour,
    ZoneMinute,
    /// 1 for AD, 2 for BC.
    Era,
    Century,
    Year,
    Month,
    WeekOfYear,
    WeekOfMonth,
    DayOfYear,
    Day,
    /// From 1 for Sunday.
    Weekday,
    Julian,
    Ignored,
}

#[derive(Default)]
pub struct Slots {
    /// By [`Slot`]. As in PostgreSQL, zero is the same as absent.
    values: [i64; Slot::Ignored as usize + 1],
    pub zone: Option<TimeZone>,
    pub is_west: bool,
    has_offset: bool,
    twelve_hour: bool,
    /// Whether the date is by ISO weeks; `None` until a field says.
    is_iso: Option<bool>,
    short_year: bool,
    precision: Option<u8>,
}

impl Slots {
    /// Records what the mere presence of a field implies.
    pub fn note(&mut self, key: Key) -> Result<()> {
        use Key::*;
        match key {
            Hour12 | Meridiem => self.twelve_hour = true,
            Fraction(digits) => self.precision = Some(digits),
            Year(digits) | IsoYear(digits) => self.short_year = digits <= 2,
            _ => self.has_offset |= key.is_zone(),
        }
        let is_iso = matches!(key, IsoYear(_) | IsoWeek | IsoDayOfYear | IsoWeekday);
        let is_gregorian = matches!(key, Year(_) | GroupedYear | Month | MonthName | RomanMonth)
            || matches!(key, WeekOfYear | WeekOfMonth | DayOfYear | Day | Weekday);
        if (is_iso || is_gregorian) && self.is_iso.replace(is_iso) == Some(is_gregorian) {
            return Err(err!(INVALID_DATETIME_FORMAT, "invalid combination of date conventions")
                .with_hint("Do not mix Gregorian and ISO week date conventions in a formatting template."));
        }
        Ok(())
    }

    pub fn set(&mut self, slot: Slot, value: i64, name: &str) -> Result<()> {
        let earlier = std::mem::replace(&mut self.values[slot as usize], value);
        if earlier != 0 && earlier != value && !matches!(slot, Slot::Ignored) {
            bail!(INVALID_DATETIME_FORMAT, "conflicting values for \"{name}\" field in formatting string");
        }
        Ok(())
    }

    fn get(&self, slot: Slot) -> Option<i64> {
        Some(self.values[slot as usize]).filter(|&value| value != 0)
    }

    pub fn resolve(mut self, text: &str) -> Result<Reading> {
        let (Some(time), Some(days)) = (self.time()?, self.days()?) else {
            bail!(DATETIME_FIELD_OVERFLOW, "date/time field value out of range: \"{text}\"");
        };
        if self.has_offset && self.zone.is_none() {
            let [hours @ 0..16, minutes @ 0..60] =
                [Slot::ZoneHour, Slot::ZoneMinute].map(|slot| self.values[slot as usize])
            else {
                bail!(INVALID_TIME_ZONE_DISPLACEMENT, "time zone displacement out of range: \"{text}\"");
            };
            let seconds = (hours * 3600 + minutes * 60) as i32;
            self.zone = Some(TimeZone::fixed(if self.is_west { -seconds } else { seconds }));
        }
        Ok(Reading { days, time, zone: self.zone, precision: self.precision.unwrap_or(6) })
    }

    /// `None` when a field is out of range.
    fn time(&self) -> Result<Option<i64>> {
        let [hour, minute, second, _] = split_time(self.values[Slot::SecondOfDay as usize] * SECOND);
        let mut hour = self.get(Slot::Hour).unwrap_or(hour);
        if self.twelve_hour {
            if !(1..=12).contains(&hour) {
                bail!(INVALID_DATETIME_FORMAT, "hour \"{hour}\" is invalid for the 12-hour clock");
            }
            hour = hour % 12 + if self.get(Slot::Meridiem) == Some(2) { 12 } else { 0 };
        }
        let micros = self.values[Slot::Millis as usize] * 1000 + self.values[Slot::Micros as usize];
        Ok(match (hour, self.get(Slot::Minute).unwrap_or(minute), self.get(Slot::Second).unwrap_or(second), micros) {
            (0..24, minute @ 0..60, second @ 0..60, 0..SECOND) => {
                Some(hour * HOUR + minute * MINUTE + second * SECOND + micros)
            }
            _ => None,
        })
    }

    fn year(&self) -> Option<i64> {
        let era = if self.get(Slot::Era) == Some(2) { -1 } else { 1 };
        let century = self.get(Slot::Century).map(|century| century * era);
        Some(match (self.get(Slot::Year), century) {
            (Some(year), Some(century)) if self.short_year => {
                let within = (year - 1).rem_euclid(100) + 1;
                if century > 0 { (century - 1) * 100 + within } else { (century + 1) * 100 - within + 1 }
            }
            (Some(year), _) => year * era + i64::from(year * era < 0),
            (None, century) => (century? - i64::from(century? > 0)) * 100 + 1,
        })
    }

    /// `None` when a field is out of range.
    fn days(&self) -> Result<Option<i64>> {
        let is_iso = self.is_iso == Some(true);
        let mut date = match self.get(Slot::Julian) {
            Some(julian) => Civil::from_days(julian + JULIAN_EPOCH_DAY),
            None => Civil { year: self.year().unwrap_or(0), month: 1, day: 1 },
        };
        let first_day = |week: i64| (week - 1) * 7 + 1;
        let mut day_of_year = self.get(Slot::WeekOfYear).map(first_day).or(self.get(Slot::DayOfYear));
        if is_iso && self.get(Slot::WeekOfYear).is_some() {
            let since_monday = self.get(Slot::Weekday).map_or(0, |day| (day + 5) % 7);
            day_of_year = day_of_year.map(|monday| monday + since_monday);
        } else if day_of_year.is_some() && self.year().or(self.get(Slot::Julian)).is_none() {
            bail!(INVALID_DATETIME_FORMAT, "cannot calculate day of year without year information");
        }
        date.month = self.get(Slot::Month).unwrap_or(date.month);
        date.day = self.get(Slot::WeekOfMonth).map(first_day).or(self.get(Slot::Day)).unwrap_or(date.day);
        match day_of_year {
            Some(day) if is_iso => return Ok(Some(iso_year_start(date.year) + day - 1)),
            Some(day) if date.month <= 1 || date.day <= 1 => {
                let found = Civil::from_days(day_number(date.year, 1, day));
                if found.year != date.year {
                    return Ok(None);
                }
                date.month = if date.month <= 1 { found.month } else { date.month };
                date.day = if date.day <= 1 { found.day } else { date.day };
            }
            _ => {}
        }
        Ok(date.is_valid().then(|| date.to_days()))
    }
}
