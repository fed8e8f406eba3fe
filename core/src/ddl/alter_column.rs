//! Adding and changing columns.
//!
//! The writer converts rows by itself for most changes. It is given a row map only for what it cannot know: a
//! `USING` expression, or a new column whose value differs from row to row.

use std::sync::Arc;

use super::Edit;
use super::constraint::check_key_types;
use super::index::check_keys;
use super::names::column_position;
use super::object::columns_mut;
use super::table::{check_storable, push_column, serial_type};
use super::types::check_fields;
use crate::catalog::{Catalog, Column, ColumnId, ExprRole, KeySource, Object, RowExpr, Sequence, Table};
use crate::plan::bind::{self, Context, Purpose};
use crate::sql::ast::{ColumnChange, ColumnDefinition, Expr, ExprKind, Ident, Literal, Sourced, ValueSource};
use crate::sql::{parse_expression, quote_identifier};
use crate::types::cast::{self, CastContext};
use crate::types::{ObjectId, Value};
use crate::{Error, Result};

/// Where a column's values come from in a rewritten table.
enum Fill {
    /// Over the row as it was.
    Expression(Arc<dyn RowExpr>),
    Sequence(Arc<Sequence>),
}

/// What one `ALTER` statement does to a table's rows.
pub(super) struct Rewrite {
    /// As it was before the statement, which is what `USING` reads.
    catalog: Catalog,
    object: ObjectId,
    fills: Vec<(ColumnId, Fill)>,
    retyped: Vec<ColumnId>,
}

impl Rewrite {
    pub(super) fn new(catalog: &Catalog, object: ObjectId) -> Rewrite {
        Rewrite { catalog: catalog.clone(), object, fills: Vec::new(), retyped: Vec::new() }
    }
}

fn is_assignable(from: &Column, to: &Column) -> bool {
    from.ty == to.ty || cast::context(&from.ty, &to.ty).is_some_and(|context| context != CastContext::Explicit)
}

fn not_ready(column: &Column, relation: &str, state: &str) -> Error {
    err!(OBJECT_NOT_IN_PREREQUISITE_STATE, "column \"{}\" of relation \"{relation}\" {state}", column.name)
}

impl Edit<'_, '_> {
    pub(super) fn add_column(
        &mut self,
        mut object: Object,
        definition: &ColumnDefinition,
        rewrite: &mut Rewrite,
    ) -> Result<()> {
        let (id, position, in_table) = (object.id(), object.columns().len(), matches!(object, Object::Table(_)));
        push_column(columns_mut(&mut object)?, self.new_column(id, definition, in_table)?, definition.name.at)?;
        let is_serial = serial_type(&definition.ty).is_some();
        let is_null = |default: &Sourced<Expr>| matches!(default.node.kind, ExprKind::Literal(Literal::Null));
        let has_value = |source: &ValueSource| !matches!(source, ValueSource::Default(default) if is_null(default));
        if is_serial || definition.source.as_ref().is_some_and(has_value) {
            self.check_row_type_is_unused(&object)?;
        }
        self.put_row_type(object)?;
        if !in_table {
            return Ok(());
        }
        self.add_value_source(id, position, definition)?;
        let mut table = self.table(id)?;
        let column = &table.columns[position];
        let fill = match &definition.source {
            Some(ValueSource::Generated(_)) => return Ok(()),
            _ if is_serial || column.identity.is_some() => {
                let mut owned = self.owned_sequences(id).into_iter();
                owned.find(|sequence| sequence.owner == Some((id, column.id))).map(|it| Fill::Sequence(Arc::new(it)))
            }
            _ => self.default_fill(&mut table, position)?,
        };
        if let Some(fill) = fill {
            table.columns[position].missing = None;
            rewrite.fills.push((table.columns[position].id, fill));
        }
        self.catalog.put(table);
        Ok(())
    }

    /// A new column's default is computed once, and stands for it in every existing row, unless it is volatile.
    fn default_fill(&self, table: &mut Table, position: usize) -> Result<Option<Fill>> {
        let column = &table.columns[position];
        let domain = column.domain.and_then(|id| self.catalog.domain(id).ok()).filter(|domain| domain.ty == column.ty);
        let Some(default) = column.default.as_ref().or(domain.and_then(|domain| domain.default.as_ref())) else {
            return Ok(None);
        };
        let role = ExprRole::Cell(table, column);
        let compiled = self.writer.state().compiler().compile(&self.catalog, default, role)?;
        if bind::stored(&self.catalog, default, role)?.expr.is_volatile() {
            return Ok(Some(Fill::Expression(compiled)));
        }
        table.columns[position].missing = Some(compiled.eval(&[], self.env)?);
        Ok(None)
    }

