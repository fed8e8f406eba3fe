//! Enums, composite types and domains.

use std::sync::Arc;

use super::Edit;
use super::table::{check_storable, push_column};
use crate::Result;
use crate::catalog::{Column, ColumnId, Composite, Domain, Enum, Object, defining_object};
use crate::plan::bind::Purpose;
use crate::sql::ast::{ColumnChange, ColumnDefinition, Constraint, ConstraintKind, ObjectName, ValueSource};
use crate::sql::{MAX_NAME_BYTES, SYSTEM_COLUMNS, is_among};
use crate::types::{EnumLabel, EnumType, ObjectId, Text, Type};

/// Levels of row types inside one another. A type holds a copy of every type in it.
const MAX_TYPE_DEPTH: usize = 16;
/// Fields in a row type, with those of the row types inside it.
const MAX_TYPE_FIELDS: usize = 100_000;

fn check_label_is_new(ty: &EnumType, label: &str) -> Result<()> {
    if label.len() > MAX_NAME_BYTES {
        bail!(INVALID_NAME, "invalid enum label \"{label}\": labels must be {MAX_NAME_BYTES} bytes or less");
    }
    if label_position(ty, label).is_ok() {
        bail!(DUPLICATE_OBJECT, "enum label \"{label}\" already exists");
    }
    Ok(())
}

fn label_position(ty: &EnumType, label: &str) -> Result<usize> {
    let position = ty.labels.iter().position(|it| it.name == label);
    position.ok_or_else(|| err!(INVALID_PARAMETER_VALUE, "\"{label}\" is not an existing enum label"))
}

/// Puts a label at `position` without moving the others, unless its neighbours have no number left between them.
fn insert_label(ty: &mut EnumType, position: usize, name: &Text) -> Result<()> {
    check_label_is_new(ty, name)?;
    let order_at = |position: usize| ty.labels.get(position).map(|label| label.order);
    let (before, after) = (position.checked_sub(1).and_then(order_at), order_at(position));
    let order = match (before, after) {
        (Some(before), Some(after)) => before.midpoint(after),
        (None, Some(after)) => after - 1.0,
        (before, None) => before.unwrap_or(0.0) + 1.0,
    };
    ty.labels.insert(position, Arc::new(EnumLabel { order, name: name.clone() }));
    if before == Some(order) || after == Some(order) {
        ty.labels.iter_mut().zip(1..).for_each(|(label, number)| Arc::make_mut(label).order = f64::from(number));
    }
    Ok(())
}

/// Checks the fields of `ty`, which is `depth` levels inside the row type `owner`.
pub(super) fn check_fields(ty: &Type, owner: &Object, depth: usize, fields: &mut usize) -> Result<()> {
    let Type::Record(Some(row)) = ty.element().unwrap_or(ty) else { return Ok(()) };
    if defining_object(ty) == Some(owner.id()) {
        bail!(INVALID_TABLE_DEFINITION, "composite type {} cannot be made a member of itself", owner.name());
    }
    *fields += row.fields.len();
    if depth >= MAX_TYPE_DEPTH || *fields > MAX_TYPE_FIELDS {
        bail!(STATEMENT_TOO_COMPLEX, "a row type can have {MAX_TYPE_DEPTH} levels and {MAX_TYPE_FIELDS} fields in all");
    }
    row.fields.iter().try_for_each(|field| check_fields(&field.ty, owner, depth + 1, fields))
}

fn contains_type(ty: &Type, id: ObjectId) -> bool {
    defining_object(ty) == Some(id)
        || matches!(ty.element().unwrap_or(ty), Type::Record(Some(row)) if row.fields.iter().any(|it| contains_type(&it.ty, id)))
}

impl Edit<'_, '_> {
    fn schema_for_type(&mut self, name: &ObjectName) -> Result<ObjectId> {
        let schema = self.schema_for(name, false)?;
        self.check_type_is_new(schema, &name.name).map(|()| schema)
    }

    pub(super) fn create_enum(&mut self, name: &ObjectName, labels: &[Text]) -> Result<()> {
        let schema = self.schema_for_type(name)?;
        let mut ty = EnumType { id: self.new_id(schema), name: name.name.clone(), labels: Vec::new() };
        for (position, label) in labels.iter().enumerate() {
            self.env.check_interrupt()?;
            insert_label(&mut ty, position, label)?;
        }
        self.catalog.put(Enum { schema, ty: Arc::new(ty), comment: None });
        Ok(())
    }

    pub(super) fn add_label(&mut self, id: ObjectId, label: &Text, neighbor: Option<&Text>, after: bool) -> Result<()> {
        let mut definition = Enum::clone(self.catalog.enumeration(id)?);
        let ty = Arc::make_mut(&mut definition.ty);
        check_label_is_new(ty, label)?;
        let position = match neighbor {
            Some(neighbor) => label_position(ty, neighbor)? + usize::from(after),
            None => ty.labels.len(),
        };
        insert_label(ty, position, label)?;
        self.catalog.put(definition);
        Ok(())
    }

