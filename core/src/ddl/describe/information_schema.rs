//! The standard views of the current database, with PostgreSQL's columns.

use super::wording::{action_words, current_sql, interval_fields};
use crate::Result;
use crate::catalog::{
    Catalog, Column, ColumnId, Deferral, ForeignKey, Index, IndexKey, IndexRole, Object, Schema, SearchPath, Sequence,
    StoredExpr, Table, ViewCheck, defining_object, is_temporary,
};
use crate::ddl::names::not_null_name;
use crate::plan::bind;
use crate::sql::quote_identifier;
use crate::types::{Field, Modifier, ObjectId, Text, Type, Value};

/// A view's name, its columns (`#` marks an integer), and what adds the rows for one object.
type Definition = (&'static str, &'static str, fn(&mut Rows<'_>, &Object));

const VIEWS: [Definition; 10] = [
    (
        "schemata",
        "catalog_name schema_name schema_owner default_character_set_catalog default_character_set_schema \
         default_character_set_name sql_path",
        schemata,
    ),
    (
        "tables",
        "table_catalog table_schema table_name table_type self_referencing_column_name reference_generation \
         user_defined_type_catalog user_defined_type_schema user_defined_type_name is_insertable_into is_typed \
         commit_action",
        tables,
    ),
    (
        "views",
        "table_catalog table_schema table_name view_definition check_option is_updatable is_insertable_into \
         is_trigger_updatable is_trigger_deletable is_trigger_insertable_into",
        views,
    ),
    (
        "columns",
        "table_catalog table_schema table_name column_name #ordinal_position column_default is_nullable data_type \
         #character_maximum_length #character_octet_length #numeric_precision #numeric_precision_radix #numeric_scale \
         #datetime_precision interval_type #interval_precision character_set_catalog character_set_schema \
         character_set_name collation_catalog collation_schema collation_name domain_catalog domain_schema domain_name \
         udt_catalog udt_schema udt_name scope_catalog scope_schema scope_name #maximum_cardinality dtd_identifier \
         is_self_referencing is_identity identity_generation identity_start identity_increment identity_maximum \
         identity_minimum identity_cycle is_generated generation_expression is_updatable",
        table_columns,
    ),
    (
        "table_constraints",
        "constraint_catalog constraint_schema constraint_name table_catalog table_schema table_name constraint_type \
         is_deferrable initially_deferred enforced nulls_distinct",
        table_constraints,
    ),
    (
        "key_column_usage",
        "constraint_catalog constraint_schema constraint_name table_catalog table_schema table_name column_name \
         #ordinal_position #position_in_unique_constraint",
        key_column_usage,
    ),
    (
        "constraint_column_usage",
        "table_catalog table_schema table_name column_name constraint_catalog constraint_schema constraint_name",
        constraint_column_usage,
    ),
    (
        "referential_constraints",
        "constraint_catalog constraint_schema constraint_name unique_constraint_catalog unique_constraint_schema \
         unique_constraint_name match_option update_rule delete_rule",
        referential_constraints,
    ),
    ("check_constraints", "constraint_catalog constraint_schema constraint_name check_clause", check_constraints),
    (
        "sequences",
        "sequence_catalog sequence_schema sequence_name data_type #numeric_precision #numeric_precision_radix \
         #numeric_scale start_value minimum_value maximum_value increment cycle_option",
        sequences,
    ),
];

/// The columns of the view `name`, if there is one.
pub fn columns(name: &str) -> Option<Vec<Field>> {
    let field = |column: &str| {
        let ty = if column.starts_with('#') { Type::Int4 } else { Type::Text };
        Field { name: column.trim_start_matches('#').into(), ty, modifier: Modifier::None }
    };
    VIEWS.iter().find(|view| view.0 == name).map(|view| view.1.split(' ').map(field).collect())
}

/// The rows of the view `name`.
pub fn rows(name: &str, catalog: &Catalog, path: &SearchPath) -> Result<Vec<Vec<Value>>> {
    let Some((_, columns, describe)) = VIEWS.iter().find(|view| view.0 == name) else {
        bail!(UNDEFINED_TABLE, "relation \"information_schema.{name}\" does not exist");
    };
    let database = catalog.database_named(&path.database)?.id;
    let is_visible =
        |schema: &Schema| schema.database == database && schema.owner.is_none_or(|owner| owner == path.handle);
    let mut rows = Rows { catalog, database: &path.database, width: columns.split(' ').count(), rows: Vec::new() };
    for object in catalog.objects() {
        let schema = if matches!(object, Object::Schema(_)) { object.id() } else { object.parent() };
        if catalog.schema(schema).is_ok_and(|schema| is_visible(schema)) {
            describe(&mut rows, object);
        }
    }
    rows.rows.iter_mut().for_each(|row| row.resize(rows.width, Value::Null));
    Ok(rows.rows)
}

/// Builds rows cell by cell. Those left short end in nulls.
struct Rows<'a> {
    catalog: &'a Catalog,
    database: &'a str,
    width: usize,
    rows: Vec<Vec<Value>>,
}

impl Rows<'_> {
    fn row(&mut self) -> &mut Self {
        self.rows.push(Vec::with_capacity(self.width));
        self
    }

    #[inline(never)]
    fn cell(&mut self, value: Value) -> &mut Self {
        if let Some(row) = self.rows.last_mut() {
            row.push(value);
        }
        self
    }

    #[inline(never)]
    fn optional(&mut self, text: Option<&str>) -> &mut Self {
        self.cell(text.map_or(Value::Null, Value::text))
    }

    fn text(&mut self, text: &str) -> &mut Self {
        self.optional(Some(text))
    }

    #[inline(never)]
    fn integer(&mut self, value: Option<i64>) -> &mut Self {
        self.cell(value.map_or(Value::Null, Value::Int))
    }

    #[inline(never)]
    fn digits(&mut self, value: i64) -> &mut Self {
        self.text(&value.to_string())
    }

    fn flag(&mut self, value: bool) -> &mut Self {
        self.text(if value { "YES" } else { "NO" })
    }

    #[inline(never)]
    fn nulls(&mut self, count: usize) -> &mut Self {
        (0..count).fold(self, |rows, _| rows.cell(Value::Null))
    }

    /// A database, a schema and a name.
    #[inline(never)]
    fn name(&mut self, schema: ObjectId, name: &str) -> &mut Self {
        let (database, catalog) = (self.database, self.catalog);
        self.text(database).text(catalog.get(schema).map_or("pg_catalog", |schema| schema.name())).text(name)
    }

    fn object(&mut self, object: &Object) -> &mut Self {
        self.name(object.parent(), object.name())
    }

    #[inline(never)]
    fn sql(&mut self, expr: Option<&StoredExpr>) -> &mut Self {
        self.optional(expr.map(|expr| current_sql(self.catalog, expr, false)).as_deref())
    }

    /// Precision, radix and scale.
    fn numeric(&mut self, ty: &Type, modifier: Modifier) -> &mut Self {
        let (precision, radix, scale) = match (ty, modifier) {
            (Type::Int2, _) => (Some(16), 2, Some(0)),
            (Type::Int4, _) => (Some(32), 2, Some(0)),
            (Type::Int8, _) => (Some(64), 2, Some(0)),
            (Type::Float4, _) => (Some(24), 2, None),
            (Type::Float8, _) => (Some(53), 2, None),
            (Type::Numeric, Modifier::Numeric { precision, scale }) => (Some(precision.into()), 10, Some(scale.into())),
            (Type::Numeric, _) => (None, 10, None),
            _ => return self.nulls(3),
        };
        self.integer(precision).integer(Some(radix)).integer(scale)
    }

    /// From `data_type` to `interval_type`.
    fn data_type(&mut self, Column { ty, modifier, .. }: &Column) -> &mut Self {
        match ty {
            Type::Array(_) => self.text("ARRAY"),
            Type::Enum(_) | Type::Record(_) | Type::Vector => self.text("USER-DEFINED"),
            _ => self.text(&ty.to_string()),
        };
        match *modifier {
            _ if !ty.is_string() => self.nulls(2),
            Modifier::Length(length) => self.integer(Some(length.into())).integer(Some(i64::from(length) * 4)),
            _ => self.nulls(1).integer(Some(1 << 30)),
        };
        let (digits, fields) = match *modifier {
            Modifier::Precision(digits) => (Some(digits), None),
            Modifier::Interval { fields, precision } => (precision, fields),
            _ => (None, None),
        };
        self.numeric(ty, *modifier).integer(match ty {
            Type::Date => Some(0),
            Type::Time | Type::Timestamp | Type::TimestampTz | Type::Interval => Some(digits.unwrap_or(6).into()),
            _ => None,
        });
        self.optional(fields.filter(|_| *ty == Type::Interval).map(|fields| interval_fields(fields, digits)).as_deref())
    }

    /// Whether a table or a view can be written to; `None` for anything else.
    fn is_updatable(&self, object: &Object) -> Option<bool> {
        match object {
            Object::Table(_) => Some(true),
            Object::View(view) => Some(bind::is_updatable(self.catalog, view)),
            _ => None,
        }
    }

    fn sequence(&self, id: ObjectId) -> Option<Sequence> {
        self.catalog.sequence(id).ok().map(|sequence| Sequence::clone(sequence))
    }
}

