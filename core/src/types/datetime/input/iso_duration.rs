//! ISO 8601 durations: with designators (`P1Y2M3DT4H`), or shaped like a timestamp (`P0001-02-03T04:05:06`).

use super::interval::{Amount, Total};
use super::{DIGITS, Fault, Parsed, require, run};
use crate::types::datetime::Unit;

/// How the part before or after the `T` is written.
struct Half {
    designators: &'static [(char, Unit)],
    separator: char,
    /// The digits in the form without separators.
    packed_digits: usize,
}

const DATE: Half = Half {
    designators: &[('Y', Unit::Year), ('M', Unit::Month), ('D', Unit::Day), ('W', Unit::Week)],
    separator: '-',
    packed_digits: 8,
};
const TIME: Half = Half {
    designators: &[('H', Unit::Hour), ('M', Unit::Minute), ('S', Unit::Second)],
    separator: ':',
    packed_digits: 6,
};

pub fn read(text: &str) -> Parsed<Total> {
    let body = text.strip_prefix('P').filter(|body| !body.is_empty()).ok_or(Fault::Syntax)?;
    let (date, time) = body.split_once('T').unwrap_or((body, ""));
    let mut total = Total::default();
    DATE.read(date, &mut total)?;
    TIME.read(time, &mut total)?;
    Ok(total)
}

impl Half {
    fn read(&self, text: &str, total: &mut Total) -> Parsed<()> {
        if text.is_empty() || text.ends_with(|last: char| last.is_ascii_uppercase()) {
            return self.read_designated(text, total);
        }
        let (first, mut rest) = amount(text)?;
        let units = [0, 1, 2].map(|index| self.designators[index].1);
        if rest.is_empty() && run(text.trim_start_matches('-'), 0, DIGITS, b"") == self.packed_digits {
            let parts = [(first.0 / 10_000, 0.0), (first.0 / 100 % 100, 0.0), (first.0 % 100, first.1)];
            return parts.into_iter().zip(units).try_for_each(|(part, unit)| total.add(part, unit));
        }
        total.add(first, units[0])?;
        for unit in &units[1..] {
            if let Some(more) = rest.strip_prefix(self.separator) {
                let part;
                (part, rest) = amount(more)?;
                total.add(part, *unit)?;
            }
        }
        require(rest.is_empty())
    }

    fn read_designated(&self, mut text: &str, total: &mut Total) -> Parsed<()> {
        while !text.is_empty() {
            let (part, rest) = amount(text)?;
            let (_, unit) =
                self.designators.iter().find(|(letter, _)| rest.starts_with(*letter)).ok_or(Fault::Syntax)?;
            total.add(part, *unit)?;
            text = &rest[1..];
        }
        Ok(())
    }
}

fn amount(text: &str) -> Parsed<(Amount, &str)> {
    let mut end = run(text, usize::from(text.starts_with('-')), DIGITS, b".");
    if let [b'e' | b'E', b'0'..=b'9' | b'+' | b'-', ..] = text.as_bytes()[end..] {
        end = run(text, end + 2, DIGITS, b"");
    }
    let number: f64 = text[..end].parse().map_err(|_| Fault::Syntax)?;
    // Beyond this a float no longer holds every whole number.
    if number.abs() > 1e15 {
        return Err(Fault::Field);
    }
    Ok(((number as i64, number.fract()), &text[end..]))
}
