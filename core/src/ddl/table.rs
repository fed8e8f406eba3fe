//! `CREATE TABLE`, and the definition of a column.

use std::sync::Arc;

use super::Edit;
use super::names::{Found, wrong_kind};
use crate::Result;
use crate::catalog::{Check, Column, ColumnId, Index, KeySource, Object, StoredExpr, Table, is_temporary};
use crate::limits::MAX_COLUMNS;
use crate::plan::bind::{self, Purpose};
use crate::sql::ast::{
    ColumnDefinition, Ident, NewRelation, ObjectKind, ObjectName, TableElement, TypeName, ValueSource, like,
};
use crate::sql::is_among;
use crate::types::{Field, Modifier, ObjectId, Text, Type};

pub(super) fn check_column_is_new(columns: &[Column], name: &Ident) -> Result<()> {
    if columns.iter().any(|column| column.name == name.name) {
        return Err(err!(DUPLICATE_COLUMN, "column \"{}\" already exists", name.name).at(name.at));
    }
    Ok(())
}

pub(super) fn push_column(columns: &mut Vec<Column>, column: Column, at: usize) -> Result<()> {
    check_column_is_new(columns, &Ident { name: column.name.clone(), at })?;
    if columns.len() >= MAX_COLUMNS {
        bail!(TOO_MANY_COLUMNS, "tables can have at most {MAX_COLUMNS} columns");
    }
    check_storable(&column.name, &column.ty)?;
    columns.push(column);
    Ok(())
}

pub(super) fn check_storable(column: &str, ty: &Type) -> Result<()> {
    match ty.element().unwrap_or(ty) {
        Type::Record(Some(row)) if row.origin.is_some() => Ok(()),
        Type::Unknown | Type::Void | Type::Record(_) => {
            bail!(INVALID_TABLE_DEFINITION, "column \"{column}\" has pseudo-type {ty}")
        }
        _ => Ok(()),
    }
}

/// Text always sorts by bytes, so only the collations that do are accepted.
pub(super) fn check_collation(collation: Option<&Text>, ty: &Type) -> Result<()> {
    match collation {
        Some(name) if !is_among(name, "C POSIX default ucs_basic pg_c_utf8") => {
            bail!(UNDEFINED_OBJECT, "collation \"{name}\" does not exist")
        }
        Some(_) if !ty.element().unwrap_or(ty).is_string() => {
            bail!(DATATYPE_MISMATCH, "collations are not supported by type {ty}")
        }
        _ => Ok(()),
    }
}

/// The integer type that a `serial` type stands for.
pub(super) fn serial_type(ty: &TypeName) -> Option<Type> {
    match ty.name.name.as_str() {
        _ if ty.name.schema.is_some() => None,
        "smallserial" | "serial2" => Some(Type::Int2),
        "serial" | "serial4" => Some(Type::Int4),
        "bigserial" | "serial8" => Some(Type::Int8),
        _ => None,
    }
}

/// Pairs of a column in a `LIKE` source and its copy.
struct Copies {
    source: Object,
    table: ObjectId,
    ids: Vec<(ColumnId, ColumnId)>,
    included: u8,
}

impl Copies {
    fn includes(&self, flag: u8) -> bool {
        self.included & flag != 0
    }

    fn redirect(&self, column: &mut ColumnId) {
        *column = self.ids.iter().find(|(original, _)| original == column).map_or(*column, |(_, copy)| *copy);
    }

    fn expr(&self, expr: &StoredExpr) -> StoredExpr {
        let mut expr = expr.clone();
        for column in expr.columns.iter_mut().filter(|column| column.relation == self.source.id()) {
            column.relation = self.table;
            self.redirect(&mut column.id);
        }
        for object in expr.objects.iter_mut().filter(|object| object.id == self.source.id()) {
            object.id = self.table;
        }
        expr
    }

    fn comment(&self, comment: &Option<Text>) -> Option<Text> {
        comment.clone().filter(|_| self.includes(like::COMMENTS))
    }
}

impl Edit<'_, '_> {
    /// A table with no columns, not yet in the catalog; `None` if `IF NOT EXISTS` applies.
    fn new_table(&mut self, new: &NewRelation) -> Result<Option<Table>> {
        let Some(schema) = self.schema_for_relation(new)? else { return Ok(None) };
        self.check_type_is_new(schema, &new.name.name)?;
        if new.on_commit.is_some() && !is_temporary(schema) {
            bail!(INVALID_TABLE_DEFINITION, "ON COMMIT can only be used on temporary tables");
        }
        let on_commit = new.on_commit.unwrap_or_default();
        Ok(Some(Table { id: self.new_id(schema), schema, name: new.name.name.clone(), on_commit, ..Table::default() }))
    }

