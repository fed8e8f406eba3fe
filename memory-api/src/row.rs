//! A row of `memory.memories`: made from an entry, read from a result or a diff, and written.

use coppice_core::{Result, Value};
use serde_json::Value as Json;

use crate::entry::DEFAULT_SCOPE;
use crate::sql::{Row, derive_id, id_text, memory_id, optional_text, optional_time, uuid};
use crate::{Entry, Memory, Record, Relation, Timestamp};

const SELECT: &str = "SELECT m.id, m.text, m.scope, m.key, m.kind, m.speaker, m.thread, m.at, m.metadata::text, \
    m.entities::text, m.relations::text, m.importance, m.expires_at, m.derived_from, m.superseded_at, m.dated, m.ordinal \
    FROM memory.memories m";

/// A record, with the columns that callers do not see.
#[derive(Clone)]
pub struct Stored {
    pub record: Record,
    /// Whether `at` was given, rather than taken from the clock.
    pub dated: bool,
    /// Rises in the order remembered, across all branches. Unset until the row is inserted.
    pub ordinal: i64,
}

impl Stored {
    /// The checked row for `entry`, whose id comes from its fingerprint.
    pub fn from_entry(entry: &Entry, source: Option<&Stored>, now: Timestamp) -> Result<Stored> {
        let at = entry.at.or(source.filter(|source| source.dated).map(|source| source.record.at));
        let scope = entry.scope.as_deref().or(source.map(|source| source.record.scope.as_str()));
        let mut derived_from = entry.derived_from.clone().unwrap_or_default();
        derived_from.extend(source.map(|source| source.record.id.clone()));
        let record = Record {
            id: String::new(),
            text: entry.text.clone(),
            scope: scope.unwrap_or(DEFAULT_SCOPE).to_string(),
            key: entry.key.clone(),
            kind: entry.kind.clone(),
            speaker: entry.speaker.clone(),
            thread: entry.thread.clone(),
            at: at.unwrap_or(now),
            metadata: entry.metadata.clone(),
            entities: entry.entities.clone().unwrap_or_default(),
            relations: entry.relations.clone().unwrap_or_default(),
            importance: entry.importance,
            expires_at: entry.expires_at,
            derived_from,
            superseded_at: None,
        };
        record.check()?;
        let mut stored = Stored { record, dated: at.is_some(), ordinal: 0 };
        stored.record.id = memory_id(&stored.record.scope, &stored.fingerprint());
        Ok(stored)
    }

    /// What duplicates have in common. Stores hold it, so it can never change.
    pub fn fingerprint(&self) -> String {
        let Record { scope, key, text, speaker, thread, at, .. } = &self.record;
        let at = self.dated.then(|| at.millis().to_string());
        derive_id(&[Some(scope), key.as_deref(), Some(text), speaker.as_deref(), thread.as_deref(), at.as_deref()])
    }

    fn from_row(mut row: Row) -> Result<Stored> {
        let record = Record {
            id: row.id()?,
            text: row.string()?,
            scope: row.string()?,
            key: row.optional(Row::string)?,
            kind: row.optional(Row::string)?,
            speaker: row.optional(Row::string)?,
            thread: row.optional(Row::string)?,
            at: row.time()?,
            metadata: if let Json::Object(metadata) = row.json()? { Some(metadata) } else { None },
            entities: strings(&row.json()?),
            relations: relations(&row.json()?),
            importance: row.optional(Row::float)?,
            expires_at: row.optional(Row::time)?,
            derived_from: match row.value() {
                Value::Array(ids) => ids.elements().iter().filter_map(|id| id_text(id).ok()).collect(),
                _ => Vec::new(),
            },
            superseded_at: row.optional(Row::time)?,
        };
        Ok(Stored { record, dated: row.bool()?, ordinal: row.int()? })
    }

    /// Reads one side of a row of `branch_diff`; `None` where that side has no row.
    pub fn from_json(row: &Json) -> Option<Stored> {
        let text = |column: &str| row[column].as_str().map(str::to_string);
        let time = |column: &str| row[column].as_str()?.parse().ok();
        let record = Record {
            id: text("id")?,
            text: text("text")?,
            scope: text("scope")?,
            key: text("key"),
            kind: text("kind"),
            speaker: text("speaker"),
            thread: text("thread"),
            at: time("at").unwrap_or_default(),
            metadata: row["metadata"].as_object().cloned(),
            entities: strings(&row["entities"]),
            relations: relations(&row["relations"]),
            importance: row["importance"].as_f64(),
            expires_at: time("expires_at"),
            derived_from: strings(&row["derived_from"]),
            superseded_at: time("superseded_at"),
        };
        Some(Stored { record, dated: row["dated"].as_bool()?, ordinal: row["ordinal"].as_i64()? })
    }

