//! The store: every branch, the clock that orders their commits, and the operations on branches.

use std::sync::Arc;

use super::journal::Journal;
use super::log::{Log, Operation};
use super::{Branch, BranchId, Counters, MAIN_BRANCH, OpenTransaction, State, conform};
use crate::catalog::{Catalog, Compiler, HandleId, Object};
use crate::storage::NumberMap;
use crate::types::ObjectId;
use crate::{Error, Result};

/// Bytes in a branch's name.
const MAX_BRANCH_NAME: usize = 255;

pub struct Store {
    /// In id order, so a parent comes before its children.
    pub(super) branches: Vec<Branch>,
    /// Each branch's id, by name.
    names: NumberMap,
    /// The timestamp of the last commit or branch operation.
    pub(super) clock: u64,
    pub(super) counters: Arc<Counters>,
    pub(super) log: Log,
    /// For statements outside transactions.
    pub(super) journal: Journal,
    /// Those of committed transactions, for their buffers. Boxed because transactions are moved about.
    #[allow(clippy::vec_box)]
    pub(super) spare_journals: Vec<Box<Journal>>,
    pub(super) transactions_begun: u64,
    /// Transactions with ids up to this began before the store was reloaded.
    pub(super) superseded: u64,
    /// How many sequence positions were left by the last sweep.
    swept_sequences: usize,
}

#[cold]
fn gone() -> Error {
    err!(UNDEFINED_OBJECT, "the branch no longer exists")
        .with_hint("It was merged or dropped. Select another with SET branch.")
}

impl Store {
    /// An empty store, created at `now` as `Value::TimestampTz` counts.
    pub fn new(compiler: Arc<dyn Compiler>, now: i64) -> Store {
        let head = State::of(Catalog::default(), compiler, Vec::new());
        let mut store = Store::without_branches(0, Counters::default(), 0);
        store.attach(Branch::new(BranchId::MAIN, MAIN_BRANCH.into(), now, None, head));
        store
    }

    fn without_branches(clock: u64, counters: Counters, last_record: u64) -> Store {
        Store {
            branches: Vec::new(),
            names: NumberMap::default(),
            clock,
            counters: Arc::new(counters),
            log: Log::after(last_record),
            journal: Journal::default(),
            spare_journals: Vec::new(),
            transactions_begun: 0,
            superseded: 0,
            swept_sequences: 0,
        }
    }

    /// A store of what a snapshot held; `XX001` unless the branches form a tree under the main one.
    pub fn restore(branches: Vec<Branch>, clock: u64, counters: Counters, last_record: u64) -> Result<Store> {
        let mut store = Store::without_branches(clock, counters, last_record);
        for branch in branches {
            if !store.can_attach(&branch) || branch.forked_at > clock {
                return Err(crate::storage::damaged("branch"));
            }
            store.attach(branch);
        }
        if store.branches.is_empty() { Err(crate::storage::damaged("branch")) } else { Ok(store) }
    }

    pub(super) fn can_attach(&self, branch: &Branch) -> bool {
        let placed = match self.branches.last() {
            None => branch.id == BranchId::MAIN && branch.fork.is_none(),
            Some(last) => last.id < branch.id && branch.parent().is_some_and(|parent| self.place(parent).is_ok()),
        };
        placed && branch.id.0 <= self.clock && self.names.get(branch.name.as_bytes()).is_none()
    }

    pub(super) fn attach(&mut self, branch: Branch) {
        if let Some(Ok(parent)) = branch.parent().map(|parent| self.place(parent)) {
            self.branches[parent].children += 1;
        }
        self.names.insert(branch.name.as_bytes(), branch.id.0);
        self.branches.push(branch);
    }

    /// Removes a branch that has no children.
    pub(super) fn detach(&mut self, at: usize) {
        let branch = self.branches.remove(at);
        self.names.remove(branch.name.as_bytes());
        if let Some(Ok(parent)) = branch.parent().map(|parent| self.place(parent)) {
            self.branches[parent].children -= 1;
        }
        self.sweep_sequences();
    }

    #[inline]
    pub(super) fn place(&self, branch: BranchId) -> Result<usize> {
        if branch == BranchId::MAIN && !self.branches.is_empty() {
            return Ok(0);
        }
        self.branches.binary_search_by_key(&branch, |branch| branch.id).map_err(|_| gone())
    }

    /// The timestamp of the last commit or branch operation.
    pub fn timestamp(&self) -> u64 {
        self.clock
    }

    pub fn compiler(&self) -> Arc<dyn Compiler> {
        self.branches[0].head.schema.compiler.clone()
    }

    pub fn counters(&self) -> &Arc<Counters> {
        &self.counters
    }

    /// Every branch, oldest first.
    pub fn branches(&self) -> &[Branch] {
        &self.branches
    }

    /// `42704` if it has been merged or dropped.
    #[inline]
    pub fn branch(&self, branch: BranchId) -> Result<&Branch> {
        Ok(&self.branches[self.place(branch)?])
    }

    /// What a statement outside a transaction reads.
    #[inline]
    pub fn head(&self, branch: BranchId) -> Result<&State> {
        Ok(&self.branch(branch)?.head)
    }

    /// `42704` if there is none.
    pub fn branch_named(&self, name: &str) -> Result<BranchId> {
        self.names
            .get(name.as_bytes())
            .map(BranchId)
            .ok_or_else(|| err!(UNDEFINED_OBJECT, "branch \"{name}\" does not exist"))
    }

