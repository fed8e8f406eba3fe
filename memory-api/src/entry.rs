//! A memory as it is given, as it is changed, and as it comes back.

use coppice_core::Result;
use serde::{Deserialize, Deserializer, Serialize};

use crate::Timestamp;
use crate::sql::uuid;

pub const DEFAULT_SCOPE: &str = "default";
const MAX_TEXT_BYTES: usize = 1 << 20;
const MAX_NAME_BYTES: usize = 2048;
const MAX_LINKS: usize = 1000;

/// The caller's own fields. Stored as `jsonb`.
pub type Metadata = serde_json::Map<String, serde_json::Value>;

/// `[from, label, to]`.
pub type Relation = [String; 3];

/// Something to remember.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct Entry {
    /// What to remember.
    pub text: String,
    /// A path; `"default"` unless given.
    pub scope: Option<String>,
    /// Names a fact: a later entry with the same scope and key supersedes this one.
    pub key: Option<String>,
    /// The caller's own category.
    pub kind: Option<String>,
    /// Who said it.
    pub speaker: Option<String>,
    /// Groups a conversation's turns, in the order remembered.
    pub thread: Option<String>,
    /// When it happened or became true; now unless given.
    pub at: Option<Timestamp>,
    /// The caller's own fields.
    pub metadata: Option<Metadata>,
    /// The names of what it is about.
    pub entities: Option<Vec<String>>,
    /// What it says about entities.
    pub relations: Option<Vec<Relation>>,
    /// Raises its rank above 0.5, and lowers it below.
    pub importance: Option<f64>,
    /// When it stops being recalled.
    pub expires_at: Option<Timestamp>,
    /// The ids of the memories that it came from.
    pub derived_from: Option<Vec<String>>,
    /// Its embedding.
    pub vector: Option<Vec<f32>>,
    /// Entries drawn from this one. Unless it is a duplicate they are stored with it, derived from it, and with its
    /// scope and time where they have none.
    #[serde(default)]
    pub extracted: Vec<Entry>,
}

impl Entry {
    /// An entry that has only its text.
    pub fn new(text: impl Into<String>) -> Entry {
        Entry { text: text.into(), ..Entry::default() }
    }
}

/// A stored memory. The fields are those of [`Entry`].
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Record {
    /// A UUID, which an update keeps.
    pub id: String,
    pub text: String,
    pub scope: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub key: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kind: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub speaker: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub thread: Option<String>,
    pub at: Timestamp,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub metadata: Option<Metadata>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub entities: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub relations: Vec<Relation>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub importance: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expires_at: Option<Timestamp>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub derived_from: Vec<String>,
    /// When a later version of its fact took over.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub superseded_at: Option<Timestamp>,
}

impl Record {
    /// The entities that it lists, then those of its relations.
    pub(crate) fn names(&self) -> impl Iterator<Item = &String> {
        self.entities.iter().chain(self.relations.iter().flat_map(|[from, _, to]| [from, to]))
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.text.trim().is_empty() {
            bail!(INVALID_PARAMETER_VALUE, "a memory's text must not be empty");
        }
        check_size("a memory's text", &self.text, MAX_TEXT_BYTES)?;
        check_name("scope", &self.scope)?;
        let optional = [("key", &self.key), ("kind", &self.kind), ("speaker", &self.speaker), ("thread", &self.thread)];
        for (field, name) in optional {
            name.as_ref().map_or(Ok(()), |name| check_name(field, name))?;
        }
        if self.entities.len() + self.relations.len() + self.derived_from.len() > MAX_LINKS {
            bail!(PROGRAM_LIMIT_EXCEEDED, "a memory can have {MAX_LINKS} entities, relations and sources in all");
        }
        for name in self.entities.iter().chain(self.relations.iter().flatten()) {
            check_name("an entity or a relation's label", name.trim())?;
        }
        if let Some(id) = self.derived_from.iter().find(|id| uuid(id).is_null()) {
            bail!(INVALID_PARAMETER_VALUE, "derivedFrom holds \"{id:.40}\", which is not the id of a memory");
        }
        if self.importance.is_some_and(|importance| !importance.is_finite()) {
            bail!(INVALID_PARAMETER_VALUE, "importance must be a finite number");
        }
        Ok(())
    }
}

