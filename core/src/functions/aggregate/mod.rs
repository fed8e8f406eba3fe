//! Aggregates, other than those that build JSON.

mod collect;
mod fold;
mod ordered_set;
mod statistics;
mod sum;

use super::Function;

pub static TABLES: &[&[Function]] = &[fold::TABLE, sum::TABLE, statistics::TABLE, collect::TABLE, ordered_set::TABLE];
