//! What a host needs to keep a store durable, and to follow one that another process writes.
//!
//! The host saves [`Database::export_snapshot`], calls [`Database::start_log`], and from then on appends what
//! [`Database::take_log`] gives. It may at any time replace all that it has saved by a new snapshot: records that the
//! snapshot already covers are skipped if they are appended after it.

use std::sync::Arc;

use super::engine::Engine;
use super::{Database, stored};
use crate::{Host, Result, persist};

/// How the bytes given to [`Database::open_stored`] divide.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StoredLengths {
    /// Where the snapshot ends and the log begins.
    pub snapshot: usize,
    /// Where the last whole record ends. What follows is a torn write, to be cut off before more is appended.
    pub valid: usize,
}

impl Database {
    /// Opens a snapshot followed by log records. Damage is `XX001`, and a newer format `0A000`.
    pub fn open_stored(host: Arc<dyn Host>, bytes: &[u8]) -> Result<(Database, StoredLengths)> {
        let compiler = Arc::new(stored::StoredCompiler::default());
        let opened = persist::open(bytes, compiler.clone())?;
        let lengths = StoredLengths { snapshot: opened.snapshot_length, valid: opened.valid_length };
        Ok((Database::first_handle(Engine::new(host, opened.store, &compiler)), lengths))
    }

    /// Starts making log records. They follow on from a snapshot taken now, or from the bytes that were just opened.
    pub fn start_log(&self) -> Result<()> {
        self.shared.lock()?.store.start_logging();
        Ok(())
    }

    /// Whether [`Database::take_log`] would give anything.
    pub fn has_pending_log(&self) -> Result<bool> {
        Ok(self.shared.lock()?.store.has_pending_log())
    }

    /// The records made since the last call, end to end.
    pub fn take_log(&self) -> Result<Vec<u8>> {
        Ok(self.shared.lock()?.store.take_log())
    }

    /// The number of the last record made or replayed. Records count up from 1 over the life of a store.
    pub fn last_record(&self) -> Result<u64> {
        Ok(self.shared.lock()?.store.last_record())
    }

    /// Applies the records that this store lacks, and gives the length of the whole records at the front of `log`.
    /// To open transactions and cursors each is a commit like any other. Damage or a gap is `XX001`.
    pub fn replay_log(&self, log: &[u8]) -> Result<usize> {
        persist::replay(&mut self.shared.lock()?.store, log)
    }

    /// While set, every write is refused with `25006`, because someone else has the right to make the next record.
    pub fn set_following(&self, is_following: bool) -> Result<()> {
        self.shared.lock()?.services.is_following = is_following;
        Ok(())
    }

    /// Catches up from a snapshot and log, when the records that this store lacks have been trimmed away.
    /// Handles stay on their branches, open transactions fail with `40001`, and temporary tables are gone.
    pub fn reload(&self, bytes: &[u8]) -> Result<StoredLengths> {
        let store = &mut self.shared.lock()?.store;
        let opened = persist::open(bytes, store.compiler())?;
        store.become_copy_of(opened.store)?;
        Ok(StoredLengths { snapshot: opened.snapshot_length, valid: opened.valid_length })
    }
}
