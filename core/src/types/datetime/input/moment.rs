//! Dates, times and timestamps in any of the orders and spellings that PostgreSQL takes.
//!
//! Each field fills some parts of a draft, and no part may be filled twice. A bare number means the first part of the
//! date that is still missing, month before day, unless three or more digits mark it as the year.

use super::{
    DIGITS, Fault, Field, Parsed, Shape, clock, fraction, fraction_micros, leading_number, offset, require, run,
    split_fields,
};
use crate::types::datetime::calendar::{
    Civil, DAY, DAY_NAMES, HOUR, JULIAN_EPOCH_DAY, MINUTE, MONTH_NAMES, SECOND, UNIX_EPOCH_DAY, check_date, day_number,
    time_of_day,
};
use crate::types::datetime::{TimeZone, timestamp};
use crate::types::{Environment, Type, Value};

const YEAR: u16 = 1;
const MONTH: u16 = 1 << 1;
const DAY_OF_MONTH: u16 = 1 << 2;
const DATE: u16 = YEAR | MONTH | DAY_OF_MONTH;
const TIME: u16 = 1 << 3;
const ZONE: u16 = 1 << 4;
const DAYLIGHT: u16 = 1 << 5;
const MERIDIEM: u16 = 1 << 6;
const ERA: u16 = 1 << 7;
const WEEKDAY: u16 = 1 << 8;

/// A word that says how to read the next field.
#[derive(Clone, Copy, PartialEq)]
enum Label {
    Time,
    Julian,
}

struct Draft<'a> {
    env: &'a dyn Environment,
    time_only: bool,
    filled: u16,
    label: Option<Label>,
    date: Civil,
    day_of_year: Option<i64>,
    /// Hours, minutes and microseconds.
    time: [i64; 3],
    zone: Option<TimeZone>,
    /// The year was computed rather than written, so eras and two-digit years do not apply.
    year_is_exact: bool,
    two_digit_year: bool,
    named_month: bool,
    is_bc: bool,
    is_pm: bool,
    /// `now`, `epoch` or an infinity.
    instant: Option<i64>,
}

pub fn moment(text: &str, ty: &Type, env: &dyn Environment) -> Parsed<Value> {
    let text = text.to_ascii_lowercase();
    let fields = split_fields(&text)?;
    let mut draft = Draft::new(*ty == Type::Time, env);
    for (index, field) in fields.iter().enumerate() {
        let may_be_date = !draft.time_only
            || index == 0
                && fields.len() > 1
                && (fields[1].shape == Shape::Clock || fields[fields.len() - 1].shape == Shape::Compound);
        draft.read(*field, may_be_date)?;
    }
    require(draft.label.is_none())?;
    draft.finish(ty)
}

fn month_number(word: &str) -> Option<i64> {
    if word == "sept" { Some(9) } else { position_of(word, &MONTH_NAMES).map(|index| index as i64 + 1) }
}

fn is_weekday(word: &str) -> bool {
    matches!(word, "tues" | "weds" | "thur" | "thurs") || position_of(word, &DAY_NAMES).is_some()
}

fn position_of(word: &str, names: &[&str]) -> Option<usize> {
    names.iter().position(|name| name.eq_ignore_ascii_case(word) || name[..3].eq_ignore_ascii_case(word))
}

/// Whether a word stands alone even when digits follow it, as in `jan5` or `1h30m`, rather than start a zone.
pub fn is_keyword(word: &str) -> bool {
    matches!(word, "t" | "j" | "jd" | "julian" | "am" | "pm" | "ad" | "bc" | "at" | "on" | "dst")
        || matches!(word, "y" | "m" | "d" | "h" | "mm" | "s" | "today" | "tomorrow" | "yesterday")
        || matches!(word, "now" | "epoch" | "infinity" | "allballs")
        || month_number(word).is_some()
        || is_weekday(word)
}

fn small_number(text: &str) -> Parsed<(i64, &str)> {
    let (number, rest) = leading_number(text)?;
    if number > i32::MAX.into() { Err(Fault::Field) } else { Ok((number, rest)) }
}