fn schemata(rows: &mut Rows<'_>, object: &Object) {
    if let Object::Schema(schema) = object {
        let database = rows.database;
        rows.row().text(database).text(&schema.name);
    }
}

fn tables(rows: &mut Rows<'_>, object: &Object) {
    let Some(updatable) = rows.is_updatable(object) else { return };
    let kind = match object {
        Object::View(_) => "VIEW",
        _ if is_temporary(object.id()) => "LOCAL TEMPORARY",
        _ => "BASE TABLE",
    };
    rows.row().object(object).text(kind).nulls(5).flag(updatable).flag(false);
}

fn views(rows: &mut Rows<'_>, object: &Object) {
    let Object::View(view) = object else { return };
    let (sql, updatable) = (current_sql(rows.catalog, &view.query, true), rows.is_updatable(object) == Some(true));
    let check = view.check.map_or("NONE", |check| if check == ViewCheck::Local { "LOCAL" } else { "CASCADED" });
    rows.row()
        .object(object)
        .text(&sql)
        .text(check)
        .flag(updatable)
        .flag(updatable)
        .flag(false)
        .flag(false)
        .flag(false);
}

fn table_columns(rows: &mut Rows<'_>, object: &Object) {
    let (Some(updatable), catalog) = (rows.is_updatable(object), rows.catalog) else { return };
    for (column, position) in object.columns().iter().zip(1..) {
        let domain = column.domain.and_then(|id| catalog.domain(id).ok()).filter(|domain| domain.ty == column.ty);
        let nullable = !column.not_null && domain.is_none_or(|domain| !domain.not_null);
        rows.row().object(object).text(&column.name).integer(Some(position)).sql(column.default.as_ref());
        rows.flag(nullable).data_type(column).nulls(7);
        match domain {
            Some(domain) => rows.name(domain.schema, &domain.name),
            None => rows.nulls(3),
        };
        let home = defining_object(&column.ty).and_then(|id| catalog.get(id)).map(Object::parent).unwrap_or_default();
        let prefix = if column.ty.element().is_some() { "_" } else { "" };
        rows.name(home, &format!("{prefix}{}", column.ty.internal_name())).nulls(4).digits(position).flag(false);
        match column.identity.and_then(|identity| Some((identity.always, rows.sequence(identity.sequence)?))) {
            Some((always, sequence)) => {
                rows.flag(true).text(if always { "ALWAYS" } else { "BY DEFAULT" }).digits(sequence.start);
                rows.digits(sequence.increment).digits(sequence.max).digits(sequence.min).flag(sequence.cycle)
            }
            None => rows.flag(false).nulls(5).flag(false),
        };
        let generated = column.generated.as_ref();
        rows.text(if generated.is_some() { "ALWAYS" } else { "NEVER" }).sql(generated).flag(updatable);
    }
}

