//! The commit log: what each commit and branch operation did, as records that replay to the same store.
//!
//! A record holds results, not statements: the objects and rows that changed, as they are afterward. Replay therefore
//! evaluates nothing but index keys, checks no constraint, and does not depend on how a later version would merge.
//! Temporary objects are left out. `docs/format.md` gives the layout.

use super::conform::{self, keeps_rows};
use super::counters::take_count;
use super::journal::written;
use super::rules::Timeless;
use super::table::Scratch;
use super::{Branch, BranchId, State, Store, TableData};
use crate::Result;
use crate::catalog::{Catalog, Object, is_temporary};
use crate::storage::bytes::{put_bytes, put_varint, take, take_bytes, take_varint};
use crate::storage::{Tree, damaged, frame};
use crate::types::ObjectId;

pub(super) struct Log {
    enabled: bool,
    pub is_replaying: bool,
    /// The number of the last record made or replayed.
    last: u64,
    /// Records that the host has not taken yet.
    pending: Vec<u8>,
}

/// The numbers are part of the file format.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Operation {
    /// Only the counters moved.
    Advance = 0,
    Commit = 1,
    Fork = 2,
    Drop = 3,
    Merge = 4,
    Rebase = 5,
}

const OPERATIONS: [Operation; 6] =
    [Operation::Advance, Operation::Commit, Operation::Fork, Operation::Drop, Operation::Merge, Operation::Rebase];

/// What a step of a change does, in the low two bits beside the id of its object. Zero ends the change.
const PUT_OBJECT: u64 = 0;
const REMOVE_OBJECT: u64 = 1;
const CLEAR_TABLE: u64 = 2;
const WRITE_ROW: u64 = 3;

impl Log {
    /// A log that is off, and whose last record was `last`.
    pub fn after(last: u64) -> Log {
        Log { enabled: false, is_replaying: false, last, pending: Vec::new() }
    }
}

fn put_step(out: &mut Vec<u8>, id: ObjectId, step: u64) {
    put_varint(out, id.0 << 2 | step);
}

fn put_row(out: &mut Vec<u8>, table: ObjectId, key: &[u8], row: Option<&[u8]>) {
    put_step(out, table, WRITE_ROW);
    put_bytes(out, key);
    put_varint(out, row.map_or(0, |row| row.len() as u64 + 1));
    out.extend_from_slice(row.unwrap_or_default());
}

/// The steps from one state to another: objects, then tables to clear, then rows.
fn put_difference(out: &mut Vec<u8>, before: &State, after: &State) {
    if !before.has_catalog_of(after) {
        for object in before.catalog().lasting().iter().filter(|object| after.catalog().get(object.id()).is_none()) {
            put_step(out, object.id(), REMOVE_OBJECT);
        }
        for object in after.catalog().lasting() {
            if before.catalog().get(object.id()).map(Object::address) != Some(object.address()) {
                put_step(out, object.id(), PUT_OBJECT);
                object.write(out);
            }
        }
    }
    let (mut pairs, empty) = (Vec::new(), Tree::default());
    for new in after.tables().iter().filter(|data| !is_temporary(data.definition.id)) {
        let old = before.find(new.definition.id);
        // Listing what is left is shorter than listing what went, once most has gone.
        let kept =
            old.filter(|old| keeps_rows(&old.definition, &new.definition) && old.rows.len() / 2 <= new.rows.len());
        if old.is_some() && kept.is_none() {
            put_step(out, new.definition.id, CLEAR_TABLE);
        }
        pairs.push((kept.map_or(&empty, |old| &old.rows), new));
    }
    for (old, new) in pairs {
        old.diff(&new.rows).iter().for_each(|change| put_row(out, new.definition.id, change.key, change.after));
    }
}

