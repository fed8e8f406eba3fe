//! What foreign keys make of a statement's writes: cascades first, then checks, some of which wait for the commit.

use std::collections::BTreeMap;

use super::changes::{Changes, Target, over_row};
use crate::Result;
use crate::catalog::{Catalog, Deferral, ForeignKey, ReferentialAction, Table};
use crate::exec::{Context, Scratch, evaluate};
use crate::mvcc::{State, Writer};
use crate::plan::bind;
use crate::types::{Environment, ObjectId, Value, cast, text_form};

/// A referenced row as it was, and as it is unless it was deleted.
type ParentChange = (Vec<Value>, Option<Vec<Value>>);

#[derive(Default)]
pub(super) struct Consequences {
    /// Runs of changes to one table.
    parents: Vec<(ObjectId, Vec<ParentChange>)>,
    checks: Vec<Check>,
}

/// A foreign key that may be broken now, but could still be mended.
#[derive(Clone)]
struct Check {
    child: ObjectId,
    key: ObjectId,
    subject: Subject,
}

#[derive(Clone)]
enum Subject {
    /// The child row with this storage key had no parent.
    Child(Box<[u8]>),
    /// These parent rows went, or changed their key.
    Parents(Vec<Vec<Value>>),
}

/// The checks that a transaction has put off, and what `SET CONSTRAINTS` has said.
#[derive(Clone, Default)]
pub struct DeferredChecks {
    checks: Vec<Check>,
    /// Whether a constraint, or with `None` every one, is deferred. The last that applies counts.
    modes: Vec<(Option<ObjectId>, bool)>,
}

impl Consequences {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.parents.is_empty() && self.checks.is_empty()
    }

    pub fn note_parent(&mut self, table: ObjectId, old: &[Value], new: Option<&[Value]>) {
        let change = (old.to_vec(), new.map(<[Value]>::to_vec));
        match self.parents.last_mut() {
            Some((last, changes)) if *last == table => changes.push(change),
            _ => self.parents.push((table, vec![change])),
        }
    }
}

fn positions(table: &Table, columns: &[crate::catalog::ColumnId]) -> Vec<usize> {
    columns.iter().filter_map(|column| table.position(*column)).collect()
}

fn pick(row: &[Value], positions: &[usize]) -> Vec<Value> {
    positions.iter().map(|position| row[*position].clone()).collect()
}

impl Changes<'_, '_> {
    /// Notes each foreign key that the row just stored does not satisfy yet. A parent that goes later is noted itself.
    pub(super) fn note_child(&mut self, table: &Table, old: Option<&[Value]>, new: &[Value], cx: &Context<'_>) {
        for key in &table.foreign_keys {
            let is_same =
                |old: &[Value]| key.columns.iter().filter_map(|it| table.position(*it)).all(|at| old[at] == new[at]);
            if !old.is_some_and(is_same) && self.writer.state().check_parent(table.id, key.id, new, cx.session).is_err()
            {
                let subject = Subject::Child(self.writer.last_key().into());
                self.consequences.checks.push(Check { child: table.id, key: key.id, subject });
            }
        }
    }

    pub(super) fn settle(&mut self, deferred: Option<&mut DeferredChecks>, cx: &Context<'_>) -> Result<()> {
        while !self.consequences.parents.is_empty() {
            let catalog = self.writer.state().catalog().clone();
            for (table, changes) in std::mem::take(&mut self.consequences.parents) {
                for (child, key) in catalog.references_to(table) {
                    cx.session.check_interrupt()?;
                    self.follow(&catalog, child, key, &changes, cx)?;
                }
            }
        }
        let checks = std::mem::take(&mut self.consequences.checks);
        match deferred {
            Some(deferred) => deferred.add(checks, self.writer, cx.session),
            None => checks.iter().try_for_each(|check| check.run(self.writer.state(), cx.session)),
        }
    }