    pub(super) fn rename_label(&mut self, id: ObjectId, old: &Text, new: &Text) -> Result<()> {
        let mut definition = Enum::clone(self.catalog.enumeration(id)?);
        let ty = Arc::make_mut(&mut definition.ty);
        let position = label_position(ty, old)?;
        check_label_is_new(ty, new)?;
        Arc::make_mut(&mut ty.labels[position]).name = new.clone();
        self.catalog.put(definition);
        self.follow_label(old, new)
    }

    pub(super) fn create_composite(&mut self, name: &ObjectName, attributes: &[ColumnDefinition]) -> Result<()> {
        let schema = self.schema_for_type(name)?;
        self.check_relation_is_new(schema, &name.name)?;
        let (id, mut columns) = (self.new_id(schema), Vec::new());
        for attribute in attributes {
            push_column(&mut columns, self.new_column(id, attribute, false)?, attribute.name.at)?;
        }
        self.put_row_type(Composite { id, schema, name: name.name.clone(), columns, comment: None }.into())
    }

    /// Puts an object with columns in the catalog, unless its row type contains itself or is too deep or too wide.
    pub(super) fn put_row_type(&mut self, object: Object) -> Result<()> {
        object
            .columns()
            .iter()
            .try_fold(0, |mut fields, it| check_fields(&it.ty, &object, 1, &mut fields).map(|()| fields))?;
        // PostgreSQL keeps these names for itself, so a table that used one could not be dumped.
        let is_reserved = |column: &&Column| is_among(&column.name, SYSTEM_COLUMNS);
        if let (Object::Table(_), Some(column)) = (&object, object.columns().iter().find(is_reserved)) {
            bail!(DUPLICATE_COLUMN, "column name \"{}\" conflicts with a system column name", column.name);
        }
        self.catalog.put(object);
        Ok(())
    }

    /// Refuses a change that stored values of a row type could not follow.
    pub(super) fn check_row_type_is_unused(&self, object: &Object) -> Result<()> {
        for table in self.catalog.tables() {
            if let Some(column) = table.columns.iter().find(|column| contains_type(&column.ty, object.id())) {
                let (name, table, column) = (object.name(), &table.name, &column.name);
                bail!(
                    FEATURE_NOT_SUPPORTED,
                    "cannot alter \"{name}\" because column \"{table}.{column}\" uses its row type"
                );
            }
        }
        Ok(())
    }

    pub(super) fn create_domain(&mut self, name: &ObjectName, definition: &ColumnDefinition) -> Result<()> {
        let schema = self.schema_for_type(name)?;
        super::check_count(definition.constraints.len(), "constraints")?;
        let column = self.new_column(schema, definition, false)?;
        check_storable(&column.name, &column.ty)
            .map_err(|_| err!(DATATYPE_MISMATCH, "\"{}\" is not a valid base type for a domain", column.ty))?;
        let default = match (&definition.source, column.domain) {
            (Some(ValueSource::Default(expr)), _) => Some(self.stored(expr, Purpose::Default(&column))?),
            (Some(_), _) => bail!(FEATURE_NOT_SUPPORTED, "specifying GENERATED is not supported for domains"),
            (None, Some(base)) => {
                let base = self.catalog.domain(base)?;
                base.default.clone().filter(|_| base.ty == column.ty)
            }
            (None, None) => None,
        };
        let Column { name, ty, modifier, domain: base, not_null, .. } = column;
        let id = self.new_id(schema);
        self.catalog.put(Domain {
            id,
            schema,
            name,
            ty,
            modifier,
            base,
            not_null,
            default,
            checks: Vec::new(),
            comment: None,
        });
        definition.constraints.iter().try_for_each(|constraint| self.add_domain_constraint(id, constraint))
    }

    pub(super) fn add_domain_constraint(&mut self, id: ObjectId, constraint: &Constraint) -> Result<()> {
        match &constraint.kind {
            ConstraintKind::Check(expr) => self.add_check(id, constraint.name.as_ref(), expr, !constraint.not_valid),
            ConstraintKind::NotNull(_) => self.change_domain(id, &ColumnChange::NotNull(true)),
            _ => bail!(SYNTAX_ERROR, "keys and foreign keys are not possible for domains"),
        }
    }

    pub(super) fn change_domain(&mut self, id: ObjectId, change: &ColumnChange) -> Result<()> {
        let mut domain = Domain::clone(self.catalog.domain(id)?);
        match change {
            ColumnChange::NotNull(not_null) => domain.not_null = *not_null,
            ColumnChange::Default(None) => domain.default = None,
            ColumnChange::Default(Some(expr)) => {
                domain.default = Some(self.stored(expr, Purpose::Default(&column_of_domain(&domain)))?);
            }
            _ => bail!(SYNTAX_ERROR, "ALTER DOMAIN cannot make this change"),
        }
        self.catalog.put(domain);
        Ok(())
    }
}

/// A column for a domain's default to be assigned to.
pub(super) fn column_of_domain(domain: &Domain) -> Column {
    Column::new(ColumnId::default(), domain.name.clone(), domain.ty.clone(), domain.modifier)
}
