//! `DROP` and `TRUNCATE`.
//!
//! There is no table of dependencies. What was named is removed, and the catalog is then swept for references to
//! things that are gone, until there are none. What exists only for its owner, such as an index on a dropped
//! column, goes silently. Anything else goes only with `CASCADE`.

use std::sync::Arc;

use super::Edit;
use super::names::Found;
use super::object::{checks_mut, columns_mut};
use crate::Result;
use crate::catalog::{Catalog, Column, ColumnId, IndexKey, Object, StoredExpr, Table, defining_object};
use crate::sql::ast::{Ident, ObjectKind, ObjectName};
use crate::types::ObjectId;

pub(super) fn remove_objects(catalog: &mut Catalog, ids: &[ObjectId], cascade: bool) -> Result<()> {
    let removed: Vec<Object> = ids.iter().filter_map(|id| catalog.remove(*id)).collect();
    let subject = match &removed[..] {
        [only] => format!("{} {}", only.noun(), only.name()),
        _ => "the named objects".into(),
    };
    Sweep::new(catalog, subject, cascade).run()
}

struct Sweep<'a> {
    catalog: &'a mut Catalog,
    /// Those dropped from objects that remain.
    columns: Vec<ColumnId>,
    cascade: bool,
    /// What is being dropped, for the message.
    subject: String,
}

