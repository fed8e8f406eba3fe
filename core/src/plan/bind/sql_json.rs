//! The SQL/JSON constructors, predicates and query functions.

use super::*;

impl Binder<'_> {
    #[inline(never)]
    pub(super) fn sql_json(&mut self, _json: &ast::JsonExpr) -> Result<Expr> {
        bail!(FEATURE_NOT_SUPPORTED, "SQL/JSON expressions are not supported")
    }

    #[inline(never)]
    pub(super) fn json_table(&mut self, _table: &ast::JsonTable) -> Result<(Plan, Relation)> {
        bail!(FEATURE_NOT_SUPPORTED, "JSON_TABLE is not supported")
    }
}
