//! Reads the fields of a text by a template.
//!
//! Unless the template is exact or says `FX`, reading is lenient: spaces around fields are skipped, and a separator in
//! the template stands for any one separator, or none.

use super::resolve::{Reading, Slot, Slots};
use super::{Item, Key, Pattern, ROMAN_MONTHS, Template, is_separator};
use crate::Result;
use crate::types::datetime::TimeZone;
use crate::types::datetime::calendar::{DAY_NAMES, MONTH_NAMES};

struct Scanner<'a> {
    text: &'a str,
    rest: &'a str,
    session_zone: &'a TimeZone,
    lenient: bool,
    /// How many more characters were skipped since the last field than the template accounts for.
    surplus: i32,
    slots: Slots,
}

impl Template {
    pub fn scan(&self, text: &str, session_zone: &TimeZone) -> Result<Reading> {
        let mut scanner =
            Scanner { text, rest: text, session_zone, lenient: !self.exact, surplus: 0, slots: Slots::default() };
        for (index, item) in self.items.iter().enumerate() {
            if scanner.rest.is_empty() {
                if self.exact {
                    bail!(INVALID_DATETIME_FORMAT, "input string is too short for datetime format");
                }
                break;
            }
            match *item {
                Item::Pattern(Pattern { key: Key::Fixed, .. }) => scanner.lenient = false,
                Item::Pattern(pattern) => {
                    scanner.skip_spaces();
                    scanner.read(pattern, self.items.get(index + 1).is_some_and(starts_with_digit))?;
                    scanner.surplus = 0;
                    scanner.skip_spaces();
                }
                Item::Separator(expected) | Item::Literal(expected) if self.exact => {
                    let unmatched = || err!(INVALID_DATETIME_FORMAT, "unmatched format character \"{expected}\"");
                    scanner.rest = scanner.rest.strip_prefix(expected).ok_or_else(unmatched)?;
                }
                Item::Separator(_) | Item::Literal(_) => {
                    if index == 0 {
                        scanner.skip_spaces();
                    }
                    scanner.pass_over(matches!(item, Item::Separator(_)));
                }
            }
        }
        if self.exact && !scanner.rest.trim_ascii().is_empty() {
            bail!(INVALID_DATETIME_FORMAT, "trailing characters remain in input string after datetime format");
        }
        scanner.slots.resolve(text)
    }
}

fn starts_with_digit(item: &Item) -> bool {
    use Key::*;
    match item {
        Item::Pattern(pattern) => !matches!(
            pattern.key,
            Meridiem | Era | MonthName | DayName | RomanMonth | Fixed | ZoneName | ZoneHour | ZoneOffset
        ),
        Item::Separator(character) | Item::Literal(character) => character.is_ascii_digit(),
    }
}

