//! A B-tree index: a [`Tree`] whose keys are the indexed values followed by the row's key.
//!
//! Equal values therefore sit side by side, even in a unique index, whose duplicates may outlive a statement when the
//! constraint is deferred. An entry's value is the length of its row key.

use crate::storage::bytes::{compare, put_varint, take_varint};
use crate::storage::{Entry, Tree, TreeBuilder};

/// An entry's encoded values and the key of its row.
#[inline]
pub fn split(entry: Entry<'_>) -> (&[u8], &[u8]) {
    let (key, mut value) = entry;
    let length = take_varint(&mut value).unwrap_or(0) as usize;
    key.split_at(key.len().saturating_sub(length))
}

/// The key of the row that an entry points at.
#[inline]
pub fn row_key(entry: Entry<'_>) -> &[u8] {
    split(entry).1
}

/// Adds the entry for encoded `values`, which is used as a buffer and left as it was.
pub fn insert(tree: &mut Tree, values: &mut Vec<u8>, row_key: &[u8]) {
    let length = values.len();
    append(values, row_key);
    let (key, value) = values.split_at(length + row_key.len());
    tree.insert(key, value);
    values.truncate(length);
}

/// Removes what [`insert`] added.
pub fn remove(tree: &mut Tree, values: &mut Vec<u8>, row_key: &[u8]) {
    values.extend_from_slice(row_key);
    tree.remove(values);
    values.truncate(values.len() - row_key.len());
}

fn append(out: &mut Vec<u8>, row_key: &[u8]) {
    out.extend_from_slice(row_key);
    put_varint(out, row_key.len() as u64);
}

/// Entries in any order, to be made into a tree all at once.
#[derive(Default)]
pub struct Sorter {
    bytes: Vec<u8>,
    /// Where each entry starts, its key ends and its value ends.
    entries: Vec<[usize; 3]>,
}

impl Sorter {
    pub fn push(&mut self, values: &[u8], row_key: &[u8]) {
        let start = self.bytes.len();
        self.bytes.extend_from_slice(values);
        append(&mut self.bytes, row_key);
        self.entries.push([start, start + values.len() + row_key.len(), self.bytes.len()]);
    }

    pub fn finish(mut self) -> Tree {
        let key = |entry: &[usize; 3]| &self.bytes[entry[0]..entry[1]];
        self.entries.sort_unstable_by(|a, b| compare(key(a), key(b)));
        self.entries.dedup_by(|a, b| key(a) == key(b));
        let mut builder = TreeBuilder::default();
        self.entries.iter().for_each(|entry| builder.push(key(entry), &self.bytes[entry[1]..entry[2]]));
        builder.finish()
    }
}
