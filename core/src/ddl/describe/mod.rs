//! Reading a schema back, as rows or as SQL.

mod dump;
pub mod information_schema;
mod wording;

pub use dump::dump;
