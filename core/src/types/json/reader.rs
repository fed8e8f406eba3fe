//! Splits JSON text into tokens and checks its grammar, without recursion or copying.

use std::borrow::Cow;

use smallvec::SmallVec;

use crate::limits::{MAX_JSON_DEPTH, check_depth};
use crate::{Error, Result};

/// Strings and keys are given as written between their quotes; see [`unescape`].
#[derive(Clone, Copy, PartialEq)]
pub enum Token<'a> {
    Null,
    Bool(bool),
    Number(&'a str),
    String(&'a str),
    Key(&'a str),
    OpenArray,
    CloseArray,
    OpenObject,
    CloseObject,
}

#[derive(Clone, Copy, PartialEq)]
enum Expect {
    Value,
    /// The first item of a container, or its end.
    First,
    /// A comma, the end of a container, or the end of the text.
    Separator,
}

pub struct Reader<'a> {
    text: &'a str,
    at: usize,
    token_start: usize,
    /// The closing bracket of each open container.
    open: SmallVec<[u8; 16]>,
    expect: Expect,
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a str) -> Reader<'a> {
        Reader { text, at: 0, token_start: 0, open: SmallVec::new(), expect: Expect::Value }
    }

    /// The next token, or `None` after the last.
    pub fn next_token(&mut self) -> Result<Option<Token<'a>>> {
        let next = self.skip_space();
        if self.expect != Expect::Value {
            let Some(&closer) = self.open.last() else {
                return if next.is_none() { Ok(None) } else { Err(self.expected("end of input")) };
            };
            let in_object = closer == b'}';
            if next == Some(closer) {
                self.at += 1;
                self.open.pop();
                self.expect = Expect::Separator;
                return Ok(Some(if in_object { Token::CloseObject } else { Token::CloseArray }));
            }
            if self.expect == Expect::Separator {
                self.require(b',', if in_object { "\",\" or \"}\"" } else { "\",\" or \"]\"" })?;
            }
            if in_object {
                self.require(b'"', "string")?;
                let key = self.string()?;
                self.require(b':', "\":\"")?;
                self.expect = Expect::Value;
                return Ok(Some(Token::Key(key)));
            }
        }
        self.value().map(Some)
    }

    /// The text of the whole value that starts with `first`, the token just read.
    pub fn rest_of_value(&mut self, first: Token<'_>) -> Result<&'a str> {
        let start = self.token_start;
        if matches!(first, Token::OpenArray | Token::OpenObject) {
            let depth = self.open.len();
            while self.open.len() >= depth && self.next_token()?.is_some() {}
        }
        Ok(&self.text[start..self.at])
    }

    fn value(&mut self) -> Result<Token<'a>> {
        let first = self.skip_space();
        self.token_start = self.at;
        self.expect = Expect::Separator;
        match first {
            Some(b'"') => {
                self.at += 1;
                self.string().map(Token::String)
            }
            Some(opener @ (b'[' | b'{')) => {
                self.at += 1;
                self.open.push(opener + 2);
                check_depth(self.open.len(), MAX_JSON_DEPTH, "a JSON value")?;
                self.expect = Expect::First;
                Ok(if opener == b'[' { Token::OpenArray } else { Token::OpenObject })
            }
            _ => {
                let word = self.word();
                let token = match word {
                    "null" => Token::Null,
                    "true" => Token::Bool(true),
                    "false" => Token::Bool(false),
                    _ if is_number(word) => Token::Number(word),
                    _ => return Err(self.expected("JSON value")),
                };
                self.at += word.len();
                Ok(token)
            }
        }
    }

    /// The run of characters here that could belong to a number or keyword.
    fn word(&self) -> &'a str {
        let rest = &self.text[self.at..];
        let inside = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'+' | b'.' | b'_' | 0x80..);
        &rest[..rest.bytes().position(|byte| !inside(byte)).unwrap_or(rest.len())]
    }

    /// Reads on from an opening quote.
    fn string(&mut self) -> Result<&'a str> {
        let start = self.at;
        let bytes = self.text.as_bytes();
        loop {
            let plain = bytes[self.at..].iter().position(|&byte| matches!(byte, b'"' | b'\\' | 0..0x20));
            self.at += plain.ok_or_else(|| invalid("The input string ended unexpectedly."))?;
            self.at += match bytes[self.at..] {
                [b'"', ..] => break,
                [b'\\', b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', ..] => 2,
                [b'\\', b'u', a, b, c, d, ..] if [a, b, c, d].iter().all(u8::is_ascii_hexdigit) => 6,
                [b'\\', ..] => return Err(invalid("A string has an invalid escape sequence.")),
                _ => return Err(invalid("A control character in a string must be escaped.")),
            };
        }
        self.at += 1;
        Ok(&self.text[start..self.at - 1])
    }

    fn skip_space(&mut self) -> Option<u8> {
        loop {
            match self.text.as_bytes().get(self.at) {
                Some(b' ' | b'\t' | b'\n' | b'\r') => self.at += 1,
                other => return other.copied(),
            }
        }
    }

    fn require(&mut self, byte: u8, description: &str) -> Result<()> {
        if self.skip_space() != Some(byte) {
            return Err(self.expected(description));
        }
        self.at += 1;
        Ok(())
    }

    #[cold]
    fn expected(&self, description: &str) -> Error {
        let found: String = self.text[self.at..].chars().take(self.word().chars().count().clamp(1, 40)).collect();
        if found.is_empty() {
            return invalid("The input string ended unexpectedly.");
        }
        invalid(&format!("Expected {description}, but found \"{found}\"."))
    }
}

