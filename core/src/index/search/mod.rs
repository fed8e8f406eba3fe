//! Search indexes, as the rest of the engine sees them: inverted (`gin`) and nearest-neighbour (`hnsw`).
//!
//! Either may have *scope columns* beside the searched ones, as in `gin (scope, words)`. Rows with equal values there
//! form a partition that is searched, and counted, apart from all others.

mod partitions;
mod spec;
#[cfg(test)]
mod tests;

pub use partitions::{Interval, Partition, Partitions, Scope, intervals};
#[cfg(feature = "usearch")]
pub use spec::Quantization;
pub use spec::{GraphOptions, Method, SearchSpec};

use super::hnsw::HnswIndex;
#[cfg(feature = "usearch")]
use super::hnsw::UsearchIndex;
use super::inverted::InvertedIndex;
use crate::Result;
use crate::storage::{Decoder, Encoder, key};
use crate::types::Value;

/// The key values and the row key of each row that an index should hold.
pub type Rows<'a> = dyn Iterator<Item = Result<(Vec<Value>, Vec<u8>)>> + 'a;

/// A row that may rank high: its number in the index, and a rank that its own is no less than. Less is better.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Candidate {
    pub bound: f64,
    pub id: u64,
}

/// The result of one search for the best rows, in no order. A broader search may add to it, unless it is complete.
#[derive(Default)]
pub struct Shortlist {
    pub candidates: Vec<Candidate>,
    pub complete: bool,
}

/// An index of the rows nearest to a vector. It holds every row, those without a vector too.
pub trait VectorIndex: Send + Sync {
    /// A copy, made in constant time, that later changes to either leave alone.
    fn fork(&self) -> Box<dyn VectorIndex>;

    fn insert(&mut self, keys: &[Value], row_key: &[u8]) -> Result<()>;

    fn remove(&mut self, keys: &[Value], row_key: &[u8]) -> Result<()>;

    /// About the `breadth` rows of `scope` that are nearest to `query`. A large enough breadth gives all of them.
    fn nearest(&self, scope: &Scope, query: &Value, breadth: usize) -> Result<Shortlist>;

    fn row_key(&self, id: u64) -> Result<&[u8]>;

    fn write(&self, encoder: &mut Encoder);

    /// Fails unless it holds exactly `rows`.
    fn check(&self, rows: &mut Rows<'_>) -> Result<()>;
}

/// Cloning takes constant time.
pub enum SearchIndex {
    Inverted(InvertedIndex),
    Vector(Box<dyn VectorIndex>),
}

impl Clone for SearchIndex {
    fn clone(&self) -> SearchIndex {
        match self {
            SearchIndex::Inverted(index) => SearchIndex::Inverted(index.clone()),
            SearchIndex::Vector(index) => SearchIndex::Vector(index.fork()),
        }
    }
}

impl SearchIndex {
    pub fn new(spec: &SearchSpec) -> SearchIndex {
        match spec.method {
            Method::Inverted => SearchIndex::Inverted(InvertedIndex::new(spec)),
            #[cfg(feature = "usearch")]
            Method::Graph(options) if UsearchIndex::serves(options) => {
                SearchIndex::Vector(Box::new(UsearchIndex::new(spec, options)))
            }
            Method::Graph(options) => SearchIndex::Vector(Box::new(HnswIndex::new(spec, options))),
        }
    }

    pub fn build(spec: &SearchSpec, rows: &mut Rows<'_>) -> Result<SearchIndex> {
        if spec.method == Method::Inverted {
            return InvertedIndex::build(spec, rows).map(SearchIndex::Inverted);
        }
        let mut index = SearchIndex::new(spec);
        for row in rows {
            let (keys, row_key) = row?;
            index.insert(&keys, &row_key)?;
        }
        Ok(index)
    }

    pub fn insert(&mut self, keys: &[Value], row_key: &[u8]) -> Result<()> {
        match self {
            SearchIndex::Inverted(index) => index.insert(keys, row_key),
            SearchIndex::Vector(index) => index.insert(keys, row_key),
        }
    }

    /// Removes a row, given what it was inserted with. Nothing of it stays behind.
    pub fn remove(&mut self, keys: &[Value], row_key: &[u8]) -> Result<()> {
        match self {
            SearchIndex::Inverted(index) => index.remove(keys, row_key),
            SearchIndex::Vector(index) => index.remove(keys, row_key),
        }
    }

    pub fn row_key(&self, id: u64) -> Result<&[u8]> {
        match self {
            SearchIndex::Inverted(index) => index.row_key(id),
            SearchIndex::Vector(index) => index.row_key(id),
        }
    }

    /// Fails with `XX001` unless it holds exactly `rows`.
    pub fn check(&self, rows: &mut Rows<'_>) -> Result<()> {
        match self {
            SearchIndex::Inverted(index) => index.check(rows),
            SearchIndex::Vector(index) => index.check(rows),
        }
    }

    pub fn write(&self, encoder: &mut Encoder) {
        match self {
            SearchIndex::Inverted(index) => index.write(encoder),
            SearchIndex::Vector(index) => index.write(encoder),
        }
    }

    pub fn read(spec: &SearchSpec, decoder: &mut Decoder<'_>) -> Result<SearchIndex> {
        Ok(match spec.method {
            Method::Inverted => SearchIndex::Inverted(InvertedIndex::read(spec, decoder)?),
            #[cfg(feature = "usearch")]
            Method::Graph(options) if UsearchIndex::serves(options) => {
                SearchIndex::Vector(Box::new(UsearchIndex::read(spec, options, decoder)?))
            }
            Method::Graph(options) => SearchIndex::Vector(Box::new(HnswIndex::read(spec, options, decoder)?)),
        })
    }
}

/// A number as a tree key.
pub(super) fn number_key(number: u64) -> Vec<u8> {
    let mut out = Vec::with_capacity(48);
    key::encode_int(number as i64, &mut out);
    out
}
