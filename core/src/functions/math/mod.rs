//! math functions.

use super::Function;

pub static TABLES: &[&[Function]] = &[];