impl Sweep<'_> {
    fn new(catalog: &mut Catalog, subject: String, cascade: bool) -> Sweep<'_> {
        Sweep { catalog, columns: Vec::new(), cascade, subject }
    }

    fn run(mut self) -> Result<()> {
        loop {
            let before = self.catalog.clone();
            for object in before.objects() {
                // Removing a column renews the copies of its row type, so take the object as it is now.
                if let Some(current) = self.catalog.get(object.id()).cloned() {
                    self.mend(current)?;
                }
            }
            if self.catalog.version() == before.version() {
                return Ok(());
            }
        }
    }

    /// The id is an object's, or that of a primary key by which a view groups.
    fn is_gone(&self, id: ObjectId) -> bool {
        self.catalog.get(id).is_none() && self.catalog.tables().all(|table| table.index(id).is_none())
    }

    fn any_dropped(&self, columns: &[ColumnId]) -> bool {
        columns.iter().any(|column| self.columns.contains(column))
    }

    fn is_broken(&self, expr: &StoredExpr) -> bool {
        expr.objects.iter().any(|object| self.is_gone(object.id))
            || self.columns.iter().any(|column| expr.uses(*column))
    }

    /// Whether `expr` reads a column dropped from its own `table`, as opposed to a field of some row type.
    fn goes_with_column(&self, expr: &StoredExpr, table: ObjectId) -> bool {
        expr.columns.iter().any(|column| column.used && column.relation == table && self.columns.contains(&column.id))
    }

    /// Allows a dependent to go, or refuses the whole statement.
    fn take(&self, noun: &str, name: &str, owner: Option<&Object>) -> Result<()> {
        if self.cascade {
            return Ok(());
        }
        let owner = owner.map_or(String::new(), |owner| format!(" of {} {}", owner.noun(), owner.name()));
        Err(err!(DEPENDENT_OBJECTS_STILL_EXIST, "cannot drop {} because other objects depend on it", self.subject)
            .with_detail(format!("{noun} {name}{owner} depends on it."))
            .with_hint("Use DROP ... CASCADE to drop the dependent objects too."))
    }

    fn has_lost_key(&self, table: &Table) -> bool {
        let lost = |parent: &Arc<Table>, index| parent.index(index).is_none();
        table
            .foreign_keys
            .iter()
            .any(|key| self.catalog.table(key.parent).map_or(true, |it| lost(it, key.parent_index)))
    }

    fn mend(&mut self, object: Object) -> Result<()> {
        let (objects, columns) = object.dependencies();
        let intact = !objects.iter().any(|id| self.is_gone(*id)) && !self.any_dropped(&columns);
        if intact && !matches!(&object, Object::Table(table) if self.has_lost_key(table)) {
            return Ok(());
        }
        let is_homeless = self.is_gone(object.parent());
        let loses_parts = match &object {
            Object::Table(_) | Object::Composite(_) => true,
            Object::Domain(domain) => {
                !domain.base.into_iter().chain(defining_object(&domain.ty)).any(|id| self.is_gone(id))
            }
            _ => false,
        };
        if loses_parts && !is_homeless {
            let mended = self.without_broken_parts(&object)?;
            if mended != object {
                self.catalog.put(mended);
            }
            return Ok(());
        }
        if is_homeless || !matches!(object, Object::Sequence(_)) {
            self.take(object.noun(), object.name(), None)?;
        }
        self.catalog.remove(object.id());
        Ok(())
    }

    fn without_broken_parts(&mut self, original: &Object) -> Result<Object> {
        let mut object = original.clone();
        if let Ok(columns) = columns_mut(&mut object) {
            for column in std::mem::take(columns) {
                columns.extend(self.mend_column(column, original)?);
            }
        }
        if let Some(checks) = checks_mut(&mut object) {
            for check in
                std::mem::take(checks).into_iter().filter(|check| !self.goes_with_column(&check.expr, original.id()))
            {
                if self.is_broken(&check.expr) {
                    self.take("constraint", &check.name, Some(original))?;
                } else {
                    checks.push(check);
                }
            }
        }
        match &mut object {
            Object::Table(table) => self.mend_keys(Arc::make_mut(table), original)?,
            Object::Domain(domain) if domain.default.as_ref().is_some_and(|it| self.is_broken(it)) => {
                self.take("default", "value", Some(original))?;
                Arc::make_mut(domain).default = None;
            }
            _ => {}
        }
        Ok(object)
    }

    fn mend_column(&mut self, mut column: Column, owner: &Object) -> Result<Option<Column>> {
        let lost_type = column.domain.into_iter().chain(defining_object(&column.ty)).any(|id| self.is_gone(id));
        let broken = |expr: &StoredExpr| self.is_broken(expr);
        if lost_type || column.generated.as_ref().is_some_and(broken) {
            self.take("column", &column.name, Some(owner))?;
            self.columns.push(column.id);
            return Ok(None);
        }
        if column.default.as_ref().is_some_and(broken) || column.identity.is_some_and(|it| self.is_gone(it.sequence)) {
            self.take("default value for column", &column.name, Some(owner))?;
            (column.default, column.identity) = (None, None);
        }
        Ok(Some(column))
    }

    fn mend_keys(&self, table: &mut Table, original: &Object) -> Result<()> {
        for index in std::mem::take(&mut table.indexes) {
            let columns: Vec<ColumnId> =
                index.keys.iter().filter_map(IndexKey::column).chain(index.include.clone()).collect();
            if self.any_dropped(&columns) || index.expressions().any(|expr| self.goes_with_column(expr, table.id)) {
                continue;
            }
            if index.expressions().any(|expr| self.is_broken(expr)) {
                self.take("index", &index.name, None)?;
            } else {
                table.indexes.push(index);
            }
        }
        for key in std::mem::take(&mut table.foreign_keys).into_iter().filter(|key| !self.any_dropped(&key.columns)) {
            let parent = self.catalog.table(key.parent).ok();
            if self.any_dropped(&key.parent_columns) || parent.is_none_or(|it| it.index(key.parent_index).is_none()) {
                self.take("constraint", &key.name, Some(original))?;
            } else {
                table.foreign_keys.push(key);
            }
        }
        Ok(())
    }
}

impl Edit<'_, '_> {
    fn sweep(&mut self, subject: String, columns: Vec<ColumnId>, cascade: bool) -> Result<()> {
        Sweep { columns, ..Sweep::new(&mut self.catalog, subject, cascade) }.run()
    }

