//! One statement's writes: each row gets its generated values, is stored, and is noted if a foreign key cares.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::foreign_keys::{Consequences, DeferredChecks};
use crate::Result;
use crate::catalog::{Catalog, Deferral, ExprRole, Table};
use crate::exec::program::content_bytes;
use crate::exec::{Context, Scratch, evaluate};
use crate::functions::Session;
use crate::mvcc::Writer;
use crate::plan::physical::PhysicalExpr;
use crate::plan::{BoundExpr, ColumnId, bind, plan_expression};
use crate::types::{ObjectId, Value};

/// A table, with what writing to it takes.
pub struct Target {
    pub table: Arc<Table>,
    generated: Vec<(usize, PhysicalExpr)>,
    /// The positions of the columns that foreign keys point at.
    pub(super) referenced: Vec<usize>,
    has_deferrable_index: bool,
}

/// Compiles an expression over a row of `table`.
pub(super) fn over_row(bound: BoundExpr, table: &Table, session: &dyn Session) -> Result<PhysicalExpr> {
    let inputs: Vec<_> = (0..table.columns.len().min(bound.columns.count()) as u32).map(ColumnId).collect();
    plan_expression(bound.expr, &inputs, &bound.columns, None, session)
}

impl Target {
    pub fn new(catalog: &Catalog, table: ObjectId, session: &dyn Session) -> Result<Target> {
        let table = catalog.table(table)?;
        let mut generated = Vec::new();
        for (position, column) in table.columns.iter().enumerate() {
            if let Some(expr) = &column.generated {
                let bound = bind::stored(catalog, expr, ExprRole::Cell(table, column))?;
                generated.push((position, over_row(bound, table, session)?));
            }
        }
        let keys = catalog.references_to(table.id).flat_map(|(_, key)| &key.parent_columns);
        let referenced = keys.filter_map(|column| table.position(*column)).collect();
        let has_deferrable_index = table.indexes.iter().any(|index| index.deferral != Deferral::NotDeferrable);
        Ok(Target { table: table.clone(), generated, referenced, has_deferrable_index })
    }

    #[inline(always)]
    pub(super) fn generate(&self, row: &mut [Value], cx: &Context<'_>) -> Result<()> {
        for (position, expr) in &self.generated {
            row[*position] = evaluate(expr, cx, &mut Scratch::default(), row)?;
        }
        Ok(())
    }
}

pub struct Changes<'a, 'w> {
    pub writer: &'a mut Writer<'w>,
    pub(super) consequences: Consequences,
    /// The rows that the statement has written, where it might come to one again.
    written: FxHashSet<(ObjectId, Box<[u8]>)>,
    /// Whether a row went into a deferrable index, which may now hold a value twice.
    may_have_duplicates: bool,
    /// What is left of the query memory limit.
    room: usize,
}

impl<'a, 'w> Changes<'a, 'w> {
    #[inline(always)]
    pub fn new(writer: &'a mut Writer<'w>, memory_limit: usize) -> Changes<'a, 'w> {
        let (consequences, written) = Default::default();
        Changes { writer, consequences, written, may_have_duplicates: false, room: memory_limit }
    }

    /// Reads the row under `key` into `row`; false if there is none.
    #[inline]
    pub(super) fn read(&self, table: &Table, key: &[u8], row: &mut Vec<Value>) -> Result<bool> {
        let Some(stored) = self.writer.state().table(table.id)?.rows.get(key) else { return Ok(false) };
        table.decode(stored, row).map(|()| true)
    }

    /// Stores a row whose generated values are in place.
    #[inline(always)]
    pub(super) fn insert(&mut self, target: &Target, row: &[Value], cx: &Context<'_>) -> Result<()> {
        self.admit(target, row)?;
        self.writer.insert(target.table.id, row)?;
        if !target.table.foreign_keys.is_empty() {
            self.note_child(&target.table, None, row, cx);
        }
        Ok(())
    }

    /// `old` is needed only if the table has foreign keys, or is referenced.
    pub(super) fn update(
        &mut self,
        target: &Target,
        key: &[u8],
        old: &[Value],
        new: &mut [Value],
        cx: &Context<'_>,
    ) -> Result<()> {
        target.generate(new, cx)?;
        self.admit(target, new)?;
        self.writer.update(target.table.id, key, new)?;
        if !target.table.foreign_keys.is_empty() {
            let unmoved = self.writer.last_key() == key;
            self.note_child(&target.table, unmoved.then_some(old), new, cx);
        }
        if target.referenced.iter().any(|position| old[*position] != new[*position]) {
            self.consequences.note_parent(target.table.id, old, Some(new));
        }
        Ok(())
    }

    /// `old` is needed only if the table is referenced.
    pub(super) fn delete(&mut self, target: &Target, key: &[u8], old: &[Value]) -> Result<bool> {
        let existed = self.writer.delete(target.table.id, key)?;
        if existed && !target.referenced.is_empty() {
            self.consequences.note_parent(target.table.id, old, None);
        }
        Ok(existed)
    }

    pub(super) fn has_written(&self, table: ObjectId, key: &[u8]) -> bool {
        self.written.contains(&(table, key.into()))
    }

    /// Remembers the row under `key`, or else the one last stored.
    pub(super) fn remember(&mut self, table: ObjectId, key: Option<&[u8]>) {
        self.written.insert((table, key.unwrap_or(self.writer.last_key()).into()));
    }

    /// What a statement stores counts as memory that it uses, or an endless `INSERT` would take it all.
    #[inline(always)]
    fn admit(&mut self, target: &Target, row: &[Value]) -> Result<()> {
        const ROW_BYTES: usize = 16;
        const CELL_BYTES: usize = 8;
        let bytes = row.iter().fold(ROW_BYTES, |bytes, value| bytes.saturating_add(CELL_BYTES + content_bytes(value)));
        self.may_have_duplicates |= target.has_deferrable_index;
        self.room = self.room.checked_sub(bytes).ok_or_else(|| {
            err!(OUT_OF_MEMORY, "the statement writes more than the query memory limit")
                .with_hint("Write in several statements, or raise query_memory_limit.")
        })?;
        Ok(())
    }

    /// Runs foreign key actions and the checks that are due. `deferred` takes the rest; with none, all are due.
    #[inline(always)]
    pub fn finish(mut self, deferred: Option<&mut DeferredChecks>, cx: &Context<'_>) -> Result<()> {
        if self.consequences.is_empty() && !self.may_have_duplicates {
            return Ok(());
        }
        self.settle(deferred, cx)
    }
}