pub fn check_name(field: &str, name: &str) -> Result<()> {
    if name.is_empty() {
        bail!(INVALID_PARAMETER_VALUE, "{field} must not be empty");
    }
    check_size(field, name, MAX_NAME_BYTES)
}

fn check_size(field: &str, text: &str, limit: usize) -> Result<()> {
    if text.len() > limit {
        bail!(PROGRAM_LIMIT_EXCEEDED, "{field} has {} bytes, and the limit is {limit}", text.len());
    }
    if text.contains('\0') {
        bail!(CHARACTER_NOT_IN_REPERTOIRE, "{field} must not contain the character U+0000");
    }
    Ok(())
}

/// Changes to a memory. `None` keeps a field and `Some(None)`, which is JSON's `null`, clears it.
/// A memory's scope and key cannot change.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct Patch {
    pub text: Option<String>,
    #[serde(deserialize_with = "present")]
    pub kind: Option<Option<String>>,
    #[serde(deserialize_with = "present")]
    pub speaker: Option<Option<String>>,
    #[serde(deserialize_with = "present")]
    pub thread: Option<Option<String>>,
    pub at: Option<Timestamp>,
    /// Replaces all of the metadata.
    #[serde(deserialize_with = "present")]
    pub metadata: Option<Option<Metadata>>,
    #[serde(deserialize_with = "present")]
    pub entities: Option<Option<Vec<String>>>,
    #[serde(deserialize_with = "present")]
    pub relations: Option<Option<Vec<Relation>>>,
    #[serde(deserialize_with = "present")]
    pub importance: Option<Option<f64>>,
    #[serde(deserialize_with = "present")]
    pub expires_at: Option<Option<Timestamp>>,
    #[serde(deserialize_with = "present")]
    pub derived_from: Option<Option<Vec<String>>>,
    /// The new embedding. New text without one leaves the memory with none.
    pub vector: Option<Vec<f32>>,
}

fn present<'de, T: Deserialize<'de>, D: Deserializer<'de>>(deserializer: D) -> Result<Option<T>, D::Error> {
    T::deserialize(deserializer).map(Some)
}

impl Patch {
    /// What turns `before` into `after`.
    pub(crate) fn between(before: &Record, after: &Record) -> Patch {
        fn changed<T: Clone + PartialEq>(before: &T, after: &T) -> Option<T> {
            (before != after).then(|| after.clone())
        }
        Patch {
            text: changed(&before.text, &after.text),
            kind: changed(&before.kind, &after.kind),
            speaker: changed(&before.speaker, &after.speaker),
            thread: changed(&before.thread, &after.thread),
            at: changed(&before.at, &after.at),
            metadata: changed(&before.metadata, &after.metadata),
            entities: changed(&before.entities, &after.entities).map(Some),
            relations: changed(&before.relations, &after.relations).map(Some),
            importance: changed(&before.importance, &after.importance),
            expires_at: changed(&before.expires_at, &after.expires_at),
            derived_from: changed(&before.derived_from, &after.derived_from).map(Some),
            vector: None,
        }
    }

    pub(crate) fn applied_to(self, old: Record) -> Record {
        Record {
            text: self.text.unwrap_or(old.text),
            kind: self.kind.unwrap_or(old.kind),
            speaker: self.speaker.unwrap_or(old.speaker),
            thread: self.thread.unwrap_or(old.thread),
            at: self.at.unwrap_or(old.at),
            metadata: self.metadata.unwrap_or(old.metadata),
            entities: self.entities.map_or(old.entities, Option::unwrap_or_default),
            relations: self.relations.map_or(old.relations, Option::unwrap_or_default),
            importance: self.importance.unwrap_or(old.importance),
            expires_at: self.expires_at.unwrap_or(old.expires_at),
            derived_from: self.derived_from.map_or(old.derived_from, Option::unwrap_or_default),
            ..old
        }
    }
}
