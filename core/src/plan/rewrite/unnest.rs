//! Turns `IN`, `EXISTS` and `NOT EXISTS` conditions into semi and anti joins, which the join planner can hash, probe
//! by index, or run from the other side.

use std::mem::take;

use super::{ColumnSet, Usage, conjuncts, extract, push_filters};
use crate::plan::{Expr, ExprKind, JoinKind, Plan, SubqueryKind};
use crate::types::Value;

/// Further subqueries of one filter stay subqueries, which keeps the plan shallow.
const MAX_JOINS: usize = 8;

/// Applies conditions that can go no further down.
#[inline(never)]
pub fn settle(plan: &mut Plan, mut conditions: Vec<Expr>) {
    let nested = extract(&mut conditions, &|condition| !condition.is_repeatable());
    *plan = take(plan).filter(Expr::and(conditions));
    if nested.is_empty() {
        return;
    }
    let columns = plan.columns();
    let (mut joins, mut rest) = (0, Vec::new());
    for mut condition in nested {
        match (joins < MAX_JOINS).then(|| as_join(&mut condition, &columns)).flatten() {
            Some((kind, mut right, mut on)) => {
                let own = extract(&mut on, &|term| !term.reads().intersects(&columns));
                push_filters(&mut right, own);
                *plan = take(plan).join(kind, right, Expr::and(on), false);
                joins += 1;
            }
            None => rest.push(condition),
        }
    }
    if let Plan::Filter { input, predicate } = plan {
        rest.insert(0, predicate.take());
        *plan = take(&mut **input);
    }
    *plan = take(plan).filter(Expr::and(rest));
}

/// Takes a condition apart into the kind, right side and conditions of a join with a plan that has `columns`.
fn as_join(condition: &mut Expr, columns: &ColumnSet) -> Option<(JoinKind, Plan, Vec<Expr>)> {
    if condition.is_volatile() || !condition.reads().intersects(columns) {
        return None;
    }
    let (kind, test) = match &mut condition.kind {
        ExprKind::Not(test) => (JoinKind::Anti, &mut test.kind),
        test => (JoinKind::Semi, test),
    };
    let ExprKind::Subquery(subquery) = test else { return None };
    match &mut subquery.kind {
        SubqueryKind::Any(test) if kind == JoinKind::Semi => {
            let independent = !Usage::of_query(&subquery.query).outer().intersects(columns);
            independent.then(|| (kind, take(&mut subquery.query.plan), conjuncts(test.take())))
        }
        // A subquery over more than one table stays correlated, where each of its tables can be probed by index.
        SubqueryKind::Exists => match existence_test(&mut subquery.query.plan) {
            Plan::Filter { input, predicate } if matches!(**input, Plan::Scan(_) | Plan::CteScan { .. }) => {
                Some((kind, take(&mut **input), conjuncts(predicate.take())))
            }
            _ => None,
        },
        _ => None,
    }
}

/// The part of a plan that decides whether it has any rows.
fn existence_test(plan: &mut Plan) -> &mut Plan {
    let keeps_a_row = |count: &Expr| matches!(count.as_constant(), Some(Value::Int(1..)));
    if matches!(plan, Plan::Limit(limit) if limit.offset.is_some() || !limit.count.iter().all(keeps_a_row)) {
        return plan;
    }
    match plan {
        Plan::Project { input, .. } | Plan::Sort { input, .. } | Plan::Distinct { input, .. } => existence_test(input),
        Plan::Limit(limit) => existence_test(&mut limit.input),
        _ => plan,
    }
}
