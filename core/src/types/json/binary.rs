//! The binary form of `jsonb`, which is the same in memory and on disk.
//!
//! A value is its content followed by one tag byte; its length is known from outside. The tag comes last so that a
//! document is built by appending alone.
//!
//! ```text
//! null, false, true   tag
//! string              UTF-8, tag
//! number              canonical decimal text, tag
//! array               element…, end offset of each element…, number of offsets, tag
//! object              (key, value)…, end offset of each key and value…, number of offsets, tag
//! ```
//!
//! Offsets and their count are little-endian, and 1, 2 or 4 bytes wide as the tag's low bits say. Keys are bare UTF-8,
//! unique, and sorted by length and then by bytes, as PostgreSQL sorts them. So an element is found in constant time
//! and a key by binary search.
//!
//! Decoding checks only the outermost value. Damage further in reads as `null`, as does nesting beyond the limit,
//! so code that recurses over a view needs no checks of its own.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use super::{Builder, JsonNumber};
use crate::Result;
use crate::limits::MAX_JSON_DEPTH;
use crate::types::Datum;

pub(super) mod tag {
    pub const NULL: u8 = 0;
    pub const FALSE: u8 = 1;
    pub const TRUE: u8 = 2;
    pub const STRING: u8 = 3;
    pub const NUMBER: u8 = 4;
    /// Plus the base-2 logarithm of the offsets' width.
    pub const ARRAY: u8 = 8;
    pub const OBJECT: u8 = 12;
}

/// A `jsonb` value. `Display` gives its JSON text.
#[derive(Clone)]
pub struct Jsonb(pub(super) Arc<[u8]>);

/// A value inside a [`Jsonb`].
#[derive(Clone, Copy)]
pub enum JsonRef<'a> {
    Null,
    Bool(bool),
    Number(JsonNumber<'a>),
    String(&'a str),
    Array(JsonArray<'a>),
    Object(JsonObject<'a>),
}

#[derive(Clone, Copy)]
pub struct JsonArray<'a>(pub(super) Container<'a>);

#[derive(Clone, Copy)]
pub struct JsonObject<'a>(pub(super) Container<'a>);

#[derive(Clone, Copy)]
pub(super) struct Container<'a> {
    /// The whole value, with its tag.
    pub bytes: &'a [u8],
    slots: u32,
    /// 1 for the outermost container.
    pub depth: u16,
    width: u8,
}

impl Jsonb {
    /// Reads JSON text.
    pub fn parse(text: &str) -> Result<Jsonb> {
        let mut builder = Builder::with_capacity(text.len() + 8);
        builder.parse(text)?;
        builder.finish()
    }

    /// The outermost value.
    pub(crate) fn root(&self) -> JsonRef<'_> {
        JsonRef::read(&self.0, 0)
    }

    /// The `@>` operator.
    pub(crate) fn contains(&self, other: &Jsonb) -> bool {
        self.root().contains(other.root())
    }
}

impl<'a> JsonRef<'a> {
    pub(super) fn read(bytes: &'a [u8], parent_depth: u16) -> JsonRef<'a> {
        JsonRef::try_read(bytes, parent_depth).unwrap_or(JsonRef::Null)
    }

    fn try_read(bytes: &'a [u8], parent_depth: u16) -> Option<JsonRef<'a>> {
        let (&kind, content) = bytes.split_last()?;
        Some(match kind {
            tag::NULL => JsonRef::Null,
            tag::FALSE | tag::TRUE => JsonRef::Bool(kind == tag::TRUE),
            tag::STRING => JsonRef::String(str::from_utf8(content).ok()?),
            tag::NUMBER => JsonRef::Number(JsonNumber(str::from_utf8(content).ok()?)),
            8..=10 => JsonRef::Array(JsonArray(Container::read(bytes, kind, parent_depth)?)),
            12..=14 => JsonRef::Object(JsonObject(Container::read(bytes, kind, parent_depth)?)),
            _ => return None,
        })
    }

    /// A copy that stands alone.
    pub fn to_jsonb(self) -> Jsonb {
        let tagged = |content: &str, kind: u8| content.bytes().chain([kind]).collect();
        Jsonb(match self {
            JsonRef::Null => tagged("", tag::NULL),
            JsonRef::Bool(value) => tagged("", tag::FALSE + u8::from(value)),
            JsonRef::Number(number) => tagged(number.0, tag::NUMBER),
            JsonRef::String(text) => tagged(text, tag::STRING),
            JsonRef::Array(JsonArray(container)) | JsonRef::Object(JsonObject(container)) => container.bytes.into(),
        })
    }

    /// As `jsonb_typeof` names it.
    pub fn type_name(self) -> &'static str {
        match self {
            JsonRef::Null => "null",
            JsonRef::Bool(_) => "boolean",
            JsonRef::Number(_) => "number",
            JsonRef::String(_) => "string",
            JsonRef::Array(_) => "array",
            JsonRef::Object(_) => "object",
        }
    }

    pub fn is_scalar(self) -> bool {
        !matches!(self, JsonRef::Array(_) | JsonRef::Object(_))
    }

    /// The value under `key`, if this is an object that has it.
    pub fn member(self, key: &str) -> Option<JsonRef<'a>> {
        if let JsonRef::Object(object) = self { object.get(key) } else { None }
    }

