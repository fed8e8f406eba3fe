//! One view of a value inside either JSON type. A part of a `json` value keeps the text it was written with.

use std::borrow::Cow;

use super::position;
use crate::Result;
use crate::types::Value;
use crate::types::json::{JsonRef, Reader, Token, unescape};

#[derive(Clone, Copy)]
pub enum Document<'a> {
    /// Valid JSON without spaces around it.
    Text(&'a str),
    Binary(JsonRef<'a>),
}

/// A child, with its key if it is in an object.
pub type Entry<'a> = (Cow<'a, str>, Document<'a>);

impl<'a> Document<'a> {
    pub fn of(value: &'a Value) -> Result<Document<'a>> {
        Ok(match value {
            Value::Jsonb(jsonb) => Document::Binary(jsonb.root()),
            _ => Document::Text(value.as_str()?.trim_ascii()),
        })
    }

    /// As `json_typeof` names it.
    pub fn type_name(self) -> &'static str {
        match self {
            Document::Binary(value) => value.type_name(),
            Document::Text(text) => match text.bytes().next() {
                Some(b'{') => "object",
                Some(b'[') => "array",
                Some(b'"') => "string",
                Some(b't' | b'f') => "boolean",
                Some(b'n') => "null",
                _ => "number",
            },
        }
    }

    pub fn is(self, type_name: &str) -> bool {
        self.type_name() == type_name
    }

    /// The children of an array or an object, as `type_name` says; an error if this is anything else.
    pub fn entries(self, type_name: &str) -> Result<Vec<Entry<'a>>> {
        if !self.is(type_name) {
            bail!(INVALID_PARAMETER_VALUE, "expected a JSON {type_name}, but found a JSON {}", self.type_name());
        }
        let mut reader = match self {
            Document::Binary(JsonRef::Object(object)) => {
                return Ok(object.iter().map(|(key, value)| (key.into(), Document::Binary(value))).collect());
            }
            Document::Binary(array) => {
                return Ok(array.children().map(|value| ("".into(), Document::Binary(value))).collect());
            }
            Document::Text(text) => Reader::new(text),
        };
        let (mut entries, mut key) = (Vec::new(), "");
        reader.next_token()?;
        while let Some(token) = reader.next_token()? {
            match token {
                Token::Key(raw) => key = raw,
                Token::CloseArray | Token::CloseObject => {}
                _ => entries.push((unescape(key)?, Document::Text(reader.rest_of_value(token)?))),
            }
        }
        Ok(entries)
    }

    /// The last of several equal keys wins.
    pub fn member(self, key: &str) -> Result<Option<Document<'a>>> {
        Ok(match self {
            Document::Binary(value) => value.member(key).map(Document::Binary),
            _ if self.is("object") => self.entries("object")?.iter().rfind(|entry| entry.0 == key).map(|entry| entry.1),
            _ => None,
        })
    }

    pub fn element(self, index: i64) -> Result<Option<Document<'a>>> {
        Ok(match self {
            Document::Binary(JsonRef::Array(array)) => {
                position(index, array.len()).and_then(|position| array.get(position)).map(Document::Binary)
            }
            _ if self.is("array") => {
                let entries = self.entries("array")?;
                position(index, entries.len()).and_then(|position| entries.get(position)).map(|entry| entry.1)
            }
            _ => None,
        })
    }

    /// A value of the JSON type that this came from.
    pub fn to_value(self) -> Value {
        match self {
            Document::Text(text) => Value::Json(text.into()),
            Document::Binary(value) => Value::Jsonb(value.to_jsonb()),
        }
    }

    pub fn json_text(self) -> Cow<'a, str> {
        match self {
            Document::Text(text) => text.into(),
            Document::Binary(JsonRef::Number(number)) => number.as_str().into(),
            Document::Binary(value) => value.to_text().into(),
        }
    }

    /// A string's characters, or the JSON text of anything else.
    pub fn unquoted(self) -> Result<Cow<'a, str>> {
        match self {
            Document::Binary(JsonRef::String(text)) => Ok(text.into()),
            Document::Text(text) if let Some(raw) = text.strip_prefix('"') => {
                unescape(raw.strip_suffix('"').unwrap_or(raw))
            }
            _ => Ok(self.json_text()),
        }
    }

    /// As `->>` gives it: unquoted, and SQL's null for JSON's.
    pub fn to_text_value(self) -> Result<Value> {
        Ok(if self.is("null") { Value::Null } else { Value::text(&*self.unquoted()?) })
    }
}
