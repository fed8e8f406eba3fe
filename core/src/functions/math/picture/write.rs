//! `to_char` for numbers.
//!
//! The number is first printed plainly at the picture's scale. Each `9`, `0` and point of the picture is then a
//! slot: the leading slots that the number does not need are padding, and the rest take its characters in turn.

use super::{Item, Picture, roman};
use crate::Result;
use crate::functions::math::float;
use crate::types::{Numeric, Value};

pub fn write(value: &Value, picture: &Picture) -> Result<String> {
    if picture.has(Item::Exponent) {
        return scientific(value, picture);
    }
    let (plain, fraction) = plain(value, picture)?;
    let (negative, digits) = plain.strip_prefix('-').map_or((false, &*plain), |digits| (true, digits));
    let (slots, needed) = (picture.whole + picture.shifted, digits.find('.').unwrap_or(digits.len()));
    let overflow = ["#".repeat(slots), "#".repeat(fraction)].join(".");
    let digits = if needed > slots { &overflow } else { digits };
    let mut layout = Layout::new(picture, digits, negative, slots.saturating_sub(needed), fraction);
    for &item in &picture.items {
        match item {
            Item::Nine | Item::Zero | Item::Point if picture.is_roman() => {}
            Item::Nine | Item::Zero | Item::Point => layout.slot(item),
            Item::Roman { upper } => layout.roman(&plain, upper),
            _ => layout.decoration(item),
        }
    }
    Ok(layout.out)
}

fn exact(value: &Value) -> Option<Numeric> {
    if let Value::Int(value) = value { Some((*value).into()) } else { value.as_numeric().ok().cloned() }
}

/// The number rounded for the picture, and its digits after the point: a float gives no more than it has.
fn plain(value: &Value, picture: &Picture) -> Result<(String, usize)> {
    if let Some(number) = exact(value) {
        let shifted = number.mul(&format!("1e{}", picture.shifted).parse()?)?;
        return Ok((shifted.round(picture.fraction as i32)?.to_string(), picture.fraction));
    }
    let number = float(value)? * libm::pow(10.0, picture.shifted as f64);
    let precision = if matches!(value, Value::Float4(_)) { f32::DIGITS } else { f64::DIGITS } as usize;
    let print = |number: f64, fraction: usize| match number.is_finite() {
        true => format!("{number:.fraction$}"),
        false => Numeric::from_f64(number).to_string(),
    };
    let fraction = picture.fraction.min(precision.saturating_sub(print(number.abs(), 0).len()));
    Ok((print(number, fraction), fraction))
}

fn scientific(value: &Value, picture: &Picture) -> Result<String> {
    let fraction = picture.fraction;
    let text = match exact(value) {
        Some(number) => number.to_scientific(fraction as i32),
        None => Some(float(value)?).filter(|number| number.is_finite()).map(|number| format!("{number:.fraction$e}")),
    };
    let Some((mantissa, exponent)) = text.as_ref().and_then(|text| text.split_once('e')) else {
        return Ok(format!(" {}.{}", "#".repeat(picture.whole), "#".repeat(fraction + 4)));
    };
    let space = if mantissa.starts_with('-') { "" } else { " " };
    Ok(format!("{space}{mantissa}e{:+03}", exponent.parse().unwrap_or(0)))
}

struct Layout<'a> {
    picture: &'a Picture,
    digits: &'a str,
    negative: bool,
    fill_mode: bool,
    /// Leading slots that the number does not reach.
    padding: usize,
    /// In fill mode, the last character of `digits` worth printing.
    last_relevant: Option<usize>,
    /// Whether the number is `0.…` and its zero is not asked for.
    hides_zero: bool,
    sign_is_pending: bool,
    sign_follows: bool,
    /// How many slots have been filled when a trailing sign or bracket is due.
    end: usize,
    filled: usize,
    after_digit: bool,
    out: String,
}