impl Scanner<'_> {
    fn skip_spaces(&mut self) {
        if self.lenient {
            let trimmed = self.rest.trim_ascii_start();
            self.surplus += (self.rest.len() - trimmed.len()) as i32;
            self.rest = trimmed;
        }
    }

    fn skip_character(&mut self) {
        self.rest = &self.rest[self.rest.chars().next().map_or(0, char::len_utf8)..];
    }

    /// Accounts for one character of the template that is not a field.
    fn pass_over(&mut self, separator: bool) {
        let consumes = !self.lenient || if separator { self.rest.starts_with(is_separator) } else { self.surplus <= 0 };
        if consumes { self.skip_character() } else { self.surplus -= 1 }
    }

    /// `abutted` means that digits follow with nothing between, so the field must have its full width.
    fn read(&mut self, pattern: Pattern, abutted: bool) -> Result<()> {
        self.slots.note(pattern.key)?;
        let fixed_width = abutted && !pattern.compact && pattern.ordinal.is_none();
        let (slot, width) = match pattern.key {
            Key::Meridiem | Key::Era | Key::MonthName | Key::DayName | Key::RomanMonth => {
                return self.read_name(pattern);
            }
            Key::ZoneName | Key::ZoneOffset | Key::ZoneHour => return self.read_zone(pattern, fixed_width),
            Key::Hour12 | Key::Hour24 => (Slot::Hour, 2),
            Key::Minute => (Slot::Minute, 2),
            Key::Second => (Slot::Second, 2),
            Key::SecondOfDay => (Slot::SecondOfDay, pattern.name.len()),
            Key::Subsecond(3) => (Slot::Millis, 3),
            Key::Subsecond(digits) | Key::Fraction(digits) => (Slot::Micros, digits.into()),
            Key::ZoneMinute => (Slot::ZoneMinute, 2),
            Key::Century => (Slot::Century, 2),
            Key::Year(digits) | Key::IsoYear(digits) => (Slot::Year, digits.into()),
            Key::GroupedYear => (Slot::Year, 1),
            Key::Quarter | Key::Fixed => (Slot::Ignored, 1),
            Key::Month => (Slot::Month, 2),
            Key::WeekOfYear | Key::IsoWeek => (Slot::WeekOfYear, 2),
            Key::WeekOfMonth => (Slot::WeekOfMonth, 1),
            Key::DayOfYear | Key::IsoDayOfYear => (Slot::DayOfYear, 3),
            Key::Day => (Slot::Day, 2),
            Key::Weekday | Key::IsoWeekday => (Slot::Weekday, 1),
            Key::Julian => (Slot::Julian, 1),
        };
        let before = self.rest.len();
        let number = self.number(pattern, (fixed_width && pattern.key != Key::GroupedYear).then_some(width))?;
        let length = (before - self.rest.len()) as u32;
        let number = match (pattern.key, slot) {
            (_, Slot::Millis) => number * 10_i64.pow(3_u32.saturating_sub(length)),
            (_, Slot::Micros) => number * 10_i64.pow(6_u32.saturating_sub(length)),
            (Key::Year(..4) | Key::IsoYear(..4), _) if length < 4 => nearest_year(number),
            (Key::IsoWeekday, _) => {
                if number >= 7 {
                    1
                } else {
                    number + 1
                }
            }
            (Key::GroupedYear, _) => {
                self.rest = self.rest.strip_prefix(',').ok_or_else(|| self.invalid(pattern))?;
                number * 1000 + self.number(pattern, fixed_width.then_some(3))?
            }
            _ => number,
        };
        if pattern.ordinal.is_some() {
            self.skip_character();
            self.skip_character();
        }
        self.slots.set(slot, number, pattern.name)
    }

    fn number(&mut self, pattern: Pattern, width: Option<usize>) -> Result<i64> {
        self.rest = self.rest.trim_ascii_start();
        let sign = usize::from(self.rest.starts_with(['+', '-']));
        let available = sign + self.rest[sign..].bytes().take_while(u8::is_ascii_digit).count();
        let length = width.unwrap_or(available);
        if length > available || length == sign {
            return Err(self.invalid(pattern));
        }
        let digits;
        (digits, self.rest) = self.rest.split_at(length);
        let out_of_range =
            |_| err!(DATETIME_FIELD_OVERFLOW, "value for \"{}\" in source string is out of range", pattern.name);
        digits.parse::<i32>().map(i64::from).map_err(out_of_range)
    }

    fn read_name(&mut self, pattern: Pattern) -> Result<()> {
        let dotted = pattern.name.contains('.');
        let (slot, names): (_, &[&str]) = match pattern.key {
            Key::Meridiem => (Slot::Meridiem, if dotted { &["A.M.", "P.M."] } else { &["AM", "PM"] }),
            Key::Era => (Slot::Era, if dotted { &["A.D.", "B.C."] } else { &["AD", "BC"] }),
            Key::MonthName => (Slot::Month, &MONTH_NAMES),
            Key::RomanMonth => (Slot::Month, &ROMAN_MONTHS),
            _ => (Slot::Weekday, &DAY_NAMES),
        };
        let is_short = matches!(pattern.name, "MON" | "DY");
        let spellings = names.iter().map(|name| if is_short { &name[..3] } else { name }).zip(1..);
        let comes_next = |name: &str| self.rest.get(..name.len()).is_some_and(|next| next.eq_ignore_ascii_case(name));
        let longest = spellings.filter(|(name, _)| comes_next(name)).max_by_key(|(name, _)| name.len());
        let (name, number) = longest.ok_or_else(|| self.invalid(pattern))?;
        self.rest = &self.rest[name.len()..];
        self.slots.set(slot, number, pattern.name)
    }

    fn read_zone(&mut self, pattern: Pattern, fixed_width: bool) -> Result<()> {
        let letters = self.rest.bytes().take(10).take_while(u8::is_ascii_alphabetic).count();
        if pattern.key == Key::ZoneName && letters > 0 {
            let known = |length| Some((length, self.session_zone.abbreviated(&self.rest[..length])?));
            let (length, zone) = (1..=letters).rev().find_map(known).ok_or_else(|| self.invalid(pattern))?;
            self.rest = &self.rest[length..];
            self.slots.zone = Some(zone);
            return Ok(());
        }
        if self.rest.starts_with(['+', '-', ' ']) {
            self.slots.is_west = self.rest.starts_with('-');
            self.skip_character();
        } else {
            // The minus may have been taken for a separator.
            self.slots.is_west = self.surplus > 0 && self.text[..self.text.len() - self.rest.len()].ends_with('-');
        }
        let hours = self.number(pattern, fixed_width.then_some(2))?;
        self.slots.set(Slot::ZoneHour, hours, pattern.name)?;
        if pattern.key != Key::ZoneHour && self.rest.starts_with(':') {
            self.skip_character();
            let minutes = self.number(pattern, fixed_width.then_some(2))?;
            self.slots.set(Slot::ZoneMinute, minutes, pattern.name)?;
        }
        Ok(())
    }

    #[cold]
    fn invalid(&self, pattern: Pattern) -> crate::Error {
        let found: String = self.rest.chars().take(20).take_while(|next| !next.is_whitespace()).collect();
        err!(INVALID_DATETIME_FORMAT, "invalid value \"{found}\" for \"{}\"", pattern.name)
    }
}

/// The year near 2020 that ends in these digits.
fn nearest_year(digits: i64) -> i64 {
    match digits {
        70..100 => digits + 1900,
        ..520 => digits + 2000,
        _ => digits + 1000,
    }
}
