//! The commit log.
use super::{BranchId, State, Store};
pub(super) struct Log;
pub(super) enum Operation {
    Commit,
    Drop,
}
impl Log {
    pub fn after(_: u64) -> Log {
        Log
    }
}
impl Store {
    pub(super) fn log_fork(&mut self, _: usize) {}
    pub(super) fn log_writes(&mut self, _: usize, _: &[u8]) {}
    pub(super) fn log_operation(&mut self, _: Operation, _: BranchId, _: Option<(&State, usize)>) {}
}
