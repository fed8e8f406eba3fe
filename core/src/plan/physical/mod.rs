//! The physical plan: how a query is computed. It is immutable and holds no parameter values, so it can be cached.
//!
//! A running query has one slot for each [`ColumnId`]. An operator yields a row by writing its columns to their slots,
//! where every operator above, and every subquery, reads them in place. So nothing is copied on its way through a
//! filter or a join, and correlation needs no mechanism of its own: the outer row is simply still there.

mod key_span;
mod scalar;
mod search;

use std::sync::Arc;

pub use key_span::{KeySpan, LastKey, like_prefix};
pub use scalar::{Arithmetic, CallSite, Callee, Cast, Scalar, Shortcut, Subplan, SubplanKind};
pub use search::{Condition, Measure, Ranking, Search, SearchAccess};

use super::{ColumnId, Columns, CteId, FrameExclusion, FrameUnit, SetOperator};
use crate::catalog::{Index, Table};
use crate::types::{ObjectId, Text};

/// A planned query.
pub struct PhysicalPlan {
    pub root: Node,
    pub output: Vec<ColumnId>,
    /// The statement's columns and those that planning added: one slot each.
    pub columns: Columns,
    pub layout: Layout,
    /// The row count of each table whose size swayed a choice.
    pub assumed_sizes: Vec<(ObjectId, u64)>,
}

/// A compiled expression that stands alone.
pub struct PhysicalExpr {
    pub scalar: Scalar,
    /// The positions that it reads in a row of its inputs, each with its slot.
    pub inputs: Vec<(usize, ColumnId)>,
    pub layout: Layout,
}

/// How much of each kind of state a run needs.
#[derive(Clone, Copy, Default)]
pub struct Layout {
    pub slots: usize,
    pub once: usize,
    pub subplans: usize,
    pub buffers: usize,
    pub nodes: usize,
}

pub struct Node {
    pub op: Op,
    /// Estimated rows for one run.
    pub rows: f64,
    /// Estimated work for one run, in units of one row stepped over in a scan.
    pub cost: f64,
    /// Counts from 0 within the plan.
    pub id: usize,
}

/// Each is shared with the operator that runs it, so a running query borrows nothing.
pub enum Op {
    Values(Arc<Values>),
    Scan(Arc<TableScan>),
    BufferScan(Arc<BufferScan>),
    Filter(Arc<Filter>),
    Project(Arc<Project>),
    Expand(Arc<Expand>),
    NestedLoop(Arc<NestedLoop>),
    HashJoin(Arc<HashJoin>),
    Aggregate(Arc<Aggregate>),
    Window(Arc<Window>),
    Sort(Arc<Sort>),
    Limit(Arc<Limit>),
    Distinct(Arc<Distinct>),
    SetOperation(Arc<SetOperation>),
    With(Arc<With>),
    Recursive(Arc<Recursive>),
}

/// A node with the columns that make up its rows.
pub struct Source {
    pub node: Node,
    pub output: Vec<ColumnId>,
}

pub struct Values {
    pub rows: Vec<Vec<Scalar>>,
    pub columns: Vec<ColumnId>,
}

pub struct TableScan {
    pub table: Arc<Table>,
    pub alias: Text,
    pub access: Access,
    /// The cells that `filter` reads, by ascending position, each with its slot.
    pub early: Vec<(usize, ColumnId)>,
    /// What `access` does not already ensure.
    pub filter: Option<Scalar>,
    /// The other cells that are needed, decoded only for rows that pass.
    pub late: Vec<(usize, ColumnId)>,
    /// Takes the row's storage key, as a `bytea`.
    pub key: Option<ColumnId>,
}

pub enum Access {
    Range(IndexRange),
    /// The rows that any of the ranges finds, each once.
    Union(Vec<IndexRange>),
    Search(SearchAccess),
}

/// Part of a B-tree: matches on its leading keys, then bounds on the next. Nothing equals or is bounded by a null.
#[derive(Default)]
pub struct IndexRange {
    /// `None` for all of the table, in storage order.
    pub index: Option<Arc<Index>>,
    /// At most one is `AnyOf`.
    pub prefix: Vec<KeyMatch>,
    /// Bounds on the value, whichever way the key is stored. With either, nulls are left out.
    pub lower: Option<KeyBound>,
    pub upper: Option<KeyBound>,
    /// Leaves nulls out even with no bounds. The scan's filter still has the condition that this comes from.
    pub not_null: bool,
    /// Used in place of bounds. The scan's filter still has the condition that this comes from.
    pub starts_with: Option<TextPrefix>,
    pub backward: bool,
}

pub enum KeyMatch {
    Equal(Scalar),
    Null,
    /// Any element of an array.
    AnyOf(Scalar),
}

pub struct KeyBound {
    pub value: Scalar,
    pub inclusive: bool,
}

pub struct TextPrefix {
    pub text: Scalar,
    /// The text is a `LIKE` pattern, of which only the start counts.
    pub is_pattern: bool,
}

pub struct BufferScan {
    pub buffer: Buffer,
    pub name: Text,
    /// Positions in a buffered row, each with its slot.
    pub columns: Vec<(usize, ColumnId)>,
}

