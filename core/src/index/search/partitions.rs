//! The rows of a search index, numbered and grouped by the values of its scope columns.

use std::sync::Arc;

use super::{SearchSpec, number_key};
use crate::Result;
use crate::storage::bytes::{put_varint, take_varint};
use crate::storage::{Decoder, Encoder, Tree, damaged, key};
use crate::types::Value;

/// Key bytes from the first up to, but not including, the second.
pub type Interval = (Vec<u8>, Vec<u8>);

/// For each scope column, the values wanted: disjoint intervals, ascending.
pub type Scope = [Vec<Interval>];

/// The intervals in an array of `bytea` that holds the start and end of each. A null has none.
pub fn intervals(set: &Value) -> Vec<Interval> {
    let bounds = set.as_array().map_or(&[][..], |array| array.elements());
    let bytes = |bound: &Value| bound.as_bytes().unwrap_or_default().to_vec();
    bounds.as_chunks().0.iter().map(|[start, end]| (bytes(start), bytes(end))).collect()
}

/// The rows that share their scope values. It exists while it has any.
#[derive(Clone, Default)]
pub struct Partition {
    /// Never 0, and never used again.
    pub id: u64,
    pub rows: u64,
    /// A number that the index keeps with it; at first 0.
    pub entry: u64,
    /// The scope values as a key, and where each ends.
    key: Vec<u8>,
    ends: Vec<usize>,
}

impl Partition {
    fn decode(key: &[u8], mut record: &[u8]) -> Result<Partition> {
        let (id, rows, entry) = (take_varint(&mut record)?, take_varint(&mut record)?, take_varint(&mut record)?);
        let mut ends = Vec::new();
        while !record.is_empty() {
            ends.push(take_varint(&mut record)? as usize);
        }
        Ok(Partition { id, rows, entry, key: key.to_vec(), ends })
    }

    fn member_key(&self, row_key: &[u8]) -> Vec<u8> {
        let mut key = number_key(self.id);
        key.extend_from_slice(row_key);
        key
    }
}

#[derive(Clone)]
pub struct Partitions {
    columns: Arc<[usize]>,
    /// Scope values → partition.
    records: Tree,
    /// Partition id and row key → row number.
    members: Tree,
    /// Row number → row key.
    row_keys: Tree,
    last_id: u64,
}

impl Partitions {
    pub fn new(spec: &SearchSpec) -> Partitions {
        let [records, members, row_keys] = Default::default();
        Partitions { columns: spec.scope_columns[..].into(), records, members, row_keys, last_id: 0 }
    }

    /// The number of rows in all.
    pub fn rows(&self) -> usize {
        self.row_keys.len()
    }

    /// The partition for a row with these index keys. If it is new, it has no rows and is not yet saved.
    pub fn of(&self, keys: &[Value]) -> Result<Partition> {
        let mut partition = Partition { id: self.last_id.saturating_add(1), ..Partition::default() };
        for column in self.columns.iter() {
            key::encode(&keys[*column], &mut partition.key);
            partition.ends.push(partition.key.len());
        }
        match self.records.get(&partition.key) {
            Some(record) => Partition::decode(&partition.key, record),
            None => Ok(partition),
        }
    }

    /// Adds a row under a number that no other has, and saves the partition.
    pub fn add(&mut self, partition: &mut Partition, row_key: &[u8], number: u64) {
        let mut value = Vec::with_capacity(10);
        put_varint(&mut value, number);
        self.members.insert(&partition.member_key(row_key), &value);
        self.row_keys.insert(&number_key(number), row_key);
        self.last_id = self.last_id.max(partition.id);
        partition.rows = partition.rows.saturating_add(1);
        self.save(partition);
    }

    /// Removes a row, saves the partition, and gives the row's number.
    pub fn remove(&mut self, partition: &mut Partition, row_key: &[u8]) -> Result<u64> {
        let number = self.number_of(partition, row_key)?;
        self.members.remove(&partition.member_key(row_key));
        self.row_keys.remove(&number_key(number));
        partition.rows = partition.rows.saturating_sub(1);
        self.save(partition);
        Ok(number)
    }

