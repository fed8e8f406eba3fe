//! The store's embedding model, the column that holds its vectors, and filling that column.
//!
//! `memory.memories.embedding` exists once the dimensions are known. A null in it means "not embedded yet", so the
//! column is its own record of progress, and re-embedding can stop and resume anywhere.

use coppice_core::{Result, Value, Vector};
use serde::{Deserialize, Serialize};

use crate::Memory;
use crate::entry::check_name;
use crate::sql::{Row, count, uuid};

const DEFAULT_BATCH_SIZE: usize = 64;
/// pgvector's limits, for an index and for a value.
const MAX_INDEXED_DIMENSIONS: usize = 2000;
const MAX_DIMENSIONS: usize = 16_000;

/// What identifies an embedding model. Vectors of different models cannot be compared.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Model {
    pub name: String,
    pub dimensions: usize,
}

/// The access method of the index on embeddings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum VectorIndex {
    /// The engine's own, which forks with a branch.
    Hnsw,
    /// For large collections, in a native build that has it.
    Usearch,
}

impl VectorIndex {
    fn method(self) -> &'static str {
        match self {
            VectorIndex::Hnsw => "hnsw",
            VectorIndex::Usearch => "usearch",
        }
    }
}

/// One batch of embedding the memories that lack a vector from the configured model. If the store has another model,
/// the first batch replaces it. Repeat with each reply until it is finished.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct Reembed {
    /// 64 unless given.
    pub batch_size: Option<usize>,
    /// The reply to the batch before.
    pub progress: Option<Progress>,
}

/// How far re-embedding has come.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Progress {
    /// How many memories this run has embedded.
    pub done: usize,
    /// How many it found to embed.
    pub total: usize,
    /// The last id of the batch; `None` when finished.
    pub cursor: Option<String>,
}

/// Memories that are about to be embedded.
pub struct Batch {
    pub ids: Vec<String>,
    pub texts: Vec<String>,
    /// As it will be once they are stored.
    progress: Progress,
}

struct Settings {
    /// `None` while vectors come only from callers.
    embedder: Option<String>,
    dimensions: Option<usize>,
    vector_index: String,
}

impl Settings {
    fn accepts(&self, model: &Model) -> bool {
        self.dimensions == Some(model.dimensions) && self.embedder.as_ref().is_none_or(|name| *name == model.name)
    }
}

pub fn check_vector(vector: &[f32], dimensions: usize) -> Result<()> {
    if vector.len() != dimensions {
        bail!(DATA_EXCEPTION, "expected a vector of {dimensions} dimensions, not {}", vector.len());
    }
    if vector.iter().any(|element| !element.is_finite()) {
        bail!(DATA_EXCEPTION, "a vector must not hold NaN or an infinity");
    }
    Ok(())
}

