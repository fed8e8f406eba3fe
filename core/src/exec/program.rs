//! A whole statement ready to run: its data-modifying steps, then its query or change.

use std::sync::Arc;

use super::dml::{Changes, DeferredChecks, Modifier, ModifyPlan, Target};
use super::single_row::{Outcome, SingleRow};
use super::{Context, RowBuffer, RunningQuery, explain};
use crate::Result;
use crate::functions::Session;
use crate::mvcc::{State, Writer};
use crate::plan::physical::PhysicalPlan;
use crate::plan::{Action, Columns, CteId, plan_query};
use crate::types::{ObjectId, Value};

/// Takes the rows of a statement.
pub type Emit<'a> = &'a mut dyn FnMut(&[Value]) -> Result<()>;

/// A change whose source has no more rows than this reads them all before it writes, and so can write in place.
const READ_AHEAD_ROWS: usize = 256;
const READ_AHEAD_BYTES: usize = 1 << 20;

pub struct Program {
    steps: Vec<(CteId, Step)>,
    last: Step,
}

struct Step {
    source: Arc<PhysicalPlan>,
    single_row: Option<SingleRow>,
    change: Option<Box<(ModifyPlan, Modifier)>>,
    /// Source rows, end to end.
    rows: Vec<Value>,
}

/// Counts rows against the query memory limit.
pub struct RowAllowance(pub usize);

impl RowAllowance {
    #[inline(always)]
    pub fn spend(&mut self, row: &[Value]) -> Result<()> {
        self.0 = self.0.checked_sub(row_bytes(row)).ok_or_else(|| {
            err!(OUT_OF_MEMORY, "the result is larger than the query memory limit")
                .with_hint("Read it with stream(), add a LIMIT, or raise query_memory_limit.")
        })?;
        Ok(())
    }
}

/// Roughly what a row costs whoever keeps it.
#[inline]
pub fn row_bytes(row: &[Value]) -> usize {
    const ROW_OVERHEAD: usize = 64;
    row.iter().fold(ROW_OVERHEAD, |bytes, value| bytes.saturating_add(size_of::<Value>() + content_bytes(value)))
}

/// `Value::heap_bytes`, without a call for the commonest values.
#[inline(always)]
pub(super) fn content_bytes(value: &Value) -> usize {
    match value {
        Value::Int(_) | Value::Null => 0,
        Value::Text(text) => text.len(),
        _ => value.heap_bytes(),
    }
}

impl Step {
    fn plan(action: Action, columns: &Columns, state: &State, session: &dyn Session) -> Result<Step> {
        let (query, change) = match action {
            Action::Query(query) => (query, None),
            Action::Modify(modify) => {
                let plan = ModifyPlan::new(&modify, columns, state, session)?;
                (modify.source, Some(Box::new((plan, Modifier::default()))))
            }
        };
        let source = Arc::new(plan_query(query, columns, state, session)?);
        Ok(Step { single_row: SingleRow::suits(&source).then(SingleRow::default), source, change, rows: Vec::new() })
    }

    /// Gives each row of the source to `emit`, and counts them.
    #[inline]
    fn read(&mut self, cx: &Context<'_>, emit: Emit<'_>) -> Result<u64> {
        let Some(single_row) = &mut self.single_row else {
            return RunningQuery::start(&self.source).for_each(cx, usize::MAX, emit).map(|count| count as u64);
        };
        self.rows.clear();
        let found = matches!(single_row.run(&self.source, cx, &mut self.rows)?, Outcome::Row(_));
        if found {
            emit(&self.rows)?;
        }
        self.rows.clear();
        Ok(found.into())
    }

