//! Values on their way into a statement, and out of its rows.

use coppice_core::{Result, Text, Value};
use serde_json::Value as Json;
use uuid::Uuid;

use crate::Timestamp;

/// The parameters of a statement whose text is put together from parts.
#[derive(Clone, Default)]
pub struct Parameters(pub Vec<Value>);

impl Parameters {
    /// Adds a value, and gives its placeholder.
    pub fn bind(&mut self, value: Value) -> String {
        self.0.push(value);
        format!("${}", self.0.len())
    }
}

pub fn optional_text(text: &Option<String>) -> Value {
    text.as_deref().map_or(Value::Null, Value::text)
}

pub fn optional_time(time: Option<Timestamp>) -> Value {
    time.map_or(Value::Null, Timestamp::to_value)
}

/// Text that is no UUID becomes a null, which matches no row.
pub fn uuid(id: &str) -> Value {
    Uuid::try_parse(id).map_or(Value::Null, |id| Value::Uuid(id.into_bytes()))
}

pub fn count(count: usize) -> Value {
    Value::Int(i64::try_from(count).unwrap_or(i64::MAX))
}

/// An id that depends on `parts` alone, so that every branch gives the same thing the same id.
pub fn derive_id(parts: &[Option<&str>]) -> String {
    const NAMESPACE: Uuid = Uuid::from_u128(0x636f_7070_6963_4520_8d65_6d6f_7279_0001);
    let mut bytes = Vec::new();
    // UTF-8 has neither marker, so no two lists give the same bytes.
    for part in parts {
        bytes.extend_from_slice(part.unwrap_or("").as_bytes());
        bytes.push(if part.is_some() { 0xff } else { 0xfe });
    }
    Uuid::new_v5(&NAMESPACE, &bytes).to_string()
}

/// A memory's id: 32 bits from its scope, and the rest from `unique`, another id. Rows are stored in id order, so those of
/// one scope lie together, and reading them is no slower among a crowd of others.
pub fn memory_id(scope: &str, unique: &str) -> String {
    let (prefix, rest) = (derive_id(&[Some(scope)]), unique.get(8..).unwrap_or_default());
    format!("{prefix:.8}{rest}")
}

pub fn id_text(value: &Value) -> Result<String> {
    match value {
        Value::Uuid(bytes) => Ok(Uuid::from_bytes(*bytes).to_string()),
        _ => bail!(DATA_CORRUPTED, "an id in the memory schema is not a uuid"),
    }
}

/// A row, read from left to right.
pub struct Row(std::vec::IntoIter<Value>);

impl Row {
    pub fn new(values: Vec<Value>) -> Row {
        Row(values.into_iter())
    }

    pub fn value(&mut self) -> Value {
        self.0.next().unwrap_or_default()
    }

    /// Reads a column that may be null with one of the other methods.
    pub fn optional<T>(&mut self, read: fn(&mut Row) -> Result<T>) -> Result<Option<T>> {
        if self.0.as_slice().first().is_none_or(Value::is_null) {
            self.0.next();
            return Ok(None);
        }
        read(self).map(Some)
    }

    pub fn text(&mut self) -> Result<Text> {
        match self.value() {
            Value::Text(text) => Ok(text),
            other => other.as_str().map(Text::from),
        }
    }

    pub fn string(&mut self) -> Result<String> {
        self.value().as_str().map(str::to_string)
    }

    pub fn id(&mut self) -> Result<String> {
        id_text(&self.value())
    }

    pub fn int(&mut self) -> Result<i64> {
        self.value().as_int()
    }

    pub fn float(&mut self) -> Result<f64> {
        self.value().as_float8()
    }

    pub fn bool(&mut self) -> Result<bool> {
        self.value().as_bool()
    }

    pub fn time(&mut self) -> Result<Timestamp> {
        Timestamp::from_value(&self.value())
    }

    /// A `jsonb` column that was cast to text. A null is JSON's.
    pub fn json(&mut self) -> Result<Json> {
        let Some(text) = self.optional(Row::text)? else { return Ok(Json::Null) };
        serde_json::from_str(&text).map_err(|error| err!(INVALID_JSON_TEXT, "cannot read stored JSON: {error}"))
    }
}
