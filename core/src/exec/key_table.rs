//! The hash table behind grouping, hash joins, `DISTINCT` and set operations.

use std::hash::{Hash, Hasher};

use hashbrown::HashTable;
use rustc_hash::FxHasher;

use super::RowBuffer;
use super::machine::Budget;
use crate::Result;
use crate::plan::ColumnId;
use crate::types::Value;

/// Numbers distinct keys from 0, in the order first seen. Nulls equal each other.
///
/// A key is given as some `columns` of `values`, so that looking one up copies nothing.
#[derive(Default)]
pub struct KeyTable {
    keys: RowBuffer,
    entries: HashTable<Entry>,
    /// Some key is not one small integer, so equal hashes no longer prove that keys are equal.
    mixed: bool,
}

struct Entry {
    hash: u32,
    number: u32,
}

impl KeyTable {
    pub fn len(&self) -> usize {
        self.keys.len()
    }

    pub fn key(&self, number: usize) -> &[Value] {
        self.keys.row(number)
    }

    pub fn find(&self, values: &[Value], columns: &[ColumnId]) -> Option<usize> {
        self.probe(values, columns).ok()
    }

    /// The key's number, and whether it is new.
    pub fn insert(&mut self, values: &[Value], columns: &[ColumnId], budget: &Budget) -> Result<(usize, bool)> {
        let hash = match self.probe(values, columns) {
            Ok(number) => return Ok((number, false)),
            Err(hash) => hash,
        };
        self.mixed |= exact_hash(values, columns).is_none();
        let number = self.keys.len();
        self.keys.push_picked(values, columns, budget)?;
        self.entries.insert_unique(widen(hash), Entry { hash, number: number as u32 }, |entry| widen(entry.hash));
        Ok((number, true))
    }

    pub fn clear(&mut self, budget: &Budget) {
        self.keys.clear(budget);
        self.entries.clear();
        self.mixed = false;
    }

    /// The key's number, or else its hash.
    #[inline(always)]
    fn probe(&self, values: &[Value], columns: &[ColumnId]) -> Result<usize, u32> {
        match exact_hash(values, columns) {
            Some(hash) if !self.mixed => self
                .entries
                .find(widen(hash), |entry| entry.hash == hash)
                .map(|entry| entry.number as usize)
                .ok_or(hash),
            exact => self.compare_keys(values, columns, exact),
        }
    }

    #[inline(never)]
    fn compare_keys(&self, values: &[Value], columns: &[ColumnId], exact: Option<u32>) -> Result<usize, u32> {
        let mut hasher = FxHasher::default();
        for column in columns {
            match &values[column.0 as usize] {
                Value::Int(number) => hasher.write_i64(*number),
                Value::Text(text) => hasher.write(text.as_bytes()),
                other => other.hash(&mut hasher),
            }
        }
        let hash = exact.unwrap_or(hasher.finish() as u32);
        let matches = |entry: &Entry| {
            let key = self.keys.row(entry.number as usize);
            entry.hash == hash && columns.iter().zip(key).all(|(column, kept)| same(&values[column.0 as usize], kept))
        };
        self.entries.find(widen(hash), matches).map(|entry| entry.number as usize).ok_or(hash)
    }
}

/// For a key that is one 32-bit integer, as most are: a hash that no other such key has.
#[inline(always)]
fn exact_hash(values: &[Value], columns: &[ColumnId]) -> Option<u32> {
    let [column] = columns else { return None };
    let Value::Int(number) = values[column.0 as usize] else { return None };
    // Multiplying by an odd number and folding the top into the bottom can both be undone.
    let product = i32::try_from(number).ok()?.cast_unsigned().wrapping_mul(0x9e37_79b1);
    Some(product ^ product >> 15)
}

/// The table takes its tag from the top of a word and its bucket from the bottom, whatever the size of a word.
#[inline]
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

#[inline(always)]
fn same(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => left == right,
        (Value::Text(left), Value::Text(right)) => left.as_bytes() == right.as_bytes(),
        _ => left == right,
    }
}

/// The columns that pick the first `count` values of a slice.
pub fn leading(count: usize) -> Vec<ColumnId> {
    (0..count as u32).map(ColumnId).collect()
}
