//! `to_number`. It is forgiving: each slot of the picture takes one character, and keeps it if it is a digit.

use super::{Item, Picture, roman};
use crate::Result;
use crate::types::Numeric;

pub fn read(text: &str, picture: &Picture) -> Result<Numeric> {
    if picture.has(Item::Exponent) {
        bail!(FEATURE_NOT_SUPPORTED, "\"EEEE\" not supported for input");
    }
    if picture.is_roman() {
        let number = roman::read(text).map(Numeric::from);
        return number.ok_or_else(|| err!(INVALID_TEXT_REPRESENTATION, "invalid Roman numeral"));
    }
    let mut reader = Reader { picture, rest: text, negative: None, digits: String::new(), fraction: None };
    picture.items.iter().for_each(|&item| reader.item(item));
    let fraction = reader.fraction.unwrap_or(0);
    let number: Numeric = reader.digits.parse()?;
    let number = number.fit((picture.whole + picture.shifted + fraction) as u16, fraction as i16)?;
    let number = if reader.negative == Some(true) { number.neg() } else { number };
    match picture.shifted {
        0 => Ok(number),
        // The scale is that of a power of ten, with its sixteen significant digits.
        places => number.mul(&Numeric::from_scaled(10i128.pow(16), 16 + places as u16)),
    }
}

struct Reader<'a> {
    picture: &'a Picture,
    rest: &'a str,
    /// Known once a sign has been read.
    negative: Option<bool>,
    digits: String,
    /// Digits read after the point, once that has been read.
    fraction: Option<usize>,
}

impl Reader<'_> {
    fn take_if(&mut self, wanted: impl Fn(char) -> bool) -> Option<char> {
        let character = self.rest.chars().next().filter(|&character| wanted(character))?;
        self.rest = &self.rest[character.len_utf8()..];
        Some(character)
    }

    /// Takes one of `signs`, if it comes next.
    fn sign(&mut self, signs: &str) -> bool {
        let sign = self.take_if(|character| signs.contains(character));
        self.negative = sign.map(|sign| sign != '+').or(self.negative);
        sign.is_some()
    }

    fn skip_decoration(&mut self) {
        self.take_if(|character| !matches!(character, '0'..='9' | '.' | ',' | '+' | '-'));
    }

    fn item(&mut self, item: Item) {
        match item {
            Item::Nine | Item::Zero | Item::Point => self.slot(item),
            Item::Literal(_) => drop(self.take_if(|_| true)),
            Item::Separator if !self.picture.has(Item::FillMode) => drop(self.take_if(|character| character == ',')),
            Item::Minus if self.sign("-") => {}
            Item::Plus if self.sign("+") => {}
            Item::FixedSign if self.sign("+-") => {}
            Item::Minus | Item::Plus | Item::FixedSign | Item::Currency => self.skip_decoration(),
            Item::Ordinal { .. } if !self.picture.has(Item::Point) => (0..2).for_each(|_| self.skip_decoration()),
            _ => {}
        }
    }

    fn has_digits(&self) -> bool {
        !matches!(&*self.digits, "" | ".")
    }

    fn slot(&mut self, item: Item) {
        let picture = self.picture;
        self.take_if(|character| character == ' ');
        if self.negative.is_none() && item != Item::Point && !self.has_digits() {
            self.sign(if picture.has(Item::Brackets) { "+-<" } else { "+-" });
        }
        let has_fixed_sign = [Item::Minus, Item::Plus, Item::FixedSign].into_iter().any(|item| picture.has(item));
        match self.take_if(|_| true) {
            Some('0'..='9') if self.fraction == Some(picture.fraction) => return,
            Some(digit @ '0'..='9') => {
                self.digits.push(digit);
                self.fraction = self.fraction.map(|read| read + 1);
            }
            Some('.') if picture.has(Item::Point) && self.fraction.is_none() => {
                self.digits.push('.');
                self.fraction = Some(0);
            }
            Some(sign @ ('+' | '-')) if has_fixed_sign && self.has_digits() => {
                self.negative.get_or_insert(sign == '-');
            }
            _ => return,
        }
        if self.negative.is_none() && self.has_digits() && picture.has(Item::Sign) {
            self.sign("+-");
        }
    }
}
