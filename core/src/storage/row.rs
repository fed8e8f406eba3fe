//! Rows: cells end to end, each a tag byte and what the tag calls for.
//!
//! A row needs no catalog to be read, and a cell is skipped by its tag and length alone. Small numbers and the
//! length of short text fit in the tag. `docs/format.md` lists the tags.

use std::ops::Bound;
use std::sync::Arc;

use super::bytes::{put_bytes, put_measured, put_varint, take, take_bytes, take_varint};
use super::damaged;
use crate::Result;
use crate::limits::MAX_NESTING;
use crate::types::{Array, Datum, Dimension, EnumLabel, Range, Record, Text, Value};

const NULL: u8 = 0x00;
/// Followed by 1 to 8 bytes: the tag is the width.
const INT_1: u8 = 0x01;
const INT_8: u8 = 0x08;
const FALSE: u8 = 0x09;
const TRUE: u8 = 0x0a;
const FLOAT4: u8 = 0x0b;
const DATE: u8 = 0x0c;
const FLOAT8: u8 = 0x0d;
const TIME: u8 = 0x0e;
const TIMESTAMP: u8 = 0x0f;
const TIMESTAMP_TZ: u8 = 0x10;
const UUID: u8 = 0x11;
/// This and the tags up to `SMALL_INT` are followed by a length.
const TEXT: u8 = 0x20;
const CHAR: u8 = 0x21;
const BYTEA: u8 = 0x22;
const JSON: u8 = 0x23;
const NUMERIC: u8 = 0x24;
const INTERVAL: u8 = 0x25;
const JSONB: u8 = 0x26;
const JSON_PATH: u8 = 0x27;
const TS_VECTOR: u8 = 0x28;
const TS_QUERY: u8 = 0x29;
const VECTOR: u8 = 0x2a;
const RANGE: u8 = 0x2b;
const ARRAY: u8 = 0x2c;
const ENUM: u8 = 0x2d;
const RECORD: u8 = 0x2e;
/// Plus a number below 64.
const SMALL_INT: u8 = 0x40;
/// Plus a length below 128.
const SHORT_TEXT: u8 = 0x80;

const MEASURED: u8 = u8::MAX;
/// The bytes that follow each tag.
const WIDTHS: [u8; 256] = {
    let mut widths = [0; 256];
    let mut tag = 0;
    while tag < widths.len() {
        widths[tag] = match tag as u8 {
            width @ INT_1..=INT_8 => width,
            FLOAT4 | DATE => 4,
            FLOAT8..=TIMESTAMP_TZ => 8,
            UUID => 16,
            TEXT..SMALL_INT => MEASURED,
            short @ SHORT_TEXT.. => short - SHORT_TEXT,
            _ => 0,
        };
        tag += 1;
    }
    widths
};

/// Appends a row.
pub fn encode(values: &[Value], out: &mut Vec<u8>) {
    values.iter().for_each(|value| encode_cell(value, out));
}

/// Appends one cell. Cells may be copied between rows as bytes.
#[inline]
pub fn encode_cell(value: &Value, out: &mut Vec<u8>) {
    match value {
        Value::Null => out.push(NULL),
        Value::Int(number @ 0..64) => out.push(SMALL_INT + *number as u8),
        Value::Int(number) => {
            let width = (72 - (number ^ (number >> 63)).leading_zeros() as usize) / 8;
            out.push(width as u8);
            out.extend_from_slice(&number.to_le_bytes());
            out.truncate(out.len() - (8 - width));
        }
        Value::Text(text) if text.len() < 128 => {
            out.push(SHORT_TEXT + text.len() as u8);
            out.extend_from_slice(text.as_bytes());
        }
        _ => encode_other(value, out),
    }
}

