//! `DISTINCT`, `UNION`, `INTERSECT` and `EXCEPT`.

use std::sync::Arc;

use super::Machine;
use super::key_table::KeyTable;
use super::operator::{Builder, Input, Operator};
use crate::Result;
use crate::plan::SetOperator;
use crate::plan::physical::{Distinct, SetOperation};

pub fn distinct(plan: &Arc<Distinct>, builder: Builder) -> Input {
    let input = builder.start(&plan.input);
    Box::new(Deduplicating { plan: plan.clone(), input, seen: KeyTable::default(), rewound: false })
}

struct Deduplicating {
    plan: Arc<Distinct>,
    input: Input,
    seen: KeyTable,
    rewound: bool,
}

impl Operator for Deduplicating {
    fn next(&mut self, m: &mut Machine<'_>) -> Result<bool> {
        if std::mem::take(&mut self.rewound) {
            self.seen.clear(m.budget);
        }
        while self.input.next(m)? {
            if self.seen.insert(m.slots, &self.plan.on, m.budget)?.1 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn rewind(&mut self) {
        self.rewound = true;
        self.input.rewind();
    }
}

pub fn start(plan: &Arc<SetOperation>, builder: Builder) -> Input {
    let inputs = plan.inputs.iter().map(|input| builder.start(&input.node)).collect();
    let plan = plan.clone();
    if plan.operator == SetOperator::Union {
        return Box::new(Appending { plan, inputs, current: 0 });
    }
    Box::new(Counting { plan, inputs, rows: KeyTable::default(), copies: Vec::new(), position: None })
}

struct Appending {
    plan: Arc<SetOperation>,
    inputs: Vec<Input>,
    current: usize,
}

impl Operator for Appending {
    fn next(&mut self, m: &mut Machine<'_>) -> Result<bool> {
        while let Some(input) = self.inputs.get_mut(self.current) {
            if input.next(m)? {
                m.copy_row(&self.plan.inputs[self.current].output, &self.plan.columns);
                return Ok(true);
            }
            self.current += 1;
        }
        Ok(false)
    }

    fn rewind(&mut self) {
        self.current = 0;
        self.inputs.iter_mut().for_each(|input| input.rewind());
    }
}

/// `INTERSECT` and `EXCEPT`: counts each row of the first input, and lets the others lower the counts.
struct Counting {
    plan: Arc<SetOperation>,
    inputs: Vec<Input>,
    rows: KeyTable,
    /// How many more times to yield each row.
    copies: Vec<u64>,
    /// `None` until the inputs are loaded.
    position: Option<usize>,
}

impl Counting {
    fn load(&mut self, m: &mut Machine<'_>) -> Result<()> {
        self.rows.clear(m.budget);
        self.copies.clear();
        let mut inputs = self.inputs.iter_mut().zip(&self.plan.inputs);
        let Some((first, source)) = inputs.next() else { return Ok(()) };
        while first.next(m)? {
            match self.rows.insert(m.slots, &source.output, m.budget)? {
                (_, true) => self.copies.push(1),
                (row, false) => self.copies[row] += u64::from(self.plan.all),
            }
        }
        for (input, source) in inputs {
            let mut found = vec![0; self.copies.len()];
            while input.next(m)? {
                if let Some(row) = self.rows.find(m.slots, &source.output) {
                    found[row] += 1;
                }
            }
            for (copies, found) in self.copies.iter_mut().zip(found) {
                let shared = found.min(*copies);
                *copies = if self.plan.operator == SetOperator::Intersect { shared } else { *copies - shared };
            }
        }
        Ok(())
    }
}

impl Operator for Counting {
    fn next(&mut self, m: &mut Machine<'_>) -> Result<bool> {
        if self.position.is_none() {
            self.load(m)?;
        }
        let mut remaining = self.position.unwrap_or(0)..self.copies.len();
        let Some(row) = remaining.find(|row| self.copies[*row] > 0) else { return Ok(false) };
        m.check_interrupt()?;
        self.position = Some(row);
        self.copies[row] -= 1;
        m.set_row(&self.plan.columns, self.rows.key(row));
        Ok(true)
    }

    fn rewind(&mut self) {
        self.position = None;
        self.inputs.iter_mut().for_each(|input| input.rewind());
    }
}
