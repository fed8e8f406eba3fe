//! Which rows a transaction has written, and what they were before the current statement.

use super::State;
use super::table::Scratch;
use crate::Result;
use crate::storage::bytes::{put_bytes, put_varint, take_bytes, take_varint};
use crate::types::ObjectId;

/// Its buffers are reused from one transaction to the next, so that a write allocates nothing.
#[derive(Default)]
pub(super) struct Journal {
    /// A table id and a key for each write, in order, with repeats.
    pub writes: Vec<u8>,
    /// Where the current statement's writes begin.
    statement: usize,
    /// The rows that the current statement replaced, end to end.
    pub previous: Vec<u8>,
    /// What undoes each of the current statement's writes.
    undo: Vec<Undo>,
    /// The state before the current statement, once that has done more than write rows.
    pub checkpoint: Option<State>,
    /// Rows that took a value of a deferrable unique index when another row had it.
    pub suspects: Vec<Suspect>,
    pub key: Vec<u8>,
    pub row: Vec<u8>,
    pub scratch: Scratch,
}

#[derive(Clone, Copy)]
pub(super) enum Undo {
    Nothing,
    Remove,
    /// Put back the row of this length that is last in [`Journal::previous`].
    Restore(usize),
}

#[derive(Clone)]
pub(super) struct Suspect {
    pub table: ObjectId,
    pub index: ObjectId,
    pub encoded_values: Vec<u8>,
}

/// The table and key of each write in part of [`Journal::writes`].
pub(super) fn written(mut writes: &[u8]) -> impl Iterator<Item = (ObjectId, &[u8])> {
    std::iter::from_fn(move || {
        if writes.is_empty() {
            return None;
        }
        Some((ObjectId(take_varint(&mut writes).ok()?), take_bytes(&mut writes).ok()?))
    })
}

impl Journal {
    /// Buffers that one large statement grew are not kept.
    const KEPT_BYTES: usize = 64 << 10;

    /// Notes a write to `key`, or to [`Journal::key`] if that is `None`.
    #[inline]
    pub fn record(&mut self, table: ObjectId, key: Option<&[u8]>, undo: Undo) {
        put_varint(&mut self.writes, table.0);
        put_bytes(&mut self.writes, key.unwrap_or(&self.key));
        self.undo.push(undo);
    }

    /// Keeps the state as it was before the statement, which is about to change more than rows.
    pub fn take_checkpoint(&mut self, state: &State) -> Result<()> {
        if self.checkpoint.is_none() {
            let mut before = state.clone();
            self.undo_rows(&mut before)?;
            self.checkpoint = Some(before);
        }
        Ok(())
    }

    fn undo_rows(&mut self, state: &mut State) -> Result<()> {
        let writes: Vec<_> = written(&self.writes[self.statement..]).collect();
        let mut end = self.previous.len();
        for ((table, key), undo) in writes.into_iter().zip(&self.undo).rev() {
            let row = match *undo {
                Undo::Nothing => continue,
                Undo::Remove => None,
                Undo::Restore(length) => {
                    end -= length;
                    Some(&self.previous[end..end + length])
                }
            };
            let (data, rules) = state.table_mut(table)?;
            data.put(rules, (key, row), None, &mut Vec::new(), &mut self.scratch)?;
        }
        Ok(())
    }

    /// Takes `state` back to before the current statement.
    #[cold]
    pub fn undo_statement(&mut self, state: &mut State) -> Result<()> {
        let undone = match self.checkpoint.take() {
            Some(before) => {
                *state = before;
                Ok(())
            }
            None => self.undo_rows(state),
        };
        self.truncate(self.statement);
        undone
    }

    /// Forgets the writes from `length` on.
    #[inline]
    pub fn truncate(&mut self, length: usize) {
        self.writes.truncate(length);
        self.end_statement();
    }

    #[inline]
    pub fn end_statement(&mut self) {
        self.statement = self.writes.len();
        self.checkpoint = None;
        self.previous.clear();
        self.undo.clear();
    }

    /// Makes it ready for another transaction.
    #[inline]
    pub fn reset(&mut self) {
        if self.writes.capacity() + self.previous.capacity() + self.row.capacity() > Journal::KEPT_BYTES {
            *self = Journal::default();
        }
        self.suspects.clear();
        self.truncate(0);
    }
}
