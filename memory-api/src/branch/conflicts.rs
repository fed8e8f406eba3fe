//! Sorts the engine's row conflicts into those that a caller must decide and those that only look like conflicts.
//!
//! The same memory remembered on both sides has one id but two ordinals, and often two times and two vectors. That is
//! agreement, as is anything in a table or column that follows from the rest.

use std::collections::btree_map::Entry;

use coppice_core::{Conflict, Result, Value};
use serde_json::Value as Json;

use super::diff::RowChange;
use super::repair::{Contest, Damage};
use crate::Memory;
use crate::facts::Fact;
use crate::row::Stored;
use crate::sql::Row;

const DERIVED_COLUMNS: [&str; 7] = ["ordinal", "turn", "dated", "superseded_at", "fingerprint", "words", "embedding"];

/// A conflict that a caller must decide.
pub struct Clash {
    pub subject: Subject,
    conflict: Conflict,
}

#[derive(PartialEq)]
pub enum Subject {
    Fact(Fact),
    Memory(String),
    /// One of the application's own tables, or the schema.
    Other,
}

fn json_text(value: &Json) -> Option<String> {
    (!value.is_null()).then(|| value.to_string())
}

fn read_conflict(mut row: Row) -> Result<(Conflict, Json)> {
    let (table, key) = (row.string()?, row.json()?);
    let conflict = Conflict {
        table,
        key: json_text(&key),
        column: row.optional(Row::string)?,
        reason: row.string()?,
        base: row.optional(Row::string)?,
        parent: row.optional(Row::string)?,
        branch: row.optional(Row::string)?,
    };
    Ok((conflict, key))
}

/// Fails if there are any `clashes`.
pub fn refuse<'a>(name: &str, clashes: impl Iterator<Item = &'a Clash>) -> Result<()> {
    let conflicts: Vec<Conflict> = clashes.map(|clash| clash.conflict.clone()).collect();
    let Some(first) = conflicts.first() else { return Ok(()) };
    let place = if first.table == "memory.facts" {
        String::new()
    } else {
        format!("{} {}: ", first.table, first.key.as_deref().unwrap_or("(schema)"))
    };
    let others = if conflicts.len() > 1 { format!(", and {} more", conflicts.len() - 1) } else { String::new() };
    Err(err!(SERIALIZATION_FAILURE, "branch \"{name}\" conflicts with its parent: {place}{}{others}", first.reason)
        .with_hint(
            "Nothing was changed. Inspect the conflicts, then choose the side to keep: \"branch\" or \"parent\".",
        )
        .with_conflicts(conflicts))
}

impl Memory<'_> {
    /// The real conflicts of a branch. All that will need repair, whichever side is kept, goes into `damage`.
    pub(super) fn review(&mut self, name: &str, damage: &mut Damage) -> Result<Vec<Clash>> {
        let sql = "SELECT table_name, key::text, column_name, reason, base::text, parent::text, branch::text \
                   FROM branch_conflicts($1)";
        let rows = self.query(sql, &[Value::text(name)])?;
        let changes = self.row_changes(name)?;
        let parent_name = self.parent_of(name)?;
        let (mut on_parent, mut on_branch) =
            (self.connection.on_branch(&parent_name)?, self.connection.on_branch(name)?);
        let mut sides = [Memory::new(&mut *on_parent, self.config), Memory::new(&mut *on_branch, self.config)];

        let (mut clashes, mut of_memories) = (Vec::new(), Vec::new());
        for row in rows {
            let (conflict, key) = read_conflict(row)?;
            let field = |name: &str| key[name].as_str().unwrap_or_default().to_string();
            damage.note_key(&conflict.table, &key);
            match conflict.table.as_str() {
                "memory.facts" if !key.is_null() => {
                    let fact = Fact { scope: field("scope"), key: field("key") };
                    if let Entry::Vacant(place) = damage.contests.entry(fact.clone()) {
                        let [parent, branch] = sides.each_mut().map(|side| side.current_version(&fact));
                        let contest = Contest { parent: parent?, branch: branch? };
                        clashes.extend(fact_clash(&fact, &contest, &changes, conflict));
                        place.insert(contest);
                    }
                }
                "memory.memories" if !key.is_null() => of_memories.push((field("id"), conflict)),
                "memory.entities" | "memory.mentions" | "memory.relations" if !key.is_null() => {}
                "memory.settings" if conflict.parent == conflict.branch => {}
                _ => clashes.push(Clash { subject: Subject::Other, conflict }),
            }
        }
        for (id, conflict) in of_memories {
            let [parent, branch] = sides.each_mut().map(|side| side.load(&id));
            let (parent, branch) = (parent?, branch?);
            let fact = parent.as_ref().or(branch.as_ref()).and_then(|stored| Fact::of(&stored.record));
            let is_named = fact.clone().is_some_and(|fact| {
                let subject = Subject::Fact(fact);
                clashes.iter().any(|clash| clash.subject == subject)
            });
            damage.facts.extend(fact);
            if !is_named && !agree(&id, &conflict, [parent, branch], &changes) {
                clashes.push(Clash { subject: Subject::Memory(id), conflict });
            }
        }
        Ok(clashes)
    }
}

fn agree(id: &str, conflict: &Conflict, sides: [Option<Stored>; 2], changes: &[RowChange]) -> bool {
    let [Some(parent), Some(branch)] = sides else { return false };
    let is_new = |change: &RowChange| change.before.is_none() && change.latest().is_some_and(|row| row.record.id == id);
    if changes.iter().any(is_new) {
        return parent.fingerprint() == branch.fingerprint();
    }
    conflict.parent == conflict.branch || conflict.column.as_deref().is_some_and(|name| DERIVED_COLUMNS.contains(&name))
}

/// The conflict in terms of the fact's text, unless both sides came to the same version.
fn fact_clash(fact: &Fact, contest: &Contest, changes: &[RowChange], conflict: Conflict) -> Option<Clash> {
    if contest.is_agreed() {
        return None;
    }
    let quote = |text: &str| Json::from(text).to_string();
    let base = changes.iter().filter_map(RowChange::former_version).find(|(other, _)| other == fact);
    let conflict = Conflict {
        column: None,
        reason: format!("the fact \"{}\" in scope \"{}\" changed on both sides", fact.key, fact.scope),
        base: base.map(|(_, record)| quote(&record.text)),
        parent: contest.parent.as_ref().map(|version| quote(&version.record.text)),
        branch: contest.branch.as_ref().map(|version| quote(&version.record.text)),
        ..conflict
    };
    Some(Clash { subject: Subject::Fact(fact.clone()), conflict })
}