/// `state` after the steps at the front of `input`.
fn apply_steps(state: &State, input: &mut &[u8]) -> Result<State> {
    let take_step = |input: &mut &[u8]| take_varint(input).map(|step| (ObjectId(step >> 2), step & 3));
    let (mut objects, mut cleared) = (None::<Vec<Object>>, Vec::new());
    let (mut id, mut step) = take_step(input)?;
    while id.0 != 0 && step != WRITE_ROW {
        let objects = objects.get_or_insert_with(|| state.catalog().objects().to_vec());
        match (step, objects.binary_search_by_key(&id, Object::id)) {
            (PUT_OBJECT, place) => {
                let object = Some(Object::read(input)?).filter(|it| it.id() == id).ok_or_else(|| damaged("object"))?;
                match place {
                    Ok(at) => objects[at] = object,
                    Err(at) => objects.insert(at, object),
                }
            }
            (REMOVE_OBJECT, Ok(at)) => drop(objects.remove(at)),
            (CLEAR_TABLE, Ok(_)) => cleared.push(id),
            _ => return Err(damaged("log record")),
        }
        (id, step) = take_step(input)?;
    }
    let mut next = objects.map_or_else(|| Ok(state.clone()), |objects| restructure(state, objects, &cleared))?;
    let (mut previous, mut scratch) = (Vec::new(), Scratch::default());
    while id.0 != 0 {
        let (key, length) = (take_bytes(input)?, take_varint(input)?.checked_sub(1));
        let row = length.map(|length| take(input, usize::try_from(length).unwrap_or(usize::MAX))).transpose()?;
        let (data, rules) = next.table_mut(id)?;
        data.put(rules, (key, row), None, &mut previous, &mut scratch)?;
        previous.clear();
        (id, step) = take_step(input)?;
        if id.0 != 0 && step != WRITE_ROW {
            return Err(damaged("log record"));
        }
    }
    conform::build_indexes(&mut next, &Timeless)?;
    Ok(next)
}

fn restructure(state: &State, objects: Vec<Object>, cleared: &[ObjectId]) -> Result<State> {
    State::assemble(Catalog::from_sorted(objects), state.schema.compiler.clone(), &mut |table| {
        Ok(match state.find(table.id).filter(|_| !cleared.contains(&table.id)) {
            Some(old) => conform::redefined(old, table, None),
            None => TableData::unindexed(table, Tree::default()).into(),
        })
    })
}

impl Store {
    /// Starts making log records. They follow on from a snapshot taken now, or from the bytes that were just opened.
    pub fn start_logging(&mut self) {
        self.log.enabled = true;
    }

    /// The number of the last record made or replayed, whether or not it has been taken.
    pub fn last_record(&self) -> u64 {
        self.log.last
    }

    /// Whether [`Store::take_log`] would give anything.
    pub fn has_pending_log(&self) -> bool {
        !self.log.pending.is_empty() || self.log.enabled && self.counters.has_unlogged_moves()
    }

    /// The records made since the last call, end to end. The last of them is [`Store::last_record`].
    pub fn take_log(&mut self) -> Vec<u8> {
        if self.counters.has_unlogged_moves() {
            self.log_operation(Operation::Advance, BranchId::MAIN, None);
        }
        std::mem::take(&mut self.log.pending)
    }

    fn log_record(&mut self, operation: Operation, branch: BranchId, body: &dyn Fn(&[Branch], &mut Vec<u8>)) {
        let out = &mut self.log.pending;
        let start = frame::open(out);
        out.push(operation as u8);
        put_varint(out, branch.0);
        put_varint(out, self.clock);
        let empty = out.len();
        body(&self.branches, out);
        if operation == Operation::Commit && out.len() == empty {
            return out.truncate(start);
        }
        out.push(0);
        self.counters.write(false, out);
        self.log.last += 1;
        frame::close(out, start, self.log.last);
    }

    /// Logs an operation, with the change from a state to the head of the branch at a place.
    pub(super) fn log_operation(&mut self, operation: Operation, branch: BranchId, change: Option<(&State, usize)>) {
        if self.log.enabled && !self.log.is_replaying {
            self.log_record(operation, branch, &|branches, out| {
                change.iter().for_each(|(before, at)| put_difference(out, before, &branches[*at].head));
            });
        }
    }