    pub(super) fn create_table(&mut self, new: &NewRelation, elements: &[TableElement]) -> Result<()> {
        let Some(mut table) = self.new_table(new)? else { return Ok(()) };
        let (mut defined, mut constraints, mut copied) = (Vec::new(), Vec::new(), Vec::new());
        for element in elements {
            match element {
                TableElement::Column(definition) => {
                    defined.push((table.columns.len(), definition));
                    constraints.extend(&definition.constraints);
                    let column = self.new_column(table.id, definition, true)?;
                    push_column(&mut table.columns, column, definition.name.at)?;
                }
                TableElement::Constraint(constraint) => constraints.push(constraint),
                TableElement::Like(source, included) => copied.push(self.copy_columns(&mut table, source, *included)?),
            }
        }
        let id = table.id;
        self.put_row_type(table.into())?;
        for (position, definition) in defined {
            self.add_value_source(id, position, definition)?;
        }
        for copies in &copied {
            self.copy_rules(copies)?;
        }
        self.add_constraints(id, &constraints, true)
    }

    pub(super) fn create_table_as(
        &mut self,
        new: &NewRelation,
        names: &[Ident],
        fields: &[Field],
    ) -> Result<Option<ObjectId>> {
        let Some(mut table) = self.new_table(new)? else { return Ok(None) };
        let id = table.id;
        table.columns = self.columns_of_query(id, names, fields)?;
        self.put_row_type(table.into()).map(|()| Some(id))
    }

    /// Columns for a query's result, the first of which `names` rename.
    pub(super) fn columns_of_query(
        &mut self,
        owner: ObjectId,
        names: &[Ident],
        fields: &[Field],
    ) -> Result<Vec<Column>> {
        if names.len() > fields.len() {
            bail!(SYNTAX_ERROR, "too many column names were specified");
        }
        let mut columns = Vec::new();
        for (position, field) in fields.iter().enumerate() {
            let name = names.get(position).map_or(&field.name, |name| &name.name).clone();
            let ty = if field.ty == Type::Unknown { Type::Text } else { field.ty.clone() };
            let column = Column::new(self.new_column_id(owner), name, ty, field.modifier);
            push_column(&mut columns, column, 0).map_err(crate::Error::without_position)?;
        }
        Ok(columns)
    }

    /// A column with its type. A generated one is marked as such, but where its values come from is left for
    /// [`Edit::add_value_source`], which needs all the table's columns.
    pub(super) fn new_column(
        &mut self,
        owner: ObjectId,
        definition: &ColumnDefinition,
        in_table: bool,
    ) -> Result<Column> {
        let name = &definition.name.name;
        let mut column = Column::new(self.new_column_id(owner), name.clone(), Type::Unknown, Modifier::None);
        let serial = serial_type(&definition.ty).filter(|_| in_table);
        column.not_null = serial.is_some() || matches!(definition.source, Some(ValueSource::Identity(_)));
        if column.not_null && definition.nullable == Some(true) {
            bail!(SYNTAX_ERROR, "conflicting NULL/NOT NULL declarations for column \"{name}\"");
        }
        column.not_null |= definition.nullable == Some(false);
        match serial {
            None => self.set_type(&mut column, &definition.ty, definition.collation.as_ref())?,
            Some(_) if definition.ty.array => bail!(FEATURE_NOT_SUPPORTED, "array of serial is not implemented"),
            Some(_) if definition.source.is_some() || !definition.ty.modifiers.is_empty() => {
                bail!(SYNTAX_ERROR, "serial column \"{name}\" cannot have a default or a type modifier")
            }
            Some(ty) => column.ty = ty,
        }
        if matches!(definition.source, Some(ValueSource::Generated(_))) {
            column.generated = Some(StoredExpr::default());
        }
        Ok(column)
    }

    pub(super) fn set_type(&self, column: &mut Column, ty: &TypeName, collation: Option<&Text>) -> Result<()> {
        let resolved = bind::resolve_type(self.context(), ty)?;
        (column.ty, column.modifier, column.domain) = (resolved.ty, resolved.modifier, resolved.domain);
        check_collation(collation, &column.ty)
    }

