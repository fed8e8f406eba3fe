//! SQL kept in the catalog, and how the layers beneath the planner run it.
//!
//! An expression or a view's query is kept as the text that was written, with what each name meant then. Binding it
//! again looks names up here instead of in the catalog, so it survives renames and the file holds no syntax tree.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Catalog, Column, ColumnId, Domain, Table};
use crate::Result;
use crate::types::{Environment, ObjectId, Text, Value};

/// An expression, or the query of a view.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct StoredExpr {
    pub sql: Text,
    /// The relations, types, sequences and graphs that it names. It depends on each.
    pub objects: Vec<FrozenObject>,
    /// The columns that were in scope, in each relation's order. A view lists them all, which fixes what `*` means.
    pub columns: Vec<FrozenColumn>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FrozenObject {
    /// The name as it was written, such as `["memory", "facts"]`.
    pub name: Vec<Text>,
    pub id: ObjectId,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FrozenColumn {
    pub relation: ObjectId,
    pub name: Text,
    pub id: ColumnId,
    /// Whether the SQL reads it, and so depends on it.
    pub used: bool,
}

impl StoredExpr {
    pub fn used_columns(&self) -> impl Iterator<Item = ColumnId> {
        self.columns.iter().filter(|column| column.used).map(|column| column.id)
    }

    pub fn uses(&self, column: ColumnId) -> bool {
        self.used_columns().any(|used| used == column)
    }
}

/// What a stored expression reads and gives.
#[derive(Clone, Copy)]
pub enum ExprRole<'a> {
    /// A check or an index predicate: a boolean over a row of the table.
    Predicate(&'a Table),
    /// An index key: any value over a row of the table.
    Key(&'a Table),
    /// A default or a generation expression: over a row of the table, and cast as if assigned to the column.
    Cell(&'a Table, &'a Column),
    /// A boolean over a row whose only cell is `VALUE`.
    DomainCheck(&'a Domain),
}

/// A compiled [`StoredExpr`].
pub trait RowExpr: Send + Sync {
    fn eval(&self, row: &[Value], env: &dyn Environment) -> Result<Value>;
}

/// The binder and executor, as the store sees them.
pub trait Compiler: Send + Sync {
    fn compile(&self, catalog: &Catalog, expr: &StoredExpr, role: ExprRole<'_>) -> Result<Arc<dyn RowExpr>>;

    /// The value as `to_jsonb` prints it; `null` for a null.
    fn to_json(&self, value: &Value, env: &dyn Environment) -> Result<String>;
}
