//! Changes.

/// One difference between a branch and its fork. Keys and rows are JSON text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    /// The table, or other schema object, with its schema unless that is `public`.
    pub table: String,
    /// The row's primary key; `None` for a change of schema or a table that has none.
    pub key: Option<String>,
    /// `insert`, `update` or `delete` for a row; `create`, `alter` or `drop` for a schema object.
    pub change: &'static str,
    pub before: Option<String>,
    pub after: Option<String>,
}
