//! Moves a store's commits to its file, and folds them into a checkpoint when they grow long.

use std::path::Path;
use std::sync::Arc;

use coppice_core::{Database, Result};

use crate::SystemHost;
use crate::file::{StoreFile, resolve, storage_error};
use crate::lock::Lock;

/// The log may grow to this, or to half the checkpoint, before it is folded in. So a commit's share is constant.
const MIN_LOG_BYTES: usize = 1 << 20;

pub struct Saver {
    database: Database,
    file: StoreFile,
    /// Records taken from the engine. They stay here until they are stored.
    unsaved: Vec<u8>,
    log_bytes: usize,
    checkpoint_bytes: usize,
    /// Last, so that it outlasts the file.
    _lock: Lock,
}

impl Saver {
    /// Loads the store or creates it, and gives a handle on it. One that cannot be read is left untouched.
    pub fn open(given: &Path) -> Result<(Saver, Database)> {
        let failed = |error| storage_error(&error, given);
        let path = resolve(given).map_err(failed)?;
        let lock = Lock::acquire(&path)?;
        let (handle, file, checkpoint_bytes, log_bytes) = match StoreFile::load(&path).map_err(failed)? {
            Some((mut file, bytes)) => {
                let (handle, lengths) = Database::open_stored(Arc::new(SystemHost), &bytes)?;
                if lengths.valid < bytes.len() {
                    file.cut(lengths.valid as u64).map_err(failed)?;
                }
                (handle, file, lengths.snapshot, lengths.valid - lengths.snapshot)
            }
            None => {
                let handle = Database::open(Arc::new(SystemHost));
                let snapshot = handle.export_snapshot()?;
                let mut file = StoreFile::create(&path, &snapshot).map_err(failed)?;
                file.sync_rename().map_err(failed)?;
                (handle, file, snapshot.len(), 0)
            }
        };
        handle.start_log()?;
        let database = handle.connect(None, None)?;
        Ok((Saver { database, file, unsaved: Vec::new(), log_bytes, checkpoint_bytes, _lock: lock }, handle))
    }

    /// Stores every commit so far. After a failure they wait for the next try.
    pub fn save(&mut self) -> Result<()> {
        self.take_log()?;
        if !self.unsaved.is_empty() {
            self.file.append(&self.unsaved).map_err(|error| storage_error(&error, self.file.path()))?;
            self.log_bytes += std::mem::take(&mut self.unsaved).len();
        }
        Ok(())
    }

    fn take_log(&mut self) -> Result<()> {
        let records = self.database.take_log()?;
        if self.unsaved.is_empty() {
            self.unsaved = records;
        } else {
            self.unsaved.extend(records);
        }
        Ok(())
    }

    pub fn has_new_commits(&self) -> bool {
        self.database.has_pending_log().unwrap_or(false)
    }

    /// A checkpoint only saves time and space, so one that fails is put off until the log has grown as much again.
    pub fn checkpoint_if_due(&mut self) {
        if self.log_bytes >= MIN_LOG_BYTES.max(self.checkpoint_bytes / 2) {
            self.log_bytes = 0;
            let _ = self.checkpoint();
        }
    }

    pub fn checkpoint(&mut self) -> Result<()> {
        // A record made between these two steps is in the snapshot and is appended too. Opening skips it.
        self.take_log()?;
        let snapshot = self.database.export_snapshot()?;
        let path = self.file.path().to_owned();
        self.file = StoreFile::create(&path, &snapshot).map_err(|error| storage_error(&error, &path))?;
        (self.log_bytes, self.checkpoint_bytes) = (0, snapshot.len());
        self.file.sync_rename().map_err(|error| storage_error(&error, &path))?;
        self.unsaved = Vec::new();
        Ok(())
    }
}