/// A table's constraint of any kind.
struct Constraint<'a> {
    name: Text,
    columns: Vec<ColumnId>,
    rule: Rule<'a>,
}

enum Rule<'a> {
    NotNull(&'a Column),
    Check(&'a StoredExpr),
    Key(&'a Index),
    ForeignKey(&'a ForeignKey),
}

fn constraints(object: &Object) -> Vec<Constraint<'_>> {
    let mut all = Vec::new();
    let Object::Table(table) = object else { return all };
    for column in table.columns.iter().filter(|column| column.not_null) {
        let name = not_null_name(&table.name, column);
        all.push(Constraint { name, columns: vec![column.id], rule: Rule::NotNull(column) });
    }
    for check in &table.checks {
        all.push(Constraint {
            name: check.name.clone(),
            columns: check.expr.used_columns().collect(),
            rule: Rule::Check(&check.expr),
        });
    }
    for index in table.indexes.iter().filter(|index| index.is_constraint()) {
        let columns = index.keys.iter().filter_map(IndexKey::column).collect();
        all.push(Constraint { name: index.name.clone(), columns, rule: Rule::Key(index) });
    }
    for key in &table.foreign_keys {
        all.push(Constraint { name: key.name.clone(), columns: key.columns.clone(), rule: Rule::ForeignKey(key) });
    }
    all
}

fn column_name(object: &Object, id: ColumnId) -> &str {
    object.columns().iter().find(|column| column.id == id).map_or("", |column| &column.name)
}

fn parent_key<'a>(catalog: &'a Catalog, key: &ForeignKey) -> Option<(&'a Table, &'a Index)> {
    let parent = catalog.table(key.parent).ok()?;
    Some((parent, parent.index(key.parent_index)?))
}

fn table_constraints(rows: &mut Rows<'_>, object: &Object) {
    for Constraint { name, rule, .. } in constraints(object) {
        let (kind, deferral) = match rule {
            Rule::NotNull(_) | Rule::Check(_) => ("CHECK", Deferral::NotDeferrable),
            Rule::Key(index) => {
                (if index.role == IndexRole::PrimaryKey { "PRIMARY KEY" } else { "UNIQUE" }, index.deferral)
            }
            Rule::ForeignKey(key) => ("FOREIGN KEY", key.deferral),
        };
        rows.row().name(object.parent(), &name).object(object).text(kind);
        rows.flag(deferral != Deferral::NotDeferrable).flag(deferral == Deferral::InitiallyDeferred).flag(true);
        if let (Rule::Key(index), "UNIQUE") = (rule, kind) {
            rows.flag(!index.nulls_not_distinct);
        }
    }
}

fn key_column_usage(rows: &mut Rows<'_>, object: &Object) {
    for Constraint { name, columns, rule } in constraints(object) {
        for (at, column) in columns.iter().enumerate().filter(|_| matches!(rule, Rule::Key(_) | Rule::ForeignKey(_))) {
            rows.row().name(object.parent(), &name).object(object).text(column_name(object, *column));
            rows.integer(Some(at as i64 + 1));
            if let Rule::ForeignKey(key) = rule
                && let Some((_, index)) = parent_key(rows.catalog, key)
            {
                let position = index.keys.iter().position(|it| it.column().as_ref() == key.parent_columns.get(at));
                rows.integer(position.map(|position| position as i64 + 1));
            }
        }
    }
}

fn constraint_column_usage(rows: &mut Rows<'_>, object: &Object) {
    let catalog = rows.catalog;
    for Constraint { name, columns, rule } in constraints(object) {
        let (table, columns) = match rule {
            Rule::ForeignKey(key) => (catalog.get(key.parent).unwrap_or(object), &key.parent_columns),
            _ => (object, &columns),
        };
        for column in columns {
            rows.row().object(table).text(column_name(table, *column)).name(object.parent(), &name);
        }
    }
}

fn referential_constraints(rows: &mut Rows<'_>, object: &Object) {
    let Object::Table(table) = object else { return };
    for key in &table.foreign_keys {
        rows.row().name(table.schema, &key.name);
        match parent_key(rows.catalog, key).filter(|(_, index)| index.is_constraint()) {
            Some((parent, index)) => rows.name(parent.schema, &index.name),
            None => rows.nulls(3),
        };
        rows.text(if key.match_full { "FULL" } else { "NONE" });
        rows.text(action_words(key.on_update)).text(action_words(key.on_delete));
    }
}

fn check_constraints(rows: &mut Rows<'_>, object: &Object) {
    let mut all = constraints(object);
    if let Object::Domain(domain) = object {
        let checks = domain.checks.iter();
        all.extend(checks.map(|it| Constraint {
            name: it.name.clone(),
            columns: Vec::new(),
            rule: Rule::Check(&it.expr),
        }));
    }
    for Constraint { name, rule, .. } in all {
        let clause = match rule {
            Rule::NotNull(column) => format!("{} IS NOT NULL", quote_identifier(&column.name)),
            Rule::Check(expr) => format!("({})", current_sql(rows.catalog, expr, false)),
            _ => continue,
        };
        rows.row().name(object.parent(), &name).text(&clause);
    }
}

fn sequences(rows: &mut Rows<'_>, object: &Object) {
    if let Object::Sequence(sequence) = object
        && !sequence.is_identity(rows.catalog)
    {
        rows.row().object(object).text(&sequence.ty.to_string()).numeric(&sequence.ty, Modifier::None);
        rows.digits(sequence.start)
            .digits(sequence.min)
            .digits(sequence.max)
            .digits(sequence.increment)
            .flag(sequence.cycle);
    }
}
