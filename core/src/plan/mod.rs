//! From a parsed statement to a plan: bind, rewrite, choose.

pub mod bind;
mod explain;
mod expr;
mod logical;
mod optimize;
pub mod physical;
mod rewrite;
mod statement;

pub use explain::{NodeCounts, describe};
pub use expr::{ColumnId, Comparison, Expr, ExprKind, Operator, Subquery, SubqueryKind, Test};
pub use logical::{
    Aggregate, AggregateCall, CteId, Frame, FrameBound, FrameExclusion, FrameUnit, GroupingSets, Join, JoinKind, Limit,
    Plan, Query, Recursive, Scan, SetOperator, SortKey, TableFunction, Window, WindowCall,
};
pub use optimize::{plan_expression, plan_query};
pub use statement::{
    Action, BoundExpr, BoundStatement, Change, Columns, ConflictUpdate, MergeAction, MergeClause, Modify, OnConflict,
};
