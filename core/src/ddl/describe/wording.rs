//! Spelling the catalog's contents in SQL.

use std::fmt::Write;

use crate::catalog::{
    Catalog, Column, ColumnId, DEFAULT_SCHEMA, FrozenColumn, Object, ReferentialAction, StoredExpr, Table,
    defining_object,
};
use crate::sql::{self, Mention, MentionKind, quote_identifier, quote_literal};
use crate::types::{Modifier, ObjectId, Text, Type};

pub fn action_words(action: ReferentialAction) -> &'static str {
    ["NO ACTION", "RESTRICT", "CASCADE", "SET NULL", "SET DEFAULT"][action as usize]
}

/// An object's name, with its schema unless that is `public`.
pub fn object_name(catalog: &Catalog, id: ObjectId) -> String {
    catalog.get(id).map_or(String::new(), |object| name_in(catalog, object.parent(), object.name()))
}

pub fn name_in(catalog: &Catalog, schema: ObjectId, name: &str) -> String {
    match catalog.get(schema) {
        Some(Object::Schema(schema)) if schema.name != DEFAULT_SCHEMA => {
            format!("{}.{}", quote_identifier(&schema.name), quote_identifier(name))
        }
        _ => quote_identifier(name).into(),
    }
}

/// `a, b, c`.
pub fn column_list(table: &Table, columns: &[ColumnId]) -> String {
    let names: Vec<_> = columns.iter().filter_map(|id| Some(quote_identifier(&table.column(*id)?.name))).collect();
    names.join(", ")
}

/// `DAY TO SECOND(2)`.
pub fn interval_fields((first, last): (u8, u8), precision: Option<u8>) -> String {
    let word = |field: u8| ["YEAR", "MONTH", "DAY", "HOUR", "MINUTE", "SECOND"][usize::from(field.min(5))];
    let range = if first == last { word(first).into() } else { format!("{} TO {}", word(first), word(last)) };
    precision.map_or(range.clone(), |precision| format!("{range}({precision})"))
}

pub fn type_name(catalog: &Catalog, ty: &Type, modifier: Modifier, domain: Option<ObjectId>) -> String {
    if let Some(domain) = domain.and_then(|id| catalog.domain(id).ok()) {
        return object_name(catalog, domain.id) + if domain.ty == *ty { "" } else { "[]" };
    }
    let element = ty.element().unwrap_or(ty);
    let name = match (defining_object(element), element, modifier) {
        (Some(id), ..) => object_name(catalog, id),
        (_, Type::Char, Modifier::None) | (_, Type::Time | Type::Timestamp | Type::TimestampTz, _) => {
            element.internal_name().into()
        }
        _ => element.to_string(),
    };
    let arguments = match modifier {
        Modifier::None | Modifier::Interval { fields: None, precision: None } => String::new(),
        Modifier::Length(length) => format!("({length})"),
        Modifier::Numeric { precision, scale } => format!("({precision},{scale})"),
        Modifier::Precision(digits) | Modifier::Interval { fields: None, precision: Some(digits) } => {
            format!("({digits})")
        }
        Modifier::Interval { fields: Some(fields), precision } => format!(" {}", interval_fields(fields, precision)),
    };
    format!("{name}{arguments}{}", if ty.element().is_some() { "[]" } else { "" })
}

