//! The versions of a keyed memory.
//!
//! A version is true from its `at` until its `superseded_at`. `memory.facts` points at the current one, so that two
//! branches that change one fact change one row, and the engine reports the conflict.

use coppice_core::{Result, Value};

use crate::row::Stored;
use crate::sql::{optional_time, uuid};
use crate::{Memory, Record, Timestamp};

/// A scope and a key.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fact {
    pub scope: String,
    pub key: String,
}

impl Fact {
    pub fn of(record: &Record) -> Option<Fact> {
        Some(Fact { scope: record.scope.clone(), key: record.key.clone()? })
    }

    fn values(&self) -> [Value; 2] {
        [Value::text(self.scope.as_str()), Value::text(self.key.as_str())]
    }
}

impl Memory<'_> {
    pub(crate) fn current_version(&mut self, fact: &Fact) -> Result<Option<Stored>> {
        match self.first("SELECT memory_id FROM memory.facts WHERE scope = $1 AND key = $2", &fact.values())? {
            Some(mut row) => self.load(&row.id()?),
            None => Ok(None),
        }
    }

    /// Oldest first, and the current one last.
    pub(crate) fn versions(&mut self, fact: &Fact) -> Result<Vec<Stored>> {
        self.select(
            "WHERE m.scope = $1 AND m.key = $2 ORDER BY m.superseded_at IS NULL, m.at, m.ordinal",
            &fact.values(),
        )
    }

    /// Inserts a version. It becomes the current one unless that is newer, or whatever their times if it `must_win`.
    /// Gives whether it superseded another.
    pub(crate) fn insert_version(
        &mut self,
        fact: &Fact,
        new: &mut Stored,
        vector: Option<Value>,
        must_win: bool,
    ) -> Result<bool> {
        let Some(current) = self.current_version(fact)? else {
            new.record.superseded_at = None;
            self.insert_row(new, vector)?;
            return self.set_current(fact, new).map(|()| false);
        };
        if !new.dated && !current.dated {
            // Both times came from a clock, which may have been set back in between.
            new.record.at = new.record.at.max(current.record.at);
        }
        let is_late = new.record.at < current.record.at;
        let wins = must_win || !is_late;
        new.record.superseded_at = (!wins).then_some(current.record.at);
        self.insert_row(new, vector)?;
        if wins {
            self.set_superseded(&current.record.id, Some(new.record.at))?;
            self.set_current(fact, new)?;
        }
        if is_late {
            self.rechain(fact, Some(if wins { &new.record.id } else { &current.record.id }))?;
        }
        Ok(wins)
    }

    pub(crate) fn set_current(&mut self, fact: &Fact, version: &Stored) -> Result<()> {
        let [scope, key] = fact.values();
        self.execute(
            "INSERT INTO memory.facts (scope, key, memory_id, fingerprint) VALUES ($1, $2, $3, $4) \
             ON CONFLICT (scope, key) DO UPDATE SET memory_id = excluded.memory_id, fingerprint = excluded.fingerprint",
            &[scope, key, uuid(&version.record.id), uuid(&version.fingerprint())],
        )
    }

    fn set_superseded(&mut self, id: &str, moment: Option<Timestamp>) -> Result<()> {
        self.execute("UPDATE memory.memories SET superseded_at = $2 WHERE id = $1", &[uuid(id), optional_time(moment)])
    }

    /// Makes each version end where the next begins. The current one is `winner` if that exists, and else the newest.
    /// A version that is newer than the current one lost a merge: it ends where it begins, and so was never true.
    pub(crate) fn rechain(&mut self, fact: &Fact, winner: Option<&str>) -> Result<()> {
        let mut versions = self.select("WHERE m.scope = $1 AND m.key = $2 ORDER BY m.at, m.ordinal", &fact.values())?;
        let chosen = versions.iter().position(|version| Some(version.record.id.as_str()) == winner);
        let Some(current) = chosen.or(versions.len().checked_sub(1)).map(|index| versions.remove(index)) else {
            return self.execute("DELETE FROM memory.facts WHERE scope = $1 AND key = $2", &fact.values());
        };
        if current.record.superseded_at.is_some() {
            self.set_superseded(&current.record.id, None)?;
        }
        let mut next_start = current.record.at;
        for Stored { record, .. } in versions.iter().rev() {
            let was_never_true = record.superseded_at == Some(record.at) || record.at > next_start;
            let end = if was_never_true { record.at } else { std::mem::replace(&mut next_start, record.at) };
            if record.superseded_at != Some(end) {
                self.set_superseded(&record.id, Some(end))?;
            }
        }
        self.set_current(fact, &current)
    }
}
