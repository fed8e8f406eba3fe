//! Templates such as `YYYY-MM-DD HH24:MI`, which `to_char` writes by and `to_timestamp` reads by.

mod format;
mod resolve;
mod scan;

pub use resolve::Reading;

use crate::Result;

/// A parsed template.
pub struct Template {
    items: Vec<Item>,
    /// Whether input must match exactly, as the SQL standard has it and JSON paths require.
    exact: bool,
}

#[derive(Clone, Copy)]
enum Item {
    Pattern(Pattern),
    /// A space or punctuation outside quotes.
    Separator(char),
    Literal(char),
}

#[derive(Clone, Copy)]
struct Pattern {
    key: Key,
    name: &'static str,
    case: Case,
    /// `FM`: no padding.
    compact: bool,
    /// `TM`: names in the locale's language, which is English, and unpadded.
    translated: bool,
    /// `TH` or `th`.
    ordinal: Option<Case>,
}

#[derive(Clone, Copy, PartialEq)]
enum Case {
    Upper,
    Title,
    Lower,
}

#[derive(Clone, Copy, PartialEq)]
enum Key {
    Hour12,
    Hour24,
    Minute,
    Second,
    SecondOfDay,
    /// `MS` and `US`, by their digits.
    Subsecond(u8),
    /// `FF1` to `FF6`, which also round the input.
    Fraction(u8),
    Meridiem,
    ZoneName,
    ZoneHour,
    ZoneMinute,
    ZoneOffset,
    Era,
    Century,
    /// By the number of digits.
    Year(u8),
    IsoYear(u8),
    GroupedYear,
    Quarter,
    Month,
    MonthName,
    RomanMonth,
    WeekOfYear,
    IsoWeek,
    WeekOfMonth,
    DayOfYear,
    IsoDayOfYear,
    Day,
    DayName,
    Weekday,
    IsoWeekday,
    Julian,
    /// `FX`: from here on, input is not searched for the next field.
    Fixed,
}

/// A name comes before those that are its prefixes.
#[rustfmt::skip]
const KEYS: &[(&str, Key)] = &[
    ("HH24", Key::Hour24), ("HH12", Key::Hour12), ("HH", Key::Hour12), ("MI", Key::Minute),
    ("SSSSS", Key::SecondOfDay), ("SSSS", Key::SecondOfDay), ("SS", Key::Second),
    ("MS", Key::Subsecond(3)), ("US", Key::Subsecond(6)),
    ("FF1", Key::Fraction(1)), ("FF2", Key::Fraction(2)), ("FF3", Key::Fraction(3)),
    ("FF4", Key::Fraction(4)), ("FF5", Key::Fraction(5)), ("FF6", Key::Fraction(6)),
    ("AM", Key::Meridiem), ("PM", Key::Meridiem), ("A.M.", Key::Meridiem), ("P.M.", Key::Meridiem),
    ("TZH", Key::ZoneHour), ("TZM", Key::ZoneMinute), ("TZ", Key::ZoneName), ("OF", Key::ZoneOffset),
    ("AD", Key::Era), ("BC", Key::Era), ("A.D.", Key::Era), ("B.C.", Key::Era), ("CC", Key::Century),
    ("Y,YYY", Key::GroupedYear), ("YYYY", Key::Year(4)), ("YYY", Key::Year(3)), ("YY", Key::Year(2)), ("Y", Key::Year(1)),
    ("IDDD", Key::IsoDayOfYear), ("ID", Key::IsoWeekday), ("IW", Key::IsoWeek),
    ("IYYY", Key::IsoYear(4)), ("IYY", Key::IsoYear(3)), ("IY", Key::IsoYear(2)), ("I", Key::IsoYear(1)),
    ("Q", Key::Quarter), ("MM", Key::Month), ("MONTH", Key::MonthName), ("MON", Key::MonthName), ("RM", Key::RomanMonth),
    ("WW", Key::WeekOfYear), ("W", Key::WeekOfMonth),
    ("DAY", Key::DayName), ("DY", Key::DayName), ("DDD", Key::DayOfYear), ("DD", Key::Day), ("D", Key::Weekday),
    ("J", Key::Julian), ("FX", Key::Fixed),
];

const ROMAN_MONTHS: [&str; 12] = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"];

impl Template {
    pub fn parse(text: &str, exact: bool) -> Result<Template> {
        crate::limits::check_value_size(text.len() as u64 * size_of::<Item>() as u64)?;
        let mut items = Vec::new();
        let mut rest = text;
        loop {
            let compact = eat_word(&mut rest, "FM", false).is_some();
            let translated = !compact && eat_word(&mut rest, "TM", false).is_some();
            let found = KEYS.iter().find_map(|&(name, key)| {
                Some((name, key, eat_word(&mut rest, name, matches!(key, Key::MonthName | Key::DayName))?))
            });
            if let Some((name, key, case)) = found {
                let ordinal = eat_word(&mut rest, "TH", false);
                if ordinal.is_none() {
                    rest = rest.strip_prefix("SP").unwrap_or(rest);
                }
                items.push(Item::Pattern(Pattern { key, name, case, compact, translated, ordinal }));
                continue;
            }
            let mut characters = rest.chars();
            match characters.next() {
                None => return Ok(Template { items, exact }),
                Some('"') => {
                    while let Some(quoted) = characters.next().filter(|&next| next != '"') {
                        items.push(Item::Literal(if quoted == '\\' {
                            characters.next().unwrap_or(quoted)
                        } else {
                            quoted
                        }));
                    }
                }
                Some(other) if exact && !"-./,':; ".contains(other) => {
                    bail!(INVALID_DATETIME_FORMAT, "invalid datetime format separator: \"{other}\"")
                }
                Some('\\') if characters.as_str().starts_with('"') => {
                    items.extend(characters.next().map(Item::Separator))
                }
                Some(other) => {
                    items.push(if is_separator(other) { Item::Separator(other) } else { Item::Literal(other) })
                }
            }
            rest = characters.as_str();
        }
    }

    fn has_key(&self, wanted: fn(Key) -> bool) -> bool {
        self.items.iter().any(|item| matches!(item, Item::Pattern(pattern) if wanted(pattern.key)))
    }

    pub fn has_date(&self) -> bool {
        self.has_key(|key| !key.is_time() && !key.is_zone() && key != Key::Fixed)
    }

    pub fn has_time(&self) -> bool {
        self.has_key(Key::is_time)
    }

    pub fn has_zone(&self) -> bool {
        self.has_key(Key::is_zone)
    }
}

impl Key {
    fn is_time(self) -> bool {
        use Key::*;
        matches!(self, Hour12 | Hour24 | Minute | Second | SecondOfDay | Subsecond(_) | Fraction(_) | Meridiem)
    }

    fn is_zone(self) -> bool {
        matches!(self, Key::ZoneName | Key::ZoneHour | Key::ZoneMinute | Key::ZoneOffset)
    }
}

fn is_separator(character: char) -> bool {
    character.is_ascii_punctuation() || character.is_ascii_whitespace()
}

/// Consumes `word` if it comes next in upper or lower case, or in title case when that is allowed.
fn eat_word(text: &mut &str, word: &str, allow_title: bool) -> Option<Case> {
    let written = text.get(..word.len()).filter(|written| written.eq_ignore_ascii_case(word))?;
    let case = match written.bytes().rposition(|byte| byte.is_ascii_uppercase()) {
        _ if written == word => Case::Upper,
        None => Case::Lower,
        Some(0) if allow_title => Case::Title,
        Some(_) => return None,
    };
    *text = &text[word.len()..];
    Some(case)
}
