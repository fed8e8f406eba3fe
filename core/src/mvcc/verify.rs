//! Checking constraints on a state that was not reached one checked write at a time.
//!
//! Given an earlier state that satisfied its constraints, only two things can be wrong: a constraint that the earlier
//! state lacked, on any row, and an old constraint on a row that changed or whose parent went away.

use std::sync::Arc;

use super::conform::keeps_rows;
use super::references::Reference;
use super::rules::{Condition, IndexRule, Rules, Test};
use super::{State, TableData};
use crate::catalog::{ColumnId, Table};
use crate::index::{IndexData, btree};
use crate::storage::Difference;
use crate::types::{Environment, ObjectId, Value};
use crate::{Error, Result, SqlState};

/// A row that breaks a constraint.
pub(super) struct Violation {
    pub table: ObjectId,
    pub key: Vec<u8>,
    pub error: Error,
}

/// Names a constraint across catalogs.
type Identity = (ColumnId, ObjectId);

pub(super) struct Verifier<'a> {
    state: &'a State,
    env: &'a dyn Environment,
    limit: usize,
    pub found: Vec<Violation>,
}

/// Up to about `limit` violations in `after`, given that `before` has none, and nor has `witness`.
pub(super) fn violations(
    before: &State,
    after: &State,
    witness: Option<&State>,
    limit: usize,
    env: &dyn Environment,
) -> Result<Vec<Violation>> {
    let mut verifier = Verifier::new(after, limit, env);
    for data in after.tables() {
        let old = before.find(data.definition.id).filter(|old| keeps_rows(&old.definition, &data.definition));
        let altered = !before.has_catalog_of(after) && !data.rows.is_empty();
        if altered && !old.is_some_and(|old| has_same_constraints(before, old, after, data)) {
            verifier.check_new_constraints(data, before, witness)?;
        }
        if let Some(old) = old.filter(|old| !old.rows.is_same(&data.rows)) {
            verifier.check_changes(data, &old.rows.diff(&data.rows), true)?;
        }
    }
    verifier.found.truncate(limit);
    Ok(verifier.found)
}

/// A quick yes for the many tables that a change to the catalog does not concern.
fn has_same_constraints(before: &State, old: &TableData, after: &State, data: &TableData) -> bool {
    let parent = |state: &State, id: ObjectId| state.find(id).map(|parent| Arc::as_ptr(&parent.definition));
    Arc::ptr_eq(&old.definition, &data.definition)
        && data.definition.columns.iter().all(|column| column.domain.is_none())
        && data.definition.foreign_keys.iter().all(|key| parent(before, key.parent) == parent(after, key.parent))
}

fn guarantees(rules: &Rules, identity: Identity) -> bool {
    rules.conditions.iter().any(|it| it.identity == identity && it.validated)
        || rules.indexes.iter().any(|it| it.index.id == identity.1 && it.index.is_unique())
        || rules.table.foreign_keys.iter().any(|it| it.id == identity.1 && it.validated)
}

#[cold]
pub(super) fn not_unique(rule: &IndexRule, table: &Table, row: &[Value], env: &dyn Environment) -> Error {
    err!(UNIQUE_VIOLATION, "could not create unique index \"{}\"", rule.index.name)
        .with_detail(format!("{} is duplicated.", rule.describe_key(table, row, env)))
}

#[cold]
fn broken_by_existing_row(condition: &Condition, table: &Table) -> Error {
    let relation = &table.name;
    match &condition.test {
        Test::NotNull(position) | Test::Domain { position, check: None, .. } => {
            let column = &table.columns[*position].name;
            err!(NOT_NULL_VIOLATION, "column \"{column}\" of relation \"{relation}\" contains null values")
        }
        Test::Check { name, .. } | Test::Domain { check: Some((name, _)), .. } => {
            err!(CHECK_VIOLATION, "check constraint \"{name}\" of relation \"{relation}\" is violated by some row")
        }
    }
}

