//! Hash aggregation. One pass over the input feeds every grouping set.

pub mod tally;

use std::sync::Arc;

use tally::{Tally, TallyKind, skips};

use super::key_table::{KeyTable, leading};
use super::machine::{Reservation, discard};
use super::operator::{Builder, Input, Operator};
use super::sort::sorted;
use super::{Machine, RowBuffer};
use crate::Result;
use crate::functions::Body;
use crate::plan::ColumnId;
use crate::plan::physical::{Aggregate, AggregateCall, OrderKey};
use crate::types::Value;

pub fn start(plan: &Arc<Aggregate>, builder: Builder) -> Input {
    Box::new(Aggregating {
        input: builder.start(&plan.input),
        kinds: plan.calls.iter().map(|call| TallyKind::of(&call.callee)).collect(),
        sets: plan.sets.iter().map(|set| Groups::new(plan, set)).collect(),
        plan: plan.clone(),
        position: None,
    })
}

struct Aggregating {
    plan: Arc<Aggregate>,
    input: Input,
    kinds: Vec<TallyKind>,
    sets: Vec<Groups>,
    /// The next set and group to yield, once the input is loaded.
    position: Option<(usize, usize)>,
}

/// The groups of one grouping set.
#[derive(Default)]
struct Groups {
    columns: Vec<ColumnId>,
    keys: KeyTable,
    /// By group, then by call.
    tallies: Vec<Tally>,
    /// By call.
    inputs: Vec<HeldInputs>,
    /// The group of the current row.
    current: usize,
    held: Reservation,
}

/// What a call with `DISTINCT` or `ORDER BY` holds, for all groups together. Each row ends with its group's number.
#[derive(Default)]
struct HeldInputs {
    columns: Vec<ColumnId>,
    seen: KeyTable,
    rows: RowBuffer,
    /// The rows not yet given to the aggregate, the first one last.
    pending: Vec<usize>,
}

impl Groups {
    fn new(plan: &Aggregate, set: &[usize]) -> Groups {
        let hold = |call: &AggregateCall| HeldInputs {
            columns: leading(if call.distinct { call.inputs.len() + 1 } else { 0 }),
            ..Default::default()
        };
        let columns = set.iter().map(|key| plan.keys[*key].0).collect();
        Groups { columns, inputs: plan.calls.iter().map(hold).collect(), ..Groups::default() }
    }

    fn clear(&mut self, m: &Machine<'_>) {
        self.keys.clear(m.budget);
        self.tallies.clear();
        self.held.release(m.budget);
        for inputs in &mut self.inputs {
            inputs.seen.clear(m.budget);
            inputs.rows.clear(m.budget);
        }
    }

    /// Finds or begins the group of the row in the slots.
    #[inline]
    fn locate(&mut self, kinds: &[TallyKind], m: &Machine<'_>) -> Result<()> {
        const TALLY_BYTES: usize = 64;
        let (group, new) = self.keys.insert(m.slots, &self.columns, m.budget)?;
        self.current = group;
        if new {
            self.held.grow(m.budget, kinds.len() * TALLY_BYTES)?;
            self.tallies.extend(kinds.iter().map(|kind| kind.begin()));
        }
        Ok(())
    }

    #[inline]
    fn add(&mut self, index: usize, call: &AggregateCall, args: &[Value], m: &Machine<'_>) -> Result<()> {
        self.tallies[self.current * self.inputs.len() + index].add(&call.callee, args, m, &mut self.held)
    }

    /// As `add`, for a call that may have `DISTINCT` or `ORDER BY`.
    fn offer(&mut self, index: usize, call: &AggregateCall, values: &mut Vec<Value>, m: &Machine<'_>) -> Result<()> {
        let inputs = &mut self.inputs[index];
        values.truncate(call.inputs.len());
        values.push(Value::Int(self.current as i64));
        if call.distinct && !inputs.seen.insert(values, &inputs.columns, m.budget)?.1 {
            return Ok(());
        }
        if call.order.is_empty() {
            return self.add(index, call, &values[..call.arity], m);
        }
        inputs.rows.push(values, m.budget)
    }

    fn sort_inputs(&mut self, calls: &[AggregateCall]) {
        for (inputs, call) in self.inputs.iter_mut().zip(calls).filter(|(_, call)| !call.order.is_empty()) {
            let mut keys = vec![OrderKey { position: call.inputs.len(), descending: false, nulls_first: false }];
            keys.extend(&call.order);
            inputs.pending = sorted(&inputs.rows, &keys);
            inputs.pending.reverse();
        }
    }

