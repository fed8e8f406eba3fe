//! Three-way merge.
use super::{BranchId, Change, State, Store};
use crate::types::Environment;
use crate::{Conflict, Result};

/// Whose version settles a conflict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Parent,
    Branch,
}

pub(super) fn commit(_: &State, _: &State, _: &State, _: &dyn Environment) -> Result<Result<State, String>> {
    todo!()
}

impl Store {
    pub fn merge_branch(&mut self, _branch: BranchId, _keep: Option<Side>, _env: &dyn Environment) -> Result<()> {
        todo!()
    }
    pub fn rebase_branch(&mut self, _branch: BranchId, _keep: Option<Side>, _env: &dyn Environment) -> Result<()> {
        todo!()
    }
    pub fn branch_conflicts(&self, _branch: BranchId, _env: &dyn Environment) -> Result<Vec<Conflict>> {
        todo!()
    }
    pub fn branch_diff(&self, _branch: BranchId, _env: &dyn Environment) -> Result<Vec<Change>> {
        todo!()
    }
}