impl<'a> Verifier<'a> {
    pub fn new(state: &'a State, limit: usize, env: &'a dyn Environment) -> Verifier<'a> {
        Verifier { state, env, limit, found: Vec::new() }
    }

    fn is_full(&self) -> bool {
        self.found.len() >= self.limit
    }

    fn report(&mut self, table: &Table, key: &[u8], error: Error) {
        // A changed row may also be met by the scan for a new constraint.
        if !self.found.iter().any(|it| it.table == table.id && it.key == key && it.error.code() == error.code()) {
            self.found.push(Violation { table: table.id, key: key.to_vec(), error });
        }
    }

    /// An expression that fails on a row, as by dividing by zero, is reported like one that is false.
    fn test(&self, condition: &Condition, row: &[Value], broken: &dyn Fn() -> Error) -> Result<Option<Error>> {
        match condition.holds(row, self.env) {
            Ok(holds) => Ok((!holds).then(broken)),
            Err(error) if error.code() == SqlState::QUERY_CANCELED => Err(error),
            Err(error) => Ok(Some(error)),
        }
    }

    fn check_new_constraints(&mut self, data: &TableData, before: &State, witness: Option<&State>) -> Result<()> {
        let (state, table, env) = (self.state, &*data.definition, self.env);
        let rules = state.rules(table.id)?;
        let holds_in = |earlier: &State, identity: Identity, tables: [ObjectId; 2], unchanged: bool| {
            let comparable = |id: &ObjectId| {
                earlier.find(*id).zip(state.find(*id)).is_some_and(|(old, new)| {
                    keeps_rows(&old.definition, &new.definition) && (!unchanged || old.rows.is_same(&new.rows))
                })
            };
            tables.iter().all(comparable) && earlier.rules(table.id).is_ok_and(|rules| guarantees(rules, identity))
        };
        let is_new = |identity: Identity, other: ObjectId| {
            !holds_in(before, identity, [table.id, other], false)
                && !witness.is_some_and(|witness| holds_in(witness, identity, [table.id, other], true))
        };
        for (rule, index) in rules.indexes.iter().zip(&data.indexes) {
            if rule.index.is_unique() && is_new((ColumnId(0), rule.index.id), table.id) {
                self.check_whole_index(data, rule, index)?;
            }
        }
        let conditions = rules.conditions.iter().filter(|it| it.validated && is_new(it.identity, table.id));
        let references = rules.references.iter();
        let references = references.filter(|it| it.key().validated && is_new((ColumnId(0), it.key().id), it.parent.id));
        let (conditions, references): (Vec<_>, Vec<_>) = (conditions.collect(), references.collect());
        let mut values = Vec::new();
        for (key, row) in data.rows.iter() {
            if self.is_full() || conditions.is_empty() && references.is_empty() {
                break;
            }
            env.check_interrupt()?;
            table.decode(row, &mut values)?;
            for condition in &conditions {
                if let Some(error) = self.test(condition, &values, &|| broken_by_existing_row(condition, table))? {
                    self.report(table, key, error);
                }
            }
            for reference in &references {
                if !reference.is_satisfied(state.table(reference.parent.id)?, &values, env)? {
                    self.report(table, key, reference.orphan(&values, env));
                }
            }
        }
        Ok(())
    }

    fn check_whole_index(&mut self, data: &TableData, rule: &IndexRule, index: &IndexData) -> Result<()> {
        let IndexData::BTree(tree) = index else { return Ok(()) };
        let (mut previous, mut values, mut encoded) = (None, Vec::new(), Vec::new());
        for (indexed, key) in tree.iter().map(btree::split) {
            if previous.replace(indexed) == Some(indexed) && !self.is_full() {
                data.fetch(key, &mut values)?;
                if rule.encode(&values, &mut encoded)? == Some(true) {
                    self.report(&data.definition, key, not_unique(rule, &data.definition, &values, self.env));
                }
            }
        }
        Ok(())
    }

    /// Checks changed rows, and the children of the rows that they replaced. `combined` says that the rows may not
    /// have been checked by themselves under this catalog.
    pub fn check_changes(&mut self, data: &TableData, changes: &[Difference<'_>], combined: bool) -> Result<()> {
        let (table, rules) = (&*data.definition, self.state.rules(data.definition.id)?);
        let (mut values, mut encoded) = (Vec::new(), Vec::new());
        let conditions = if combined { &rules.conditions[..] } else { &[] };
        let unique = |(at, rule): &(usize, &IndexRule)| rule.index.is_unique() && rules.clustered != Some(*at);
        let needed = !conditions.is_empty() || rules.concerns_other_rows();
        for (change, row) in changes.iter().filter_map(|change| Some((change, change.after?))) {
            if self.is_full() || !needed {
                break;
            }
            self.env.check_interrupt()?;
            table.decode(row, &mut values)?;
            for condition in conditions {
                if let Some(error) = self.test(condition, &values, &|| condition.violation(table, &values, self.env))? {
                    let test = |row: &[Value]| condition.holds(row, self.env);
                    if condition.validated || !was_already_broken(table, change, &test)? {
                        self.report(table, change.key, error);
                    }
                }
            }
            for (at, rule) in rules.indexes.iter().enumerate().filter(unique) {
                if rule.encode(&values, &mut encoded)? == Some(true) && data.keys_under(at, &encoded).nth(1).is_some() {
                    self.report(table, change.key, rule.duplicate(table, &values, self.env));
                }
            }
            for reference in &rules.references {
                let (parent, env) = (self.state.table(reference.parent.id)?, self.env);
                let test = |row: &[Value]| reference.is_satisfied(parent, row, env);
                if !test(&values)? && (reference.key().validated || !was_already_broken(table, change, &test)?) {
                    self.report(table, change.key, reference.orphan(&values, env));
                }
            }
        }
        for child in &rules.children {
            for reference in self.state.rules(*child)?.references.iter().filter(|it| it.parent.id == table.id) {
                self.check_children(data, reference, changes)?;
            }
        }
        Ok(())
    }

    fn check_children(&mut self, parent: &TableData, reference: &Reference, changes: &[Difference<'_>]) -> Result<()> {
        let (mut gone, mut values) = (Vec::new(), Vec::new());
        for row in changes.iter().filter_map(|change| change.before) {
            parent.definition.decode(row, &mut values)?;
            if reference.identity(&values).is_some_and(|identity| !reference.is_present(parent, &identity)) {
                gone.push(std::mem::take(&mut values));
            }
        }
        let (child, gone) = (self.state.table(reference.child.id)?, gone.iter().map(Vec::as_slice).collect::<Vec<_>>());
        for key in reference.children(child, &gone, self.limit, self.env)? {
            child.fetch(&key, &mut values)?;
            self.report(&child.definition, &key, reference.orphan(&values, self.env));
        }
        Ok(())
    }
}

/// A `NOT VALID` constraint excuses the rows that broke it all along.
fn was_already_broken(table: &Table, change: &Difference<'_>, test: &dyn Fn(&[Value]) -> Result<bool>) -> Result<bool> {
    let Some(before) = change.before else { return Ok(false) };
    let mut values = Vec::new();
    table.decode(before, &mut values)?;
    Ok(!test(&values)?)
}

impl Rules {
    /// Whether a write here can break a constraint together with a write to another row.
    pub(super) fn concerns_other_rows(&self) -> bool {
        let unique = self.indexes.iter().filter(|rule| rule.index.is_unique()).count();
        unique > usize::from(self.clustered.is_some()) || !self.references.is_empty() || !self.children.is_empty()
    }
}

impl State {
    /// Fails with `XX001` unless every index has exactly the entries that its table calls for.
    pub fn check_indexes(&self, env: &dyn Environment) -> Result<()> {
        for data in self.tables() {
            let rules = self.rules(data.definition.id)?;
            for (rule, index) in rules.indexes.iter().zip(&data.indexes) {
                let agrees = match index {
                    IndexData::Search(index) => index.check(&mut data.search_entries(rule, env)).map(|()| true)?,
                    IndexData::BTree(tree) => tree.diff(&data.build_btree(rule, env)?).is_empty(),
                    IndexData::Absent => {
                        let entries = data.build_btree(rule, env)?;
                        rule.index.is_clustered() && entries.iter().map(btree::split).all(|(values, key)| values == key)
                    }
                };
                if !agrees {
                    bail!(DATA_CORRUPTED, "index \"{}\" does not agree with its table", rule.index.name);
                }
            }
        }
        Ok(())
    }
}
