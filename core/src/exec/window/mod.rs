//! Window functions. The input arrives sorted, and is held one partition at a time.

mod frame;
mod function;
mod moving;

use std::ops::Range;
use std::sync::Arc;

use function::Computation;

use super::operator::{Builder, Input, Operator};
use super::{Machine, RowBuffer};
use crate::Result;
use crate::plan::physical::{OrderKey, Window};
use crate::types::Value;

pub fn start(plan: &Arc<Window>, builder: Builder) -> Input {
    Box::new(Windowing {
        input: builder.start(&plan.input.node),
        plan: plan.clone(),
        partition: Partition::default(),
        computations: Vec::new(),
        ahead: Vec::new(),
        phase: Phase::Start,
        position: Position::default(),
    })
}

#[derive(Default)]
struct Partition {
    /// The input's columns, then for each call its arguments and, if it has a filter, whether the row passed.
    rows: RowBuffer,
    /// The first row of each group of peers, then the number of rows.
    group_starts: Vec<usize>,
}

impl Partition {
    fn len(&self) -> usize {
        self.rows.len()
    }

    fn group_count(&self) -> usize {
        self.group_starts.len() - 1
    }

    fn peers(&self, group: usize) -> Range<usize> {
        self.group_starts[group]..self.group_starts[group + 1]
    }

    fn find_groups(&mut self, order: &[OrderKey]) {
        let rows = &self.rows;
        let differs =
            |row: &usize| order.iter().any(|key| rows.cell(row - 1, key.position) != rows.cell(*row, key.position));
        self.group_starts.clear();
        self.group_starts.push(0);
        self.group_starts.extend((1..rows.len()).filter(differs));
        self.group_starts.push(rows.len());
    }
}

/// A row of a partition, and its group of peers.
#[derive(Clone, Copy, Default)]
struct Position {
    row: usize,
    group: usize,
}

#[derive(PartialEq)]
enum Phase {
    Start,
    /// `ahead` holds the first row of the next partition.
    More,
    Last,
}

struct Windowing {
    plan: Arc<Window>,
    input: Input,
    partition: Partition,
    computations: Vec<Computation>,
    ahead: Vec<Value>,
    phase: Phase,
    position: Position,
}

impl Windowing {
    fn begin(&mut self, m: &mut Machine<'_>) -> Result<()> {
        self.computations.iter_mut().for_each(|computation| computation.reset(m));
        self.computations.clear();
        let mut first_input = self.plan.input.output.len();
        for (call, frame) in &self.plan.calls {
            self.computations.push(Computation::new(call, frame, first_input, m)?);
            first_input += call.inputs.len() + usize::from(call.filter.is_some());
        }
        self.partition.rows.clear(m.budget);
        self.position = Position::default();
        self.phase = if self.read_ahead(m)? { Phase::More } else { Phase::Last };
        Ok(())
    }

    fn read_ahead(&mut self, m: &mut Machine<'_>) -> Result<bool> {
        if !self.input.next(m)? {
            return Ok(false);
        }
        self.ahead.clear();
        self.ahead.extend(self.plan.input.output.iter().map(|column| m.get(*column).clone()));
        for (call, _) in &self.plan.calls {
            let passed = m.passes(&call.filter)?;
            if passed {
                m.eval_all(&call.inputs, &mut self.ahead)?;
            } else {
                self.ahead.resize(self.ahead.len() + call.inputs.len(), Value::Null);
            }
            self.ahead.extend(call.filter.as_ref().map(|_| Value::Bool(passed)));
        }
        Ok(true)
    }

    fn load_partition(&mut self, m: &mut Machine<'_>) -> Result<()> {
        // Yielding the last partition overwrote the slots of the row that the input stands on.
        m.set_row(&self.plan.input.output, &self.ahead);
        self.partition.rows.clear(m.budget);
        loop {
            self.partition.rows.push(&self.ahead, m.budget)?;
            if !self.read_ahead(m)? {
                self.phase = Phase::Last;
                break;
            }
            if self.plan.partition.iter().any(|key| self.ahead[*key] != *self.partition.rows.cell(0, *key)) {
                break;
            }
        }
        self.partition.find_groups(&self.plan.order);
        self.computations.iter_mut().for_each(|computation| computation.reset(m));
        self.position = Position::default();
        Ok(())
    }
}

impl Operator for Windowing {
    fn next(&mut self, m: &mut Machine<'_>) -> Result<bool> {
        if self.phase == Phase::Start {
            self.begin(m)?;
        }
        if self.position.row == self.partition.len() {
            if self.phase == Phase::Last {
                return Ok(false);
            }
            self.load_partition(m)?;
        }
        m.check_interrupt()?;
        let (plan, at) = (&*self.plan, self.position);
        m.set_row(&plan.input.output, self.partition.rows.row(at.row));
        for ((call, frame), computation) in plan.calls.iter().zip(&mut self.computations) {
            let value = computation.value(call, frame, &plan.order, &self.partition, at, m)?;
            m.set(call.column, value);
        }
        self.position.row += 1;
        self.position.group += usize::from(self.position.row == self.partition.peers(at.group).end);
        Ok(true)
    }

    fn rewind(&mut self) {
        self.phase = Phase::Start;
        self.input.rewind();
    }
}
