//! Builds the binary form from a stream of values, without recursion.

use super::binary::{key_order, tag};
use super::{JsonArray, JsonObject, JsonRef, Jsonb, Reader, Token, number, unescape};
use crate::Result;
use crate::limits::{MAX_JSON_DEPTH, check_depth, check_value_size};

/// Takes one value: a scalar, or `open`, the content, and `close_array` or `close_object`. In an object, a `key`
/// precedes each value; keys may come in any order, and the last of several equal ones wins.
#[derive(Clone, Default)]
pub struct Builder {
    bytes: Vec<u8>,
    /// Where each finished slot of the open containers ends.
    ends: Vec<usize>,
    /// For each open container, where its bytes and its `ends` start.
    open: Vec<(usize, usize)>,
    /// Whether the result may be nested more deeply than the text or values it was made from.
    may_be_deep: bool,
    saw_duplicate_key: bool,
}

impl Builder {
    pub fn with_capacity(bytes: usize) -> Builder {
        Builder { bytes: Vec::with_capacity(bytes), ..Builder::default() }
    }

    pub fn open(&mut self) {
        self.open.push((self.bytes.len(), self.ends.len()));
        self.may_be_deep |= self.open.len() > MAX_JSON_DEPTH;
    }

    pub fn key(&mut self, key: &str) {
        self.bytes.extend_from_slice(key.as_bytes());
        self.ends.push(self.bytes.len());
    }

    pub fn push(&mut self, value: JsonRef<'_>) -> Result<()> {
        let (content, kind) = match value {
            JsonRef::Null => (&[][..], tag::NULL),
            JsonRef::Bool(value) => (&[][..], tag::FALSE + u8::from(value)),
            JsonRef::Number(number) => (number.0.as_bytes(), tag::NUMBER),
            JsonRef::String(text) => (text.as_bytes(), tag::STRING),
            JsonRef::Array(JsonArray(container)) | JsonRef::Object(JsonObject(container)) => {
                // Each level takes two bytes or more.
                let height = (container.bytes.len() / 2).min(MAX_JSON_DEPTH + 1 - usize::from(container.depth));
                self.may_be_deep |= self.open.len() + height > MAX_JSON_DEPTH;
                let (content, kind) = container.bytes.split_at(container.bytes.len() - 1);
                (content, kind[0])
            }
        };
        check_value_size(self.bytes.len() as u64 + content.len() as u64)?;
        self.bytes.extend_from_slice(content);
        self.end_value(kind);
        Ok(())
    }

    /// Adds the value that `text` spells.
    pub fn parse(&mut self, text: &str) -> Result<()> {
        let mut reader = Reader::new(text);
        while let Some(token) = reader.next_token()? {
            match token {
                Token::Null => self.end_value(tag::NULL),
                Token::Bool(value) => self.end_value(tag::FALSE + u8::from(value)),
                Token::Number(literal) => {
                    number::write_canonical(literal, &mut self.bytes)?;
                    check_value_size(self.bytes.len() as u64)?;
                    self.end_value(tag::NUMBER);
                }
                Token::String(raw) => self.push(JsonRef::String(&unescape(raw)?))?,
                Token::Key(raw) => self.key(&unescape(raw)?),
                Token::OpenArray | Token::OpenObject => self.open(),
                Token::CloseArray => self.close_array(),
                Token::CloseObject => self.close_object(),
            }
        }
        Ok(())
    }

    pub fn close_array(&mut self) {
        self.close(tag::ARRAY);
    }

    pub fn close_object(&mut self) {
        self.sort_members();
        self.close(tag::OBJECT);
    }

    /// Whether any object closed so far had a key twice.
    pub fn saw_duplicate_key(&self) -> bool {
        self.saw_duplicate_key
    }

    pub fn finish(self) -> Result<Jsonb> {
        check_value_size(self.bytes.len() as u64)?;
        if self.may_be_deep {
            check_depth(height(JsonRef::read(&self.bytes, 0)), MAX_JSON_DEPTH, "a JSON value")?;
        }
        Ok(Jsonb(self.bytes.into()))
    }

    fn end_value(&mut self, kind: u8) {
        self.bytes.push(kind);
        self.ends.push(self.bytes.len());
    }

    fn close(&mut self, kind: u8) {
        let (start, first) = self.open.pop().unwrap_or_default();
        let slots = self.ends.len() - first;
        let log_width = match slots.max(self.bytes.len() - start) {
            0..=0xff => 0,
            0x100..=0xffff => 1,
            _ => 2,
        };
        for number in self.ends.drain(first..).map(|end| end - start).chain([slots]) {
            match log_width {
                0 => self.bytes.push(number as u8),
                1 => self.bytes.extend_from_slice(&(number as u16).to_le_bytes()),
                _ => self.bytes.extend_from_slice(&(number as u32).to_le_bytes()),
            }
        }
        self.end_value(kind + log_width);
    }

    /// Puts the open object's members in key order, and drops those that a later one overrides.
    fn sort_members(&mut self) {
        let (start, first) = self.open.last().copied().unwrap_or_default();
        let count = (self.ends.len() - first) / 2;
        let (bytes, ends) = (&self.bytes, &self.ends[first..]);
        let begin = |member: usize| if member == 0 { start } else { ends[2 * member - 1] };
        let key = |member: usize| &bytes[begin(member)..ends[2 * member]];
        if (1..count).all(|member| key_order(key(member - 1), key(member)).is_lt()) {
            return;
        }
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_unstable_by(|&a, &b| key_order(key(a), key(b)).then(b.cmp(&a)));
        order.dedup_by(|a, b| key(*a) == key(*b));
        self.saw_duplicate_key |= order.len() < count;
        let mut sorted = Vec::with_capacity(bytes.len() - start);
        let mut sorted_ends = Vec::with_capacity(ends.len());
        for member in order {
            sorted_ends.push(start + sorted.len() + key(member).len());
            sorted.extend_from_slice(&bytes[begin(member)..ends[2 * member + 1]]);
            sorted_ends.push(start + sorted.len());
        }
        self.bytes.truncate(start);
        self.bytes.append(&mut sorted);
        self.ends.truncate(first);
        self.ends.append(&mut sorted_ends);
    }
}

fn height(value: JsonRef<'_>) -> usize {
    let mut tallest = 0;
    for child in value.children().filter(|child| !child.is_scalar()) {
        tallest = tallest.max(height(child));
    }
    tallest + 1
}