    /// Logs a commit that wrote only rows.
    #[inline]
    pub(super) fn log_writes(&mut self, at: usize, writes: &[u8]) {
        if self.log.enabled {
            self.log_record(Operation::Commit, self.branches[at].id, &|branches, out| {
                for (table, key) in written(writes).filter(|(table, _)| !is_temporary(*table)) {
                    put_row(out, table, key, branches[at].head.find(table).and_then(|data| data.rows.get(key)));
                }
            });
        }
    }

    pub(super) fn log_fork(&mut self, at: usize) {
        if self.log.enabled {
            self.log_record(Operation::Fork, self.branches[at].id, &|branches, out| {
                put_varint(out, branches[at].parent().unwrap_or_default().0);
                put_varint(out, branches[at].created.cast_unsigned());
                put_bytes(out, branches[at].name.as_bytes());
            });
        }
    }

    /// Applies record `number`, unless the store already has it. On an error no branch has changed.
    pub fn replay_record(&mut self, number: u64, body: &[u8]) -> Result<()> {
        if number <= self.log.last {
            return Ok(());
        }
        if number - 1 != self.log.last {
            bail!(DATA_CORRUPTED, "the log is damaged: record {number} follows record {}", self.log.last);
        }
        self.log.is_replaying = true;
        let replayed = self.replay(body);
        self.log.is_replaying = false;
        replayed
            .map_err(|error| err!(DATA_CORRUPTED, "log record {number} cannot be replayed: {}", error.message()))?;
        self.log.last = number;
        Ok(())
    }

    fn replay(&mut self, mut body: &[u8]) -> Result<()> {
        let input = &mut body;
        let operation = *OPERATIONS.get(usize::from(take(input, 1)?[0])).ok_or_else(|| damaged("log record"))?;
        let (id, timestamp) = (BranchId(take_varint(input)?), take_count(input)?);
        // Commits to temporary tables move one store's clock and not another's, so it is only ever moved forward.
        self.clock = self.clock.max(timestamp.saturating_sub(u64::from(operation != Operation::Advance)));
        if operation == Operation::Fork {
            return self.replay_fork(id, input);
        }
        let at = self.place(id)?;
        let from = match operation {
            Operation::Merge | Operation::Rebase => self.fork_of(at, "merged")?.0,
            _ => at,
        };
        let next = apply_steps(&self.branches[from].head, input)?;
        self.counters.read(input)?;
        match operation {
            Operation::Advance | Operation::Fork => {}
            Operation::Commit => drop(self.replace_head(at, next)),
            Operation::Drop => self.drop_branch(id, true)?,
            Operation::Rebase => drop(self.refork(at, from, next)),
            Operation::Merge => {
                self.refuse_children(at, "merge", "")?;
                self.replace_head(from, next);
                self.detach(at);
            }
        }
        Ok(())
    }

    fn replay_fork(&mut self, id: BranchId, input: &mut &[u8]) -> Result<()> {
        let (parent, created) = (BranchId(take_varint(input)?), take_varint(input)?.cast_signed());
        let name = std::str::from_utf8(take_bytes(input)?).map_err(|_| damaged("branch"))?;
        take(input, 1)?;
        self.counters.read(input)?;
        let head = self.head(parent)?.clone();
        let branch = Branch::new(id, name.into(), created, Some((parent, head.clone())), head);
        self.clock += 1;
        if !self.can_attach(&branch) {
            return Err(damaged("branch"));
        }
        self.attach(branch);
        Ok(())
    }

    /// Takes over everything in `newer`, for a store whose log has been trimmed past the last record that it has.
    /// Branches keep their ids, open transactions fail with `40001`, and temporary objects are gone.
    pub fn become_copy_of(&mut self, mut newer: Store) -> Result<()> {
        let mut counters = Vec::new();
        newer.counters.write(true, &mut counters);
        self.counters.read(&mut &counters[..])?;
        newer.counters = self.counters.clone();
        newer.log.enabled = self.log.enabled;
        (newer.transactions_begun, newer.superseded) = (self.transactions_begun, self.transactions_begun);
        *self = newer;
        Ok(())
    }
}
