//! Splits SQL into tokens, one statement at a time.
//!
//! A token's text is a slice of a lower-cased copy of the script, so the parser matches keywords and
//! punctuation by comparing strings. Quoted tokens keep their quotes there, and so match neither.

use super::escapes::{decode_backslashes, decode_unicode};
use crate::limits::{MAX_NESTING, check_depth};
use crate::types::Text;
use crate::{Error, Result};

/// Names are cut to this many bytes, as in PostgreSQL.
pub const MAX_NAME_BYTES: usize = 63;
/// Tokens in a script. Its trees are all in memory at once, at tens of times the size of its text.
const MAX_TOKENS: usize = 8_000_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Word,
    QuotedName,
    String,
    Number,
    Parameter,
    Operator,
    Punctuation,
    /// A semicolon outside parentheses, or the end of the script.
    End,
}

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub at: usize,
    /// For a string or quoted name, its index in `values`. For `(`, the index of the matching `)`.
    pub link: usize,
}

pub struct Lexer<'a> {
    pub source: &'a str,
    lower: &'a str,
    offset: usize,
    /// How many more tokens the script may have.
    pub(super) allowance: usize,
    /// The current statement, always closed by an `End`.
    pub tokens: Vec<Token<'a>>,
    pub values: Vec<Text>,
}

/// The longest start of `name` that is at most `limit` bytes.
pub fn clip(name: &str, limit: usize) -> &str {
    &name[..name.floor_char_boundary(limit)]
}

fn starts_word(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || byte == b'_' || byte >= 0x80
}

fn continues_word(byte: u8) -> bool {
    starts_word(byte) || byte.is_ascii_digit() || byte == b'$'
}

fn is_operator(byte: u8) -> bool {
    matches!(byte, b'+' | b'-' | b'*' | b'/' | b'<' | b'>' | b'=') || is_exotic_operator(byte)
}

