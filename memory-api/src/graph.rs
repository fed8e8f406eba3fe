//! The entity graph: keeping its tables in step with the memories, and walking it.
//!
//! An entity is a name within a scope, whatever its case and spacing. It exists while some memory mentions it.

use std::collections::BTreeSet;

use coppice_core::{Result, Value};
use serde::{Deserialize, Serialize};

use crate::filter::Conditions;
use crate::sql::{count, derive_id, uuid};
use crate::{Memory, Record, Relation};

/// Where to start walking the graph, and how far.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Related {
    /// The name of the entity.
    pub entity: String,
    /// `"default"` unless given.
    pub scope: Option<String>,
    /// 1 unless given.
    pub hops: Option<u32>,
}

/// What a walk found, nearest first.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Neighbourhood {
    /// The entity itself, then those reached.
    pub entities: Vec<String>,
    /// The relations followed, in either direction.
    pub relations: Vec<Relation>,
    /// The memories that mention an entity from which a hop was taken.
    pub memories: Vec<Record>,
}

pub fn fold(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

fn entity_id(scope: &str, name: &str) -> Value {
    uuid(&derive_id(&[Some(scope), Some(&fold(name))]))
}

impl Memory<'_> {
    /// Adds the entities, mentions and relations of a memory.
    pub(crate) fn link(&mut self, record: &Record) -> Result<()> {
        let Record { id, scope, .. } = record;
        for name in record.names() {
            let entity = entity_id(scope, name);
            self.execute(
                "INSERT INTO memory.entities (id, scope, name, folded_name) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING",
                &[entity.clone(), Value::text(scope.as_str()), Value::text(name.trim()), Value::text(fold(name))],
            )?;
            let sql = "INSERT INTO memory.mentions (memory_id, entity_id) VALUES ($1, $2) ON CONFLICT DO NOTHING";
            self.execute(sql, &[uuid(id), entity])?;
        }
        for [from, label, to] in &record.relations {
            self.execute(
                "INSERT INTO memory.relations (memory_id, source_id, label, target_id) VALUES ($1, $2, $3, $4) \
                 ON CONFLICT DO NOTHING",
                &[uuid(id), entity_id(scope, from), Value::text(label.as_str()), entity_id(scope, to)],
            )?;
        }
        Ok(())
    }

    /// Makes the graph agree with a memory that changed or is gone.
    pub(crate) fn relink(&mut self, id: &str) -> Result<()> {
        let mentioned =
            self.query("DELETE FROM memory.mentions WHERE memory_id = $1 RETURNING entity_id", &[uuid(id)])?;
        self.execute("DELETE FROM memory.relations WHERE memory_id = $1", &[uuid(id)])?;
        if let Some(stored) = self.load(id)? {
            self.link(&stored.record)?;
        }
        mentioned.into_iter().try_for_each(|mut row| self.settle_entity(row.value()))
    }

    /// Makes an entity exist exactly if it is mentioned.
    pub(crate) fn settle_entity(&mut self, id: Value) -> Result<()> {
        let id = [id];
        // A range, because for an equality the planner may scan the table in the hope of an early match.
        let sql =
            "SELECT entity_id = $1, memory_id FROM memory.mentions WHERE entity_id >= $1 ORDER BY entity_id LIMIT 1";
        let next = self.first(sql, &id)?;
        let Some(mut mention) = next.and_then(|mut row| row.bool().ok()?.then_some(row)) else {
            return self.execute("DELETE FROM memory.entities WHERE id = $1", &id);
        };
        if self.first("SELECT 1 FROM memory.entities WHERE id = $1", &id)?.is_none()
            && let Some(stored) = self.load(&mention.id()?)?
        {
            self.link(&stored.record)?;
        }
        Ok(())
    }

    /// The ids of up to `limit` visible memories that mention an entity. `visible` must begin with the scope's conditions,
    /// whose parameters `entity_scope` shares.
    pub(crate) fn mentions_of(
        &mut self,
        folded_name: &str,
        entity_scope: &str,
        visible: &Conditions,
        limit: usize,
    ) -> Result<Vec<Value>> {
        let mut parameters = visible.parameters.clone();
        let (name, limit) = (parameters.bind(Value::text(folded_name)), parameters.bind(count(limit)));
        let sql = format!(
            "SELECT id FROM GRAPH_TABLE (memory.graph \
             MATCH (e IS entity WHERE e.folded_name = {name} AND {entity_scope})<-[IS mentions]-(m IS memory) \
             WHERE {} COLUMNS (m.id AS id)) AS mentioning LIMIT {limit}",
            visible.sql
        );
        Ok(self.query(&sql, &parameters.0)?.iter_mut().map(|row| row.value()).collect())
    }

    /// Walks from an entity over current memories. A hop follows a relation, or passes between the entities of a memory
    /// that states no relation.
    pub fn related(&mut self, related: &Related) -> Result<Neighbourhood> {
        self.atomically(|memory| {
            let (scope, now) = (memory.scope(related.scope.as_deref())?, memory.now()?);
            let (entity_scope, visible) = (scope.conditions("e").sql, scope.conditions("m").current(now));
            let mut walk = Walk::default();
            let mut frontier = vec![fold(&related.entity.replace('\0', " "))];
            let hops = related.hops.unwrap_or(1);
            for _ in 0..hops.max(1) {
                for name in std::mem::take(&mut frontier) {
                    let ids = memory.mentions_of(&name, &entity_scope, &visible, usize::MAX)?;
                    let mut rows = memory.load_all(&ids)?;
                    rows.sort_unstable_by_key(|stored| stored.ordinal);
                    for stored in rows {
                        frontier.extend(walk.cross(stored.record, &name, hops > 0));
                    }
                }
                if frontier.is_empty() {
                    break;
                }
            }
            Ok(walk.found)
        })
    }
}

#[derive(Default)]
struct Walk {
    found: Neighbourhood,
    entities: BTreeSet<String>,
    relations: BTreeSet<String>,
    memories: BTreeSet<String>,
}

impl Walk {
    /// Passes through a memory that mentions `start`, and gives the folded names of the entities that are new.
    fn cross(&mut self, record: Record, start: &str, may_leave: bool) -> Vec<String> {
        if let Some(name) = record.names().find(|name| fold(name) == start) {
            self.reach(name);
        }
        let mut reached = Vec::new();
        if may_leave {
            for relation @ [from, label, to] in &record.relations {
                let ends = [fold(from), fold(to)];
                if ends.iter().any(|end| end == start) && self.relations.insert(ends.join(&format!("\0{label}\0"))) {
                    self.found.relations.push(relation.clone());
                    reached.extend([from, to].into_iter().filter_map(|name| self.reach(name)));
                }
            }
            if record.relations.is_empty() {
                reached.extend(record.entities.iter().filter_map(|name| self.reach(name)));
            }
        }
        if self.memories.insert(record.id.clone()) {
            self.found.memories.push(record);
        }
        reached
    }

    fn reach(&mut self, name: &str) -> Option<String> {
        let folded = Some(fold(name)).filter(|folded| self.entities.insert(folded.clone()))?;
        self.found.entities.push(name.trim().to_string());
        Some(folded)
    }
}
