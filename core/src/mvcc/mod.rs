//! States, transactions and branches.
//!
//! The database at one moment is a [`State`]: a catalog, and a persistent tree for each table and index. Holding one
//! is all it takes to keep that moment readable, so a transaction is a state that it changes privately, and a branch
//! is the state at its fork and a head. Nothing is vacuumed: a version is freed when the last state that has it goes.
//!
//! Every change goes through a [`Writer`], which keeps indexes in step and can undo its statement. The [`Store`]
//! publishes changes, in one of three ways:
//!
//! - A statement outside a transaction changes the head in place.
//! - A transaction whose branch has not moved becomes the head.
//! - Any other transaction is checked against the commits since it began, and replayed on the head.

mod branch;
mod commit;
mod conform;
mod counters;
mod journal;
mod log;
mod merge;
mod reads;
mod references;
mod report;
mod rules;
mod state;
mod store;
mod table;
mod transaction;
mod verify;
mod writer;

pub use branch::{Branch, BranchId, MAIN_BRANCH};
pub use counters::{Counters, take_count};
pub use merge::Side;
pub use reads::ReadSet;
pub use report::Change;
pub use state::State;
pub use store::Store;
pub use table::TableData;
pub use transaction::{Isolation, OpenTransaction, Savepoint, Transaction};
pub use writer::Writer;
