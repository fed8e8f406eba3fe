//! Applies one source row at a time.

use super::plan::{Assignments, Clause, ExprId, Operation};
use super::{Changes, ModifyPlan};
use crate::Result;
use crate::exec::machine::{copy, overwrite};
use crate::exec::{Context, Scratch, evaluate};
use crate::types::{ObjectId, Value};

/// The buffers of a [`ModifyPlan`], which outlive a run so that the next allocates nothing.
#[derive(Default)]
pub struct Modifier {
    /// One for each of the plan's expressions.
    scratches: Vec<Scratch>,
    old: Vec<Value>,
    new: Vec<Value>,
    /// What the expressions read.
    inputs: Vec<Value>,
    returned: Vec<Value>,
    /// Whether rows written are remembered, so that none is written twice.
    remembers: bool,
    /// Whether `old` already holds the row that the next source row names.
    is_preloaded: bool,
}

/// What was done to a row.
#[derive(Clone, Copy, PartialEq)]
enum Verb {
    Insert,
    Update,
    Delete,
}

struct Row<'a, 'c, 'w> {
    buffers: &'a mut Modifier,
    plan: &'a ModifyPlan,
    changes: &'a mut Changes<'c, 'w>,
    cx: &'a Context<'a>,
}

impl Modifier {
    /// Starts a run. `shares_rows` says that other steps of the statement may write the same rows.
    #[inline(always)]
    pub fn start(&mut self, plan: &ModifyPlan, shares_rows: bool) {
        if !plan.expressions.is_empty() {
            self.scratches.clear();
            self.scratches.resize_with(plan.expressions.len(), Scratch::default);
        }
        (self.remembers, self.is_preloaded) = (plan.may_repeat || shares_rows, false);
    }

    /// Takes the stored row that the source has just found, which saves an `UPDATE` from finding it again.
    #[inline(always)]
    pub fn preload(&mut self, plan: &ModifyPlan, stored: &[u8]) -> Result<()> {
        self.is_preloaded = matches!(plan.operation, Operation::Update(_)) && !plan.may_repeat;
        if self.is_preloaded { plan.target.table.decode(stored, &mut self.old) } else { Ok(()) }
    }

    /// Lets go of the last row's values.
    #[inline(always)]
    pub fn end(&mut self) {
        if self.old.is_empty() && self.new.is_empty() && self.scratches.is_empty() {
            return;
        }
        self.scratches.clear();
        for buffer in [&mut self.old, &mut self.new, &mut self.inputs, &mut self.returned] {
            buffer.clear();
        }
    }

    /// Applies a source row. If that changed a row, gives what `RETURNING` makes of it.
    #[inline(always)]
    pub fn apply(
        &mut self,
        plan: &ModifyPlan,
        source: &mut [Value],
        changes: &mut Changes<'_, '_>,
        cx: &Context<'_>,
    ) -> Result<Option<&[Value]>> {
        let mut row = Row { buffers: self, plan, changes, cx };
        let verb = match &plan.operation {
            Operation::Insert => {
                plan.target.generate(source, cx)?;
                row.insert(source)?
            }
            Operation::Upsert { arbiters, update } => row.upsert(source, arbiters, update.as_ref())?,
            Operation::Update(positions) => row.update(source, positions)?,
            Operation::Delete => row.delete(source[0].as_bytes()?)?,
            Operation::Merge(clauses) => row.merge(source, clauses)?,
            Operation::Lock => {
                row.changes.writer.lock(plan.target.table.id, source[0].as_bytes()?);
                None
            }
        };
        let Some(verb) = verb else { return Ok(None) };
        if row.reports() {
            row.report(source, verb)?;
        }
        Ok(Some(&self.returned))
    }
}

