//! `CREATE VIEW`.

use super::Edit;
use super::names::{Found, wrong_kind};
use crate::catalog::{Catalog, Object, View, is_temporary};
use crate::plan::bind;
use crate::sql::ast::{CreateView, ObjectKind};
use crate::types::ObjectId;
use crate::{Error, Result};

/// Carries over what the old view's columns had, since other objects know them by id.
fn keep_columns(old: &View, new: &mut View) -> Result<()> {
    if new.columns.len() < old.columns.len() {
        bail!(INVALID_TABLE_DEFINITION, "cannot drop columns from view");
    }
    for (old, new) in old.columns.iter().zip(&mut new.columns) {
        if old.name != new.name {
            bail!(INVALID_TABLE_DEFINITION, "cannot change name of view column \"{}\" to \"{}\"", old.name, new.name);
        }
        if old.ty != new.ty || old.modifier != new.modifier {
            bail!(INVALID_TABLE_DEFINITION, "cannot change data type of view column \"{}\"", old.name);
        }
        *new = old.clone();
    }
    (new.id, new.comment) = (old.id, old.comment.clone());
    Ok(())
}

/// Whether a view reads itself, directly or through others.
fn reads_itself(catalog: &Catalog, view: &View) -> bool {
    let mut read: Vec<ObjectId> = view.query.objects.iter().map(|object| object.id).collect();
    let mut next = 0;
    while let Some(&id) = read.get(next) {
        for object in catalog.view(id).iter().flat_map(|inner| &inner.query.objects) {
            if !read.contains(&object.id) {
                read.push(object.id);
            }
        }
        next += 1;
    }
    read.contains(&view.id)
}

impl Edit<'_, '_> {
    pub(super) fn create_view(&mut self, create: &CreateView) -> Result<()> {
        let name = &create.view.name;
        let (query, fields) =
            bind::freeze_view(self.context(), self.env, &create.query.sql).map_err(Error::without_position)?;
        let temporary = create.view.temporary || query.objects.iter().any(|object| is_temporary(object.id));
        let schema = self.schema_for(name, temporary)?;
        let columns = self.columns_of_query(schema, &create.columns, &fields)?;
        let check = create.check_option;
        let mut view =
            View { id: self.new_id(schema), schema, name: name.name.clone(), columns, query, check, comment: None };
        match self.relation_in(schema, &name.name).filter(|_| create.replace) {
            Some(Found::Object(Object::View(old))) => keep_columns(&old, &mut view)?,
            Some(_) => return Err(wrong_kind(name, ObjectKind::View)),
            None => self.check_relation_is_new(schema, &name.name).and(self.check_type_is_new(schema, &name.name))?,
        }
        if reads_itself(&self.catalog, &view) {
            bail!(INVALID_OBJECT_DEFINITION, "infinite recursion detected in view \"{}\"", view.name);
        }
        if check.is_some() && !bind::is_updatable(&self.catalog, &view) {
            bail!(FEATURE_NOT_SUPPORTED, "WITH CHECK OPTION is supported only on automatically updatable views");
        }
        self.put_row_type(view.into())
    }
}
