//! Arrays: flat elements with a shape.

use std::cmp::Ordering;
use std::sync::Arc;

use super::Value;
use crate::Result;
use crate::limits::check_value_size;

/// Dimensions in an array.
pub(crate) const MAX_DIMENSIONS: usize = 6;

/// An array of any number of dimensions.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Array {
    /// In row-major order.
    pub(crate) elements: Vec<Value>,
    /// Empty exactly when there are no elements.
    pub(crate) dimensions: Vec<Dimension>,
}

/// The subscripts of one dimension of an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Dimension {
    /// How many there are.
    pub length: u32,
    /// The first of them, usually 1.
    pub lower: i32,
}

impl Dimension {
    pub(crate) fn upper(self) -> i64 {
        i64::from(self.lower) + i64::from(self.length) - 1
    }
}

impl Array {
    /// A one-dimensional array whose first subscript is 1.
    pub fn new(elements: Vec<Value>) -> Array {
        let dimension = Dimension { length: elements.len() as u32, lower: 1 };
        Array { dimensions: if elements.is_empty() { Vec::new() } else { vec![dimension] }, elements }
    }

    /// An array of the given shape, from its elements in row-major order.
    pub fn with_dimensions(elements: Vec<Value>, dimensions: Vec<Dimension>) -> Result<Array> {
        if Array::size_of_shape(&dimensions)? != elements.len() {
            bail!(ARRAY_SUBSCRIPT_ERROR, "array dimensions do not match the number of elements");
        }
        Ok(if elements.is_empty() { Array::default() } else { Array { elements, dimensions } })
    }

    /// `ARRAY[a, b, …]` where each item is itself an array, or null: an array of one more dimension.
    pub(crate) fn stack(items: &[Value]) -> Result<Array> {
        let empty = Array::default();
        let mut arrays = items.iter().map(|item| if let Value::Array(array) = item { &**array } else { &empty });
        let inner = arrays.clone().next().map_or(&[][..], Array::dimensions);
        let dimensions = [&[Dimension { length: items.len() as u32, lower: 1 }], inner].concat();
        let mut elements = Vec::with_capacity(if inner.is_empty() { 0 } else { Array::size_of_shape(&dimensions)? });
        let matching = arrays.all(|array| {
            elements.extend_from_slice(&array.elements);
            array.dimensions == inner
        });
        if !matching {
            bail!(
                ARRAY_SUBSCRIPT_ERROR,
                "multidimensional arrays must have array expressions with matching dimensions"
            );
        }
        Ok(if elements.is_empty() { Array::default() } else { Array { elements, dimensions } })
    }

    /// How many elements a shape holds. It refuses a shape that is too large, so call it before allocating.
    pub(crate) fn size_of_shape(dimensions: &[Dimension]) -> Result<usize> {
        const MAX_SUBSCRIPTABLE: u64 = (1 << 27) - 1;
        check_dimension_count(dimensions.len())?;
        let mut count = u64::from(!dimensions.is_empty());
        for dimension in dimensions {
            count = count.saturating_mul(dimension.length.into());
            if count > MAX_SUBSCRIPTABLE {
                bail!(PROGRAM_LIMIT_EXCEEDED, "array size exceeds the maximum allowed ({MAX_SUBSCRIPTABLE})");
            }
            if dimension.upper() >= i32::MAX.into() {
                bail!(PROGRAM_LIMIT_EXCEEDED, "array lower bound is too large: {}", dimension.lower);
            }
        }
        check_element_count(count as usize)?;
        Ok(count as usize)
    }

    /// Every element, in row-major order.
    pub fn elements(&self) -> &[Value] {
        &self.elements
    }

    /// The shape, from the outermost dimension. An empty array has none.
    pub fn dimensions(&self) -> &[Dimension] {
        &self.dimensions
    }

    /// An array of the same shape.
    pub(crate) fn map(&self, convert: &mut dyn FnMut(&Value) -> Result<Value>) -> Result<Array> {
        let mut elements = Vec::with_capacity(self.elements.len());
        let mut bytes = 0;
        for element in &self.elements {
            let converted = convert(element)?;
            bytes += converted.heap_bytes() as u64;
            check_value_size(bytes)?;
            elements.push(converted);
        }
        Ok(Array { elements, dimensions: self.dimensions.clone() })
    }
}

pub(crate) fn check_dimension_count(count: usize) -> Result<()> {
    if count > MAX_DIMENSIONS {
        bail!(PROGRAM_LIMIT_EXCEEDED, "number of array dimensions exceeds the maximum allowed ({MAX_DIMENSIONS})");
    }
    Ok(())
}

/// Refuses an array of `count` elements, before it is allocated.
pub(crate) fn check_element_count(count: usize) -> Result<()> {
    check_value_size(count as u64 * size_of::<Value>() as u64)
}

impl From<Array> for Value {
    fn from(array: Array) -> Value {
        Value::Array(Arc::new(array))
    }
}

/// By elements, then by the number of dimensions, their lengths and their lower bounds.
impl Ord for Array {
    fn cmp(&self, other: &Array) -> Ordering {
        let (left, right) = (self.dimensions.iter(), other.dimensions.iter());
        let length = |dimension: &Dimension| dimension.length;
        (self.elements.cmp(&other.elements))
            .then_with(|| left.len().cmp(&right.len()))
            .then_with(|| left.clone().map(length).cmp(right.clone().map(length)))
            .then_with(|| left.cmp(right))
    }
}

impl PartialOrd for Array {
    fn partial_cmp(&self, other: &Array) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
