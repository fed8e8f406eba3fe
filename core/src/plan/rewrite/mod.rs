//! Rewrites of the logical plan that are good whatever the data: less to compute, and filters as early as can be.

mod fold;
mod prune;
mod pushdown;
mod unnest;
mod usage;

pub use fold::{Simplifier, constants, keeps_value};
pub use pushdown::{conjuncts, extract, push_filters, substitute};
pub use usage::{ColumnSet, Usage, null_rejected};
