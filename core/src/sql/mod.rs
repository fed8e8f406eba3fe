//! SQL text to syntax trees.

pub mod ast;
mod escapes;
mod keywords;
mod lexer;
mod mentions;
mod parser;
mod quote;
#[cfg(test)]
mod tests;

pub use keywords::is_among;
pub use lexer::{MAX_NAME_BYTES, clip};
pub use mentions::{Mention, MentionKind};
pub use parser::{mentions, parse, parse_expression, parse_name, parse_query, parse_type};
pub use quote::{quote_identifier, quote_literal};

/// The columns that PostgreSQL gives to every table.
pub const SYSTEM_COLUMNS: &str = "tableoid cmax xmax cmin xmin ctid";
