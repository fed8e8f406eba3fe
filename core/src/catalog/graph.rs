//! Property graphs: views of ordinary tables as vertices and edges. Field order is part of the file format.

use serde::{Deserialize, Serialize};

use super::{ColumnId, StoredExpr};
use crate::types::{ObjectId, Text, Type};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PropertyGraph {
    pub id: ObjectId,
    pub schema: ObjectId,
    pub name: Text,
    /// Vertex tables and edge tables.
    pub elements: Vec<GraphElement>,
    pub comment: Option<Text>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct GraphElement {
    /// Its name within the graph: the table's, unless `AS` gave another.
    pub alias: Text,
    pub table: ObjectId,
    pub key: Vec<ColumnId>,
    /// The source and destination of an edge table; `None` for a vertex table.
    pub ends: Option<[EdgeEnd; 2]>,
    pub labels: Vec<GraphLabel>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct EdgeEnd {
    /// The vertex table's place in [`PropertyGraph::elements`].
    pub vertex: usize,
    pub columns: Vec<ColumnId>,
    /// Paired with `columns`.
    pub vertex_columns: Vec<ColumnId>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct GraphLabel {
    pub name: Text,
    pub properties: Vec<GraphProperty>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct GraphProperty {
    pub name: Text,
    /// Over a row of the element's table.
    pub expr: StoredExpr,
    pub ty: Type,
}
