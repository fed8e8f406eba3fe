//! `to_char` for timestamps and intervals.

use super::{Case, Item, Key, Pattern, ROMAN_MONTHS, Template};
use crate::Result;
use crate::types::datetime::calendar::{
    Civil, DAY_NAMES, JULIAN_EPOCH_DAY, MONTH_NAMES, SECOND, day_number, era_number, iso_week, iso_weekday,
    iso_year_start, signed_year, split_time, weekday,
};
use crate::types::datetime::output::write_padded;
use crate::types::datetime::zone::Observance;
use crate::types::datetime::{Interval, TimeZone, timestamp};

/// What is being written. An interval's parts stand where a date's would, and may be negative.
struct Subject<'a> {
    date: Civil,
    days: i64,
    day_of_year: i64,
    time: i64,
    observance: Observance<'a>,
    is_interval: bool,
}

/// A pattern's output before case and suffix are applied.
enum Piece<'a> {
    /// With the width to fill with zeros.
    Number(i64, usize),
    /// With the width to fill with spaces.
    Name(&'a str, usize),
}

impl Template {
    /// Writes a finite timestamp as the clocks of `zone` show it.
    pub fn format_moment(&self, moment: i64, zone: &TimeZone) -> Result<String> {
        let (days, time) = timestamp::split(zone.to_local(moment));
        let date = Civil::from_days(days);
        let day_of_year = days - day_number(date.year, 1, 0);
        self.format(&Subject {
            date,
            days,
            day_of_year,
            time,
            observance: zone.observance_at(moment),
            is_interval: false,
        })
    }

    pub fn format_interval(&self, span: Interval) -> Result<String> {
        let (months, day, time) = span.parts();
        let date = Civil { year: months / 12, month: months % 12, day };
        let observance = Observance { offset: 0, abbreviation: "" };
        let day_of_year = months * 30 + day;
        self.format(&Subject { date, days: date.to_days(), day_of_year, time, observance, is_interval: true })
    }

    fn format(&self, subject: &Subject<'_>) -> Result<String> {
        let mut out = String::new();
        for item in &self.items {
            match *item {
                Item::Separator(character) | Item::Literal(character) => out.push(character),
                Item::Pattern(pattern) => subject.write(pattern, &mut out)?,
            }
        }
        Ok(out)
    }
}

