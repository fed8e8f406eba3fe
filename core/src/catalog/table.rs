//! Tables, with their columns, indexes and constraints. Field and variant order is part of the file format.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::StoredExpr;
use crate::Result;
use crate::storage::key::Order;
use crate::storage::row::{self, Projection};
use crate::types::{Modifier, ObjectId, Text, Type, Value};

/// Names a column for good. It is drawn from the same counter as object ids, so it is unique in the store.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ColumnId(pub u64);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Table {
    pub id: ObjectId,
    pub schema: ObjectId,
    pub name: Text,
    /// In the order of a row's cells.
    pub columns: Vec<Column>,
    /// Every index, those of the primary key and unique constraints included.
    pub indexes: Vec<Arc<Index>>,
    pub checks: Vec<Check>,
    pub foreign_keys: Vec<ForeignKey>,
    #[serde(skip)]
    pub on_commit: OnCommit,
    pub comment: Option<Text>,
}

/// What a commit does to a temporary table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OnCommit {
    #[default]
    PreserveRows,
    DeleteRows,
    Drop,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Column {
    pub id: ColumnId,
    pub name: Text,
    /// For a column of a domain, the type beneath it.
    pub ty: Type,
    pub modifier: Modifier,
    /// The domain of the column or, if that is over the element type, of its elements.
    pub domain: Option<ObjectId>,
    pub not_null: bool,
    pub default: Option<StoredExpr>,
    pub identity: Option<Identity>,
    /// `GENERATED ALWAYS AS (…) STORED`.
    pub generated: Option<StoredExpr>,
    /// What rows older than the column read as. `None` if every row was given a value of its own, in which case an
    /// older row that arrives by a merge takes the default.
    #[serde(with = "row::optional_cell")]
    pub missing: Option<Value>,
    pub comment: Option<Text>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Identity {
    pub sequence: ObjectId,
    /// `ALWAYS` rather than `BY DEFAULT`.
    pub always: bool,
}

/// When a constraint is checked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Deferral {
    #[default]
    NotDeferrable,
    InitiallyImmediate,
    InitiallyDeferred,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Index {
    pub id: ObjectId,
    /// Also the name of the constraint that it enforces.
    pub name: Text,
    pub method: IndexMethod,
    pub role: IndexRole,
    pub deferral: Deferral,
    pub keys: Vec<IndexKey>,
    /// `INCLUDE (…)`, which is remembered but not stored.
    pub include: Vec<ColumnId>,
    pub predicate: Option<StoredExpr>,
    pub nulls_not_distinct: bool,
    /// `WITH (name = value, …)`.
    pub options: Vec<(Text, Text)>,
    pub comment: Option<Text>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum IndexMethod {
    #[default]
    BTree,
    Gin,
    Hnsw,
    Usearch,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum IndexRole {
    #[default]
    Plain,
    /// `CREATE UNIQUE INDEX`.
    Unique,
    UniqueConstraint,
    PrimaryKey,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct IndexKey {
    pub source: KeySource,
    pub descending: bool,
    pub nulls_first: bool,
    /// As written, such as `vector_cosine_ops`.
    pub operator_class: Option<Text>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum KeySource {
    Column(ColumnId),
    Expression { expr: StoredExpr, ty: Type, modifier: Modifier },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Check {
    pub id: ObjectId,
    pub name: Text,
    pub expr: StoredExpr,
    /// False after `NOT VALID`: older rows may break it.
    pub validated: bool,
    pub comment: Option<Text>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ForeignKey {
    pub id: ObjectId,
    pub name: Text,
    pub columns: Vec<ColumnId>,
    pub parent: ObjectId,
    /// Paired with `columns`. They are the keys of `parent_index`, in any order.
    pub parent_columns: Vec<ColumnId>,
    pub parent_index: ObjectId,
    pub match_full: bool,
    pub on_update: ReferentialAction,
    pub on_delete: ReferentialAction,
    /// The columns of `ON DELETE SET NULL (…)` or `SET DEFAULT (…)`; empty for all of them.
    pub on_delete_columns: Vec<ColumnId>,
    pub deferral: Deferral,
    /// False after `NOT VALID`: older rows may break it.
    pub validated: bool,
    pub comment: Option<Text>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum ReferentialAction {
    #[default]
    NoAction,
    Restrict,
    Cascade,
    SetNull,
    SetDefault,
}

impl Table {
    /// Where a column is in a row.
    pub fn position(&self, column: ColumnId) -> Option<usize> {
        self.columns.iter().position(|it| it.id == column)
    }

    pub fn column(&self, column: ColumnId) -> Option<&Column> {
        self.columns.iter().find(|it| it.id == column)
    }

    /// A decoder of the columns at `positions`, in that order.
    pub fn projection(&self, positions: &[usize]) -> Projection {
        let missing = |at: usize| self.columns.get(at).and_then(|column| column.missing.clone()).unwrap_or_default();
        Projection::new(positions.iter().map(|at| (*at, missing(*at))))
    }

    /// Replaces the content of `values` with a value for each column of a stored row.
    pub fn decode(&self, stored: &[u8], values: &mut Vec<Value>) -> Result<()> {
        values.clear();
        row::decode(stored, values)?;
        let newer = self.columns.get(values.len()..).ok_or_else(|| crate::storage::damaged("row"))?;
        values.extend(newer.iter().map(|column| column.missing.clone().unwrap_or_default()));
        Ok(())
    }

    pub fn index(&self, id: ObjectId) -> Option<&Arc<Index>> {
        self.indexes.iter().find(|index| index.id == id)
    }

    pub fn primary_key(&self) -> Option<&Arc<Index>> {
        self.indexes.iter().find(|index| index.role == IndexRole::PrimaryKey)
    }

    /// The index whose keys the rows are stored under; `None` when they are under hidden row ids.
    pub fn clustered_index(&self) -> Option<&Arc<Index>> {
        self.indexes.iter().find(|index| index.is_clustered())
    }
}

impl Column {
    /// A nullable column with no default.
    pub fn new(id: ColumnId, name: Text, ty: Type, modifier: Modifier) -> Column {
        Column {
            id,
            name,
            ty,
            modifier,
            domain: None,
            not_null: false,
            default: None,
            identity: None,
            generated: None,
            missing: Some(Value::Null),
            comment: None,
        }
    }
}

impl Index {
    pub fn is_unique(&self) -> bool {
        self.role != IndexRole::Plain
    }

    pub fn is_constraint(&self) -> bool {
        matches!(self.role, IndexRole::UniqueConstraint | IndexRole::PrimaryKey)
    }

    /// Whether this is the table's own tree. A deferrable primary key is not, since it may hold duplicates for a while.
    pub fn is_clustered(&self) -> bool {
        self.role == IndexRole::PrimaryKey && self.deferral == Deferral::NotDeferrable
    }

    /// Its key expressions and its predicate.
    pub fn expressions(&self) -> impl Iterator<Item = &StoredExpr> {
        let keys = self.keys.iter().filter_map(|key| match &key.source {
            KeySource::Expression { expr, .. } => Some(expr),
            KeySource::Column(_) => None,
        });
        keys.chain(&self.predicate)
    }

    /// Whether a key, the predicate or `INCLUDE` names the column.
    pub fn uses(&self, column: ColumnId) -> bool {
        self.keys.iter().any(|key| key.column() == Some(column))
            || self.include.contains(&column)
            || self.expressions().any(|expr| expr.uses(column))
    }
}

impl IndexMethod {
    /// As written after `USING`.
    pub fn name(self) -> &'static str {
        match self {
            IndexMethod::BTree => "btree",
            IndexMethod::Gin => "gin",
            IndexMethod::Hnsw => "hnsw",
            IndexMethod::Usearch => "usearch",
        }
    }
}

impl IndexKey {
    /// A column in ascending order, nulls last.
    pub fn ascending(column: ColumnId) -> IndexKey {
        IndexKey { source: KeySource::Column(column), descending: false, nulls_first: false, operator_class: None }
    }

    pub fn order(&self) -> Order {
        Order { descending: self.descending, nulls_first: self.nulls_first }
    }

    pub fn column(&self) -> Option<ColumnId> {
        if let KeySource::Column(column) = self.source { Some(column) } else { None }
    }
}
