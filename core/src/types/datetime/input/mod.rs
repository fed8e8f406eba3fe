//! Input text. It is first cut into fields by shape alone; `moment` and `interval` then give the fields meaning.

mod interval;
mod iso_duration;
mod moment;

pub use interval::interval;
pub use moment::moment;
use smallvec::SmallVec;

use super::calendar::SECOND;
use crate::Error;
use crate::types::Type;

/// Why text was refused. The message is made only at the end, because an interval gets a second try.
pub enum Fault {
    Syntax,
    /// A field, such as the month, is out of its range.
    Field,
    /// The value as a whole is.
    Range,
    Offset,
    UnknownZone(String),
}

type Parsed<T> = Result<T, Fault>;

impl Fault {
    #[cold]
    pub fn into_error(self, text: &str, ty: &Type) -> Error {
        match self {
            Fault::Syntax => err!(INVALID_DATETIME_FORMAT, "invalid input syntax for type {ty}: \"{text}\""),
            Fault::Field if *ty == Type::Interval => {
                err!(INTERVAL_FIELD_OVERFLOW, "interval field value out of range: \"{text}\"")
            }
            Fault::Field => err!(DATETIME_FIELD_OVERFLOW, "date/time field value out of range: \"{text}\""),
            Fault::Range => err!(DATETIME_FIELD_OVERFLOW, "{ty} out of range: \"{text}\""),
            Fault::Offset => err!(INVALID_TIME_ZONE_DISPLACEMENT, "time zone displacement out of range: \"{text}\""),
            Fault::UnknownZone(name) => err!(INVALID_PARAMETER_VALUE, "time zone \"{name}\" not recognized"),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// `2024`, `5.25`, `.5`
    Number,
    /// `10:30:00.5`
    Clock,
    /// `2024-01-05`, `5-jan-24`, `europe/paris`, `gmt+3`
    Compound,
    /// `january`
    Word,
    /// `+02:00`, `-1-2`
    SignedNumber,
    /// `-infinity`
    SignedWord,
}

#[derive(Clone, Copy)]
struct Field<'a> {
    shape: Shape,
    negative: bool,
    /// In lower case, without its sign.
    text: &'a str,
}

const MAX_FIELDS: usize = 25;

fn split_fields(mut rest: &str) -> Parsed<SmallVec<[Field<'_>; 8]>> {
    let mut fields = SmallVec::new();
    while let Some(first) = rest.bytes().next() {
        let (shape, length) = match first {
            b'0'..=b'9' => numeric_field(rest),
            b'.' => (Shape::Number, run(rest, 1, DIGITS, b"")),
            b'a'..=b'z' => word_field(rest),
            b'+' | b'-' => {
                rest = rest[1..].trim_ascii_start();
                match rest.bytes().next() {
                    Some(b'0'..=b'9') => (Shape::SignedNumber, run(rest, 0, DIGITS, b":.-")),
                    Some(b'a'..=b'z') => (Shape::SignedWord, run(rest, 0, LETTERS, b"")),
                    _ => return Err(Fault::Syntax),
                }
            }
            _ if first.is_ascii_whitespace() || first.is_ascii_punctuation() => {
                rest = &rest[1..];
                continue;
            }
            _ => return Err(Fault::Syntax),
        };
        require(fields.len() < MAX_FIELDS)?;
        fields.push(Field { shape, negative: first == b'-', text: &rest[..length] });
        rest = &rest[length..];
    }
    Ok(fields)
}

type Class = fn(&u8) -> bool;
const DIGITS: Class = u8::is_ascii_digit;
const LETTERS: Class = u8::is_ascii_alphabetic;
const ALPHANUMERIC: Class = u8::is_ascii_alphanumeric;

/// Where the run of bytes from `start` that are in `class` or `others` ends.
fn run(text: &str, start: usize, class: Class, others: &[u8]) -> usize {
    start + text.as_bytes()[start..].iter().take_while(|byte| class(byte) || others.contains(byte)).count()
}

fn numeric_field(text: &str) -> (Shape, usize) {
    let end = run(text, 0, DIGITS, b"");
    match text.as_bytes()[end..] {
        [b':', ..] => (Shape::Clock, run(text, end, DIGITS, b":.")),
        [separator @ (b'-' | b'/' | b'.'), b'0'..=b'9', ..] => {
            let end = run(text, end + 1, DIGITS, b"");
            if text.as_bytes().get(end) == Some(&separator) {
                (Shape::Compound, run(text, end, DIGITS, &[separator]))
            } else {
                (if separator == b'.' { Shape::Number } else { Shape::Compound }, end)
            }
        }
        [separator @ (b'-' | b'/' | b'.'), ..] => (Shape::Compound, run(text, end, ALPHANUMERIC, &[separator])),
        _ => (Shape::Number, end),
    }
}

fn word_field(text: &str) -> (Shape, usize) {
    let end = run(text, 0, LETTERS, b"");
    let goes_on = match text.as_bytes().get(end) {
        Some(b'-' | b'/' | b'.') => true,
        Some(b'+' | b'0'..=b'9') => !moment::is_keyword(&text[..end]),
        _ => false,
    };
    if goes_on { (Shape::Compound, run(text, end, ALPHANUMERIC, b"+-/_.:")) } else { (Shape::Word, end) }
}

fn require(well_formed: bool) -> Parsed<()> {
    if well_formed { Ok(()) } else { Err(Fault::Syntax) }
}

/// The number that the leading digits spell (zero if there are none), and the rest.
fn leading_number(text: &str) -> Parsed<(i64, &str)> {
    let (digits, rest) = text.split_at(run(text, 0, DIGITS, b""));
    Ok((if digits.is_empty() { 0 } else { digits.parse().map_err(|_| Fault::Field)? }, rest))
}

/// Nothing, or a point and any digits.
fn fraction(text: &str) -> Parsed<f64> {
    if matches!(text, "" | ".") {
        return Ok(0.0);
    }
    require(text.starts_with('.') && run(text, 1, DIGITS, b"") == text.len())?;
    text.parse().map_err(|_| Fault::Syntax)
}

fn fraction_micros(text: &str) -> Parsed<i64> {
    Ok((fraction(text)? * SECOND as f64).round_ties_even() as i64)
}

/// Hours, minutes and microseconds from `h:m:s.f`, `m:s.f`, or two numbers, which are `h:m` unless `no_hours`.
fn clock(text: &str, no_hours: bool) -> Parsed<[i64; 3]> {
    let (first, rest) = leading_number(text)?;
    let (second, rest) = leading_number(rest.strip_prefix(':').ok_or(Fault::Syntax)?)?;
    let (hours, minutes, (seconds, rest)) = match rest.strip_prefix(':') {
        Some(seconds) => (first, second, leading_number(seconds)?),
        None if rest.is_empty() && !no_hours => (first, second, (0, rest)),
        None => (0, first, (second, rest)),
    };
    let micros = fraction_micros(rest)?;
    if minutes > 59 || seconds > 60 {
        return Err(Fault::Field);
    }
    Ok([hours, minutes, seconds * SECOND + micros])
}

/// Seconds east from `h`, `hmm`, `h:m` or `h:m:s`.
fn offset(text: &str, negative: bool) -> Parsed<i32> {
    let mut rest = text;
    let mut parts = [0; 3];
    for (index, part) in parts.iter_mut().enumerate() {
        if let Some(digits) = if index == 0 { Some(rest) } else { rest.strip_prefix(':') } {
            (*part, rest) = leading_number(digits).map_err(|_| Fault::Offset)?;
        }
    }
    if text.len() > 2 && run(text, 0, DIGITS, b"") == text.len() {
        parts = [parts[0] / 100, parts[0] % 100, 0];
    }
    let [hours @ ..16, minutes @ ..60, seconds @ ..60] = parts else { return Err(Fault::Offset) };
    require(rest.is_empty())?;
    let seconds = (hours * 3600 + minutes * 60 + seconds) as i32;
    Ok(if negative { -seconds } else { seconds })
}

/// Reads a signed offset such as `+05:30`; `None` if the text is something else.
pub fn parse_offset(text: &str) -> crate::Result<Option<i32>> {
    match text.strip_prefix(['+', '-']).map(|digits| offset(digits, text.starts_with('-'))) {
        Some(Err(Fault::Offset)) => bail!(INVALID_PARAMETER_VALUE, "numeric time zone \"{text}\" out of range"),
        parsed => Ok(parsed.and_then(Result::ok)),
    }
}
