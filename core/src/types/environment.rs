//! What a cast or a function may ask of the statement that runs it.

use super::TimeZone;
use crate::Result;

/// The session as expressions see it. Times are microseconds since 2000-01-01 UTC, as in `Value::TimestampTz`.
pub trait Environment {
    fn time_zone(&self) -> &TimeZone;

    /// When the transaction began: `now()`.
    fn transaction_time(&self) -> i64;

    /// When the statement began.
    fn statement_time(&self) -> i64 {
        self.transaction_time()
    }

    /// The present moment: `clock_timestamp()`.
    fn clock_time(&self) -> i64;

    fn random(&self) -> u64;

    /// A setting as `SHOW` prints it.
    fn setting(&self, name: &str) -> Option<String>;

    /// Fails with `57014` once the statement is out of time. It reads the clock only now and then,
    /// so call it on every turn of a loop whose length the input does not bound.
    fn check_interrupt(&self) -> Result<()>;
}

/// UTC, a stopped clock and no limits.
#[cfg(test)]
#[derive(Default)]
pub struct TestEnvironment {
    pub zone: TimeZone,
}

#[cfg(test)]
impl Environment for TestEnvironment {
    fn time_zone(&self) -> &TimeZone {
        &self.zone
    }
    fn transaction_time(&self) -> i64 {
        0
    }
    fn clock_time(&self) -> i64 {
        0
    }
    fn random(&self) -> u64 {
        0
    }
    fn setting(&self, _name: &str) -> Option<String> {
        None
    }
    fn check_interrupt(&self) -> Result<()> {
        Ok(())
    }
}
