//! Sorting, and top-N.
//!
//! When only the first N rows are wanted, the buffer is cut back to N each time it has about doubled. The worst row
//! kept then sets a bar that most later rows fail, here or already in the scan, before they are copied.

use std::cmp::Ordering;
use std::sync::Arc;

use super::operator::{Builder, Input, Operator};
use super::{Machine, RowBuffer};
use crate::Result;
use crate::plan::physical::{OrderKey, Sort};
use crate::types::Value;

#[inline]
pub fn compare_key(left: &Value, right: &Value, descending: bool, nulls_first: bool) -> Ordering {
    let ordering = match (left, right) {
        (Value::Int(left), Value::Int(right)) => left.cmp(right),
        (Value::Float8(left), Value::Float8(right)) if left < right => Ordering::Less,
        (Value::Float8(left), Value::Float8(right)) if left > right => Ordering::Greater,
        (Value::Null, _) | (_, Value::Null) => {
            let nulls_last = left.is_null().cmp(&right.is_null());
            return if nulls_first { nulls_last.reverse() } else { nulls_last };
        }
        _ => left.cmp(right),
    };
    if descending { ordering.reverse() } else { ordering }
}

#[inline]
fn compare_rows<'a>(left: impl Fn(usize) -> &'a Value, right: &[Value], keys: &[OrderKey]) -> Ordering {
    for key in keys {
        let ordering = compare_key(left(key.position), &right[key.position], key.descending, key.nulls_first);
        if ordering.is_ne() {
            return ordering;
        }
    }
    Ordering::Equal
}

/// A number that orders values of one type as far as it can tell them apart.
fn abbreviate(value: &Value, key: &OrderKey) -> u64 {
    const SIGN: u64 = 1 << 63;
    let float = |number: f64| match (number + 0.0).to_bits() {
        _ if number.is_nan() => u64::MAX,
        bits if bits & SIGN == 0 => bits | SIGN,
        bits => !bits,
    };
    let ascending = match value {
        Value::Null => return if key.nulls_first { 0 } else { u64::MAX },
        Value::Int(number) | Value::Timestamp(number) | Value::TimestampTz(number) => *number as u64 ^ SIGN,
        Value::Date(days) => i64::from(*days) as u64 ^ SIGN,
        Value::Float4(number) => float(f64::from(*number)),
        Value::Float8(number) => float(*number),
        Value::Text(text) => {
            let mut prefix = [0; 8];
            prefix.iter_mut().zip(text.bytes()).for_each(|(place, byte)| *place = byte);
            u64::from_be_bytes(prefix)
        }
        _ => SIGN,
    };
    if key.descending { !ascending } else { ascending }
}

/// The numbers of the rows in sorted order. Ties keep the order that they came in.
pub fn sorted(rows: &RowBuffer, keys: &[OrderKey]) -> Vec<usize> {
    let lead = |row| keys.first().map_or(0, |key| abbreviate(rows.cell(row, key.position), key));
    let mut entries: Vec<(u64, usize)> = (0..rows.len()).map(|row| (lead(row), row)).collect();
    entries.sort_unstable_by(|left, right| left.0.cmp(&right.0).then_with(|| break_tie(rows, keys, left.1, right.1)));
    entries.into_iter().map(|(_, row)| row).collect()
}

#[inline(never)]
fn break_tie(rows: &RowBuffer, keys: &[OrderKey], left: usize, right: usize) -> Ordering {
    compare_rows(|position| rows.cell(left, position), rows.row(right), keys).then(left.cmp(&right))
}

pub fn start(plan: &Arc<Sort>, builder: Builder) -> Input {
    let input = builder.start(&plan.input.node);
    Box::new(Sorting { plan: plan.clone(), input, rows: RowBuffer::default(), order: None })
}

struct Sorting {
    plan: Arc<Sort>,
    input: Input,
    rows: RowBuffer,
    /// The rows still to yield, once the input is loaded.
    order: Option<std::vec::IntoIter<usize>>,
}

impl Sorting {
    fn load(&mut self, m: &mut Machine<'_>) -> Result<Vec<usize>> {
        const SLACK: usize = 32;
        let (plan, rows) = (&*self.plan, &mut self.rows);
        let wanted = plan.wanted.and_then(|column| usize::try_from(m.get(column).as_int().ok()?).ok());
        let wanted = wanted.unwrap_or(usize::MAX).max(1);
        let columns = &plan.input.output;
        let mut trimmed = false;
        rows.clear(m.budget);
        m.set_nulls(plan.cutoff.as_slice());
        while self.input.next(m)? {
            if trimmed && compare_rows(|position| m.get(columns[position]), rows.row(wanted - 1), &plan.keys).is_ge() {
                continue;
            }
            rows.push_slots(m, columns)?;
            if rows.len() >= wanted.saturating_mul(2).saturating_add(SLACK) {
                rows.keep(&sorted(rows, &plan.keys)[..wanted], m.budget)?;
                trimmed = true;
                if let (Some(cutoff), Some(key)) = (plan.cutoff, plan.keys.first()) {
                    m.set(cutoff, rows.cell(wanted - 1, key.position).clone());
                }
            }
        }
        Ok(sorted(rows, &plan.keys))
    }
}

impl Operator for Sorting {
    fn next(&mut self, m: &mut Machine<'_>) -> Result<bool> {
        if self.order.is_none() {
            self.order = Some(self.load(m)?.into_iter());
        }
        let Some(row) = self.order.as_mut().and_then(Iterator::next) else { return Ok(false) };
        m.check_interrupt()?;
        m.set_row(&self.plan.input.output, self.rows.row(row));
        Ok(true)
    }

    fn rewind(&mut self) {
        self.order = None;
        self.input.rewind();
    }
}
