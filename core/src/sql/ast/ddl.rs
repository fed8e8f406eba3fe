//! Statements that change the schema.

#[derive(Clone, Debug)]
pub enum Ddl {}