    /// The elements of an array or the values of an object; nothing for a scalar.
    pub fn children(self) -> impl Iterator<Item = JsonRef<'a>> + use<'a> {
        let (container, keyed) = match self {
            JsonRef::Array(array) => (array.0, false),
            JsonRef::Object(object) => (object.0, true),
            _ => (Container { bytes: &[], slots: 0, depth: 0, width: 0 }, false),
        };
        let mut slots = container.slots();
        std::iter::from_fn(move || Some(JsonRef::read(slots.nth(usize::from(keyed))?, container.depth)))
    }
}

impl<'a> Container<'a> {
    fn read(bytes: &'a [u8], kind: u8, parent_depth: u16) -> Option<Container<'a>> {
        let width = 1 << (kind & 3);
        let count_at = bytes.len().checked_sub(1 + usize::from(width))?;
        let mut container = Container { bytes, slots: 0, depth: parent_depth + 1, width };
        container.slots = container.number_at(count_at) as u32;
        // One level past the limit stays visible, so that the builder can see and refuse it.
        let sound = u64::from(container.slots) * u64::from(width) <= count_at as u64
            && usize::from(parent_depth) <= MAX_JSON_DEPTH;
        sound.then_some(container)
    }

    #[inline]
    fn number_at(self, at: usize) -> usize {
        match (self.width, self.bytes.get(at..)) {
            (1, Some(&[a, ..])) => usize::from(a),
            (2, Some(&[a, b, ..])) => usize::from(u16::from_le_bytes([a, b])),
            (_, Some(&[a, b, c, d, ..])) => u32::from_le_bytes([a, b, c, d]) as usize,
            _ => 0,
        }
    }

    #[inline]
    fn between(self, start: usize, slot: usize) -> Option<&'a [u8]> {
        let width = usize::from(self.width);
        let table = self.bytes.len() - 1 - (self.slots as usize + 1) * width;
        self.bytes[..table].get(start..self.number_at(table + slot * width))
    }

    /// The bytes in a slot that exists.
    #[inline]
    fn slot(self, slot: usize) -> &'a [u8] {
        let end_before = self.bytes.len() - 1 - (self.slots as usize + 2 - slot.max(1)) * usize::from(self.width);
        let start = if slot == 0 { 0 } else { self.number_at(end_before) };
        self.between(start, slot).unwrap_or_default()
    }

    fn slots(self) -> Slots<'a> {
        Slots { container: self, next: 0, start: 0 }
    }
}

/// Never goes backwards, whatever the offsets say: overlapping children could make a walk take exponential time.
struct Slots<'a> {
    container: Container<'a>,
    next: u32,
    start: usize,
}

impl<'a> Iterator for Slots<'a> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        if self.next == self.container.slots {
            return None;
        }
        let bytes = self.container.between(self.start, self.next as usize).unwrap_or_default();
        self.next += 1;
        self.start += bytes.len();
        Some(bytes)
    }
}

impl<'a> JsonArray<'a> {
    pub fn len(self) -> usize {
        self.0.slots as usize
    }

    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    pub fn get(self, index: usize) -> Option<JsonRef<'a>> {
        (index < self.len()).then(|| JsonRef::read(self.0.slot(index), self.0.depth))
    }

    pub fn iter(self) -> impl Iterator<Item = JsonRef<'a>> + use<'a> {
        JsonRef::Array(self).children()
    }
}

impl<'a> JsonObject<'a> {
    pub fn len(self) -> usize {
        self.0.slots as usize / 2
    }

    pub fn get(self, key: &str) -> Option<JsonRef<'a>> {
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = low + (high - low) / 2;
            match key_order(self.0.slot(2 * middle), key.as_bytes()) {
                Ordering::Less => low = middle + 1,
                Ordering::Greater => high = middle,
                Ordering::Equal => return Some(JsonRef::read(self.0.slot(2 * middle + 1), self.0.depth)),
            }
        }
        None
    }

    /// A number that no other object in `document` has; `None` if this one is not inside it.
    pub fn place_in(self, document: JsonRef<'_>) -> Option<usize> {
        let (JsonRef::Array(JsonArray(outer)) | JsonRef::Object(JsonObject(outer))) = document else { return None };
        let (inner, outer) = (self.0.bytes.as_ptr_range(), outer.bytes.as_ptr_range());
        outer.contains(&inner.start).then(|| outer.end.addr() - inner.end.addr())
    }

    /// Keys with their values, in stored order.
    pub fn iter(self) -> impl Iterator<Item = (&'a str, JsonRef<'a>)> + use<'a> {
        let mut slots = self.0.slots();
        std::iter::from_fn(move || {
            Some((str::from_utf8(slots.next()?).unwrap_or_default(), JsonRef::read(slots.next()?, self.0.depth)))
        })
    }
}

pub(super) fn key_order(left: &[u8], right: &[u8]) -> Ordering {
    left.len().cmp(&right.len()).then_with(|| left.cmp(right))
}

impl Datum for Jsonb {
    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.0);
    }

    fn decode(bytes: &[u8]) -> Result<Jsonb> {
        match JsonRef::try_read(bytes, 0) {
            Some(_) => Ok(Jsonb(bytes.into())),
            None => bail!(DATA_CORRUPTED, "a stored jsonb value is damaged"),
        }
    }

    fn encode_key(&self, out: &mut Vec<u8>) {
        if self.is_empty_array() { out.push(0) } else { self.root().encode_key(out) }
    }

    fn heap_bytes(&self) -> usize {
        self.0.len()
    }
}

impl fmt::Display for Jsonb {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.root().to_text())
    }
}

impl fmt::Debug for Jsonb {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
