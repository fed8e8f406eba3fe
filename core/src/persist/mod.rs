//! A store as bytes: one snapshot, followed by any number of log records. Nothing here does I/O.
//!
//! A host keeps a store durable by saving [`snapshot`], calling [`Store::start_logging`], and from then on appending
//! what [`Store::take_log`] gives. Whenever it likes, it may replace all that it has saved by a new snapshot.
//! `docs/format.md` has the layout, and why an interrupted save is safe.

mod snapshot;

use std::sync::Arc;

use crate::Result;
use crate::catalog::Compiler;
use crate::mvcc::Store;
use crate::storage::frame::{self, Frame};

const MAGIC: &[u8; 8] = b"Coppice\0";
/// The format that is written, and the newest that is read.
const VERSION: u64 = 1;

/// A store that has been read.
pub struct Opened {
    pub store: Store,
    /// Where the snapshot ends and the log begins.
    pub snapshot_length: usize,
    /// Where the last whole record ends. What follows is a torn write, to be cut off before more is appended.
    pub valid_length: usize,
}

/// Everything that has been committed, on every branch, up to [`Store::last_record`].
pub fn snapshot(store: &Store, expected_bytes: usize) -> Result<Vec<u8>> {
    let mut out = MAGIC.to_vec();
    out.try_reserve_exact(expected_bytes).map_err(|_| err!(OUT_OF_MEMORY, "there is no room for a snapshot"))?;
    let start = frame::open(&mut out);
    let mut out = snapshot::write(store, out);
    frame::close(&mut out, start, VERSION);
    Ok(out)
}

/// Reads a snapshot and replays the records after it. Logging is off in the store that it gives.
pub fn open(bytes: &[u8], compiler: Arc<dyn Compiler>) -> Result<Opened> {
    let Some(framed) = bytes.strip_prefix(MAGIC) else {
        return Err(err!(DATA_CORRUPTED, "this is not a Coppice snapshot or store")
            .with_hint("It does not start with Coppice's signature. Check that it is the right file."));
    };
    let (body, log) = match frame::read(framed) {
        Frame::Whole { number: VERSION, body, rest } => (body, rest),
        Frame::Whole { number, .. } => {
            return Err(err!(
                FEATURE_NOT_SUPPORTED,
                "the store has format version {number}, which is newer than {VERSION}"
            )
            .with_hint("Open it with a newer release of Coppice."));
        }
        Frame::Short => bail!(DATA_CORRUPTED, "the snapshot is damaged: its end is missing"),
        Frame::Damaged { .. } => bail!(DATA_CORRUPTED, "the snapshot is damaged: its checksum does not match"),
    };
    let mut store = snapshot::read(body, &compiler)
        .map_err(|error| err!(DATA_CORRUPTED, "the snapshot cannot be read: {}", error.message()))?;
    let snapshot_length = bytes.len() - log.len();
    let valid_length = snapshot_length + replay(&mut store, log)?;
    Ok(Opened { store, snapshot_length, valid_length })
}

/// Applies the records of `log` that the store lacks, and returns the length of the whole records at its front.
///
/// The store may be in use: to its transactions each record is a commit like any other. A bad record with none after
/// it is a torn write, and is ignored. Any other damage, or a gap in the numbers, is `XX001`.
pub fn replay(store: &mut Store, log: &[u8]) -> Result<usize> {
    let mut remaining = log;
    loop {
        match frame::read(remaining) {
            Frame::Whole { number, body, rest } => {
                store.replay_record(number, body)?;
                remaining = rest;
            }
            Frame::Damaged { rest } if frame::occurs_in(rest) => {
                bail!(DATA_CORRUPTED, "the log is damaged after record {}", store.last_record());
            }
            Frame::Short | Frame::Damaged { .. } => return Ok(log.len() - remaining.len()),
        }
    }
}
