//! Nested-loop and hash joins. An index join is a nested loop whose inner scan reads the outer row.

use std::sync::Arc;

use super::key_table::KeyTable;
use super::operator::{Builder, Input, Operator};
use super::{Machine, RowBuffer};
use crate::Result;
use crate::plan::physical::{HashJoin, JoinMode, NestedLoop};

impl JoinMode {
    fn keeps_unmatched_outer(self) -> bool {
        matches!(self, JoinMode::Left | JoinMode::Full | JoinMode::Anti)
    }

    fn keeps_unmatched_inner(self) -> bool {
        matches!(self, JoinMode::Right | JoinMode::Full)
    }

    fn stops_at_first_match(self) -> bool {
        matches!(self, JoinMode::Semi | JoinMode::Anti)
    }
}

pub fn nested_loop(plan: &Arc<NestedLoop>, builder: Builder) -> Input {
    let (outer, inner) = (builder.start(&plan.outer), builder.start(&plan.inner.node));
    Box::new(Looping { plan: plan.clone(), outer, inner, inside: false })
}

struct Looping {
    plan: Arc<NestedLoop>,
    outer: Input,
    inner: Input,
    /// The outer row has had a match, and may have more.
    inside: bool,
}

impl Looping {
    #[inline]
    fn next_match(&mut self, m: &mut Machine<'_>) -> Result<bool> {
        while self.inner.next(m)? {
            if m.passes(&self.plan.condition)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

impl Operator for Looping {
    fn next(&mut self, m: &mut Machine<'_>) -> Result<bool> {
        if self.inside && self.next_match(m)? {
            return Ok(true);
        }
        let mode = self.plan.mode;
        while self.outer.next(m)? {
            self.inner.rewind();
            let matched = self.next_match(m)?;
            self.inside = matched && !mode.stops_at_first_match();
            if matched && mode != JoinMode::Anti {
                return Ok(true);
            }
            if !matched && mode.keeps_unmatched_outer() {
                m.set_nulls(&self.plan.inner.output);
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn rewind(&mut self) {
        self.inside = false;
        self.outer.rewind();
    }
}

pub fn hash(plan: &Arc<HashJoin>, builder: Builder) -> Input {
    let (outer, inner) = (builder.start(&plan.outer.node), builder.start(&plan.inner.node));
    Box::new(Hashing { plan: plan.clone(), outer, inner, table: Table::default(), candidate: END, leftover: None })
}

/// Ends a chain of rows.
const END: u32 = u32::MAX;

/// The inner rows, chained by key in the order that they came.
#[derive(Default)]
struct Table {
    built: bool,
    keys: KeyTable,
    /// The first and last row of each key.
    chains: Vec<[u32; 2]>,
    rows: RowBuffer,
    successors: Vec<u32>,
    /// By row, when unmatched rows are wanted.
    matched: Vec<bool>,
}

struct Hashing {
    plan: Arc<HashJoin>,
    outer: Input,
    inner: Input,
    table: Table,
    /// The next inner row to try with the outer row.
    candidate: u32,
    /// Once the outer rows have run out: the next inner row that may be unmatched.
    leftover: Option<usize>,
}

impl Hashing {
    #[inline(never)]
    fn build(&mut self, m: &mut Machine<'_>) -> Result<()> {
        let (plan, table) = (&*self.plan, &mut self.table);
        table.keys.clear(m.budget);
        table.rows.clear(m.budget);
        table.chains.clear();
        table.successors.clear();
        self.inner.rewind();
        while self.inner.next(m)? {
            let row = table.rows.len() as u32;
            if !m.any_null(&plan.inner_keys) {
                match table.keys.insert(m.slots, &plan.inner_keys, m.budget)? {
                    (_, true) => table.chains.push([row, row]),
                    _ if plan.mode.stops_at_first_match() && plan.condition.is_none() => continue,
                    (key, false) => {
                        let last = std::mem::replace(&mut table.chains[key][1], row);
                        table.successors[last as usize] = row;
                    }
                }
            } else if !plan.mode.keeps_unmatched_inner() {
                continue;
            }
            table.rows.push_slots(m, &plan.inner.output)?;
            table.successors.push(END);
        }
        table.matched = vec![false; if plan.mode.keeps_unmatched_inner() { table.rows.len() } else { 0 }];
        table.built = true;
        Ok(())
    }

    #[inline(always)]
    fn next_match(&mut self, m: &mut Machine<'_>) -> Result<bool> {
        while self.candidate != END {
            let row = self.candidate as usize;
            self.candidate = self.table.successors[row];
            // The outer side has made the check for a key's only row.
            if self.candidate != END {
                m.check_interrupt()?;
            }
            m.set_row(&self.plan.inner.output, self.table.rows.row(row));
            if m.passes(&self.plan.condition)? {
                if let Some(matched) = self.table.matched.get_mut(row) {
                    *matched = true;
                }
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline(never)]
    fn next_leftover(&mut self, from: usize, m: &mut Machine<'_>) -> Result<bool> {
        if !self.table.built && self.plan.mode.keeps_unmatched_inner() {
            self.build(m)?;
        }
        let matched = &self.table.matched;
        let Some(row) = (from..matched.len()).find(|row| !matched[*row]) else { return Ok(false) };
        self.leftover = Some(row + 1);
        m.set_nulls(&self.plan.outer.output);
        m.set_row(&self.plan.inner.output, self.table.rows.row(row));
        Ok(true)
    }
}

impl Operator for Hashing {
    fn next(&mut self, m: &mut Machine<'_>) -> Result<bool> {
        if self.next_match(m)? {
            return Ok(true);
        }
        let mode = self.plan.mode;
        while self.leftover.is_none() && self.outer.next(m)? {
            if !self.table.built {
                self.build(m)?;
            }
            if self.table.rows.is_empty() && !mode.keeps_unmatched_outer() {
                return Ok(false);
            }
            // No key in the table holds a null, so one that does finds nothing.
            let key = self.table.keys.find(m.slots, &self.plan.outer_keys);
            self.candidate = key.map_or(END, |key| self.table.chains[key][0]);
            let matched = self.next_match(m)?;
            if mode.stops_at_first_match() {
                self.candidate = END;
            }
            if matched && mode != JoinMode::Anti {
                return Ok(true);
            }
            if !matched && mode.keeps_unmatched_outer() {
                m.set_nulls(&self.plan.inner.output);
                return Ok(true);
            }
        }
        self.next_leftover(self.leftover.unwrap_or(0), m)
    }

    fn rewind(&mut self) {
        self.table.built &= self.plan.reusable;
        self.table.matched.fill(false);
        self.candidate = END;
        self.leftover = None;
        self.outer.rewind();
    }
}
