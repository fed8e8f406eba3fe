//! Moves each condition down to the first place that has its columns, and turns an outer join into a plainer one
//! when a condition above it would discard the rows that it pads with nulls.

use std::mem::take;

use super::unnest::settle;
use super::{ColumnSet, null_rejected};
use crate::plan::{ColumnId, Expr, ExprKind, Join, JoinKind, Plan, Query};
use crate::types::Value;

/// Applies `conditions` to `plan`, and moves them and the plan's own as far down as they can go.
pub fn push_filters(plan: &mut Plan, conditions: Vec<Expr>) {
    push(plan, conditions, ColumnSet::default());
}

/// `not_null` holds the columns whose nulls something above discards.
fn push(plan: &mut Plan, mut conditions: Vec<Expr>, mut not_null: ColumnSet) {
    let mut staying = absorb_filters(plan, &mut conditions, &mut not_null);
    match plan {
        Plan::Join(join) => push_into_join(join, conditions, &mut staying, not_null),
        Plan::SetOperation { inputs, columns, .. } => push_into_arms(inputs, columns, conditions, &mut staying),
        Plan::With { definition, input, .. } => {
            push_filters(&mut definition.plan, Vec::new());
            push(input, conditions, not_null);
        }
        _ => {
            let mut passing = pass_through(plan, conditions, &mut staying);
            if !matches!(plan, Plan::Project { .. } | Plan::Sort { .. }) {
                not_null = ColumnSet::default();
            }
            plan.for_each_input_mut(&mut |input| push(input, take(&mut passing), take(&mut not_null)));
        }
    }
    settle(plan, staying);
}

/// Takes the filters off the top of `plan`, into `conditions`. Returns those that must stay where they are.
#[inline(never)]
fn absorb_filters(plan: &mut Plan, conditions: &mut Vec<Expr>, not_null: &mut ColumnSet) -> Vec<Expr> {
    while let Plan::Filter { input, predicate } = plan {
        conditions.splice(0..0, conjuncts(predicate.take()));
        *plan = take(&mut **input);
    }
    if conditions.contains(&Expr::boolean(false)) {
        conditions.clear();
        return vec![Expr::boolean(false)];
    }
    conditions.iter().for_each(|condition| not_null.add(&null_rejected(condition)));
    extract(conditions, &Expr::is_volatile)
}

/// Removes and returns the conditions that pass a test.
pub fn extract(conditions: &mut Vec<Expr>, test: &dyn Fn(&Expr) -> bool) -> Vec<Expr> {
    conditions.extract_if(.., |condition| test(condition)).collect()
}

/// The conditions that can be applied to the input of a node instead, restated for it.
#[inline(never)]
fn pass_through(plan: &Plan, conditions: Vec<Expr>, staying: &mut Vec<Expr>) -> Vec<Expr> {
    let mut blocked = ColumnSet::default();
    let mut definitions: &[(ColumnId, Expr)] = &[];
    match plan {
        _ if conditions.is_empty() => {}
        Plan::Sort { .. } => {}
        Plan::Project { columns, .. } => definitions = columns,
        Plan::ProjectSet { .. } => plan.add_own_columns(&mut blocked),
        Plan::Aggregate(node) if node.sets.is_none() && !node.keys.is_empty() => {
            node.calls.iter().for_each(|call| blocked.insert(call.column));
            definitions = &node.keys;
        }
        Plan::Window(node) => {
            let partition: Vec<ColumnId> = node.partition_by.iter().filter_map(Expr::as_column).collect();
            blocked = plan.columns().without(&ColumnSet::of(&partition));
        }
        Plan::Distinct { on, .. } => blocked = plan.columns().without(&ColumnSet::of(on)),
        _ => {
            staying.splice(0..0, conditions);
            return Vec::new();
        }
    }
    let mut passing = Vec::new();
    for condition in conditions {
        match substitute(&condition, definitions).filter(|_| !condition.reads().intersects(&blocked)) {
            Some(restated) => passing.extend(conjuncts(restated)),
            None => staying.push(condition),
        }
    }
    passing
}

#[inline(never)]
fn push_into_arms(inputs: &mut [Query], columns: &[ColumnId], mut conditions: Vec<Expr>, staying: &mut Vec<Expr>) {
    staying.extend(extract(&mut conditions, &Expr::has_subquery));
    for input in inputs {
        let mut restated = conditions.clone();
        for condition in &mut restated {
            condition.walk_mut(&mut |expr| {
                if let Some(position) = columns.iter().position(|column| expr.as_column() == Some(*column)) {
                    expr.kind = ExprKind::Column(input.output[position]);
                }
                true
            });
        }
        push_filters(&mut input.plan, restated);
    }
}

/// What goes down one side of a join.
#[derive(Default)]
struct Side {
    conditions: Vec<Expr>,
    not_null: ColumnSet,
}

#[inline(never)]
fn push_into_join(join: &mut Join, conditions: Vec<Expr>, staying: &mut Vec<Expr>, not_null: ColumnSet) {
    let [left, right] = divide(join, conditions, staying, not_null);
    push(&mut join.left, left.conditions, left.not_null);
    push(&mut join.right, right.conditions, right.not_null);
}

