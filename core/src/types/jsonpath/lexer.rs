//! The tokens of a path. Strings and numbers follow JavaScript.

use crate::types::{Numeric, Text};
use crate::{Error, Result};

#[derive(Clone, PartialEq)]
pub enum Token {
    Symbol(&'static str),
    /// A keyword or an unquoted key.
    Word(Text),
    String(Text),
    Variable(Text),
    /// Canonical text.
    Number {
        text: Text,
        is_integer: bool,
    },
    End,
}

/// A symbol comes before those that are its prefixes.
const SYMBOLS: &str = "** == != <> <= >= && || < > ! $ @ . , ? * / % + - ( ) [ ] { }";

pub struct Lexer<'a> {
    rest: &'a str,
    /// The text from the start of the last token.
    from_token: &'a str,
}

fn is_word_character(character: char) -> bool {
    !character.is_ascii_whitespace() && !"?%$.[]{}()|&!=<>@#,*:-+/\"".contains(character)
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Lexer<'a> {
        Lexer { rest: text, from_token: text }
    }

    /// A syntax error at the last token.
    #[cold]
    pub fn error(&self) -> Error {
        let length = self.from_token.len() - self.rest.len();
        match self.from_token.get(..length.max(1)) {
            Some(token) => err!(SYNTAX_ERROR, "syntax error at or near \"{token}\" of jsonpath input"),
            None => err!(SYNTAX_ERROR, "syntax error at end of jsonpath input"),
        }
    }

    pub fn next_token(&mut self) -> Result<Token> {
        self.rest = self.rest.trim_ascii_start();
        self.from_token = self.rest;
        while let Some(comment) = self.rest.strip_prefix("/*") {
            self.rest = comment.split_once("*/").ok_or_else(|| self.error())?.1.trim_ascii_start();
            self.from_token = self.rest;
        }
        match self.rest.as_bytes() {
            [] => Ok(Token::End),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => self.number(),
            [b'"', ..] => self.name().map(Token::String),
            [b'$', ..] if self.rest[1..].starts_with(|next| next == '"' || is_word_character(next)) => {
                self.rest = &self.rest[1..];
                self.name().map(Token::Variable)
            }
            _ if self.rest.starts_with(is_word_character) => self.name().map(Token::Word),
            _ => {
                let symbol =
                    SYMBOLS.split(' ').find(|symbol| self.rest.starts_with(symbol)).ok_or_else(|| self.error())?;
                self.rest = &self.rest[symbol.len()..];
                Ok(Token::Symbol(if symbol == "<>" { "!=" } else { symbol }))
            }
        }
    }

    fn eat(&mut self, prefix: &str) -> bool {
        self.rest.strip_prefix(prefix).map(|rest| self.rest = rest).is_some()
    }

    fn next_character(&mut self) -> Result<char> {
        let character = self.rest.chars().next().ok_or_else(|| self.error())?;
        self.rest = &self.rest[character.len_utf8()..];
        Ok(character)
    }

    /// A quoted string or a bare word, either of which may hold escapes.
    fn name(&mut self) -> Result<Text> {
        let quoted = self.eat("\"");
        let mut text = Text::new();
        while if quoted { !self.eat("\"") } else { self.rest.starts_with(is_word_character) } {
            text.push(if self.eat("\\") { self.escape()? } else { self.next_character()? });
        }
        Ok(text)
    }

    fn escape(&mut self) -> Result<char> {
        let code = match self.next_character()? {
            'b' => 8,
            't' => 9,
            'n' => 10,
            'v' => 11,
            'f' => 12,
            'r' => 13,
            'x' => self.hexadecimal(2)?,
            'u' => match self.code_unit()? {
                high @ 0xd800..0xdc00 if self.eat("\\u") => match self.code_unit()? {
                    low @ 0xdc00..0xe000 => 0x10000 + ((high & 0x3ff) << 10 | low & 0x3ff),
                    _ => high,
                },
                code => code,
            },
            other => other.into(),
        };
        if code == 0 {
            bail!(UNTRANSLATABLE_CHARACTER, "unsupported Unicode escape sequence \\u0000");
        }
        char::from_u32(code)
            .ok_or_else(|| err!(INVALID_TEXT_REPRESENTATION, "invalid Unicode escape in jsonpath input"))
    }

    fn code_unit(&mut self) -> Result<u32> {
        if !self.eat("{") {
            return self.hexadecimal(4);
        }
        let code = self.hexadecimal(self.rest.find('}').unwrap_or(0).clamp(1, 6))?;
        if self.eat("}") { Ok(code) } else { Err(self.error()) }
    }

    fn hexadecimal(&mut self, digits: usize) -> Result<u32> {
        (0..digits)
            .try_fold(0, |code, _| Ok(code * 16 + self.next_character()?.to_digit(16).ok_or_else(|| self.error())?))
    }

    fn number(&mut self) -> Result<Token> {
        let start = self.rest;
        let skip =
            |rest: &'a str, class: fn(&char) -> bool| rest.trim_start_matches(|next| class(&next) || next == '_');
        let mut is_integer = true;
        if matches!(
            start.as_bytes(),
            [b'0', b'x' | b'X' | b'o' | b'O' | b'b' | b'B', b'0'..=b'9' | b'A'..=b'F' | b'a'..=b'f', ..]
        ) {
            self.rest = skip(&start[2..], char::is_ascii_hexdigit);
        } else {
            if !self.eat("0") {
                self.rest = skip(start, char::is_ascii_digit);
            }
            if self.eat(".") {
                (self.rest, is_integer) = (skip(self.rest, char::is_ascii_digit), false);
            }
            if self.eat("e") || self.eat("E") {
                let exponent = self.rest.strip_prefix(['+', '-']).unwrap_or(self.rest);
                (self.rest, is_integer) = (skip(exponent, char::is_ascii_digit), false);
            }
        }
        match start[..start.len() - self.rest.len()].parse::<Numeric>() {
            Ok(number) if !self.rest.starts_with(is_word_character) => {
                Ok(Token::Number { text: number.to_string().into(), is_integer })
            }
            Err(error) if error.code() == crate::SqlState::NUMERIC_VALUE_OUT_OF_RANGE => Err(error),
            _ => Err(self.error()),
        }
    }
}
