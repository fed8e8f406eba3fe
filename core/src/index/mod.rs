//! Secondary indexes. Each is a value that clones in constant time, so it forks and rolls back with its table.

pub mod btree;
pub mod distance;
mod hnsw;
pub mod inverted;
pub mod search;

pub use search::{SearchIndex, SearchSpec};

use crate::storage::Tree;

/// The contents of one index.
#[derive(Clone)]
pub enum IndexData {
    /// None of its own: it is the primary key that the rows are stored under, or is about to be built.
    Absent,
    BTree(Tree),
    /// GIN or HNSW.
    Search(SearchIndex),
}
