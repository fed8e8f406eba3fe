//! The inverted index behind `USING gin`: for each term, the rows that hold it.
//!
//! Rows are numbered in the order they arrive, so postings are small gaps rather than row keys. The numbers mean nothing
//! outside one version of one index. All lists are in one tree, under `partition, column, term, 0`, so the index forks,
//! and is saved, as a table is.

mod postings;
mod ranking;
mod terms;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use ranking::RankRequest;
pub use terms::{Filter, Strategy};

use self::postings::{Block, Editor, ListBuilder, ListCursor, Posting, Totals};
use super::search::{Partition, Partitions, Rows, Scope, SearchSpec, number_key};
use crate::Result;
use crate::storage::{Decoder, Encoder, Tree, TreeBuilder, damaged, key};
use crate::types::textsearch::Spelling;
use crate::types::{Environment, Value};

#[derive(Clone)]
pub struct InvertedIndex {
    /// Positions among the index's keys.
    columns: Arc<[usize]>,
    partitions: Partitions,
    lists: Tree,
    last_row: u64,
}

/// What the key of every list for terms that start with `text` starts with.
fn list_prefix(partition: &Partition, column: usize, text: &[u8]) -> Vec<u8> {
    let mut key = number_key(partition.id);
    key.push(column as u8);
    key.extend_from_slice(text);
    key
}

fn list_key(partition: &Partition, column: usize, term: &[u8]) -> Vec<u8> {
    let mut key = list_prefix(partition, column, term);
    key.push(0);
    key
}

impl InvertedIndex {
    pub fn new(spec: &SearchSpec) -> InvertedIndex {
        let columns = spec.searched_columns[..].into();
        InvertedIndex { columns, partitions: Partitions::new(spec), lists: Tree::default(), last_row: 0 }
    }

    /// Gathers each list in memory and writes the tree once, in order.
    pub fn build(spec: &SearchSpec, rows: &mut Rows<'_>) -> Result<InvertedIndex> {
        let mut index = InvertedIndex::new(spec);
        let (mut numbers, mut lists) = (FxHashMap::<(u64, Spelling), usize>::default(), Vec::<ListBuilder>::new());
        let mut pending = Vec::new();
        for row in rows {
            let (keys, row_key) = row?;
            let (partition, row) = (index.add_row(&keys, &row_key)?, index.last_row);
            for (column, position) in index.columns.iter().enumerate() {
                terms::for_each_term(&keys[*position], &mut |term, count, length| {
                    let name = (partition.id << 8 | column as u64, Spelling::new(term));
                    let next = numbers.len();
                    pending.push((*numbers.entry(name).or_insert(next), Posting { row, count, length }));
                });
            }
            // Apart from the lookups, so that the cache misses of a row's lists overlap.
            lists.resize_with(numbers.len(), ListBuilder::default);
            for (number, posting) in pending.drain(..) {
                lists[number].push(posting);
            }
        }
        let mut names: Vec<_> = numbers.into_iter().collect();
        names.sort_unstable();
        let (mut builder, mut list, mut buffer) = (TreeBuilder::default(), Vec::new(), Vec::new());
        for ((place, term), number) in names {
            list.clear();
            key::encode_int((place >> 8) as i64, &mut list);
            list.push(place as u8);
            term.append_to(&mut list);
            list.push(0);
            std::mem::take(&mut lists[number]).finish(&mut list, &mut buffer, &mut builder);
        }
        Ok(InvertedIndex { lists: builder.finish(), ..index })
    }

    fn add_row(&mut self, keys: &[Value], row_key: &[u8]) -> Result<Partition> {
        let mut partition = self.partitions.of(keys)?;
        self.last_row += 1;
        self.partitions.add(&mut partition, row_key, self.last_row);
        Ok(partition)
    }

    pub fn insert(&mut self, keys: &[Value], row_key: &[u8]) -> Result<()> {
        let (partition, mut editor) = (self.add_row(keys, row_key)?, Editor::default());
        for_each_posting(&self.columns, &partition, keys, self.last_row, &mut |list, posting| {
            editor.append(&mut self.lists, list, posting);
        });
        Ok(())
    }

    pub fn remove(&mut self, keys: &[Value], row_key: &[u8]) -> Result<()> {
        let mut partition = self.partitions.of(keys)?;
        let row = self.partitions.remove(&mut partition, row_key)?;
        let (mut editor, mut outcome) = (Editor::default(), Ok(()));
        for_each_posting(&self.columns, &partition, keys, row, &mut |list, _| {
            if let Err(error) = editor.remove(&mut self.lists, list, row) {
                outcome = Err(error);
            }
        });
        outcome
    }

    pub fn row_key(&self, row: u64) -> Result<&[u8]> {
        self.partitions.row_key(row)
    }

    /// The numbers of the rows of `scope` that `filter` admits.
    pub fn find(&self, scope: &Scope, filter: &Filter, env: &dyn Environment) -> Result<Vec<u64>> {
        let mut rows = Vec::new();
        for partition in self.partitions.select(scope)? {
            rows.append(&mut self.admitted(&partition, filter, None, env)?);
        }
        Ok(rows)
    }

