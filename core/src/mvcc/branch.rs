//! A branch: the state at its fork, its head, and what its open transactions need to know of later commits.

use std::collections::VecDeque;
use std::sync::{Arc, Weak};

use super::{OpenTransaction, State};
use crate::storage::NumberMap;
use crate::storage::bytes::put_varint;
use crate::types::{ObjectId, Text};

/// The name of the branch that every store starts with.
pub const MAIN_BRANCH: &str = "main";

/// The timestamp of a branch's creation. A later branch of the same name has another id.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct BranchId(pub u64);

impl BranchId {
    pub const MAIN: BranchId = BranchId(0);
}

pub struct Branch {
    pub id: BranchId,
    pub name: Text,
    /// When it was created, as `Value::TimestampTz` counts.
    pub created: i64,
    /// The parent, and its state at the fork or the last rebase. `None` for the main branch.
    pub fork: Option<(BranchId, State)>,
    /// The timestamp of the fork or the last rebase.
    pub forked_at: u64,
    pub head: State,
    pub(super) changed_at: u64,
    pub(super) children: usize,
    pub(super) recent: Recent,
}

impl Branch {
    pub fn new(id: BranchId, name: Text, created: i64, fork: Option<(BranchId, State)>, head: State) -> Branch {
        Branch { id, name, created, fork, forked_at: id.0, head, changed_at: 0, children: 0, recent: Recent::default() }
    }

    pub fn parent(&self) -> Option<BranchId> {
        self.fork.as_ref().map(|(parent, _)| *parent)
    }
}

/// When each row was last written, kept only while some transaction is older than the write.
///
/// It has one entry a row rather than one a commit, so a long reader costs nothing more as the same rows keep changing.
#[derive(Default)]
pub(super) struct Recent {
    /// Oldest first. Some may have ended.
    open: VecDeque<Weak<OpenTransaction>>,
    /// From a table id and a row key to a timestamp.
    written: NumberMap,
    /// Sizes of `open` and `written` after they were last swept. Each is swept again when it has doubled.
    swept: (usize, usize),
    buffer: Vec<u8>,
}

impl Recent {
    const MIN_SWEEP: usize = 64;

    pub fn register(&mut self, ticket: &Arc<OpenTransaction>) {
        self.is_needed();
        if self.open.len() > 2 * self.swept.0 + Recent::MIN_SWEEP {
            self.open.retain(|ticket| ticket.strong_count() > 0);
            self.swept.0 = self.open.len();
        }
        self.open.push_back(Arc::downgrade(ticket));
    }

    pub fn transactions(&self) -> impl Iterator<Item = OpenTransaction> {
        self.open.iter().filter_map(|ticket| Some(*ticket.upgrade()?))
    }

    /// Whether any transaction is open. It forgets what none needs.
    #[inline]
    pub fn is_needed(&mut self) -> bool {
        !self.open.is_empty() && self.trim()
    }

    fn trim(&mut self) -> bool {
        while self.open.pop_front_if(|ticket| ticket.strong_count() == 0).is_some() {}
        if self.open.is_empty() {
            (self.written, self.swept) = (NumberMap::default(), (0, 0));
        } else if self.written.len() > 2 * self.swept.1 + Recent::MIN_SWEEP {
            let oldest = self.transactions().next().map_or(u64::MAX, |open| open.read_timestamp);
            self.written.retain_above(oldest);
            self.swept.1 = self.written.len();
        }
        !self.open.is_empty()
    }

    fn name_row(&mut self, table: ObjectId, key: &[u8]) {
        self.buffer.clear();
        put_varint(&mut self.buffer, table.0);
        self.buffer.extend_from_slice(key);
    }

    pub fn record(&mut self, table: ObjectId, key: &[u8], timestamp: u64) {
        self.name_row(table, key);
        self.written.insert(&self.buffer, timestamp);
    }

    pub fn was_written_after(&mut self, table: ObjectId, key: &[u8], read_timestamp: u64) -> bool {
        self.name_row(table, key);
        self.written.get(&self.buffer).is_some_and(|at| at > read_timestamp)
    }
}
