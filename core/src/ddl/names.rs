//! Finding what a statement names, and naming what it leaves unnamed.

use std::sync::Arc;

use super::Edit;
use crate::catalog::{Column, ColumnId, Namespace, Object, Schema, TEMPORARY_SCHEMA, Table};
use crate::sql::ast::{Ident, NewRelation, ObjectKind, ObjectName};
use crate::sql::{MAX_NAME_BYTES, clip};
use crate::types::{ObjectId, Text};
use crate::{Error, Result, SqlState};

/// What a name stands for.
#[derive(Clone)]
pub(super) enum Found {
    Object(Object),
    /// A table, and the index's place among its indexes.
    Index(Arc<Table>, usize),
}

impl Found {
    fn is(&self, kind: ObjectKind) -> bool {
        let Found::Object(object) = self else { return kind == ObjectKind::Index };
        match object {
            Object::Enum(_) | Object::Composite(_) | Object::Domain(_) if kind == ObjectKind::Type => true,
            _ => object.noun() == kind.noun(),
        }
    }
}

fn qualifier(name: &ObjectName) -> Vec<Text> {
    name.database.iter().chain(&name.schema).cloned().collect()
}

pub(super) fn wrong_kind(name: &ObjectName, kind: ObjectKind) -> Error {
    let article = if kind == ObjectKind::Index { "an" } else { "a" };
    err!(WRONG_OBJECT_TYPE, "\"{}\" is not {article} {}", name.name, kind.noun()).at(name.at)
}

/// Where `name` is among the columns of `relation`.
pub(super) fn column_position(columns: &[Column], relation: &str, name: &Ident) -> Result<usize> {
    columns.iter().position(|column| column.name == name.name).ok_or_else(|| {
        err!(UNDEFINED_COLUMN, "column \"{}\" of relation \"{relation}\" does not exist", name.name).at(name.at)
    })
}

pub(super) fn column_ids(table: &Table, names: &[Ident]) -> Result<Vec<ColumnId>> {
    super::check_count(names.len(), "columns in a list")?;
    let mut ids = Vec::new();
    for name in names {
        ids.push(table.columns[column_position(&table.columns, &table.name, name)?].id);
    }
    Ok(ids)
}

/// The name under which a column's `NOT NULL` is listed, and can be dropped.
pub(super) fn not_null_name(table: &str, column: &Column) -> Text {
    derive_name(table, std::slice::from_ref(&column.name), "not_null", &|_| false)
}

/// Whether a table or a domain has a constraint of this name.
pub(super) fn has_constraint(object: &Object, name: &str) -> bool {
    match object {
        Object::Table(table) => {
            table.checks.iter().any(|check| check.name == name)
                || table.foreign_keys.iter().any(|key| key.name == name)
                || table.indexes.iter().any(|index| index.is_constraint() && index.name == name)
        }
        Object::Domain(domain) => domain.checks.iter().any(|check| check.name == name),
        _ => false,
    }
}

pub(super) fn check_constraint_is_new(object: &Object, name: &str) -> Result<()> {
    if has_constraint(object, name) {
        bail!(DUPLICATE_OBJECT, "constraint \"{name}\" for {} \"{}\" already exists", object.noun(), object.name());
    }
    Ok(())
}

pub(super) fn missing_constraint(relation: &str, name: &Ident) -> Error {
    err!(UNDEFINED_OBJECT, "constraint \"{}\" of relation \"{relation}\" does not exist", name.name).at(name.at)
}

/// `owner_columns_suffix`, shortened as PostgreSQL shortens it, and numbered until it is not `taken`.
pub(super) fn derive_name(owner: &str, columns: &[Text], suffix: &str, taken: &dyn Fn(&str) -> bool) -> Text {
    let columns = columns.join("_");
    let separator = if columns.is_empty() { "" } else { "_" };
    let mut attempt = 0u32;
    loop {
        let suffix = if attempt == 0 { format!("_{suffix}") } else { format!("_{suffix}{attempt}") };
        let room = MAX_NAME_BYTES - suffix.len() - separator.len();
        // The longer part gives way first, and then both do.
        let columns_room = (room / 2).max(room.saturating_sub(owner.len())).min(columns.len());
        let name = format!("{}{separator}{}{suffix}", clip(owner, room - columns_room), clip(&columns, columns_room));
        if !taken(&name) {
            return name.into();
        }
        attempt += 1;
    }
}

impl Edit<'_, '_> {
    pub(super) fn database_of(&self, qualifier: Option<&Text>) -> Result<ObjectId> {
        Ok(self.catalog.database_named(qualifier.unwrap_or(&self.path.database))?.id)
    }

