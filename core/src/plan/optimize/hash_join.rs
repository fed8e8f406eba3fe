//! Builds hash joins, among them the one that stands in for a missing index.

use std::sync::Arc;

use super::{Demand, Planned, Planner, cost};
use crate::Result;
use crate::plan::physical::{HashJoin, JoinMode, Node, Op, Source};
use crate::plan::rewrite::{ColumnSet, Usage, conjuncts, extract};
use crate::plan::{Comparison, Expr, ExprKind, Join, Plan};

/// One input of a join.
pub struct Side<'a> {
    pub node: Node,
    /// The columns that it defines.
    pub columns: &'a ColumnSet,
    /// It gives the same rows all through the statement.
    pub invariant: bool,
}

/// The outer and the inner key, if a condition equates something of `inner` alone with something of the rest.
pub fn hash_keys<'e>(condition: &'e Expr, inner: &ColumnSet) -> Option<(&'e Expr, &'e Expr)> {
    let ExprKind::Compare(Comparison::Eq, left, right) = &condition.kind else { return None };
    let fits = |(outer, key): &(&Expr, &Expr)| {
        let reads = key.reads();
        !outer.reads().intersects(inner) && !reads.is_empty() && reads.without(inner).is_empty() && key.is_repeatable()
    };
    [(&**left, &**right), (&**right, &**left)].into_iter().find(fits).filter(|_| !condition.is_volatile())
}

impl Planner<'_> {
    /// `needed` are the columns that are read above the join. The caller fills in the estimates.
    pub(super) fn hash_join(
        &mut self,
        mode: JoinMode,
        [outer, inner]: [Side<'_>; 2],
        mut conditions: Vec<Expr>,
        needed: &ColumnSet,
    ) -> Result<Node> {
        let (mut outer_keys, mut inner_keys) = (Vec::new(), Vec::new());
        conditions.retain(|condition| {
            let Some((outer, inner)) = hash_keys(condition, inner.columns) else { return true };
            outer_keys.push(outer.clone());
            inner_keys.push(inner.clone());
            false
        });
        let mut kept = needed.clone();
        conditions.iter().for_each(|condition| kept.add_reads(condition));
        let (rows, cost) = (outer.node.rows.max(inner.node.rows), outer.node.cost + inner.node.cost);
        let condition = self.compile_conditions(&conditions, rows)?;
        let (outer_node, outer_keys) = self.compute_keys(outer.node, outer_keys)?;
        let (inner_node, inner_keys) = self.compute_keys(inner.node, inner_keys)?;
        let join = HashJoin {
            mode,
            outer: Source { node: outer_node, output: needed.intersection(outer.columns).to_vec() },
            inner: Source { node: inner_node, output: kept.intersection(inner.columns).to_vec() },
            outer_keys,
            inner_keys,
            condition,
            reusable: inner.invariant,
        };
        Ok(self.node(Op::HashJoin(Arc::new(join)), rows, cost + rows * cost::HASH_INSERT))
    }

    #[inline(never)]
    pub(super) fn lower_full_join(
        &mut self,
        Join { left, right, condition, .. }: Join,
        demand: &Demand,
    ) -> Result<Planned> {
        let mut below = Demand::of(demand.columns.clone());
        below.columns.add_reads(&condition);
        let columns = [left.columns(), right.columns()];
        let mut side = |plan: Plan, columns| -> Result<Side<'_>> {
            let invariant = self.is_invariant(&Usage::of_plan(&plan));
            Ok(Side { node: self.lower(plan, &below)?.node, columns, invariant })
        };
        let mut sides = [side(left, &columns[0])?, side(right, &columns[1])?];
        if sides[1].node.rows > 2.0 * sides[0].node.rows {
            sides.swap(0, 1);
        }
        Ok(self.hash_join(JoinMode::Full, sides, conjuncts(condition), &demand.columns)?.into())
    }

    /// Whether a correlated filter will run so often, over so many rows, that hashing its input once is cheaper.
    #[inline(never)]
    pub(super) fn is_worth_remembering(&mut self, input: &Plan, conditions: &[Expr], demand: &Demand) -> Result<bool> {
        const MIN_RUNS: f64 = 8.0;
        // More would take a fair part of the memory limit, which a slow plan never does.
        const MAX_ROWS: f64 = 250_000.0;
        if self.runs < MIN_RUNS || self.probing {
            return Ok(false);
        }
        let (columns, usage) = (input.columns(), Usage::of_plan(input));
        let correlates =
            |condition: &Expr| hash_keys(condition, &columns).is_some_and(|(outer, _)| !outer.reads().is_empty());
        if !conditions.iter().any(correlates) || usage.volatile || !self.is_invariant(&usage) {
            return Ok(false);
        }
        let Plan::Scan(scan) = input else { return Ok(true) };
        let table = self.table_shape(scan)?;
        let path = self.best_path(&table, conditions, &demand.order, demand.limit);
        let probes = path.used().iter().any(|condition| correlates(&conditions[*condition]));
        Ok(!probes && self.table_rows(&table) <= MAX_ROWS)
    }

    #[inline(never)]
    pub(super) fn lower_remembered(
        &mut self,
        input: Plan,
        mut conditions: Vec<Expr>,
        demand: &Demand,
    ) -> Result<Planned> {
        let columns = input.columns();
        let own = extract(&mut conditions, &|it| it.reads().without(&columns).is_empty() && it.is_repeatable());
        let mut below = Demand::of(demand.columns.clone());
        conditions.iter().for_each(|condition| below.columns.add_reads(condition));
        let runs = std::mem::replace(&mut self.runs, 1.0);
        let node = self.lower_filter(input, own, &below)?.node;
        self.runs = runs;
        Ok(self.remember(node, &columns, conditions, &demand.columns)?.into())
    }

    /// Keeps the rows of an invariant node, and on each run yields those that pass `conditions`.
    pub(super) fn remember(
        &mut self,
        node: Node,
        columns: &ColumnSet,
        conditions: Vec<Expr>,
        needed: &ColumnSet,
    ) -> Result<Node> {
        let rows = cost::clamp(node.rows * self.selectivity_of_all(&conditions));
        let unit = Side { node: self.empty_rows(1), columns: &ColumnSet::default(), invariant: true };
        let node =
            self.hash_join(JoinMode::Inner, [unit, Side { node, columns, invariant: true }], conditions, needed)?;
        Ok(Node { rows, cost: cost::HASH_PROBE + rows, ..node })
    }
}
