//! Sets of characters.

use crate::types::lexical::{to_lower, to_upper};

#[derive(Clone, Copy)]
pub enum Member {
    /// Code points, both ends included.
    Span(u32, u32),
    Kind(fn(char) -> bool),
    NotKind(fn(char) -> bool),
}

pub struct Class {
    /// The answer for each ASCII character, worked out ahead.
    ascii: u128,
    members: Vec<Member>,
    negated: bool,
    ignore_case: bool,
}

impl Class {
    pub fn new(members: Vec<Member>, negated: bool, ignore_case: bool) -> Class {
        let mut class = Class { ascii: 0, members, negated, ignore_case };
        class.ascii = (0..128u8).fold(0, |bits, byte| bits | u128::from(class.decide(byte.into())) << byte);
        class
    }

    #[inline]
    pub fn contains(&self, character: char) -> bool {
        if character.is_ascii() { self.ascii >> character as u32 & 1 == 1 } else { self.decide(character) }
    }

    fn decide(&self, character: char) -> bool {
        let lists = |character: char| {
            self.members.iter().any(|member| match *member {
                Member::Span(first, last) => (first..=last).contains(&character.into()),
                Member::Kind(test) => test(character),
                Member::NotKind(test) => !test(character),
            })
        };
        let in_other_case = || self.ignore_case && (lists(to_lower(character)) || lists(to_upper(character)));
        (lists(character) || in_other_case()) != self.negated
    }
}

pub fn is_word(character: char) -> bool {
    character.is_alphabetic() || character.is_ascii_digit() || character == '_'
}

/// The test behind `[:name:]`.
pub fn kind(name: &str) -> Option<fn(char) -> bool> {
    Some(match name {
        "alnum" => |character| character != '_' && is_word(character),
        "alpha" => char::is_alphabetic,
        "ascii" => |character| character.is_ascii(),
        "blank" => |character| character == ' ' || character == '\t',
        "cntrl" => char::is_control,
        "digit" => |character| character.is_ascii_digit(),
        "graph" => |character| !character.is_control() && !is_space(character),
        "lower" => char::is_lowercase,
        "print" => |character| !character.is_control(),
        "punct" => {
            |character| character == '_' || !(is_word(character) || character.is_control() || is_space(character))
        }
        "space" => is_space,
        "upper" => char::is_uppercase,
        "word" => is_word,
        "xdigit" => |character| character.is_ascii_hexdigit(),
        _ => return None,
    })
}

/// No-break spaces do not count.
pub fn is_space(character: char) -> bool {
    character.is_whitespace() && !matches!(character, '\u{a0}' | '\u{2007}' | '\u{202f}')
}