#[derive(Clone, Copy)]
pub enum Buffer {
    /// Filled by a [`With`] or a [`Recursive`] of this plan.
    Own(usize),
    /// Filled by an earlier step of the statement.
    Step(CteId),
}

pub struct Filter {
    pub input: Node,
    pub predicate: Scalar,
}

pub struct Project {
    pub input: Node,
    pub columns: Vec<(ColumnId, Scalar)>,
}

/// Repeats each input row for the rows of functions that run side by side.
pub struct Expand {
    pub input: Node,
    pub functions: Vec<RowFunction>,
    pub ordinality: Option<ColumnId>,
}

pub struct RowFunction {
    /// A call of a set-returning function, or anything else, which gives one row.
    pub call: Scalar,
    pub columns: Vec<ColumnId>,
    pub spread: bool,
}

/// What a join yields. "Outer" is the side that drives it: the outer loop, or the side that probes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum JoinMode {
    Inner,
    /// Also outer rows without a match.
    Left,
    /// Also inner rows without a match. Only a hash join does this.
    Right,
    Full,
    Semi,
    Anti,
}

/// Runs `inner` anew for each row of `outer`, whose columns it may read.
pub struct NestedLoop {
    pub mode: JoinMode,
    pub outer: Node,
    pub inner: Source,
    pub condition: Option<Scalar>,
}

/// Keeps the rows of `inner` by key, and looks up each row of `outer`. With no keys, every pair is tried.
pub struct HashJoin {
    pub mode: JoinMode,
    pub outer: Source,
    pub inner: Source,
    pub outer_keys: Vec<ColumnId>,
    pub inner_keys: Vec<ColumnId>,
    pub condition: Option<Scalar>,
    /// `inner` gives the same rows each time, so its table outlives a rewind.
    pub reusable: bool,
}

pub struct Aggregate {
    pub input: Node,
    /// Where each key is read, and where it is written.
    pub keys: Vec<(ColumnId, ColumnId)>,
    /// Positions in `keys`. A plain `GROUP BY` is one set.
    pub sets: Vec<Vec<usize>>,
    pub set_index: Option<ColumnId>,
    pub calls: Vec<AggregateCall>,
}

pub struct AggregateCall {
    pub column: ColumnId,
    pub callee: Callee,
    /// Evaluated for each row: the arguments, then any other value that `order` sorts by.
    pub inputs: Vec<Scalar>,
    /// How many of `inputs` are arguments.
    pub arity: usize,
    /// The arguments of an ordered-set aggregate that are evaluated once for a group.
    pub direct: Vec<Scalar>,
    pub distinct: bool,
    pub filter: Option<Scalar>,
    /// Positions in `inputs`.
    pub order: Vec<OrderKey>,
}

/// How one position of a buffered row sorts.
#[derive(Clone, Copy)]
pub struct OrderKey {
    pub position: usize,
    pub descending: bool,
    pub nulls_first: bool,
}

/// Its input arrives sorted by partition and order.
pub struct Window {
    pub input: Source,
    /// Positions in the input's output, as are those of `order`.
    pub partition: Vec<usize>,
    pub order: Vec<OrderKey>,
    pub calls: Vec<(AggregateCall, Frame)>,
}

pub struct Frame {
    pub unit: FrameUnit,
    pub start: FrameEdge,
    pub end: FrameEdge,
    pub exclusion: FrameExclusion,
}

pub enum FrameEdge {
    Unbounded,
    CurrentRow,
    Offset {
        amount: Scalar,
        preceding: bool,
        /// For `RANGE` over numerics, dates and intervals: the operator that moves the sort key by `amount`.
        shift: Option<Callee>,
    },
}

pub struct Sort {
    pub input: Source,
    pub keys: Vec<OrderKey>,
    /// Where a [`Limit`] above says how many rows it will take.
    pub wanted: Option<ColumnId>,
    /// Where to publish the first key of the worst row that is still wanted, for a [`Scalar::Contends`] below.
    pub cutoff: Option<ColumnId>,
}

pub struct Limit {
    pub input: Node,
    pub count: Option<Scalar>,
    pub offset: Option<Scalar>,
    pub ties: Vec<ColumnId>,
    /// Takes the count plus the offset, or null for no limit.
    pub wanted: Option<ColumnId>,
}

pub struct Distinct {
    pub input: Node,
    pub on: Vec<ColumnId>,
}

/// A union always has `all`: a [`Distinct`] above it drops the duplicates.
pub struct SetOperation {
    pub operator: SetOperator,
    pub all: bool,
    pub inputs: Vec<Source>,
    pub columns: Vec<ColumnId>,
}

pub struct With {
    pub buffer: usize,
    pub definition: Source,
    pub input: Node,
    /// The definition gives the same rows each time, so they outlive a rewind.
    pub reusable: bool,
}

pub struct Recursive {
    /// Holds the rows of the round before.
    pub buffer: usize,
    pub seed: Source,
    pub step: Source,
    pub columns: Vec<ColumnId>,
    /// A row is dropped if an earlier one had the same values in these columns.
    pub distinct_on: Option<Vec<ColumnId>>,
}
