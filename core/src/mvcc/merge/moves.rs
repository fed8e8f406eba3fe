//! Rows whose primary key was changed.
//!
//! To the tree that is a delete and an insert, and deletes on both sides agree. A row that the two sides moved to
//! different keys would then come out twice, and one that was moved and deleted would come back. So a row that is gone
//! from both sides is looked for among each side's new rows, by the cells outside its key.

use super::rows::Shape;
use super::{Merge, Side, Three};
use crate::Result;
use crate::mvcc::counters::ROW_ID;
use crate::storage::bytes::put_varint;
use crate::storage::{Difference, Entry, Tree, row};
use crate::types::Value;

/// The cells by which a row is known under another key; `None` if they are all null, and so say nothing.
fn content(shape: &Shape<'_>, stored: &[u8]) -> Result<Option<Vec<u8>>> {
    let (Some(key), Some(cells)) = (shape.table.clustered_index(), shape.cells(Some(stored))?) else { return Ok(None) };
    let is_key = |at: usize| key.keys.iter().any(|key| key.column() == Some(shape.table.columns[at].id));
    let (mut content, mut null, mut is_telling) = (Vec::new(), Vec::new(), false);
    row::encode(&[Value::Null], &mut null);
    for at in (0..cells.len()).filter(|at| !shape.derived[*at] && !is_key(*at)) {
        content.extend_from_slice(cells[at]);
        is_telling |= cells[at] != null;
    }
    Ok(is_telling.then_some(content))
}

/// The keys of the rows that only `side` has, each under its content and then a number that keeps twins apart.
fn arrivals(shape: &Shape<'_>, rows: Three<&Tree>, side: Side) -> Result<Tree> {
    let mut arrivals = Tree::default();
    for change in rows.base.diff(rows.on(side)) {
        if let (None, Some(row), None) = (change.before, change.after, rows.on(side.other()).get(change.key))
            && let Some(mut content) = content(shape, row)?
        {
            put_varint(&mut content, arrivals.len() as u64);
            arrivals.insert(&content, change.key);
        }
    }
    Ok(arrivals)
}

/// Takes an arrival with this content, and gives its entry in `rows`.
fn claim<'a>(arrivals: &mut Tree, content: &[u8], rows: &'a Tree) -> Option<Entry<'a>> {
    let (name, key) = arrivals.first_from(content).filter(|(name, _)| name.starts_with(content))?;
    let (name, entry) = (name.to_vec(), rows.first_from(key));
    arrivals.remove(&name);
    entry
}

/// For a table with no primary key, at the fork or now. A side that added one and dropped it again has its rows under
/// other keys, so the other side's edits and deletes would miss them.
pub(super) fn check_identities(rows: Three<&Tree>) -> Result<()> {
    for side in [Side::Parent, Side::Branch] {
        let keyed = rows.on(side).nth(0).filter(|(key, _)| key.first().is_some_and(|first| *first < ROW_ID));
        let is_missed = |change: &Difference<'_>| change.before.is_some() && rows.on(side).get(change.key).is_none();
        if keyed.is_some_and(|(key, _)| rows.base.get(key).is_none())
            && rows.base.diff(rows.on(side.other())).iter().any(is_missed)
        {
            bail!(
                SERIALIZATION_FAILURE,
                "its rows cannot be matched, since the {} added a primary key and dropped it again",
                side.name()
            );
        }
    }
    Ok(())
}

impl Merge<'_> {
    /// Finds where the rows that are `gone` from both sides were moved to, and gives the keys of the losing copies.
    pub(super) fn settle_moves<'r>(
        &mut self,
        shape: &Shape<'_>,
        rows: Three<&'r Tree>,
        gone: &[&[u8]],
    ) -> Result<Vec<&'r [u8]>> {
        let mut losers = Vec::new();
        if gone.is_empty() {
            return Ok(losers);
        }
        let (mut on_parent, mut on_branch) =
            (arrivals(shape, rows, Side::Parent)?, arrivals(shape, rows, Side::Branch)?);
        for row in gone {
            self.env.check_interrupt()?;
            let Some(content) = content(shape, row)? else { continue };
            let parent = claim(&mut on_parent, &content, rows.parent);
            let branch = claim(&mut on_branch, &content, rows.branch);
            let reason = match (parent, branch) {
                (None, None) => continue,
                (Some(_), Some(_)) => "moved to different keys on the two sides",
                (Some(_), None) => "deleted on the branch but moved to another key on the parent",
                (None, Some(_)) => "deleted on the parent but moved to another key on the branch",
            };
            let versions = Three { base: Some(*row), parent: parent.map(|it| it.1), branch: branch.map(|it| it.1) };
            let winner = self.settle(&|merge| merge.row_conflict(shape, versions, None, reason))?;
            losers.extend(if winner == Side::Parent { branch } else { parent }.map(|(key, _)| key));
        }
        Ok(losers)
    }
}