    pub(super) fn change_column(
        &mut self,
        mut object: Object,
        name: &Ident,
        change: &ColumnChange,
        rewrite: &mut Rewrite,
    ) -> Result<()> {
        let relation = object.name();
        let position = column_position(object.columns(), relation, name)?;
        let mut column = object.columns()[position].clone();
        let is_computed = column.identity.is_some() || column.generated.is_some();
        match change {
            ColumnChange::Type { ty, collation, using } => {
                self.set_type(&mut column, ty, collation.as_ref())?;
                self.retype(&object, position, &mut column, using.as_ref(), rewrite)?;
            }
            ColumnChange::Default(_) if is_computed => {
                bail!(
                    SYNTAX_ERROR,
                    "column \"{}\" of relation \"{relation}\" is an identity or generated column",
                    column.name
                )
            }
            ColumnChange::Default(None) => column.default = None,
            ColumnChange::Default(Some(expr)) => column.default = Some(self.stored(expr, Purpose::Default(&column))?),
            _ => self.change_table_column(&self.table(object.id())?, &mut column, change)?,
        }
        columns_mut(&mut object)?[position] = column;
        self.put_row_type(object)
    }

    fn change_table_column(&mut self, table: &Table, column: &mut Column, change: &ColumnChange) -> Result<()> {
        use ColumnChange::*;
        let relation = &table.name;
        match (change, column.identity) {
            (NotNull(false), Some(_)) => {
                bail!(SYNTAX_ERROR, "column \"{}\" of relation \"{relation}\" is an identity column", column.name)
            }
            (NotNull(false), _)
                if table.primary_key().is_some_and(|it| it.keys.iter().any(|key| key.column() == Some(column.id))) =>
            {
                bail!(INVALID_TABLE_DEFINITION, "column \"{}\" is in a primary key", column.name)
            }
            (NotNull(not_null), _) => column.not_null = *not_null,
            (SetExpression(_) | DropExpression { if_exists: false }, _) if column.generated.is_none() => {
                return Err(not_ready(column, relation, "is not a generated column"));
            }
            (SetExpression(expr), _) => column.generated = Some(self.stored(expr, Purpose::Generated(table, column))?),
            (DropExpression { .. }, _) => column.generated = None,
            (AddIdentity(identity), existing) => {
                let has_source = existing.is_some() || column.default.is_some() || column.generated.is_some();
                self.add_identity(table, column, identity)?;
                if !column.not_null {
                    return Err(not_ready(column, relation, "must be declared NOT NULL before identity can be added"));
                } else if has_source {
                    return Err(not_ready(
                        column,
                        relation,
                        "already has an identity, default or generation expression",
                    ));
                }
            }
            (SetIdentity { always, options }, Some(mut identity)) => {
                identity.always = always.unwrap_or(identity.always);
                column.identity = Some(identity);
                self.configure_sequence(Sequence::clone(self.catalog.sequence(identity.sequence)?), options)?;
            }
            (DropIdentity { .. }, Some(identity)) => {
                column.identity = None;
                let mut without = table.clone();
                without.columns.iter_mut().filter(|it| it.id == column.id).for_each(|it| it.identity = None);
                self.catalog.put(without);
                super::drop::remove_objects(&mut self.catalog, &[identity.sequence], false)?;
            }
            (DropIdentity { if_exists: true }, None) => {}
            _ => return Err(not_ready(column, relation, "is not an identity column")),
        }
        Ok(())
    }

    /// Checks that the column at `position` can become `column`, and arranges to convert its values.
    fn retype(
        &mut self,
        object: &Object,
        position: usize,
        column: &mut Column,
        using: Option<&Sourced<Expr>>,
        rewrite: &mut Rewrite,
    ) -> Result<()> {
        let (old, name, ty) = (&object.columns()[position], &column.name, &column.ty);
        check_storable(name, ty)?;
        check_fields(ty, object, 1, &mut 0)?;
        if rewrite.retyped.contains(&column.id) {
            bail!(FEATURE_NOT_SUPPORTED, "cannot alter type of column \"{name}\" twice");
        }
        rewrite.retyped.push(column.id);
        if let Some(identity) = column.identity {
            self.retype_identity(identity, ty)?;
        }
        if using.is_some() && column.generated.is_some() {
            bail!(INVALID_COLUMN_DEFINITION, "cannot specify USING when altering type of generated column");
        }
        if let Object::Table(_) = object {
            if using.is_none() && !is_assignable(old, column) {
                let error = err!(DATATYPE_MISMATCH, "column \"{name}\" cannot be cast automatically to type {ty}");
                return Err(
                    error.with_hint(format!("You might need to specify \"USING {}::{ty}\".", quote_identifier(name)))
                );
            }
            self.check_default_follows(old, column)?;
        }
        if let Some(using) = using {
            let (catalog, table) = (&rewrite.catalog, rewrite.catalog.table(object.id())?);
            let context = Context { catalog, path: &self.path };
            let frozen = bind::freeze_expr(context, self.env, &using.sql, Purpose::Conversion(table, column))
                .map_err(|error| error.without_position().at(using.node.at))?;
            let compiled =
                self.writer.state().compiler().compile(catalog, &frozen.stored, ExprRole::Cell(table, column))?;
            rewrite.fills.push((column.id, Fill::Expression(compiled)));
        }
        if using.is_some() || (&old.ty, old.modifier) != (ty, column.modifier) {
            // Every row is about to get a value of its own.
            column.missing = column.missing.take().filter(|missing| missing.is_null() && using.is_none());
        }
        self.check_row_type_is_unused(object)?;
        self.check_type_is_free(object.id(), column)
    }

