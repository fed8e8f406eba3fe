//! What a running query borrows from its caller, and what it keeps for itself.

use std::cell::Cell;

use super::RowBuffer;
use super::cte::SharedRows;
use super::subplan::SubplanState;
use crate::Result;
use crate::functions::{Call, CallCache, Session};
use crate::mvcc::{ReadSet, State};
use crate::plan::physical::{Callee, Layout};
use crate::plan::{ColumnId, CteId};
use crate::types::Value;

/// Everything outside a query that it reads. It is lent anew for each call, with the same state each time.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub session: &'a dyn Session,
    pub cache: &'a CallCache,
    pub params: &'a [Value],
    /// `None` where nothing may read a table.
    pub state: Option<&'a State>,
    /// The rows of the statement's earlier steps.
    pub steps: &'a [(CteId, RowBuffer)],
    /// Bytes that one query may accumulate.
    pub memory_limit: usize,
    /// Where a serializable transaction records what it read.
    pub reads: Option<&'a ReadSet>,
}

impl<'a> Context<'a> {
    /// Enough for an expression with no parameters or subqueries.
    pub fn bare(session: &'a dyn Session, cache: &'a CallCache) -> Context<'a> {
        Context { session, cache, params: &[], state: None, steps: &[], memory_limit: usize::MAX, reads: None }
    }
}

/// The bytes that a query holds, against its limit.
#[derive(Default)]
pub struct Budget {
    used: Cell<usize>,
    limit: usize,
}

/// One holder's share of a [`Budget`].
#[derive(Default)]
pub struct Reservation(usize);

impl Reservation {
    #[inline]
    pub fn grow(&mut self, budget: &Budget, bytes: usize) -> Result<()> {
        let used = budget.used.get().saturating_add(bytes);
        if used > budget.limit {
            return Err(err!(OUT_OF_MEMORY, "the query needs more than its memory limit of {} bytes", budget.limit)
                .with_hint("Filter or limit its rows earlier, or raise the query memory limit."));
        }
        budget.used.set(used);
        self.0 = self.0.saturating_add(bytes);
        Ok(())
    }

    pub fn release(&mut self, budget: &Budget) {
        budget.used.set(budget.used.get().saturating_sub(std::mem::take(&mut self.0)));
    }
}

/// The state of one plan or expression during one statement.
#[derive(Default)]
pub struct Scratch {
    slots: Vec<Value>,
    budget: Budget,
    pub(super) shared: Shared,
}

/// State that does not belong to any one operator.
#[derive(Default)]
pub(super) struct Shared {
    pub once: Vec<Option<Value>>,
    pub subplans: Vec<Option<Box<SubplanState>>>,
    pub buffers: Vec<SharedRows>,
    /// By node, for `EXPLAIN ANALYZE`; otherwise empty.
    pub counts: Vec<crate::plan::NodeCounts>,
}

impl Scratch {
    pub(super) fn machine<'a>(&'a mut self, layout: &Layout, cx: &'a Context<'a>) -> Machine<'a> {
        if self.slots.len() <= layout.slots {
            // The spare slot tells a scratch that is set up from a new one.
            self.slots.resize_with(layout.slots + 1, Value::default);
            self.shared.once.resize_with(layout.once, || None);
            self.shared.subplans.resize_with(layout.subplans, || None);
            self.shared.buffers.resize_with(layout.buffers, SharedRows::default);
        }
        self.budget.limit = cx.memory_limit;
        Machine { slots: &mut self.slots, budget: &self.budget, shared: &mut self.shared, cx }
    }
}

/// A query in motion: its own state together with what it borrows.
pub struct Machine<'a> {
    pub slots: &'a mut [Value],
    pub budget: &'a Budget,
    pub cx: &'a Context<'a>,
    pub(super) shared: &'a mut Shared,
}

impl<'a> Machine<'a> {
    #[inline(always)]
    pub fn get(&self, column: ColumnId) -> &Value {
        &self.slots[column.0 as usize]
    }

    #[inline]
    pub fn set(&mut self, column: ColumnId, value: Value) {
        overwrite(&mut self.slots[column.0 as usize], value);
    }

    pub fn set_row(&mut self, columns: &[ColumnId], row: &[Value]) {
        for (column, value) in columns.iter().zip(row) {
            self.set(*column, copy(value));
        }
    }

    pub fn copy_row(&mut self, from: &[ColumnId], to: &[ColumnId]) {
        for (from, to) in from.iter().zip(to) {
            self.set(*to, copy(self.get(*from)));
        }
    }

    pub fn set_nulls(&mut self, columns: &[ColumnId]) {
        for column in columns {
            self.set(*column, Value::Null);
        }
    }

    pub fn any_null(&self, columns: &[ColumnId]) -> bool {
        columns.iter().any(|column| self.get(*column).is_null())
    }

    pub fn state(&self) -> Result<&'a State> {
        self.cx.state.ok_or_else(|| err!(FEATURE_NOT_SUPPORTED, "cannot read a table from this expression"))
    }

    #[inline(always)]
    pub fn check_interrupt(&self) -> Result<()> {
        self.cx.session.check_interrupt()
    }

    #[inline]
    pub fn call<'c>(&self, callee: &'c Callee) -> Call<'c>
    where
        'a: 'c,
    {
        callee.call(self.cx.session, self.cx.cache)
    }
}

/// `Value::clone`, without a call for the commonest values.
#[inline(always)]
pub fn copy(value: &Value) -> Value {
    match value {
        Value::Int(number) => Value::Int(*number),
        Value::Float8(number) => Value::Float8(*number),
        _ => value.clone(),
    }
}

/// Drops a value, without a call if it owns nothing.
#[inline(always)]
pub fn discard(value: Value) {
    if matches!(value, Value::Null | Value::Bool(_) | Value::Int(_) | Value::Float4(_) | Value::Float8(_)) {
        std::mem::forget(value);
    }
}

#[inline(always)]
pub fn overwrite(place: &mut Value, value: Value) {
    discard(std::mem::replace(place, value));
}