#[inline(never)]
fn divide(join: &mut Join, mut above: Vec<Expr>, staying: &mut Vec<Expr>, mut not_null: ColumnSet) -> [Side; 2] {
    let (mut left_columns, mut right_columns) = (join.left.columns(), join.right.columns());
    if join.kind == JoinKind::Full && not_null.intersects(&right_columns) {
        std::mem::swap(&mut join.left, &mut join.right);
        std::mem::swap(&mut left_columns, &mut right_columns);
    }
    if join.kind == JoinKind::Full && not_null.intersects(&left_columns) {
        join.kind = JoinKind::Left;
    }
    if join.kind == JoinKind::Left && not_null.intersects(&right_columns) {
        join.kind = JoinKind::Inner;
    }
    let avoids =
        |columns: &ColumnSet, condition: &Expr| !condition.reads().intersects(columns) && !condition.is_volatile();
    let matched = null_rejected(&join.condition);
    let mut own = conjuncts(join.condition.take());
    let [mut left, mut right] = [Side::default(), Side::default()];
    if join.kind == JoinKind::Inner {
        own.append(&mut above);
        not_null.add(&matched);
        left.conditions = extract(&mut own, &|condition| avoids(&right_columns, condition));
        right.not_null = not_null.clone();
        // Above the join, a subquery can become a join of its own.
        above = extract(&mut own, &|condition| !avoids(&left_columns, condition) && condition.has_subquery());
    } else if join.kind != JoinKind::Full {
        left.conditions = extract(&mut above, &|condition| avoids(&right_columns, condition));
        right.not_null = matched;
    }
    if join.kind != JoinKind::Full {
        right.conditions = extract(&mut own, &|condition| avoids(&left_columns, condition));
        left.not_null = not_null;
    }
    staying.splice(0..0, above);
    join.condition = Expr::and(own);
    [left, right]
}

/// The terms that must all be true for `predicate` to be true.
pub fn conjuncts(predicate: Expr) -> Vec<Expr> {
    match predicate.kind {
        ExprKind::And(terms) => terms.into_iter().flat_map(conjuncts).collect(),
        ExprKind::Or(arms) => factor(arms),
        ExprKind::Const(Value::Bool(true)) => Vec::new(),
        ExprKind::Const(_) => vec![Expr::boolean(false)],
        _ => vec![predicate],
    }
}

/// Turns `(a AND b) OR (a AND c)` into `a` and `b OR c`, dropping arms that cannot be true.
fn factor(arms: Vec<Expr>) -> Vec<Expr> {
    let mut arms: Vec<Vec<Expr>> = arms.into_iter().map(conjuncts).collect();
    arms.retain(|terms| !terms.contains(&Expr::boolean(false)));
    if let [only] = arms.as_mut_slice() {
        return take(only);
    }
    let shared = |term: &&Expr| arms.iter().all(|terms| terms.contains(term)) && !term.is_volatile();
    let mut common: Vec<Expr> = arms.first().into_iter().flatten().filter(shared).cloned().collect();
    arms.iter_mut().for_each(|terms| terms.retain(|term| !common.contains(term)));
    if !arms.iter().any(Vec::is_empty) {
        common.push(Expr::or(arms.into_iter().map(Expr::and).collect()));
    }
    common
}

/// `expr` with columns replaced by their definitions, unless that would repeat a subquery or a side effect, or let
/// the expression grow without bound through layers of views.
pub fn substitute(expr: &Expr, definitions: &[(ColumnId, Expr)]) -> Option<Expr> {
    const MAX_ADDED_NODES: usize = 64;
    const MAX_HEIGHT: usize = 64;
    let reads = expr.reads();
    let mut result = expr.clone();
    if !definitions.iter().any(|(column, _)| reads.contains(*column)) {
        return Some(result);
    }
    let (mut allowed, mut added) = (!expr.has_subquery() && height(expr) <= MAX_HEIGHT, 0);
    result.walk_mut(&mut |node| {
        let Some((_, definition)) = definitions.iter().find(|(column, _)| node.as_column() == Some(*column)) else {
            return true;
        };
        definition.for_each_child(&mut |child| child.walk(&mut |_| added += 1));
        allowed &= added <= MAX_ADDED_NODES && definition.is_repeatable();
        if allowed && definition.ty == node.ty {
            *node = definition.clone();
        } else if allowed {
            let operand = Box::new(definition.clone());
            node.kind = match definition.kind {
                ExprKind::Column(_) | ExprKind::Const(_) => operand.kind,
                _ => ExprKind::Cast { operand, modifier: Default::default(), explicit: false },
            };
        }
        false
    });
    let mut size = 0;
    result.walk(&mut |_| size += 1);
    (allowed && (added == 0 || size <= 16 * MAX_ADDED_NODES)).then_some(result)
}

fn height(expr: &Expr) -> usize {
    let mut below = 0;
    expr.for_each_child(&mut |child| below = below.max(height(child)));
    below + 1
}
