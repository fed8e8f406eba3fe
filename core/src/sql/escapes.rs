//! The escape sequences of `E'…'` and `U&'…'` literals.

use crate::{Error, Result};

/// Collects bytes and code points, joining UTF-16 surrogate pairs.
struct Decoder<'a> {
    input: &'a [u8],
    output: Vec<u8>,
    high_surrogate: Option<u32>,
}

impl<'a> Decoder<'a> {
    fn new(body: &'a str) -> Decoder<'a> {
        Decoder { input: body.as_bytes(), output: Vec::with_capacity(body.len()), high_surrogate: None }
    }

    fn next(&mut self) -> Option<u8> {
        self.input.split_off_first().copied()
    }

    fn eat(&mut self, byte: u8) -> bool {
        self.input.first() == Some(&byte) && self.next().is_some()
    }

    /// Reads as many digits as there are, up to `most`; `None` if that is fewer than `least`.
    fn digits(&mut self, radix: u32, least: usize, most: usize) -> Option<u32> {
        let digits = self.input.iter().take(most).map_while(|byte| char::from(*byte).to_digit(radix));
        let (count, value) = digits.fold((0, 0), |(count, value), digit| (count + 1, value * radix + digit));
        self.input = &self.input[count..];
        (count >= least).then_some(value)
    }

    fn push_byte(&mut self, byte: u8) -> Result<()> {
        self.output.push(byte);
        if self.high_surrogate.is_some() { Err(broken_pair()) } else { Ok(()) }
    }

    fn push_code_point(&mut self, code: u32) -> Result<()> {
        let code = match (self.high_surrogate.take(), code) {
            (None, 0xd800..=0xdbff) => {
                self.high_surrogate = Some(code);
                return Ok(());
            }
            (Some(high), 0xdc00..=0xdfff) => 0x10000 + ((high & 0x3ff) << 10 | code & 0x3ff),
            (Some(_), _) | (None, 0xdc00..=0xdfff) => return Err(broken_pair()),
            (None, _) => code,
        };
        let Some(character) = char::from_u32(code).filter(|_| code != 0) else {
            bail!(SYNTAX_ERROR, "invalid Unicode escape value");
        };
        self.output.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
        Ok(())
    }

    fn finish(self) -> Result<String> {
        if self.high_surrogate.is_some() {
            return Err(broken_pair());
        }
        String::from_utf8(self.output)
            .map_err(|_| err!(CHARACTER_NOT_IN_REPERTOIRE, "invalid byte sequence for encoding \"UTF8\""))
    }
}

fn broken_pair() -> Error {
    err!(SYNTAX_ERROR, "invalid Unicode surrogate pair")
}

pub fn decode_backslashes(body: &str) -> Result<String> {
    let mut decoder = Decoder::new(body);
    while let Some(byte) = decoder.next() {
        let byte = if byte != b'\\' {
            byte
        } else if let Some(octal) = decoder.digits(8, 1, 3) {
            octal as u8
        } else {
            match decoder.next().unwrap_or(b'\\') {
                b'b' => 8,
                b'f' => 12,
                b'n' => b'\n',
                b'r' => b'\r',
                b't' => b'\t',
                b'v' => 11,
                b'x' => decoder.digits(16, 1, 2).map_or(b'x', |value| value as u8),
                letter @ (b'u' | b'U') => {
                    let width = if letter == b'u' { 4 } else { 8 };
                    let code = decoder.digits(16, width, width).ok_or_else(|| {
                        err!(INVALID_ESCAPE_SEQUENCE, "invalid Unicode escape")
                            .with_hint("Unicode escapes must be \\uXXXX or \\UXXXXXXXX.")
                    })?;
                    decoder.push_code_point(code)?;
                    continue;
                }
                other => other,
            }
        };
        decoder.push_byte(byte)?;
    }
    decoder.finish()
}

pub fn decode_unicode(body: &str, escape: u8) -> Result<String> {
    let mut decoder = Decoder::new(body);
    while let Some(byte) = decoder.next() {
        if byte != escape || decoder.eat(escape) {
            decoder.push_byte(byte)?;
            continue;
        }
        let width = if decoder.eat(b'+') { 6 } else { 4 };
        let code = decoder.digits(16, width, width).ok_or_else(|| {
            err!(SYNTAX_ERROR, "invalid Unicode escape").with_hint("Unicode escapes must be \\XXXX or \\+XXXXXX.")
        })?;
        decoder.push_code_point(code)?;
    }
    decoder.finish()
}
