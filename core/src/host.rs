//! What the engine needs from outside. It has no clock or randomness of its own, so a test replays from a seed.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The clock and the source of randomness.
pub trait Host: Send + Sync {
    /// Microseconds since 1970-01-01 UTC.
    fn now_micros(&self) -> i64;

    /// 64 random bits. They end up in UUIDs, so a real host draws them from the operating system.
    fn random(&self) -> u64;

    /// The store's memory, where that is scarce.
    fn memory(&self) -> Option<MemoryUse> {
        None
    }
}

/// Bytes of memory.
#[derive(Clone, Copy, Debug)]
pub struct MemoryUse {
    /// What the store holds now.
    pub used: usize,
    /// Beyond this, statements that could add rows fail with `53200`.
    pub limit: usize,
}

/// A host for tests: a seed fixes its randomness, and its clock moves a microsecond each time it is read.
#[derive(Debug)]
pub struct SeededHost {
    state: AtomicU64,
    ticks: AtomicU64,
}

impl SeededHost {
    /// A host whose clock starts at 2026-01-01.
    pub fn new(seed: u64) -> SeededHost {
        SeededHost { state: AtomicU64::new(seed), ticks: AtomicU64::new(0) }
    }
}

impl Host for SeededHost {
    fn now_micros(&self) -> i64 {
        1_767_225_600_000_000 + self.ticks.fetch_add(1, Relaxed) as i64
    }

    fn random(&self) -> u64 {
        // SplitMix64.
        const STEP: u64 = 0x9e37_79b9_7f4a_7c15;
        let mut bits = self.state.fetch_add(STEP, Relaxed).wrapping_add(STEP);
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ (bits >> 31)
    }
}
