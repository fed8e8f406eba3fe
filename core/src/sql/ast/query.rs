//! Queries and the statements that change rows.

use super::{Expr, GraphTable, Ident, JsonTable, ObjectName, OrderItem, Step, TypeName, Window};
use crate::types::Text;

/// Parentheses leave no trace: `(SELECT … ORDER BY a) LIMIT 1` is one `Query`.
#[derive(Clone, Debug)]
pub struct Query {
    pub with: Option<With>,
    pub body: QueryBody,
    pub order_by: Vec<OrderItem>,
    /// `LIMIT ALL` is a null literal.
    pub limit: Option<Expr>,
    pub offset: Option<Expr>,
    pub with_ties: bool,
    pub locking: Vec<Locking>,
    pub at: usize,
}

#[derive(Clone, Debug)]
pub enum QueryBody {
    /// `TABLE t` is `SELECT * FROM t`.
    Select(Box<Select>),
    Values(Vec<Vec<Expr>>),
    /// Chains lean left, and can be as high as an expression.
    SetOperation {
        operator: SetOperator,
        all: bool,
        left: Box<Query>,
        right: Box<Query>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SetOperator {
    Union,
    Intersect,
    Except,
}

/// `FOR UPDATE`, `FOR SHARE` and their kin.
#[derive(Clone, Debug)]
pub struct Locking {
    /// The clause in capitals, for messages: `FOR NO KEY UPDATE`.
    pub strength: &'static str,
    pub tables: Vec<ObjectName>,
}

#[derive(Clone, Debug, Default)]
pub struct Select {
    /// `DISTINCT` is an empty list, and `DISTINCT ON` its expressions.
    pub distinct: Option<Vec<Expr>>,
    pub items: Vec<SelectItem>,
    pub from: Vec<FromItem>,
    pub filter: Option<Expr>,
    pub group_by: Vec<GroupItem>,
    /// `GROUP BY DISTINCT`.
    pub group_distinct: bool,
    pub having: Option<Expr>,
    pub windows: Vec<(Ident, Window)>,
}

#[derive(Clone, Debug)]
pub struct SelectItem {
    pub expr: Expr,
    pub alias: Option<Text>,
}

/// `(a, b)` and `()` are rows that are not explicit, and stand for their fields together.
#[derive(Clone, Debug)]
pub enum GroupItem {
    Expr(Expr),
    Rollup(Vec<Expr>),
    Cube(Vec<Expr>),
    Sets(Vec<GroupItem>),
}

#[derive(Clone, Debug)]
pub struct With {
    pub recursive: bool,
    pub tables: Vec<CommonTable>,
}

#[derive(Clone, Debug)]
pub struct CommonTable {
    pub name: Ident,
    pub columns: Vec<Ident>,
    pub materialized: Option<bool>,
    pub body: Dml,
    pub search: Option<Search>,
    pub cycle: Option<Box<Cycle>>,
}

#[derive(Clone, Debug)]
pub struct Search {
    pub breadth_first: bool,
    pub columns: Vec<Ident>,
    pub sequence_column: Ident,
}

#[derive(Clone, Debug)]
pub struct Cycle {
    pub columns: Vec<Ident>,
    pub mark_column: Ident,
    /// `TRUE` unless given.
    pub mark_value: Expr,
    /// `FALSE` unless given.
    pub mark_default: Expr,
    pub path_column: Ident,
}

#[derive(Clone, Debug)]
pub struct FromItem {
    pub source: FromSource,
    pub alias: Option<Alias>,
    pub lateral: bool,
    pub at: usize,
}

#[derive(Clone, Debug)]
pub enum FromSource {
    Table(ObjectName),
    Subquery(Box<Query>),
    /// One function, or those of `ROWS FROM`. `unnest(a, b)` arrives as `ROWS FROM (unnest(a), unnest(b))`.
    Functions {
        functions: Vec<TableFunction>,
        ordinality: bool,
    },
    Join(Box<Join>),
    JsonTable(Box<JsonTable>),
    GraphTable(Box<GraphTable>),
}

#[derive(Clone, Debug)]
pub struct Alias {
    pub name: Text,
    pub columns: Vec<Ident>,
}

#[derive(Clone, Debug)]
pub struct TableFunction {
    /// A call, or something shaped like one, such as `COALESCE(…)` or `CAST(…)`.
    pub call: Expr,
    /// The column definition list, wherever it was written.
    pub columns: Vec<(Ident, TypeName)>,
}

#[derive(Clone, Debug)]
pub struct Join {
    pub kind: JoinKind,
    pub left: FromItem,
    pub right: FromItem,
    pub condition: JoinCondition,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum JoinKind {
    Inner,
    Left,
    Right,
    Full,
}

#[derive(Clone, Debug)]
pub enum JoinCondition {
    Cross,
    Natural,
    On(Expr),
    Using { columns: Vec<Ident>, alias: Option<Text> },
}

/// A statement that is planned: what `WITH`, `PREPARE` and `EXPLAIN` can hold.
#[derive(Clone, Debug)]
pub enum Dml {
    Query(Box<Query>),
    Insert(Box<Insert>),
    Update(Box<Update>),
    Delete(Box<Delete>),
    Merge(Box<Merge>),
}

/// What all four changing statements have.
#[derive(Clone, Debug, Default)]
pub struct Target {
    pub with: Option<With>,
    pub table: ObjectName,
    pub alias: Option<Text>,
    pub returning: Vec<SelectItem>,
    /// `RETURNING WITH (OLD AS o)`.
    pub old_alias: Option<Ident>,
    pub new_alias: Option<Ident>,
}

/// A column to assign, or a part of it: `a`, `a[1]`, `a.f`.
#[derive(Clone, Debug)]
pub struct ColumnTarget {
    pub column: Ident,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug)]
pub enum Assignment {
    Single(ColumnTarget, Expr),
    /// `(a, b) = value`. The binder wants a row or a subquery.
    Multiple(Vec<ColumnTarget>, Expr),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Overriding {
    System,
    User,
}

#[derive(Clone, Debug)]
pub struct Insert {
    pub target: Target,
    pub columns: Vec<ColumnTarget>,
    pub overriding: Option<Overriding>,
    /// `None` for `DEFAULT VALUES`.
    pub source: Option<Box<Query>>,
    pub on_conflict: Option<OnConflict>,
}

#[derive(Clone, Debug)]
pub struct OnConflict {
    pub arbiter: Arbiter,
    /// Empty for `DO NOTHING`.
    pub assignments: Vec<Assignment>,
    pub filter: Option<Expr>,
    pub at: usize,
}

#[derive(Clone, Debug)]
pub enum Arbiter {
    Any,
    Constraint(Ident),
    Index { keys: Vec<Expr>, predicate: Option<Expr> },
}

#[derive(Clone, Debug)]
pub struct Update {
    pub target: Target,
    pub assignments: Vec<Assignment>,
    pub from: Vec<FromItem>,
    pub filter: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Delete {
    pub target: Target,
    pub using: Vec<FromItem>,
    pub filter: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Merge {
    pub target: Target,
    pub source: FromItem,
    pub on: Expr,
    /// The parser has refused a clause that follows an unconditional one of its kind.
    pub clauses: Vec<MergeClause>,
}

#[derive(Clone, Debug)]
pub struct MergeClause {
    pub when: MergeWhen,
    pub condition: Option<Expr>,
    pub action: MergeAction,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MergeWhen {
    Matched,
    NotMatchedByTarget,
    NotMatchedBySource,
}

#[derive(Clone, Debug)]
pub enum MergeAction {
    Nothing,
    Delete,
    Update(Vec<Assignment>),
    /// `values` is `None` for `DEFAULT VALUES`.
    Insert {
        columns: Vec<ColumnTarget>,
        overriding: Option<Overriding>,
        values: Option<Vec<Expr>>,
    },
}
