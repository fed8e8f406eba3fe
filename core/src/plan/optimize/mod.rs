//! Chooses how to run a logical plan.
//!
//! Planning goes from the top down. Each node is told which columns, which order and how many rows are wanted of it
//! (a [`Demand`]), and answers with a physical node, its estimates, and whether it delivers that order. Only scans
//! and joins have alternatives, and they weigh them by cost.

mod access;
mod compile;
mod cost;
mod grouping;
mod hash_join;
mod index_match;
mod index_shape;
mod join_graph;
mod join_order;
mod lower;
mod ordering;
mod search;
mod statistics;

use std::sync::Arc;

use statistics::Statistics;

use super::physical::{self, Layout, Node, Op, PhysicalExpr, PhysicalPlan, Source};
use super::rewrite::{ColumnSet, Simplifier, Usage, push_filters};
use super::{ColumnId, Columns, CteId, Expr, Query, SortKey};
use crate::Result;
use crate::functions::Session;
use crate::mvcc::State;
use crate::types::Type;

/// Plans a query. The plan holds for any parameter values, and for any state with the same catalog.
pub fn plan_query(mut query: Query, columns: &Columns, state: &State, session: &dyn Session) -> Result<PhysicalPlan> {
    Simplifier::run(session, &mut |simplifier| simplifier.simplify(&mut query))?;
    let mut planner = Planner::new(columns, Some(state), session);
    let Source { node: root, output } = planner.plan_subquery(query, None)?;
    let (layout, assumed_sizes) = (planner.layout(), planner.statistics.sizes);
    Ok(PhysicalPlan { root, output, columns: planner.columns, layout, assumed_sizes })
}

/// Compiles an expression over a row of `inputs`. It needs a state only if it has subqueries.
pub fn plan_expression(
    mut expr: Expr,
    inputs: &[ColumnId],
    columns: &Columns,
    state: Option<&State>,
    session: &dyn Session,
) -> Result<PhysicalExpr> {
    Simplifier::run(session, &mut |simplifier| simplifier.fold(&mut expr))?;
    let mut planner = Planner::new(columns, state, session);
    let scalar = planner.compile(&expr)?;
    Ok(PhysicalExpr { scalar, inputs: positions(inputs, &expr.reads()), layout: planner.layout() })
}

impl PhysicalPlan {
    /// Whether a table has grown or shrunk so much that another plan might be better.
    pub fn is_stale(&self, state: &State) -> bool {
        let dwarfs = |larger: u64, smaller: u64| larger > 4 * smaller + 32;
        self.assumed_sizes.iter().any(|&(table, assumed)| {
            let actual = state.table(table).map_or(0, |data| data.rows.len() as u64);
            dwarfs(actual, assumed) || dwarfs(assumed, actual)
        })
    }
}

/// The state of planning one query.
pub struct Planner<'a> {
    columns: Columns,
    state: Option<&'a State>,
    session: &'a dyn Session,
    layout: Layout,
    statistics: Statistics,
    /// The CTEs and working tables in scope, innermost last.
    buffers: Vec<BufferScope>,
    /// About how often the plan in hand will be run in one statement.
    runs: f64,
    /// About how often the expression in hand will be evaluated in one of those runs.
    evaluations: f64,
    /// The expression in hand is evaluated once a statement, so its parts need no caching.
    inside_once: bool,
    /// Calls whose one result serves every place that makes them, each with its `Once` number.
    search_inputs: Vec<(Expr, usize)>,
    /// A join is being ordered, so even a table with no index to choose is worth sampling.
    joining: bool,
    /// A subquery is being planned again as a lookup. Those inside it are not, or the work would double at each level.
    probing: bool,
}

struct BufferScope {
    cte: CteId,
    buffer: usize,
    rows: f64,
    /// Its rows are the same all through the statement.
    invariant: bool,
}

/// What is wanted of a plan.
#[derive(Clone, Default)]
struct Demand {
    /// May include columns that are not the plan's own.
    columns: ColumnSet,
    /// An order that would spare a sort.
    order: Vec<SortKey>,
    /// About how many rows will be read, if they come in that order.
    limit: Option<f64>,
    /// The slot that will hold exactly how many.
    wanted: Option<ColumnId>,
    /// The slot where a top-N sort above publishes the worst first key that it still wants.
    cutoff: Option<ColumnId>,
}

