//! The text of `bytea` and `uuid`.

use crate::Result;
use crate::limits::check_value_size;

pub fn parse_bytea(text: &str) -> Result<Vec<u8>> {
    text.strip_prefix("\\x").map_or_else(|| parse_escaped(text), parse_hex)
}

/// Pairs of hexadecimal digits, with any white space between pairs.
pub fn parse_hex(text: &str) -> Result<Vec<u8>> {
    let digit = |character: Option<char>| match character {
        None => bail!(INVALID_PARAMETER_VALUE, "invalid hexadecimal data: odd number of digits"),
        Some(digit) => {
            digit.to_digit(16).ok_or_else(|| err!(INVALID_PARAMETER_VALUE, "invalid hexadecimal digit: \"{digit}\""))
        }
    };
    let mut bytes = Vec::with_capacity(text.len() / 2);
    let mut characters = text.chars();
    while let Some(high) = characters.find(|character| !matches!(character, ' ' | '\t' | '\n' | '\r')) {
        bytes.push((digit(Some(high))? << 4 | digit(characters.next())?) as u8);
    }
    Ok(bytes)
}

/// Bytes as themselves, but for `\\` and `\ooo`.
pub fn parse_escaped(text: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(text.len());
    let mut rest = text.as_bytes();
    loop {
        let (byte, length) = match *rest {
            [] => return Ok(bytes),
            [b'\\', b'\\', ..] => (b'\\', 2),
            [b'\\', high @ b'0'..=b'3', middle @ b'0'..=b'7', low @ b'0'..=b'7', ..] => {
                ((high & 7) << 6 | (middle & 7) << 3 | low & 7, 4)
            }
            [b'\\', ..] => bail!(INVALID_TEXT_REPRESENTATION, "invalid input syntax for type bytea"),
            [byte, ..] => (byte, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
}

pub fn write_hex(bytes: &[u8], out: &mut String) -> Result<()> {
    check_value_size(bytes.len() as u64 * 2)?;
    out.reserve(bytes.len() * 2);
    for nibble in bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]) {
        out.push(b"0123456789abcdef"[usize::from(nibble)].into());
    }
    Ok(())
}

/// Thirty-two hexadecimal digits, perhaps in braces, with a hyphen allowed after any group of four.
pub fn parse_uuid(text: &str) -> Option<[u8; 16]> {
    let mut rest = text.strip_prefix('{').map_or(Some(text), |inner| inner.strip_suffix('}'))?;
    let mut value = 0u128;
    for group in 0..8 {
        let digits;
        (digits, rest) = rest.strip_prefix('-').filter(|_| group > 0).unwrap_or(rest).split_at_checked(4)?;
        value = digits.chars().try_fold(value, |value, digit| Some(value << 4 | u128::from(digit.to_digit(16)?)))?;
    }
    rest.is_empty().then(|| value.to_be_bytes())
}
