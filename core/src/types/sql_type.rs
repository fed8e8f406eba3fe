//! The static types of columns and expressions.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{EnumLabel, Record, Text, Value};

/// Names a schema object for good: it survives renames, and no two branches hand out the same one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ObjectId(pub u64);

/// A SQL type. `Display` gives PostgreSQL's name for it.
// The order of the variants is part of the file format: add new ones at the end.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Type {
    /// A literal or parameter that its context has not typed yet.
    Unknown,
    Void,
    Bool,
    Int2,
    Int4,
    Int8,
    Float4,
    Float8,
    Numeric,
    Text,
    Varchar,
    /// Blank-padded `character(n)`.
    Char,
    Bytea,
    Uuid,
    Date,
    Time,
    Timestamp,
    TimestampTz,
    Interval,
    Json,
    Jsonb,
    JsonPath,
    TsVector,
    TsQuery,
    Vector,
    Range(RangeType),
    /// An array of any number of dimensions. The element is never itself an array.
    Array(Arc<Type>),
    Enum(Arc<EnumType>),
    /// A row value, with its fields when they are known.
    Record(Option<Arc<RowType>>),
}

/// The built-in range types, by element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum RangeType {
    Int4,
    Int8,
    Numeric,
    Date,
    Timestamp,
    TimestampTz,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct EnumType {
    pub id: ObjectId,
    pub name: Text,
    /// In sort order.
    pub labels: Vec<Arc<EnumLabel>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RowType {
    /// The table or composite type that defines it; `None` for an anonymous row.
    pub origin: Option<(ObjectId, Text)>,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Field {
    pub name: Text,
    pub ty: Type,
    pub modifier: Modifier,
}

/// What stands in parentheses after a type's name. On an array type it applies to each element.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Modifier {
    #[default]
    None,
    /// `varchar(n)`, `char(n)`, `vector(n)`.
    Length(u32),
    Numeric {
        precision: u16,
        scale: i16,
    },
    /// Digits after the seconds' point in `time(p)` and `timestamp(p)`.
    Precision(u8),
    /// `interval day to second(p)`. Fields count from 0 for the year to 5 for the second.
    Interval {
        fields: Option<(u8, u8)>,
        precision: Option<u8>,
    },
}

/// Each built-in type with its internal name and its display name.
const NAMES: &[(Type, &str, &str)] = &[
    (Type::Unknown, "unknown", "unknown"),
    (Type::Void, "void", "void"),
    (Type::Bool, "bool", "boolean"),
    (Type::Int2, "int2", "smallint"),
    (Type::Int4, "int4", "integer"),
    (Type::Int8, "int8", "bigint"),
    (Type::Float4, "float4", "real"),
    (Type::Float8, "float8", "double precision"),
    (Type::Numeric, "numeric", "numeric"),
    (Type::Text, "text", "text"),
    (Type::Varchar, "varchar", "character varying"),
    (Type::Char, "bpchar", "character"),
    (Type::Bytea, "bytea", "bytea"),
    (Type::Uuid, "uuid", "uuid"),
    (Type::Date, "date", "date"),
    (Type::Time, "time", "time without time zone"),
    (Type::Timestamp, "timestamp", "timestamp without time zone"),
    (Type::TimestampTz, "timestamptz", "timestamp with time zone"),
    (Type::Interval, "interval", "interval"),
    (Type::Json, "json", "json"),
    (Type::Jsonb, "jsonb", "jsonb"),
    (Type::JsonPath, "jsonpath", "jsonpath"),
    (Type::TsVector, "tsvector", "tsvector"),
    (Type::TsQuery, "tsquery", "tsquery"),
    (Type::Vector, "vector", "vector"),
    (Type::Range(RangeType::Int4), "int4range", "int4range"),
    (Type::Range(RangeType::Int8), "int8range", "int8range"),
    (Type::Range(RangeType::Numeric), "numrange", "numrange"),
    (Type::Range(RangeType::Date), "daterange", "daterange"),
    (Type::Range(RangeType::Timestamp), "tsrange", "tsrange"),
    (Type::Range(RangeType::TimestampTz), "tstzrange", "tstzrange"),
    (Type::Record(None), "record", "record"),
];

impl Type {
    /// The built-in type with this internal name (`int4`, `bpchar`, `timestamptz`).
    pub(crate) fn builtin(name: &str) -> Option<Type> {
        NAMES.iter().find(|(_, internal, _)| *internal == name).map(|(ty, ..)| ty.clone())
    }

    /// The name that [`Type::builtin`] takes, or that the user gave the type. An array has its element's.
    pub(crate) fn internal_name(&self) -> &str {
        match self {
            Type::Array(element) => element.internal_name(),
            Type::Enum(definition) => &definition.name,
            Type::Record(Some(row)) => row.origin.as_ref().map_or("record", |(_, name)| name),
            _ => NAMES.iter().find(|(ty, ..)| ty == self).map_or("unknown", |(_, internal, _)| internal),
        }
    }

    /// The array type of this element. An array is its own array type.
    pub(crate) fn array(self) -> Type {
        if matches!(self, Type::Array(_)) { self } else { Type::Array(Arc::new(self)) }
    }

    pub(crate) fn element(&self) -> Option<&Type> {
        if let Type::Array(element) = self { Some(element) } else { None }
    }

    pub(crate) fn is_integer(&self) -> bool {
        matches!(self, Type::Int2 | Type::Int4 | Type::Int8)
    }

    pub(crate) fn is_number(&self) -> bool {
        self.is_integer() || matches!(self, Type::Float4 | Type::Float8 | Type::Numeric)
    }

    pub(crate) fn is_string(&self) -> bool {
        matches!(self, Type::Text | Type::Varchar | Type::Char)
    }

    /// Whether values can be compared, and so sorted, grouped and used as keys.
    pub(crate) fn is_ordered(&self) -> bool {
        match self {
            Type::Json | Type::JsonPath | Type::Void => false,
            Type::Array(element) => element.is_ordered(),
            Type::Record(Some(row)) => row.fields.iter().all(|field| field.ty.is_ordered()),
            _ => true,
        }
    }
}

impl RowType {
    /// A value of this type, from one value a field.
    pub(crate) fn value(&self, values: Vec<Value>) -> Value {
        let names = self.fields.iter().map(|field| field.name.clone()).collect();
        Value::Record(Arc::new(Record { names: Some(names), values }))
    }
}

impl RangeType {
    pub(crate) fn element(self) -> Type {
        match self {
            RangeType::Int4 => Type::Int4,
            RangeType::Int8 => Type::Int8,
            RangeType::Numeric => Type::Numeric,
            RangeType::Date => Type::Date,
            RangeType::Timestamp => Type::Timestamp,
            RangeType::TimestampTz => Type::TimestampTz,
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Type::Array(element) = self {
            return write!(formatter, "{element}[]");
        }
        let builtin = NAMES.iter().find(|(ty, ..)| ty == self);
        formatter.write_str(builtin.map_or_else(|| self.internal_name(), |(.., display)| display))
    }
}
