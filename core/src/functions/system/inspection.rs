//! Tables of facts about the store. The session supplies the rows.

use crate::Result;
use crate::functions::{Call, Function, RowSource, set};
use crate::types::Value;

pub const FUNCTIONS: &[Function] = &[
    set("branches() -> (name text, parent text, fork_timestamp int8, created_at timestamptz)", |call, args| {
        rows(call, "branches", args)
    })
    .stable(),
    set("branch_diff(text) -> (table_name text, key jsonb, change text, before jsonb, after jsonb)", |call, args| {
        rows(call, "branch_diff", args)
    })
    .stable(),
    set(
        "branch_conflicts(text) -> (table_name text, key jsonb, column_name text, base jsonb, parent jsonb, branch jsonb, reason text)",
        |call, args| rows(call, "branch_conflicts", args),
    )
    .stable(),
    set("open_transactions() -> (kind text, branch text, isolation text, read_timestamp int8, started_at timestamptz)", |call, args| {
        rows(call, "open_transactions", args)
    })
    .stable(),
    set("databases() -> (name text, is_current bool)", |call, args| rows(call, "databases", args)).stable(),
];

fn rows(call: &Call<'_>, function: &str, args: &[Value]) -> Result<RowSource> {
    Ok(Box::new(call.env.inspect(function, args)?.into_iter().map(Ok)))
}

/// Whether a function needs to see the whole store, or runs a query of its own, as the text search ones may.
pub fn reads_store(function: &Function) -> bool {
    FUNCTIONS.contains(function) || matches!(function.name(), "ts_stat" | "ts_rewrite")
}