    /// The transactions that have neither committed nor been dropped, by branch and then by age.
    pub fn open_transactions(&self) -> impl Iterator<Item = OpenTransaction> {
        self.branches.iter().flat_map(|branch| branch.recent.transactions())
    }

    /// Forks `parent` as of its last commit.
    pub fn create_branch(&mut self, name: &str, parent: BranchId, now: i64) -> Result<BranchId> {
        if name.is_empty() || name.len() > MAX_BRANCH_NAME {
            bail!(INVALID_NAME, "a branch name must be 1 to {MAX_BRANCH_NAME} bytes long");
        }
        if self.names.get(name.as_bytes()).is_some() {
            bail!(DUPLICATE_OBJECT, "branch \"{name}\" already exists");
        }
        let head = self.head(parent)?.clone();
        self.clock += 1;
        let id = BranchId(self.clock);
        self.attach(Branch::new(id, name.into(), now, Some((parent, head.clone())), head));
        self.log_fork(self.branches.len() - 1);
        Ok(id)
    }

    /// Discards a branch, and with `cascade` all that descend from it.
    pub fn drop_branch(&mut self, branch: BranchId, cascade: bool) -> Result<()> {
        let at = self.place(branch)?;
        self.fork_of(at, "dropped")?;
        if !cascade {
            self.refuse_children(at, "drop", "Use DROP BRANCH ... CASCADE to drop them too.")?;
        }
        self.clock += 1;
        self.log_operation(Operation::Drop, branch, None);
        let mut doomed = vec![branch];
        for later in self.branches[at + 1..].iter().take_while(|_| self.branches[at].children > 0) {
            if later.parent().is_some_and(|parent| doomed.binary_search(&parent).is_ok()) {
                doomed.push(later.id);
            }
        }
        while let Some(branch) = doomed.pop() {
            self.detach(self.place(branch)?);
        }
        Ok(())
    }

    /// The place of a branch's parent and the state at the fork; an error for the main branch, which cannot be `done`.
    pub(super) fn fork_of(&self, at: usize, done: &str) -> Result<(usize, &State)> {
        let Branch { name, fork, .. } = &self.branches[at];
        let Some((parent, base)) = fork else {
            bail!(OBJECT_NOT_IN_PREREQUISITE_STATE, "branch \"{name}\" has no parent, so it cannot be {done}");
        };
        Ok((self.place(*parent)?, base))
    }

    pub(super) fn refuse_children(&self, at: usize, verb: &str, hint: &str) -> Result<()> {
        let Branch { id, name, children, .. } = &self.branches[at];
        let mut later = self.branches[at..].iter().take_while(|_| *children > 0);
        let Some(child) = later.find(|other| other.parent() == Some(*id)) else { return Ok(()) };
        Err(err!(DEPENDENT_OBJECTS_STILL_EXIST, "cannot {verb} branch \"{name}\" because other branches fork from it")
            .with_detail(format!("Branch \"{}\" is one.", child.name))
            .with_hint(hint))
    }

    /// Drops a handle's temporary objects from every branch.
    pub fn drop_temporary(&mut self, handle: HandleId) -> Result<()> {
        for at in 0..self.branches.len() {
            if let Some(head) = without_temporary(&self.branches[at].head, handle)? {
                self.clock += 1;
                (self.branches[at].head, self.branches[at].changed_at) = (head, self.clock);
            }
            if let Some((_, base)) = &mut self.branches[at].fork
                && let Some(cleaned) = without_temporary(base, handle)?
            {
                *base = cleaned;
            }
        }
        Ok(())
    }

    /// Forgets the positions of dropped sequences, once there may be many.
    pub(super) fn sweep_sequences(&mut self) {
        const MIN_SWEEP: usize = 256;
        // An open transaction, here or in the store that wrote the log, may have a sequence that no branch has yet.
        if self.log.is_replaying
            || self.counters.sequence_count() < 2 * self.swept_sequences + MIN_SWEEP
            || self.open_transactions().count() > 0
        {
            return;
        }
        let states = self.branches.iter().flat_map(|it| it.fork.iter().map(|(_, base)| base).chain([&it.head]));
        let mut live = NumberMap::default();
        for object in states.flat_map(|state| state.catalog().objects()) {
            if let Object::Sequence(sequence) = object {
                live.insert(&sequence.counter.0.to_be_bytes(), 0);
            }
        }
        self.counters.retain_sequences(&|counter| live.get(&counter.0.to_be_bytes()).is_some());
        self.swept_sequences = live.len();
    }
}

fn without_temporary(state: &State, handle: HandleId) -> Result<Option<State>> {
    let catalog = state.catalog();
    let is_owned = |id: ObjectId| matches!(catalog.get(id), Some(Object::Schema(it)) if it.owner == Some(handle));
    // Temporary schemas have the greatest ids.
    let mut temporary =
        catalog.objects().iter().rev().map(Object::id).take_while(|id| crate::catalog::is_temporary(*id));
    if !temporary.any(is_owned) {
        return Ok(None);
    }
    let kept = catalog.objects().iter().filter(|object| !is_owned(object.id()) && !is_owned(object.parent()));
    conform::alter(state, Catalog::from_sorted(kept.cloned().collect()), None, &super::rules::Timeless).map(Some)
}