    /// Gives a column its default, identity or generation expression.
    pub(super) fn add_value_source(
        &mut self,
        id: ObjectId,
        position: usize,
        definition: &ColumnDefinition,
    ) -> Result<()> {
        let is_serial = serial_type(&definition.ty).is_some();
        if definition.source.is_none() && !is_serial {
            return Ok(());
        }
        let mut table = self.table(id)?;
        let mut column = table.columns[position].clone();
        match &definition.source {
            Some(ValueSource::Default(expr)) => column.default = Some(self.stored(expr, Purpose::Default(&column))?),
            Some(ValueSource::Generated(expr)) => {
                column.generated = Some(self.stored(expr, Purpose::Generated(&table, &column))?);
            }
            Some(ValueSource::Identity(identity)) => self.add_identity(&table, &mut column, identity)?,
            None => self.add_serial(&table, &mut column)?,
        }
        table.columns[position] = column;
        self.catalog.put(table);
        Ok(())
    }

    fn copy_columns(&mut self, table: &mut Table, name: &ObjectName, included: u8) -> Result<Copies> {
        let Some(Found::Object(source @ (Object::Table(_) | Object::View(_) | Object::Composite(_)))) =
            self.lookup(ObjectKind::Table, name, false)?
        else {
            return Err(wrong_kind(name, ObjectKind::Table));
        };
        let mut copies = Copies { source: source.clone(), table: table.id, ids: Vec::new(), included };
        for original in source.columns() {
            let column = Column {
                domain: original.domain,
                not_null: original.not_null,
                default: original.default.clone().filter(|_| copies.includes(like::DEFAULTS)),
                comment: copies.comment(&original.comment),
                ..Column::new(
                    self.new_column_id(table.id),
                    original.name.clone(),
                    original.ty.clone(),
                    original.modifier,
                )
            };
            copies.ids.push((original.id, column.id));
            push_column(&mut table.columns, column, name.at)?;
        }
        Ok(copies)
    }

    /// Copies what `LIKE` includes that refers to columns.
    fn copy_rules(&mut self, copies: &Copies) -> Result<()> {
        let Object::Table(source) = &copies.source else { return Ok(()) };
        let mut table = self.table(copies.table)?;
        for (original, (_, id)) in source.columns.iter().zip(&copies.ids) {
            let Some(position) = table.position(*id) else { continue };
            let mut column = table.columns[position].clone();
            column.generated =
                original.generated.as_ref().filter(|_| copies.includes(like::GENERATED)).map(|it| copies.expr(it));
            if let Some(identity) = original.identity.filter(|_| copies.includes(like::IDENTITY)) {
                self.copy_identity(&table, &mut column, identity)?;
            }
            table.columns[position] = column;
        }
        for check in source.checks.iter().filter(|_| copies.includes(like::CONSTRAINTS)) {
            if table.checks.iter().any(|other| other.name == check.name) {
                bail!(DUPLICATE_OBJECT, "constraint \"{}\" for table \"{}\" already exists", check.name, table.name);
            }
            let (expr, comment) = (copies.expr(&check.expr), copies.comment(&check.comment));
            table.checks.push(Check {
                id: self.new_id(table.id),
                name: check.name.clone(),
                expr,
                validated: true,
                comment,
            });
        }
        self.catalog.put(table);
        source
            .indexes
            .iter()
            .filter(|_| copies.includes(like::INDEXES))
            .try_for_each(|it| self.copy_index(copies, source, it))
    }

    fn copy_index(&mut self, copies: &Copies, source: &Table, original: &Arc<Index>) -> Result<()> {
        let mut index = Index { comment: copies.comment(&original.comment), ..Index::clone(original) };
        let mut key_names = Vec::new();
        for key in &mut index.keys {
            key_names.push(key.column().and_then(|id| source.column(id)).map_or("expr".into(), |it| it.name.clone()));
            match &mut key.source {
                KeySource::Column(column) => copies.redirect(column),
                KeySource::Expression { expr, .. } => *expr = copies.expr(expr),
            }
        }
        index.include.iter_mut().for_each(|column| copies.redirect(column));
        index.predicate = index.predicate.map(|predicate| copies.expr(&predicate));
        self.add_index(copies.table, index, None, key_names)
    }
}
