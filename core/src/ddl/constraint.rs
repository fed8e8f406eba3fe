//! Checks, keys and foreign keys.

use std::sync::Arc;

use super::Edit;
use super::index::make_primary;
use super::names::{Found, check_constraint_is_new, column_ids, column_position, has_constraint, missing_constraint};
use super::object::checks_mut;
use crate::Result;
use crate::catalog::{
    Check, ColumnId, Deferral, ForeignKey, Index, IndexKey, IndexRole, Object, ReferentialAction, Table, is_temporary,
};
use crate::plan::bind::Purpose;
use crate::sql::ast::{self, Constraint, ConstraintKind, Expr, Ident, Sourced, Timing};
use crate::types::cast::{self, CastContext};
use crate::types::{ObjectId, Text, Type};

fn deferral(timing: Timing) -> Deferral {
    match timing {
        Timing { initially_deferred: true, .. } => Deferral::InitiallyDeferred,
        Timing { deferrable: true, .. } => Deferral::InitiallyImmediate,
        _ => Deferral::NotDeferrable,
    }
}

fn names_of(columns: &[Ident]) -> Vec<Text> {
    columns.iter().map(|column| column.name.clone()).collect()
}

fn has_repeats(columns: &[ColumnId]) -> bool {
    columns.iter().enumerate().any(|(position, column)| columns[..position].contains(column))
}

/// Whether two keys in one `CREATE TABLE` would have the same index.
fn is_same_key(first: &Constraint, second: &Constraint) -> bool {
    let shape = |constraint: &Constraint| match &constraint.kind {
        ConstraintKind::Key { columns, include, nulls_distinct, .. } => {
            Some((names_of(columns), names_of(include), *nulls_distinct, constraint.timing))
        }
        _ => None,
    };
    shape(first).is_some() && shape(first) == shape(second) && stage(second) != Stage::PrimaryKey
}

/// Constraints are added in this order, so that a foreign key can refer to a key written after it.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Check,
    PrimaryKey,
    Unique,
    ForeignKey,
}

fn stage(constraint: &Constraint) -> Stage {
    match constraint.kind {
        ConstraintKind::NotNull(_) | ConstraintKind::Check(_) => Stage::Check,
        ConstraintKind::Key { primary: true, .. } => Stage::PrimaryKey,
        ConstraintKind::Key { .. } | ConstraintKind::KeyUsingIndex { .. } => Stage::Unique,
        ConstraintKind::ForeignKey(_) => Stage::ForeignKey,
    }
}

/// Checks that each column of a foreign key can be compared with the one that it refers to.
pub(super) fn check_key_types(child: &Table, parent: &Table, key: &ForeignKey) -> Result<()> {
    let is_instant = |ty: &Type| matches!(ty, Type::Date | Type::Timestamp | Type::TimestampTz);
    for (from, to) in key.columns.iter().zip(&key.parent_columns) {
        let (Some(from), Some(to)) = (child.column(*from), parent.column(*to)) else { continue };
        let comparable = match (&from.ty, &to.ty) {
            (from, to) if from == to => true,
            (Type::Array(_), _) => false,
            (Type::Float8, Type::Float4) => true,
            (from, to) if from.is_integer() && to.is_integer() || is_instant(from) && is_instant(to) => true,
            (from, to) => cast::context(from, to) == Some(CastContext::Implicit),
        };
        if !comparable {
            let detail = format!(
                "Key columns \"{}\" and \"{}\" are of incompatible types: {} and {}.",
                from.name, to.name, from.ty, to.ty
            );
            let error = err!(DATATYPE_MISMATCH, "foreign key constraint \"{}\" cannot be implemented", key.name);
            return Err(error.with_detail(detail));
        }
    }
    Ok(())
}

/// The unique index that a foreign key refers to, and its columns in the foreign key's order.
fn referenced_key(parent: &Table, referenced: &[Ident]) -> Result<(ObjectId, Vec<ColumnId>)> {
    let name = &parent.name;
    let mut columns = column_ids(parent, referenced)?;
    if has_repeats(&columns) {
        bail!(INVALID_FOREIGN_KEY, "foreign key referenced-columns list must not contain duplicates");
    }
    let mut candidates: Vec<&Arc<Index>> = Vec::new();
    if columns.is_empty() {
        let Some(key) = parent.primary_key() else {
            bail!(UNDEFINED_OBJECT, "there is no primary key for referenced table \"{name}\"");
        };
        columns.extend(key.keys.iter().filter_map(IndexKey::column));
        candidates.push(key);
    } else {
        candidates.extend(parent.indexes.iter().filter(|index| {
            let covers = |column: &ColumnId| index.keys.iter().any(|key| key.column() == Some(*column));
            index.is_unique()
                && index.predicate.is_none()
                && index.keys.len() == columns.len()
                && columns.iter().all(covers)
        }));
    }
    match candidates.iter().find(|index| index.deferral == Deferral::NotDeferrable) {
        Some(index) => Ok((index.id, columns)),
        None if candidates.is_empty() => {
            bail!(
                INVALID_FOREIGN_KEY,
                "there is no unique constraint matching given keys for referenced table \"{name}\""
            )
        }
        None => bail!(OBJECT_NOT_IN_PREREQUISITE_STATE, "cannot use a deferrable key for referenced table \"{name}\""),
    }
}

