//! The logical plan: what a query computes, before anything is chosen about how.
//!
//! A node defines new columns by id and its parents name those they need, so there is no column order and no node
//! that only drops or renames. Every node passes on its inputs' columns, except `Aggregate`, `SetOperation` and
//! `Recursive`, which yield only their own.

use super::{ColumnId, Expr};
use crate::functions::Function;
use crate::types::{ObjectId, Text, Type};

/// A plan, with the columns that make up its result. A column may be listed more than once.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Query {
    pub plan: Plan,
    pub output: Vec<ColumnId>,
}

/// Names a materialised CTE, or the working table of a recursion, within a statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CteId(pub u32);

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Plan {
    /// One row with no columns.
    #[default]
    Unit,
    Scan(Box<Scan>),
    /// No rows at all is allowed.
    Values {
        rows: Vec<Vec<Expr>>,
        columns: Vec<ColumnId>,
    },
    /// Runs the functions side by side, padding the shorter with nulls. `ordinality` is an `int8` from 1.
    FunctionScan {
        functions: Vec<TableFunction>,
        ordinality: Option<ColumnId>,
    },
    /// Reads a `With`, an earlier step of the statement, or the last round of the enclosing `Recursive`.
    CteScan {
        cte: CteId,
        name: Text,
        columns: Vec<ColumnId>,
    },
    Filter {
        input: Box<Plan>,
        predicate: Box<Expr>,
    },
    /// Adds computed columns. They read the input's columns, not each other.
    Project {
        input: Box<Plan>,
        columns: Vec<(ColumnId, Expr)>,
    },
    /// Repeats each input row for the rows of set-returning functions, run side by side as in `FunctionScan`.
    ProjectSet {
        input: Box<Plan>,
        functions: Vec<TableFunction>,
    },
    Join(Box<Join>),
    Aggregate(Box<Aggregate>),
    /// Adds the results of functions that share a partitioning and an order.
    Window(Box<Window>),
    Sort {
        input: Box<Plan>,
        keys: Vec<SortKey>,
    },
    Limit(Box<Limit>),
    /// Keeps the first row, in input order, for each value of `on`.
    Distinct {
        input: Box<Plan>,
        on: Vec<ColumnId>,
    },
    /// Folds two or more inputs from the left. Their outputs have the types of `columns`.
    SetOperation {
        operator: SetOperator,
        all: bool,
        inputs: Vec<Query>,
        columns: Vec<ColumnId>,
    },
    /// Computes `definition` at most once for each run of `input`, and only as far as its `CteScan`s read.
    With {
        cte: CteId,
        definition: Box<Query>,
        input: Box<Plan>,
    },
    Recursive(Box<Recursive>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Scan {
    pub table: ObjectId,
    pub alias: Text,
    /// Every column of the table, by position.
    pub columns: Vec<ColumnId>,
    /// The row's storage key, as a `bytea`.
    pub key: Option<ColumnId>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct TableFunction {
    /// A call of a set-returning function, or any other expression, which gives one row.
    pub call: Expr,
    pub columns: Vec<ColumnId>,
    /// Each value is a record (or null) whose fields go to `columns`. Otherwise it goes whole to the one column.
    pub spread: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Join {
    pub kind: JoinKind,
    pub left: Plan,
    pub right: Plan,
    pub condition: Expr,
    /// `right` may read columns of `left`. Never so in a full join.
    pub lateral: bool,
}

/// A right join is a left join with its sides swapped. Only rewrites make `Semi` and `Anti`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JoinKind {
    Inner,
    Left,
    Full,
    Semi,
    Anti,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Aggregate {
    pub input: Plan,
    /// With no keys and no sets there is exactly one group, even for no rows.
    pub keys: Vec<(ColumnId, Expr)>,
    pub sets: Option<GroupingSets>,
    pub calls: Vec<AggregateCall>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct GroupingSets {
    /// Each lists positions in `keys`, ascending; the other keys are null in its rows. Sets may repeat.
    pub sets: Vec<Vec<usize>>,
    /// An `int4`: the position in `sets` of the set that made the row.
    pub index: ColumnId,
}

/// A call of an aggregate, or in a [`WindowCall`] of a window function.
#[derive(Clone, Debug, PartialEq)]
pub struct AggregateCall {
    pub column: ColumnId,
    pub function: &'static Function,
    pub ty: Type,
    /// For an ordered-set aggregate, the direct arguments, which read the group's keys; `order_by` holds the value.
    pub args: Vec<Expr>,
    pub distinct: bool,
    pub filter: Option<Expr>,
    pub order_by: Vec<SortKey>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SortKey {
    pub expr: Expr,
    pub descending: bool,
    pub nulls_first: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Window {
    pub input: Plan,
    pub partition_by: Vec<Expr>,
    pub order_by: Vec<SortKey>,
    pub calls: Vec<WindowCall>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct WindowCall {
    /// Never distinct or ordered.
    pub call: AggregateCall,
    pub frame: Frame,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    pub unit: FrameUnit,
    pub start: FrameBound,
    pub end: FrameBound,
    pub exclusion: FrameExclusion,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrameUnit {
    Rows,
    Range,
    Groups,
}

/// An offset reads no column of the input. For `ROWS` and `GROUPS` it is an `int8`. For `RANGE` there is one sort
/// key, and the offset is an `int8` for an integer key, `float8` for a float, `numeric` for a numeric, else `interval`.
#[derive(Clone, Debug, PartialEq)]
pub enum FrameBound {
    Unbounded,
    Preceding(Expr),
    CurrentRow,
    Following(Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrameExclusion {
    NoOthers,
    CurrentRow,
    Group,
    Ties,
}

/// The bounds are `int8` and read no column of the input; null means no bound.
#[derive(Clone, Debug, PartialEq)]
pub struct Limit {
    pub input: Plan,
    pub count: Option<Expr>,
    pub offset: Option<Expr>,
    /// `WITH TIES`: rows that equal the last in these columns are kept too. Empty otherwise.
    pub ties: Vec<ColumnId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SetOperator {
    Union,
    Intersect,
    Except,
}

/// Yields `seed`, then runs `step` over the rows of the round before until a round is empty: breadth first.
#[derive(Clone, Debug, PartialEq)]
pub struct Recursive {
    pub cte: CteId,
    pub seed: Query,
    pub step: Query,
    pub columns: Vec<ColumnId>,
    /// A row is dropped if an earlier one had the same values at these positions: all of them for `UNION`, the end
    /// vertex for a shortest path. `None` keeps every row.
    pub distinct_on: Option<Vec<usize>>,
}

/// The body of both input visitors, which differ only in how they borrow.
macro_rules! visit_inputs {
    ($plan:expr, $visit:ident, $($borrow:tt)+) => {
        match $plan {
            Plan::Unit | Plan::Scan(_) | Plan::Values { .. } | Plan::FunctionScan { .. } | Plan::CteScan { .. } => {}
            Plan::Filter { input, .. }
            | Plan::Project { input, .. }
            | Plan::ProjectSet { input, .. }
            | Plan::Sort { input, .. }
            | Plan::Distinct { input, .. } => $visit(input),
            Plan::Aggregate(node) => $visit($($borrow)+ node.input),
            Plan::Window(node) => $visit($($borrow)+ node.input),
            Plan::Limit(node) => $visit($($borrow)+ node.input),
            Plan::Join(join) => {
                $visit($($borrow)+ join.left);
                $visit($($borrow)+ join.right);
            }
            Plan::SetOperation { inputs, .. } => {
                for input in inputs {
                    $visit($($borrow)+ input.plan);
                }
            }
            Plan::With { definition, input, .. } => {
                $visit($($borrow)+ definition.plan);
                $visit(input);
            }
            Plan::Recursive(node) => {
                $visit($($borrow)+ node.seed.plan);
                $visit($($borrow)+ node.step.plan);
            }
        }
    };
}

/// The body of both expression visitors.
macro_rules! visit_exprs {
    ($plan:expr, $visit:ident, $each:ident, $iter:ident, $($borrow:tt)+) => {
        match $plan {
            Plan::Values { rows, .. } => rows.$iter().flatten().for_each($visit),
            Plan::FunctionScan { functions, .. } | Plan::ProjectSet { functions, .. } => {
                functions.$iter().for_each(|function| $visit($($borrow)+ function.call));
            }
            Plan::Filter { predicate, .. } => $visit(predicate),
            Plan::Project { columns, .. } => columns.$iter().for_each(|(_, expr)| $visit(expr)),
            Plan::Join(join) => $visit($($borrow)+ join.condition),
            Plan::Aggregate(node) => {
                node.keys.$iter().for_each(|(_, expr)| $visit(expr));
                node.calls.$iter().for_each(|call| call.$each($visit));
            }
            Plan::Window(node) => {
                node.partition_by.$iter().for_each(&mut *$visit);
                node.order_by.$iter().for_each(|key| $visit($($borrow)+ key.expr));
                for WindowCall { call, frame } in $($borrow)+ node.calls {
                    call.$each($visit);
                    for bound in [$($borrow)+ frame.start, $($borrow)+ frame.end] {
                        if let FrameBound::Preceding(offset) | FrameBound::Following(offset) = bound {
                            $visit(offset);
                        }
                    }
                }
            }
            Plan::Sort { keys, .. } => keys.$iter().for_each(|key| $visit($($borrow)+ key.expr)),
            Plan::Limit(node) => node.count.$iter().chain(node.offset.$iter()).for_each($visit),
            _ => {}
        }
    };
}

impl AggregateCall {
    pub fn for_each_expr<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        self.args.iter().chain(&self.filter).chain(self.order_by.iter().map(|key| &key.expr)).for_each(visit);
    }

    pub fn for_each_expr_mut(&mut self, visit: &mut dyn FnMut(&mut Expr)) {
        let keys = self.order_by.iter_mut().map(|key| &mut key.expr);
        self.args.iter_mut().chain(&mut self.filter).chain(keys).for_each(visit);
    }
}

impl Plan {
    /// Keeps the rows for which `predicate` is true.
    pub fn filter(self, predicate: Expr) -> Plan {
        if predicate == Expr::boolean(true) {
            return self;
        }
        Plan::Filter { input: Box::new(self), predicate: Box::new(predicate) }
    }

    pub fn project(self, columns: Vec<(ColumnId, Expr)>) -> Plan {
        if columns.is_empty() { self } else { Plan::Project { input: Box::new(self), columns } }
    }

    pub fn join(self, kind: JoinKind, right: Plan, condition: Expr, lateral: bool) -> Plan {
        Plan::Join(Box::new(Join { kind, left: self, right, condition, lateral }))
    }

    /// Visits the direct inputs, but not the plans of subquery expressions.
    pub fn for_each_input<'a>(&'a self, visit: &mut dyn FnMut(&'a Plan)) {
        visit_inputs!(self, visit, &);
    }

    pub fn for_each_input_mut(&mut self, visit: &mut dyn FnMut(&mut Plan)) {
        visit_inputs!(self, visit, &mut);
    }

    /// Visits the roots of this node's own expressions.
    pub fn for_each_expr<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        visit_exprs!(self, visit, for_each_expr, iter, &);
    }

    pub fn for_each_expr_mut(&mut self, visit: &mut dyn FnMut(&mut Expr)) {
        visit_exprs!(self, visit, for_each_expr_mut, iter_mut, &mut);
    }

    /// [`Expr::walk`] over every expression of the plan and its inputs.
    pub fn walk_exprs<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        self.for_each_expr(&mut |expr| expr.walk(visit));
        self.for_each_input(&mut |input| input.walk_exprs(visit));
    }

    /// [`Expr::walk_mut`] over every expression of the plan and its inputs.
    pub fn walk_exprs_mut(&mut self, visit: &mut dyn FnMut(&mut Expr) -> bool) {
        self.for_each_expr_mut(&mut |expr| expr.walk_mut(visit));
        self.for_each_input_mut(&mut |input| input.walk_exprs_mut(visit));
    }
}
