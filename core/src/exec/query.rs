//! The ways in: run a query, explain one, or evaluate an expression.

use std::sync::Arc;

use super::machine::{copy, overwrite};
use super::operator::{Builder, Input};
use super::{Context, Machine, Scratch};
use crate::Result;
use crate::plan::physical::{PhysicalExpr, PhysicalPlan};
use crate::plan::{NodeCounts, describe};
use crate::types::Value;

/// A query under way. It borrows nothing, but its scans pin the tree nodes that they stand on.
pub struct RunningQuery {
    plan: Arc<PhysicalPlan>,
    scratch: Scratch,
    root: Option<Input>,
    finished: bool,
}

impl RunningQuery {
    pub fn start(plan: &Arc<PhysicalPlan>) -> RunningQuery {
        RunningQuery { plan: plan.clone(), scratch: Scratch::default(), root: None, finished: false }
    }

    /// Appends up to `max_rows` rows to `batch` and counts them. Fewer means that the query has finished.
    pub fn next_batch(&mut self, cx: &Context<'_>, batch: &mut Vec<Value>, max_rows: usize) -> Result<usize> {
        self.pull(cx, max_rows, &mut |m, plan| {
            batch.extend(plan.output.iter().map(|column| copy(m.get(*column))));
            Ok(())
        })
    }

    /// As `next_batch`, showing each row to `take` before the next is computed.
    pub fn for_each(
        &mut self,
        cx: &Context<'_>,
        max_rows: usize,
        take: &mut dyn FnMut(&[Value]) -> Result<()>,
    ) -> Result<usize> {
        let mut row = vec![Value::Null; self.plan.output.len()];
        self.pull(cx, max_rows, &mut |m, plan| {
            row.iter_mut().zip(&plan.output).for_each(|(place, column)| overwrite(place, copy(m.get(*column))));
            take(&row)
        })
    }

    fn pull(
        &mut self,
        cx: &Context<'_>,
        max_rows: usize,
        take: &mut dyn FnMut(&Machine<'_>, &PhysicalPlan) -> Result<()>,
    ) -> Result<usize> {
        // It stays finished if an error leaves early.
        if std::mem::replace(&mut self.finished, true) {
            return Ok(0);
        }
        let m = &mut self.scratch.machine(&self.plan.layout, cx);
        let root = self.root.get_or_insert_with(|| Builder::new(m).start(&self.plan.root));
        for count in 0..max_rows {
            if !root.next(m)? {
                return Ok(count);
            }
            take(m, &self.plan)?;
        }
        self.finished = false;
        Ok(max_rows)
    }
}

/// The lines of `EXPLAIN`. With `analyze` it runs the query, and reports what each node did.
pub fn explain(plan: &Arc<PhysicalPlan>, cx: &Context<'_>, analyze: bool) -> Result<Vec<String>> {
    if !analyze {
        return Ok(describe(plan, &[], cx.session));
    }
    let mut query = RunningQuery::start(plan);
    query.scratch.shared.counts = vec![NodeCounts::default(); plan.layout.nodes];
    let began = cx.session.clock_time();
    query.pull(cx, usize::MAX, &mut |_, _| Ok(()))?;
    let micros = cx.session.clock_time().saturating_sub(began).max(0);
    let mut lines = describe(plan, &query.scratch.shared.counts, cx.session);
    lines.push(format!("Execution Time: {}.{:03} ms", micros / 1000, micros % 1000));
    Ok(lines)
}

/// The value of an expression for a row of its inputs. `scratch` serves this expression alone, for one statement.
pub fn evaluate(expr: &PhysicalExpr, cx: &Context<'_>, scratch: &mut Scratch, row: &[Value]) -> Result<Value> {
    let m = &mut scratch.machine(&expr.layout, cx);
    for (position, column) in &expr.inputs {
        m.set(*column, row.get(*position).map_or(Value::Null, copy));
    }
    m.eval(&expr.scalar)
}
