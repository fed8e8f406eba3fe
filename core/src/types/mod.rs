//! Values, their types, their text forms and the casts between them.

pub mod array;
pub mod cast;
pub mod datetime;
mod datum;
mod environment;
pub mod json;
pub mod jsonpath;
pub mod lexical;
pub mod numeric;
pub mod ordering;
pub mod range;
pub mod regex;
mod sql_type;
pub mod text_form;
pub mod textsearch;
mod value;
pub mod vector;

pub use array::{Array, Dimension};
pub use datetime::{Interval, TimeZone};
pub use datum::Datum;
pub use environment::Environment;
#[cfg(test)]
pub use environment::TestEnvironment;
pub use json::Jsonb;
pub use jsonpath::JsonPath;
pub use numeric::Numeric;
pub use range::Range;
pub use sql_type::{EnumType, Field, Modifier, ObjectId, RangeType, RowType, Type};
pub use textsearch::{TsQuery, TsVector};
pub use value::{EnumLabel, Record, Text, Value};
pub use vector::Vector;