impl Edit<'_, '_> {
    /// Adds one statement's constraints to a table. A new table's need no validating, and its repeated keys merge.
    pub(super) fn add_constraints(&mut self, table: ObjectId, constraints: &[&Constraint], is_new: bool) -> Result<()> {
        super::check_count(constraints.len(), "constraints")?;
        let mut added: Vec<&Constraint> = Vec::new();
        for current in [Stage::Check, Stage::PrimaryKey, Stage::Unique, Stage::ForeignKey] {
            for &constraint in constraints.iter().filter(|constraint| stage(constraint) == current) {
                if is_new && added.iter().any(|earlier| is_same_key(earlier, constraint)) {
                    continue;
                }
                let twins = constraints.iter().filter(|other| is_new && is_same_key(constraint, other));
                let name = constraint.name.as_ref().or(twins.filter_map(|twin| twin.name.as_ref()).next());
                self.add_constraint(table, constraint, name, is_new || !constraint.not_valid)?;
                added.push(constraint);
            }
        }
        Ok(())
    }

    fn add_constraint(
        &mut self,
        id: ObjectId,
        constraint: &Constraint,
        name: Option<&Text>,
        validated: bool,
    ) -> Result<()> {
        let mut table = self.table(id)?;
        let deferral = deferral(constraint.timing);
        match &constraint.kind {
            ConstraintKind::Check(expr) => return self.add_check(id, name, expr, validated),
            ConstraintKind::NotNull(column) => {
                let position = column_position(&table.columns, &table.name, column)?;
                table.columns[position].not_null = true;
            }
            ConstraintKind::Key { primary, columns, include, nulls_distinct } => {
                let ids = column_ids(&table, columns)?;
                if has_repeats(&ids) {
                    bail!(DUPLICATE_COLUMN, "a column appears twice in a key of table \"{}\"", table.name);
                }
                let index = Index {
                    role: if *primary { IndexRole::PrimaryKey } else { IndexRole::UniqueConstraint },
                    deferral,
                    keys: ids.into_iter().map(IndexKey::ascending).collect(),
                    include: column_ids(&table, include)?,
                    nulls_not_distinct: !nulls_distinct,
                    ..Index::default()
                };
                return self.add_index(id, index, name, names_of(columns));
            }
            ConstraintKind::KeyUsingIndex { primary, index } => {
                self.promote_index(&mut table, index, name, *primary, deferral)?;
            }
            ConstraintKind::ForeignKey(written) => {
                let name = self.constraint_name(id, name, &names_of(&written.columns), "fkey")?;
                let key = ForeignKey { id: self.new_id(id), name, deferral, validated, ..ForeignKey::default() };
                let key = self.foreign_key(&table, written, key)?;
                table.foreign_keys.push(key);
            }
        }
        self.catalog.put(table);
        Ok(())
    }

    /// Adds a check to a table or a domain.
    pub(super) fn add_check(
        &mut self,
        id: ObjectId,
        name: Option<&Text>,
        expr: &Sourced<Expr>,
        validated: bool,
    ) -> Result<()> {
        let mut owner = self.object(id)?;
        let expr = match &owner {
            Object::Domain(domain) => self.stored(expr, Purpose::DomainCheck(domain)),
            _ => self.stored(expr, Purpose::Check(self.catalog.table(id)?)),
        }?;
        let read: Vec<Text> = owner.columns().iter().filter(|it| expr.uses(it.id)).map(|it| it.name.clone()).collect();
        let name = self.constraint_name(id, name, if read.len() == 1 { &read } else { &[] }, "check")?;
        let check = Check { id: self.new_id(id), name, expr, validated, comment: None };
        if let Some(checks) = checks_mut(&mut owner) {
            checks.push(check);
        }
        self.catalog.put(owner);
        Ok(())
    }

