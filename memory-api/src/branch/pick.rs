//! Commits chosen memories of a branch, by making the same changes on its parent in one transaction.

use std::collections::BTreeSet;

use coppice_core::Result;

use super::OnConflict;
use super::conflicts::{Clash, Subject, refuse};
use super::diff::RowChange;
use super::repair::Damage;
use crate::facts::Fact;
use crate::{Memory, Patch};

fn concerns(clash: &Clash, change: &RowChange) -> bool {
    change.latest().is_some_and(|row| match &clash.subject {
        Subject::Fact(fact) => Fact::of(&row.record).as_ref() == Some(fact),
        Subject::Memory(id) => row.record.id == *id,
        Subject::Other => false,
    })
}

impl Memory<'_> {
    pub(super) fn pick(&mut self, name: &str, ids: &[String], on_conflict: OnConflict) -> Result<()> {
        if self.connection.is_in_transaction() {
            bail!(ACTIVE_TRANSACTION, "a branch cannot be committed inside a transaction");
        }
        let parent = self.parent_of(name)?;
        let mut unseen: BTreeSet<String> = ids.iter().map(|id| id.to_ascii_lowercase()).collect();
        let mut changes = self.row_changes(name)?;
        changes.retain(|change| change.latest().is_some_and(|row| unseen.remove(&row.record.id)) && change.is_edit());
        let mut vectors = Vec::new();
        self.on_branch(name, &mut |branch| {
            // A memory that the branch left alone is already on the parent, but a mistyped id would lose its change.
            for id in &unseen {
                branch
                    .load(id)?
                    .ok_or_else(|| err!(UNDEFINED_OBJECT, "branch \"{name}\" has no memory \"{id:.40}\""))?;
            }
            for row in changes.iter().filter_map(RowChange::latest) {
                vectors.push(branch.stored_vector(&row.record.id)?);
            }
            Ok(())
        })?;
        let clashes = self.review(name, &mut Damage::default())?;
        if on_conflict == OnConflict::Fail {
            refuse(name, clashes.iter().filter(|clash| changes.iter().any(|change| concerns(clash, change))))?;
        }
        self.on_branch(&parent, &mut |parent| {
            parent.atomically(|parent| {
                for (change, vector) in changes.iter().zip(&vectors) {
                    let is_contested = clashes.iter().any(|clash| concerns(clash, change));
                    if !is_contested || on_conflict == OnConflict::Branch {
                        parent.replay(change, vector.as_deref(), is_contested)?;
                    }
                }
                Ok(())
            })
        })
    }

    fn replay(&mut self, change: &RowChange, vector: Option<&[f32]>, is_contested: bool) -> Result<()> {
        let Some(after) = &change.after else {
            return change.before.as_ref().map_or(Ok(()), |before| self.forget(&before.record.id).map(drop));
        };
        let id = &after.record.id;
        let must_win = is_contested && after.record.superseded_at.is_none();
        let Some(existing) = self.load(id)? else {
            if self.duplicate_of(after)?.is_none() {
                let vector = self.vector_to_store(vector)?;
                self.insert(&mut after.clone(), vector, must_win)?;
            }
            return Ok(());
        };
        let base = change.before.as_ref().or(is_contested.then_some(&existing));
        if let Some(base) = base {
            let mut patch = Patch::between(&base.record, &after.record);
            patch.at = patch.at.filter(|_| after.dated);
            patch.vector = vector.filter(|_| patch.text.is_some()).map(<[f32]>::to_vec);
            self.update(id, &patch)?;
        }
        match Fact::of(&after.record) {
            Some(fact) if must_win => self.rechain(&fact, Some(id)),
            _ => Ok(()),
        }
    }
}
