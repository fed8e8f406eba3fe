//! Beginning and committing.
//!
//! Of two overlapping transactions that write one row, the first to commit wins. The other's writes, if it has no such
//! conflict, are replayed on the new head, where uniqueness and foreign keys are checked again: each transaction kept
//! them by itself, but the two together may not. If either changed the schema, the two are merged as branches are.

use std::sync::Arc;

use super::journal::{Journal, written};
use super::log::Operation;
use super::verify::Verifier;
use super::{BranchId, Isolation, OpenTransaction, State, Store, Transaction, Writer, merge};
use crate::storage::{Difference, Tree};
use crate::types::Environment;
use crate::{Error, Result};

pub(super) const RETRY: &str = "Nothing was committed. Run the transaction again.";

#[cold]
fn conflict(detail: String) -> Error {
    err!(SERIALIZATION_FAILURE, "could not serialize access due to concurrent update")
        .with_detail(detail)
        .with_hint(RETRY)
}

impl Store {
    /// Begins a transaction that sees the branch as it is now. `now` is as `Value::TimestampTz` counts.
    pub fn begin(&mut self, branch: BranchId, isolation: Isolation, now: i64) -> Result<Transaction> {
        let at = self.place(branch)?;
        self.transactions_begun += 1;
        let (id, read_timestamp) = (self.transactions_begun, self.clock);
        let ticket = Arc::new(OpenTransaction { id, branch, isolation, read_timestamp, started: now });
        let branch = &mut self.branches[at];
        branch.recent.register(&ticket);
        Ok(Transaction {
            ticket,
            base: branch.head.clone(),
            state: branch.head.clone(),
            journal: self.spare_journals.pop().unwrap_or_default(),
            counters: self.counters.clone(),
            reads: (isolation == Isolation::Serializable).then(Arc::default),
            restructured: false,
        })
    }

    /// Fails if the transaction's branch has been dropped or merged (`42704`) or rebased (`40001`) since it began.
    #[inline]
    pub fn check_transaction(&self, transaction: &Transaction) -> Result<()> {
        let branch = self.branch(transaction.ticket.branch)?;
        if transaction.ticket.id <= self.superseded {
            return Err(err!(SERIALIZATION_FAILURE, "the store was reloaded during the transaction").with_hint(RETRY));
        }
        if branch.forked_at > transaction.ticket.read_timestamp {
            let error = err!(SERIALIZATION_FAILURE, "branch \"{}\" was rebased during the transaction", branch.name);
            return Err(error.with_hint(RETRY));
        }
        Ok(())
    }

