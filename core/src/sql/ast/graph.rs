//! SQL/PGQ: property graphs over tables, and the patterns that match in them.

use super::{Expr, Ident, ObjectName, SelectItem, Sourced};

/// `GRAPH_TABLE (graph MATCH paths [WHERE filter] COLUMNS (columns))`.
#[derive(Clone, Debug)]
pub struct GraphTable {
    pub graph: ObjectName,
    pub paths: Vec<PathPattern>,
    pub filter: Option<Expr>,
    pub columns: Vec<SelectItem>,
}

#[derive(Clone, Debug)]
pub struct PathPattern {
    /// `p = …`.
    pub variable: Option<Ident>,
    pub selector: PathSelector,
    pub mode: PathMode,
    /// As written: two edges may stand side by side, with an anonymous vertex understood, and so may two vertices.
    pub factors: Vec<PathFactor>,
    pub at: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PathSelector {
    All,
    /// Also a plain `ANY`, which any path satisfies.
    AnyShortest,
    AllShortest,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PathMode {
    Walk,
    Trail,
    Acyclic,
    Simple,
}

#[derive(Clone, Debug)]
pub struct PathFactor {
    pub primary: PathPrimary,
    pub quantifier: Option<Quantifier>,
    pub at: usize,
}

#[derive(Clone, Debug)]
pub enum PathPrimary {
    Vertex(ElementPattern),
    Edge(ElementPattern, EdgeDirection),
    /// `((a)-[e]->(b) WHERE …)`.
    Group(Vec<PathFactor>, Option<Expr>),
}

/// `{min,max}`, `{n}`, `*`, `+` or `?`. The parser has checked that `min <= max`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quantifier {
    pub min: u32,
    pub max: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EdgeDirection {
    /// `-[]->` or `->`.
    Right,
    /// `<-[]-` or `<-`.
    Left,
    /// `-[]-`, `<-[]->`, `-` or `<->`.
    Any,
}

#[derive(Clone, Debug, Default)]
pub struct ElementPattern {
    pub variable: Option<Ident>,
    pub label: Option<LabelExpr>,
    pub filter: Option<Expr>,
}

#[derive(Clone, Debug)]
pub enum LabelExpr {
    Label(Ident),
    /// `%`.
    Any,
    Not(Box<LabelExpr>),
    And(Vec<LabelExpr>),
    Or(Vec<LabelExpr>),
}

#[derive(Clone, Debug)]
pub struct CreateGraph {
    pub name: ObjectName,
    pub if_not_exists: bool,
    pub vertices: Vec<ElementTable>,
    pub edges: Vec<ElementTable>,
}

#[derive(Clone, Debug)]
pub struct ElementTable {
    pub table: ObjectName,
    pub alias: Option<Ident>,
    /// Empty for the primary key.
    pub key: Vec<Ident>,
    /// An edge's source and destination.
    pub ends: Option<[EdgeEnd; 2]>,
    /// At least one.
    pub labels: Vec<LabelDefinition>,
}

/// `KEY (columns) REFERENCES vertex (referenced)`. Either list may be left for keys to supply.
#[derive(Clone, Debug)]
pub struct EdgeEnd {
    pub columns: Vec<Ident>,
    pub vertex: Ident,
    pub referenced: Vec<Ident>,
}

#[derive(Clone, Debug)]
pub struct LabelDefinition {
    /// `None` for the default label, which is the element's name.
    pub name: Option<Ident>,
    pub properties: Properties,
}

#[derive(Clone, Debug)]
pub enum Properties {
    AllColumns { except: Vec<Ident> },
    Listed(Vec<(Sourced<Expr>, Ident)>),
}
