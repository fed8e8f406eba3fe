//! The operating system's clock and randomness.

use std::hash::{BuildHasher, RandomState};
use std::time::{SystemTime, UNIX_EPOCH};

use coppice_core::Host;

/// The host for real use: `Database::open(Arc::new(SystemHost))` gives a store in memory.
#[derive(Clone, Copy, Debug, Default)]
pub struct SystemHost;

impl Host for SystemHost {
    fn now_micros(&self) -> i64 {
        match SystemTime::now().duration_since(UNIX_EPOCH) {
            Ok(since) => since.as_micros() as i64,
            Err(before) => -(before.duration().as_micros() as i64),
        }
    }

    fn random(&self) -> u64 {
        // Nothing is buffered, since a forked process would repeat it.
        getrandom::u64().unwrap_or_else(|_| RandomState::new().hash_one(self.now_micros()))
    }
}