    /// The rows that `filter` admits, ascending; with `among`, only those.
    fn admitted(
        &self,
        partition: &Partition,
        filter: &Filter,
        among: Option<&[u64]>,
        env: &dyn Environment,
    ) -> Result<Vec<u64>> {
        env.check_interrupt()?;
        let read = |mut cursor: ListCursor<'_>| match among {
            Some(rows) => rows.iter().copied().filter(|row| cursor.seek(*row) == *row).collect(),
            None => cursor.map(|posting| posting.row).collect(),
        };
        match filter {
            Filter::Term(column, term) => Ok(read(ListCursor::new(&self.lists, &list_key(partition, *column, term)))),
            Filter::Prefix(column, text) => Ok(read(ListCursor::over(&self.merged(partition, *column, text).0))),
            Filter::Any(filters) => {
                let mut rows = Vec::new();
                for filter in filters {
                    rows.append(&mut self.admitted(partition, filter, among, env)?);
                    if rows.len() as u64 > partition.rows.saturating_mul(2) {
                        sort_distinct(&mut rows);
                    }
                }
                sort_distinct(&mut rows);
                Ok(rows)
            }
            Filter::All(filters) => {
                // The rarest goes first, so that the others only step to the rows it found.
                let rarity = |at: usize| self.estimate(partition, &filters[at]).min(u32::MAX.into()) << 32 | at as u64;
                let mut order: Vec<u64> = (0..filters.len()).map(rarity).collect();
                order.sort_unstable();
                let mut rows: Option<Vec<u64>> = None;
                for packed in order {
                    rows = Some(self.admitted(
                        partition,
                        &filters[packed as u32 as usize],
                        rows.as_deref().or(among),
                        env,
                    )?);
                }
                Ok(rows.unwrap_or_default())
            }
        }
    }

    /// At least as many rows as `filter` admits.
    fn estimate(&self, partition: &Partition, filter: &Filter) -> u64 {
        let estimate = |filter| self.estimate(partition, filter);
        match filter {
            Filter::Term(column, term) => Totals::of(&self.lists, &list_key(partition, *column, term)).rows,
            Filter::Prefix(..) => partition.rows,
            Filter::All(filters) => filters.iter().map(estimate).min().unwrap_or(0),
            Filter::Any(filters) => filters.iter().map(estimate).fold(0, u64::saturating_add),
        }
    }

    /// One list for all lexemes that start with `text`, and its number of rows.
    fn merged(&self, partition: &Partition, column: usize, text: &[u8]) -> (Block, u64) {
        let prefix = list_prefix(partition, column, text);
        let mut postings = Vec::new();
        for (key, _) in self.lists.iter_from(&prefix).take_while(|(key, _)| key.starts_with(&prefix)) {
            let term_end = key[prefix.len()..].iter().position(|byte| *byte == 0).map(|end| prefix.len() + end);
            if let Some(end) = term_end.filter(|end| key[end + 1..] == [key::AFTER]) {
                postings.extend(ListCursor::new(&self.lists, &key[..=end]));
            }
        }
        postings.sort_unstable();
        let (mut block, mut rows) = (Block::default(), 0);
        for same in postings.chunk_by(|a, b| a.row == b.row) {
            block.push(Posting { count: same.iter().fold(0, |sum, one| one.count.saturating_add(sum)), ..same[0] });
            rows += 1;
        }
        (block, rows)
    }

    pub fn check(&self, rows: &mut Rows<'_>) -> Result<()> {
        let (mut expected, mut row_count) = (FxHashMap::<Vec<u8>, Vec<Posting>>::default(), 0);
        let mut sound = true;
        for row in rows {
            let (keys, row_key) = row?;
            let partition = self.partitions.of(&keys)?;
            let row = self.partitions.number_of(&partition, &row_key)?;
            sound &= self.row_key(row)? == row_key;
            row_count += 1;
            for_each_posting(&self.columns, &partition, &keys, row, &mut |list, posting| {
                expected.entry(list.to_vec()).or_default().push(posting);
            });
        }
        let mut entries = 0;
        for (list, mut postings) in expected {
            postings.sort_unstable();
            let occurrences = postings.iter().map(|posting| u64::from(posting.count)).sum();
            sound &= Totals::of(&self.lists, &list) == Totals { rows: postings.len() as u64, occurrences };
            sound &= ListCursor::new(&self.lists, &list).eq(postings);
            entries += self.lists.count_between(&list, &[&list[..], &[key::AFTER; 2]].concat());
        }
        if sound && entries == self.lists.len() {
            self.partitions.check(row_count)
        } else {
            Err(damaged("posting list"))
        }
    }

    pub fn write(&self, encoder: &mut Encoder) {
        self.partitions.write(encoder);
        encoder.tree(&self.lists);
        encoder.varint(self.last_row);
    }

    pub fn read(spec: &SearchSpec, decoder: &mut Decoder<'_>) -> Result<InvertedIndex> {
        let (partitions, lists, last_row) = (Partitions::read(spec, decoder)?, decoder.tree()?, decoder.varint()?);
        if last_row >= 1 << 62 {
            return Err(damaged("row number"));
        }
        Ok(InvertedIndex { columns: spec.searched_columns[..].into(), partitions, lists, last_row })
    }
}

fn sort_distinct(rows: &mut Vec<u64>) {
    rows.sort_unstable();
    rows.dedup();
}

/// Visits each posting of a row with the key of its list.
fn for_each_posting(
    columns: &[usize],
    partition: &Partition,
    keys: &[Value],
    row: u64,
    visit: &mut dyn FnMut(&[u8], Posting),
) {
    for (column, position) in columns.iter().enumerate() {
        let mut list = list_prefix(partition, column, &[]);
        let shared = list.len();
        terms::for_each_term(&keys[*position], &mut |term, count, length| {
            list.truncate(shared);
            list.extend_from_slice(term);
            list.push(0);
            visit(&list, Posting { row, count, length });
        });
    }
}
