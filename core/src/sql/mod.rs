//! SQL text to syntax trees.

pub mod ast;
mod quote;

pub use quote::{quote_identifier, quote_literal};

use crate::Result;

/// Parses a script. Empty statements are left out.
pub fn parse(_text: &str) -> Result<Vec<ast::Parsed>> {
    todo!()
}

/// Parses text that is exactly one expression.
pub fn parse_expression(_text: &str) -> Result<ast::Expr> {
    todo!()
}

/// Parses text that is exactly one query.
pub fn parse_query(_text: &str) -> Result<ast::Query> {
    todo!()
}

/// Parses text that is exactly one type name.
pub fn parse_type(_text: &str) -> Result<ast::TypeName> {
    todo!()
}

/// Parses text that is exactly one possibly qualified name, such as the argument of `nextval`.
pub fn parse_name(_text: &str) -> Result<ast::ObjectName> {
    todo!()
}