impl Subject<'_> {
    fn write(&self, pattern: Pattern, out: &mut String) -> Result<()> {
        let key = pattern.key;
        let needs_calendar = matches!(key, Key::Era | Key::MonthName | Key::DayName | Key::Weekday | Key::IsoWeekday);
        if self.is_interval && (needs_calendar || key.is_zone()) {
            return Err(err!(INVALID_DATETIME_FORMAT, "invalid format specification for an interval value")
                .with_hint("Intervals are not tied to specific calendar dates."));
        }
        match key {
            Key::ZoneHour | Key::ZoneOffset => out.push(if self.observance.offset < 0 { '-' } else { '+' }),
            Key::GroupedYear => {
                write_padded(self.year(self.date.year) / 1000, 0, out);
                out.push(',');
            }
            _ => {}
        }
        let keeps_width =
            matches!(key, Key::Subsecond(_) | Key::Fraction(_) | Key::GroupedYear | Key::ZoneHour | Key::ZoneMinute);
        match self.piece(pattern) {
            Piece::Number(number, width) => {
                write_padded(number, if pattern.compact && !keeps_width { 0 } else { width }, out);
                if let Some(case) = pattern.ordinal.filter(|_| !key.is_zone()) {
                    write_cased(ordinal_suffix(number), case, out);
                }
            }
            Piece::Name(name, width) => {
                write_cased(name, pattern.case, out);
                if !pattern.compact && !pattern.translated {
                    out.extend(std::iter::repeat_n(' ', width.saturating_sub(name.len())));
                }
            }
        }
        let offset_minutes = i64::from(self.observance.offset).abs() % 3600;
        if key == Key::ZoneOffset && offset_minutes != 0 {
            out.push(':');
            write_padded(offset_minutes / 60, 2, out);
        }
        Ok(())
    }

    fn year(&self, year: i64) -> i64 {
        if self.is_interval { year } else { signed_year(year).abs() }
    }

    fn piece(&self, pattern: Pattern) -> Piece<'_> {
        let [hour, minute, second, micros] = split_time(self.time);
        let Civil { year, month, day } = self.date;
        let offset = i64::from(self.observance.offset).abs();
        // Where the sign does not count towards the width.
        let signed = |number: i64, width: usize| Piece::Number(number, width + usize::from(number < 0));
        let last_digits = |year: i64, digits: u8| match digits {
            4 => signed(self.year(year), 4),
            _ => signed(self.year(year) % 10_i64.pow(digits.into()), digits.into()),
        };
        let name =
            |full: &'static str, short: bool| if short { Piece::Name(&full[..3], 0) } else { Piece::Name(full, 9) };
        let either = |names: [&'static str; 4], second: bool| {
            Piece::Name(names[2 * usize::from(pattern.name.len() > 2) + usize::from(second)], 0)
        };
        match pattern.key {
            Key::Hour12 => Piece::Number(if hour % 12 == 0 { 12 } else { hour % 12 }, 2 + usize::from(hour < 0)),
            Key::Hour24 => signed(hour, 2),
            Key::Minute => signed(minute, 2),
            Key::Second => signed(second, 2),
            Key::SecondOfDay => Piece::Number(self.time / SECOND, 0),
            Key::Subsecond(digits) | Key::Fraction(digits) => {
                Piece::Number(micros / 10_i64.pow(6 - u32::from(digits)), digits.into())
            }
            Key::Meridiem => either(["AM", "PM", "A.M.", "P.M."], hour % 24 >= 12),
            Key::ZoneName => Piece::Name(self.observance.abbreviation, 0),
            Key::ZoneHour | Key::ZoneOffset => Piece::Number(offset / 3600, 2),
            Key::ZoneMinute => Piece::Number(offset / 60 % 60, 2),
            Key::Era => either(["AD", "BC", "A.D.", "B.C."], year <= 0),
            Key::Century => signed(if self.is_interval { year / 100 } else { era_number(year, 100) }, 2),
            Key::Year(digits) => last_digits(year, digits),
            Key::IsoYear(digits) => last_digits(iso_week(self.days).0, digits),
            Key::GroupedYear => Piece::Number(self.year(year) % 1000, 3),
            Key::Quarter if month != 0 => Piece::Number((month - 1) / 3 + 1, 0),
            Key::Month => signed(month, 2),
            Key::MonthName => name(MONTH_NAMES[(month - 1).rem_euclid(12) as usize], pattern.name == "MON"),
            Key::RomanMonth if (year, month) != (0, 0) => {
                let backwards = month < 0 || month == 0 && year < 0;
                Piece::Name(ROMAN_MONTHS[(month - i64::from(!backwards)).rem_euclid(12) as usize], 4)
            }
            Key::WeekOfYear => Piece::Number((self.day_of_year - 1) / 7 + 1, 2),
            Key::IsoWeek => Piece::Number(iso_week(self.days).1, 2),
            Key::WeekOfMonth => Piece::Number((day - 1) / 7 + 1, 0),
            Key::DayOfYear => Piece::Number(self.day_of_year, 3),
            Key::IsoDayOfYear => Piece::Number(self.days - iso_year_start(iso_week(self.days).0) + 1, 3),
            Key::Day => Piece::Number(day, 2),
            Key::DayName => name(DAY_NAMES[weekday(self.days) as usize], pattern.name == "DY"),
            Key::Weekday => Piece::Number(weekday(self.days) + 1, 0),
            Key::IsoWeekday => Piece::Number(iso_weekday(self.days), 0),
            Key::Julian => Piece::Number(self.days - JULIAN_EPOCH_DAY, 0),
            Key::Quarter | Key::RomanMonth | Key::Fixed => Piece::Name("", 0),
        }
    }
}

fn write_cased(text: &str, case: Case, out: &mut String) {
    out.extend(text.chars().map(|letter| match case {
        Case::Upper => letter.to_ascii_uppercase(),
        Case::Lower => letter.to_ascii_lowercase(),
        Case::Title => letter,
    }));
}

fn ordinal_suffix(number: i64) -> &'static str {
    match (number.abs() / 10 % 10, number.abs() % 10) {
        (1, _) => "th",
        (_, 1) => "st",
        (_, 2) => "nd",
        (_, 3) => "rd",
        _ => "th",
    }
}
