//! `ORDER BY` and `LIMIT`.

use std::sync::Arc;

use super::{Demand, Planned, Planner, cost};
use crate::Result;
use crate::plan::physical::{self, Node, Op, OrderKey, Source};
use crate::plan::rewrite::ColumnSet;
use crate::plan::{ColumnId, Expr, Limit, Plan, SortKey};
use crate::types::{Type, Value};

/// The count assumed for a `LIMIT` that is not a constant.
const UNKNOWN_LIMIT: f64 = 20.0;

impl Planner<'_> {
    #[inline(never)]
    pub(super) fn lower_limit(
        &mut self,
        Limit { input, count, offset, ties }: Limit,
        demand: &Demand,
    ) -> Result<Planned> {
        let estimate = |bound: &Option<Expr>| match bound.as_ref()?.as_constant() {
            Some(Value::Int(count)) => Some((*count).max(0) as f64),
            Some(_) => None,
            None => Some(UNKNOWN_LIMIT),
        };
        let limit = estimate(&count).map(|count| count + estimate(&offset).unwrap_or(0.0));
        let wanted = (limit.is_some() && ties.is_empty()).then(|| self.new_slot(Type::Int8));
        let mut below = Demand { limit, wanted, ..Demand::of(demand.columns.clone()) };
        below.columns.insert_all(&ties);
        let ordered = !demand.order.is_empty() && sort_keys(&input).starts_with(&demand.order);
        let input = self.lower(input, &below)?.node;
        let (rows, cost) = (estimate(&count).map_or(input.rows, |count| count.min(input.rows)), input.cost);
        self.evaluations = 1.0;
        let (count, offset) = (self.compile_optional(count.as_ref())?, self.compile_optional(offset.as_ref())?);
        let limit = physical::Limit { input, count, offset, ties, wanted };
        Ok(Planned { node: self.node(Op::Limit(Arc::new(limit)), rows, cost), ordered })
    }

    #[inline(never)]
    pub(super) fn lower_sort(&mut self, mut input: Plan, keys: Vec<SortKey>, demand: &Demand) -> Result<Planned> {
        let ordered = keys.starts_with(&demand.order);
        let mut key_columns = ColumnSet::default();
        keys.iter().for_each(|key| key_columns.add_reads(&key.expr));
        let postponed = postpone(&mut input, &key_columns, demand);
        let mut carried = demand.columns.clone();
        postponed.iter().for_each(|(_, expr)| carried.add_reads(expr));
        // A limit counts rows in the order that was demanded, which may be another.
        let (limit, wanted) = if ordered { (demand.limit, demand.wanted) } else { (None, None) };
        let cutoff = wanted.and(keys.first()).map(|key| self.new_slot(key.expr.ty.clone()));
        let mut below = Demand { columns: key_columns, order: keys, limit, wanted, cutoff };
        below.columns.add(&carried);
        let carried = carried.intersection(&input.columns());
        let planned = self.lower(input, &below)?;
        let node = if planned.ordered { planned.node } else { self.sort(planned.node, &carried, below)? };
        Ok(Planned { node: self.project(node, &postponed)?, ordered })
    }

    #[inline(never)]
    fn sort(
        &mut self,
        input: Node,
        carried: &ColumnSet,
        Demand { order, limit, wanted, cutoff, .. }: Demand,
    ) -> Result<Node> {
        let (node, columns) = self.compute_keys(input, order.iter().map(|key| key.expr.clone()).collect())?;
        let mut output = carried.to_vec();
        let keys = order.iter().zip(columns).map(|(key, column)| order_key(key, place(column, &mut output))).collect();
        let (rows, cost) = (node.rows, node.cost + cost::sort(node.rows, limit));
        let sort = physical::Sort { input: Source { node, output }, keys, wanted, cutoff };
        Ok(self.node(Op::Sort(Arc::new(sort)), rows, cost))
    }
}

/// Under a limit, takes from a projection below a sort the columns that can wait until after it.
fn postpone(input: &mut Plan, key_columns: &ColumnSet, demand: &Demand) -> Vec<(ColumnId, Expr)> {
    let (Plan::Project { columns, .. }, Some(_)) = (input, demand.limit) else { return Vec::new() };
    let can_wait = |(column, expr): &mut (ColumnId, Expr)| {
        !key_columns.contains(*column) && demand.columns.contains(*column) && !expr.is_volatile()
    };
    columns.extract_if(.., can_wait).collect()
}

/// The order that a plan is sorted in, whatever is demanded of it.
fn sort_keys(plan: &Plan) -> &[SortKey] {
    match plan {
        Plan::Sort { keys, .. } => keys,
        Plan::Project { input, .. } => sort_keys(input),
        _ => &[],
    }
}

/// The position of `column` in `columns`, which it is added to if need be.
pub fn place(column: ColumnId, columns: &mut Vec<ColumnId>) -> usize {
    columns.iter().position(|it| *it == column).unwrap_or_else(|| {
        columns.push(column);
        columns.len() - 1
    })
}

pub fn order_key(key: &SortKey, position: usize) -> OrderKey {
    OrderKey { position, descending: key.descending, nulls_first: key.nulls_first }
}
