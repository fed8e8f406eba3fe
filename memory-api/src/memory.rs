//! The handle that every call hangs from, and the transaction that each runs in.

use coppice_core::{Result, SqlState, Value};
use serde::Deserialize;

use crate::sql::Row;
use crate::{Connection, Model, Timestamp, TokenCounter, VectorIndex};

/// How often a call starts again after losing a race with another thread.
const MAX_ATTEMPTS: usize = 32;

/// What the caller brings to a store.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct Config {
    /// The model that makes this caller's vectors.
    pub model: Option<Model>,
    /// The kind of vector index. `None` keeps what the store has, which starts as HNSW.
    pub vector_index: Option<VectorIndex>,
}

/// The memory calls, on the branch of a connection. Each is atomic; inside the connection's own `BEGIN`, it becomes part
/// of that transaction.
pub struct Memory<'a> {
    pub(crate) connection: &'a mut dyn Connection,
    pub(crate) config: &'a Config,
    pub(crate) tokenizer: Option<&'a dyn TokenCounter>,
    /// The distinct statements so far, while a recall is being explained.
    pub(crate) trace: Option<Vec<String>>,
}

impl<'a> Memory<'a> {
    /// Call [`Memory::open`] once for a store before anything else.
    pub fn new(connection: &'a mut dyn Connection, config: &'a Config) -> Memory<'a> {
        Memory { connection, config, tokenizer: None, trace: None }
    }

    /// Makes [`Memory::context`] count exactly.
    pub fn with_tokenizer(self, tokenizer: Option<&'a dyn TokenCounter>) -> Memory<'a> {
        Memory { tokenizer, ..self }
    }

    pub(crate) fn query(&mut self, sql: &str, parameters: &[Value]) -> Result<Vec<Row>> {
        if let Some(trace) = self.trace.as_mut().filter(|trace| trace.iter().all(|seen| seen != sql)) {
            trace.push(sql.to_string());
        }
        Ok(self.connection.rows(sql, parameters)?.into_iter().map(Row::new).collect())
    }

    pub(crate) fn execute(&mut self, sql: &str, parameters: &[Value]) -> Result<()> {
        self.query(sql, parameters).map(drop)
    }

    pub(crate) fn first(&mut self, sql: &str, parameters: &[Value]) -> Result<Option<Row>> {
        Ok(self.query(sql, parameters)?.into_iter().next())
    }

    /// The row of a statement that always gives one.
    pub(crate) fn one(&mut self, sql: &str, parameters: &[Value]) -> Result<Row> {
        self.first(sql, parameters)?.ok_or_else(|| err!(DATA_CORRUPTED, "the memory schema lacks a row for: {sql}"))
    }

    pub(crate) fn now(&self) -> Result<Timestamp> {
        Timestamp::from_millis(self.connection.now_micros().div_euclid(1000))
    }

    /// Runs `work` on one snapshot, and keeps all of its writes or none.
    pub(crate) fn atomically<T>(&mut self, mut work: impl FnMut(&mut Self) -> Result<T>) -> Result<T> {
        let mut output = None;
        self.transact(&mut |memory| work(memory).map(|value| output = Some(value)))?;
        output.ok_or_else(|| err!(INTERNAL_ERROR, "a transaction ended without a result"))
    }

    fn transact(&mut self, work: &mut dyn FnMut(&mut Self) -> Result<()>) -> Result<()> {
        if self.connection.is_in_transaction() {
            self.execute("SAVEPOINT coppice_memory", &[])?;
            let outcome = work(self);
            if outcome.is_err() {
                self.execute("ROLLBACK TO SAVEPOINT coppice_memory", &[])?;
            }
            return outcome.and(self.execute("RELEASE SAVEPOINT coppice_memory", &[]));
        }
        let mut attempts = 1;
        loop {
            self.execute("BEGIN", &[])?;
            let Err(error) = work(self).and_then(|()| self.execute("COMMIT", &[])) else { return Ok(()) };
            if self.connection.is_in_transaction() {
                self.execute("ROLLBACK", &[])?;
            }
            let lost_race = error.code() == SqlState::SERIALIZATION_FAILURE && error.conflicts().is_empty();
            if !lost_race || attempts == MAX_ATTEMPTS {
                return Err(error);
            }
            attempts += 1;
        }
    }
}
