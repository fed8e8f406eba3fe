//! What a serializable transaction has read.
//!
//! Such a transaction commits only if everything that it read is still the same, so it behaves as if it ran all at
//! once at its commit. Reads are ranges of keys, which makes a row that appears in one as fatal as a row that changes.
//! A transaction that wrote nothing is never refused: it ran all at once at its start.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::conform::keeps_rows;
use super::{State, TableData};
use crate::Result;
use crate::index::IndexData;
use crate::storage::Tree;
use crate::types::ObjectId;

/// Past this many ranges of one table, the whole table counts as read.
const MAX_RANGES: usize = 10_000;

#[derive(Default)]
pub struct ReadSet(Mutex<Vec<TableReads>>);

struct TableReads {
    table: ObjectId,
    /// `None` for the whole table.
    ranges: Option<Vec<KeyRange>>,
}

#[derive(PartialEq)]
struct KeyRange {
    index: Option<ObjectId>,
    from: Vec<u8>,
    to: Vec<u8>,
}

impl ReadSet {
    fn tables(&self) -> MutexGuard<'_, Vec<TableReads>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Records a read that any row of the table could have affected.
    pub fn table(&self, table: ObjectId) {
        self.record(table, None);
    }

    /// Records a read of the rows whose key, in the table or in a B-tree index, is at least `from` and below `to`.
    /// An empty `to` is no limit.
    pub fn range(&self, table: ObjectId, index: Option<ObjectId>, from: &[u8], to: &[u8]) {
        self.record(table, Some(KeyRange { index, from: from.to_vec(), to: to.to_vec() }));
    }

    fn record(&self, table: ObjectId, range: Option<KeyRange>) {
        let mut tables = self.tables();
        let at = tables.iter().position(|reads| reads.table == table).unwrap_or_else(|| {
            tables.push(TableReads { table, ranges: Some(Vec::new()) });
            tables.len() - 1
        });
        match (&mut tables[at].ranges, range) {
            (Some(ranges), Some(range)) if ranges.last() == Some(&range) => {}
            (Some(ranges), Some(range)) if ranges.len() < MAX_RANGES => ranges.push(range),
            (ranges, _) => *ranges = None,
        }
    }

    /// Fails with `40001` if anything that was read differs between the two states.
    pub(super) fn validate(&self, base: &State, head: &State) -> Result<()> {
        for reads in self.tables().iter() {
            let Some(old) = base.find(reads.table) else { continue };
            let comparable = head.find(reads.table).filter(|new| keeps_rows(&old.definition, &new.definition));
            if comparable.map_or(Ok(true), |new| reads.were_changed(base, old, new))? {
                let error = err!(
                    SERIALIZATION_FAILURE,
                    "could not serialize access due to read/write dependencies among transactions"
                );
                let detail = format!("Rows read from \"{}\" were changed by a later commit.", old.definition.name);
                return Err(error.with_detail(detail).with_hint(super::commit::RETRY));
            }
        }
        Ok(())
    }
}

impl TableReads {
    fn were_changed(&self, base: &State, old: &TableData, new: &TableData) -> Result<bool> {
        let changes = old.rows.diff(&new.rows);
        let Some(ranges) = self.ranges.as_ref().filter(|_| !changes.is_empty()) else { return Ok(!changes.is_empty()) };
        let rules = base.rules(self.table)?;
        // For the table, then for each index: the keys that changed rows had or have.
        let mut touched: Vec<Option<Tree>> = vec![None; 1 + rules.indexes.len()];
        let (mut values, mut key) = (Vec::new(), Vec::new());
        for range in ranges {
            let index = match range.index.map(|index| rules.index(index)) {
                None => None,
                Some(Ok(at)) if rules.clustered == Some(at) => None,
                Some(Ok(at)) if matches!(old.indexes[at], IndexData::BTree(_)) => Some(at),
                Some(_) => return Ok(true),
            };
            let keys = touched[index.map_or(0, |at| at + 1)].get_or_insert_default();
            for change in changes.iter().take(if keys.is_empty() { usize::MAX } else { 0 }) {
                for row in [change.before, change.after].into_iter().flatten() {
                    key.clear();
                    if let Some(at) = index {
                        new.definition.decode(row, &mut values)?;
                        if rules.indexes[at].encode(&values, &mut key)?.is_none() {
                            continue;
                        }
                    }
                    key.extend_from_slice(change.key);
                    keys.insert(&key, &[]);
                }
            }
            if keys.first_from(&range.from).is_some_and(|(key, _)| range.to.is_empty() || key < &range.to[..]) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
