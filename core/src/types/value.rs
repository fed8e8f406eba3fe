//! One SQL value. A value says enough about itself to be compared, stored and printed without its static type.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Array, Datum, Interval, JsonPath, Jsonb, Numeric, Range, TsQuery, TsVector, Vector};
use crate::{Error, Result};

/// An immutable string: inline when short, shared when long.
pub type Text = ecow::EcoString;

/// A SQL value. `Ord`, `Eq` and `Hash` are those of `ORDER BY` and `GROUP BY`: nulls are equal, and sort last.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Value {
    #[default]
    Null,
    Bool(bool),
    /// `smallint`, `integer` or `bigint`.
    Int(i64),
    Float4(f32),
    Float8(f64),
    Numeric(Numeric),
    /// `text` or `varchar`.
    Text(Text),
    /// `character(n)` with its padding, which comparisons ignore.
    Char(Text),
    Bytea(Arc<[u8]>),
    Uuid([u8; 16]),
    /// Days since 2000-01-01. `i32::MIN` and `i32::MAX` are the infinities.
    Date(i32),
    /// Microseconds since midnight.
    Time(i64),
    /// Microseconds since 2000-01-01. `i64::MIN` and `i64::MAX` are the infinities.
    Timestamp(i64),
    /// As `Timestamp`, in UTC.
    TimestampTz(i64),
    Interval(Interval),
    /// Valid JSON, as it was written.
    Json(Text),
    Jsonb(Jsonb),
    JsonPath(JsonPath),
    TsVector(TsVector),
    TsQuery(TsQuery),
    Vector(Vector),
    Range(Arc<Range>),
    Array(Arc<Array>),
    Enum(Arc<EnumLabel>),
    Record(Arc<Record>),
}

// Batches are flat runs of values, so every byte here is paid for on every row.
const _: () = assert!(size_of::<Value>() <= 24);

/// What a reference count and the allocator add to a shared payload.
const ALLOCATION_OVERHEAD: usize = 24;

/// A value of an enum type. It carries its place, so rows sort and print without the catalog.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct EnumLabel {
    /// Labels sort by this, then by name. A label added between two others takes the midpoint.
    pub order: f64,
    pub name: Text,
}

/// A row value.
#[derive(Clone, Debug)]
pub struct Record {
    /// `None` stands for `f1`, `f2` and so on.
    pub names: Option<Arc<[Text]>>,
    pub values: Vec<Value>,
}

/// Accessors for a value whose type the binder has settled. A mismatch is an error, never a panic.
macro_rules! accessors {
    ($($name:ident -> $output:ty { $pattern:pat => $result:expr })*) => {
        impl Value {
            $(
                #[doc = concat!("The content of `", stringify!($pattern), "`; `42804` for any other value.")]
                #[inline]
                pub fn $name(&self) -> Result<$output> {
                    match self {
                        $pattern => Ok($result),
                        _ => Err(self.unexpected()),
                    }
                }
            )*
        }
    };
}

accessors! {
    as_bool -> bool { Value::Bool(value) => *value }
    as_int -> i64 { Value::Int(value) => *value }
    as_float4 -> f32 { Value::Float4(value) => *value }
    as_float8 -> f64 { Value::Float8(value) => *value }
    as_numeric -> &Numeric { Value::Numeric(value) => value }
    as_str -> &str { Value::Text(value) | Value::Char(value) | Value::Json(value) => value }
    as_bytes -> &[u8] { Value::Bytea(value) => value }
    as_date -> i32 { Value::Date(value) => *value }
    as_micros -> i64 { Value::Time(value) | Value::Timestamp(value) | Value::TimestampTz(value) => *value }
    as_interval -> &Interval { Value::Interval(value) => value }
    as_jsonb -> &Jsonb { Value::Jsonb(value) => value }
    as_jsonpath -> &JsonPath { Value::JsonPath(value) => value }
    as_tsvector -> &TsVector { Value::TsVector(value) => value }
    as_tsquery -> &TsQuery { Value::TsQuery(value) => value }
    as_vector -> &Vector { Value::Vector(value) => value }
    as_range -> &Range { Value::Range(value) => value }
    as_array -> &Array { Value::Array(value) => value }
    as_record -> &Record { Value::Record(value) => value }
}

