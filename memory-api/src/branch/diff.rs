//! What a branch did to memories since its fork.

use std::collections::BTreeMap;

use coppice_core::{Result, Value};
use serde::Serialize;

use crate::facts::Fact;
use crate::row::Stored;
use crate::{Memory, Record};

/// The changes of a branch, in the order remembered.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Diff {
    pub added: Vec<Record>,
    /// Memories that were updated, and facts that have a new current version.
    pub changed: Vec<Change>,
    pub removed: Vec<Record>,
}

/// A memory as it is on the branch. It serialises as that memory, with one more field.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Change {
    #[serde(flatten)]
    pub after: Record,
    /// The memory, or the fact's current version, at the fork.
    pub before: Record,
}

/// One row of `memory.memories`, at the fork and now.
pub struct RowChange {
    pub before: Option<Stored>,
    pub after: Option<Stored>,
}

impl RowChange {
    pub fn latest(&self) -> Option<&Stored> {
        self.after.as_ref().or(self.before.as_ref())
    }

    /// Whether a caller changed the row, as opposed to superseding it or giving it a vector.
    pub fn is_edit(&self) -> bool {
        let content =
            |side: &Option<Stored>| side.as_ref().map(|row| Record { superseded_at: None, ..row.record.clone() });
        content(&self.before) != content(&self.after)
    }

    /// The fact whose current version this row was at the fork, with that version.
    pub fn former_version(&self) -> Option<(Fact, &Record)> {
        let record = &self.before.as_ref().filter(|before| before.record.superseded_at.is_none())?.record;
        Some((Fact::of(record)?, record))
    }
}

impl Memory<'_> {
    pub(super) fn row_changes(&mut self, name: &str) -> Result<Vec<RowChange>> {
        let sql = "SELECT (before - 'words' - 'embedding')::text, (after - 'words' - 'embedding')::text \
                   FROM branch_diff($1) WHERE table_name = 'memory.memories' \
                   ORDER BY coalesce(after->>'ordinal', before->>'ordinal')::bigint";
        let mut changes = Vec::new();
        for mut row in self.query(sql, &[Value::text(name)])? {
            changes.push(RowChange { before: Stored::from_json(&row.json()?), after: Stored::from_json(&row.json()?) });
        }
        Ok(changes)
    }

    /// What a branch added, changed and removed. SQL's `branch_diff` shows other tables too.
    pub fn diff_branch(&mut self, name: &str) -> Result<Diff> {
        let changes = self.row_changes(name)?;
        let former: BTreeMap<Fact, &Record> = changes.iter().filter_map(RowChange::former_version).collect();
        let mut diff = Diff::default();
        for change in changes.iter().filter(|change| change.is_edit()) {
            let [before, after] =
                [&change.before, &change.after].map(|side| side.as_ref().map(|row| row.record.clone()));
            let Some(after) = after else {
                diff.removed.extend(before);
                continue;
            };
            let superseded =
                Fact::of(&after).filter(|_| after.superseded_at.is_none()).and_then(|fact| former.get(&fact));
            match before.or(superseded.map(|record| (*record).clone())) {
                Some(before) => diff.changed.push(Change { after, before }),
                None => diff.added.push(after),
            }
        }
        Ok(diff)
    }
}
