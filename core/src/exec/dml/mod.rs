//! `INSERT`, `UPDATE`, `DELETE` and `MERGE`: applies the rows of a source query to a table.
//!
//! The source reads the statement's snapshot and says what to write; [`Modifier`] takes its rows one at a time.
//! [`Changes`] makes each write, and when the statement ends follows the foreign keys that the writes disturbed.

mod changes;
mod foreign_keys;
mod modifier;
mod plan;

pub use changes::{Changes, Target};
pub use foreign_keys::DeferredChecks;
pub use modifier::Modifier;
pub use plan::ModifyPlan;