    /// The result of a call for the current group. Groups must be finished in order.
    fn finish(&mut self, index: usize, call: &AggregateCall, m: &mut Machine<'_>) -> Result<Value> {
        let tally = &mut self.tallies[self.current * self.inputs.len() + index];
        let HeldInputs { rows, pending, .. } = &mut self.inputs[index];
        let group = Value::Int(self.current as i64);
        let ordered = std::iter::from_fn(|| pending.pop_if(|row| rows.row(*row).last() == Some(&group)));
        if let Body::OrderedSet(body) = call.callee.function.body {
            let values: Vec<Value> = ordered.map(|row| rows.cell(row, 0).clone()).collect();
            let mut direct = Vec::new();
            m.eval_all(&call.direct, &mut direct)?;
            if call.callee.function.strict && direct.iter().any(Value::is_null) {
                return Ok(Value::Null);
            }
            return body(&m.call(&call.callee), &direct, &values);
        }
        for row in ordered {
            tally.add(&call.callee, &rows.row(row)[..call.arity], m, &mut self.held)?;
        }
        tally.result(&call.callee, m)
    }
}

impl Aggregating {
    fn load(&mut self, m: &mut Machine<'_>) -> Result<()> {
        for groups in &mut self.sets {
            groups.clear(m);
            if groups.columns.is_empty() {
                groups.locate(&self.kinds, m)?;
            }
        }
        let counts_rows = |call: &AggregateCall| call.inputs.is_empty() && call.filter.is_none();
        if self.plan.keys.is_empty()
            && self.plan.calls.iter().all(counts_rows)
            && let Some(count) = self.input.count(m)?
        {
            let tallies = self.sets.iter_mut().flat_map(|groups| &mut groups.tallies);
            tallies.for_each(|tally| *tally = Tally::Count(count as i64));
            return Ok(());
        }
        let mut values = Vec::new();
        while self.input.next(m)? {
            for groups in &mut self.sets {
                if !groups.columns.is_empty() {
                    groups.locate(&self.kinds, m)?;
                }
            }
            for (index, call) in self.plan.calls.iter().enumerate() {
                if m.passes(&call.filter)? {
                    feed(&mut self.sets, index, call, &mut values, m)?;
                }
            }
        }
        self.sets.iter_mut().for_each(|groups| groups.sort_inputs(&self.plan.calls));
        Ok(())
    }
}

/// Gives the current row to one call, in every set.
#[inline]
fn feed(
    sets: &mut [Groups],
    index: usize,
    call: &AggregateCall,
    values: &mut Vec<Value>,
    m: &mut Machine<'_>,
) -> Result<()> {
    if let [groups] = sets
        && !call.distinct
        && call.order.is_empty()
    {
        match call.inputs.as_slice() {
            [] => return groups.add(index, call, &[], m),
            [only] => {
                if let Some(value) = m.peek(only) {
                    return groups.add(index, call, std::slice::from_ref(value), m);
                }
                let value = m.eval(only)?;
                groups.add(index, call, std::slice::from_ref(&value), m)?;
                discard(value);
                return Ok(());
            }
            _ => {}
        }
    }
    values.clear();
    m.eval_all(&call.inputs, values)?;
    let ordered_set = matches!(call.callee.function.body, Body::OrderedSet(_));
    if skips(&call.callee, &values[..call.arity]) || ordered_set && values.first().is_some_and(Value::is_null) {
        return Ok(());
    }
    sets.iter_mut().try_for_each(|groups| groups.offer(index, call, values, m))
}

impl Operator for Aggregating {
    fn next(&mut self, m: &mut Machine<'_>) -> Result<bool> {
        if self.position.is_none() {
            self.load(m)?;
        }
        m.check_interrupt()?;
        let plan = &*self.plan;
        let (mut set, mut group) = self.position.unwrap_or_default();
        while self.sets.get(set).is_some_and(|groups| group == groups.keys.len()) {
            (set, group) = (set + 1, 0);
        }
        let Some(groups) = self.sets.get_mut(set) else { return Ok(false) };
        self.position = Some((set, group + 1));
        if let Some(column) = plan.set_index {
            plan.keys.iter().for_each(|(_, column)| m.set(*column, Value::Null));
            m.set(column, Value::Int(set as i64));
        }
        for (key, value) in plan.sets[set].iter().zip(groups.keys.key(group)) {
            m.set(plan.keys[*key].1, value.clone());
        }
        groups.current = group;
        for (index, call) in plan.calls.iter().enumerate() {
            let value = groups.finish(index, call, m)?;
            m.set(call.column, value);
        }
        Ok(true)
    }

    fn rewind(&mut self) {
        self.position = None;
        self.input.rewind();
    }
}