    /// A default that is a bare string had the column's old type, so it must be assignable from that.
    fn check_default_follows(&self, old: &Column, column: &Column) -> Result<()> {
        let Some(expr) = column.default.as_ref() else { return Ok(()) };
        let is_string = matches!(parse_expression(&expr.sql)?.kind, ExprKind::Literal(Literal::String(_)));
        if is_string && !is_assignable(old, column)
            || bind::stored(&self.catalog, expr, ExprRole::Cell(&Table::default(), column)).is_err()
        {
            let (name, ty) = (&column.name, &column.ty);
            bail!(DATATYPE_MISMATCH, "default for column \"{name}\" cannot be cast automatically to type {ty}");
        }
        Ok(())
    }

    /// Refuses to retype a column that another object or a generated column reads.
    fn check_type_is_free(&self, owner: ObjectId, column: &Column) -> Result<()> {
        for object in self.catalog.objects() {
            let is_reader = match object {
                Object::PropertyGraph(_) => object.dependencies().1.contains(&column.id),
                _ if object.id() != owner => object.expressions().iter().any(|expr| expr.uses(column.id)),
                _ => object.columns().iter().filter_map(|it| it.generated.as_ref()).any(|expr| expr.uses(column.id)),
            };
            if is_reader {
                let noun = if object.id() == owner { "a generated column of" } else { object.noun() };
                bail!(
                    FEATURE_NOT_SUPPORTED,
                    "cannot alter type of column \"{}\": {noun} {} uses it",
                    column.name,
                    object.name()
                );
            }
        }
        Ok(())
    }

    /// Checks indexes, checks and foreign keys against their columns' new types.
    pub(super) fn follow_retyped_columns(&mut self, rewrite: &Rewrite) -> Result<()> {
        let Some(before) = self.catalog.table(rewrite.object).ok().filter(|_| !rewrite.retyped.is_empty()) else {
            return Ok(());
        };
        let mut table = Table::clone(before);
        for index in table.indexes.iter_mut().filter(|index| rewrite.retyped.iter().any(|id| index.uses(*id))) {
            for key in &mut Arc::make_mut(index).keys {
                if let KeySource::Expression { expr, ty, .. } = &mut key.source {
                    *ty = bind::stored(&self.catalog, expr, ExprRole::Key(before))?.expr.ty;
                }
            }
            check_keys(before, index)?;
        }
        for key in &table.foreign_keys {
            check_key_types(&table, self.catalog.table(key.parent)?, key)?;
        }
        for (child, key) in self.catalog.references_to(table.id) {
            check_key_types(child, &table, key)?;
        }
        let table = Object::from(table);
        self.rebind(&table)?;
        self.catalog.put(table);
        Ok(())
    }

    /// Publishes the catalog with a rewrite of the table's rows, if the writer could not make them by itself.
    pub(super) fn rewrite_rows(&mut self, rewrite: Rewrite) -> Result<()> {
        if rewrite.fills.is_empty() {
            return Ok(());
        }
        self.check_lifetimes()?;
        let (old, new) = (rewrite.catalog.table(rewrite.object)?, self.catalog.table(rewrite.object)?);
        let fill_of = |column: &Column| rewrite.fills.iter().find(|(id, _)| *id == column.id).map(|(_, fill)| fill);
        let sources: Vec<_> =
            new.columns.iter().map(|column| (column, fill_of(column), old.position(column.id))).collect();
        let (env, counters) = (self.env, self.writer.counters());
        self.writer.rewrite(self.catalog.clone(), new.id, &mut |row| {
            let mut values = Vec::with_capacity(sources.len());
            for &(column, fill, position) in &sources {
                values.push(match (fill, position) {
                    (Some(Fill::Expression(expr)), _) => expr.eval(row, env)?,
                    (Some(Fill::Sequence(sequence)), _) => Value::Int(counters.next_value(sequence)?),
                    _ if column.generated.is_some() => Value::Null,
                    (None, Some(position)) if rewrite.retyped.contains(&column.id) => cast::fit(
                        cast::cast(&row[position], &old.columns[position].ty, &column.ty, env)?,
                        column.modifier,
                        false,
                    )?,
                    (None, Some(position)) => row[position].clone(),
                    (None, None) => column.missing.clone().unwrap_or_default(),
                });
            }
            Ok(values)
        })
    }
}
