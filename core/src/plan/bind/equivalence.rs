//! Whether two expressions say the same, as `GROUP BY`, `ORDER BY` and `DISTINCT` need to know.
//!
//! Binding one text twice gives equal trees, but for the ids of the columns that are defined inside them.

use std::mem::discriminant;

use super::*;
use crate::plan::AggregateCall;

impl Binder<'_> {
    pub(super) fn equivalent(&self, a: &Expr, b: &Expr) -> bool {
        if discriminant(&a.kind) != discriminant(&b.kind) || a.ty != b.ty {
            return false;
        }
        let defines_columns = |expr: &Expr| matches!(expr.kind, ExprKind::Let { .. } | ExprKind::Subquery(_));
        if a == b {
            return scales(a) == scales(b);
        }
        a.contains(&defines_columns) && b.contains(&defines_columns) && self.renumbered(a) == self.renumbered(b)
    }

    pub(super) fn same_call(&self, a: &AggregateCall, b: &AggregateCall) -> bool {
        let directions = |call: &AggregateCall| -> Vec<_> {
            call.order_by.iter().map(|key| (key.descending, key.nulls_first)).collect()
        };
        if a.function != b.function
            || a.distinct != b.distinct
            || a.args.len() != b.args.len()
            || directions(a) != directions(b)
        {
            return false;
        }
        let (mut left, mut right) = (Vec::new(), Vec::new());
        a.for_each_expr(&mut |expr| left.push(expr));
        b.for_each_expr(&mut |expr| right.push(expr));
        left.len() == right.len() && left.into_iter().zip(right).all(|(a, b)| self.equivalent(a, b))
    }

    /// A copy whose own columns are numbered in order of appearance.
    fn renumbered(&self, expr: &Expr) -> Expr {
        let mut seen = Vec::new();
        let mut rename = |id: &mut ColumnId| {
            if self.facts(*id).level.is_none_or(|level| level > self.here()) {
                let place = seen.iter().position(|known| known == id).unwrap_or(seen.len());
                if place == seen.len() {
                    seen.push(*id);
                }
                *id = ColumnId(u32::MAX - place as u32);
            }
        };
        let mut copy = expr.clone();
        copy.walk_mut(&mut |part| {
            match &mut part.kind {
                ExprKind::Column(column) | ExprKind::Let { column, .. } => rename(column),
                ExprKind::Subquery(subquery) => subquery.query.output.iter_mut().for_each(&mut rename),
                _ => {}
            }
            true
        });
        walk_subplans(&mut copy, &mut |plan| listed_columns(plan).into_iter().for_each(&mut rename));
        copy
    }
}

/// The scales of the numeric constants: `1.0` equals `1.00`, but they print differently.
fn scales(expr: &Expr) -> Vec<i64> {
    let mut scales = Vec::new();
    expr.walk(&mut |part| {
        if let Some(Value::Numeric(number)) = part.as_constant() {
            scales.push(number.scale() as i64);
        }
    });
    scales
}

/// The columns that a node names outside its expressions. Plans with a CTE never count as equivalent.
fn listed_columns(plan: &mut Plan) -> Vec<&mut ColumnId> {
    match plan {
        Plan::Scan(scan) => scan.columns.iter_mut().collect(),
        Plan::Values { columns, .. } | Plan::CteScan { columns, .. } | Plan::Distinct { on: columns, .. } => {
            columns.iter_mut().collect()
        }
        Plan::FunctionScan { functions, .. } | Plan::ProjectSet { functions, .. } => {
            functions.iter_mut().flat_map(|function| &mut function.columns).collect()
        }
        Plan::Project { columns, .. } => columns.iter_mut().map(|(id, _)| id).collect(),
        Plan::Aggregate(node) => {
            node.keys.iter_mut().map(|(id, _)| id).chain(node.calls.iter_mut().map(|call| &mut call.column)).collect()
        }
        _ => Vec::new(),
    }
}
