//! What a change is made to: a table, or a chain of simple views that ends in one.

use super::*;
use crate::catalog::{Column, Table, View, ViewCheck};
use crate::sql;

pub(super) struct Target<'a> {
    pub table: &'a Table,
    /// From the one that was named down to the one over the table.
    views: Vec<(&'a View, Box<ast::Select>)>,
    pub object: &'a Object,
    /// The alias, or else the name.
    pub name: Text,
    aliased: bool,
    /// For each column of `object`, its position in the table, unless a view computes it.
    pub positions: Vec<Option<usize>>,
    /// For each column of the table, the column whose default applies: a view's, or its own.
    pub defaults: Vec<&'a Column>,
}

/// A row of the table, seen through one view.
struct Layer {
    values: Vec<Expr>,
    filter: Expr,
}

/// Whether `INSERT`, `UPDATE` and `DELETE` work through the view.
pub fn is_updatable(catalog: &Catalog, view: &View) -> bool {
    let mut binder = Binder::new(catalog, None);
    let object = Object::View(Arc::new(view.clone()));
    binder.target_of(&object, Text::new(), false).is_ok()
}

/// The `SELECT` of a view that shows each row of one relation at most once, with that relation's name.
fn simple_select(view: &View) -> Result<(Box<ast::Select>, ast::ObjectName)> {
    let query = sql::parse_query(&view.query.sql)?;
    if let ast::QueryBody::Select(select) = query.body
        && let [ast::FromItem { source: ast::FromSource::Table(name), .. }] = select.from.as_slice()
        && query.with.is_none()
        && query.limit.is_none()
        && query.offset.is_none()
        && select.distinct.is_none()
        && select.group_by.is_empty()
        && select.having.is_none()
    {
        let name = name.clone();
        return Ok((select, name));
    }
    Err(not_updatable(view))
}

fn not_updatable(view: &View) -> Error {
    err!(OBJECT_NOT_IN_PREREQUISITE_STATE, "cannot change view \"{}\"", view.name).with_detail(
        "Only views that select from one table or view, without grouping, limits, WITH or sets, are updatable.",
    )
}

impl<'a> Binder<'a> {
    pub(super) fn target(&mut self, written: &ast::Target) -> Result<Target<'a>> {
        let object = self.relation_named(&written.table)?;
        let name = written.alias.as_ref().unwrap_or(&written.table.name).clone();
        self.target_of(object, name, written.alias.is_some()).map_err(|error| error.at(written.table.at))
    }

    fn target_of(&mut self, object: &'a Object, name: Text, aliased: bool) -> Result<Target<'a>> {
        let (mut views, mut beneath) = (Vec::new(), object);
        let table = loop {
            match beneath {
                Object::Table(table) => break &**table,
                Object::View(view) => {
                    self.descend(QUERY_DEPTH)?;
                    let (select, name) = simple_select(view)?;
                    let found = self.within_stored(None, &view.query, &mut |binder| binder.relation_named(&name));
                    beneath = found.map_err(|_| not_updatable(view))?;
                    views.push((&**view, select));
                }
                other => bail!(WRONG_OBJECT_TYPE, "cannot change {} \"{}\"", other.noun(), other.name()),
            }
        };
        let positions = (0..table.columns.len()).map(Some).collect();
        let mut target =
            Target { table, views, object, name, aliased, positions, defaults: table.columns.iter().collect() };
        if !target.views.is_empty() {
            let stored = self.table_columns(&table.columns);
            let layers = self.layers(&target, self.read_all(&stored))?;
            for (layer, (view, _)) in layers.iter().zip(target.views.iter().rev()) {
                target.positions = layer
                    .values
                    .iter()
                    .map(|value| stored.iter().position(|id| value.as_column() == Some(*id)))
                    .collect();
                for (column, position) in view.columns.iter().zip(&target.positions) {
                    if let (Some(_), Some(position)) = (&column.default, position) {
                        target.defaults[*position] = column;
                    }
                }
            }
        }
        Ok(target)
    }

    /// How each view shows a row of the table, from the table up.
    fn layers(&mut self, target: &Target<'a>, row: Vec<Expr>) -> Result<Vec<Layer>> {
        let mut layers: Vec<Layer> = Vec::new();
        let mut beneath = (target.table.id, target.table.columns.as_slice());
        for (view, select) in target.views.iter().rev() {
            let values = layers.last().map_or(&row, |layer| &layer.values);
            let layer = self.within_stored(Some(view.id), &view.query, &mut |binder| {
                let [ast::FromItem { source: ast::FromSource::Table(name), alias, .. }] = select.from.as_slice() else {
                    return Err(not_updatable(view));
                };
                let mut relation = binder.object_relation(beneath.0, &name.name, beneath.1, values.clone());
                relation.rename(alias.as_ref())?;
                // The columns stay those of the change's own level.
                binder.levels.push(Level { relations: vec![relation], ..Level::new(Clause::plain("updatable views")) });
                let items = binder.select_items(&select.items).map_err(|_| not_updatable(view))?;
                let values = items.into_iter().map(|item| binder.settle(item.expr)).collect::<Result<_>>()?;
                let filter = binder.condition_in(Clause::WHERE, select.filter.as_ref())?;
                binder.levels.pop();
                Ok(Layer { values, filter })
            })?;
            layers.push(layer);
            beneath = (view.id, &view.columns);
        }
        Ok(layers)
    }

    /// The target as the statement sees it when the table's row is `row`, and the condition for seeing that row at all.
    pub(super) fn target_relation(&mut self, target: &Target<'a>, row: Vec<Expr>) -> Result<(Relation, Expr)> {
        let here = self.here();
        row.iter().filter_map(Expr::as_column).for_each(|id| self.facts_mut(id).level = Some(here));
        let (mut values, mut filters) = (row, Vec::new());
        if !target.views.is_empty() {
            for layer in self.layers(target, values.clone())? {
                values = layer.values;
                filters.push(layer.filter);
            }
        }
        let relation = self.object_relation(target.object.id(), &target.name, target.object.columns(), values);
        Ok((Relation { aliased: target.aliased, ..relation }, Expr::and(filters)))
    }

    /// The conditions that `WITH CHECK OPTION` puts on a new row, from the table up.
    pub(super) fn view_checks(&mut self, target: &Target<'a>, row: &[ColumnId]) -> Result<Vec<(Text, Expr)>> {
        let mut checks = Vec::new();
        if target.views.iter().any(|(view, _)| view.check.is_some()) {
            let mut cascaded = false;
            for (layer, (view, _)) in self.layers(target, self.read_all(row))?.into_iter().rev().zip(&target.views) {
                if cascaded || view.check.is_some() {
                    checks.insert(0, (view.name.clone(), layer.filter));
                }
                cascaded |= view.check == Some(ViewCheck::Cascaded);
            }
        }
        Ok(checks)
    }
}

impl Target<'_> {
    /// The position in the table of the column to be assigned.
    pub fn position(&self, column: &ast::Ident) -> Result<usize> {
        let (name, relation) = (&column.name, self.object.name());
        let Some(index) = self.object.columns().iter().position(|it| it.name == *name) else {
            return Err(
                err!(UNDEFINED_COLUMN, "column \"{name}\" of relation \"{relation}\" does not exist").at(column.at)
            );
        };
        self.positions.get(index).copied().flatten().ok_or_else(|| {
            err!(FEATURE_NOT_SUPPORTED, "cannot assign to column \"{name}\" of view \"{relation}\", which computes it")
                .at(column.at)
        })
    }
}
