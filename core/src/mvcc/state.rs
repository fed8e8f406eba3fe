//! The whole database at one moment.

use std::sync::{Arc, OnceLock};

use super::TableData;
use super::rules::Rules;
use crate::Result;
use crate::catalog::{Catalog, Compiler, Table};
use crate::types::ObjectId;

/// A catalog and the contents of its tables. A clone is two reference counts, and no later write shows in it.
#[derive(Clone)]
pub struct State {
    pub(super) schema: Arc<Schema>,
    /// In the order of [`Schema::ids`].
    pub(super) tables: Arc<Vec<Arc<TableData>>>,
}

/// A catalog with what has been compiled from it.
pub(super) struct Schema {
    pub catalog: Catalog,
    pub compiler: Arc<dyn Compiler>,
    /// The tables, in id order. A table's place here is its *slot*.
    ids: Vec<ObjectId>,
    rules: Vec<OnceLock<Box<Rules>>>,
}

impl Schema {
    #[inline]
    pub fn slot(&self, table: ObjectId) -> Result<usize> {
        self.ids.binary_search(&table).map_err(|_| err!(UNDEFINED_TABLE, "the table no longer exists"))
    }

    #[inline]
    pub fn rules(&self, slot: usize) -> Result<&Rules> {
        self.rules[slot].get().map_or_else(|| self.compile(slot), |rules| Ok(rules))
    }

    #[cold]
    fn compile(&self, slot: usize) -> Result<&Rules> {
        let rules = Rules::compile(&self.catalog, self.catalog.table(self.ids[slot])?, &*self.compiler)?;
        Ok(self.rules[slot].get_or_init(|| Box::new(rules)))
    }
}

impl State {
    /// A state of `catalog`, in which `contents` gives each table's data.
    pub fn assemble(
        catalog: Catalog,
        compiler: Arc<dyn Compiler>,
        contents: &mut dyn FnMut(&Arc<Table>) -> Result<Arc<TableData>>,
    ) -> Result<State> {
        let tables = catalog.tables().map(contents).collect::<Result<_>>()?;
        Ok(State::of(catalog, compiler, tables))
    }

    pub(super) fn of(catalog: Catalog, compiler: Arc<dyn Compiler>, tables: Vec<Arc<TableData>>) -> State {
        let ids: Vec<_> = tables.iter().map(|table| table.definition.id).collect();
        let rules = ids.iter().map(|_| OnceLock::new()).collect();
        State { schema: Arc::new(Schema { catalog, compiler, ids, rules }), tables: Arc::new(tables) }
    }

    #[inline]
    pub fn catalog(&self) -> &Catalog {
        &self.schema.catalog
    }

    pub fn compiler(&self) -> &dyn Compiler {
        &*self.schema.compiler
    }

    #[inline]
    pub fn table(&self, id: ObjectId) -> Result<&TableData> {
        Ok(&self.tables[self.schema.slot(id)?])
    }

    /// Every table, in id order.
    pub fn tables(&self) -> &[Arc<TableData>] {
        &self.tables
    }

    pub(super) fn find(&self, id: ObjectId) -> Option<&Arc<TableData>> {
        self.tables.get(self.schema.ids.binary_search(&id).ok()?)
    }

    pub(super) fn rules(&self, table: ObjectId) -> Result<&Rules> {
        self.schema.rules(self.schema.slot(table)?)
    }

    /// A table that is ours alone to change, with its rules.
    #[inline]
    pub(super) fn table_mut(&mut self, id: ObjectId) -> Result<(&mut TableData, &Rules)> {
        let slot = self.schema.slot(id)?;
        let rules = self.schema.rules(slot)?;
        Ok((Arc::make_mut(&mut Arc::make_mut(&mut self.tables)[slot]), rules))
    }

    /// Whether the two are clones that neither has changed.
    pub fn is_same(&self, other: &State) -> bool {
        self.has_catalog_of(other) && Arc::ptr_eq(&self.tables, &other.tables)
    }

    pub(super) fn has_catalog_of(&self, other: &State) -> bool {
        self.catalog().version() == other.catalog().version()
    }

    /// Equal for two states exactly when they are clones that neither has changed.
    pub fn address(&self) -> usize {
        Arc::as_ptr(&self.tables).addr()
    }
}
