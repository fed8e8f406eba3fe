//! Runs physical plans: a tree of operators that pull rows from each other through the slots of a [`Machine`].

mod aggregate;
mod buffer;
mod cte;
mod dml;
mod eval;
mod join;
mod key_table;
mod machine;
mod operator;
mod program;
mod query;
mod rowwise;
mod scan;
mod search;
mod set_operation;
mod single_row;
mod sort;
mod subplan;
mod window;

pub use buffer::RowBuffer;
pub use dml::DeferredChecks;
pub use machine::{Context, Machine, Scratch};
pub use program::{Program, RowAllowance, row_bytes};
pub use query::{RunningQuery, evaluate, explain};