impl<'a> Draft<'a> {
    fn new(time_only: bool, env: &'a dyn Environment) -> Draft<'a> {
        Draft {
            env,
            time_only,
            filled: 0,
            label: None,
            date: Civil { year: 2000, month: 1, day: 1 },
            day_of_year: None,
            time: [0; 3],
            zone: None,
            year_is_exact: false,
            two_digit_year: false,
            named_month: false,
            is_bc: false,
            is_pm: false,
            instant: None,
        }
    }

    fn fill(&mut self, parts: u16) -> Parsed<()> {
        require(self.filled & parts == 0)?;
        self.filled |= parts;
        Ok(())
    }

    fn has(&self, parts: u16) -> bool {
        self.filled & parts == parts
    }

    fn set_zone(&mut self, zone: TimeZone) -> Parsed<()> {
        self.zone = Some(zone);
        self.fill(ZONE)
    }

    fn set_day(&mut self, days: i64) -> Parsed<()> {
        self.date = Civil::from_days(days);
        self.year_is_exact = true;
        self.fill(DATE)
    }

    fn set_time(&mut self, time: [i64; 3]) -> Parsed<()> {
        self.time = time;
        self.fill(TIME)
    }

    fn read(&mut self, field: Field<'_>, may_be_date: bool) -> Parsed<()> {
        let text = field.text;
        match field.shape {
            Shape::Word => self.read_word(text),
            Shape::SignedWord => {
                require(text == "infinity")?;
                self.set_instant(timestamp::infinity(field.negative))
            }
            Shape::SignedNumber => self.set_zone(TimeZone::fixed(offset(text, field.negative)?)),
            Shape::Clock => {
                require(self.label.take() != Some(Label::Julian))?;
                self.set_time(clock(text, false)?)
            }
            Shape::Number => self.read_number(text, may_be_date),
            Shape::Compound if may_be_date && self.label.is_none() && !self.has(MONTH | DAY_OF_MONTH) => {
                self.read_date(text)
            }
            // A time or Julian day, run together with a negative offset.
            Shape::Compound if text.starts_with(|first: char| first.is_ascii_digit()) => {
                let (number, west) = text.split_once('-').ok_or(Fault::Syntax)?;
                self.set_zone(TimeZone::fixed(offset(west, true)?))?;
                self.label.get_or_insert(Label::Time);
                self.read_number(number, false)
            }
            Shape::Compound => self.set_zone(TimeZone::named(text).ok_or_else(|| Fault::UnknownZone(text.into()))?),
        }
    }

    fn set_instant(&mut self, instant: i64) -> Parsed<()> {
        require(!self.time_only)?;
        self.instant = Some(instant);
        self.fill(DATE | TIME | ZONE)
    }

    fn read_word(&mut self, word: &str) -> Parsed<()> {
        let now = || self.env.time_zone().to_local(self.env.transaction_time());
        match word {
            "at" | "on" => Ok(()),
            "t" | "j" | "jd" | "julian" => {
                require(self.label.is_none() && (word != "t" || self.time_only || self.has(DATE)))?;
                self.label = Some(if word == "t" { Label::Time } else { Label::Julian });
                Ok(())
            }
            "am" | "pm" => {
                self.is_pm = word == "pm";
                self.fill(MERIDIEM)
            }
            "ad" | "bc" => {
                self.is_bc = word == "bc";
                self.fill(ERA)
            }
            "dst" => self.fill(DAYLIGHT),
            "allballs" => self.fill(TIME).and_then(|()| self.set_zone(TimeZone::fixed(0))),
            "infinity" => self.set_instant(i64::MAX),
            "epoch" => self.set_instant(UNIX_EPOCH_DAY * DAY),
            "now" => {
                let (days, time) = timestamp::split(now());
                let zone = TimeZone::fixed(self.env.time_zone().observance_at(self.env.transaction_time()).offset);
                self.set_day(days)?;
                self.set_zone(zone)?;
                self.set_time(from_micros(time))
            }
            "yesterday" | "today" | "tomorrow" if !self.time_only => {
                self.set_day(now().div_euclid(DAY) + i64::from(word == "tomorrow") - i64::from(word == "yesterday"))
            }
            _ => self.read_name(word),
        }
    }

    fn read_name(&mut self, word: &str) -> Parsed<()> {
        if let Some(month) = month_number(word).filter(|_| !self.time_only) {
            // In `8 jan`, the number that was taken for the month turns out to be the day.
            if self.has(MONTH) && !self.named_month && (1..=31).contains(&self.date.month) {
                self.date.day = self.date.month;
                self.fill(DAY_OF_MONTH)?;
            } else {
                self.fill(MONTH)?;
            }
            (self.date.month, self.named_month) = (month, true);
            return Ok(());
        }
        if is_weekday(word) && !self.time_only {
            return self.fill(WEEKDAY);
        }
        let zone = self.env.time_zone().abbreviated(word).or_else(|| TimeZone::named(word));
        self.set_zone(zone.ok_or(Fault::Syntax)?)
    }

    fn read_number(&mut self, text: &str, may_be_date: bool) -> Parsed<()> {
        let point = text.find('.');
        match self.label.take() {
            Some(Label::Julian) => {
                let (day, rest) = small_number(text)?;
                if point.is_some() {
                    self.set_time(from_micros((fraction(rest)? * DAY as f64) as i64))?;
                }
                self.set_day(day + JULIAN_EPOCH_DAY)
            }
            Some(Label::Time) => self.read_packed_time(text),
            None if point.is_some() && may_be_date && self.filled & DATE == 0 => self.read_date(text),
            None if point.is_some() || self.time_only || self.has(DATE) => self.read_packed_time(text),
            None if text.len() >= 6 && (self.filled & DATE == 0 || !self.has(TIME)) => self.read_packed_date(text),
            None => self.read_date_part(text, self.named_month),
        }
    }

    /// `yymmdd`, with any number of digits in the year.
    fn read_packed_date(&mut self, digits: &str) -> Parsed<()> {
        let (year, month_and_day) = digits.split_at(digits.len() - 4);
        let month_and_day = small_number(month_and_day)?.0;
        self.date = Civil { year: small_number(year)?.0, month: month_and_day / 100, day: month_and_day % 100 };
        self.two_digit_year = year.len() == 2;
        self.fill(DATE)
    }

    /// `hhmm` or `hhmmss`, and any fraction.
    fn read_packed_time(&mut self, text: &str) -> Parsed<()> {
        let (number, rest) = leading_number(text)?;
        let number = match text.len() - rest.len() {
            4 => number * 100,
            6 => number,
            _ => return Err(if number > i32::MAX.into() { Fault::Field } else { Fault::Syntax }),
        };
        self.set_time([number / 10_000, number / 100 % 100, number % 100 * SECOND + fraction_micros(rest)?])
    }

    /// A whole date, its parts joined by punctuation.
    fn read_date(&mut self, text: &str) -> Parsed<()> {
        let parts = || text.split(|next: char| !next.is_ascii_alphanumeric()).filter(|part| !part.is_empty());
        let is_number = |part: &str| run(part, 0, DIGITS, b"") == part.len();
        let mut named_month = false;
        for word in parts().filter(|part| !is_number(part)) {
            self.date.month = month_number(word).ok_or(Fault::Syntax)?;
            named_month = true;
            self.fill(MONTH)?;
        }
        for digits in parts().filter(|part| is_number(part)) {
            self.read_date_part(digits, named_month)?;
        }
        require(self.filled & !ZONE == DATE)
    }

    fn read_date_part(&mut self, digits: &str, named_month: bool) -> Parsed<()> {
        let number = small_number(digits)?.0;
        let is_long = digits.len() >= 3;
        let part = match self.filled & DATE {
            YEAR if digits.len() == 3 && (1..=366).contains(&number) => {
                self.day_of_year = Some(number);
                return self.fill(MONTH | DAY_OF_MONTH);
            }
            0 if is_long => YEAR,
            MONTH if named_month && is_long => YEAR,
            0 | YEAR | DAY_OF_MONTH => MONTH,
            _ if self.has(DAY_OF_MONTH) => YEAR,
            _ => DAY_OF_MONTH,
        };
        match part {
            YEAR => (self.date.year, self.two_digit_year) = (number, !is_long),
            MONTH => self.date.month = number,
            _ => self.date.day = number,
        }
        self.fill(part)
    }

    fn days(&self) -> Parsed<i64> {
        let mut date = self.date;
        date.year = match date.year {
            year if self.year_is_exact || !self.has(YEAR) => year,
            year if self.two_digit_year && !self.is_bc => year + if year < 70 { 2000 } else { 1900 },
            0 => return Err(Fault::Field),
            year => {
                if self.is_bc {
                    1 - year
                } else {
                    year
                }
            }
        };
        match self.day_of_year {
            Some(day) => Ok(day_number(date.year, 1, day)),
            None if date.is_valid() => Ok(date.to_days()),
            None => Err(Fault::Field),
        }
    }

    fn time(&self) -> Parsed<i64> {
        let [mut hour, minute, micros] = self.time;
        if self.has(MERIDIEM) {
            if hour > 12 {
                return Err(Fault::Field);
            }
            hour = hour % 12 + if self.is_pm { 12 } else { 0 };
        }
        time_of_day(hour, minute, micros).ok_or(Fault::Field)
    }

    fn finish(self, ty: &Type) -> Parsed<Value> {
        if let Some(instant) = self.instant {
            return Ok(match ty {
                Type::Date => Value::Date(timestamp::to_date(instant)),
                Type::Timestamp => Value::Timestamp(instant),
                _ => Value::TimestampTz(instant),
            });
        }
        let (days, time) = (self.days()?, self.time()?);
        require(!self.has(DAYLIGHT) || self.zone.as_ref().is_some_and(TimeZone::is_constant))?;
        if self.time_only {
            // A place's name says nothing of the offset without a date.
            let needs_date = self.zone.as_ref().is_some_and(|zone| !zone.is_constant() && zone.name().contains('/'));
            require(self.has(TIME) && (self.has(DATE) || self.filled & DATE == 0 && !needs_date))?;
            return Ok(Value::Time(time));
        }
        require(self.has(DATE))?;
        let value = match ty {
            Type::Date => check_date(days).map(Value::Date),
            Type::Timestamp => timestamp::join(days, time, &TimeZone::default()).map(Value::Timestamp),
            _ => {
                let standard_time = if self.has(DAYLIGHT) { time - HOUR } else { time };
                let zone = self.zone.as_ref().unwrap_or_else(|| self.env.time_zone());
                timestamp::join(days, standard_time, zone).map(Value::TimestampTz)
            }
        };
        value.map_err(|_| Fault::Range)
    }
}

fn from_micros(time: i64) -> [i64; 3] {
    [time / HOUR, time / MINUTE % 60, time % MINUTE]
}