impl Memory<'_> {
    fn settings(&mut self) -> Result<Settings> {
        let mut row = self.one("SELECT embedder, dimensions, vector_index FROM memory.settings", &[])?;
        Ok(Settings {
            embedder: row.optional(Row::string)?,
            dimensions: row.optional(Row::int)?.map(|dimensions| dimensions as usize),
            vector_index: row.string()?,
        })
    }

    /// The length of the store's vectors, if it has any. Fails if they are not the configured model's.
    pub(crate) fn dimensions(&mut self) -> Result<Option<usize>> {
        let settings = self.settings()?;
        if let (Some(model), Some(dimensions)) = (&self.config.model, settings.dimensions)
            && !settings.accepts(model)
        {
            let stored = settings.embedder.map_or("the caller".into(), |name| format!("embedder \"{name}\""));
            return Err(err!(
                OBJECT_NOT_IN_PREREQUISITE_STATE,
                "the store holds vectors of {dimensions} dimensions from {stored}, but embedder \"{}\" with {} was given",
                model.name,
                model.dimensions
            )
            .with_hint("Open it with the stored embedder. To change, open it with none and call reembed with the new one."));
        }
        Ok(settings.dimensions)
    }

    pub(crate) fn adopt_config(&mut self) -> Result<()> {
        let (config, dimensions) = (self.config, self.dimensions()?);
        let settings = self.settings()?;
        if let Some(method) = config.vector_index.map(VectorIndex::method).filter(|name| *name != settings.vector_index)
        {
            self.execute("UPDATE memory.settings SET vector_index = $1", &[Value::text(method)])?;
            self.execute("DROP INDEX IF EXISTS memory.memories_embedding", &[])?;
            dimensions.map_or(Ok(()), |dimensions| self.create_vector_index(dimensions))?;
        }
        config.model.as_ref().map_or(Ok(()), |model| self.adopt_model(model))
    }

    /// Makes `model` the store's, and drops the vectors of any other.
    fn adopt_model(&mut self, model: &Model) -> Result<()> {
        check_name("an embedder's name", &model.name)?;
        let settings = self.settings()?;
        if !settings.accepts(model) {
            if settings.dimensions.is_some() {
                self.check_no_branches()?;
                self.execute("DROP INDEX IF EXISTS memory.memories_embedding", &[])?;
                self.execute("ALTER TABLE memory.memories DROP COLUMN embedding", &[])?;
            }
            self.add_vector_column(model.dimensions)?;
        }
        if settings.embedder.as_ref() != Some(&model.name) {
            self.execute("UPDATE memory.settings SET embedder = $1", &[Value::text(model.name.as_str())])?;
        }
        Ok(())
    }

    /// A branch would keep the old model's vectors, and bring them back when it is committed.
    fn check_no_branches(&mut self) -> Result<()> {
        match self.branches()?.iter().find(|branch| branch.parent.is_some()) {
            Some(branch) => {
                Err(err!(OBJECT_IN_USE, "the embedder cannot change while branch \"{}\" exists", branch.name)
                    .with_hint("Commit or discard every branch first."))
            }
            None => Ok(()),
        }
    }

    fn add_vector_column(&mut self, dimensions: usize) -> Result<()> {
        if !(1..=MAX_DIMENSIONS).contains(&dimensions) {
            bail!(
                INVALID_PARAMETER_VALUE,
                "a vector must have from 1 to {MAX_DIMENSIONS} dimensions, not {dimensions}"
            );
        }
        self.execute(&format!("ALTER TABLE memory.memories ADD COLUMN embedding vector({dimensions})"), &[])?;
        self.execute("UPDATE memory.settings SET dimensions = $1", &[count(dimensions)])?;
        self.create_vector_index(dimensions)
    }

    fn create_vector_index(&mut self, dimensions: usize) -> Result<()> {
        if dimensions > MAX_INDEXED_DIMENSIONS {
            return Ok(());
        }
        let usearch = VectorIndex::Usearch.method();
        let method = if self.settings()?.vector_index == usearch { usearch } else { VectorIndex::Hnsw.method() };
        let columns = "(scope, embedding vector_cosine_ops)";
        self.execute(&format!("CREATE INDEX memories_embedding ON memory.memories USING {method} {columns}"), &[])
    }

    /// The checked value for the `embedding` column. With no model, the first vector settles the dimensions.
    pub(crate) fn vector_to_store(&mut self, vector: Option<&[f32]>) -> Result<Option<Value>> {
        let Some(vector) = vector else { return Ok(None) };
        match self.dimensions()? {
            Some(dimensions) => check_vector(vector, dimensions)?,
            // A branch from before the store had a model. Adding the column here too would clash with its parent's.
            None if self.config.model.is_some() => return Ok(None),
            None => self.add_vector_column(vector.len())?,
        }
        Ok(Some(Value::Vector(Vector::new(vector)?)))
    }

    pub(crate) fn stored_vector(&mut self, id: &str) -> Result<Option<Vec<f32>>> {
        if self.dimensions()?.is_none() {
            return Ok(None);
        }
        let row = self.first("SELECT embedding FROM memory.memories WHERE id = $1", &[uuid(id)])?;
        Ok(row.and_then(|mut row| Some(row.value().as_vector().ok()?.as_slice().to_vec())))
    }

    fn model(&self) -> Result<&Model> {
        self.config.model.as_ref().ok_or_else(|| err!(INVALID_PARAMETER_VALUE, "re-embedding needs an embedder"))
    }

    pub(crate) fn next_batch(&mut self, reembed: &Reembed) -> Result<Batch> {
        let size = reembed.batch_size.unwrap_or(DEFAULT_BATCH_SIZE);
        if size == 0 {
            bail!(INVALID_PARAMETER_VALUE, "the batch size must be at least 1");
        }
        let lacking = if self.settings()?.accepts(self.model()?) { "embedding IS NULL" } else { "true" };
        let mut progress = reembed.progress.clone().unwrap_or_default();
        if reembed.progress.is_none() {
            progress.total =
                self.one(&format!("SELECT count(*) FROM memory.memories WHERE {lacking}"), &[])?.int()? as usize;
        }
        let (mut ids, mut texts) = (Vec::new(), Vec::new());
        if progress.total > 0 {
            let after = progress.cursor.as_deref().map_or(Value::Uuid([0; 16]), uuid);
            let sql = format!("SELECT id, text FROM memory.memories WHERE id > $1 AND {lacking} ORDER BY id LIMIT $2");
            for mut row in self.query(&sql, &[after, count(size)])? {
                ids.push(row.id()?);
                texts.push(row.string()?);
            }
        }
        progress.done = progress.done.saturating_add(ids.len());
        progress.total = progress.total.max(progress.done);
        progress.cursor = ids.last().filter(|_| ids.len() == size).cloned();
        Ok(Batch { ids, texts, progress })
    }

    pub(crate) fn store_batch(&mut self, batch: &Batch, vectors: &[Vec<f32>]) -> Result<Progress> {
        let model = self.model()?.clone();
        self.atomically(|memory| {
            memory.adopt_model(&model)?;
            for ((id, text), vector) in batch.ids.iter().zip(&batch.texts).zip(vectors) {
                // The text may have been updated while the model ran.
                let values = [uuid(id), Value::text(text.as_str()), Value::Vector(Vector::new(vector)?)];
                memory.execute("UPDATE memory.memories SET embedding = $3 WHERE id = $1 AND text = $2", &values)?;
            }
            Ok(batch.progress.clone())
        })
    }
}
