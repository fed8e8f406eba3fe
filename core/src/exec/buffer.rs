//! Rows held in memory, counted against the query's budget.

use super::Machine;
use super::machine::{Budget, Reservation, copy};
use crate::Result;
use crate::plan::ColumnId;
use crate::types::Value;

/// Rows of one width, end to end.
#[derive(Default)]
pub struct RowBuffer {
    values: Vec<Value>,
    width: usize,
    len: usize,
    reservation: Reservation,
}

impl RowBuffer {
    /// `len` rows that are already accounted for.
    pub fn from_values(values: Vec<Value>, len: usize) -> RowBuffer {
        RowBuffer { width: values.len().checked_div(len).unwrap_or(0), values, len, ..RowBuffer::default() }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub fn row(&self, index: usize) -> &[Value] {
        &self.values[index * self.width..][..self.width]
    }

    #[inline]
    pub(super) fn cell(&self, row: usize, position: usize) -> &Value {
        &self.values[row * self.width + position]
    }

    /// Appends the row that is in these slots.
    pub(super) fn push_slots(&mut self, m: &Machine<'_>, columns: &[ColumnId]) -> Result<()> {
        self.push_picked(m.slots, columns, m.budget)
    }

    pub(super) fn push_picked(&mut self, values: &[Value], columns: &[ColumnId], budget: &Budget) -> Result<()> {
        self.make_room(columns.len())?;
        self.values.extend(columns.iter().map(|column| copy(&values[column.0 as usize])));
        self.finish_row(columns.len(), budget)
    }

    pub(super) fn push(&mut self, row: &[Value], budget: &Budget) -> Result<()> {
        self.make_room(row.len())?;
        self.values.extend_from_slice(row);
        self.finish_row(row.len(), budget)
    }

    /// A buffer is the one allocation that can be huge, so a refusal must not abort.
    #[inline]
    fn make_room(&mut self, width: usize) -> Result<()> {
        self.values.try_reserve(width).map_err(|_| err!(OUT_OF_MEMORY, "out of memory"))
    }

    #[inline]
    fn finish_row(&mut self, width: usize, budget: &Budget) -> Result<()> {
        self.width = width;
        self.len += 1;
        let bytes = row_bytes(self.row(self.len - 1));
        self.reservation.grow(budget, bytes)
    }

    /// Keeps only these rows, in this order.
    pub(super) fn keep(&mut self, rows: &[usize], budget: &Budget) -> Result<()> {
        let mut kept = Vec::with_capacity(self.values.len());
        for row in rows {
            kept.extend(self.values[row * self.width..][..self.width].iter_mut().map(std::mem::take));
        }
        self.values = kept;
        self.len = rows.len();
        self.reservation.release(budget);
        let bytes = (0..self.len).map(|row| row_bytes(self.row(row))).sum();
        self.reservation.grow(budget, bytes)
    }

    pub(super) fn take_values(mut self, budget: &Budget) -> Vec<Value> {
        self.reservation.release(budget);
        self.values
    }

    pub(super) fn clear(&mut self, budget: &Budget) {
        self.values.clear();
        self.len = 0;
        self.reservation.release(budget);
    }
}

/// What keeping a row costs, with its entry in whatever sorts or hashes it.
#[inline]
pub fn row_bytes(row: &[Value]) -> usize {
    const ENTRY_BYTES: usize = 16;
    row.iter().fold(ENTRY_BYTES + size_of_val(row), |sum, value| sum.saturating_add(value.heap_bytes()))
}
