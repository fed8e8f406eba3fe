//! What all objects have in common (a name, a home and a comment), and the containers: databases and schemas.

use std::sync::Arc;

use super::Edit;
use super::names::{Found, check_constraint_is_new, column_position, missing_constraint, wrong_kind};
use super::table::check_column_is_new;
use crate::Result;
use crate::catalog::{
    Check, Column, DEFAULT_DATABASE, DEFAULT_SCHEMA, Database, Namespace, Object, Schema, TEMPORARY_SCHEMA,
    is_temporary,
};
use crate::sql::ast::{Ddl, Ident, ObjectKind, ObjectName, Part};
use crate::sql::is_among;
use crate::types::{ObjectId, Text};

/// The name and comment of an object, a column or a constraint.
struct Label<'a> {
    name: &'a mut Text,
    comment: &'a mut Option<Text>,
}

/// An object's label, and its schema if it is in one.
fn header(object: &mut Object) -> (Label<'_>, Option<&mut ObjectId>) {
    macro_rules! header {
        ($object:ident, $it:ident => $name:expr, $schema:expr) => {{
            let $it = Arc::make_mut($object);
            (Label { name: &mut $name, comment: &mut $it.comment }, $schema)
        }};
    }
    match object {
        Object::Database(object) => header!(object, it => it.name, None),
        Object::Schema(object) => header!(object, it => it.name, None),
        Object::Table(object) => header!(object, it => it.name, Some(&mut it.schema)),
        Object::Sequence(object) => header!(object, it => it.name, Some(&mut it.schema)),
        Object::View(object) => header!(object, it => it.name, Some(&mut it.schema)),
        Object::Enum(object) => header!(object, it => Arc::make_mut(&mut it.ty).name, Some(&mut it.schema)),
        Object::Composite(object) => header!(object, it => it.name, Some(&mut it.schema)),
        Object::Domain(object) => header!(object, it => it.name, Some(&mut it.schema)),
        Object::PropertyGraph(object) => header!(object, it => it.name, Some(&mut it.schema)),
    }
}

pub(super) fn columns_mut(object: &mut Object) -> Result<&mut Vec<Column>> {
    match object {
        Object::Table(table) => Ok(&mut Arc::make_mut(table).columns),
        Object::View(view) => Ok(&mut Arc::make_mut(view).columns),
        Object::Composite(composite) => Ok(&mut Arc::make_mut(composite).columns),
        _ => bail!(WRONG_OBJECT_TYPE, "{} \"{}\" has no columns", object.noun(), object.name()),
    }
}

pub(super) fn checks_mut(object: &mut Object) -> Option<&mut Vec<Check>> {
    match object {
        Object::Table(table) => Some(&mut Arc::make_mut(table).checks),
        Object::Domain(domain) => Some(&mut Arc::make_mut(domain).checks),
        _ => None,
    }
}

fn part_label<'a>(object: &'a mut Object, part: &Part) -> Result<Label<'a>> {
    let relation = object.name().clone();
    let name = match part {
        Part::Constraint(name) => name,
        Part::Column(name) => {
            let columns = columns_mut(object)?;
            let position = column_position(columns, &relation, name)?;
            let column = &mut columns[position];
            return Ok(Label { name: &mut column.name, comment: &mut column.comment });
        }
    };
    let mut labels = Vec::new();
    let checks = match object {
        Object::Table(table) => {
            let table = Arc::make_mut(table);
            let keys = table.indexes.iter_mut().filter(|index| index.is_constraint() && index.name == name.name);
            labels.extend(keys.map(Arc::make_mut).map(|it| Label { name: &mut it.name, comment: &mut it.comment }));
            labels
                .extend(table.foreign_keys.iter_mut().map(|it| Label { name: &mut it.name, comment: &mut it.comment }));
            &mut table.checks[..]
        }
        Object::Domain(domain) => &mut Arc::make_mut(domain).checks,
        _ => &mut [],
    };
    labels.extend(checks.iter_mut().map(|it| Label { name: &mut it.name, comment: &mut it.comment }));
    labels.into_iter().find(|label| *label.name == name.name).ok_or_else(|| missing_constraint(&relation, name))
}

