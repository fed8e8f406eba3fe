//! Columns whose values one side computed afresh, with `ALTER COLUMN … TYPE … USING`.
//!
//! The expression is not kept, so it cannot be applied to what the other side wrote. Such a value may fit the new type
//! and still be wrong, as dollars are among cents, and so it refuses the merge.

use super::rows::Shape;
use super::{MAX_CONFLICTS, Merge, Side, Three};
use crate::catalog::{Column, Table};
use crate::mvcc::conform::has_same_type;
use crate::storage::{Tree, row};
use crate::types::Value;
use crate::{Conflict, Result};

/// The positions in `merged` of the columns that exactly one side may have recomputed, each with that side.
pub(super) fn recomputed_columns(tables: Three<&Table>, merged: &Table) -> Vec<(usize, Side)> {
    // `USING` gives every row a value of its own, which leaves the column with none for short rows.
    let is_recomputed =
        |base: &Column, it: &Column| it.missing.is_none() && (base.missing.is_some() || !has_same_type(base, it));
    let mut found = Vec::new();
    for (at, column) in merged.columns.iter().enumerate().filter(|(_, column)| column.generated.is_none()) {
        if let Three { base: Some(base), parent: Some(parent), branch: Some(branch) } =
            tables.map(|table| table.column(column.id))
            && is_recomputed(base, parent) != is_recomputed(base, branch)
        {
            found.push((at, if is_recomputed(base, parent) { Side::Parent } else { Side::Branch }));
        }
    }
    found
}

fn cell<'r>(shape: &'r Shape<'_>, row: Option<&'r [u8]>, at: usize) -> Result<Option<&'r [u8]>> {
    Ok(shape.cells(row)?.map(|cells| cells[at]))
}

/// Whether rows from the fork show that the column at `at` was only cast. `old` has been cast already.
fn was_only_cast(shape: &Shape<'_>, old: &Tree, new: &Tree, at: usize) -> Result<bool> {
    let is_key = shape.table.clustered_index().is_some_and(|key| key.uses(shape.table.columns[at].id));
    let mut witnesses = old.len();
    for change in old.diff(new).iter().filter(|change| change.before.is_some()) {
        if change.after.is_none() && !is_key {
            witnesses -= 1;
        } else if cell(shape, change.before, at)? != cell(shape, change.after, at)? {
            return Ok(false);
        }
    }
    Ok(witnesses > 0)
}

impl Merge<'_> {
    /// A conflict for each value in `merged` that one side wrote to a column which the other recomputed.
    pub(super) fn unconverted_values(
        &self,
        shape: &Shape<'_>,
        rows: Three<&Tree>,
        merged: &Tree,
        recomputed: &[(usize, Side)],
    ) -> Result<Vec<Conflict>> {
        let (mut conflicts, mut null) = (Vec::new(), Vec::new());
        for &(at, side) in recomputed {
            if was_only_cast(shape, rows.base, rows.on(side), at)? {
                continue;
            }
            null.clear();
            row::encode(&[Value::Null], &mut null);
            let reason =
                format!("written on the {} but converted with USING on the {}", side.other().name(), side.name());
            for change in rows.base.diff(rows.on(side.other())) {
                self.env.check_interrupt()?;
                let written = cell(shape, change.after, at)?;
                if written.is_some_and(|written| written != null)
                    && written != cell(shape, change.before, at)?
                    && written == cell(shape, merged.get(change.key), at)?
                    && written != cell(shape, rows.on(side).get(change.key), at)?
                    && conflicts.len() < MAX_CONFLICTS
                {
                    conflicts.push(self.row_conflict(shape, rows.map(|it| it.get(change.key)), Some(at), &reason)?);
                }
            }
        }
        Ok(conflicts)
    }
}
