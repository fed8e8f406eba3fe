//! Everything that a statement can do to a state.

use super::conform::{self, RowMap};
use super::journal::{Journal, Suspect, Undo};
use super::rules::Rules;
use super::{Counters, ReadSet, State, TableData, verify};
use crate::Result;
use crate::catalog::{Catalog, Deferral, Index};
use crate::limits::MAX_VALUE_BYTES;
use crate::storage::{Tree, bytes, row};
use crate::types::{Environment, ObjectId, Value};

/// Bytes in one row.
const MAX_ROW_BYTES: usize = 2 * MAX_VALUE_BYTES;

/// One statement's access to a state. After any error the statement must fail, which undoes all that it did.
///
/// Writes enforce `NOT NULL`, checks, domains and uniqueness. Generated values and foreign keys are the caller's.
pub struct Writer<'a> {
    pub(super) state: &'a mut State,
    pub(super) journal: &'a mut Journal,
    pub(super) counters: &'a Counters,
    pub(super) reads: Option<&'a ReadSet>,
    pub(super) env: &'a dyn Environment,
}

impl<'a> Writer<'a> {
    /// Runs a statement, and undoes it if it fails.
    #[inline]
    pub(super) fn run<T>(&mut self, statement: impl FnOnce(&mut Writer<'a>) -> Result<T>) -> Result<T> {
        let suspects = self.journal.suspects.len();
        let result = statement(self);
        if result.is_err() {
            self.journal.suspects.truncate(suspects);
            self.journal.undo_statement(self.state)?;
        }
        result
    }

    /// The state with every write so far. A write made while a clone or cursor of it lives has to copy its path.
    #[inline]
    pub fn state(&self) -> &State {
        self.state
    }

    pub fn counters(&self) -> &'a Counters {
        self.counters
    }

    /// Where a serializable transaction records what it reads.
    pub fn reads(&self) -> Option<&'a ReadSet> {
        self.reads
    }

    /// The key of the row last inserted or updated.
    pub fn last_key(&self) -> &[u8] {
        &self.journal.key
    }

    /// Adds a row, which has a value for each column.
    pub fn insert(&mut self, table: ObjectId, values: &[Value]) -> Result<()> {
        let (data, rules) = self.state.table_mut(table)?;
        if !self.journal.prepare(rules, values, self.env)? {
            self.counters.new_row_key(&mut self.journal.key);
        }
        self.journal.insert_prepared(data, rules, values, self.env)
    }

    /// Replaces the row under `key`; false if there is none.
    pub fn update(&mut self, table: ObjectId, key: &[u8], values: &[Value]) -> Result<bool> {
        let (data, rules) = self.state.table_mut(table)?;
        let journal = &mut *self.journal;
        if !journal.prepare(rules, values, self.env)? {
            journal.key.extend_from_slice(key);
        }
        if !bytes::equal(key, &journal.key) {
            let existed = journal.put(data, rules, key, None)?;
            return if existed {
                journal.insert_prepared(data, rules, values, self.env).map(|()| true)
            } else {
                Ok(false)
            };
        }
        let start = journal.previous.len();
        if !data.put(rules, (key, Some(&journal.row)), Some(values), &mut journal.previous, &mut journal.scratch)? {
            data.put(rules, (key, None), None, &mut Vec::new(), &mut journal.scratch)?;
            return Ok(false);
        }
        journal.record(table, None, Undo::Restore(journal.previous.len() - start));
        journal.refuse_duplicates(rules, values, self.env).map(|()| true)
    }

    /// Removes the row under `key`; false if there is none.
    pub fn delete(&mut self, table: ObjectId, key: &[u8]) -> Result<bool> {
        let (data, rules) = self.state.table_mut(table)?;
        self.journal.put(data, rules, key, None)
    }

    /// Counts a row as written without changing it, as `FOR UPDATE` asks.
    pub fn lock(&mut self, table: ObjectId, key: &[u8]) {
        self.journal.record(table, Some(key), Undo::Nothing);
    }

    /// The key of a row that `values` would collide with in a unique index.
    pub fn find_conflict(&self, table: ObjectId, index: ObjectId, values: &[Value]) -> Result<Option<&[u8]>> {
        let (data, rules) = (self.state.table(table)?, self.state.rules(table)?);
        let (at, mut encoded) = (rules.index(index)?, Vec::new());
        if rules.indexes[at].encode(values, &mut encoded)? != Some(true) {
            return Ok(None);
        }
        if let Some(reads) = self.reads {
            reads.range(table, Some(index), &encoded, &[&encoded[..], &[crate::storage::key::AFTER]].concat());
        }
        Ok(data.keys_under(at, &encoded).next())
    }

    /// Checks the deferrable unique constraints that are `due`. A commit checks those that are left.
    pub fn check_deferred_unique(&mut self, due: &dyn Fn(&Index) -> bool) -> Result<()> {
        let mut waiting = Vec::new();
        for suspect in &self.journal.suspects {
            let Some(data) = self.state.find(suspect.table) else { continue };
            let rules = self.state.rules(suspect.table)?;
            let Ok(at) = rules.index(suspect.index) else { continue };
            if !due(&rules.indexes[at].index) {
                waiting.push(suspect.clone());
            } else if let Some(key) = data.keys_under(at, &suspect.encoded_values).nth(1) {
                let mut values = Vec::new();
                data.fetch(key, &mut values)?;
                return Err(rules.indexes[at].duplicate(&rules.table, &values, self.env));
            }
        }
        self.journal.suspects = waiting;
        Ok(())
    }

    /// An id for a new object, column, index or constraint.
    pub fn new_id(&self, temporary: bool) -> ObjectId {
        self.counters.new_id(temporary)
    }

    /// Changes the catalog, and brings the data into line with it.
    ///
    /// Tables and indexes are created and dropped. Rows lose dropped columns, gain generated ones, are cast as if
    /// assigned to retyped ones, and move under a new primary key. Each constraint that is new, or newly marked as
    /// validated, is checked against every row.
    pub fn set_catalog(&mut self, catalog: Catalog) -> Result<()> {
        self.alter(catalog, None)
    }

    /// As [`Writer::set_catalog`], with `map` making each row of `table` from the row that it was.
    pub fn rewrite(&mut self, catalog: Catalog, table: ObjectId, map: RowMap<'_>) -> Result<()> {
        self.alter(catalog, Some((table, map)))
    }

    fn alter(&mut self, catalog: Catalog, rewrite: Option<(ObjectId, RowMap<'_>)>) -> Result<()> {
        self.journal.take_checkpoint(self.state)?;
        let altered = conform::alter(self.state, catalog, rewrite, self.env)?;
        if let Some(violation) = verify::violations(self.state, &altered, None, 1, self.env)?.pop() {
            return Err(violation.error);
        }
        *self.state = altered;
        Ok(())
    }

    /// Removes every row of a table. The caller has dealt with foreign keys to it.
    pub fn truncate(&mut self, table: ObjectId) -> Result<()> {
        self.journal.take_checkpoint(self.state)?;
        self.reads.inspect(|reads| reads.table(table));
        let (data, rules) = self.state.table_mut(table)?;
        *data = TableData::unindexed(&rules.table, Tree::default());
        data.build_indexes(rules, self.env)
    }
}