/// The extensions whose features are built in need no installing.
pub(super) fn check_extension(name: &str) -> Result<()> {
    if !is_among(name, "vector btree_gin") {
        let error = err!(FEATURE_NOT_SUPPORTED, "extension \"{name}\" is not available");
        return Err(error.with_hint("Only vector and btree_gin exist, and both are built in."));
    }
    Ok(())
}

impl Edit<'_, '_> {
    fn check_database_is_new(&self, name: &str) -> Result<()> {
        if self.catalog.database_named(name).is_ok() {
            bail!(DUPLICATE_DATABASE, "database \"{name}\" already exists");
        }
        Ok(())
    }

    pub(super) fn check_database_is_idle(&self, name: &str) -> Result<()> {
        if name == DEFAULT_DATABASE || name == self.path.database {
            bail!(OBJECT_IN_USE, "cannot drop or rename the default or the currently open database \"{name}\"");
        }
        Ok(())
    }

    pub(super) fn create_database(&mut self, name: &Text, if_not_exists: bool) -> Result<()> {
        if let Err(error) = self.check_database_is_new(name) {
            return if if_not_exists { Ok(()) } else { Err(error) };
        }
        let (database, schema) = (self.writer.new_id(false), self.writer.new_id(false));
        self.catalog.put(Database { id: database, name: name.clone(), comment: None });
        self.catalog.put(Schema { id: schema, database, name: DEFAULT_SCHEMA.into(), owner: None, comment: None });
        Ok(())
    }

    fn check_schema_is_new(&self, database: ObjectId, name: &str) -> Result<()> {
        if name.starts_with("pg_") {
            let error = err!(RESERVED_NAME, "unacceptable schema name \"{name}\"");
            return Err(error.with_detail("The prefix \"pg_\" is reserved for system schemas."));
        }
        if name == "information_schema" || self.catalog.schema_named(database, name, self.path.handle).is_some() {
            bail!(DUPLICATE_SCHEMA, "schema \"{name}\" already exists");
        }
        Ok(())
    }

    pub(super) fn create_schema(&mut self, name: &Text, if_not_exists: bool, elements: &[Ddl]) -> Result<()> {
        let database = self.database_of(None)?;
        if let Err(error) = self.check_schema_is_new(database, name) {
            return if if_not_exists && !name.starts_with("pg_") { Ok(()) } else { Err(error) };
        }
        let id = self.writer.new_id(false);
        self.catalog.put(Schema { id, database, name: name.clone(), owner: None, comment: None });
        self.path.schemas.insert(0, name.clone());
        // Each kind may refer to those before it, in whatever order they were written.
        for stage in 0..4 {
            for element in elements {
                let (rank, target) = match element {
                    Ddl::CreateSequence(sequence, _) => (0, &sequence.name),
                    Ddl::CreateTable(table, _) => (1, &table.name),
                    Ddl::CreateView(view) => (2, &view.view.name),
                    Ddl::CreateIndex(index) => (3, &index.table),
                    _ => bail!(SYNTAX_ERROR, "CREATE SCHEMA cannot contain this statement"),
                };
                if target.schema.as_ref().is_some_and(|schema| schema != name) {
                    bail!(INVALID_OBJECT_DEFINITION, "\"{target}\" is not in the schema being created, \"{name}\"");
                }
                if rank == stage {
                    self.run(element, &[])?;
                }
            }
        }
        Ok(())
    }

    /// Refuses to give `object` this name in this schema if anything else has it.
    fn check_place_is_free(&self, object: &Object, schema: ObjectId, name: &str) -> Result<()> {
        if object.is_in(Namespace::Relation) {
            self.check_relation_is_new(schema, name)?;
        }
        if object.is_in(Namespace::Type) {
            self.check_type_is_new(schema, name)?;
        }
        Ok(())
    }

