//! A table's rows and indexes, kept in step.

use std::sync::Arc;

use super::rules::{IndexRule, Rules};
use crate::Result;
use crate::catalog::{Index, IndexMethod, KeySource, Table};
use crate::index::{IndexData, SearchIndex, SearchSpec, btree};
use crate::storage::row::Cells;
use crate::storage::{Entry, Tree, bytes, damaged};
use crate::types::{Environment, ObjectId, Value};

/// The contents of one table.
#[derive(Clone)]
pub struct TableData {
    pub definition: Arc<Table>,
    /// Each row under its primary key or, if [`Table::clustered_index`] is `None`, under bytes that mean nothing.
    pub rows: Tree,
    /// In the order of the definition's.
    pub indexes: Vec<IndexData>,
}

/// Buffers that index maintenance reuses from row to row.
#[derive(Default)]
pub(super) struct Scratch {
    rows: [Vec<Value>; 2],
    encoded: [Vec<u8>; 2],
    /// The unique indexes, by position, in which the last change made a duplicate.
    pub duplicates: Vec<usize>,
}

/// A row's key and values, before or after a change.
type Version<'a> = Option<(&'a [u8], &'a [Value])>;

impl TableData {
    /// A table of `rows` whose indexes are yet to be built.
    pub fn unindexed(definition: &Arc<Table>, rows: Tree) -> TableData {
        TableData { definition: definition.clone(), rows, indexes: vec![IndexData::Absent; definition.indexes.len()] }
    }

    pub fn index(&self, id: ObjectId) -> Result<&IndexData> {
        let at = self.definition.indexes.iter().position(|index| index.id == id);
        at.and_then(|at| self.indexes.get(at)).ok_or_else(|| err!(UNDEFINED_OBJECT, "the index no longer exists"))
    }

    /// The rows, by key, that a B-tree or clustered index has under encoded values that start with `prefix`.
    pub(super) fn keys_under<'a>(&'a self, index: usize, prefix: &[u8]) -> impl Iterator<Item = &'a [u8]> {
        let secondary = if let IndexData::BTree(tree) = &self.indexes[index] { Some(tree) } else { None };
        let entries = secondary.unwrap_or(&self.rows).iter_from(prefix);
        let matching = entries.take_while(|(key, _)| bytes::common_prefix(key, prefix) == prefix.len());
        matching.map(move |entry| if secondary.is_some() { btree::row_key(entry) } else { entry.0 })
    }

    /// The values of the row that an index points at.
    pub(super) fn fetch(&self, key: &[u8], values: &mut Vec<Value>) -> Result<()> {
        self.definition.decode(self.rows.get(key).ok_or_else(|| damaged("index entry"))?, values)
    }

    /// Makes `row` the row under `key`, or removes it, checking no constraint. It leaves the previous row, if it
    /// returns true, at the end of `previous`. On an error nothing has changed.
    pub(super) fn put(
        &mut self,
        rules: &Rules,
        (key, row): (&[u8], Option<&[u8]>),
        values: Option<&[Value]>,
        previous: &mut Vec<u8>,
        scratch: &mut Scratch,
    ) -> Result<bool> {
        let start = previous.len();
        let existed = match row {
            Some(row) => !self.rows.insert_with(key, row, &mut |old| {
                previous.extend_from_slice(old);
                true
            }),
            None => self.rows.remove_with(key, &mut |old| previous.extend_from_slice(old)),
        };
        let old = existed.then(|| (key, &previous[start..]));
        if let Err(error) = self.reindex(rules, old, row.map(|row| (key, row)), values, scratch) {
            match old {
                Some((_, old)) => self.rows.insert(key, old),
                None => self.rows.remove(key),
            };
            previous.truncate(start);
            return Err(error);
        }
        Ok(existed)
    }

    /// Moves every index from the `old` version of a row to the `new`, whose `values` may be known. All or nothing.
    #[inline]
    pub(super) fn reindex(
        &mut self,
        rules: &Rules,
        old: Option<Entry<'_>>,
        new: Option<Entry<'_>>,
        values: Option<&[Value]>,
        scratch: &mut Scratch,
    ) -> Result<()> {
        scratch.duplicates.clear();
        let affected = |rule: &IndexRule, data: &IndexData| {
            !matches!(data, IndexData::Absent)
                && !old.zip(new).is_some_and(|(old, new)| same_cells(old.1, new.1, &rule.inputs))
        };
        let Some(first) = rules.indexes.iter().zip(&self.indexes).position(|(rule, data)| affected(rule, data)) else {
            return Ok(());
        };
        let Scratch { rows: [old_values, new_values], encoded, duplicates } = scratch;
        if let Some((_, row)) = old {
            rules.table.decode(row, old_values)?;
        }
        if let (Some((_, row)), None) = (new, values) {
            rules.table.decode(row, new_values)?;
        }
        let from = old.map(|(key, _)| (key, &old_values[..]));
        let to = new.map(|(key, _)| (key, values.unwrap_or(new_values)));
        for (at, rule) in rules.indexes.iter().enumerate().skip(first) {
            if at > first && !affected(rule, &self.indexes[at]) {
                continue;
            }
            match move_entry(&mut self.indexes[at], rule, from, to, encoded) {
                Ok(false) => {}
                Ok(true) => duplicates.push(at),
                Err(error) => {
                    for (rule, data) in rules.indexes.iter().zip(&mut self.indexes).take(at) {
                        move_entry(data, rule, to, from, encoded)?;
                    }
                    return Err(error);
                }
            }
        }
        Ok(())
    }

    /// Builds the indexes that are absent.
    pub(super) fn build_indexes(&mut self, rules: &Rules, env: &dyn Environment) -> Result<()> {
        for at in self.unbuilt().collect::<Vec<_>>() {
            let rule = &rules.indexes[at];
            self.indexes[at] = match rule.index.method {
                IndexMethod::BTree => IndexData::BTree(self.build_btree(rule, env)?),
                _ => {
                    let spec = TableData::search_spec(&self.definition, &rule.index)?;
                    IndexData::Search(SearchIndex::build(&spec, &mut self.search_entries(rule, env))?)
                }
            };
        }
        Ok(())
    }

    /// The positions of the indexes that are yet to be built.
    pub fn unbuilt(&self) -> impl Iterator<Item = usize> {
        let absent = |at: &usize| matches!(self.indexes[*at], IndexData::Absent);
        (0..self.indexes.len()).filter(absent).filter(|at| !self.definition.indexes[*at].is_clustered())
    }

    pub(super) fn build_btree(&self, rule: &IndexRule, env: &dyn Environment) -> Result<Tree> {
        let (mut sorter, mut values, mut encoded) = (btree::Sorter::default(), Vec::new(), Vec::new());
        for (key, row) in self.rows.iter() {
            env.check_interrupt()?;
            self.definition.decode(row, &mut values)?;
            if rule.encode(&values, &mut encoded)?.is_some() {
                sorter.push(&encoded, key);
            }
        }
        Ok(sorter.finish())
    }

    /// The indexed values and key of each row that the index covers.
    pub(super) fn search_entries(
        &self,
        rule: &IndexRule,
        env: &dyn Environment,
    ) -> impl Iterator<Item = Result<(Vec<Value>, Vec<u8>)>> {
        let mut values = Vec::new();
        let mut entry = move |(key, row): Entry<'_>| {
            env.check_interrupt()?;
            self.definition.decode(row, &mut values)?;
            Ok(rule.values(&values)?.map(|values| (values, key.to_vec())))
        };
        self.rows.iter().filter_map(move |row| entry(row).transpose())
    }

    /// How a GIN or vector index of `table` is laid out; an error if it cannot index those keys with those options.
    pub fn search_spec(table: &Table, index: &Index) -> Result<SearchSpec> {
        let mut keys = Vec::new();
        for key in &index.keys {
            let (ty, modifier) = match &key.source {
                KeySource::Expression { ty, modifier, .. } => (ty, modifier),
                KeySource::Column(column) => {
                    let column = &table.columns[super::rules::position(table, *column)?];
                    (&column.ty, &column.modifier)
                }
            };
            keys.push((ty.clone(), *modifier, key.operator_class.as_deref()));
        }
        let options: Vec<_> = index.options.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect();
        SearchSpec::new(index.method.name(), &keys, &options)
    }
}