    /// Applies the source's rows, and counts the rows changed. `cx` has the snapshot, if one is pinned.
    #[inline]
    fn write(
        &mut self,
        changes: &mut Changes<'_, '_>,
        cx: &Context<'_>,
        shares_rows: bool,
        emit: Emit<'_>,
    ) -> Result<u64> {
        let Step { source, single_row, change: Some(change), rows } = self else { return self.read(cx, emit) };
        let (plan, modifier) = &mut **change;
        modifier.start(plan, shares_rows);
        let mut affected = 0;
        let mut apply = |modifier: &mut Modifier, row: &mut [Value], changes: &mut Changes<'_, '_>| {
            let Some(returned) = modifier.apply(plan, row, changes, cx)? else { return Ok(()) };
            affected += 1;
            if returned.is_empty() { Ok(()) } else { emit(returned) }
        };

        rows.clear();
        let unwritten = Context { state: cx.state.or(Some(changes.writer.state())), ..*cx };
        match single_row {
            Some(single_row) => {
                if let Outcome::Row(stored) = single_row.run(source, &unwritten, rows)? {
                    // A pinned snapshot's row may be older than an earlier step has left it.
                    stored.filter(|_| cx.state.is_none()).map_or(Ok(()), |stored| modifier.preload(plan, stored))?;
                    apply(modifier, rows, changes)?;
                }
                rows.clear();
            }
            None => apply_all(source, changes, cx, &mut |row, changes| apply(modifier, row, changes))?,
        }
        modifier.end();
        Ok(affected)
    }
}

type Apply<'a> = &'a mut dyn FnMut(&mut [Value], &mut Changes<'_, '_>) -> Result<()>;

/// A short source is read whole, before any write. A longer one goes on reading a pinned copy of the state.
fn apply_all(
    source: &Arc<PhysicalPlan>,
    changes: &mut Changes<'_, '_>,
    cx: &Context<'_>,
    apply: Apply<'_>,
) -> Result<()> {
    let width = source.output.len();
    let mut query = RunningQuery::start(source);
    let (mut rows, mut count, mut bytes, mut finished) = (Vec::new(), 0, 0, false);
    let unwritten = Context { state: cx.state.or(Some(changes.writer.state())), ..*cx };
    while !finished && count < READ_AHEAD_ROWS && bytes < READ_AHEAD_BYTES {
        finished = query.next_batch(&unwritten, &mut rows, 1)? == 0;
        bytes = row_bytes(&rows[count * width..]).saturating_add(bytes);
        count += usize::from(!finished);
    }
    let rest = if finished { None } else { unwritten.state.cloned() }.zip(Some(query));
    for at in 0..count {
        apply(&mut rows[at * width..][..width], changes)?;
    }
    if let Some((snapshot, mut query)) = rest {
        query.for_each(&Context { state: Some(&snapshot), ..*cx }, usize::MAX, &mut |row| {
            row.clone_into(&mut rows);
            apply(&mut rows, changes)
        })?;
    }
    Ok(())
}