    /// `ADD PRIMARY KEY USING INDEX` and `ADD UNIQUE USING INDEX`.
    fn promote_index(
        &mut self,
        table: &mut Table,
        index: &Ident,
        name: Option<&Text>,
        primary: bool,
        deferral: Deferral,
    ) -> Result<()> {
        let old = &index.name;
        let position = match self.relation_in(table.schema, old) {
            Some(Found::Index(owner, position)) if owner.id == table.id => position,
            Some(_) => bail!(OBJECT_NOT_IN_PREREQUISITE_STATE, "\"{old}\" is not an index of table \"{}\"", table.name),
            None => bail!(UNDEFINED_OBJECT, "index \"{old}\" does not exist"),
        };
        let mut index = Index::clone(&table.indexes[position]);
        if index.is_constraint() {
            bail!(OBJECT_NOT_IN_PREREQUISITE_STATE, "index \"{old}\" is already associated with a constraint");
        }
        let is_plain = |key: &IndexKey| key.column().is_some_and(|column| *key == IndexKey::ascending(column));
        if !index.is_unique() || index.predicate.is_some() || !index.keys.iter().all(is_plain) {
            bail!(WRONG_OBJECT_TYPE, "\"{old}\" is not a unique index on whole columns in their default order");
        }
        if let Some(name) = name.filter(|name| *name != old) {
            self.check_relation_is_new(table.schema, name)?;
            index.name = name.clone();
        }
        check_constraint_is_new(&self.object(table.id)?, &index.name)?;
        if deferral != Deferral::NotDeferrable
            && self.catalog.references_to(table.id).any(|(_, key)| key.parent_index == index.id)
        {
            bail!(OBJECT_NOT_IN_PREREQUISITE_STATE, "index \"{old}\" backs a foreign key, so it cannot be deferrable");
        }
        if primary {
            make_primary(table, &index)?;
        }
        (index.role, index.deferral) =
            (if primary { IndexRole::PrimaryKey } else { IndexRole::UniqueConstraint }, deferral);
        table.indexes[position] = Arc::new(index);
        Ok(())
    }

    /// Completes `key` from what was written.
    fn foreign_key(&self, table: &Table, written: &ast::ForeignKey, mut key: ForeignKey) -> Result<ForeignKey> {
        use ReferentialAction::*;
        let parent = self.find_table(&written.table)?;
        if is_temporary(parent.id) != is_temporary(table.id) {
            bail!(INVALID_TABLE_DEFINITION, "a foreign key cannot join a temporary table and a permanent one");
        }
        key.columns = column_ids(table, &written.columns)?;
        key.on_delete_columns = column_ids(table, &written.delete_sets)?;
        if !key.on_delete_columns.iter().all(|column| key.columns.contains(column)) {
            bail!(INVALID_COLUMN_REFERENCE, "a column in an ON DELETE SET action must be part of the foreign key");
        }
        (key.parent, key.match_full) = (parent.id, written.match_full);
        (key.on_update, key.on_delete) = (written.on_update, written.on_delete);
        (key.parent_index, key.parent_columns) = referenced_key(&parent, &written.referenced)?;
        let writes =
            matches!(key.on_update, Cascade | SetNull | SetDefault) || matches!(key.on_delete, SetNull | SetDefault);
        if writes && table.columns.iter().any(|column| column.generated.is_some() && key.columns.contains(&column.id)) {
            bail!(SYNTAX_ERROR, "invalid action for foreign key constraint containing generated column");
        }
        if key.columns.len() != key.parent_columns.len() {
            bail!(INVALID_FOREIGN_KEY, "number of referencing and referenced columns for foreign key disagree");
        }
        check_key_types(table, &parent, &key)?;
        Ok(key)
    }

    /// `VALIDATE CONSTRAINT`, or with a timing `ALTER CONSTRAINT`.
    pub(super) fn alter_constraint(&mut self, mut object: Object, name: &Ident, timing: Option<Timing>) -> Result<()> {
        if !has_constraint(&object, &name.name) {
            return Err(missing_constraint(object.name(), name));
        }
        let check = checks_mut(&mut object).and_then(|checks| checks.iter_mut().find(|check| check.name == name.name));
        if let (Some(check), None) = (check, timing) {
            check.validated = true;
        } else if let Object::Table(table) = &mut object
            && let Some(key) = Arc::make_mut(table).foreign_keys.iter_mut().find(|key| key.name == name.name)
        {
            key.validated |= timing.is_none();
            key.deferral = timing.map_or(key.deferral, deferral);
        } else {
            bail!(
                WRONG_OBJECT_TYPE,
                "constraint \"{}\" of \"{}\" is of the wrong kind for this",
                name.name,
                object.name()
            );
        }
        self.catalog.put(object);
        Ok(())
    }
}
