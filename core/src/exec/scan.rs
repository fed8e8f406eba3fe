//! Reads tables. A scan holds one cursor and decodes only the cells that are needed, those of its filter first.

use std::sync::Arc;

use super::Machine;
use super::machine::Reservation;
use super::operator::{Input, Operator};
use crate::Result;
use crate::index::{IndexData, btree};
use crate::plan::ColumnId;
use crate::plan::physical::{Access, IndexRange, KeyBound, KeyMatch, KeySpan, LastKey, TableScan, like_prefix};
use crate::storage::bytes::compare;
use crate::storage::row::Cells;
use crate::storage::{Cursor, Tree, damaged};
use crate::types::Value;

pub fn start(plan: &Arc<TableScan>) -> Input {
    let plan = plan.clone();
    match &plan.access {
        Access::Range(_) => Box::new(RangeScan { plan, walk: Walk::default() }),
        Access::Search(_) => super::search::start(plan),
        Access::Union(_) => {
            let (walk, seen, held) = Default::default();
            Box::new(UnionScan { plan, walk, arm: None, seen, held })
        }
    }
}

/// Puts a stored row in the scan's slots, and tells whether it passes the scan's filter.
#[inline(always)]
pub(super) fn load_row(scan: &TableScan, key: &[u8], row: &[u8], m: &mut Machine<'_>) -> Result<bool> {
    m.check_interrupt()?;
    if let Some(column) = scan.key {
        m.set(column, Value::Bytea(key.into()));
    }
    if let Some(filter) = &scan.filter {
        decode(scan, &scan.early, row, m)?;
        if !m.holds(filter)? {
            return Ok(false);
        }
    }
    decode(scan, &scan.late, row, m)?;
    Ok(true)
}

/// As `load_row`, for a key that an index gave.
pub fn fetch_row(scan: &TableScan, key: &[u8], m: &mut Machine<'_>) -> Result<bool> {
    fetch_from(&m.state()?.table(scan.table.id)?.rows, scan, key, m)
}

fn fetch_from(rows: &Tree, scan: &TableScan, key: &[u8], m: &mut Machine<'_>) -> Result<bool> {
    let reads_cells = !scan.early.is_empty() || !scan.late.is_empty();
    let row = if reads_cells { rows.get(key).ok_or_else(|| damaged("index entry"))? } else { &[] };
    load_row(scan, key, row, m)
}

fn decode(scan: &TableScan, columns: &[(usize, ColumnId)], row: &[u8], m: &mut Machine<'_>) -> Result<()> {
    let (mut cells, mut next) = (Cells(row), 0);
    for &(position, column) in columns {
        cells.skip(position - next)?;
        next = position + 1;
        match cells.next_value()? {
            Some(value) => m.set(column, value),
            None => m.set(column, scan.table.columns[position].missing.clone().unwrap_or_default()),
        }
    }
    Ok(())
}