fn is_exotic_operator(byte: u8) -> bool {
    matches!(byte, b'~' | b'!' | b'@' | b'#' | b'%' | b'^' | b'&' | b'|' | b'`' | b'?')
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

impl<'a> Lexer<'a> {
    /// `lower` is `source` with its ASCII letters in lower case.
    pub fn new(source: &'a str, lower: &'a str) -> Lexer<'a> {
        Lexer { source, lower, offset: 0, allowance: MAX_TOKENS, tokens: Vec::with_capacity(32), values: Vec::new() }
    }

    pub fn is_finished(&self) -> bool {
        self.offset >= self.source.len()
    }

    /// Replaces the tokens with those of the next statement.
    pub fn next_statement(&mut self) -> Result<()> {
        self.tokens.clear();
        self.values.clear();
        let mut open: Vec<usize> = Vec::new();
        loop {
            if self.allowance == 0 {
                let error = err!(PROGRAM_LIMIT_EXCEEDED, "SQL text can have at most {MAX_TOKENS} tokens");
                return Err(error.with_hint("Run it in several parts, or pass the values as parameters."));
            }
            self.allowance -= 1;
            self.skip_blanks()?;
            let (at, link) = (self.offset, self.values.len());
            let kind = self.scan().map_err(|error| error.at(at))?;
            let text = &self.lower[at..self.offset];
            let index = self.tokens.len();
            self.tokens.push(Token { kind, text, at, link });
            match text {
                "(" => {
                    self.tokens[index].link = usize::MAX;
                    open.push(index);
                    check_depth(open.len(), MAX_NESTING, "the statement").map_err(|error| error.at(at))?;
                }
                ")" => {
                    if let Some(opener) = open.pop() {
                        self.tokens[opener].link = index;
                    }
                }
                _ if kind == Kind::End => return Ok(()),
                _ => {}
            }
        }
    }

    /// The byte `distance` ahead, or 0 past the end.
    fn byte(&self, distance: usize) -> u8 {
        self.lower.as_bytes().get(self.offset + distance).copied().unwrap_or(0)
    }

    fn skip_while(&mut self, wanted: impl Fn(u8) -> bool) {
        while !self.is_finished() && wanted(self.byte(0)) {
            self.offset += 1;
        }
    }

    fn skip_spaces_and_line_comments(&mut self) {
        loop {
            self.skip_while(is_space);
            if (self.byte(0), self.byte(1)) != (b'-', b'-') {
                return;
            }
            self.skip_while(|byte| byte != b'\n' && byte != b'\r');
        }
    }

    fn skip_blanks(&mut self) -> Result<()> {
        loop {
            self.skip_spaces_and_line_comments();
            if (self.byte(0), self.byte(1)) != (b'/', b'*') {
                return Ok(());
            }
            let start = self.offset;
            let mut depth = 0usize;
            while self.offset == start || depth > 0 {
                match (self.byte(0), self.byte(1)) {
                    (b'/', b'*') => (depth, self.offset) = (depth + 1, self.offset + 2),
                    (b'*', b'/') => (depth, self.offset) = (depth - 1, self.offset + 2),
                    _ if self.is_finished() => return Err(unterminated("/* comment").at(start)),
                    _ => self.offset += 1,
                }
            }
        }
    }

    fn scan(&mut self) -> Result<Kind> {
        if self.is_finished() {
            return Ok(Kind::End);
        }
        match (self.byte(0), self.byte(1)) {
            (b'\'' | b'"', _) => self.quoted(0),
            (b'e' | b'n', b'\'') => self.quoted(1),
            (b'u', b'&') if matches!(self.byte(2), b'\'' | b'"') => self.quoted(2),
            (b'b' | b'x', b'\'') => bail!(FEATURE_NOT_SUPPORTED, "bit strings are not supported"),
            (b'0'..=b'9', _) | (b'.', b'0'..=b'9') => self.number(),
            (b'$', b'0'..=b'9') => {
                let start = self.offset;
                self.offset += 1;
                self.skip_while(|byte| byte.is_ascii_digit());
                self.refuse_junk(start, "parameter").map(|()| Kind::Parameter)
            }
            (b'$', _) => self.dollar_quoted(),
            (first, _) if starts_word(first) => {
                self.skip_while(continues_word);
                Ok(Kind::Word)
            }
            (first, _) if is_operator(first) => Ok(self.operator()),
            (b':', b':' | b'=') => {
                self.offset += 2;
                Ok(Kind::Punctuation)
            }
            (first, _) => {
                self.offset += 1;
                Ok(if first == b';' { Kind::End } else { Kind::Punctuation })
            }
        }
    }

    fn operator(&mut self) -> Kind {
        let start = self.offset;
        let mut exotic = false;
        // A longer run is no operator of ours, and stopping keeps a run of signs from being rescanned for each one.
        while is_operator(self.byte(0))
            && self.offset - start < MAX_NAME_BYTES
            && !matches!((self.byte(0), self.byte(1)), (b'-', b'-') | (b'/', b'*'))
        {
            exotic |= is_exotic_operator(self.byte(0));
            self.offset += 1;
        }
        // In `a=-1` the sign belongs to the operand, unless the operator is not one of standard SQL's.
        while !exotic && self.offset > start + 1 && matches!(self.lower.as_bytes()[self.offset - 1], b'+' | b'-') {
            self.offset -= 1;
        }
        if &self.lower[start..self.offset] == "=>" { Kind::Punctuation } else { Kind::Operator }
    }

    /// Skips digits and the single underscores that precede one.
    fn skip_digits(&mut self, radix: u32) {
        let is_digit = |byte: u8| char::from(byte).is_digit(radix);
        while is_digit(self.byte(0)) || self.byte(0) == b'_' && is_digit(self.byte(1)) {
            self.offset += 1;
        }
    }

    fn number(&mut self) -> Result<Kind> {
        let start = self.offset;
        let radix = radix_of(&self.lower[start..]);
        if radix != 10 {
            self.offset += 2;
            self.skip_digits(radix);
            if self.offset == start + 2 {
                self.offset = start + 1;
            }
        } else {
            self.skip_digits(10);
            if self.byte(0) == b'.' && self.byte(1) != b'.' {
                self.offset += 1;
                if self.byte(0) != b'_' {
                    self.skip_digits(10);
                }
            }
            let sign = usize::from(matches!(self.byte(1), b'+' | b'-'));
            if self.byte(0) == b'e' && self.byte(1 + sign).is_ascii_digit() {
                self.offset += 1 + sign;
                self.skip_digits(10);
            }
        }
        self.refuse_junk(start, "numeric literal").map(|()| Kind::Number)
    }

    fn refuse_junk(&mut self, start: usize, what: &str) -> Result<()> {
        if starts_word(self.byte(0)) {
            self.skip_while(continues_word);
            bail!(SYNTAX_ERROR, "trailing junk after {what} at or near \"{}\"", &self.source[start..self.offset]);
        }
        Ok(())
    }

    fn dollar_quoted(&mut self) -> Result<Kind> {
        let start = self.offset;
        self.offset += 1;
        self.skip_while(|byte| byte != b'$' && continues_word(byte));
        if self.byte(0) != b'$' {
            self.offset = start + 1;
            return Ok(Kind::Punctuation);
        }
        let (delimiter, rest) = self.source[start..].split_at(self.offset + 1 - start);
        let length = rest.find(delimiter).ok_or_else(|| unterminated("dollar-quoted string"))?;
        self.offset = start + length + 2 * delimiter.len();
        self.push_value(&rest[..length]).map(|()| Kind::String)
    }

    /// A string or name whose opening quote follows `prefix` bytes: none, `E`, `N` or `U&`.
    fn quoted(&mut self, prefix: usize) -> Result<Kind> {
        let backslashes = self.byte(0) == b'e';
        self.offset += prefix;
        let is_name = self.byte(0) == b'"';
        let mut value = self.quoted_body(backslashes)?;
        if backslashes {
            value = decode_backslashes(&value)?.into();
        } else if prefix == 2 {
            value = decode_unicode(&value, self.unicode_escape_character()?)?.into();
        }
        if !is_name {
            check_no_zero(&value)?;
            self.values.push(value);
            return Ok(Kind::String);
        }
        if value.is_empty() {
            bail!(SYNTAX_ERROR, "zero-length delimited identifier");
        }
        self.push_value(clip(&value, MAX_NAME_BYTES)).map(|()| Kind::QuotedName)
    }

    fn push_value(&mut self, value: &str) -> Result<()> {
        check_no_zero(value)?;
        self.values.push(value.into());
        Ok(())
    }

    /// What stands between the quotes, with doubled quotes made single and continuation lines joined.
    fn quoted_body(&mut self, backslashes: bool) -> Result<Text> {
        let quote = self.byte(0);
        let mut body = Text::new();
        self.offset += 1;
        let mut start = self.offset;
        loop {
            self.skip_while(|byte| byte != quote && !(backslashes && byte == b'\\'));
            if self.is_finished() {
                return Err(unterminated(if quote == b'"' { "quoted identifier" } else { "quoted string" }));
            }
            if self.byte(0) != quote {
                self.offset += 2;
                continue;
            }
            body.push_str(&self.source[start..self.offset]);
            self.offset += 1;
            let end = self.offset;
            if self.byte(0) == quote {
                start = end;
            } else {
                self.skip_spaces_and_line_comments();
                let continued = quote == b'\'' && self.byte(0) == quote;
                if !continued || !self.lower[end..self.offset].bytes().any(|byte| byte == b'\n' || byte == b'\r') {
                    self.offset = end;
                    return Ok(body);
                }
                start = self.offset + 1;
            }
            self.offset += 1;
        }
    }

    /// The character named by a `UESCAPE` clause, if one follows.
    fn unicode_escape_character(&mut self) -> Result<u8> {
        let end = self.offset;
        self.skip_blanks()?;
        if !self.lower[self.offset..].starts_with("uescape") || continues_word(self.byte(7)) {
            self.offset = end;
            return Ok(b'\\');
        }
        self.offset += 7;
        self.skip_blanks()?;
        let body = if self.byte(0) == b'\'' { self.quoted_body(false)? } else { Text::new() };
        match *body.as_bytes() {
            [byte] if !(byte.is_ascii_hexdigit() || is_space(byte) || matches!(byte, b'+' | b'\'' | b'"')) => Ok(byte),
            _ => bail!(SYNTAX_ERROR, "invalid Unicode escape character"),
        }
    }
}

/// The base that a number in lower case is written in.
pub fn radix_of(number: &str) -> u32 {
    match number.as_bytes() {
        [b'0', b'x', ..] => 16,
        [b'0', b'o', ..] => 8,
        [b'0', b'b', ..] => 2,
        _ => 10,
    }
}

fn check_no_zero(value: &str) -> Result<()> {
    if value.as_bytes().contains(&0) {
        bail!(CHARACTER_NOT_IN_REPERTOIRE, "invalid byte sequence for encoding \"UTF8\": 0x00");
    }
    Ok(())
}

fn unterminated(what: &str) -> Error {
    err!(SYNTAX_ERROR, "unterminated {what}")
}