    pub fn save(&mut self, partition: &Partition) {
        if partition.rows == 0 {
            self.records.remove(&partition.key);
            return;
        }
        let mut record = Vec::with_capacity(32);
        let ends = partition.ends.iter().map(|end| *end as u64);
        [partition.id, partition.rows, partition.entry]
            .into_iter()
            .chain(ends)
            .for_each(|n| put_varint(&mut record, n));
        self.records.insert(&partition.key, &record);
    }

    pub fn number_of(&self, partition: &Partition, row_key: &[u8]) -> Result<u64> {
        take_varint(&mut self.members.get(&partition.member_key(row_key)).unwrap_or_default())
    }

    pub fn row_key(&self, number: u64) -> Result<&[u8]> {
        self.row_keys.get(&number_key(number)).ok_or_else(|| damaged("search index entry"))
    }

    /// The numbers of a partition's rows, in the order of their keys.
    pub fn numbers(&self, partition: &Partition) -> impl Iterator<Item = Result<u64>> {
        let rows = usize::try_from(partition.rows).unwrap_or(usize::MAX);
        self.members.iter_from(&number_key(partition.id)).take(rows).map(|(_, mut number)| take_varint(&mut number))
    }

    /// The partitions that `scope` admits. A column that it does not reach may have any value.
    pub fn select(&self, scope: &Scope) -> Result<Vec<Partition>> {
        let mut found = Vec::new();
        if self.columns.is_empty() {
            found.extend(self.records.get(&[]).map(|record| Partition::decode(&[], record)).transpose()?);
        } else {
            self.select_under(&[], 0, scope, &mut found)?;
        }
        Ok(found)
    }

    /// Seeks each wanted value of `column` among the keys that start with `prefix`.
    fn select_under(&self, prefix: &[u8], column: usize, scope: &Scope, found: &mut Vec<Partition>) -> Result<()> {
        let anything = [(Vec::new(), vec![key::AFTER])];
        for (low, high) in scope.get(column).map_or(&anything[..], Vec::as_slice) {
            let (mut from, until) = ([prefix, low].concat(), [prefix, high].concat());
            while let Some((key, record)) = self.records.first_from(&from).filter(|(key, _)| *key < &until[..]) {
                let partition = Partition::decode(key, record)?;
                let leading = partition.ends.get(column).and_then(|end| key.get(..*end));
                let leading = leading.ok_or_else(|| damaged("search index scope"))?;
                from = [leading, &[key::AFTER]].concat();
                if &from[..] <= key {
                    return Err(damaged("search index scope"));
                }
                if column + 1 == self.columns.len() {
                    found.push(partition);
                } else {
                    self.select_under(leading, column + 1, scope, found)?;
                }
            }
        }
        Ok(())
    }

    /// Fails unless the three trees agree on holding `rows` rows.
    pub fn check(&self, rows: usize) -> Result<()> {
        let counted: u64 = self.select(&[])?.iter().map(|partition| partition.rows).sum();
        let agree = [counted as usize, self.members.len(), self.row_keys.len()] == [rows; 3];
        if agree { Ok(()) } else { Err(damaged("search index row count")) }
    }

    pub fn write(&self, encoder: &mut Encoder) {
        encoder.varint(self.last_id);
        [&self.records, &self.members, &self.row_keys].into_iter().for_each(|tree| encoder.tree(tree));
    }

    pub fn read(spec: &SearchSpec, decoder: &mut Decoder<'_>) -> Result<Partitions> {
        let (last_id, records, members, row_keys) =
            (decoder.varint()?, decoder.tree()?, decoder.tree()?, decoder.tree()?);
        Ok(Partitions { columns: spec.scope_columns[..].into(), records, members, row_keys, last_id })
    }
}