    /// Applies one foreign key's actions to the children of changed parents.
    fn follow(
        &mut self,
        catalog: &Catalog,
        child: &Table,
        key: &ForeignKey,
        changes: &[ParentChange],
        cx: &Context<'_>,
    ) -> Result<()> {
        let referenced = positions(catalog.table(key.parent)?, &key.parent_columns);
        for (action, deleted) in [(key.on_delete, true), (key.on_update, false)] {
            let applies = |(old, new): &&ParentChange| match new {
                Some(new) => !deleted && referenced.iter().any(|at| old[*at] != new[*at]),
                None => deleted,
            };
            let changes: Vec<_> = changes.iter().filter(applies).collect();
            if changes.is_empty() {
                continue;
            }
            let old_rows: Vec<&[Value]> = changes.iter().map(|(old, _)| &old[..]).collect();
            if action == ReferentialAction::Restrict {
                refuse_children(self.writer.state(), child, key, &old_rows, true, cx.session)?;
                continue;
            }
            if action != ReferentialAction::NoAction {
                let row_keys =
                    self.writer.state().find_children(child.id, key.id, &old_rows, usize::MAX, cx.session)?;
                self.cascade(catalog, (child, key), action, &changes, &row_keys, cx)?;
            }
            // A default may be the very key that went.
            if matches!(action, ReferentialAction::NoAction | ReferentialAction::SetDefault) {
                let subject = Subject::Parents(old_rows.iter().map(|row| row.to_vec()).collect());
                self.consequences.checks.push(Check { child: child.id, key: key.id, subject });
            }
        }
        Ok(())
    }

    /// Deletes or updates the child rows under `row_keys`. `changes` are all deletes or all updates.
    fn cascade(
        &mut self,
        catalog: &Catalog,
        (child, key): (&Table, &ForeignKey),
        action: ReferentialAction,
        changes: &[&ParentChange],
        row_keys: &[Vec<u8>],
        cx: &Context<'_>,
    ) -> Result<()> {
        if row_keys.is_empty() {
            return Ok(());
        }
        let (target, parent) = (Target::new(catalog, child.id, cx.session)?, catalog.table(key.parent)?);
        let (ours, theirs) = (positions(child, &key.columns), positions(parent, &key.parent_columns));
        let moves: BTreeMap<Vec<Value>, &Vec<Value>> =
            changes.iter().filter_map(|(old, new)| Some((pick(old, &theirs), new.as_ref()?))).collect();
        let deleted = moves.is_empty();
        let reset = if deleted && !key.on_delete_columns.is_empty() {
            positions(child, &key.on_delete_columns)
        } else {
            ours.clone()
        };
        let mut defaults = Vec::new();
        for position in reset.iter().filter(|_| action == ReferentialAction::SetDefault) {
            defaults.push(over_row(bind::column_default(catalog, &child.columns[*position])?, child, cx.session)?);
        }

        let mut old = Vec::new();
        for row_key in row_keys {
            if !self.read(child, row_key, &mut old)? {
                continue;
            }
            let mut new = old.clone();
            if action != ReferentialAction::Cascade {
                for (nth, position) in reset.iter().enumerate() {
                    let default = defaults.get(nth).map(|default| evaluate(default, cx, &mut Scratch::default(), &old));
                    new[*position] = default.transpose()?.unwrap_or_default();
                }
            } else if deleted {
                self.delete(&target, row_key, &old)?;
                continue;
            } else {
                let pairs = ours
                    .iter()
                    .zip(&theirs)
                    .map(|(at, from)| (*at, &child.columns[*at], *from, &parent.columns[*from]));
                let was =
                    pairs.clone().map(|(at, ours, _, theirs)| cast::cast(&old[at], &ours.ty, &theirs.ty, cx.session));
                let Some(moved) = moves.get(&was.collect::<Result<Vec<_>>>()?) else { continue };
                for (at, ours, from, theirs) in pairs {
                    new[at] =
                        cast::fit(cast::cast(&moved[from], &theirs.ty, &ours.ty, cx.session)?, ours.modifier, false)?;
                }
            }
            self.update(&target, row_key, &old, &mut new, cx)?;
        }
        Ok(())
    }
}

