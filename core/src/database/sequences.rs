//! Sequences by name, and the values that one handle last drew from them.

use std::sync::Arc;

use crate::catalog::{Catalog, Namespace, Object, SearchPath, Sequence};
use crate::types::{ObjectId, Text};
use crate::{Result, sql};

/// The table, view or sequence that text such as `public."Ids"` names.
pub fn find_relation<'a>(name: &str, catalog: &'a Catalog, path: &SearchPath) -> Result<&'a Object> {
    let parsed = sql::parse_name(name).map_err(|_| err!(INVALID_NAME, "invalid name syntax: \"{name}\""))?;
    relation(&parsed, catalog, path).map_err(crate::Error::without_position)
}

pub fn relation<'a>(name: &sql::ast::ObjectName, catalog: &'a Catalog, path: &SearchPath) -> Result<&'a Object> {
    let parts: Vec<Text> = name.database.iter().chain(&name.schema).chain([&name.name]).cloned().collect();
    let found = catalog.find(path, Namespace::Relation, &parts)?;
    found.ok_or_else(|| err!(UNDEFINED_TABLE, "relation \"{name}\" does not exist").at(name.at))
}

pub fn find<'a>(name: &str, catalog: &'a Catalog, path: &SearchPath) -> Result<&'a Arc<Sequence>> {
    match find_relation(name, catalog, path)? {
        Object::Sequence(sequence) => Ok(sequence),
        other => bail!(WRONG_OBJECT_TYPE, "\"{}\" is not a sequence", other.name()),
    }
}

#[derive(Default)]
pub struct SequenceMemory {
    /// For `currval`.
    values: Vec<(ObjectId, i64)>,
    /// For `lastval`.
    last_advanced: Option<ObjectId>,
    /// What names lately meant, so that a serial column does not parse one for every row.
    names: Vec<(Text, Arc<Sequence>)>,
    names_valid_for: Option<(u64, Arc<SearchPath>)>,
}

impl SequenceMemory {
    const NAMES_KEPT: usize = 16;

    pub fn find(&mut self, name: &str, catalog: &Catalog, path: &Arc<SearchPath>) -> Result<Arc<Sequence>> {
        let is_valid =
            |(version, known): &(u64, Arc<SearchPath>)| *version == catalog.version() && Arc::ptr_eq(known, path);
        if !self.names_valid_for.as_ref().is_some_and(is_valid) || self.names.len() > Self::NAMES_KEPT {
            self.names.clear();
            self.names_valid_for = Some((catalog.version(), path.clone()));
        }
        if let Some((_, sequence)) = self.names.iter().find(|(known, _)| known == name) {
            return Ok(sequence.clone());
        }
        let sequence = find(name, catalog, path)?;
        self.names.push((name.into(), sequence.clone()));
        Ok(sequence.clone())
    }

    pub fn note(&mut self, sequence: ObjectId, value: i64, advanced: bool) {
        match self.values.binary_search_by_key(&sequence, |(id, _)| *id) {
            Ok(at) => self.values[at].1 = value,
            Err(at) => self.values.insert(at, (sequence, value)),
        }
        if advanced {
            self.last_advanced = Some(sequence);
        }
    }

    /// `currval`, or with no sequence `lastval`.
    pub fn current(&self, sequence: Option<&Sequence>, catalog: &Catalog) -> Result<i64> {
        let id = sequence.map(|sequence| sequence.id).or(self.last_advanced).filter(|id| catalog.get(*id).is_some());
        let value = self.values.iter().find(|(known, _)| Some(*known) == id).map(|(_, value)| *value);
        value.ok_or_else(|| match sequence {
            Some(Sequence { name, .. }) => {
                err!(
                    OBJECT_NOT_IN_PREREQUISITE_STATE,
                    "currval of sequence \"{name}\" is not yet defined in this session"
                )
            }
            None => err!(OBJECT_NOT_IN_PREREQUISITE_STATE, "lastval is not yet defined in this session"),
        })
    }
}