fn encode_other(value: &Value, out: &mut Vec<u8>) {
    let mut fixed = |tag: u8, bytes: &[u8]| {
        out.push(tag);
        out.extend_from_slice(bytes);
    };
    match value {
        Value::Bool(truth) => out.push(if *truth { TRUE } else { FALSE }),
        Value::Float4(number) => fixed(FLOAT4, &number.to_le_bytes()),
        Value::Date(days) => fixed(DATE, &days.to_le_bytes()),
        Value::Float8(number) => fixed(FLOAT8, &number.to_le_bytes()),
        Value::Time(micros) => fixed(TIME, &micros.to_le_bytes()),
        Value::Timestamp(micros) => fixed(TIMESTAMP, &micros.to_le_bytes()),
        Value::TimestampTz(micros) => fixed(TIMESTAMP_TZ, &micros.to_le_bytes()),
        Value::Uuid(bytes) => fixed(UUID, bytes),
        _ => {
            let at = out.len();
            let mut tag = NULL;
            out.push(tag);
            put_measured(out, |out| tag = encode_measured(value, out));
            out[at] = tag;
        }
    }
}

/// Appends the content of a cell that has a length, and returns its tag.
fn encode_measured(value: &Value, out: &mut Vec<u8>) -> u8 {
    let (tag, ()) = match value {
        Value::Text(text) => (TEXT, out.extend_from_slice(text.as_bytes())),
        Value::Char(text) => (CHAR, out.extend_from_slice(text.as_bytes())),
        Value::Json(text) => (JSON, out.extend_from_slice(text.as_bytes())),
        Value::Bytea(bytes) => (BYTEA, out.extend_from_slice(bytes)),
        Value::Numeric(datum) => (NUMERIC, datum.encode(out)),
        Value::Interval(datum) => (INTERVAL, datum.encode(out)),
        Value::Jsonb(datum) => (JSONB, datum.encode(out)),
        Value::JsonPath(datum) => (JSON_PATH, datum.encode(out)),
        Value::TsVector(datum) => (TS_VECTOR, datum.encode(out)),
        Value::TsQuery(datum) => (TS_QUERY, datum.encode(out)),
        Value::Vector(datum) => (VECTOR, datum.encode(out)),
        Value::Range(range) => (RANGE, encode_range(range, out)),
        Value::Array(array) => (ARRAY, encode_array(array, out)),
        Value::Enum(label) => (ENUM, out.extend(label.order.to_le_bytes().iter().chain(label.name.as_bytes()))),
        Value::Record(record) => (RECORD, encode_record(record, out)),
        Value::Null | Value::Bool(_) | Value::Int(_) | Value::Float4(_) | Value::Float8(_) | Value::Uuid(_) => {
            (NULL, ())
        }
        Value::Date(_) | Value::Time(_) | Value::Timestamp(_) | Value::TimestampTz(_) => (NULL, ()),
    };
    tag
}

fn encode_range(range: &Range, out: &mut Vec<u8>) {
    let Range::Between(lower, upper) = range else { return };
    for bound in [lower, upper] {
        match bound {
            Bound::Unbounded => out.push(0),
            Bound::Included(value) | Bound::Excluded(value) => {
                out.push(if matches!(bound, Bound::Included(_)) { 1 } else { 2 });
                encode(std::slice::from_ref(value), out);
            }
        }
    }
}

fn encode_array(array: &Array, out: &mut Vec<u8>) {
    out.push(array.dimensions.len() as u8);
    for dimension in &array.dimensions {
        put_varint(out, u64::from(dimension.length));
        put_varint(out, u64::from(dimension.lower.cast_unsigned()));
    }
    encode(&array.elements, out);
}

fn encode_record(record: &Record, out: &mut Vec<u8>) {
    let names = record.names.as_deref().unwrap_or_default();
    put_varint(out, names.len() as u64);
    names.iter().for_each(|name| put_bytes(out, name.as_bytes()));
    encode(&record.values, out);
}

/// The cells of a row that have not been read yet.
#[derive(Clone, Copy)]
pub struct Cells<'a>(pub &'a [u8]);

impl<'a> Cells<'a> {
    /// The next tag and its content.
    #[inline(always)]
    fn split(&mut self) -> Result<Option<(u8, &'a [u8])>> {
        let Some((&tag, mut rest)) = self.0.split_first() else { return Ok(None) };
        let content = match WIDTHS[usize::from(tag)] {
            MEASURED => take_bytes(&mut rest)?,
            width => take(&mut rest, usize::from(width))?,
        };
        self.0 = rest;
        Ok(Some((tag, content)))
    }

