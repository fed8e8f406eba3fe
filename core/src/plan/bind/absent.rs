//! Names that PostgreSQL has and we lack. Using one is `0A000`, which tells it from a misspelling.

use super::*;
use crate::sql::{SYSTEM_COLUMNS, is_among};

/// Functions, beside those whose names start with `pg_`.
const FUNCTIONS: &str = "col_description convert crc32c format_type hashtext hashtextextended obj_description \
    range_agg to_ascii to_regproc to_regtype txid_current unicode_assigned";

const STANDARD_VIEWS: &str = "collations column_privileges constraint_table_usage domain_constraints domains \
    element_types parameters routines table_privileges triggers view_column_usage view_table_usage";

pub(super) fn function(name: &str) -> Option<Error> {
    (name.starts_with("pg_") || is_among(name, FUNCTIONS))
        .then(|| err!(FEATURE_NOT_SUPPORTED, "function {name} is not supported"))
}

/// The error for a relation that was not found.
pub(super) fn relation(name: &ast::ObjectName) -> Error {
    let is_system = match name.schema.as_deref() {
        None | Some("pg_catalog") => name.name.starts_with("pg_"),
        Some(schema) => schema == "information_schema" && is_among(&name.name, STANDARD_VIEWS),
    };
    if is_system {
        return err!(FEATURE_NOT_SUPPORTED, "system catalog \"{name}\" is not supported")
            .with_hint("information_schema describes tables, columns and constraints.");
    }
    err!(UNDEFINED_TABLE, "relation \"{name}\" does not exist")
}

/// The error for a column that `relations` do not list, if it is one that PostgreSQL gives to every table.
pub(super) fn column(name: &str, relations: &[Relation], catalog: &Catalog) -> Option<Error> {
    let is_table = |it: &Relation| it.object.as_ref().is_some_and(|(id, _)| catalog.table(*id).is_ok());
    (is_among(name, SYSTEM_COLUMNS) && relations.iter().any(is_table)).then(|| {
        err!(FEATURE_NOT_SUPPORTED, "system column \"{name}\" is not supported")
            .with_hint("Name a row by its primary key. In RETURNING, OLD IS NULL tells an insert from an update.")
    })
}
