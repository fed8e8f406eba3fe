//! Reading a table through a GIN or vector index.

use std::sync::Arc;

use super::Scalar;
use crate::catalog::Index;
use crate::index::inverted::Strategy;
use crate::plan::ColumnId;
use crate::storage::key::Order;

/// The index only proposes rows: the scan's filter still has every condition.
pub struct SearchAccess {
    pub index: Arc<Index>,
    /// For each scope column, the keys wanted, as `index::search::intervals` reads them.
    pub scope: Vec<Scalar>,
    pub search: Search,
}

pub enum Search {
    /// The rows that may satisfy a condition, in no order.
    Matching(Condition),
    Ranked(Ranking),
}

pub enum Condition {
    /// `column STRATEGY operand`, or with `any` the same for some element of an array.
    Test {
        column: usize,
        strategy: Strategy,
        operand: Scalar,
        any: bool,
    },
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

/// Rows from the best on.
pub struct Ranking {
    pub measure: Measure,
    /// The `tsquery` or the vector.
    pub query: Scalar,
    /// The sort keys after the first.
    pub tie_breakers: Vec<(Scalar, Order)>,
    /// The slot that holds how many rows will be read, if that is known.
    pub wanted: Option<ColumnId>,
    /// A guess at how many must be proposed for each that passes the filter.
    pub proposals_per_row: usize,
}

pub enum Measure {
    /// By falling BM25 score of a searched column.
    Relevance { column: usize, statistics: Scalar },
    /// By this distance, rising.
    Distance(Scalar),
}