impl Row<'_, '_, '_> {
    fn table(&self) -> ObjectId {
        self.plan.target.table.id
    }

    /// Whether anything reads the old and new rows after the write.
    fn reports(&self) -> bool {
        !(self.plan.returning.is_empty() && self.plan.view_checks.is_empty())
    }

    fn eval(&mut self, expr: ExprId) -> Result<Value> {
        evaluate(&self.plan.expressions[expr], self.cx, &mut self.buffers.scratches[expr], &self.buffers.inputs)
    }

    fn holds(&mut self, condition: ExprId) -> Result<bool> {
        Ok(matches!(self.eval(condition)?, Value::Bool(true)))
    }

    fn was_written(&self, key: &[u8]) -> bool {
        self.buffers.remembers && self.changes.has_written(self.table(), key)
    }

    fn read_old(&mut self, key: &[u8]) -> Result<bool> {
        self.changes.read(&self.plan.target.table, key, &mut self.buffers.old)
    }

    #[inline(always)]
    fn insert(&mut self, row: &[Value]) -> Result<Option<Verb>> {
        self.changes.insert(&self.plan.target, row, self.cx)?;
        if self.buffers.remembers {
            self.changes.remember(self.table(), None);
        }
        if self.reports() {
            self.buffers.old.clear();
            row.clone_into(&mut self.buffers.new);
        }
        Ok(Some(Verb::Insert))
    }

    /// Replaces the old row with the new.
    fn replace(&mut self, key: &[u8]) -> Result<Option<Verb>> {
        self.changes.update(&self.plan.target, key, &self.buffers.old, &mut self.buffers.new, self.cx)?;
        if self.buffers.remembers {
            self.changes.remember(self.table(), Some(key));
            self.changes.remember(self.table(), None);
        }
        Ok(Some(Verb::Update))
    }

    fn copy_old_to_new(&mut self) {
        self.buffers.new.clear();
        self.buffers.new.extend(self.buffers.old.iter().map(copy));
    }

    fn update(&mut self, source: &[Value], positions: &[usize]) -> Result<Option<Verb>> {
        let key = source[0].as_bytes()?;
        if self.was_written(key) || !(std::mem::take(&mut self.buffers.is_preloaded) || self.read_old(key)?) {
            return Ok(None);
        }
        let target = &self.plan.target;
        if self.reports() || !target.referenced.is_empty() || !target.table.foreign_keys.is_empty() {
            self.copy_old_to_new();
        } else {
            std::mem::swap(&mut self.buffers.old, &mut self.buffers.new);
        }
        for (position, value) in positions.iter().zip(&source[1..]) {
            overwrite(&mut self.buffers.new[*position], copy(value));
        }
        self.replace(key)
    }

    fn assign(&mut self, key: &[u8], assignments: &Assignments) -> Result<Option<Verb>> {
        self.copy_old_to_new();
        for (position, expr) in assignments {
            self.buffers.new[*position] = self.eval(*expr)?;
        }
        self.replace(key)
    }

    fn delete(&mut self, key: &[u8]) -> Result<Option<Verb>> {
        let needs_old = self.reports() || !self.plan.target.referenced.is_empty();
        if self.was_written(key) || needs_old && !self.read_old(key)? {
            return Ok(None);
        }
        if self.buffers.remembers {
            self.changes.remember(self.table(), Some(key));
        }
        self.buffers.new.clear();
        Ok(self.changes.delete(&self.plan.target, key, &self.buffers.old)?.then_some(Verb::Delete))
    }

    fn upsert(
        &mut self,
        proposed: &mut [Value],
        arbiters: &[ObjectId],
        update: Option<&(ExprId, Assignments)>,
    ) -> Result<Option<Verb>> {
        self.plan.target.generate(proposed, self.cx)?;
        let mut conflicts =
            arbiters.iter().map(|index| self.changes.writer.find_conflict(self.table(), *index, proposed));
        let Some(key) = conflicts.find_map(Result::transpose).transpose()?.map(<[u8]>::to_vec) else {
            return self.insert(proposed);
        };
        let Some((condition, assignments)) = update else { return Ok(None) };
        if self.was_written(&key) {
            return Err(err!(CARDINALITY_VIOLATION, "ON CONFLICT DO UPDATE command cannot affect row a second time")
                .with_hint("Make sure that no two proposed rows have the same constrained values."));
        }
        self.read_old(&key)?;
        self.buffers.inputs.clear();
        self.buffers.inputs.extend(proposed.iter().chain(&self.buffers.old).map(copy));
        if self.holds(*condition)? { self.assign(&key, assignments) } else { Ok(None) }
    }

    fn merge(&mut self, source: &[Value], clauses: &[(ExprId, Clause)]) -> Result<Option<Verb>> {
        source.clone_into(&mut self.buffers.inputs);
        for (condition, clause) in clauses {
            if !self.holds(*condition)? {
                continue;
            }
            return match clause {
                Clause::Nothing => Ok(None),
                Clause::Insert(values) => {
                    let mut row = values.iter().map(|value| self.eval(*value)).collect::<Result<Vec<_>>>()?;
                    self.plan.target.generate(&mut row, self.cx)?;
                    self.insert(&row)
                }
                _ if self.was_written(source[0].as_bytes()?) => {
                    Err(err!(CARDINALITY_VIOLATION, "MERGE command cannot affect row a second time")
                        .with_hint("Make sure that no more than one source row matches any one target row."))
                }
                Clause::Update(assignments) => {
                    let key = source[0].as_bytes()?;
                    if self.read_old(key)? { self.assign(key, assignments) } else { Ok(None) }
                }
                Clause::Delete => self.delete(source[0].as_bytes()?),
            };
        }
        Ok(None)
    }

    /// Checks views and evaluates `RETURNING`.
    fn report(&mut self, source: &[Value], verb: Verb) -> Result<()> {
        let Modifier { inputs, old, new, returned, .. } = &mut *self.buffers;
        let width = self.plan.target.table.columns.len();
        source.clone_into(inputs);
        for row in [old, new] {
            row.resize(width, Value::Null);
            inputs.append(row);
        }
        inputs.push(Value::text(["INSERT", "UPDATE", "DELETE"][verb as usize]));
        returned.clear();
        for (view, check) in self.plan.view_checks.iter().filter(|_| verb != Verb::Delete) {
            if !self.holds(*check)? {
                bail!(WITH_CHECK_OPTION_VIOLATION, "new row violates check option for view \"{view}\"");
            }
        }
        for expr in &self.plan.returning {
            let value = self.eval(*expr)?;
            self.buffers.returned.push(value);
        }
        Ok(())
    }
}