    /// Whatever has this name among the names that objects of `kind` use. It may be of another kind.
    pub(super) fn lookup(&self, kind: ObjectKind, name: &ObjectName, if_exists: bool) -> Result<Option<Found>> {
        let (catalog, noun) = (&self.catalog, kind.noun());
        let (found, code) = match kind {
            ObjectKind::Database => {
                let database = catalog.database_named(&name.to_string()).ok();
                (database.map(|it| Found::Object(Object::Database(it.clone()))), SqlState::INVALID_CATALOG_NAME)
            }
            ObjectKind::Schema => {
                let schema =
                    catalog.schema_named(self.database_of(name.schema.as_ref())?, &name.name, self.path.handle);
                (schema.map(|it| Found::Object(Object::Schema(it.clone()))), SqlState::INVALID_SCHEMA_NAME)
            }
            _ => {
                let schemas = catalog.searched_schemas(&self.path, &qualifier(name))?;
                if let (Some(schema), true, false) = (&name.schema, schemas.is_empty(), if_exists) {
                    return Err(err!(INVALID_SCHEMA_NAME, "schema \"{schema}\" does not exist").at(name.at));
                }
                let is_type = matches!(kind, ObjectKind::Type | ObjectKind::Domain);
                let found = schemas.into_iter().find_map(|schema| match is_type {
                    true => catalog.object_in(schema, Namespace::Type, &name.name).cloned().map(Found::Object),
                    false => self.relation_in(schema, &name.name),
                });
                let is_relation = !is_type && kind != ObjectKind::Index;
                (found, if is_relation { SqlState::UNDEFINED_TABLE } else { SqlState::UNDEFINED_OBJECT })
            }
        };
        if found.is_none() && !if_exists {
            let noun = if kind == ObjectKind::Table { "relation" } else { noun };
            return Err(Error::new(code, format!("{noun} \"{name}\" does not exist")).at(name.at));
        }
        Ok(found)
    }

    /// As [`Edit::lookup`], refusing an object of another kind.
    pub(super) fn find(&self, kind: ObjectKind, name: &ObjectName, if_exists: bool) -> Result<Option<Found>> {
        match self.lookup(kind, name, if_exists)? {
            Some(found) if !found.is(kind) => Err(wrong_kind(name, kind)),
            found => Ok(found),
        }
    }

    pub(super) fn find_table(&self, name: &ObjectName) -> Result<Arc<Table>> {
        match self.lookup(ObjectKind::Table, name, false)? {
            Some(Found::Object(Object::Table(table))) => Ok(table),
            _ => Err(wrong_kind(name, ObjectKind::Table)),
        }
    }

    pub(super) fn relation_in(&self, schema: ObjectId, name: &str) -> Option<Found> {
        if let Some(object) = self.catalog.object_in(schema, Namespace::Relation, name) {
            return Some(Found::Object(object.clone()));
        }
        let (table, index) = self.catalog.index_in(schema, name)?;
        Some(Found::Index(table.clone(), table.indexes.iter().position(|it| it.id == index.id)?))
    }

    pub(super) fn check_relation_is_new(&self, schema: ObjectId, name: &str) -> Result<()> {
        if self.relation_in(schema, name).is_some() {
            bail!(DUPLICATE_TABLE, "relation \"{name}\" already exists");
        }
        Ok(())
    }

    pub(super) fn check_type_is_new(&self, schema: ObjectId, name: &str) -> Result<()> {
        if self.catalog.object_in(schema, Namespace::Type, name).is_some() {
            bail!(DUPLICATE_OBJECT, "type \"{name}\" already exists");
        }
        Ok(())
    }

    /// The schema that a new object goes in. The handle's temporary schema is made at first need.
    pub(super) fn schema_for(&mut self, name: &ObjectName, temporary: bool) -> Result<ObjectId> {
        let first_on_path = self.path.schemas.first().filter(|_| !temporary);
        let in_temporary = name.schema.as_ref().or(first_on_path).map_or(temporary, |it| it == TEMPORARY_SCHEMA);
        if !in_temporary {
            let schema =
                self.catalog.creation_schema(&self.path, &qualifier(name)).map_err(|error| error.at(name.at))?;
            if temporary {
                bail!(INVALID_TABLE_DEFINITION, "cannot create temporary relation in non-temporary schema");
            }
            return Ok(schema.id);
        }
        let schema = Schema::temporary(self.database_of(name.database.as_ref())?, self.path.handle);
        let id = schema.id;
        if self.catalog.get(id).is_none() {
            self.catalog.put(schema);
        }
        Ok(id)
    }

    /// The schema for a new relation whose name is free; `None` if `IF NOT EXISTS` applies.
    pub(super) fn schema_for_relation(&mut self, new: &NewRelation) -> Result<Option<ObjectId>> {
        let schema = self.schema_for(&new.name, new.temporary)?;
        match self.check_relation_is_new(schema, &new.name.name) {
            Err(_) if new.if_not_exists => Ok(None),
            outcome => outcome.map(|()| Some(schema)),
        }
    }

    pub(super) fn is_constraint_name(&self, schema: ObjectId, name: &str) -> bool {
        self.catalog.children(schema).any(|object| has_constraint(object, name))
    }

    /// The name given to a check or a foreign key of `owner`, or else one derived from `columns`.
    pub(super) fn constraint_name(
        &self,
        owner: ObjectId,
        given: Option<&Text>,
        columns: &[Text],
        suffix: &str,
    ) -> Result<Text> {
        let owner = self.object(owner)?;
        match given {
            Some(name) => check_constraint_is_new(&owner, name).map(|()| name.clone()),
            None => {
                Ok(derive_name(owner.name(), columns, suffix, &|name| self.is_constraint_name(owner.parent(), name)))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::derive_name;

    #[test]
    fn long_names_are_shortened_evenly_and_numbered() {
        let (table, column) = ("t".repeat(60), ["c".repeat(40).into()]);
        let expected = format!("{}_{}_key", "t".repeat(29), "c".repeat(29));
        assert_eq!(derive_name(&table, &column, "key", &|_| false), expected);
        let numbered = format!("{}_{}_key1", "t".repeat(29), "c".repeat(28));
        assert_eq!(derive_name(&table, &column, "key", &|name| name == expected), numbered);
        assert_eq!(derive_name("t", &[], "pkey", &|_| false), "t_pkey");
    }
}