/// A walk through an [`IndexRange`]: one span of keys, or one for each element of its list.
#[derive(Default)]
struct Walk {
    phase: Phase,
    cursor: Cursor,
    /// The table, when the cursor is on another index.
    rows: Option<Tree>,
    /// The cursor is on the right tree.
    attached: bool,
    /// The values of the leading keys, then of the bounds or the text prefix.
    values: Vec<Value>,
    /// The elements of the list that are still to be looked for, the next one last.
    choices: Vec<Value>,
    span: KeySpan,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Phase {
    #[default]
    Start,
    /// Going forward through a whole table, with no end to watch for.
    Whole,
    Span,
    /// At most one row is in this span.
    Single,
    BetweenSpans,
}

impl Walk {
    /// Goes to the next row whose key `is_new` and that passes the filter.
    #[inline(always)]
    fn next(
        &mut self,
        scan: &TableScan,
        range: &IndexRange,
        m: &mut Machine<'_>,
        mut is_new: impl FnMut(&[u8], &Machine<'_>) -> Result<bool>,
    ) -> Result<bool> {
        loop {
            if matches!(self.phase, Phase::Start | Phase::BetweenSpans) && !self.next_span(scan, range, m)? {
                return Ok(false);
            }
            let entry = match self.phase {
                Phase::Whole => self.cursor.next(),
                _ if range.backward => self.cursor.previous().filter(|(key, _)| compare(key, &self.span.from).is_ge()),
                _ => self.cursor.next().filter(|(key, _)| compare(key, &self.span.to).is_lt()),
            };
            if entry.is_none() || self.phase == Phase::Single {
                self.phase = Phase::BetweenSpans;
            }
            let found = match (entry, &self.rows) {
                (None, _) => false,
                (Some((key, row)), None) => is_new(key, m)? && load_row(scan, key, row, m)?,
                (Some(entry), Some(rows)) => {
                    let key = btree::row_key(entry);
                    is_new(key, m)? && fetch_from(rows, scan, key, m)?
                }
            };
            if found {
                return Ok(true);
            }
        }
    }

    #[inline(never)]
    fn next_span(&mut self, scan: &TableScan, range: &IndexRange, m: &mut Machine<'_>) -> Result<bool> {
        let list = range.prefix.iter().position(|part| matches!(part, KeyMatch::AnyOf(_)));
        if self.phase == Phase::Start {
            self.attach(scan, range, m)?;
            if !self.evaluate(range, m)? {
                return Ok(false);
            }
        } else if list.is_none() {
            return Ok(false);
        }
        if let Some(position) = list {
            let Some(choice) = self.choices.pop() else { return Ok(false) };
            self.values[position] = choice;
        }
        m.check_interrupt()?;
        self.seek(scan, range, m)?;
        Ok(true)
    }

    fn attach(&mut self, scan: &TableScan, range: &IndexRange, m: &Machine<'_>) -> Result<()> {
        if !std::mem::replace(&mut self.attached, true) {
            let table = m.state()?.table(scan.table.id)?;
            (self.cursor, self.rows) = match range.index.as_ref().map(|index| table.index(index.id)).transpose()? {
                Some(IndexData::BTree(tree)) => (tree.cursor(), Some(table.rows.clone())),
                _ => (table.rows.cursor(), None),
            };
        }
        Ok(())
    }

    /// Computes the values to look for. False if one is null, so that nothing can match.
    fn evaluate(&mut self, range: &IndexRange, m: &mut Machine<'_>) -> Result<bool> {
        self.values.clear();
        for (position, part) in range.prefix.iter().enumerate() {
            let (KeyMatch::Equal(scalar) | KeyMatch::AnyOf(scalar)) = part else {
                self.values.push(Value::Null);
                continue;
            };
            let value = m.eval(scalar)?;
            match (part, &value, &range.index) {
                (_, Value::Null, _) => return Ok(false),
                (KeyMatch::AnyOf(_), Value::Array(array), Some(index)) => {
                    self.choices = array.elements().iter().filter(|element| !element.is_null()).cloned().collect();
                    self.choices.sort_unstable();
                    self.choices.dedup();
                    if index.keys[position].descending == range.backward {
                        self.choices.reverse();
                    }
                }
                _ => {}
            }
            self.values.push(value);
        }
        let bounds = range.lower.iter().chain(&range.upper).map(|bound| &bound.value);
        for scalar in bounds.chain(range.starts_with.iter().map(|prefix| &prefix.text)) {
            match m.eval(scalar)? {
                Value::Null => return Ok(false),
                value => self.values.push(value),
            }
        }
        Ok(true)
    }

    fn seek(&mut self, scan: &TableScan, range: &IndexRange, m: &Machine<'_>) -> Result<()> {
        let Some(index) = &range.index else {
            m.cx.reads.inspect(|reads| reads.table(scan.table.id));
            self.cursor.seek(&[]);
            self.phase = Phase::Whole;
            return Ok(());
        };
        let (equal, rest) = self.values.split_at(range.prefix.len());
        let bound = |bound: &Option<KeyBound>, value| Option::zip(value, bound.as_ref().map(|bound| bound.inclusive));
        let last = match (&range.starts_with, rest) {
            (Some(prefix), [text]) if prefix.is_pattern => LastKey::StartsWith(like_prefix(text.as_str()?)),
            (Some(_), [text]) => LastKey::StartsWith(text.as_str()?),
            (_, []) if !range.not_null => LastKey::Any,
            _ => LastKey::Between([bound(&range.lower, rest.first()), bound(&range.upper, rest.last())]),
        };
        self.span.set(&index.keys, equal, last);
        if let Some(reads) = m.cx.reads {
            reads.range(scan.table.id, self.rows.as_ref().map(|_| index.id), &self.span.from, &self.span.to);
        }
        self.cursor.seek(if range.backward { &self.span.to } else { &self.span.from });
        self.phase = if self.rows.is_none() && equal.len() == index.keys.len() { Phase::Single } else { Phase::Span };
        Ok(())
    }
}

struct RangeScan {
    plan: Arc<TableScan>,
    walk: Walk,
}

impl Operator for RangeScan {
    fn next(&mut self, m: &mut Machine<'_>) -> Result<bool> {
        let Access::Range(range) = &self.plan.access else { return Ok(false) };
        self.walk.next(&self.plan, range, m, |_, _| Ok(true))
    }

    fn rewind(&mut self) {
        self.walk.phase = Phase::Start;
    }

    fn count(&mut self, m: &mut Machine<'_>) -> Result<Option<usize>> {
        let (Access::Range(range), None) = (&self.plan.access, &self.plan.filter) else { return Ok(None) };
        let (walk, mut count) = (&mut self.walk, 0);
        while walk.next_span(&self.plan, range, m)? {
            let tree = walk.cursor.tree();
            count += if walk.phase == Phase::Whole {
                tree.len()
            } else {
                tree.count_between(&walk.span.from, &walk.span.to)
            };
        }
        Ok(Some(count))
    }
}

struct UnionScan {
    plan: Arc<TableScan>,
    walk: Walk,
    /// `None` before the first row.
    arm: Option<usize>,
    /// The keys of the rows that have been looked at.
    seen: Tree,
    held: Reservation,
}

impl Operator for UnionScan {
    fn next(&mut self, m: &mut Machine<'_>) -> Result<bool> {
        const ENTRY_BYTES: usize = 16;
        let Access::Union(ranges) = &self.plan.access else { return Ok(false) };
        if self.arm.is_none() {
            (self.walk, self.seen) = Default::default();
            self.held.release(m.budget);
        }
        let arm = self.arm.get_or_insert(0);
        while let Some(range) = ranges.get(*arm) {
            let is_new = |key: &[u8], m: &Machine<'_>| {
                let new = self.seen.insert(key, &[]);
                self.held.grow(m.budget, if new { key.len() + ENTRY_BYTES } else { 0 }).map(|()| new)
            };
            if self.walk.next(&self.plan, range, m, is_new)? {
                return Ok(true);
            }
            *arm += 1;
            self.walk = Walk::default();
        }
        Ok(false)
    }

    fn rewind(&mut self) {
        self.arm = None;
    }
}
