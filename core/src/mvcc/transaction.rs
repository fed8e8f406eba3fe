//! A transaction: a pinned state, and a private copy of it to change.

use std::sync::Arc;

use super::journal::{Journal, Suspect};
use super::{BranchId, Counters, ReadSet, State, Writer};
use crate::Result;
use crate::types::Environment;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Isolation {
    #[default]
    Snapshot,
    Serializable,
}

/// What the store knows of a transaction that has not ended.
#[derive(Clone, Copy, Debug)]
pub struct OpenTransaction {
    pub id: u64,
    pub branch: BranchId,
    pub isolation: Isolation,
    /// The timestamp of the last commit that it sees.
    pub read_timestamp: u64,
    /// When it began, as `Value::TimestampTz` counts.
    pub started: i64,
}

/// Dropping it rolls it back.
pub struct Transaction {
    /// The store holds this weakly, and so learns that the transaction has ended without being told.
    pub(super) ticket: Arc<OpenTransaction>,
    pub(super) base: State,
    pub(super) state: State,
    pub(super) journal: Box<Journal>,
    pub(super) counters: Arc<Counters>,
    pub(super) reads: Option<Arc<ReadSet>>,
    /// Whether it has changed the catalog or truncated a table, which the journal does not describe.
    pub(super) restructured: bool,
}

/// A point that a transaction can go back to.
pub struct Savepoint {
    state: State,
    writes: usize,
    suspects: Vec<Suspect>,
    restructured: bool,
}

impl Transaction {
    pub fn info(&self) -> &OpenTransaction {
        &self.ticket
    }

    /// What it sees: the state at its start, with its own writes.
    #[inline]
    pub fn state(&self) -> &State {
        &self.state
    }

    /// Where reads must be recorded, if it is serializable.
    #[inline]
    pub fn reads(&self) -> Option<&Arc<ReadSet>> {
        self.reads.as_ref()
    }

    pub fn has_written(&self) -> bool {
        self.restructured || !self.journal.writes.is_empty()
    }

    /// Runs a statement that writes. If it fails, the transaction is as it was before.
    #[inline]
    pub fn statement<T>(
        &mut self,
        env: &dyn Environment,
        statement: impl FnOnce(&mut Writer<'_>) -> Result<T>,
    ) -> Result<T> {
        let Transaction { state, journal, counters, reads, .. } = self;
        let result = Writer { state, journal, counters, reads: reads.as_deref(), env }.run(statement);
        self.restructured |= self.journal.checkpoint.is_some();
        self.journal.end_statement();
        result
    }

    pub fn savepoint(&self) -> Savepoint {
        let Journal { writes, suspects, .. } = &*self.journal;
        let (state, restructured) = (self.state.clone(), self.restructured);
        Savepoint { state, writes: writes.len(), suspects: suspects.clone(), restructured }
    }

    /// Undoes everything since `savepoint`, which stays usable while later ones do not. Reads stay recorded.
    pub fn rollback_to(&mut self, savepoint: &Savepoint) {
        self.state = savepoint.state.clone();
        self.restructured = savepoint.restructured;
        self.journal.suspects.clone_from(&savepoint.suspects);
        self.journal.truncate(savepoint.writes);
    }
}
