//! pgvector's `vector` type: finite `f32`s, with its text form, casts and errors.

use std::cmp::Ordering;
use std::sync::Arc;

use super::cast::{self, CastContext};
use super::{Datum, Environment, Modifier, Type, Value, text_form};
use crate::{Error, Result};

/// The most elements a vector may have.
pub const MAX_DIMENSIONS: usize = 16_000;

/// A `vector`: from 1 to 16,000 finite numbers. Cloning shares them.
#[derive(Clone, Debug, PartialEq)]
pub struct Vector(Arc<[f32]>);

impl Vector {
    /// Copies `elements`. Fails if there are none or too many, or if one is NaN or infinite.
    pub fn new(elements: &[f32]) -> Result<Vector> {
        check_length(elements.len())?;
        if !elements.iter().all(|element| element.is_finite()) {
            let what = if elements.iter().any(|element| element.is_nan()) { "NaN" } else { "infinite value" };
            bail!(DATA_EXCEPTION, "{what} not allowed in vector");
        }
        Ok(Vector(elements.into()))
    }

    /// The elements.
    pub fn as_slice(&self) -> &[f32] {
        &self.0
    }

    /// Reads `[1,2,3]`.
    pub(crate) fn parse(text: &str) -> Result<Vector> {
        let malformed = || err!(INVALID_TEXT_REPRESENTATION, "invalid input syntax for type vector: \"{text}\"");
        let body = text.trim_ascii().strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).ok_or_else(malformed)?;
        let mut elements = Vec::new();
        for item in body.split(',').map(str::trim_ascii).filter(|_| !body.trim_ascii().is_empty()) {
            let element: f32 = item.parse().map_err(|_| malformed())?;
            if element.is_infinite() && item.bytes().any(|byte| byte.is_ascii_digit()) {
                bail!(NUMERIC_VALUE_OUT_OF_RANGE, "\"{item}\" is out of range for type vector");
            }
            elements.push(element);
            check_length(elements.len())?;
        }
        Vector::new(&elements)
    }

    pub(crate) fn write(&self, env: &dyn Environment, out: &mut String) -> Result<()> {
        for (index, element) in self.0.iter().enumerate() {
            out.push(if index == 0 { '[' } else { ',' });
            text_form::write(&Value::Float4(*element), env, out)?;
        }
        out.push(']');
        Ok(())
    }

    /// Refuses a vector that does not fit `vector(dimensions)`.
    pub(crate) fn fit(&self, dimensions: u32) -> Result<()> {
        if self.0.len() != dimensions as usize {
            bail!(DATA_EXCEPTION, "expected {dimensions} dimensions, not {}", self.0.len());
        }
        Ok(())
    }
}

/// An integer that orders as the element does. Adding zero turns -0 into 0, which it equals.
fn sort_bits(element: &f32) -> u32 {
    let bits = (element + 0.0).to_bits();
    if bits >> 31 == 0 { bits | 1 << 31 } else { !bits }
}

fn check_length(length: usize) -> Result<()> {
    match length {
        0 => bail!(DATA_EXCEPTION, "vector must have at least 1 dimension"),
        1..=MAX_DIMENSIONS => Ok(()),
        _ => bail!(PROGRAM_LIMIT_EXCEEDED, "vector cannot have more than {MAX_DIMENSIONS} dimensions"),
    }
}

/// The error of an operation on two vectors of unequal length.
pub fn different_dimensions(left: usize, right: usize) -> Error {
    err!(DATA_EXCEPTION, "different vector dimensions {left} and {right}")
}

/// The modifier written as `vector(arguments)`.
pub fn modifier(arguments: &[i64]) -> Result<Modifier> {
    match *arguments {
        [] => Ok(Modifier::None),
        [..=0] => bail!(INVALID_PARAMETER_VALUE, "dimensions for type vector must be at least 1"),
        [length] if length <= MAX_DIMENSIONS as i64 => Ok(Modifier::Length(length as u32)),
        [_] => bail!(INVALID_PARAMETER_VALUE, "dimensions for type vector cannot exceed {MAX_DIMENSIONS}"),
        _ => bail!(INVALID_PARAMETER_VALUE, "invalid type modifier"),
    }
}

/// Where a cast between a vector and an array of numbers is allowed; `None` for any other pair.
pub fn cast_context(from: &Type, to: &Type) -> Option<CastContext> {
    match (from, to) {
        (Type::Vector, Type::Array(element)) if **element == Type::Float4 => Some(CastContext::Implicit),
        (Type::Array(element), Type::Vector) if element.is_number() => Some(CastContext::Assignment),
        _ => None,
    }
}

/// Performs a cast that [`cast_context`] allows.
pub fn cast(value: &Value, _from: &Type, to: &Type, env: &dyn Environment) -> Result<Value> {
    if *to != Type::Vector {
        return Ok(Value::array(value.as_vector()?.0.iter().map(|element| Value::Float4(*element)).collect()));
    }
    let array = value.as_array()?;
    if array.dimensions.len() > 1 {
        bail!(DATA_EXCEPTION, "array must be 1-D");
    }
    let narrow = |element: &Value| match element {
        Value::Null => bail!(NULL_VALUE_NOT_ALLOWED, "array must not contain nulls"),
        Value::Int(number) => Ok(*number as f32),
        Value::Float8(number) => Ok(*number as f32),
        Value::Numeric(_) => cast::cast(element, &Type::Numeric, &Type::Float4, env)?.as_float4(),
        _ => element.as_float4(),
    };
    Vector::new(&array.elements.iter().map(narrow).collect::<Result<Vec<_>>>()?).map(Value::Vector)
}

impl Eq for Vector {}

impl Ord for Vector {
    fn cmp(&self, other: &Vector) -> Ordering {
        self.0.iter().map(sort_bits).cmp(other.0.iter().map(sort_bits))
    }
}

impl PartialOrd for Vector {
    fn partial_cmp(&self, other: &Vector) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

// Vectors, and the codes of the vector index, are stored as they lie in memory.
const _: () = assert!(cfg!(target_endian = "little"));

impl Datum for Vector {
    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(bytemuck::cast_slice(&self.0));
    }

    fn decode(bytes: &[u8]) -> Result<Vector> {
        if !bytes.len().is_multiple_of(4) || check_length(bytes.len() / 4).is_err() {
            bail!(DATA_CORRUPTED, "a stored vector is damaged");
        }
        let mut elements: Arc<[f32]> = std::iter::repeat_n(0.0, bytes.len() / 4).collect();
        bytemuck::cast_slice_mut(Arc::make_mut(&mut elements)).copy_from_slice(bytes);
        Ok(Vector(elements))
    }

    fn encode_key(&self, out: &mut Vec<u8>) {
        out.extend(self.0.iter().flat_map(|element| sort_bits(element).to_be_bytes()));
        // Below every finite number.
        out.extend([0, 0]);
    }

    fn heap_bytes(&self) -> usize {
        self.0.len() * 4
    }
}