/// Keeps the rows that `produce` gives, for later steps to read.
fn buffer(allowance: &mut RowAllowance, produce: &mut dyn FnMut(Emit<'_>) -> Result<u64>) -> Result<RowBuffer> {
    let (mut values, mut count) = (Vec::new(), 0);
    produce(&mut |row| {
        count += 1;
        allowance.spend(row).map(|()| values.extend_from_slice(row))
    })?;
    Ok(RowBuffer::from_values(values, count))
}

impl Program {
    pub fn plan(
        steps: Vec<(CteId, Action)>,
        action: Action,
        columns: &Columns,
        state: &State,
        session: &dyn Session,
    ) -> Result<Program> {
        let plan = |action| Step::plan(action, columns, state, session);
        Ok(Program {
            steps: steps.into_iter().map(|(cte, step)| Ok((cte, plan(step)?))).collect::<Result<_>>()?,
            last: plan(action)?,
        })
    }

    fn all_steps(&self) -> impl Iterator<Item = &Step> {
        self.steps.iter().map(|(_, step)| step).chain([&self.last])
    }

    pub fn changes(&self) -> impl Iterator<Item = &ModifyPlan> {
        self.all_steps().filter_map(|step| Some(&step.change.as_ref()?.0))
    }

    /// Whether a table has changed in size so much that another plan may be better.
    #[inline]
    pub fn is_stale(&self, state: &State) -> bool {
        let is_stale = |step: &Step| step.single_row.is_none() && step.source.is_stale(state);
        is_stale(&self.last) || self.steps.iter().any(|(_, step)| is_stale(step))
    }

    /// Makes a query store its rows in `table`, as `CREATE TABLE AS` does.
    pub fn store_in(&mut self, table: ObjectId, state: &State, session: &dyn Session) -> Result<()> {
        let plan = ModifyPlan::plain_insert(Target::new(state.catalog(), table, session)?);
        self.last.change = Some(Box::new((plan, Modifier::default())));
        Ok(())
    }

    /// The query, if there is nothing else to run.
    pub fn as_query(&self) -> Option<&Arc<PhysicalPlan>> {
        (self.steps.is_empty() && self.last.change.is_none()).then_some(&self.last.source)
    }

    /// Runs a statement that changes nothing, and counts its rows.
    #[inline]
    pub fn read(&mut self, cx: &Context<'_>, emit: Emit<'_>) -> Result<u64> {
        if self.steps.is_empty() {
            return self.last.read(cx, emit);
        }
        let (mut results, mut allowance) = (Vec::new(), RowAllowance(cx.memory_limit));
        for (cte, step) in &mut self.steps {
            let rows = buffer(&mut allowance, &mut |emit| step.read(&Context { steps: &results, ..*cx }, emit))?;
            results.push((*cte, rows));
        }
        self.last.read(&Context { steps: &results, ..*cx }, emit)
    }

    /// Runs a statement that writes, and counts the rows of its last step. `cx` has no state.
    #[inline]
    pub fn write(
        &mut self,
        writer: &mut Writer<'_>,
        deferred: Option<&mut DeferredChecks>,
        cx: &Context<'_>,
        emit: Emit<'_>,
    ) -> Result<u64> {
        let reads_later =
            !self.steps.is_empty() || self.last.change.as_ref().is_some_and(|change| change.0.has_subqueries());
        let snapshot = reads_later.then(|| writer.state().clone());
        let cx = &Context { state: snapshot.as_ref(), reads: writer.reads(), ..*cx };
        let mut changes = Changes::new(writer, cx.memory_limit);
        let affected = if self.steps.is_empty() {
            self.last.write(&mut changes, cx, false, emit)?
        } else {
            self.write_steps(&mut changes, cx, emit)?
        };
        changes.finish(deferred, cx).map(|()| affected)
    }

    fn write_steps(&mut self, changes: &mut Changes<'_, '_>, cx: &Context<'_>, emit: Emit<'_>) -> Result<u64> {
        let shares_rows = self.changes().count() > 1;
        let (mut results, mut allowance) = (Vec::new(), RowAllowance(cx.memory_limit));
        for (cte, step) in &mut self.steps {
            let cx = Context { steps: &results, ..*cx };
            let rows = buffer(&mut allowance, &mut |emit| step.write(changes, &cx, shares_rows, emit))?;
            results.push((*cte, rows));
        }
        self.last.write(changes, &Context { steps: &results, ..*cx }, shares_rows, emit)
    }

    /// The lines of `EXPLAIN`, without running anything.
    pub fn describe(&self, cx: &Context<'_>) -> Result<Vec<String>> {
        let mut lines = Vec::new();
        for (nth, step) in self.all_steps().enumerate() {
            let mut indent = String::new();
            if nth < self.steps.len() {
                lines.push(format!("Step {}", nth + 1));
                indent.push_str("  ");
            }
            if let Some((plan, _)) = step.change.as_deref() {
                lines.push(format!("{indent}{} on {}", plan.verb(), plan.target().table.name));
                indent.push_str("  ");
            }
            lines.extend(explain(&step.source, cx, false)?.iter().map(|line| format!("{indent}{line}")));
        }
        Ok(lines)
    }
}
