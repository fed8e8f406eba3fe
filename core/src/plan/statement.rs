//! A bound statement: a query, or a change to one table.
//!
//! A change runs in two phases. Its `source` query runs to the end, then each source row is applied. Expressions of
//! the second phase read the source's output columns and the [`Modify`]'s own.

use super::{ColumnId, CteId, Expr, Query};
use crate::types::{Field, ObjectId, Text, Type};

#[derive(Clone, Debug)]
pub struct BoundStatement {
    /// Run to the end, in order, before `action`, all against the statement's snapshot: data-modifying CTEs, and the
    /// CTEs that several parts of a change share. `Plan::CteScan` reads their rows.
    pub steps: Vec<(CteId, Action)>,
    pub action: Action,
    /// The result columns: none for a change without `RETURNING`.
    pub fields: Vec<Field>,
    pub parameters: Vec<Type>,
    /// A parameter's type came from its hint, so other hints may bind differently.
    pub used_hints: bool,
    pub columns: Columns,
}

#[derive(Clone, Debug)]
pub enum Action {
    Query(Query),
    Modify(Box<Modify>),
}

/// An expression over one row of a table: a default, check, generated column, index key or predicate.
#[derive(Clone, Debug)]
pub struct BoundExpr {
    /// `ColumnId(n)` is the column at position `n`. There are no parameters or subqueries.
    pub expr: Expr,
    pub columns: Columns,
}

/// The name and type of every [`ColumnId`] of a statement.
#[derive(Clone, Debug, Default)]
pub struct Columns(Vec<(Text, Type)>);

impl Columns {
    pub fn add(&mut self, name: Text, ty: Type) -> ColumnId {
        self.0.push((name, ty));
        ColumnId(self.0.len() as u32 - 1)
    }

    /// For showing a plan; not unique.
    pub fn name(&self, id: ColumnId) -> &Text {
        &self.0[id.0 as usize].0
    }

    pub fn ty(&self, id: ColumnId) -> &Type {
        &self.0[id.0 as usize].1
    }

    /// An expression that reads the column.
    pub fn expr(&self, id: ColumnId) -> Expr {
        Expr::column(id, self.ty(id).clone())
    }

    /// One more than the highest id.
    pub fn count(&self) -> usize {
        self.0.len()
    }
}

/// Values to be stored are already cast and fitted to their columns. Generated columns are left to the writer.
#[derive(Clone, Debug)]
pub struct Modify {
    pub table: ObjectId,
    pub source: Query,
    pub change: Change,
    /// The stored row before the change, by position; nulls where there is none.
    pub old: Vec<ColumnId>,
    /// The stored row after the change, by position; nulls where there is none.
    pub new: Vec<ColumnId>,
    /// `text`: `INSERT`, `UPDATE` or `DELETE`, whichever was done to the row.
    pub verb: ColumnId,
    /// `WITH CHECK OPTION`: a view's name, and what must be true of each inserted or updated row (else `44000`).
    pub view_checks: Vec<(Text, Expr)>,
    /// Empty without `RETURNING`.
    pub returning: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub enum Change {
    /// The source's output is the whole new row, with null for generated columns. It is also `excluded`.
    Insert(Option<OnConflict>),
    /// The source's output is the row's key, a value for each of these positions, then whatever `returning` reads.
    /// A join may give a key more than once; only the first counts.
    Update(Vec<usize>),
    /// The source's output is the row's key, then whatever `returning` reads. Keys may repeat as in `Update`.
    Delete,
    /// The source's output is the target row's key (null if there is none), then whatever the clauses and `returning`
    /// read. The first clause whose condition is true acts. Changing one row twice is `21000`.
    Merge(Vec<MergeClause>),
    /// `FOR UPDATE`: the source's output is the row's key, which may repeat. `old` and `new` are empty.
    Lock,
}

#[derive(Clone, Debug)]
pub struct OnConflict {
    /// The unique indexes, the primary key's among them, whose conflicts are handled. Empty means all.
    pub arbiters: Vec<ObjectId>,
    /// `None` for `DO NOTHING`.
    pub update: Option<ConflictUpdate>,
}

/// Reads the existing row as `old`, and the proposed row as the source's output.
#[derive(Clone, Debug)]
pub struct ConflictUpdate {
    pub condition: Expr,
    pub assignments: Vec<(usize, Expr)>,
}

/// Reads only the source's output.
#[derive(Clone, Debug)]
pub struct MergeClause {
    /// Includes the test for `MATCHED` or `NOT MATCHED`.
    pub condition: Expr,
    pub action: MergeAction,
}

#[derive(Clone, Debug)]
pub enum MergeAction {
    /// The whole new row.
    Insert(Vec<Expr>),
    Update(Vec<(usize, Expr)>),
    Delete,
    Nothing,
}

impl Action {
    /// The query itself, or the source of a change.
    pub fn query_mut(&mut self) -> &mut Query {
        match self {
            Action::Query(query) => query,
            Action::Modify(modify) => &mut modify.source,
        }
    }
}

impl Modify {
    /// Visits the roots of the second phase's expressions.
    pub fn for_each_expr_mut(&mut self, visit: &mut dyn FnMut(&mut Expr)) {
        match &mut self.change {
            Change::Insert(Some(OnConflict { update: Some(update), .. })) => {
                visit(&mut update.condition);
                update.assignments.iter_mut().for_each(|(_, value)| visit(value));
            }
            Change::Merge(clauses) => {
                for clause in clauses {
                    visit(&mut clause.condition);
                    match &mut clause.action {
                        MergeAction::Insert(values) => values.iter_mut().for_each(&mut *visit),
                        MergeAction::Update(assignments) => assignments.iter_mut().for_each(|(_, value)| visit(value)),
                        MergeAction::Delete | MergeAction::Nothing => {}
                    }
                }
            }
            _ => {}
        }
        self.view_checks.iter_mut().map(|(_, check)| check).chain(&mut self.returning).for_each(visit);
    }
}
