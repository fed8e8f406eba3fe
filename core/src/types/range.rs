//! Ranges.

use std::ops::Bound;

use super::Value;

/// A range in canonical form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Range {
    Empty,
    Between(Bound<Value>, Bound<Value>),
}