impl Value {
    /// A `text` value.
    pub fn text(text: impl Into<Text>) -> Value {
        Value::Text(text.into())
    }

    /// A one-dimensional array.
    pub fn array(elements: Vec<Value>) -> Value {
        Value::Array(Arc::new(Array::new(elements)))
    }

    /// A row value whose fields have no names.
    pub(crate) fn record(values: Vec<Value>) -> Value {
        Value::Record(Arc::new(Record { names: None, values }))
    }

    /// The bytes of a string or a `bytea`.
    #[inline]
    pub(crate) fn as_octets(&self) -> Result<&[u8]> {
        if let Value::Bytea(bytes) = self { Ok(bytes) } else { self.as_str().map(str::as_bytes) }
    }

    /// Whether this is SQL's `NULL`.
    #[inline]
    pub fn is_null(&self) -> bool {
        matches!(self, Value::Null)
    }

    /// Roughly the bytes held outside the value itself, for the query memory limit.
    #[inline]
    pub(crate) fn heap_bytes(&self) -> usize {
        match self {
            Value::Null | Value::Bool(_) | Value::Int(_) | Value::Float8(_) => 0,
            Value::Text(text) | Value::Char(text) | Value::Json(text) if text.len() <= Text::INLINE_LIMIT => 0,
            Value::Text(text) | Value::Char(text) | Value::Json(text) => ALLOCATION_OVERHEAD + text.len(),
            _ => self.payload_bytes(),
        }
    }

    /// Counts the making or reading of a big value against the timeout. The clock is read only every so many checks,
    /// which would be minutes apart if a row that takes a second made just one.
    #[inline]
    pub(crate) fn charge_time(&self, env: &dyn super::Environment) -> Result<()> {
        const BYTES_PER_CHECK: usize = 4096;
        const MAX_CHECKS: usize = 1024;
        let bytes = match self {
            Value::Null | Value::Bool(_) | Value::Int(_) | Value::Float8(_) | Value::Record(_) => return Ok(()),
            Value::Array(array) => array.elements.len() * size_of::<Value>(),
            // Multiplying and dividing take quadratic time.
            Value::Numeric(number) => number.heap_bytes().saturating_mul(64),
            _ => self.heap_bytes(),
        };
        (0..(bytes / BYTES_PER_CHECK).min(MAX_CHECKS)).try_for_each(|_| env.check_interrupt())
    }

    fn payload_bytes(&self) -> usize {
        // Parts may be shared many times over, so the sum can exceed the address space.
        let add = |sum: usize, part: &Value| sum.saturating_add(size_of::<Value>()).saturating_add(part.heap_bytes());
        match self {
            Value::Numeric(datum) => datum.heap_bytes(),
            Value::Bytea(bytes) => ALLOCATION_OVERHEAD + bytes.len(),
            Value::Jsonb(datum) => datum.heap_bytes(),
            Value::JsonPath(datum) => datum.heap_bytes(),
            Value::TsVector(datum) => datum.heap_bytes(),
            Value::TsQuery(datum) => datum.heap_bytes(),
            Value::Vector(datum) => datum.heap_bytes(),
            Value::Range(range) => range.values().fold(ALLOCATION_OVERHEAD, add),
            Value::Array(array) => array.elements.iter().fold(3 * ALLOCATION_OVERHEAD, add),
            Value::Record(record) => record.values.iter().fold(2 * ALLOCATION_OVERHEAD, add),
            _ => 0,
        }
    }

    #[cold]
    #[inline(never)]
    fn unexpected(&self) -> Error {
        err!(DATATYPE_MISMATCH, "a value does not have the type that was expected of it")
    }
}