    /// Passes over `count` cells, or as many as there are.
    #[inline]
    pub fn skip(&mut self, count: usize) -> Result<()> {
        for _ in 0..count {
            self.split()?;
        }
        Ok(())
    }

    /// The next cell as it is stored, tag included.
    pub fn next_raw(&mut self) -> Result<Option<&'a [u8]>> {
        let all = self.0;
        Ok(self.split()?.map(|_| &all[..all.len() - self.0.len()]))
    }

    /// The next cell; `None` at the end of the row.
    #[inline(always)]
    pub fn next_value(&mut self) -> Result<Option<Value>> {
        self.next_at_depth(0)
    }

    #[inline(always)]
    fn next_at_depth(&mut self, depth: usize) -> Result<Option<Value>> {
        let after_tag = self.0.get(1..).unwrap_or_default();
        let Some((tag, content)) = self.split()? else { return Ok(None) };
        Ok(Some(match tag {
            SHORT_TEXT.. => Value::Text(text(content)?),
            SMALL_INT.. => Value::Int(i64::from(tag - SMALL_INT)),
            INT_1..=INT_8 => {
                let word = match after_tag.first_chunk() {
                    Some(word) => i64::from_le_bytes(*word),
                    None => content.iter().rev().fold(0, |word, byte| word << 8 | i64::from(*byte)),
                };
                let unused = 64 - 8 * u32::from(tag);
                Value::Int(word << unused >> unused)
            }
            FLOAT8 => Value::Float8(f64::from_le_bytes(fixed(content))),
            NULL => Value::Null,
            _ => decode_other(tag, content, depth)?,
        }))
    }

    fn into_values(mut self, depth: usize, out: &mut Vec<Value>) -> Result<()> {
        while let Some(value) = self.next_at_depth(depth)? {
            out.push(value);
        }
        Ok(())
    }
}

/// Appends every cell that `row` holds. A row older than some of its table's columns lacks theirs.
pub fn decode(row: &[u8], out: &mut Vec<Value>) -> Result<()> {
    Cells(row).into_values(0, out)
}

#[inline(always)]
fn fixed<const N: usize>(content: &[u8]) -> [u8; N] {
    content.first_chunk().copied().unwrap_or([0; N])
}

#[inline]
fn text(content: &[u8]) -> Result<Text> {
    std::str::from_utf8(content).map(Text::from).map_err(|_| damaged("text"))
}

#[inline(never)]
fn decode_other(tag: u8, content: &[u8], depth: usize) -> Result<Value> {
    Ok(match tag {
        FALSE | TRUE => Value::Bool(tag == TRUE),
        FLOAT4 => Value::Float4(f32::from_le_bytes(fixed(content))),
        DATE => Value::Date(i32::from_le_bytes(fixed(content))),
        TIME => Value::Time(i64::from_le_bytes(fixed(content))),
        TIMESTAMP => Value::Timestamp(i64::from_le_bytes(fixed(content))),
        TIMESTAMP_TZ => Value::TimestampTz(i64::from_le_bytes(fixed(content))),
        UUID => Value::Uuid(fixed(content)),
        TEXT => Value::Text(text(content)?),
        CHAR => Value::Char(text(content)?),
        JSON => Value::Json(text(content)?),
        BYTEA => Value::Bytea(content.into()),
        NUMERIC => Value::Numeric(Datum::decode(content)?),
        INTERVAL => Value::Interval(Datum::decode(content)?),
        JSONB => Value::Jsonb(Datum::decode(content)?),
        JSON_PATH => Value::JsonPath(Datum::decode(content)?),
        TS_VECTOR => Value::TsVector(Datum::decode(content)?),
        TS_QUERY => Value::TsQuery(Datum::decode(content)?),
        VECTOR => Value::Vector(Datum::decode(content)?),
        ENUM => {
            let (order, name) = content.split_first_chunk().ok_or_else(|| damaged("enum value"))?;
            Value::Enum(Arc::new(EnumLabel { order: f64::from_le_bytes(*order), name: text(name)? }))
        }
        RANGE | ARRAY | RECORD if depth >= MAX_NESTING => return Err(damaged("nesting")),
        RANGE => Value::Range(Arc::new(decode_range(content, depth + 1)?)),
        ARRAY => Value::Array(Arc::new(decode_array(content, depth + 1)?)),
        RECORD => Value::Record(Arc::new(decode_record(content, depth + 1)?)),
        _ => return Err(damaged("cell")),
    })
}

