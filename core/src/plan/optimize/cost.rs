//! The cost model. One unit is the work of stepping over one row in a scan.

/// Finding a key in a tree.
pub const SEEK: f64 = 12.0;
/// Evaluating one condition or column for one row.
pub const EVALUATE: f64 = 0.5;
pub const HASH_INSERT: f64 = 6.0;
pub const HASH_PROBE: f64 = 2.0;
/// A table scan is priced as if the table had at least this many rows, so that a plan made while it is new suits it
/// as it grows, and a serializable transaction reads no more of it than it must.
pub const SMALLEST_SCAN: f64 = 100.0;

/// Putting rows in a hash table, and looking others up. A large table misses the cache and eats into the memory
/// limit, so that an index becomes the better way to join.
pub fn hash_join(inserts: f64, probes: f64, table_rows: f64) -> f64 {
    const CACHED_ROWS: f64 = 100_000.0;
    (inserts * HASH_INSERT + probes * HASH_PROBE) * (1.0 + table_rows / CACHED_ROWS).min(4.0)
}

/// Sorting `rows` when only the first `limit` are wanted.
pub fn sort(rows: f64, limit: Option<f64>) -> f64 {
    let kept = limit.map_or(rows, |limit| limit.min(rows));
    rows + kept * (4.0 + f64::from((kept as u64).max(1).ilog2()))
}

/// The share of `rows` that is read when only `limit` are wanted.
pub fn fraction(rows: f64, limit: Option<f64>) -> f64 {
    limit.map_or(1.0, |limit| (limit / rows.max(1.0)).min(1.0))
}

/// Keeps an estimate finite, and at least 1 so that errors do not multiply down to nothing.
pub fn clamp(estimate: f64) -> f64 {
    estimate.clamp(1.0, 1e100)
}