    /// `$1` to `$15` of both the insert and the update.
    fn changeable_values(&self, turn: Value) -> Vec<Value> {
        let record = &self.record;
        let json = |json: Json| Value::text(json.to_string());
        let relations = record.relations.iter().map(|relation| Json::from(&relation[..])).collect();
        let unless = |is_empty: bool, value: Value| if is_empty { Value::Null } else { value };
        vec![
            uuid(&record.id),
            Value::text(record.text.as_str()),
            optional_text(&record.kind),
            optional_text(&record.speaker),
            optional_text(&record.thread),
            turn,
            record.at.to_value(),
            Value::Bool(self.dated),
            record.metadata.clone().map_or(Value::Null, |metadata| json(Json::Object(metadata))),
            unless(record.entities.is_empty(), json(Json::from(&record.entities[..]))),
            unless(record.relations.is_empty(), json(relations)),
            record.importance.map_or(Value::Null, Value::Float8),
            optional_time(record.expires_at),
            unless(
                record.derived_from.is_empty(),
                Value::array(record.derived_from.iter().map(|id| uuid(id)).collect()),
            ),
            uuid(&self.fingerprint()),
        ]
    }
}

pub fn strings(array: &Json) -> Vec<String> {
    array.as_array().into_iter().flatten().filter_map(Json::as_str).map(str::to_string).collect()
}

pub fn relations(array: &Json) -> Vec<Relation> {
    array.as_array().into_iter().flatten().filter_map(|relation| strings(relation).try_into().ok()).collect()
}

impl Memory<'_> {
    /// The rows that `clauses` select, which call the table `m`.
    pub(crate) fn select(&mut self, clauses: &str, parameters: &[Value]) -> Result<Vec<Stored>> {
        self.query(&format!("{SELECT} {clauses}"), parameters)?.into_iter().map(Stored::from_row).collect()
    }

    pub(crate) fn load(&mut self, id: &str) -> Result<Option<Stored>> {
        Ok(self.select("WHERE m.id = $1", &[uuid(id)])?.pop())
    }

    /// The rows of `ids` that exist, in that order.
    pub(crate) fn load_all(&mut self, ids: &[Value]) -> Result<Vec<Stored>> {
        let sql = format!("{SELECT} WHERE m.id = $1");
        let mut found = Vec::new();
        for id in ids {
            found.extend(self.first(&sql, std::slice::from_ref(id))?.map(Stored::from_row).transpose()?);
        }
        Ok(found)
    }

    /// Adds a row and its links, at the end of its thread.
    pub(crate) fn insert_row(&mut self, stored: &Stored, vector: Option<Value>) -> Result<()> {
        let record = &stored.record;
        let mut values = stored.changeable_values(self.next_turn(record)?);
        values.extend([
            Value::text(record.scope.as_str()),
            optional_text(&record.key),
            optional_time(record.superseded_at),
        ]);
        let (column, placeholder) = if vector.is_some() { (", embedding", ", $19") } else { ("", "") };
        values.extend(vector);
        let sql = format!(
            "INSERT INTO memory.memories (id, text, kind, speaker, thread, turn, at, dated, metadata, entities, relations, \
             importance, expires_at, derived_from, fingerprint, scope, key, superseded_at{column}) \
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18{placeholder})"
        );
        self.execute(&sql, &values)?;
        self.link(record)
    }

    /// Overwrites a row and its links. A memory that moves to another thread goes to its end.
    pub(crate) fn update_row(&mut self, old: &Record, new: &Stored, vector: Option<Value>) -> Result<()> {
        let record = &new.record;
        let turn = if record.thread == old.thread {
            self.one("SELECT turn FROM memory.memories WHERE id = $1", &[uuid(&record.id)])?.value()
        } else {
            self.next_turn(record)?
        };
        let mut values = new.changeable_values(turn);
        let embedding = if vector.is_some() { ", embedding = $16" } else { "" };
        values.extend(vector);
        let sql = format!(
            "UPDATE memory.memories SET text = $2, kind = $3, speaker = $4, thread = $5, turn = $6, at = $7, dated = $8, \
             metadata = $9, entities = $10, relations = $11, importance = $12, expires_at = $13, derived_from = $14, \
             fingerprint = $15{embedding} WHERE id = $1"
        );
        self.execute(&sql, &values)?;
        if record.entities == old.entities && record.relations == old.relations {
            Ok(())
        } else {
            self.relink(&record.id)
        }
    }

    fn next_turn(&mut self, record: &Record) -> Result<Value> {
        let Some(thread) = &record.thread else { return Ok(Value::Null) };
        let sql = "SELECT turn FROM memory.memories WHERE scope = $1 AND thread = $2 ORDER BY turn DESC LIMIT 1";
        let last = self.first(sql, &[Value::text(record.scope.as_str()), Value::text(thread.as_str())])?;
        Ok(Value::Int(last.and_then(|mut row| row.int().ok()).unwrap_or(0) + 1))
    }
}
