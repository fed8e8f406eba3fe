//! The form in which the index keeps vectors, and distances between them.
//!
//! A vector is scaled to a length of 32,000 and rounded to 16-bit integers. That halves the bytes to fetch, the inner
//! product of two such codes cannot overflow 32 bits, and WebAssembly multiplies and adds eight at a time. Rounding moves
//! a vector by a known, tiny share of its length, so each estimate gives a floor under the true distance, and the few
//! rows whose order is in doubt are settled from the table.
//!
//! Short vectors, often coordinates whose last digits matter, are kept exactly, as are those under the L1 metric.

use crate::index::distance::{self, LANES, Metric, integer_dot};
use crate::index::search::GraphOptions;

const CODE_LENGTH: f64 = 32_000.0;
const MAX_EXACT_DIMENSIONS: usize = 32;
/// Beyond these lengths, single-precision distances may overflow or vanish, so that no estimate follows them.
const USUAL_LENGTHS: std::ops::Range<f64> = 1e-15..1e15;

/// A point is its scale and its length, as floats, and then its code or its elements.
const SCALE: usize = 0;
const LENGTH: usize = 1;
const ELEMENTS: usize = 2;

#[derive(Clone, Copy)]
pub struct Space {
    metric: Metric,
    dimensions: usize,
    exact: bool,
}

/// Why a vector has no place in the graph.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unplaced {
    /// Its distances are null or NaN, and so sort after all others.
    Last,
    /// Its distances could be anything.
    Unknown,
}

impl Space {
    pub fn new(options: GraphOptions) -> Space {
        let GraphOptions { metric, dimensions, .. } = options;
        Space { metric, dimensions, exact: dimensions <= MAX_EXACT_DIMENSIONS || metric == Metric::L1 }
    }

    /// Words in a point.
    pub fn width(&self) -> usize {
        ELEMENTS + if self.exact { self.dimensions } else { self.dimensions.next_multiple_of(LANES) / 2 }
    }

    pub fn point(&self, vector: &[f32]) -> Result<Vec<u32>, Unplaced> {
        let length = distance::norm(vector);
        if vector.len() != self.dimensions || (length != 0.0 && !USUAL_LENGTHS.contains(&length)) {
            return Err(Unplaced::Unknown);
        }
        if length == 0.0 && self.metric == Metric::Cosine {
            return Err(Unplaced::Last);
        }
        let mut point = vec![0; self.width()];
        if self.exact {
            point[ELEMENTS..].copy_from_slice(bytemuck::cast_slice(vector));
        } else if length != 0.0 {
            let code: &mut [i16] = bytemuck::cast_slice_mut(&mut point[ELEMENTS..]);
            let stretch = (CODE_LENGTH / length) as f32;
            code.iter_mut()
                .zip(vector)
                .for_each(|(slot, element)| *slot = (element * stretch).round_ties_even() as i16);
            let code_length = f64::from(integer_dot(code, code)).sqrt();
            let length = if self.metric == Metric::Cosine { 1.0 } else { length };
            (point[SCALE], point[LENGTH]) = (((length / code_length) as f32).to_bits(), (length as f32).to_bits());
        }
        Ok(point)
    }

    /// The vector behind a point, as nearly as it tells; under the cosine metric, of length 1.
    #[cfg(feature = "usearch")]
    pub fn vector(&self, point: &[u32]) -> Vec<f32> {
        if self.exact {
            let elements: &[f32] = bytemuck::cast_slice(&point[ELEMENTS..]);
            let length = if self.metric == Metric::Cosine { distance::norm(elements) as f32 } else { 1.0 };
            return elements.iter().map(|element| element / length).collect();
        }
        let (code, scale): (&[i16], _) = (bytemuck::cast_slice(&point[ELEMENTS..]), f32::from_bits(point[SCALE]));
        code[..self.dimensions].iter().map(|element| f32::from(*element) * scale).collect()
    }

    /// A number that orders pairs of points nearly as their distances do.
    #[inline]
    pub fn estimate(&self, a: &[u32], b: &[u32]) -> f32 {
        if self.exact {
            return self.metric.distance(bytemuck::cast_slice(&a[ELEMENTS..]), bytemuck::cast_slice(&b[ELEMENTS..]))
                as f32;
        }
        let dot = integer_dot(bytemuck::cast_slice(&a[ELEMENTS..]), bytemuck::cast_slice(&b[ELEMENTS..]));
        let product = f64::from(dot) * (float(a[SCALE]) * float(b[SCALE]));
        (match self.metric {
            Metric::L2 => float(a[LENGTH]) * float(a[LENGTH]) + float(b[LENGTH]) * float(b[LENGTH]) - 2.0 * product,
            Metric::Cosine => 1.0 - product,
            _ => -product,
        }) as f32
    }

    /// A distance that the vectors behind `a` and `b` are sure to have at least, given their estimate.
    pub fn floor(&self, estimate: f32, a: &[u32], b: &[u32]) -> f64 {
        if self.exact {
            return estimate.next_down().into();
        }
        let dimensions = self.dimensions as f64;
        // Rounding turns each vector by at most half a unit on each axis. The operator's own sums round too.
        let summing = 2e-6 + dimensions * 2e-8;
        let (a, b) = (float(a[LENGTH]), float(b[LENGTH]));
        let doubt = (1.05 * dimensions.sqrt() / CODE_LENGTH + summing) * a * b;
        match self.metric {
            Metric::L2 => (f64::from(estimate) - 2.0 * doubt - summing * (a + b) * (a + b)).max(0.0).sqrt(),
            _ => f64::from(estimate) - doubt,
        }
    }
}

#[inline]
fn float(word: u32) -> f64 {
    f32::from_bits(word).into()
}