    /// Runs a statement as a transaction of its own, changing the head in place. If it fails, nothing has changed.
    #[inline]
    pub fn autocommit<T>(
        &mut self,
        branch: BranchId,
        env: &dyn Environment,
        statement: impl FnOnce(&mut Writer<'_>) -> Result<T>,
    ) -> Result<T> {
        let at = self.place(branch)?;
        let (state, journal, counters) = (&mut self.branches[at].head, &mut self.journal, &*self.counters);
        let result = Writer { state, journal, counters, reads: None, env }.run(|writer| {
            let outcome = statement(writer)?;
            if !writer.journal.suspects.is_empty() {
                writer.check_deferred_unique(&|_| true)?;
            }
            Ok(outcome)
        });
        self.publish_statement(at);
        result
    }

    fn publish_statement(&mut self, at: usize) {
        let (before, writes) = (self.journal.checkpoint.take(), std::mem::take(&mut self.journal.writes));
        if before.is_some() || !writes.is_empty() {
            self.published(at, &writes, before.as_ref());
        }
        self.journal.writes = writes;
        self.journal.reset();
    }

    /// Stamps, logs and tells open transactions of a change to a branch's head. The change is the rows in `writes`,
    /// and, if it was more than that, everything that differs from `before`.
    fn published(&mut self, at: usize, writes: &[u8], before: Option<&State>) {
        self.stamp(at, writes, before);
        match before {
            Some(before) => {
                self.log_operation(Operation::Commit, self.branches[at].id, Some((before, at)));
                self.sweep_sequences();
            }
            None => self.log_writes(at, writes),
        }
    }

    /// As [`Store::published`], without logging.
    #[inline]
    pub(super) fn stamp(&mut self, at: usize, writes: &[u8], before: Option<&State>) {
        self.clock += 1;
        let branch = &mut self.branches[at];
        branch.changed_at = self.clock;
        if !branch.recent.is_needed() {
            return;
        }
        written(writes).for_each(|(table, key)| branch.recent.record(table, key, self.clock));
        for old in before.iter().flat_map(|before| before.tables()) {
            let Some(new) = branch.head.find(old.definition.id) else { continue };
            for change in old.rows.diff(&new.rows) {
                branch.recent.record(old.definition.id, change.key, self.clock);
            }
        }
    }

    /// Publishes all of a transaction or, with an error, none of it.
    pub fn commit(&mut self, mut transaction: Transaction, env: &dyn Environment) -> Result<()> {
        const SPARE_JOURNALS: usize = 16;
        self.check_transaction(&transaction)?;
        if !transaction.journal.suspects.is_empty() {
            transaction.statement(env, |writer| writer.check_deferred_unique(&|_| true))?;
        }
        let (at, written) = (self.place(transaction.ticket.branch)?, transaction.has_written());
        let moved = self.branches[at].changed_at > transaction.ticket.read_timestamp;
        if written && moved {
            self.refuse_conflicts(at, &transaction)?;
        }
        let Transaction { ticket, base, state, mut journal, restructured, .. } = transaction;
        // Its own writes need not be remembered for it.
        drop(ticket);
        if written && !moved {
            self.branches[at].head = state;
            self.published(at, &journal.writes, restructured.then_some(&base));
        } else if written && (restructured || !self.branches[at].head.has_catalog_of(&base)) {
            let merged = merge::commit(&base, &self.branches[at].head, &state, env)?.map_err(conflict)?;
            let before = std::mem::replace(&mut self.branches[at].head, merged);
            self.published(at, &journal.writes, Some(&before));
        } else if written {
            self.autocommit(self.branches[at].id, env, |writer| writer.replay(&journal, &base, &state))?;
        }
        if self.spare_journals.len() < SPARE_JOURNALS {
            journal.reset();
            self.spare_journals.push(journal);
        }
        Ok(())
    }

    fn refuse_conflicts(&mut self, at: usize, transaction: &Transaction) -> Result<()> {
        let branch = &mut self.branches[at];
        for (table, key) in written(&transaction.journal.writes) {
            if branch.recent.was_written_after(table, key, transaction.ticket.read_timestamp) {
                let name = branch.head.find(table).map_or("", |data| &data.definition.name);
                return Err(conflict(format!(
                    "A row of \"{name}\" was also written by a transaction that committed first."
                )));
            }
        }
        transaction.reads.as_ref().map_or(Ok(()), |reads| reads.validate(&transaction.base, &branch.head))
    }
}

impl Writer<'_> {
    /// Repeats the writes that took `base` to `result`. All three states have one catalog.
    fn replay(&mut self, journal: &Journal, base: &State, result: &State) -> Result<()> {
        let mut entangled: Vec<(&Tree, &Tree, crate::types::ObjectId)> = Vec::new();
        for (table, key) in written(&journal.writes) {
            let rows = &result.table(table)?.rows;
            let (data, rules) = self.state.table_mut(table)?;
            self.journal.put(data, rules, key, rows.get(key))?;
            if rules.concerns_other_rows() && !entangled.iter().any(|(.., other)| *other == table) {
                entangled.push((&base.table(table)?.rows, rows, table));
            }
        }
        let mut verifier = Verifier::new(self.state, 1, self.env);
        for (before, after, table) in entangled {
            let changes: Vec<Difference<'_>> = before.diff(after);
            verifier.check_changes(self.state.table(table)?, &changes, false)?;
        }
        let Some(violation) = verifier.found.first() else { return Ok(()) };
        Err(conflict(format!("Together with a transaction that committed first: {}.", violation.error.message())))
    }
}
