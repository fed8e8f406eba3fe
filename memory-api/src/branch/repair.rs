//! After a rebase, makes facts and the graph follow from the merged memories again. Only what the branch touched is
//! looked at, so the cost follows the change.

use std::collections::{BTreeMap, BTreeSet};

use coppice_core::{Result, Value};
use serde_json::Value as Json;

use super::OnConflict;
use crate::Memory;
use crate::facts::Fact;
use crate::row::Stored;
use crate::sql::{Row, uuid};

/// The current version of a fact on each side; `None` where it was forgotten.
#[derive(Clone)]
pub struct Contest {
    pub parent: Option<Stored>,
    pub branch: Option<Stored>,
}

impl Contest {
    pub fn is_agreed(&self) -> bool {
        self.parent.as_ref().map(Stored::fingerprint) == self.branch.as_ref().map(Stored::fingerprint)
    }
}

/// What may no longer agree with the memories.
#[derive(Clone, Default)]
pub struct Damage {
    /// Facts that changed on both sides.
    pub contests: BTreeMap<Fact, Contest>,
    pub facts: BTreeSet<Fact>,
    memories: BTreeSet<String>,
    entities: BTreeSet<String>,
}

impl Damage {
    /// Notes the row of `table` that has the primary key `key`.
    pub fn note_key(&mut self, table: &str, key: &Json) {
        let id = |column: &str| key[column].as_str().map(str::to_string);
        match table {
            "memory.memories" => self.memories.extend(id("id")),
            "memory.entities" => self.entities.extend(id("id")),
            "memory.mentions" | "memory.relations" => {
                self.memories.extend(id("memory_id"));
                self.entities.extend(id("entity_id"));
            }
            _ => {}
        }
    }
}

impl Memory<'_> {
    /// `self` is on the branch `name`, which has just been rebased.
    pub(super) fn repair(&mut self, name: &str, damage: &Damage, kept: OnConflict) -> Result<()> {
        let mut damage = damage.clone();
        let mut own_versions = Vec::new();
        let sql = "SELECT table_name, key::text, coalesce(after->>'scope', before->>'scope'), \
                   coalesce(after->>'key', before->>'key'), before->>'id' IS NULL FROM branch_diff($1) \
                   WHERE table_name IN ('memory.memories', 'memory.entities', 'memory.mentions', 'memory.relations')";
        for mut row in self.query(sql, &[Value::text(name)])? {
            let (table, key) = (row.string()?, row.json()?);
            let fact =
                row.optional(Row::string)?.zip(row.optional(Row::string)?).map(|(scope, key)| Fact { scope, key });
            let is_new = row.bool()?;
            if !(is_new && table == "memory.memories") {
                damage.note_key(&table, &key);
            } else if let (Some(fact), Some(id)) = (&fact, key["id"].as_str()) {
                own_versions.push((fact.clone(), id.to_string()));
            }
            damage.facts.extend(fact);
        }
        self.atomically(|memory| {
            for (fact, contest) in &damage.contests {
                let own = own_versions.iter().filter(|(other, _)| other == fact).map(|(_, id)| id.as_str());
                memory.decide(fact, contest, kept, &own.collect::<Vec<_>>())?;
            }
            for fact in damage.facts.iter().filter(|fact| !damage.contests.contains_key(fact)) {
                let current = memory.current_version(fact)?;
                memory.rechain(fact, current.as_ref().map(|current| current.record.id.as_str()))?;
            }
            damage.memories.iter().try_for_each(|id| memory.relink(id))?;
            damage.entities.iter().try_for_each(|id| memory.settle_entity(uuid(id)))
        })
    }

    fn decide(&mut self, fact: &Fact, contest: &Contest, kept: OnConflict, own_versions: &[&str]) -> Result<()> {
        let winner = if kept == OnConflict::Branch { &contest.branch } else { &contest.parent };
        let drops_own = kept == OnConflict::Parent && !contest.is_agreed();
        for Stored { record, .. } in self.versions(fact)? {
            if winner.is_none() || (drops_own && own_versions.contains(&record.id.as_str())) {
                self.remove(&record.id)?;
            }
        }
        self.rechain(fact, winner.as_ref().map(|winner| winner.record.id.as_str()))
    }
}
