//! A change to a table, with the expressions that run after its source query compiled.

use super::Target;
use crate::Result;
use crate::functions::Session;
use crate::mvcc::State;
use crate::plan::physical::PhysicalExpr;
use crate::plan::{Change, ColumnId, Columns, Expr, MergeAction, Modify, Plan, plan_expression};
use crate::types::{ObjectId, Text};

/// The place of an expression in [`ModifyPlan::expressions`].
pub(super) type ExprId = usize;
pub(super) type Assignments = Vec<(usize, ExprId)>;

pub struct ModifyPlan {
    pub(super) target: Target,
    pub(super) operation: Operation,
    /// Each reads the source row, then the old row, the new row and the verb, as far as it needs.
    pub(super) expressions: Vec<PhysicalExpr>,
    pub(super) view_checks: Vec<(Text, ExprId)>,
    pub(super) returning: Vec<ExprId>,
    /// Whether the source may name a row twice, so that the rows written must be remembered.
    pub(super) may_repeat: bool,
}

/// As [`Change`] describes.
pub(super) enum Operation {
    Insert,
    Upsert { arbiters: Vec<ObjectId>, update: Option<(ExprId, Assignments)> },
    Update(Vec<usize>),
    Delete,
    Merge(Vec<(ExprId, Clause)>),
    Lock,
}

pub(super) enum Clause {
    Insert(Vec<ExprId>),
    Update(Assignments),
    Delete,
    Nothing,
}

struct Compiler<'a> {
    inputs: Vec<ColumnId>,
    columns: &'a Columns,
    state: &'a State,
    session: &'a dyn Session,
    expressions: Vec<PhysicalExpr>,
}

impl Compiler<'_> {
    fn add(&mut self, expr: &Expr) -> Result<ExprId> {
        self.expressions.push(plan_expression(
            expr.clone(),
            &self.inputs,
            self.columns,
            Some(self.state),
            self.session,
        )?);
        Ok(self.expressions.len() - 1)
    }

    fn list(&mut self, exprs: &[Expr]) -> Result<Vec<ExprId>> {
        exprs.iter().map(|expr| self.add(expr)).collect()
    }

    fn assignments(&mut self, assignments: &[(usize, Expr)]) -> Result<Assignments> {
        assignments.iter().map(|(position, expr)| Ok((*position, self.add(expr)?))).collect()
    }

    fn clause(&mut self, action: &MergeAction) -> Result<Clause> {
        Ok(match action {
            MergeAction::Insert(row) => Clause::Insert(self.list(row)?),
            MergeAction::Update(assignments) => Clause::Update(self.assignments(assignments)?),
            MergeAction::Delete => Clause::Delete,
            MergeAction::Nothing => Clause::Nothing,
        })
    }

    fn operation(&mut self, change: &Change, target: &Target) -> Result<Operation> {
        Ok(match change {
            Change::Insert(None) => Operation::Insert,
            Change::Insert(Some(conflict)) => {
                let unique = target.table.indexes.iter().filter(|index| index.is_unique()).map(|index| index.id);
                let arbiters = if conflict.arbiters.is_empty() { unique.collect() } else { conflict.arbiters.clone() };
                let update = match &conflict.update {
                    Some(update) => Some((self.add(&update.condition)?, self.assignments(&update.assignments)?)),
                    None => None,
                };
                Operation::Upsert { arbiters, update }
            }
            Change::Update(positions) => Operation::Update(positions.clone()),
            Change::Delete => Operation::Delete,
            Change::Lock => Operation::Lock,
            Change::Merge(clauses) => Operation::Merge(
                clauses
                    .iter()
                    .map(|it| Ok((self.add(&it.condition)?, self.clause(&it.action)?)))
                    .collect::<Result<_>>()?,
            ),
        })
    }
}

fn is_one_scan(plan: &Plan) -> bool {
    match plan {
        Plan::Filter { input, .. } | Plan::Project { input, .. } => is_one_scan(input),
        _ => matches!(plan, Plan::Scan(_)),
    }
}

impl ModifyPlan {
    /// Compiles all of `modify` but its source.
    pub fn new(modify: &Modify, columns: &Columns, state: &State, session: &dyn Session) -> Result<ModifyPlan> {
        let target = Target::new(state.catalog(), modify.table, session)?;
        let inputs = [&modify.source.output[..], &modify.old, &modify.new, &[modify.verb]].concat();
        let mut compiler = Compiler { inputs, columns, state, session, expressions: Vec::new() };
        let operation = compiler.operation(&modify.change, &target)?;
        let view_checks = modify
            .view_checks
            .iter()
            .map(|(view, check)| Ok((view.clone(), compiler.add(check)?)))
            .collect::<Result<_>>()?;
        let returning = compiler.list(&modify.returning)?;
        let may_repeat = match operation {
            Operation::Insert | Operation::Upsert { update: None, .. } | Operation::Lock => false,
            Operation::Upsert { .. } | Operation::Merge(_) => true,
            Operation::Update(_) | Operation::Delete => !is_one_scan(&modify.source.plan),
        };
        Ok(ModifyPlan { target, operation, expressions: compiler.expressions, view_checks, returning, may_repeat })
    }

    /// Stores the rows of a query as they are.
    pub fn plain_insert(target: Target) -> ModifyPlan {
        let (expressions, view_checks, returning) = Default::default();
        ModifyPlan { target, operation: Operation::Insert, expressions, view_checks, returning, may_repeat: false }
    }

    pub fn verb(&self) -> &'static str {
        match self.operation {
            Operation::Insert | Operation::Upsert { .. } => "Insert",
            Operation::Update(_) => "Update",
            Operation::Delete => "Delete",
            Operation::Merge(_) => "Merge",
            Operation::Lock => "Lock",
        }
    }

    #[inline(always)]
    pub fn may_grow(&self) -> bool {
        !matches!(self.operation, Operation::Delete | Operation::Lock)
    }

    pub fn target(&self) -> &Target {
        &self.target
    }

    /// Whether an expression other than the source reads tables, and so needs the snapshot kept for it.
    pub fn has_subqueries(&self) -> bool {
        self.expressions.iter().any(|expr| expr.layout.subplans > 0)
    }
}
