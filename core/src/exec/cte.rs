//! Common table expressions. Both kinds are lazy: they compute a row only when it is read, so `LIMIT` ends an
//! endless recursion.

use std::sync::Arc;

use super::key_table::KeyTable;
use super::machine::{copy, overwrite};
use super::operator::{Builder, Input, Operator};
use super::{Machine, RowBuffer};
use crate::Result;
use crate::plan::physical::{Buffer, BufferScan, Recursive, With};

/// Rows that several scans read.
#[derive(Default)]
pub struct SharedRows {
    rows: RowBuffer,
    /// Gives the rest of them. A working table has none.
    producer: Option<(Input, Arc<With>)>,
    finished: bool,
}

/// Adds a row to a buffer, if there are more.
fn produce(buffer: usize, m: &mut Machine<'_>) -> Result<()> {
    if m.shared.buffers[buffer].finished {
        return Ok(());
    }
    let Some((mut producer, plan)) = m.shared.buffers[buffer].producer.take() else { return Ok(()) };
    let found = producer.next(m);
    let shared = &mut m.shared.buffers[buffer];
    shared.finished = !matches!(found, Ok(true));
    let (_, plan) = shared.producer.insert((producer, plan));
    if found? { shared.rows.push_picked(m.slots, &plan.definition.output, m.budget) } else { Ok(()) }
}

pub fn scan(plan: &Arc<BufferScan>) -> Input {
    Box::new(Reading { plan: plan.clone(), position: 0 })
}

struct Reading {
    plan: Arc<BufferScan>,
    position: usize,
}

impl Operator for Reading {
    fn next(&mut self, m: &mut Machine<'_>) -> Result<bool> {
        m.check_interrupt()?;
        let rows = match self.plan.buffer {
            Buffer::Own(buffer) => {
                if self.position >= m.shared.buffers[buffer].rows.len() {
                    produce(buffer, m)?;
                }
                &m.shared.buffers[buffer].rows
            }
            Buffer::Step(cte) => match m.cx.steps.iter().find(|(step, _)| *step == cte) {
                Some((_, rows)) => rows,
                None => bail!(INTERNAL_ERROR, "the rows of \"{}\" have not been computed", self.plan.name),
            },
        };
        if self.position >= rows.len() {
            return Ok(false);
        }
        for (position, column) in &self.plan.columns {
            overwrite(&mut m.slots[column.0 as usize], copy(rows.cell(self.position, *position)));
        }
        self.position += 1;
        Ok(true)
    }

    fn rewind(&mut self) {
        self.position = 0;
    }
}

pub fn with(plan: &Arc<With>, builder: Builder) -> Input {
    Box::new(Defining { plan: plan.clone(), input: builder.start(&plan.input), started: false })
}

struct Defining {
    plan: Arc<With>,
    input: Input,
    started: bool,
}

impl Operator for Defining {
    fn next(&mut self, m: &mut Machine<'_>) -> Result<bool> {
        if !std::mem::replace(&mut self.started, true) {
            let builder = Builder::new(m);
            let shared = &mut m.shared.buffers[self.plan.buffer];
            match &mut shared.producer {
                None => shared.producer = Some((builder.start(&self.plan.definition.node), self.plan.clone())),
                Some(_) if self.plan.reusable => {}
                Some((producer, _)) => {
                    producer.rewind();
                    shared.rows.clear(m.budget);
                    shared.finished = false;
                }
            }
        }
        self.input.next(m)
    }

    fn rewind(&mut self) {
        self.started = false;
        self.input.rewind();
    }
}

pub fn recursive(plan: &Arc<Recursive>, builder: Builder) -> Input {
    let (seed, step) = (builder.start(&plan.seed.node), builder.start(&plan.step.node));
    let (round, seen) = Default::default();
    Box::new(Recursing { plan: plan.clone(), seed, step, round, seen, phase: Phase::Start })
}

#[derive(PartialEq)]
enum Phase {
    Start,
    Seed,
    Step,
}

struct Recursing {
    plan: Arc<Recursive>,
    seed: Input,
    step: Input,
    /// The rows of this round so far, which the next will read.
    round: RowBuffer,
    seen: KeyTable,
    phase: Phase,
}

impl Operator for Recursing {
    fn next(&mut self, m: &mut Machine<'_>) -> Result<bool> {
        let plan = &*self.plan;
        if self.phase == Phase::Start {
            self.round.clear(m.budget);
            self.seen.clear(m.budget);
            self.phase = Phase::Seed;
        }
        loop {
            let (input, source) =
                if self.phase == Phase::Seed { (&mut self.seed, &plan.seed) } else { (&mut self.step, &plan.step) };
            if input.next(m)? {
                m.copy_row(&source.output, &plan.columns);
                if let Some(columns) = &plan.distinct_on
                    && !self.seen.insert(m.slots, columns, m.budget)?.1
                {
                    continue;
                }
                self.round.push_slots(m, &plan.columns)?;
                return Ok(true);
            }
            if self.round.is_empty() {
                return Ok(false);
            }
            std::mem::swap(&mut self.round, &mut m.shared.buffers[plan.buffer].rows);
            self.round.clear(m.budget);
            self.step.rewind();
            self.phase = Phase::Step;
        }
    }

    fn rewind(&mut self) {
        self.phase = Phase::Start;
        self.seed.rewind();
    }
}
