//! Parameters, from the buffer that JavaScript fills.

use coppice_core::{Error, Numeric, Result, SqlState, Value, Vector};

use super::*;

pub struct Input {
    bytes: Vec<u8>,
    values: Vec<Value>,
}

impl Input {
    pub const fn new() -> Input {
        Input { bytes: Vec::new(), values: Vec::new() }
    }

    /// Gives the buffer a new size, keeping its content. Returns its address, or 0 if there is no room.
    pub fn resize(&mut self, size: usize) -> usize {
        if self.bytes.try_reserve_exact(size.saturating_sub(self.bytes.len())).is_err() {
            return 0;
        }
        self.bytes.resize(size, 0);
        self.bytes.shrink_to_fit();
        self.bytes.as_mut_ptr().expose_provenance()
    }

    /// Lends `work` the parameters in the first `length` bytes.
    #[inline(always)]
    pub fn with_values<T>(&mut self, length: usize, work: impl FnOnce(&mut [Value]) -> Result<T>) -> Result<T> {
        let result = self.read(length).and_then(|()| work(&mut self.values));
        self.values.clear();
        result
    }

    fn read(&mut self, length: usize) -> Result<()> {
        let mut reader = Reader(self.bytes.get(..length).ok_or_else(malformed)?);
        while !reader.0.is_empty() {
            self.values.push(reader.value()?);
        }
        Ok(())
    }
}

#[cold]
fn malformed() -> Error {
    Error::new(SqlState::PROTOCOL_VIOLATION, "the parameters changed while they were being read")
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    #[inline(always)]
    fn value(&mut self) -> Result<Value> {
        let [tag] = self.fixed()?;
        Ok(match tag {
            INT32 => Value::Int(i32::from_le_bytes(self.fixed()?).into()),
            TEXT => Value::text(self.text()?),
            NUMBER => number(f64::from_le_bytes(self.fixed()?)),
            _ => self.rare_value(tag)?,
        })
    }

    #[inline(never)]
    fn rare_value(&mut self, tag: u8) -> Result<Value> {
        Ok(match tag {
            NULL => Value::Null,
            FALSE | TRUE => Value::Bool(tag == TRUE),
            BIGINT => {
                let digits = self.text()?;
                digits.parse().map(Value::Int).or_else(|_| digits.parse::<Numeric>().map(Value::Numeric))?
            }
            BYTES => Value::Bytea(self.block()?.into()),
            DATE => Value::TimestampTz((f64::from_le_bytes(self.fixed()?) as i64 - EPOCH_MILLIS).saturating_mul(1000)),
            JSON_TEXT => Value::Json(self.text()?.into()),
            VECTOR => {
                let floats: Vec<f32> = self.block()?.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect();
                Value::Vector(Vector::new(&floats)?)
            }
            ARRAY => {
                let count = u32::from_le_bytes(self.fixed()?);
                Value::array((0..count).map(|_| self.value()).collect::<Result<_>>()?)
            }
            _ => return Err(malformed()),
        })
    }

    #[inline(always)]
    fn fixed<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (bytes, rest) = self.0.split_first_chunk().ok_or_else(malformed)?;
        self.0 = rest;
        Ok(*bytes)
    }

    #[inline(always)]
    fn block(&mut self) -> Result<&'a [u8]> {
        let length = u32::from_le_bytes(self.fixed()?) as usize;
        self.0.split_off(..length).ok_or_else(malformed)
    }

    #[inline(always)]
    fn text(&mut self) -> Result<&'a str> {
        str::from_utf8(self.block()?).map_err(|_| malformed())
    }
}

/// JavaScript has one kind of number. A whole one is taken for an integer, which converts to every other kind exactly.
fn number(value: f64) -> Value {
    let whole = value as i64;
    let is_whole = (whole as f64).to_bits() == value.to_bits() && whole.unsigned_abs() <= MAX_SAFE_INTEGER as u64;
    if is_whole { Value::Int(whole) } else { Value::Float8(value) }
}
