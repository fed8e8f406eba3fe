//! Keeping stored SQL meaningful when something that it spells out changes.
//!
//! Tables, columns and fields are frozen to ids, so renaming them needs nothing from here. An enum's labels are
//! strings like any other, and the way to tell them from the rest is to see what no longer binds.

use std::sync::Arc;

use super::Edit;
use super::types::column_of_domain;
use crate::Result;
use crate::catalog::{ExprRole, KeySource, Object, StoredExpr, Table};
use crate::plan::bind;
use crate::sql::quote_literal;

/// Every piece of SQL that an object stores.
fn expressions_mut(object: &mut Object) -> Vec<&mut StoredExpr> {
    let mut found = Vec::new();
    match object {
        Object::Table(table) => {
            let table = Arc::make_mut(table);
            found.extend(table.columns.iter_mut().flat_map(|it| it.default.iter_mut().chain(&mut it.generated)));
            found.extend(table.checks.iter_mut().map(|check| &mut check.expr));
            for index in table.indexes.iter_mut().map(Arc::make_mut) {
                found.extend(&mut index.predicate);
                for key in &mut index.keys {
                    if let KeySource::Expression { expr, .. } = &mut key.source {
                        found.push(expr);
                    }
                }
            }
        }
        Object::View(view) => {
            let view = Arc::make_mut(view);
            found.extend(view.columns.iter_mut().flat_map(|column| &mut column.default).chain([&mut view.query]));
        }
        Object::Domain(domain) => {
            let domain = Arc::make_mut(domain);
            found.extend(domain.checks.iter_mut().map(|check| &mut check.expr).chain(&mut domain.default));
        }
        Object::PropertyGraph(graph) => {
            for label in Arc::make_mut(graph).elements.iter_mut().flat_map(|element| &mut element.labels) {
                found.extend(label.properties.iter_mut().map(|property| &mut property.expr));
            }
        }
        _ => {}
    }
    found
}

impl Edit<'_, '_> {
    /// Checks that all the SQL that an object stores still binds.
    pub(super) fn rebind(&self, object: &Object) -> Result<()> {
        let (no_table, domain_column, mut uses) = (Table::default(), &mut None, Vec::new());
        let table = if let Object::Table(table) = object { table } else { &no_table };
        for column in object.columns() {
            uses.extend(column.default.iter().chain(&column.generated).map(|it| (it, ExprRole::Cell(table, column))));
        }
        uses.extend(table.checks.iter().map(|check| (&check.expr, ExprRole::Predicate(table))));
        uses.extend(table.indexes.iter().flat_map(|index| index.expressions()).map(|it| (it, ExprRole::Key(table))));
        match object {
            Object::View(view) => _ = bind::stored_view(&self.catalog, view)?,
            Object::Domain(domain) => {
                let column = &*domain_column.insert(column_of_domain(domain));
                uses.extend(domain.default.iter().map(|it| (it, ExprRole::Cell(table, column))));
                uses.extend(domain.checks.iter().map(|check| (&check.expr, ExprRole::DomainCheck(domain))));
            }
            Object::PropertyGraph(graph) => {
                for element in &graph.elements {
                    let role = ExprRole::Key(self.catalog.table(element.table)?);
                    uses.extend(element.labels.iter().flat_map(|label| &label.properties).map(|it| (&it.expr, role)));
                }
            }
            _ => {}
        }
        uses.into_iter().try_for_each(|(expr, role)| bind::stored(&self.catalog, expr, role).map(|_| ()))
    }

    /// Changes the string `label` to `renamed` wherever stored SQL needs that in order to bind.
    pub(super) fn follow_label(&mut self, label: &str, renamed: &str) -> Result<()> {
        let (old, new) = (&*quote_literal(label), &*quote_literal(renamed));
        for mut object in self.catalog.objects().to_vec() {
            if !object.expressions().iter().any(|expr| expr.sql.contains(label)) || self.rebind(&object).is_ok() {
                continue;
            }
            let mut pieces: Vec<Vec<String>> = Vec::new();
            for expr in expressions_mut(&mut object) {
                pieces.push(expr.sql.split(old).map(String::from).collect());
                expr.sql = expr.sql.replace(old, new);
            }
            if self.rebind(&object).is_err() {
                let (noun, name) = (object.noun(), object.name());
                let error =
                    err!(FEATURE_NOT_SUPPORTED, "cannot rename label {old} because {noun} {name} spells it out");
                return Err(error.with_hint("Drop what uses it, and create that again after the rename."));
            }
            // Where the text meant something else, the object binds with it changed back.
            for (position, pieces) in pieces.iter().enumerate() {
                let mut settled = pieces[0].clone();
                for next in 1..pieces.len() {
                    self.env.check_interrupt()?;
                    let mut trial = object.clone();
                    expressions_mut(&mut trial)[position].sql =
                        format!("{settled}{old}{}", pieces[next..].join(new)).into();
                    let is_unrelated = self.rebind(&trial).is_ok();
                    settled = format!("{settled}{}{}", if is_unrelated { old } else { new }, pieces[next]);
                    object = if is_unrelated { trial } else { object };
                }
            }
            self.catalog.put(object);
        }
        Ok(())
    }
}
