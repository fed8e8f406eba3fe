//! Remember, update and forget.

use coppice_core::{Result, Value};
use serde::Serialize;

use crate::facts::Fact;
use crate::row::Stored;
use crate::sql::{Row, derive_id, memory_id, optional_time, uuid};
use crate::{Entry, Filter, Memory, Patch, Record, Timestamp};

/// What remembering an entry did.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// It is new. If its fact has a newer version, it went into the history.
    Added,
    /// It was stored already, and nothing changed.
    Duplicate,
    /// It is new, and superseded the current version of its fact.
    Superseded,
}

/// The outcome for one entry.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Remembered {
    /// The memory's id; for a duplicate, that of the memory stored before.
    pub id: String,
    pub status: Status,
}

impl Memory<'_> {
    /// Stores all of `entries` or none, and gives an outcome for each.
    pub fn remember(&mut self, entries: &[Entry]) -> Result<Vec<Remembered>> {
        self.atomically(|memory| {
            let now = memory.now()?;
            let mut outcomes = Vec::with_capacity(entries.len());
            for entry in entries {
                let (source, status) = memory.store(entry, None, now)?;
                for extracted in entry.extracted.iter().filter(|_| status != Status::Duplicate) {
                    if !extracted.extracted.is_empty() {
                        bail!(INVALID_PARAMETER_VALUE, "an extracted entry cannot have extracted entries of its own");
                    }
                    memory.store(extracted, Some(&source), now)?;
                }
                outcomes.push(Remembered { id: source.record.id, status });
            }
            Ok(outcomes)
        })
    }

    /// Checks `entries`, and tells for each whether it is certain to be a duplicate, so that costly work can be skipped.
    pub fn known(&mut self, entries: &[Entry]) -> Result<Vec<bool>> {
        let now = self.now()?;
        let is_known = |entry: &Entry| {
            let new = Stored::from_entry(entry, None, now)?;
            // Whether this one repeats the current version depends on what is remembered before it.
            let may_change = new.record.key.is_some() && !new.dated;
            Ok(!may_change && self.duplicate_of(&new)?.is_some())
        };
        entries.iter().map(is_known).collect()
    }

    pub(crate) fn duplicate_of(&mut self, new: &Stored) -> Result<Option<Stored>> {
        let fingerprint = new.fingerprint();
        match Fact::of(&new.record).filter(|_| !new.dated) {
            Some(fact) => Ok(self.current_version(&fact)?.filter(|current| current.fingerprint() == fingerprint)),
            None => Ok(self.select("WHERE m.fingerprint = $1", &[uuid(&fingerprint)])?.pop()),
        }
    }

    fn store(&mut self, entry: &Entry, source: Option<&Stored>, now: Timestamp) -> Result<(Stored, Status)> {
        let mut new = Stored::from_entry(entry, source, now)?;
        let vector = self.vector_to_store(entry.vector.as_deref())?;
        if let Some(old) = self.duplicate_of(&new)? {
            let has_expired = |record: &Record| record.expires_at.is_some_and(|moment| moment <= now);
            if !has_expired(&old.record) || has_expired(&new.record) {
                return Ok((old, Status::Duplicate));
            }
            // What is remembered again must be recalled again.
            let values = [uuid(&old.record.id), optional_time(new.record.expires_at)];
            self.execute("UPDATE memory.memories SET expires_at = $2 WHERE id = $1", &values)?;
            return Ok((old, Status::Added));
        }
        self.choose_free_id(&mut new.record)?;
        let has_superseded = self.insert(&mut new, vector, false)?;
        Ok((new, if has_superseded { Status::Superseded } else { Status::Added }))
    }

    /// The first choice is taken when a fact returns to an old value, or when the memory that had it was updated.
    /// The next choice depends only on what the branch holds, so two branches make the same one.
    fn choose_free_id(&mut self, record: &mut Record) -> Result<()> {
        while self.first("SELECT 1 FROM memory.memories WHERE id = $1", &[uuid(&record.id)])?.is_some() {
            let current = Fact::of(record).map(|fact| self.current_version(&fact)).transpose()?.flatten();
            let next = derive_id(&[Some(&record.id), current.as_ref().map(|current| current.record.id.as_str())]);
            record.id = memory_id(&record.scope, &next);
        }
        Ok(())
    }

    /// Gives whether the row superseded another.
    pub(crate) fn insert(&mut self, new: &mut Stored, vector: Option<Value>, must_win: bool) -> Result<bool> {
        match Fact::of(&new.record) {
            Some(fact) => self.insert_version(&fact, new, vector, must_win),
            None => self.insert_row(new, vector).map(|()| false),
        }
    }

    /// Corrects a memory in place: it keeps its id, and no version is added. Fails with `42704` if there is none.
    pub fn update(&mut self, id: &str, patch: &Patch) -> Result<Record> {
        self.atomically(|memory| {
            let old = memory.existing(id)?;
            let record = patch.clone().applied_to(old.record.clone());
            record.check()?;
            let new = Stored { record, dated: old.dated || patch.at.is_some(), ordinal: old.ordinal };
            let is_reworded = new.fingerprint() != old.fingerprint();
            if is_reworded && let Some(other) = memory.duplicate_of(&new)? {
                let message = err!(UNIQUE_VIOLATION, "the update would make a duplicate of memory {}", other.record.id);
                return Err(message.with_hint("Forget this memory instead."));
            }
            let mut vector = memory.vector_to_store(patch.vector.as_deref())?;
            if vector.is_none() && new.record.text != old.record.text && memory.dimensions()?.is_some() {
                vector = Some(Value::Null);
            }
            memory.update_row(&old.record, &new, vector)?;
            if let Some(fact) = Fact::of(&new.record) {
                if new.record.at != old.record.at {
                    memory.rechain(&fact, None)?;
                } else if is_reworded && new.record.superseded_at.is_none() {
                    memory.set_current(&fact, &new)?;
                }
            }
            Ok(memory.existing(id)?.record)
        })
    }

    fn existing(&mut self, id: &str) -> Result<Stored> {
        self.load(id)?.ok_or_else(|| err!(UNDEFINED_OBJECT, "memory \"{id:.40}\" does not exist"))
    }

    /// Removes a memory with its earlier versions and the links that only they supported. Gives how many were removed.
    pub fn forget(&mut self, id: &str) -> Result<usize> {
        self.atomically(|memory| memory.remove_with_history(id))
    }

    /// Forgets all that match in `scope` and below it, superseded and expired memories too.
    pub fn forget_all(&mut self, scope: &str, filter: Option<&Filter>) -> Result<usize> {
        self.atomically(|memory| {
            let chosen = memory.scope(Some(scope))?.conditions("m").matching(filter);
            // Newest first, so that one visit removes the whole history of a fact.
            let sql = format!("SELECT m.id FROM memory.memories m WHERE {} ORDER BY m.ordinal DESC", chosen.sql);
            let rows = memory.query(&sql, &chosen.parameters.0)?;
            rows.into_iter().map(|mut row: Row| memory.remove_with_history(&row.id()?)).sum()
        })
    }

    fn remove_with_history(&mut self, id: &str) -> Result<usize> {
        let Some(Stored { record, .. }) = self.load(id)? else { return Ok(0) };
        let Some(fact) = Fact::of(&record) else { return self.remove(id).map(|()| 1) };
        let versions = self.versions(&fact)?;
        let count = versions.iter().position(|version| version.record.id == record.id).map_or(0, |index| index + 1);
        versions.iter().take(count).try_for_each(|version| self.remove(&version.record.id))?;
        self.rechain(&fact, versions.last().map(|current| current.record.id.as_str()))?;
        Ok(count)
    }

    pub(crate) fn remove(&mut self, id: &str) -> Result<()> {
        self.execute("DELETE FROM memory.memories WHERE id = $1", &[uuid(id)])?;
        self.execute(
            "UPDATE memory.memories SET derived_from = nullif(array_remove(derived_from, $1::uuid), '{}') \
             WHERE derived_from @> $2::uuid[]",
            &[uuid(id), Value::array(vec![uuid(id)])],
        )?;
        self.relink(id)
    }
}