fn decode_range(content: &[u8], depth: usize) -> Result<Range> {
    if content.is_empty() {
        return Ok(Range::Empty);
    }
    let mut cells = Cells(content);
    let mut bound = || match take(&mut cells.0, 1)?[0] {
        0 => Ok(Bound::Unbounded),
        kind => {
            let value = cells.next_at_depth(depth)?.ok_or_else(|| damaged("range"))?;
            Ok(if kind == 1 { Bound::Included(value) } else { Bound::Excluded(value) })
        }
    };
    Ok(Range::Between(bound()?, bound()?))
}

fn decode_array(mut content: &[u8], depth: usize) -> Result<Array> {
    const MAX_DIMENSIONS: usize = 6;
    let mut array = Array::default();
    let mut expected = 1_u64;
    for _ in 0..take(&mut content, 1)?[0] {
        let (length, lower) = (take_varint(&mut content)? as u32, take_varint(&mut content)? as i32);
        if length == 0 || lower.checked_add_unsigned(length - 1).is_none() {
            return Err(damaged("array"));
        }
        expected = expected.saturating_mul(u64::from(length));
        array.dimensions.push(Dimension { length, lower });
    }
    Cells(content).into_values(depth, &mut array.elements)?;
    let expected = if array.dimensions.is_empty() { 0 } else { expected };
    if array.elements.len() as u64 != expected || array.dimensions.len() > MAX_DIMENSIONS {
        return Err(damaged("array"));
    }
    Ok(array)
}

fn decode_record(mut content: &[u8], depth: usize) -> Result<Record> {
    let (mut names, mut values) = (Vec::new(), Vec::new());
    for _ in 0..take_varint(&mut content)? {
        names.push(text(take_bytes(&mut content)?)?);
    }
    Cells(content).into_values(depth, &mut values)?;
    if !names.is_empty() && names.len() != values.len() {
        return Err(damaged("row value"));
    }
    Ok(Record { names: (!names.is_empty()).then(|| names.into()), values })
}

/// Decodes chosen columns of a table's rows.
#[derive(Clone, Debug, Default)]
pub struct Projection {
    /// For each column: the cells to skip, whether to go back to the row's start first, and what a short row has.
    steps: Vec<(usize, bool, Value)>,
}

impl Projection {
    /// Each column is its position and the value that a row too short for it has. Ascending positions are fastest.
    pub fn new(columns: impl IntoIterator<Item = (usize, Value)>) -> Projection {
        let mut next = 0;
        let step = |(position, missing): (usize, Value)| {
            let rewind = position < next;
            let skip = if rewind { position } else { position - next };
            next = position + 1;
            (skip, rewind, missing)
        };
        Projection { steps: columns.into_iter().map(step).collect() }
    }

    /// Appends one value for each chosen column.
    #[inline]
    pub fn decode(&self, row: &[u8], out: &mut Vec<Value>) -> Result<()> {
        let mut cells = Cells(row);
        for (skip, rewind, missing) in &self.steps {
            if *rewind {
                cells = Cells(row);
            }
            cells.skip(*skip)?;
            out.push(cells.next_value()?.unwrap_or_else(|| missing.clone()));
        }
        Ok(())
    }
}

/// Serde for an optional value, as a row of no cells or one.
pub mod optional_cell {
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

    use crate::types::Value;

    pub fn serialize<S: Serializer>(value: &Option<Value>, serializer: S) -> Result<S::Ok, S::Error> {
        let mut row = Vec::new();
        super::encode(value.as_slice(), &mut row);
        row.serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Value>, D::Error> {
        let row = <&[u8]>::deserialize(deserializer)?;
        super::Cells(row).next_value().map_err(de::Error::custom)
    }
}
