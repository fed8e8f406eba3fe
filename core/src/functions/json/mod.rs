//! Functions and operators on `json`, `jsonb` and `jsonpath`. Most serve both JSON types through `Document`.

mod access;
mod construct;
mod document;
mod edit;
mod path;
mod populate;
pub mod standard;

use super::{Function, RowSource};
use crate::Result;
use crate::types::Value;

pub static TABLES: &[&[Function]] =
    &[access::FUNCTIONS, construct::FUNCTIONS, edit::FUNCTIONS, path::FUNCTIONS, populate::FUNCTIONS];

fn rows(values: Vec<Value>) -> Result<RowSource> {
    Ok(Box::new(values.into_iter().map(Ok)))
}

/// The array index that a step of a `text[]` path spells.
fn parse_index(step: &str) -> Option<i64> {
    step.trim_ascii_start().parse::<i32>().ok().map(i64::from)
}

/// The position that an index names among `length` elements, counting from the end if it is negative.
fn position(index: i64, length: usize) -> Option<usize> {
    usize::try_from(if index < 0 { index + length as i64 } else { index }).ok()
}
