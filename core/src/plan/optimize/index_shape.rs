//! A table's indexes, restated over the columns of one scan so that conditions can be matched against them.

use std::sync::Arc;

use super::Planner;
use super::search::SearchIndexShape;
use crate::Result;
use crate::catalog::{ExprRole, Index, IndexMethod, KeySource, StoredExpr, Table};
use crate::index::IndexData;
use crate::mvcc::TableData;
use crate::plan::rewrite::{ColumnSet, Simplifier, conjuncts, null_rejected};
use crate::plan::{ColumnId, Comparison, Expr, ExprKind, Scan, Test};
use crate::storage::Tree;

/// One scan of a table.
pub struct TableShape<'a> {
    pub scan: Scan,
    pub data: &'a TableData,
    pub columns: ColumnSet,
    /// The B-trees, the table's own among them if it has a primary key.
    pub indexes: Vec<IndexShape<'a>>,
    pub search_indexes: Vec<SearchIndexShape>,
}

pub struct IndexShape<'a> {
    pub index: &'a Arc<Index>,
    pub tree: &'a Tree,
    pub keys: Vec<Expr>,
    /// The terms of a partial index's predicate.
    pub predicate: Vec<Expr>,
}

impl TableShape<'_> {
    /// Whether an expression can be evaluated before the scan starts.
    pub fn is_known(&self, expr: &Expr) -> bool {
        !expr.reads().intersects(&self.columns) && !expr.is_volatile()
    }

    pub fn is_declared_not_null(&self, column: ColumnId) -> bool {
        self.scan.columns.iter().zip(&self.data.definition.columns).any(|(id, it)| *id == column && it.not_null)
    }
}

impl<'a> Planner<'a> {
    pub(super) fn table_shape(&self, scan: &Scan) -> Result<TableShape<'a>> {
        let data = self.state()?.table(scan.table)?;
        let table = &data.definition;
        let mut indexes = Vec::new();
        for index in table.indexes.iter().filter(|index| index.method == IndexMethod::BTree) {
            let tree = if let IndexData::BTree(tree) = data.index(index.id)? { tree } else { &data.rows };
            let (keys, predicate) = (self.index_keys(scan, table, index)?, self.index_predicate(scan, table, index)?);
            indexes.push(IndexShape { index, tree, keys, predicate });
        }
        let mut columns = ColumnSet::of(&scan.columns);
        columns.insert_all(scan.key.as_slice());
        Ok(TableShape {
            scan: scan.clone(),
            data,
            columns,
            indexes,
            search_indexes: self.search_index_shapes(scan, table)?,
        })
    }

    /// An index's keys, folded as conditions are, so that equal kinds mean equal values.
    pub fn index_keys(&self, scan: &Scan, table: &Table, index: &Index) -> Result<Vec<Expr>> {
        let key = |source: &KeySource| match source {
            KeySource::Column(column) => match table.position(*column) {
                Some(position) => Ok(self.columns.expr(scan.columns[position])),
                None => bail!(INTERNAL_ERROR, "index \"{}\" names a column that is gone", index.name),
            },
            KeySource::Expression { expr, .. } => self.restate(expr, ExprRole::Key(table), scan),
        };
        index.keys.iter().map(|it| key(&it.source)).collect()
    }

    /// The terms of an index's predicate: none unless it is partial.
    pub fn index_predicate(&self, scan: &Scan, table: &Table, index: &Index) -> Result<Vec<Expr>> {
        let predicate = index.predicate.as_ref().map(|stored| self.restate(stored, ExprRole::Predicate(table), scan));
        Ok(predicate.transpose()?.map_or_else(Vec::new, conjuncts))
    }

    fn restate(&self, stored: &StoredExpr, role: ExprRole<'_>, scan: &Scan) -> Result<Expr> {
        let mut expr: Expr = crate::plan::bind::stored(self.state()?.catalog(), stored, role)?.expr;
        expr.walk_mut(&mut |expr| {
            if let ExprKind::Column(column) = &mut expr.kind {
                // A column that a `Let` makes matches nothing in the query, whatever its number there.
                *column = scan.columns.get(column.0 as usize).copied().unwrap_or(ColumnId(self.columns.count() as u32));
            }
            true
        });
        Simplifier::run(self.session, &mut |simplifier| simplifier.fold(&mut expr))?;
        Ok(expr)
    }
}

/// Whether every row that passes `conditions` is in a partial index with this predicate.
pub fn index_applies(predicate: &[Expr], conditions: &[Expr]) -> bool {
    predicate.iter().all(|term| conditions.iter().any(|condition| implies(condition, term)))
}

fn implies(condition: &Expr, term: &Expr) -> bool {
    match (&condition.kind, &term.kind) {
        _ if condition == term => true,
        (ExprKind::Or(arms), _) => arms.iter().all(|arm| implies(arm, term)),
        (_, ExprKind::And(parts)) => parts.iter().all(|part| implies(condition, part)),
        (_, ExprKind::Or(arms)) => arms.iter().any(|arm| implies(condition, arm)),
        (ExprKind::And(parts), _) => parts.iter().any(|part| implies(part, term)),
        (_, ExprKind::Is(Test::NotNull, operand)) => {
            operand.as_column().is_some_and(|column| null_rejected(condition).contains(column))
        }
        (ExprKind::Compare(Comparison::Eq, operand, value), ExprKind::InList(other, list)) => {
            operand == other && list.contains(value)
        }
        (ExprKind::Compare(given, operand, value), ExprKind::Compare(required, other, bound)) if operand == other => {
            let Some((value, bound)) = value.as_constant().zip(bound.as_constant()) else { return false };
            let within = match (given, required) {
                (Comparison::Eq, _)
                | (Comparison::Ge, Comparison::Gt | Comparison::Ge)
                | (Comparison::Le, Comparison::Lt | Comparison::Le) => *required,
                (Comparison::Gt, Comparison::Gt | Comparison::Ge) => Comparison::Ge,
                (Comparison::Lt, Comparison::Lt | Comparison::Le) => Comparison::Le,
                _ => return false,
            };
            within.decide(value, bound) == Some(true)
        }
        _ => false,
    }
}
