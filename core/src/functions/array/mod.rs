//! Functions and operators of arrays.

mod build;
mod inspect;
mod subscript;

use super::Function;
use crate::Result;
use crate::types::{Array, Dimension, Value};

pub static TABLES: &[&[Function]] = &[inspect::TABLE, build::TABLE, subscript::TABLE];

/// The array in `value`, taking a null for an empty one.
fn or_empty(value: &Value) -> Result<&Array> {
    static EMPTY: Array = Array { elements: Vec::new(), dimensions: Vec::new() };
    if value.is_null() { Ok(&EMPTY) } else { value.as_array() }
}

fn shaped(elements: Vec<Value>, dimensions: Vec<Dimension>) -> Result<Value> {
    Array::with_dimensions(elements, dimensions).map(Value::from)
}

/// The first subscript of the first dimension.
fn first_subscript(array: &Array) -> i32 {
    array.dimensions.first().map_or(1, |dimension| dimension.lower)
}
