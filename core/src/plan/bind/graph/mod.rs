//! `GRAPH_TABLE`.

use super::*;

impl Binder<'_> {
    #[inline(never)]
    pub(super) fn graph_table(&mut self, _table: &ast::GraphTable) -> Result<(Plan, Relation)> {
        bail!(FEATURE_NOT_SUPPORTED, "GRAPH_TABLE is not supported")
    }
}
