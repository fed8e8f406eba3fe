//! The numbers that all branches draw from: object ids, row ids and sequences.
//!
//! They belong to no state and never roll back, so two branches or transactions never hand out the same one.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::Result;
use crate::catalog::{FIRST_USER_ID, Sequence, TEMPORARY_IDS, is_temporary};
use crate::storage::bytes::{put_varint, take_varint};
use crate::types::ObjectId;

/// A row id's key starts with this plus its width. No primary key does, so rows can outlive theirs.
pub(super) const ROW_ID: u8 = 0xf0;

#[derive(Default)]
pub struct Counters {
    objects: AtomicU64,
    temporary_objects: AtomicU64,
    rows: AtomicU64,
    sequences: Mutex<Sequences>,
}

#[derive(Default)]
struct Sequences {
    /// In order of counter. A sequence that is not here is at its start.
    positions: Vec<Counter>,
    /// Those that have moved since they were last logged.
    moved: Vec<ObjectId>,
}

struct Counter {
    /// A [`Sequence::counter`].
    id: ObjectId,
    position: Position,
    /// Whether it is in [`Sequences::moved`].
    has_moved: bool,
}

/// Where a sequence is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub last_value: i64,
    /// False if `last_value` is yet to be handed out.
    pub is_called: bool,
}

impl Sequences {
    fn place(&self, id: ObjectId) -> Result<usize, usize> {
        self.positions.binary_search_by_key(&id, |counter| counter.id)
    }

    fn get(&self, sequence: &Sequence) -> Position {
        let start = Position { last_value: sequence.start, is_called: false };
        self.place(sequence.counter).map_or(start, |at| self.positions[at].position)
    }

    fn put(&mut self, id: ObjectId, position: Position) -> &mut Counter {
        let at = self.place(id).unwrap_or_else(|at| {
            self.positions.insert(at, Counter { id, position, has_moved: false });
            at
        });
        self.positions[at].position = position;
        &mut self.positions[at]
    }

    fn set(&mut self, id: ObjectId, position: Position) {
        if !std::mem::replace(&mut self.put(id, position).has_moved, true) && !is_temporary(id) {
            self.moved.push(id);
        }
    }
}

impl Counters {
    fn sequences(&self) -> MutexGuard<'_, Sequences> {
        self.sequences.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// An id for a new object, column, index or constraint.
    pub fn new_id(&self, temporary: bool) -> ObjectId {
        ObjectId(match temporary {
            true => TEMPORARY_IDS + self.temporary_objects.fetch_add(1, Relaxed),
            false => FIRST_USER_ID + self.objects.fetch_add(1, Relaxed),
        })
    }

    /// Appends the key of a new row in a table with no primary key. Later keys are greater.
    pub(super) fn new_row_key(&self, out: &mut Vec<u8>) {
        let id = self.rows.fetch_add(1, Relaxed);
        let unused = id.leading_zeros() as usize / 8;
        out.push(ROW_ID + (8 - unused) as u8);
        out.extend_from_slice(&id.to_be_bytes()[unused..]);
    }

    pub fn position(&self, sequence: &Sequence) -> Position {
        self.sequences().get(sequence)
    }

    /// `nextval`.
    pub fn next_value(&self, sequence: &Sequence) -> Result<i64> {
        let mut sequences = self.sequences();
        let Position { last_value, is_called } = sequences.get(sequence);
        let next = if is_called { last_value.checked_add(sequence.increment) } else { Some(last_value) };
        let (first, last, end) = match sequence.increment > 0 {
            true => (sequence.min, sequence.max, "maximum"),
            false => (sequence.max, sequence.min, "minimum"),
        };
        let next = match next.filter(|next| (sequence.min..=sequence.max).contains(next)) {
            Some(next) => next,
            None if sequence.cycle => first,
            None => {
                bail!(
                    SEQUENCE_LIMIT_EXCEEDED,
                    "nextval: reached {end} value of sequence \"{}\" ({last})",
                    sequence.name
                )
            }
        };
        sequences.set(sequence.counter, Position { last_value: next, is_called: true });
        Ok(next)
    }

    /// `setval`.
    pub fn set_value(&self, sequence: &Sequence, value: i64, is_called: bool) -> Result<()> {
        let Sequence { name, min, max, .. } = sequence;
        if !(min..=max).contains(&&value) {
            bail!(
                NUMERIC_VALUE_OUT_OF_RANGE,
                "setval: value {value} is out of bounds for sequence \"{name}\" ({min}..{max})"
            );
        }
        self.sequences().set(sequence.counter, Position { last_value: value, is_called });
        Ok(())
    }

    /// Gives a definition a position of its own, from which it next hands out `value`.
    pub fn restart(&self, sequence: &mut Sequence, value: i64) {
        sequence.counter = self.new_id(is_temporary(sequence.id));
        self.sequences().set(sequence.counter, Position { last_value: value, is_called: false });
    }

    pub(super) fn sequence_count(&self) -> usize {
        self.sequences().positions.len()
    }

    /// Forgets the positions of sequences that no longer exist anywhere.
    pub(super) fn retain_sequences(&self, exists: &dyn Fn(ObjectId) -> bool) {
        let mut sequences = self.sequences();
        sequences.positions.retain(|counter| exists(counter.id));
        sequences.moved.retain(|counter| exists(*counter));
    }

    pub(super) fn has_unlogged_moves(&self) -> bool {
        !self.sequences().moved.is_empty()
    }

    /// Writes the id counters, and either every sequence or those that have moved since the last such call.
    pub fn write(&self, all: bool, out: &mut Vec<u8>) {
        put_varint(out, self.objects.load(Relaxed));
        put_varint(out, self.rows.load(Relaxed));
        let sequences = &mut *self.sequences();
        let mut write = |Counter { id, position, .. }: &Counter| {
            put_varint(out, id.0 << 1 | u64::from(position.is_called));
            put_varint(out, position.last_value.cast_unsigned());
        };
        if all {
            sequences.positions.iter().filter(|counter| !is_temporary(counter.id)).for_each(&mut write);
        }
        while !all && let Some(id) = sequences.moved.pop() {
            if let Ok(at) = sequences.place(id) {
                sequences.positions[at].has_moved = false;
                write(&sequences.positions[at]);
            }
        }
        put_varint(out, 0);
    }

    /// Catches up with what [`Counters::write`] wrote.
    pub fn read(&self, input: &mut &[u8]) -> Result<()> {
        for counter in [&self.objects, &self.rows] {
            counter.fetch_max(take_count(input)?, Relaxed);
        }
        loop {
            let tagged = take_varint(input)?;
            if tagged == 0 {
                return Ok(());
            }
            let position = Position { last_value: take_varint(input)?.cast_signed(), is_called: tagged & 1 == 1 };
            self.sequences().put(ObjectId(tagged >> 1), position);
        }
    }
}

/// Reads a number that will be counted on from, and so must be far from overflowing.
pub fn take_count(input: &mut &[u8]) -> Result<u64> {
    let count = take_varint(input)?;
    if count < TEMPORARY_IDS / 2 { Ok(count) } else { Err(crate::storage::damaged("counter")) }
}