/// Stored SQL with today's names, which mean the same with only `public` on the search path.
pub fn current_sql(catalog: &Catalog, stored: &StoredExpr, is_query: bool) -> String {
    let (mut sql, mut copied) = (String::new(), 0);
    let mut common_tables: Vec<&[Text]> = Vec::new();
    let mentions = sql::mentions(&stored.sql, is_query);
    for Mention { kind, name, span } in &mentions {
        let object =
            stored.objects.iter().find(|object| object.name == *name).and_then(|object| catalog.get(object.id));
        let replacement = match (kind, object) {
            (MentionKind::CommonTable, _) => {
                common_tables.push(name);
                None
            }
            (MentionKind::Column, _) => current_column(catalog, stored, name, is_query),
            (MentionKind::Field, _) => current_field(catalog, stored, name),
            (MentionKind::Type, Some(object)) => Some(object_name(catalog, object.id())),
            (MentionKind::Sequence, Some(object)) => Some(quote_literal(&object_name(catalog, object.id()))),
            (MentionKind::Table { aliased, whole }, Some(object)) if !common_tables.contains(&&name[..]) => {
                let alias = name.last().filter(|_| !aliased);
                Some(format!(
                    "{}{}",
                    if *whole { "SELECT * FROM " } else { "" },
                    current_relation(catalog, stored, object, alias)
                ))
            }
            _ => None,
        };
        if let (Some(replacement), Some(before)) = (replacement, stored.sql.get(copied..span.start)) {
            sql.push_str(before);
            sql.push_str(&replacement);
            copied = span.end;
        }
    }
    sql + stored.sql.get(copied..).unwrap_or_default()
}

fn current_name<'a>(catalog: &'a Catalog, frozen: &FrozenColumn) -> Option<&'a Text> {
    catalog.get(frozen.relation)?.columns().iter().find(|column| column.id == frozen.id).map(|column| &column.name)
}

fn current_column(catalog: &Catalog, stored: &StoredExpr, name: &[Text], is_query: bool) -> Option<String> {
    match name {
        // A query keeps its old names, which `current_relation` provides, but without their schemas.
        [_, .., table, column] if is_query => Some(format!("{}.{}", quote_identifier(table), quote_identifier(column))),
        [.., column] if !is_query => {
            let frozen = stored.columns.iter().find(|frozen| frozen.name == *column)?;
            Some(quote_identifier(current_name(catalog, frozen)?).into())
        }
        _ => None,
    }
}

fn current_field(catalog: &Catalog, stored: &StoredExpr, name: &[Text]) -> Option<String> {
    // The row of a relation that the SQL reads keeps its old names, like its columns.
    let is_read = |id| stored.objects.iter().any(|object| object.id == id) && catalog.composite(id).is_err();
    let frozen = stored.columns.iter().find(|it| it.used && name.contains(&it.name) && !is_read(it.relation))?;
    Some(quote_identifier(current_name(catalog, frozen)?).into())
}

fn has_same_columns(stored: &StoredExpr, relation: ObjectId, columns: &[Column]) -> bool {
    let frozen = stored.columns.iter().filter(|column| column.relation == relation);
    frozen.map(|it| (it.id, &it.name)).eq(columns.iter().map(|it| (it.id, &it.name)))
}

/// Whether a query groups by the primary key of a table that [`current_sql`] hides in a subquery, which has no key.
pub fn loses_its_key(catalog: &Catalog, stored: &StoredExpr) -> bool {
    stored.objects.iter().filter_map(|object| catalog.table(object.id).ok()).any(|table| {
        table.primary_key().is_some_and(|key| stored.objects.iter().any(|object| object.id == key.id))
            && !has_same_columns(stored, table.id, &table.columns)
    })
}

/// A relation as a view's query knew it: under its old name, and with just the columns that it had.
fn current_relation(catalog: &Catalog, stored: &StoredExpr, relation: &Object, alias: Option<&Text>) -> String {
    let frozen: Vec<_> = stored.columns.iter().filter(|column| column.relation == relation.id()).collect();
    let unchanged = has_same_columns(stored, relation.id(), relation.columns());
    let mut sql = object_name(catalog, relation.id());
    if !unchanged {
        let item = |column: &&FrozenColumn| {
            let source = current_name(catalog, column).map_or("NULL".into(), |name| quote_identifier(name));
            format!("{source} AS {}", quote_identifier(&column.name))
        };
        sql = format!("(SELECT {} FROM {sql})", frozen.iter().map(item).collect::<Vec<_>>().join(", "));
    }
    if let Some(alias) = alias.filter(|alias| !unchanged || *alias != relation.name()) {
        _ = write!(sql, " AS {}", quote_identifier(alias));
    }
    sql
}
