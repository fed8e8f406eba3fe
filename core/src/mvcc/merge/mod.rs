//! Three-way merge of a branch and its parent.
//!
//! The schema is merged by stable id, then the rows of each table by key and cell, and then constraints are checked
//! on the result. Only what differs from the fork is read. The result is built aside and published last, so a failed
//! merge changes neither side. A rebase is the same merge, published on the branch.

mod items;
mod moves;
mod recomputed;
mod rows;
mod schema;

use std::sync::Arc;

use super::log::Operation;
use super::report::Printer;
use super::{BranchId, Counters, State, Store, conform, verify};
use crate::types::Environment;
use crate::{Conflict, Error, Result, SqlState};

/// The most conflicts that are listed. One is enough to refuse a merge.
const MAX_CONFLICTS: usize = 10_000;

/// Whose version settles a conflict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Parent,
    Branch,
}

/// Something as it was at the fork, and as it is on each side.
#[derive(Clone, Copy)]
struct Three<T> {
    base: T,
    parent: T,
    branch: T,
}

impl<T> Three<T> {
    fn map<U>(self, mut convert: impl FnMut(T) -> U) -> Three<U> {
        Three { base: convert(self.base), parent: convert(self.parent), branch: convert(self.branch) }
    }

    fn as_ref(&self) -> Three<&T> {
        Three { base: &self.base, parent: &self.parent, branch: &self.branch }
    }

    fn on(self, side: Side) -> T {
        if side == Side::Parent { self.parent } else { self.branch }
    }
}

impl<T> Three<Result<T>> {
    fn transpose(self) -> Result<Three<T>> {
        Ok(Three { base: self.base?, parent: self.parent?, branch: self.branch? })
    }
}

impl Side {
    fn other(self) -> Side {
        if self == Side::Parent { Side::Branch } else { Side::Parent }
    }

    /// The parent's and the branch's, given this side's and the other's.
    fn and_other<T>(self, own: T, other: T) -> (T, T) {
        if self == Side::Parent { (own, other) } else { (other, own) }
    }

    fn name(self) -> &'static str {
        if self == Side::Parent { "parent" } else { "branch" }
    }
}

/// One merge in progress.
struct Merge<'a> {
    states: Three<&'a State>,
    keep: Option<Side>,
    /// `None` when the sides are two transactions, whose rows are never converted to suit each other's schema.
    counters: Option<&'a Counters>,
    env: &'a dyn Environment,
    conflicts: Vec<Conflict>,
}

impl<'a> Merge<'a> {
    fn printer(&self) -> Printer<'a> {
        Printer { compiler: self.states.base.compiler(), env: self.env }
    }

    /// The side that wins a conflict. With none to keep, it is recorded, and the merge goes on to find the others.
    fn settle(&mut self, describe: &dyn Fn(&Self) -> Result<Conflict>) -> Result<Side> {
        if self.keep.is_none() && self.conflicts.len() < MAX_CONFLICTS {
            self.conflicts.push(describe(self)?);
        }
        Ok(self.keep.unwrap_or(Side::Parent))
    }

    /// Records what keeping a side cannot mend: an error met while putting the two sides together.
    fn refuse(&mut self, place: Conflict, error: Error) -> Result<()> {
        if matches!(error.code(), SqlState::QUERY_CANCELED | SqlState::DATA_CORRUPTED) {
            return Err(error);
        }
        if self.conflicts.len() < MAX_CONFLICTS {
            let detail = error.detail().map(|detail| format!(" ({})", detail.trim_end_matches('.')));
            self.conflicts.push(Conflict { reason: error.message().to_owned() + &detail.unwrap_or_default(), ..place });
        }
        Ok(())
    }

    fn run(mut self) -> Result<Result<State, Vec<Conflict>>> {
        let Three { base, parent, branch } = self.states;
        if parent.is_same(base) || branch.is_same(base) {
            return Ok(Ok(if parent.is_same(base) { branch } else { parent }.clone()));
        }
        let merged = self.combine()?;
        Ok(merged.filter(|_| self.conflicts.is_empty()).ok_or(self.conflicts))
    }

    /// `None` if a conflict stopped it short.
    fn combine(&mut self) -> Result<Option<State>> {
        let Three { parent, branch, .. } = self.states;
        let Some(catalog) = self.merge_catalogs()? else { return Ok(None) };
        let same_catalog = [parent, branch].into_iter().find(|side| side.catalog().version() == catalog.version());
        let mut merged = same_catalog.cloned().unwrap_or_else(|| conform::blank(parent, catalog));
        let schema = merged.schema.clone();
        let mut complete = true;
        for (definition, slot) in schema.catalog.tables().zip(Arc::make_mut(&mut merged.tables)) {
            match self.merge_table(&schema, definition) {
                Ok(data) => *slot = data,
                Err(error) => {
                    let table = schema.catalog.display_name(definition.schema, &definition.name);
                    self.refuse(Conflict { table, ..Conflict::default() }, error)?;
                    complete = false;
                }
            }
        }
        // Conflicts settled only provisionally could break constraints that the user's choice would not.
        if !complete || !self.conflicts.is_empty() {
            return Ok(None);
        }
        for violation in verify::violations(parent, &merged, Some(branch), MAX_CONFLICTS, self.env)? {
            let place = self.locate(&merged, violation.table, &violation.key)?;
            self.refuse(place, violation.error)?;
        }
        Ok(Some(merged))
    }
}

