//! Bringing a table's data into line with a changed definition.
//!
//! Most changes touch no row: a new column leaves rows short, and a dropped primary key leaves them under their old
//! keys, which no row id can equal. The rest rewrite the table. Indexes are kept when their entries would not change.

use std::sync::Arc;

use super::references::stored_alike;
use super::state::Schema;
use super::{State, TableData};
use crate::Result;
use crate::catalog::{Catalog, Column, ExprRole, Index, RowExpr, Table, defining_object, is_reshaped, reshape};
use crate::storage::{Tree, row};
use crate::types::{Environment, ObjectId, Value, cast};

/// Makes a row of a table's new definition from a row of its old one.
pub type RowMap<'a> = &'a mut dyn FnMut(&[Value]) -> Result<Vec<Value>>;

type KeyedRowMap<'a> = &'a mut dyn FnMut(&[u8], &[Value]) -> Result<Vec<Value>>;

/// Whether the two have one type and modifier, though perhaps different definitions of a user-defined type.
pub(super) fn has_same_type(old: &Column, new: &Column) -> bool {
    old.modifier == new.modifier
        && (old.ty == new.ty || defining_object(&new.ty).is_some() && stored_alike(&old.ty, &new.ty))
}

/// Whether a column's values must be converted to be values of `new`.
pub(super) fn is_retyped(old: &Column, new: &Column) -> bool {
    !has_same_type(old, new) || is_reshaped(&old.ty, &new.ty)
}

/// Whether rows stay under the keys that they have.
fn keeps_keys(old: &Table, new: &Table) -> bool {
    new.clustered_index()
        .is_none_or(|key| old.clustered_index().is_some_and(|was| has_same_entries(old, was, new, key)))
}

fn has_same_entries(old: &Table, was: &Index, new: &Table, index: &Index) -> bool {
    let unchanged = |column: &Column| old.column(column.id).is_some_and(|before| !is_retyped(before, column));
    (was.method, was.is_clustered()) == (index.method, index.is_clustered())
        && (&was.keys, &was.predicate, &was.options) == (&index.keys, &index.predicate, &index.options)
        && new.columns.iter().filter(|column| index.uses(column.id)).all(unchanged)
}

/// Whether rows stored for `old` are, as they stand, rows of `new`.
pub(super) fn keeps_rows(old: &Table, new: &Table) -> bool {
    let same = |(was, column): (&Column, &Column)| {
        was.id == column.id
            && !is_retyped(was, column)
            && was.missing == column.missing
            && (column.generated.is_none() || was.generated == column.generated)
    };
    let added = new.columns.get(old.columns.len()..);
    std::ptr::eq(old, new)
        || added.is_some_and(|added| added.iter().all(|column| column.missing.is_some() && column.generated.is_none()))
            && old.columns.iter().zip(&new.columns).all(same)
            && keeps_keys(old, new)
}

/// `old` under a new definition, with `rows` if they were rewritten, and with the indexes that still hold.
pub(super) fn redefined(old: &Arc<TableData>, definition: &Arc<Table>, rows: Option<Tree>) -> Arc<TableData> {
    let was = &old.definition;
    if Arc::ptr_eq(was, definition) && rows.is_none() {
        return old.clone();
    }
    let rewritten = rows.is_some();
    let mut data = TableData::unindexed(definition, rows.unwrap_or_else(|| old.rows.clone()));
    let recomputed = |column: &&Column| was.column(column.id).is_none_or(|before| before.generated != column.generated);
    for (index, kept) in definition.indexes.iter().zip(&mut data.indexes).filter(|_| keeps_keys(was, definition)) {
        let stale = rewritten && definition.columns.iter().filter(recomputed).any(|column| index.uses(column.id));
        let before =
            was.indexes.iter().position(|it| it.id == index.id && has_same_entries(was, it, definition, index));
        if let Some(at) = before.filter(|_| !stale) {
            *kept = old.indexes[at].clone();
        }
    }
    Arc::new(data)
}

/// A state of `catalog` in which every table is empty. Its rules serve to convert rows before it is filled.
pub(super) fn blank(like: &State, catalog: Catalog) -> State {
    let empty = |table: &Arc<Table>| match like.find(table.id) {
        // It is about to be replaced, so any table with this id will do.
        Some(existing) => existing.clone(),
        None => Arc::new(TableData::unindexed(table, Tree::default())),
    };
    let tables = catalog.tables().map(empty).collect();
    State::of(catalog, like.schema.compiler.clone(), tables)
}

