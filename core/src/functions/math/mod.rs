//! Arithmetic, mathematics, random numbers, series and the formatting of numbers.

mod bucket;
mod float;
mod integer;
mod numeric;
mod picture;
pub mod random;
mod series;
mod trigonometry;

pub use float::{checked_float, float};

use super::Function;
use crate::Error;

pub static TABLES: &[&[Function]] = &[
    integer::TABLE,
    float::TABLE,
    numeric::TABLE,
    trigonometry::TABLE,
    bucket::TABLE,
    random::TABLE,
    series::TABLE,
    picture::TABLE,
];

#[cold]
fn division_by_zero() -> Error {
    err!(DIVISION_BY_ZERO, "division by zero")
}