    pub(super) fn rename(&mut self, found: Found, name: &Text) -> Result<()> {
        let mut object = match found {
            Found::Object(object) => object,
            Found::Index(mut table, position) => {
                self.check_relation_is_new(table.schema, name)?;
                if table.indexes[position].is_constraint() {
                    check_constraint_is_new(&Object::Table(table.clone()), name)?;
                }
                Arc::make_mut(&mut Arc::make_mut(&mut table).indexes[position]).name = name.clone();
                self.catalog.put(Object::Table(table));
                return Ok(());
            }
        };
        match &object {
            Object::Database(database) => {
                self.check_database_is_idle(&database.name)?;
                self.check_database_is_new(name)?;
            }
            Object::Schema(schema) if schema.owner.is_some() => {
                bail!(RESERVED_NAME, "cannot rename {TEMPORARY_SCHEMA}")
            }
            Object::Schema(schema) => self.check_schema_is_new(schema.database, name)?,
            _ => self.check_place_is_free(&object, object.parent(), name)?,
        }
        *header(&mut object).0.name = name.clone();
        self.catalog.put(object);
        Ok(())
    }

    pub(super) fn rename_part(&mut self, mut object: Object, part: &Part, name: &Text) -> Result<()> {
        part_label(&mut object, part)?;
        match part {
            Part::Column(_) => check_column_is_new(object.columns(), &Ident { name: name.clone(), at: 0 })
                .map_err(crate::Error::without_position)?,
            Part::Constraint(old) => {
                if let Some(index @ Found::Index(..)) = self.relation_in(object.parent(), &old.name)
                    && matches!(&index, Found::Index(table, at) if table.id == object.id() && table.indexes[*at].is_constraint())
                {
                    return self.rename(index, name);
                }
                check_constraint_is_new(&object, name)?;
            }
        }
        *part_label(&mut object, part)?.name = name.clone();
        self.put_row_type(object)
    }

    /// Moves an object, with a table's indexes and owned sequences.
    pub(super) fn set_schema(&mut self, object: Object, name: &Text) -> Result<()> {
        if matches!(&object, Object::Sequence(sequence) if sequence.owner.is_some()) {
            bail!(FEATURE_NOT_SUPPORTED, "cannot move an owned sequence into another schema");
        }
        if name == TEMPORARY_SCHEMA || is_temporary(object.id()) {
            bail!(FEATURE_NOT_SUPPORTED, "cannot move objects into or out of temporary schemas");
        }
        let database = self.catalog.database(self.catalog.schema(object.parent())?.database)?.name.clone();
        let schema = self.catalog.creation_schema(&self.path, &[database, name.clone()])?.id;
        if schema == object.parent() {
            return Ok(());
        }
        if let Object::Table(table) = &object {
            table.indexes.iter().try_for_each(|index| self.check_relation_is_new(schema, &index.name))?;
        }
        let mut moving: Vec<Object> = self.owned_sequences(object.id()).into_iter().map(Object::from).collect();
        moving.push(object);
        for mut object in moving {
            self.check_place_is_free(&object, schema, object.name())?;
            if let (_, Some(home)) = header(&mut object) {
                *home = schema;
            }
            self.catalog.put(object);
        }
        Ok(())
    }

    pub(super) fn comment(
        &mut self,
        kind: ObjectKind,
        name: &ObjectName,
        part: Option<&Part>,
        text: Option<Text>,
    ) -> Result<()> {
        let found = if part.is_some() { self.lookup(kind, name, false) } else { self.find(kind, name, false) }?;
        let object = match (found, part) {
            (Some(Found::Object(mut object)), _) => {
                let label = match part {
                    Some(part) => part_label(&mut object, part)?,
                    None => header(&mut object).0,
                };
                *label.comment = text;
                object
            }
            (Some(Found::Index(mut table, position)), None) => {
                Arc::make_mut(&mut Arc::make_mut(&mut table).indexes[position]).comment = text;
                Object::Table(table)
            }
            _ => return Err(wrong_kind(name, kind)),
        };
        self.catalog.put(object);
        Ok(())
    }
}