/// `state` under another catalog. No constraint has been checked but the primary keys.
pub(super) fn alter(
    state: &State,
    catalog: Catalog,
    mut rewrite: Option<(ObjectId, RowMap<'_>)>,
    env: &dyn Environment,
) -> Result<State> {
    let mut altered = blank(state, catalog);
    let schema = altered.schema.clone();
    for (definition, data) in schema.catalog.tables().zip(Arc::make_mut(&mut altered.tables)) {
        let map = rewrite.as_mut().filter(|(table, _)| *table == definition.id);
        if map.is_none() && keeps_rows(&data.definition, definition) {
            *data = redefined(data, definition, None);
            continue;
        }
        let conversion = Conversion::new(&schema, &data.definition, definition)?;
        *data = match map {
            Some((_, map)) => {
                let rows = conversion.rewrite(&data.rows, env, &mut |_, row| conversion.generate(map(row)?, env))?;
                Arc::new(TableData::unindexed(definition, rows))
            }
            None => {
                let rows = conversion.rewrite(&data.rows, env, &mut |_, row| conversion.convert(row, env))?;
                redefined(data, definition, Some(rows))
            }
        };
    }
    build_indexes(&mut altered, env)?;
    Ok(altered)
}

/// Builds every index that is absent.
pub(super) fn build_indexes(state: &mut State, env: &dyn Environment) -> Result<()> {
    for slot in 0..state.tables.len() {
        if state.tables[slot].unbuilt().next().is_some() {
            let (data, rules) = state.table_mut(state.tables[slot].definition.id)?;
            data.build_indexes(rules, env)?;
        }
    }
    Ok(())
}

/// Turns rows of one definition of a table into rows of another.
pub(super) struct Conversion<'a> {
    schema: &'a Schema,
    pub from: &'a Table,
    pub to: &'a Table,
    /// For each new column, where it was.
    pub sources: Vec<Option<usize>>,
    generated: Vec<(usize, Arc<dyn RowExpr>)>,
}

impl<'a> Conversion<'a> {
    /// `to` is a table of `schema`.
    pub fn new(schema: &'a Schema, from: &'a Table, to: &'a Table) -> Result<Conversion<'a>> {
        let mut generated = Vec::new();
        for (at, column) in to.columns.iter().enumerate() {
            if let Some(expr) = &column.generated {
                generated.push((at, schema.compiler.compile(&schema.catalog, expr, ExprRole::Cell(to, column))?));
            }
        }
        let sources = to.columns.iter().map(|column| from.position(column.id)).collect();
        Ok(Conversion { schema, from, to, sources, generated })
    }

    /// The value of new column `at` for an old row, unless it is generated.
    pub fn cell(&self, at: usize, row: &[Value], env: &dyn Environment) -> Result<Value> {
        let column = &self.to.columns[at];
        match self.sources[at].map(|source| (&self.from.columns[source], &row[source])) {
            None => Ok(column.missing.clone().unwrap_or_default()),
            Some(_) if column.generated.is_some() => Ok(Value::Null),
            Some((was, value)) if !has_same_type(was, column) => {
                cast::fit(cast::cast(value, &was.ty, &column.ty, env)?, column.modifier, false)
            }
            Some((was, value)) if is_reshaped(&was.ty, &column.ty) => Ok(reshape(value, &was.ty, &column.ty)),
            Some((_, value)) => Ok(value.clone()),
        }
    }

    pub fn convert(&self, row: &[Value], env: &dyn Environment) -> Result<Vec<Value>> {
        self.generate((0..self.sources.len()).map(|at| self.cell(at, row, env)).collect::<Result<_>>()?, env)
    }

    /// Computes the generated columns of a new row.
    pub fn generate(&self, mut row: Vec<Value>, env: &dyn Environment) -> Result<Vec<Value>> {
        if row.len() != self.sources.len() {
            bail!(INTERNAL_ERROR, "a row does not have the columns of \"{}\"", self.to.name);
        }
        for (at, expr) in &self.generated {
            row[*at] = expr.eval(&row, env)?;
        }
        Ok(row)
    }

    /// What `map` makes of each row, given its key and values, under the new definition's keys.
    pub fn rewrite(&self, rows: &Tree, env: &dyn Environment, map: KeyedRowMap<'_>) -> Result<Tree> {
        let rules = self.schema.rules(self.schema.slot(self.to.id)?)?;
        let primary_key = rules.clustered.map(|at| &rules.indexes[at]);
        let (mut rewritten, mut old) = (Tree::default(), Vec::new());
        let (mut new_key, mut encoded) = (Vec::new(), Vec::new());
        for (key, stored) in rows.iter() {
            env.check_interrupt()?;
            self.from.decode(stored, &mut old)?;
            let new = map(key, &old)?;
            encoded.clear();
            row::encode(&new, &mut encoded);
            let Some(rule) = primary_key else {
                rewritten.insert(key, &encoded);
                continue;
            };
            if rule.encode(&new, &mut new_key)? != Some(true) {
                bail!(NOT_NULL_VIOLATION, "the primary key of relation \"{}\" contains null values", self.to.name);
            }
            if !rewritten.insert(&new_key, &encoded) {
                return Err(super::verify::not_unique(rule, self.to, &new, env));
            }
        }
        Ok(rewritten)
    }
}