/// Whether two stored rows have the same bytes at `positions`, which ascend.
fn same_cells(a: &[u8], b: &[u8], positions: &[usize]) -> bool {
    let (mut a, mut b, mut next) = (Cells(a), Cells(b), 0);
    positions.iter().all(|position| {
        let skipped = a.skip(position - next).is_ok() && b.skip(position - next).is_ok();
        next = position + 1;
        matches!((a.next_raw(), b.next_raw()), (Ok(Some(a)), Ok(Some(b))) if skipped && bytes::equal(a, b))
    })
}

/// Moves one index from one version of a row to another, and says whether that made a duplicate. All or nothing.
fn move_entry(
    data: &mut IndexData,
    rule: &IndexRule,
    from: Version<'_>,
    to: Version<'_>,
    [old, new]: &mut [Vec<u8>; 2],
) -> Result<bool> {
    match data {
        IndexData::Absent => Ok(false),
        IndexData::BTree(tree) => {
            let removed = from.map_or(Ok(None), |(_, row)| rule.encode(row, old))?;
            let added = to.map_or(Ok(None), |(_, row)| rule.encode(row, new))?;
            if let Some((key, _)) = from.filter(|_| removed.is_some()) {
                btree::remove(tree, old, key);
            }
            let Some(((key, _), exclusive)) = to.zip(added) else { return Ok(false) };
            let taken = exclusive && tree.first_from(new).is_some_and(|entry| bytes::equal(btree::split(entry).0, new));
            btree::insert(tree, new, key);
            Ok(taken)
        }
        IndexData::Search(index) => {
            let removed = from.map_or(Ok(None), |(key, row)| rule.values(row).map(|it| it.zip(Some(key))))?;
            let added = to.map_or(Ok(None), |(key, row)| rule.values(row).map(|it| it.zip(Some(key))))?;
            if let Some((values, key)) = &removed {
                index.remove(values, key)?;
            }
            let inserted = added.map_or(Ok(()), |(values, key)| index.insert(&values, key));
            if let (Err(_), Some((values, key))) = (&inserted, &removed) {
                index.insert(values, key)?;
            }
            inserted.map(|()| false)
        }
    }
}
