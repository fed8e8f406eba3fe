//! Arrays: flat elements with a shape.

use super::Value;

/// An array of any number of dimensions.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Array {
    /// In row-major order.
    pub(crate) elements: Vec<Value>,
    /// Empty exactly when there are no elements.
    pub(crate) dimensions: Vec<Dimension>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Dimension {
    pub length: u32,
    pub lower: i32,
}

impl Array {
    /// A one-dimensional array whose first subscript is 1.
    pub fn new(elements: Vec<Value>) -> Array {
        let dimension = Dimension { length: elements.len() as u32, lower: 1 };
        Array { dimensions: if elements.is_empty() { Vec::new() } else { vec![dimension] }, elements }
    }

    /// Every element, in row-major order.
    pub fn elements(&self) -> &[Value] {
        &self.elements
    }
}