impl<'a> Layout<'a> {
    fn new(picture: &'a Picture, digits: &'a str, negative: bool, padding: usize, fraction: usize) -> Layout<'a> {
        let fill_mode = picture.has(Item::FillMode);
        let slots = picture.whole + picture.shifted;
        let last_relevant = digits.find('.').filter(|_| fill_mode && picture.has(Item::Point)).map(|_| {
            let last_zero = picture.through_last_zero.saturating_sub(padding).min(digits.len() - 1);
            last_zero.max(digits.trim_end_matches('0').len() - 1)
        });
        let sign_is_pending = match () {
            _ if picture.has(Item::Minus) || picture.has(Item::FixedSign) => false,
            _ => negative || !fill_mode || picture.has(Item::Sign) || picture.has(Item::Plus),
        };
        Layout {
            picture,
            digits,
            negative,
            fill_mode,
            padding,
            last_relevant,
            hides_zero: picture.first_zero.is_none() && digits.starts_with('0') && fraction > 0,
            sign_is_pending,
            sign_follows: picture.has(Item::Sign) && picture.sign_after.is_none_or(|after| after == slots),
            end: slots + fraction + usize::from(picture.has(Item::Point)),
            filled: 0,
            after_digit: false,
            out: String::new(),
        }
    }

    fn sign(&self) -> char {
        if self.negative { '-' } else { '+' }
    }

    fn blank(&mut self) {
        if !self.fill_mode {
            self.out.push(' ');
        }
    }

    /// Writes a sign or bracket that only a negative number has.
    fn if_negative(&mut self, mark: char) {
        if self.negative { self.out.push(mark) } else { self.blank() }
    }

    /// Fills the next slot.
    fn slot(&mut self, item: Item) {
        let place = self.filled.checked_sub(self.padding);
        let pads_with_zero = self.picture.first_zero.is_some_and(|first| first <= self.filled);
        let is_whole = self.last_relevant.is_some_and(|last| self.digits[last..].starts_with('.'));
        let is_hidden = place == Some(0) && self.hides_zero && !is_whole;
        if self.sign_is_pending && (place.is_some() || pads_with_zero) && !is_hidden {
            self.leading_sign();
        }
        let is_surplus = item != Item::Zero && self.last_relevant.is_some() && place > self.last_relevant;
        let written = self.out.len();
        match place.map(|place| self.digits.as_bytes().get(place)) {
            None if pads_with_zero => self.out.push('0'),
            None => self.blank(),
            Some(_) if is_surplus => {}
            Some(_) if is_hidden => self.blank(),
            Some(character) => self.out.extend(character.map(|&character| char::from(character))),
        }
        let wrote_digit = self.out[written..].starts_with(|character| !matches!(character, ' ' | '.'));
        self.after_digit = wrote_digit && !(place == Some(0) && self.hides_zero);
        self.filled += 1;
        // A trailing sign follows the last slot that prints.
        if self.filled == self.last_relevant.map_or(self.end, |last| self.end.min(self.padding + last + 1)) {
            if self.picture.has(Item::Brackets) {
                self.if_negative('>');
            } else if self.sign_follows {
                self.out.push(self.sign());
            }
        }
    }

    fn leading_sign(&mut self) {
        self.sign_is_pending = false;
        if !self.picture.has(Item::Sign) {
            self.if_negative(if self.picture.has(Item::Brackets) { '<' } else { '-' });
        } else if !self.sign_follows {
            self.out.push(self.sign());
        }
    }

    fn roman(&mut self, plain: &str, upper: bool) {
        let numeral = plain.parse().ok().and_then(roman::write).unwrap_or_else(|| "#".repeat(roman::WIDTH));
        (numeral.len()..roman::WIDTH).for_each(|_| self.blank());
        self.out.push_str(&if upper { numeral } else { numeral.to_ascii_lowercase() });
    }

    fn decoration(&mut self, item: Item) {
        match item {
            Item::Literal(character) => self.out.push(character),
            Item::Separator if self.after_digit => self.out.push(','),
            Item::Plus if !self.negative => self.out.push('+'),
            Item::Separator | Item::Plus => self.blank(),
            Item::Currency => self.out.push(' '),
            Item::Minus => self.if_negative('-'),
            Item::FixedSign => self.out.push(self.sign()),
            Item::Ordinal { upper } if !(self.negative || self.picture.has(Item::Point) || self.picture.is_roman()) => {
                let suffix = match self.digits.as_bytes() {
                    [.., b'1', _] | [.., b'0' | b'4'..=b'9'] => "th",
                    [.., b'1'] => "st",
                    [.., b'2'] => "nd",
                    [.., b'3'] => "rd",
                    _ => "",
                };
                self.out.push_str(&if upper { suffix.to_ascii_uppercase() } else { suffix.into() });
            }
            _ => {}
        }
    }
}
