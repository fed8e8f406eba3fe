//! Functions about the session and the store: sequences, settings, branches and `embed`.

mod inspection;
mod sequence;
mod session;

pub use inspection::reads_store;

use super::Function;

pub static TABLES: &[&[Function]] = &[inspection::FUNCTIONS, sequence::FUNCTIONS, session::FUNCTIONS];