fn describe(conflict: &Conflict) -> String {
    let column = conflict.column.as_ref().map(|column| format!(".{column}")).unwrap_or_default();
    let key = conflict.key.as_ref().map(|key| format!(" {key}")).unwrap_or_default();
    format!("{}{column}{key}: {}", conflict.table, conflict.reason)
}

/// Combines a transaction's `result` with the `head` that has moved on from its `base`, or says why not.
pub(super) fn commit(
    base: &State,
    head: &State,
    result: &State,
    env: &dyn Environment,
) -> Result<Result<State, String>> {
    let states = Three { base, parent: head, branch: result };
    let outcome = Merge { states, keep: None, counters: None, env, conflicts: Vec::new() }.run()?;
    let clash = |conflicts: Vec<Conflict>| conflicts.first().map(|conflict| conflict.table.clone()).unwrap_or_default();
    Ok(outcome.map_err(|it| format!("Its changes to \"{}\" clash with a transaction that committed first.", clash(it))))
}

impl Store {
    fn try_merge(&self, at: usize, keep: Option<Side>, env: &dyn Environment) -> Result<Result<State, Vec<Conflict>>> {
        let (parent, base) = self.fork_of(at, "merged")?;
        let states = Three { base, parent: &self.branches[parent].head, branch: &self.branches[at].head };
        Merge { states, keep, counters: Some(&self.counters), env, conflicts: Vec::new() }.run()
    }

    #[cold]
    fn refusal(&self, verb: &str, at: usize, keep: Option<Side>, conflicts: Vec<Conflict>) -> Error {
        let first = conflicts.first().map(describe).unwrap_or_default();
        let more = if conflicts.len() > 1 { format!(" (and {} more)", conflicts.len() - 1) } else { String::new() };
        let hint = match keep {
            None => {
                "Nothing was changed. See branch_conflicts(), then fix a side or add ON CONFLICT KEEP BRANCH or PARENT."
            }
            Some(_) => "Nothing was changed. Keeping a side does not mend this: change the rows on one side first.",
        };
        err!(SERIALIZATION_FAILURE, "cannot {verb} branch \"{}\": {first}{more}", self.branches[at].name)
            .with_hint(hint)
            .with_conflicts(conflicts)
    }

    /// What merging a branch would refuse. Constraints are checked only once no row or object is in conflict.
    pub fn branch_conflicts(&self, branch: BranchId, env: &dyn Environment) -> Result<Vec<Conflict>> {
        Ok(self.try_merge(self.place(branch)?, None, env)?.err().unwrap_or_default())
    }

    /// Commits a branch's changes to its parent, and retires it.
    pub fn merge_branch(&mut self, branch: BranchId, keep: Option<Side>, env: &dyn Environment) -> Result<()> {
        let at = self.place(branch)?;
        let (parent, _) = self.fork_of(at, "merged")?;
        self.refuse_children(at, "merge", "Merge or drop them first.")?;
        let merged = self.try_merge(at, keep, env)?.map_err(|conflicts| self.refusal("merge", at, keep, conflicts))?;
        let before = self.replace_head(parent, merged);
        self.log_operation(Operation::Merge, branch, Some((&before, parent)));
        self.detach(at);
        Ok(())
    }

    /// Brings the parent's changes into a branch, which then forks from the parent as it is now.
    pub fn rebase_branch(&mut self, branch: BranchId, keep: Option<Side>, env: &dyn Environment) -> Result<()> {
        let at = self.place(branch)?;
        let (parent, _) = self.fork_of(at, "rebased")?;
        let merged = self.try_merge(at, keep, env)?.map_err(|conflicts| self.refusal("rebase", at, keep, conflicts))?;
        let base = self.refork(at, parent, merged);
        self.log_operation(Operation::Rebase, branch, Some((&base, at)));
        Ok(())
    }

    /// Commits `head` on a branch, without logging it, and returns the head before.
    pub(super) fn replace_head(&mut self, at: usize, head: State) -> State {
        let before = std::mem::replace(&mut self.branches[at].head, head);
        self.stamp(at, &[], Some(&before));
        before
    }

    /// Moves a branch's fork to its parent's head, which it returns, and gives it `head`.
    pub(super) fn refork(&mut self, at: usize, parent: usize, head: State) -> State {
        let (parent, base) = (self.branches[parent].id, self.branches[parent].head.clone());
        self.clock += 1;
        let branch = &mut self.branches[at];
        (branch.fork, branch.head) = (Some((parent, base.clone())), head);
        (branch.forked_at, branch.changed_at) = (self.clock, self.clock);
        base
    }
}