    pub(super) fn drop(
        &mut self,
        kind: ObjectKind,
        names: &[ObjectName],
        if_exists: bool,
        cascade: bool,
    ) -> Result<()> {
        let (mut objects, mut indexes) = (Vec::new(), Vec::new());
        for name in names {
            match self.find(kind, name, if_exists)? {
                Some(Found::Object(object)) => objects.extend(self.dropped_with(&object)?),
                Some(Found::Index(table, position)) => indexes.push((table.id, table.indexes[position].clone())),
                None => {}
            }
        }
        for (table, index) in &indexes {
            if index.is_constraint() {
                let name = &index.name;
                let error =
                    err!(DEPENDENT_OBJECTS_STILL_EXIST, "cannot drop index {name} because a constraint requires it");
                return Err(error.with_hint(format!("You can drop constraint {name} instead.")));
            }
            let mut table = self.table(*table)?;
            table.indexes.retain(|other| other.id != index.id);
            self.catalog.put(table);
        }
        match indexes.first() {
            Some((_, index)) => self.sweep(format!("index {}", index.name), Vec::new(), cascade),
            None => remove_objects(&mut self.catalog, &objects, cascade),
        }
    }

    /// The object, and everything in it if it is a database.
    fn dropped_with(&self, object: &Object) -> Result<Vec<ObjectId>> {
        let mut ids = vec![object.id()];
        match object {
            Object::Database(database) => {
                self.check_database_is_idle(&database.name)?;
                for schema in self.catalog.children(database.id) {
                    ids.extend(self.catalog.children(schema.id()).chain([schema]).map(Object::id));
                }
            }
            Object::Sequence(sequence) if sequence.is_identity(&self.catalog) => {
                let name = &sequence.name;
                bail!(
                    DEPENDENT_OBJECTS_STILL_EXIST,
                    "cannot drop sequence {name} because an identity column requires it"
                );
            }
            _ => {}
        }
        Ok(ids)
    }

    pub(super) fn drop_column(&mut self, mut object: Object, position: usize, cascade: bool) -> Result<()> {
        let column = columns_mut(&mut object)?.remove(position);
        let subject = format!("column {} of {} {}", column.name, object.noun(), object.name());
        self.catalog.put(object);
        self.sweep(subject, vec![column.id], cascade)
    }

    pub(super) fn drop_constraint(&mut self, mut object: Object, name: &Ident, cascade: bool) -> Result<()> {
        if let Some(checks) = checks_mut(&mut object) {
            checks.retain(|check| check.name != name.name);
        }
        if let Object::Table(table) = &mut object {
            let table = Arc::make_mut(table);
            table.foreign_keys.retain(|key| key.name != name.name);
            table.indexes.retain(|index| !index.is_constraint() || index.name != name.name);
        }
        let subject = format!("constraint {} on {} {}", name.name, object.noun(), object.name());
        self.catalog.put(object);
        self.sweep(subject, Vec::new(), cascade)
    }

    pub(super) fn truncate(&mut self, names: &[ObjectName], restart_identity: bool, cascade: bool) -> Result<()> {
        let mut tables = Vec::new();
        for name in names {
            tables.push(self.find_table(name)?);
        }
        let mut next = 0;
        while let Some(table) = tables.get(next).cloned() {
            for (child, _) in self.catalog.references_to(table.id) {
                if tables.iter().any(|listed| listed.id == child.id) {
                    continue;
                }
                if !cascade {
                    return Err(err!(
                        FEATURE_NOT_SUPPORTED,
                        "cannot truncate a table referenced in a foreign key constraint"
                    )
                    .with_detail(format!("Table \"{}\" references \"{}\".", child.name, table.name))
                    .with_hint("Truncate both tables at the same time, or use TRUNCATE ... CASCADE."));
                }
                tables.push(child.clone());
            }
            self.writer.truncate(table.id)?;
            for mut sequence in if restart_identity { self.owned_sequences(table.id) } else { Vec::new() } {
                let start = sequence.start;
                self.writer.counters().restart(&mut sequence, start);
                self.catalog.put(sequence);
            }
            next += 1;
        }
        Ok(())
    }
}