impl Journal {
    /// Checks a row and encodes it, and its key if it has a primary key to be stored under, which is what it returns.
    #[inline]
    fn prepare(&mut self, rules: &Rules, values: &[Value], env: &dyn Environment) -> Result<bool> {
        rules.check(values, env)?;
        self.row.clear();
        row::encode(values, &mut self.row);
        if self.row.len() > MAX_ROW_BYTES {
            bail!(PROGRAM_LIMIT_EXCEEDED, "row is too big: size {}, maximum size {MAX_ROW_BYTES}", self.row.len());
        }
        self.key.clear();
        let Some(clustered) = rules.clustered else { return Ok(false) };
        rules.indexes[clustered].encode(values, &mut self.key).map(|_| true)
    }

    #[inline]
    fn insert_prepared(
        &mut self,
        data: &mut TableData,
        rules: &Rules,
        values: &[Value],
        env: &dyn Environment,
    ) -> Result<()> {
        if !data.rows.insert_with(&self.key, &self.row, &mut |_| false) {
            let key = rules.clustered.ok_or_else(|| crate::storage::damaged("row id"))?;
            return Err(rules.indexes[key].duplicate(&rules.table, values, env));
        }
        if let Err(error) = data.reindex(rules, None, Some((&self.key, &self.row)), Some(values), &mut self.scratch) {
            data.rows.remove(&self.key);
            return Err(error);
        }
        self.record(rules.table.id, None, Undo::Remove);
        self.refuse_duplicates(rules, values, env)
    }

    /// As [`TableData::put`], with a record that undoes it.
    pub(super) fn put(&mut self, data: &mut TableData, rules: &Rules, key: &[u8], row: Option<&[u8]>) -> Result<bool> {
        let start = self.previous.len();
        let existed = data.put(rules, (key, row), None, &mut self.previous, &mut self.scratch)?;
        let undo = if existed { Undo::Restore(self.previous.len() - start) } else { Undo::Remove };
        self.record(rules.table.id, Some(key), undo);
        Ok(existed)
    }

    /// Fails if the row just written made a duplicate, or notes it for later if the constraint is deferrable.
    #[inline]
    fn refuse_duplicates(&mut self, rules: &Rules, values: &[Value], env: &dyn Environment) -> Result<()> {
        for at in &self.scratch.duplicates {
            let rule = &rules.indexes[*at];
            if rule.index.deferral == Deferral::NotDeferrable {
                return Err(rule.duplicate(&rules.table, values, env));
            }
            let mut encoded_values = Vec::new();
            rule.encode(values, &mut encoded_values)?;
            self.suspects.push(Suspect { table: rules.table.id, index: rule.index.id, encoded_values });
        }
        Ok(())
    }
}