fn refuse_children(
    state: &State,
    child: &Table,
    key: &ForeignKey,
    parents: &[&[Value]],
    restrict: bool,
    env: &dyn Environment,
) -> Result<()> {
    let Some(row_key) = state.find_children(child.id, key.id, parents, 1, env)?.pop() else { return Ok(()) };
    let mut row = Vec::new();
    child.decode(state.table(child.id)?.rows.get(&row_key).unwrap_or_default(), &mut row)?;
    let parent = state.catalog().table(key.parent)?;
    let names: Vec<&str> = key.parent_columns.iter().filter_map(|it| Some(parent.column(*it)?.name.as_str())).collect();
    let values = pick(&row, &positions(child, &key.columns));
    let values = values.iter().map(|value| text_form::to_string(value, env)).collect::<Result<Vec<_>>>()?;

    let (parent, constraint, child) = (&parent.name, &key.name, &child.name);
    let (code, rule) = match restrict {
        true => (crate::SqlState::RESTRICT_VIOLATION, "RESTRICT setting of "),
        false => (crate::SqlState::FOREIGN_KEY_VIOLATION, ""),
    };
    let message = format!(
        "update or delete on table \"{parent}\" violates {rule}foreign key constraint \"{constraint}\" on table \"{child}\""
    );
    let detail =
        format!("Key ({})=({}) is still referenced from table \"{child}\".", names.join(", "), values.join(", "));
    Err(crate::Error::new(code, message).with_detail(detail))
}

impl Check {
    /// `None` once the table or the constraint has been dropped.
    fn definition<'a>(&self, catalog: &'a Catalog) -> Option<(&'a Table, &'a ForeignKey)> {
        let table = catalog.table(self.child).ok()?;
        Some((table, table.foreign_keys.iter().find(|key| key.id == self.key)?))
    }

    fn run(&self, state: &State, env: &dyn Environment) -> Result<()> {
        let Some((table, key)) = self.definition(state.catalog()) else { return Ok(()) };
        match &self.subject {
            Subject::Child(row_key) => {
                let Some(stored) = state.table(table.id)?.rows.get(row_key) else { return Ok(()) };
                let mut row = Vec::new();
                table.decode(stored, &mut row)?;
                state.check_parent(table.id, key.id, &row, env)
            }
            Subject::Parents(rows) => {
                let mut gone = Vec::new();
                for row in rows {
                    if !state.has_parent(table.id, key.id, row)? {
                        gone.push(&row[..]);
                    }
                }
                refuse_children(state, table, key, &gone, false, env)
            }
        }
    }
}

impl DeferredChecks {
    fn is_deferred(&self, constraint: ObjectId, deferral: Deferral) -> bool {
        let said = self.modes.iter().rev().find(|(named, _)| named.is_none_or(|named| named == constraint));
        deferral != Deferral::NotDeferrable
            && said.map_or(deferral == Deferral::InitiallyDeferred, |(_, deferred)| *deferred)
    }

    /// Runs the checks that are due, and keeps the others.
    fn add(&mut self, checks: Vec<Check>, writer: &mut Writer<'_>, env: &dyn Environment) -> Result<()> {
        for check in checks {
            let definition = check.definition(writer.state().catalog());
            if definition.is_some_and(|(_, key)| self.is_deferred(key.id, key.deferral)) {
                self.checks.push(check);
            } else {
                check.run(writer.state(), env)?;
            }
        }
        writer.check_deferred_unique(&|index| !self.is_deferred(index.id, index.deferral))
    }

    /// `SET CONSTRAINTS`, for every constraint if none is named.
    pub fn set_mode(
        &mut self,
        named: &[ObjectId],
        deferred: bool,
        writer: &mut Writer<'_>,
        env: &dyn Environment,
    ) -> Result<()> {
        if named.is_empty() {
            self.modes = vec![(None, deferred)];
        }
        self.modes.extend(named.iter().map(|constraint| (Some(*constraint), deferred)));
        let waiting = std::mem::take(&mut self.checks);
        self.add(waiting, writer, env)
    }

    pub fn run_all(&self, state: &State, env: &dyn Environment) -> Result<()> {
        self.checks.iter().try_for_each(|check| check.run(state, env))
    }

    /// Refuses a change of schema, from `before` to `after`, under a row that is waiting to be checked.
    pub fn refuse_restructuring(&self, before: &State, after: &State) -> Result<()> {
        for check in &self.checks {
            let Some((child, key)) = check.definition(before.catalog()) else { continue };
            let old = before.table(if let Subject::Child(_) = check.subject { child.id } else { key.parent })?;
            let is_intact =
                |new: &crate::mvcc::TableData| new.definition == old.definition && new.rows.is_same(&old.rows);
            if !after.table(old.definition.id).is_ok_and(is_intact) {
                bail!(
                    OBJECT_IN_USE,
                    "cannot change table \"{}\" because it has pending deferred checks",
                    old.definition.name
                );
            }
        }
        Ok(())
    }
}
