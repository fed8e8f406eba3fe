//! Intervals as quantities with units (`1 day 2.5 hours ago`) or in SQL's notation (`1-2 3 4:05:06`).
//!
//! Fields are read from the right, so that a unit is known before its number.

use super::{DIGITS, Fault, Field, Parsed, Shape, clock, fraction, iso_duration, require, run, split_fields};
use crate::types::datetime::calendar::{DAY, HOUR, MINUTE, SECOND};
use crate::types::datetime::{Interval, Unit};

/// The units that `Modifier::Interval` counts.
const MODIFIER_UNITS: [Unit; 6] = [Unit::Year, Unit::Month, Unit::Day, Unit::Hour, Unit::Minute, Unit::Second];

/// A number as its whole part and its fraction, which have one sign.
pub type Amount = (i64, f64);

#[derive(Default)]
pub struct Total {
    years: i32,
    months: i32,
    days: i32,
    micros: i64,
}

/// `fields` are those of the type's modifier; the last gives the unit of a bare number.
pub fn interval(text: &str, fields: Option<(u8, u8)>) -> Parsed<Interval> {
    match read_quantities(&text.to_ascii_lowercase(), fields) {
        Err(Fault::Syntax) => iso_duration::read(text)?.finish(),
        other => other,
    }
}

fn read_quantities(text: &str, modifier: Option<(u8, u8)>) -> Parsed<Interval> {
    let mut fields = split_fields(text)?;
    if let [Field { text: "infinity", negative, .. }] = fields[..] {
        return Ok(Interval::infinity(negative));
    }
    let is_ago = fields.last().is_some_and(|last| last.shape == Shape::Word && last.text == "ago");
    fields.truncate(fields.len() - usize::from(is_ago));
    let mut unit =
        modifier.and_then(|(_, last)| MODIFIER_UNITS.get(usize::from(last)).copied()).unwrap_or(Unit::Second);
    let (mut total, mut filled, mut awaits_number) = (Total::default(), 0_u32, false);
    let up_to = |unit: Unit| (2 << unit as u32) - 1;
    for field in fields.iter().rev() {
        if field.shape == Shape::Word {
            require(!awaits_number)?;
            (unit, awaits_number) = (Unit::parse(field.text).ok_or(Fault::Syntax)?, true);
            continue;
        }
        awaits_number = false;
        let sign = if field.negative { -1 } else { 1 };
        let filling = if field.shape != Shape::Compound && field.text.contains(':') {
            let parts = clock(field.text, modifier == Some((4, 5)))?;
            for (part, unit) in parts.into_iter().zip([Unit::Hour, Unit::Minute, Unit::Microsecond]) {
                total.add((sign * part, 0.0), unit)?;
            }
            unit = Unit::Hour;
            up_to(Unit::Hour)
        } else {
            let amount;
            (amount, unit) = read_amount(field, unit)?;
            total.add(amount, unit)?;
            if unit == Unit::Second && amount.1 != 0.0 { up_to(unit) } else { 1 << unit as u32 }
        };
        require(filled & filling == 0)?;
        filled |= filling;
        if unit == Unit::Hour {
            unit = Unit::Day;
        }
    }
    require(filled != 0 && !awaits_number)?;
    if is_ago { total.negated().ok_or(Fault::Field)?.finish() } else { total.finish() }
}

/// A number of `unit`, or `years-months`.
fn read_amount(field: &Field<'_>, unit: Unit) -> Parsed<(Amount, Unit)> {
    let (digits, rest) = field.text.split_at(run(field.text, 0, DIGITS, b""));
    let sign = if field.negative { -1 } else { 1 };
    let push_digit = |number: i64, digit: u8| number.checked_mul(10)?.checked_add(sign * i64::from(digit - b'0'));
    let whole = digits.bytes().try_fold(0, push_digit).ok_or(Fault::Field)?;
    let Some(months) = rest.strip_prefix('-') else { return Ok(((whole, sign as f64 * fraction(rest)?), unit)) };
    let (months, rest) = super::leading_number(months)?;
    let total = whole.checked_mul(12).filter(|_| months < 12).and_then(|whole| whole.checked_add(sign * months));
    let total = total.ok_or(Fault::Field)?;
    require(rest.is_empty())?;
    Ok(((total, 0.0), Unit::Month))
}

impl Total {
    pub fn add(&mut self, (whole, fraction): Amount, unit: Unit) -> Parsed<()> {
        let added = match unit {
            Unit::Microsecond => self.add_time(whole, fraction, 1),
            Unit::Millisecond => self.add_time(whole, fraction, 1000),
            Unit::Second => self.add_time(whole, fraction, SECOND),
            Unit::Minute => self.add_time(whole, fraction, MINUTE),
            Unit::Hour => self.add_time(whole, fraction, HOUR),
            Unit::Day => self.add_days(whole, fraction, 1),
            Unit::Week => self.add_days(whole, fraction, 7),
            Unit::Month => grow(&mut self.months, whole, 1).and_then(|()| self.add_days(0, fraction, 30)),
            Unit::Year => self.add_years(whole, fraction, 1),
            Unit::Decade => self.add_years(whole, fraction, 10),
            Unit::Century => self.add_years(whole, fraction, 100),
            Unit::Millennium => self.add_years(whole, fraction, 1000),
            _ => return Err(Fault::Syntax),
        };
        added.ok_or(Fault::Field)
    }

    fn add_time(&mut self, whole: i64, fraction: f64, scale: i64) -> Option<()> {
        let part = fraction * scale as f64;
        let rounded = part as i64 + i64::from(part.fract() > 0.5) - i64::from(part.fract() < -0.5);
        self.micros = self.micros.checked_add(whole.checked_mul(scale)?)?.checked_add(rounded)?;
        Some(())
    }

    fn add_days(&mut self, whole: i64, fraction: f64, scale: i32) -> Option<()> {
        let part = fraction * f64::from(scale);
        grow(&mut self.days, whole, scale)?;
        grow(&mut self.days, part as i64, 1)?;
        self.add_time(0, part.fract(), DAY)
    }

    fn add_years(&mut self, whole: i64, fraction: f64, scale: i32) -> Option<()> {
        grow(&mut self.years, whole, scale)?;
        grow(&mut self.months, (fraction * f64::from(scale) * 12.0).round_ties_even() as i64, 1)
    }

    fn negated(self) -> Option<Total> {
        Some(Total {
            years: self.years.checked_neg()?,
            months: self.months.checked_neg()?,
            days: self.days.checked_neg()?,
            micros: self.micros.checked_neg()?,
        })
    }

    fn finish(self) -> Parsed<Interval> {
        let months = i32::try_from(i64::from(self.years) * 12 + i64::from(self.months)).map_err(|_| Fault::Range)?;
        Ok(Interval { months, days: self.days, micros: self.micros })
    }
}

fn grow(part: &mut i32, count: i64, scale: i32) -> Option<()> {
    *part = part.checked_add(i32::try_from(count).ok()?.checked_mul(scale)?)?;
    Some(())
}
