//! POSIX zone specifications, such as `CET-1CEST,M3.5.0,M10.5.0/3`. Their offsets count westwards.

use super::{MAX_OFFSET, Observance};
use crate::types::Text;
use crate::types::datetime::calendar::{Civil, UNIX_EPOCH_DAY, day_number, weekday};

#[derive(Clone, Debug)]
pub struct Rule {
    standard: Season,
    /// With its start and its end.
    daylight: Option<(Season, Change, Change)>,
}

#[derive(Clone, Debug)]
struct Season {
    abbreviation: Text,
    offset: i32,
}

#[derive(Clone, Copy, Debug)]
struct Change {
    day: ChangeDay,
    /// Seconds after midnight, on the clock that is about to change.
    time: i32,
}

#[derive(Clone, Copy, Debug)]
enum ChangeDay {
    /// From 1, never counting February 29.
    Julian(i32),
    /// From 0.
    Ordinal(i32),
    /// Week 5 is the last.
    InMonth { month: i32, week: i32, day: i32 },
}

/// The United States' dates apply when a specification gives none.
const DEFAULT_CHANGES: &str = ",M3.2.0,M11.1.0";

impl Rule {
    pub fn constant(abbreviation: Text, offset: i32) -> Rule {
        Rule { standard: Season { abbreviation, offset }, daylight: None }
    }

    pub fn parse(text: &str) -> Option<Rule> {
        let mut scanner = Scanner(text);
        let standard = Season { abbreviation: scanner.abbreviation()?, offset: -scanner.time()? };
        if scanner.0.is_empty() {
            return Some(Rule { standard, daylight: None });
        }
        let abbreviation = scanner.abbreviation().filter(|name| !name.is_empty())?;
        let has_offset = !scanner.0.is_empty() && !scanner.0.starts_with(',');
        let offset = if has_offset { -scanner.time()? } else { standard.offset + 3600 };
        if scanner.0.is_empty() {
            scanner.0 = DEFAULT_CHANGES;
        }
        let daylight = Some((Season { abbreviation, offset }, scanner.change()?, scanner.change()?));
        scanner.0.is_empty().then_some(Rule { standard, daylight })
    }

    pub fn is_constant(&self) -> bool {
        self.daylight.is_none()
    }

    pub fn offset_of(&self, abbreviation: &str) -> Option<i32> {
        let mut seasons = std::iter::once(&self.standard).chain(self.daylight.as_ref().map(|(season, ..)| season));
        seasons.find(|season| season.abbreviation.eq_ignore_ascii_case(abbreviation)).map(|season| season.offset)
    }

    pub fn at(&self, unix_seconds: i64) -> Observance<'_> {
        let mut season = &self.standard;
        if let Some((daylight, start, end)) = &self.daylight {
            let seconds = unix_seconds + UNIX_EPOCH_DAY * 86_400;
            let year = Civil::from_days((seconds + i64::from(season.offset)).div_euclid(86_400)).year;
            let (start, end) = (start.moment(year, season.offset), end.moment(year, daylight.offset));
            // South of the equator, the year begins and ends in daylight time.
            if (start.min(end)..start.max(end)).contains(&seconds) == (start <= end) {
                season = daylight;
            }
        }
        Observance { offset: season.offset, abbreviation: &season.abbreviation }
    }
}

impl Change {
    /// In seconds since 2000-01-01 UTC.
    fn moment(self, year: i64, offset: i32) -> i64 {
        let days = match self.day {
            ChangeDay::Julian(day @ 60..) => day_number(year, 3, (day - 59).into()),
            ChangeDay::Julian(day) => day_number(year, 1, day.into()),
            ChangeDay::Ordinal(day) => day_number(year, 1, (day + 1).into()),
            ChangeDay::InMonth { month, week, day } => {
                let week_start = match week {
                    5 => day_number(year, (month + 1).into(), -6),
                    _ => day_number(year, month.into(), (7 * week - 6).into()),
                };
                week_start + (i64::from(day) - weekday(week_start)).rem_euclid(7)
            }
        };
        days * 86_400 + i64::from(self.time - offset)
    }
}

struct Scanner<'a>(&'a str);

impl Scanner<'_> {
    fn eat(&mut self, expected: char) -> bool {
        self.0.strip_prefix(expected).map(|rest| self.0 = rest).is_some()
    }

    fn abbreviation(&mut self) -> Option<Text> {
        let ends_name = |next: char| next.is_ascii_digit() || matches!(next, ',' | '+' | '-');
        let name;
        (name, self.0) = match self.0.strip_prefix('<') {
            Some(quoted) => quoted.split_once('>')?,
            None => self.0.split_at(self.0.find(ends_name).unwrap_or(self.0.len())),
        };
        (name.len() < 256).then(|| name.into())
    }

    fn number(&mut self, least: i32, greatest: i32) -> Option<i32> {
        let digits;
        (digits, self.0) = self.0.split_at(self.0.bytes().take_while(u8::is_ascii_digit).count());
        digits.parse().ok().filter(|number| (least..=greatest).contains(number))
    }

    /// `[±]h[:m[:s]]` in seconds.
    fn time(&mut self) -> Option<i32> {
        let negative = !self.eat('+') && self.eat('-');
        let mut seconds = self.number(0, MAX_OFFSET / 3600)? * 3600;
        for unit in [60, 1] {
            if self.eat(':') {
                seconds += self.number(0, 59)? * unit;
            }
        }
        Some(if negative { -seconds } else { seconds })
    }

    fn change(&mut self) -> Option<Change> {
        self.eat(',').then_some(())?;
        let day = if self.eat('J') {
            ChangeDay::Julian(self.number(1, 365)?)
        } else if self.eat('M') {
            let month = self.number(1, 12).filter(|_| self.eat('.'))?;
            let week = self.number(1, 5).filter(|_| self.eat('.'))?;
            ChangeDay::InMonth { month, week, day: self.number(0, 6)? }
        } else {
            ChangeDay::Ordinal(self.number(0, 365)?)
        };
        Some(Change { day, time: if self.eat('/') { self.time()? } else { 7200 } })
    }
}
