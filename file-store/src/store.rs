//! An open file, and the thread that saves to it.
//!
//! Whoever holds the saver stores all the commits made so far. So threads that flush at once share a sync: while one
//! waits for the disk the others commit and queue, and the next of them stores for all.

use std::path::Path;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{process, thread};

use coppice_core::{Database, Error, Result, SqlState};

use crate::file::storage_error;
use crate::saver::Saver;

/// How long a commit that nobody flushes waits to be stored.
const SAVE_INTERVAL: Duration = Duration::from_millis(25);

/// Keeps a store in a file. Commits are stored in the background; [`FileStore::flush`] waits for them.
///
/// Dropping it closes it, with no word of a failure. Commits made after that are not stored.
pub struct FileStore {
    shared: Arc<Shared>,
    /// A forked child has this value and the open file, but not the lock.
    process: u32,
}

struct Shared {
    /// `None` once closed.
    saver: Mutex<Option<Saver>>,
    closed: Condvar,
}

impl Shared {
    fn saver(&self) -> MutexGuard<'_, Option<Saver>> {
        self.saver.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn save_until_closed(&self) {
        let mut guard = self.saver();
        while let Some(saver) = guard.as_mut() {
            // A failure loses nothing: the records wait, and the next flush tries again and reports.
            if !saver.has_new_commits() || saver.save().is_ok() {
                saver.checkpoint_if_due();
            }
            guard = self.closed.wait_timeout(guard, SAVE_INTERVAL).unwrap_or_else(PoisonError::into_inner).0;
        }
    }
}

impl FileStore {
    /// Opens the store at `path`, creating it if it is new, and gives its first handle.
    ///
    /// `55P03` if it is already open, `XX001` if it is damaged or not a store, `0A000` if its format is newer, and
    /// `58030` if the file cannot be used.
    pub fn open(path: impl AsRef<Path>) -> Result<(FileStore, Database)> {
        let (saver, database) = Saver::open(path.as_ref())?;
        let shared = Arc::new(Shared { saver: Mutex::new(Some(saver)), closed: Condvar::new() });
        let store = FileStore { shared: shared.clone(), process: process::id() };
        let background = thread::Builder::new().name("coppice-saver".into());
        background.spawn(move || shared.save_until_closed()).map_err(|error| storage_error(&error, path.as_ref()))?;
        Ok((store, database))
    }

    /// Returns once every commit so far is on disk. After `53100` or `58030` they stay in memory for the next flush.
    pub fn flush(&self) -> Result<()> {
        self.saver()?.as_mut().ok_or_else(closed)?.save()
    }

    /// Rewrites the file as one snapshot now, rather than when the log is long. The bytes of deleted rows leave it then.
    pub fn checkpoint(&self) -> Result<()> {
        self.saver()?.as_mut().ok_or_else(closed)?.checkpoint()
    }

    /// Flushes, and releases the file. If the flush fails, the store stays open.
    pub fn close(&self) -> Result<()> {
        let mut guard = self.saver()?;
        if let Some(saver) = guard.as_mut() {
            saver.save()?;
            saver.checkpoint_if_due();
        }
        *guard = None;
        self.shared.closed.notify_all();
        Ok(())
    }

    fn saver(&self) -> Result<MutexGuard<'_, Option<Saver>>> {
        if process::id() != self.process {
            let message = format!("the store belongs to process {}, from which this one was forked", self.process);
            return Err(Error::new(SqlState::LOCK_NOT_AVAILABLE, message).with_hint("Open it after forking."));
        }
        Ok(self.shared.saver())
    }
}

impl Drop for FileStore {
    fn drop(&mut self) {
        if self.close().is_err() {
            match self.saver() {
                Ok(mut guard) => *guard = None,
                // The lock's claim is the parent's, and must stay.
                Err(_) => std::mem::forget(self.shared.clone()),
            }
        }
    }
}

fn closed() -> Error {
    Error::new(SqlState::CONNECTION_DOES_NOT_EXIST, "the store is closed")
}
