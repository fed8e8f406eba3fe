//! Pieces that the input text of several types has in common.

use std::borrow::Cow;

/// The white space that input functions skip: ASCII's, with the vertical tab.
pub fn is_space(character: char) -> bool {
    matches!(character, ' ' | '\t'..='\r')
}

pub fn trim_space(text: &str) -> &str {
    text.trim_matches(is_space)
}

/// Whether `text` starts with a minus, and what follows its sign.
pub fn split_sign(text: &str) -> (bool, &str) {
    match text.as_bytes().first() {
        Some(sign @ (b'-' | b'+')) => (*sign == b'-', &text[1..]),
        _ => (false, text),
    }
}

/// The radix that a `0x`, `0o` or `0b` prefix announces, or 10, and the digits.
pub fn split_radix(text: &str) -> (u32, &str) {
    let radix = match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => 16,
        [b'0', b'o' | b'O', ..] => 8,
        [b'0', b'b' | b'B', ..] => 2,
        _ => return (10, text),
    };
    (radix, text[2..].strip_prefix('_').unwrap_or(&text[2..]))
}

/// The digits of `text`, if it has nothing else but single underscores between them.
pub fn without_underscores(text: &str, radix: u32) -> Option<Cow<'_, str>> {
    let all_digits = |group: &str| group.bytes().all(|byte| char::from(byte).is_digit(radix));
    if all_digits(text) {
        return Some(text.into());
    }
    text.split('_').all(|group| !group.is_empty() && all_digits(group)).then(|| text.replace('_', "").into())
}

/// Case changes one character for one, as in PostgreSQL: `ß` stays as it is.
pub fn to_upper(character: char) -> char {
    let mut upper = character.to_uppercase();
    if upper.len() == 1 { upper.next().unwrap_or(character) } else { character }
}

pub fn to_lower(character: char) -> char {
    character.to_lowercase().next().unwrap_or(character)
}

pub fn lowercase(text: &str) -> String {
    if text.is_ascii() { text.to_ascii_lowercase() } else { text.chars().map(to_lower).collect() }
}