impl Demand {
    /// All rows, in any order.
    fn of(columns: ColumnSet) -> Demand {
        Demand { columns, ..Demand::default() }
    }
}

struct Planned {
    node: Node,
    /// It yields rows in the order that was demanded.
    ordered: bool,
}

impl From<Node> for Planned {
    fn from(node: Node) -> Planned {
        Planned { node, ordered: false }
    }
}

impl<'a> Planner<'a> {
    fn new(columns: &Columns, state: Option<&'a State>, session: &'a dyn Session) -> Planner<'a> {
        Planner {
            columns: columns.clone(),
            state,
            session,
            layout: Layout::default(),
            statistics: Statistics::default(),
            buffers: Vec::new(),
            runs: 1.0,
            evaluations: 1.0,
            inside_once: false,
            search_inputs: Vec::new(),
            joining: false,
            probing: false,
        }
    }

    fn layout(&self) -> Layout {
        Layout { slots: self.columns.count(), ..self.layout }
    }

    pub fn state(&self) -> Result<&'a State> {
        self.state.ok_or_else(|| err!(FEATURE_NOT_SUPPORTED, "cannot read a table from this expression"))
    }

    /// Plans a whole query, or one from inside an expression, of which about `limit` rows will be read.
    fn plan_subquery(&mut self, mut query: Query, limit: Option<f64>) -> Result<Source> {
        push_filters(&mut query.plan, Vec::new());
        self.supply_statistics(&mut query.plan)?;
        self.source(query, limit)
    }

    fn source(&mut self, query: Query, limit: Option<f64>) -> Result<Source> {
        let demand = Demand { limit, ..Demand::of(ColumnSet::of(&query.output)) };
        Ok(Source { node: self.lower(query.plan, &demand)?.node, output: query.output })
    }

    fn check_progress(&self) -> Result<()> {
        // A subquery that both bounds an index scan and is checked again is planned twice, and that can compound.
        const MAX_NODES: usize = 100_000;
        if self.layout.nodes > MAX_NODES {
            bail!(STATEMENT_TOO_COMPLEX, "the plan of this statement has more than {MAX_NODES} steps");
        }
        self.session.check_interrupt()
    }

    fn node(&mut self, op: Op, rows: f64, cost: f64) -> Node {
        Node { op, rows: cost::clamp(rows), cost: cost::clamp(cost), id: next(&mut self.layout.nodes) }
    }

    /// Exactly `rows` rows with no columns.
    fn empty_rows(&mut self, rows: usize) -> Node {
        let values = physical::Values { rows: (0..rows).map(|_| Vec::new()).collect(), columns: Vec::new() };
        Node { rows: rows as f64, ..self.node(Op::Values(Arc::new(values)), 0.0, 0.0) }
    }

    fn new_slot(&mut self, ty: Type) -> ColumnId {
        self.columns.add(Default::default(), ty)
    }

    /// The column that holds `expr`, which is added to `computed` unless it is one already.
    fn slot_for(&mut self, expr: Expr, computed: &mut Vec<(ColumnId, Expr)>) -> ColumnId {
        expr.as_column().unwrap_or_else(|| {
            let column = self.new_slot(expr.ty.clone());
            computed.push((column, expr));
            column
        })
    }

    /// Whether something gives the same rows or value all through the statement, volatile functions aside.
    fn is_invariant(&self, usage: &Usage) -> bool {
        let varies = |cte: &CteId| self.buffers.iter().any(|scope| scope.cte == *cte && !scope.invariant);
        usage.outer().is_empty() && !usage.ctes.iter().any(varies)
    }
}

/// Hands out numbers from 0.
fn next(counter: &mut usize) -> usize {
    *counter += 1;
    *counter - 1
}

/// The needed `columns`, each after its position.
fn positions(columns: &[ColumnId], needed: &ColumnSet) -> Vec<(usize, ColumnId)> {
    columns.iter().copied().enumerate().filter(|(_, column)| needed.contains(*column)).collect()
}
