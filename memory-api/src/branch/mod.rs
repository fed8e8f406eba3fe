//! Branches, seen as changes to memories.
//!
//! The engine merges rows. A commit here is a rebase, then a repair on the branch of what only makes sense across rows
//! (a fact's chain of versions, the entity graph), then a merge that has nothing left to decide. So the parent changes
//! in one step, from one sound state to another.

mod conflicts;
mod diff;
mod pick;
mod repair;

use coppice_core::{Result, SqlState};
use serde::{Deserialize, Serialize};

pub use self::diff::{Change, Diff};
use self::repair::Damage;
use crate::sql::Row;
use crate::{Memory, Timestamp};

/// As for any SQL identifier.
const MAX_NAME_BYTES: usize = 63;

/// One branch of the store.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Branch {
    pub name: String,
    /// `None` for `main`.
    pub parent: Option<String>,
    pub created_at: Option<Timestamp>,
}

/// What to do where a branch and its parent both changed one thing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum OnConflict {
    /// Change nothing, and fail with `40001` and the conflicts.
    #[default]
    Fail,
    /// Keep the branch's. The parent's version of a fact stays in its history.
    Branch,
    /// Keep the parent's. The branch's versions of a fact are dropped.
    Parent,
}

/// Which branch to commit, and how.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct Commit {
    pub name: String,
    /// Commits the changes to these memories, and discards all else, other tables included.
    pub only: Option<Vec<String>>,
    pub on_conflict: Option<OnConflict>,
}

/// Statements take a branch's name as an identifier, not as a parameter.
fn quoted(name: &str) -> Result<String> {
    if name.is_empty() || name.len() > MAX_NAME_BYTES || name.contains('\0') {
        bail!(INVALID_NAME, "a branch's name must have from 1 to {MAX_NAME_BYTES} bytes, and no U+0000");
    }
    Ok(format!("\"{}\"", name.replace('"', "\"\"")))
}

impl Memory<'_> {
    /// Forks this branch, and gives the new one's name, which is made up if none is given.
    pub fn explore_branch(&mut self, name: Option<&str>) -> Result<String> {
        let name = match name {
            Some(name) => name.to_string(),
            None => format!("branch-{:.13}", self.one("SELECT gen_random_uuid()", &[])?.id()?),
        };
        self.execute(&format!("CREATE BRANCH {}", quoted(&name)?), &[])?;
        Ok(name)
    }

    /// Every branch of the store, `main` first.
    pub fn branches(&mut self) -> Result<Vec<Branch>> {
        let sql = "SELECT name, parent, created_at FROM branches() ORDER BY parent IS NOT NULL, created_at, name";
        let branch = |mut row: Row| {
            Ok(Branch { name: row.string()?, parent: row.optional(Row::string)?, created_at: row.optional(Row::time)? })
        };
        self.query(sql, &[])?.into_iter().map(branch).collect()
    }

    /// Drops a branch. One that has branches of its own is refused, unless they are to go too.
    pub fn discard_branch(&mut self, name: &str, cascade: bool) -> Result<()> {
        self.execute(&format!("DROP BRANCH {}{}", quoted(name)?, if cascade { " CASCADE" } else { "" }), &[])
    }

    /// Brings a branch's changes to its parent, and retires it.
    pub fn commit_branch(&mut self, commit: &Commit) -> Result<()> {
        let (name, on_conflict) = (&commit.name, commit.on_conflict.unwrap_or_default());
        if let Some(child) =
            self.branches()?.iter().find(|branch| branch.parent.as_ref() == Some(name) && name != "main")
        {
            let error =
                err!(DEPENDENT_OBJECTS_STILL_EXIST, "branch \"{name}\" has a branch of its own, \"{}\"", child.name);
            return Err(error.with_hint("Commit or discard that one first."));
        }
        if let Some(ids) = &commit.only {
            self.pick(name, ids, on_conflict)?;
            return self.discard_branch(name, false);
        }
        self.rebase_branch(name, on_conflict)?;
        self.execute(&format!("MERGE BRANCH {}", quoted(name)?), &[])
    }

    /// Brings the parent's changes to a branch.
    pub fn rebase_branch(&mut self, name: &str, on_conflict: OnConflict) -> Result<()> {
        let rebase = format!("ALTER BRANCH {} REBASE", quoted(name)?);
        let mut damage = Damage::default();
        match self.execute(&rebase, &[]) {
            Err(error) if error.code() == SqlState::SERIALIZATION_FAILURE && !error.conflicts().is_empty() => {
                let clashes = self.review(name, &mut damage)?;
                if on_conflict == OnConflict::Fail {
                    conflicts::refuse(name, clashes.iter())?;
                }
                let side = if on_conflict == OnConflict::Branch { "BRANCH" } else { "PARENT" };
                self.execute(&format!("{rebase} ON CONFLICT KEEP {side}"), &[])?;
            }
            outcome => outcome?,
        }
        self.on_branch(name, &mut |branch| branch.repair(name, &damage, on_conflict))
    }

    fn parent_of(&mut self, name: &str) -> Result<String> {
        let Some(branch) = self.branches()?.into_iter().find(|branch| branch.name == name) else {
            bail!(UNDEFINED_OBJECT, "branch \"{name}\" does not exist");
        };
        branch.parent.ok_or_else(|| err!(OBJECT_NOT_IN_PREREQUISITE_STATE, "branch \"{name}\" has no parent"))
    }

    /// Runs `work` on another branch, through a session of its own.
    fn on_branch(&mut self, name: &str, work: &mut dyn FnMut(&mut Memory<'_>) -> Result<()>) -> Result<()> {
        work(&mut Memory::new(&mut *self.connection.on_branch(name)?, self.config))
    }
}