#[cold]
fn invalid(detail: &str) -> Error {
    err!(INVALID_TEXT_REPRESENTATION, "invalid input syntax for type json").with_detail(detail)
}

/// Whether `text` is a number in JSON's grammar.
pub(super) fn is_number(text: &str) -> bool {
    fn after_digits(bytes: &[u8]) -> Option<&[u8]> {
        let count = bytes.iter().take_while(|byte| byte.is_ascii_digit()).count();
        (count > 0).then(|| &bytes[count..])
    }
    let mut rest = match text.as_bytes() {
        [b'0', rest @ ..] | [b'-', b'0', rest @ ..] => Some(rest),
        [b'-', digits @ ..] | digits => after_digits(digits),
    };
    if let Some([b'.', digits @ ..]) = rest {
        rest = after_digits(digits);
    }
    if let Some([b'e' | b'E', b'+' | b'-', digits @ ..] | [b'e' | b'E', digits @ ..]) = rest {
        rest = after_digits(digits);
    }
    rest.is_some_and(<[u8]>::is_empty)
}

/// Checks that `text` is one JSON value.
pub fn validate(text: &str) -> Result<()> {
    let mut reader = Reader::new(text);
    while reader.next_token()?.is_some() {}
    Ok(())
}

/// The characters that a string token stands for.
pub fn unescape(raw: &str) -> Result<Cow<'_, str>> {
    if !raw.contains('\\') {
        return Ok(Cow::Borrowed(raw));
    }
    let code_unit = |text: &str| u32::from_str_radix(text.strip_prefix('u')?.get(..4)?, 16).ok();
    let mut text = String::with_capacity(raw.len());
    let mut rest = raw;
    while let Some((plain, escape)) = rest.split_once('\\') {
        text.push_str(plain);
        let (code, length) = match (escape.bytes().next(), code_unit(escape)) {
            (_, Some(0)) => bail!(UNTRANSLATABLE_CHARACTER, "unsupported Unicode escape sequence \\u0000"),
            (_, Some(high @ 0xd800..0xdc00)) => match escape[5..].strip_prefix('\\').and_then(code_unit) {
                Some(low @ 0xdc00..0xe000) => (0x10000 + ((high & 0x3ff) << 10 | low & 0x3ff), 11),
                _ => (high, 5),
            },
            (_, Some(code)) => (code, 5),
            (Some(b'b'), _) => (8, 1),
            (Some(b'f'), _) => (12, 1),
            (Some(b'n'), _) => (10, 1),
            (Some(b'r'), _) => (13, 1),
            (Some(b't'), _) => (9, 1),
            (other, _) => (other.map_or(0, u32::from), 1),
        };
        text.push(char::from_u32(code).ok_or_else(|| invalid("A Unicode surrogate lacks its other half."))?);
        rest = escape.get(length..).unwrap_or_default();
    }
    text.push_str(rest);
    Ok(Cow::Owned(text))
}
