//! The syntax tree, shaped like PostgreSQL's.
//!
//! Names are already folded to lower case unless they were quoted. Every `at` is a byte offset into the
//! parsed text. Syntax that only spells a function or an operator differently never reaches the tree:
//! see [`ExprKind::Call`] and [`ExprKind::Operator`].

mod ddl;
mod expr;
mod graph;
mod json;
mod query;
mod statement;

use std::fmt;

pub use ddl::*;
pub use expr::*;
pub use graph::*;
pub use json::*;
pub use query::*;
pub use statement::*;

use crate::types::Text;

/// An identifier and its place.
#[derive(Clone, Debug, Default)]
pub struct Ident {
    pub name: Text,
    pub at: usize,
}

/// `[[database.]schema.]name`.
#[derive(Clone, Debug, Default)]
pub struct ObjectName {
    pub database: Option<Text>,
    pub schema: Option<Text>,
    pub name: Text,
    pub at: usize,
}

impl ObjectName {
    /// One to three names, outermost first.
    pub fn parts(&self) -> Vec<Text> {
        self.database.iter().chain(&self.schema).chain([&self.name]).cloned().collect()
    }
}

impl fmt::Display for ObjectName {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for qualifier in [&self.database, &self.schema].into_iter().flatten() {
            write!(formatter, "{qualifier}.")?;
        }
        formatter.write_str(&self.name)
    }
}

/// A type as written, with SQL's spellings turned into internal names: `integer` is `int4`, `float(10)` is
/// `float4`, and a bare `character` is `bpchar(1)` (but has no length before a string literal).
#[derive(Clone, Debug, Default)]
pub struct TypeName {
    pub name: ObjectName,
    /// The numbers in parentheses. For `interval second(3)` this is `[3]`.
    pub modifiers: Vec<i64>,
    /// First and last field of `interval day to second`, counting from 0 for the year to 5 for the second.
    pub interval_fields: Option<(u8, u8)>,
    pub array: bool,
}

/// A tree with the text it was parsed from, for what the catalog stores.
/// Offsets in `node` count from the start of the statement, not of `sql`.
#[derive(Clone, Debug)]
pub struct Sourced<T> {
    pub node: T,
    pub sql: String,
}
