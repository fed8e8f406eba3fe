//! Fixed limits on size and nesting. A browser gives WebAssembly about 1 MB of call stack and aborts the
//! instance when an allocation fails, so both are refused before they can happen.

use crate::Result;

/// Levels of parentheses, subqueries and calls in a statement, and of groups in a pattern, query or path.
pub const MAX_NESTING: usize = 128;
/// Height of an expression tree, which an operator chain such as `a + b + c` adds to. `AND`, `OR` and `IN` are flat.
pub const MAX_EXPRESSION_DEPTH: usize = 600;
/// Levels of arrays and objects in a JSON value.
pub const MAX_JSON_DEPTH: usize = 1000;
/// Bytes in one value.
pub const MAX_VALUE_BYTES: usize = 256 << 20;
/// Columns in a table or a result.
pub const MAX_COLUMNS: usize = 1600;

/// Refuses a value of `bytes` bytes, before it is allocated.
pub fn check_value_size(bytes: u64) -> Result<()> {
    if bytes > MAX_VALUE_BYTES as u64 {
        bail!(OUT_OF_MEMORY, "a value of {bytes} bytes exceeds the limit of {MAX_VALUE_BYTES}");
    }
    Ok(())
}

/// Refuses `depth` levels of `what` when that is more than `limit`.
pub fn check_depth(depth: usize, limit: usize, what: &str) -> Result<()> {
    if depth > limit {
        bail!(STATEMENT_TOO_COMPLEX, "{what} is nested more than {limit} levels deep");
    }
    Ok(())
}
