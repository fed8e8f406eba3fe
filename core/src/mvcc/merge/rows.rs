//! Merging the rows of one table.
//!
//! One side's table is the starting point, and the other side's changes since the fork are applied to it, which keeps
//! its indexes in step. If the sides store rows differently, all three versions are first converted to the merged
//! definition, so that the merge itself only ever compares cells as bytes.

use std::sync::Arc;

use super::moves::check_identities;
use super::recomputed::recomputed_columns;
use super::{MAX_CONFLICTS, Merge, Side, Three};
use crate::catalog::{Column, ExprRole, Object, Table};
use crate::mvcc::conform::{Conversion, has_same_type, is_retyped, keeps_rows, redefined};
use crate::mvcc::state::Schema;
use crate::mvcc::table::Scratch;
use crate::mvcc::{State, TableData};
use crate::storage::row::{self, Cells};
use crate::storage::{Tree, bytes, damaged};
use crate::types::cast::{self, CastContext};
use crate::types::{ObjectId, Type, Value};
use crate::{Conflict, Result};

/// A table of the merged catalog, with what merging its rows needs.
pub(super) struct Shape<'a> {
    pub schema: &'a Schema,
    pub table: &'a Table,
    /// What a short row has in each column, encoded.
    missing: Vec<Vec<u8>>,
    /// The columns whose values one side was given rather than wrote: generated, or filled in when they were added.
    pub derived: Vec<bool>,
}

impl<'a> Shape<'a> {
    fn new(schema: &'a Schema, table: &'a Table, base: &Table) -> Shape<'a> {
        let encode = |column: &Column| {
            let mut cell = Vec::new();
            row::encode(&[column.missing.clone().unwrap_or_default()], &mut cell);
            cell
        };
        let is_derived = |it: &Column| it.generated.is_some() || it.missing.is_none() && base.column(it.id).is_none();
        let (missing, derived) = table.columns.iter().map(|column| (encode(column), is_derived(column))).unzip();
        Shape { schema, table, missing, derived }
    }

    pub fn cells<'r>(&'r self, row: Option<&'r [u8]>) -> Result<Option<Vec<&'r [u8]>>> {
        let Some(mut cells) = row.map(Cells) else { return Ok(None) };
        self.missing.iter().map(|missing| Ok(cells.next_raw()?.unwrap_or(missing))).collect::<Result<_>>().map(Some)
    }

    fn differs(&self, a: &[&[u8]], b: &[&[u8]]) -> bool {
        (0..a.len()).any(|at| !self.derived[at] && a[at] != b[at])
    }
}

impl Merge<'_> {
    /// The contents of a table of the merged `schema`. An error is a conflict that keeping a side cannot mend.
    pub(super) fn merge_table(&mut self, schema: &Schema, table: &Arc<Table>) -> Result<Arc<TableData>> {
        let Three { base, parent, branch } = self.states.map(|state| state.find(table.id));
        // Both sides have a table that the fork lacks only if each brought it back. All their rows are then new.
        let unforked = parent.and(branch).filter(|_| base.is_none());
        let unforked = unforked.map(|_| Arc::new(TableData::unindexed(table, Tree::default())));
        let base = base.or(unforked.as_ref());
        let has_written = |side: &TableData| base.is_none_or(|base| !base.rows.is_same(&side.rows));
        let is_defined = |side: &TableData| Arc::ptr_eq(&side.definition, table);
        // Starting from the side that did more saves repeating its work, such as building an index.
        let (side, start, other) = match (parent, branch) {
            (Some(parent), Some(branch))
                if has_written(branch) && !has_written(parent) && keeps_rows(&parent.definition, table)
                    || !has_written(parent) && !is_defined(parent)
                    || is_defined(branch) && !is_defined(parent) =>
            {
                (Side::Branch, branch, Some(parent))
            }
            (Some(parent), other) => (Side::Parent, parent, other),
            (None, branch) => (Side::Branch, branch.ok_or_else(|| damaged("catalog"))?, None),
        };
        let converted = self.convert(schema, start, table, base)?;
        let mut data = redefined(start, table, converted);
        let mut unconverted = Vec::new();
        if let Some((base, other)) = base.zip(other) {
            let (parent, branch) = side.and_other(start, other);
            let recomputed = recomputed_columns(Three { base, parent, branch }.map(|it| &*it.definition), table);
            if has_written(other) || has_written(start) && !recomputed.is_empty() {
                let [old, new] = [base, other].map(|it| {
                    self.convert(schema, it, table, Some(base)).map(|rows| rows.unwrap_or_else(|| it.rows.clone()))
                });
                let (parent, branch) = side.and_other(data.rows.clone(), new?);
                let (shape, rows) = (Shape::new(schema, table, &base.definition), Three { base: old?, parent, branch });
                if table.clustered_index().or(base.definition.clustered_index()).is_none() {
                    check_identities(rows.as_ref())?;
                }
                self.apply(&shape, Arc::make_mut(&mut data), side, rows.as_ref())?;
                unconverted = self.unconverted_values(&shape, rows.as_ref(), &data.rows, &recomputed)?;
            }
        }
        if [parent, branch].into_iter().flatten().any(|side| has_written(side) && may_misfit(&side.definition, table)) {
            self.check_types(&data)?;
        }
        self.conflicts.append(&mut unconverted);
        self.conflicts.truncate(MAX_CONFLICTS);
        if data.unbuilt().next().is_some() {
            Arc::make_mut(&mut data).build_indexes(schema.rules(schema.slot(table.id)?)?, self.env)?;
        }
        Ok(data)
    }

    /// The rows of `data` as rows of `table`; `None` if they already are.
    ///
    /// A value that no assignment can convert is left as it is, since the side that changed the type may have one
    /// to replace it. [`Merge::check_types`] refuses any that remain.
    fn convert(
        &self,
        schema: &Schema,
        data: &TableData,
        table: &Table,
        base: Option<&Arc<TableData>>,
    ) -> Result<Option<Tree>> {
        let was_dropped = |it: &Column| {
            data.definition.column(it.id).is_none() && base.is_some_and(|base| base.definition.column(it.id).is_some())
        };
        if keeps_rows(&data.definition, table) && !table.columns.iter().any(was_dropped) {
            return Ok(None);
        }
        if self.counters.is_none() && base.is_some_and(|base| !base.rows.is_same(&data.rows)) {
            bail!(SERIALIZATION_FAILURE, "rows were written while the table was altered");
        }
        let conversion = Conversion::new(schema, &data.definition, table)?;
        let from_fork = base.map(|base| Conversion::new(schema, &base.definition, table)).transpose()?;
        let mut base_values = Vec::new();
        let rows = conversion.rewrite(&data.rows, self.env, &mut |key, row| {
            let at_fork = from_fork.as_ref().zip(base.and_then(|base| base.rows.get(key)));
            let mut values = Vec::with_capacity(table.columns.len());
            for (at, column) in table.columns.iter().enumerate() {
                values.push(match (conversion.sources[at], at_fork) {
                    (Some(source), _) => self.assigned(&conversion, at, source, row),
                    // This side dropped the column, and the other side's version of it is kept.
                    (None, Some((fork, stored))) if let Some(source) = fork.sources[at] => {
                        fork.from.decode(stored, &mut base_values)?;
                        self.assigned(fork, at, source, &base_values)
                    }
                    (None, None) if column.missing.is_none() => self.fresh_value(schema, table, column)?,
                    (None, _) => conversion.cell(at, row, self.env)?,
                });
            }
            conversion.generate(values, self.env)
        });
        rows.map(Some)
    }

    /// Cell `source` of `row` as new column `at` would be assigned it, or as it is if that cannot be done.
    fn assigned(&self, conversion: &Conversion<'_>, at: usize, source: usize, row: &[Value]) -> Value {
        let (was, column) = (&conversion.from.columns[source], &conversion.to.columns[at]);
        let assignable = has_same_type(was, column)
            || cast::context(&was.ty, &column.ty).is_some_and(|it| it <= CastContext::Assignment);
        assignable.then(|| conversion.cell(at, row, self.env).ok()).flatten().unwrap_or_else(|| row[source].clone())
    }

    /// What a new row gets in a column that the other side added, and filled in row by row.
    fn fresh_value(&self, schema: &Schema, table: &Table, column: &Column) -> Result<Value> {
        let sequence = schema.catalog.objects().iter().find_map(|object| match object {
            Object::Sequence(sequence) if sequence.owner == Some((table.id, column.id)) => Some(sequence),
            _ => None,
        });
        match (sequence.zip(self.counters), &column.default) {
            (Some((sequence, counters)), _) => counters.next_value(sequence).map(Value::Int),
            (None, Some(default)) => {
                let default = schema.compiler.compile(&schema.catalog, default, ExprRole::Cell(table, column))?;
                default.eval(&vec![Value::Null; table.columns.len()], self.env)
            }
            (None, None) => Ok(Value::Null),
        }
    }

    fn check_types(&self, data: &TableData) -> Result<()> {
        let mut values = Vec::new();
        for (_, row) in data.rows.iter() {
            self.env.check_interrupt()?;
            data.definition.decode(row, &mut values)?;
            for (value, Column { name, ty, modifier, .. }) in values.iter().zip(&data.definition.columns) {
                if !fits(value, ty) || !cast::fit(value.clone(), *modifier, false).is_ok_and(|fitted| fitted == *value)
                {
                    let value = self.printer().value(value)?;
                    bail!(
                        DATATYPE_MISMATCH,
                        "{value}, written on one side, does not fit column \"{name}\" of type {ty}"
                    );
                }
            }
        }
        Ok(())
    }

    /// Applies the other side's changes to `data`, which is the table on `side`.
    fn apply(&mut self, shape: &Shape<'_>, data: &mut TableData, side: Side, rows: Three<&Tree>) -> Result<()> {
        let rules = shape.schema.rules(shape.schema.slot(shape.table.id)?)?;
        let (mut previous, mut scratch, mut gone) = (Vec::new(), Scratch::default(), Vec::new());
        for change in rows.base.diff(rows.on(side.other())) {
            self.env.check_interrupt()?;
            let ours = data.rows.get(change.key);
            let combined;
            let row = if ours.zip(change.before).map_or(ours == change.before, |(a, b)| bytes::equal(a, b)) {
                change.after
            } else if ours.or(change.after).is_none() {
                gone.extend(change.before);
                continue;
            } else {
                let (parent, branch) = side.and_other(ours, change.after);
                combined = self.merge_row(shape, Three { base: change.before, parent, branch })?;
                combined.as_deref()
            };
            previous.clear();
            data.put(rules, (change.key, row), None, &mut previous, &mut scratch)?;
        }
        for key in self.settle_moves(shape, rows, &gone)? {
            data.put(rules, (key, None), None, &mut previous, &mut scratch)?;
        }
        Ok(())
    }

    /// A conflict on a row, or on the cell at `column`.
    pub(super) fn row_conflict(
        &self,
        Shape { schema, table, .. }: &Shape<'_>,
        rows: Three<Option<&[u8]>>,
        column: Option<usize>,
        reason: &str,
    ) -> Result<Conflict> {
        let printer = self.printer();
        let show = |row: Option<&[u8]>| match (row, column) {
            (Some(row), Some(column)) => printer.cell(table, row, column).map(Some),
            (row, _) => row.map(|row| printer.row(table, row)).transpose(),
        };
        let Three { base, parent, branch } = rows.map(show).transpose()?;
        let key = printer.identify(table, rows.base.or(rows.parent).or(rows.branch).unwrap_or_default())?;
        let column = column.map(|column| table.columns[column].name.to_string());
        let table = schema.catalog.display_name(table.schema, &table.name);
        Ok(Conflict { table, key: Some(key), column, reason: reason.to_owned(), base, parent, branch })
    }

    /// What becomes of a row that both sides wrote.
    fn merge_row(&mut self, shape: &Shape<'_>, rows: Three<Option<&[u8]>>) -> Result<Option<Vec<u8>>> {
        let (cells, table) = (rows.map(|row| shape.cells(row)).transpose()?, shape.table);
        let side = match (&cells.base, &cells.parent, &cells.branch) {
            (_, None, None) => Side::Parent,
            (Some(base), Some(parent), Some(branch)) => {
                let mut combined = Vec::new();
                for at in 0..base.len() {
                    let side = match (parent[at] != base[at], branch[at] != base[at]) {
                        (true, true) if table.columns[at].generated.is_none() => {
                            self.settle(&|merge| merge.row_conflict(shape, rows, Some(at), "changed on both sides"))?
                        }
                        (true, _) => Side::Parent,
                        (false, _) => Side::Branch,
                    };
                    combined.extend_from_slice(if side == Side::Parent { parent[at] } else { branch[at] });
                }
                return self.regenerate(shape, combined).map(Some);
            }
            (None, Some(parent), Some(branch)) => {
                let mut winner = Side::Parent;
                for at in (0..parent.len()).filter(|at| !shape.derived[*at] && parent[*at] != branch[*at]) {
                    winner = self.settle(&|merge| {
                        merge.row_conflict(shape, rows, Some(at), "inserted with different values on the two sides")
                    })?;
                }
                winner
            }
            (base, Some(kept), None) | (base, None, Some(kept)) => {
                let deleted_on = if cells.parent.is_none() { Side::Parent } else { Side::Branch };
                let reason =
                    format!("deleted on the {} but updated on the {}", deleted_on.name(), deleted_on.other().name());
                match base {
                    Some(base) if shape.differs(base, kept) => {
                        self.settle(&|merge| merge.row_conflict(shape, rows, None, &reason))?
                    }
                    Some(_) => deleted_on,
                    None => deleted_on.other(),
                }
            }
        };
        Ok(rows.on(side).map(<[u8]>::to_vec))
    }

    fn regenerate(&self, shape: &Shape<'_>, mut stored: Vec<u8>) -> Result<Vec<u8>> {
        if shape.table.columns.iter().any(|column| column.generated.is_some()) {
            let mut values = Vec::new();
            shape.table.decode(&stored, &mut values)?;
            let values = Conversion::new(shape.schema, shape.table, shape.table)?.generate(values, self.env)?;
            stored.clear();
            row::encode(&values, &mut stored);
        }
        Ok(stored)
    }

    /// A conflict, still without its reason, on a row of the merged state.
    pub(super) fn locate(&self, merged: &State, table: ObjectId, key: &[u8]) -> Result<Conflict> {
        let (printer, data) = (self.printer(), merged.table(table)?);
        let show = |state: &State| {
            let found = state.find(table).and_then(|data| Some((&data.definition, data.rows.get(key)?)));
            found.map(|(definition, row)| printer.row(definition, row)).transpose()
        };
        let Three { base, parent, branch } = self.states.map(show).transpose()?;
        let key = printer.identify(&data.definition, data.rows.get(key).unwrap_or_default())?;
        let table = merged.catalog().display_name(data.definition.schema, &data.definition.name);
        Ok(Conflict { table, key: Some(key), base, parent, branch, ..Conflict::default() })
    }
}

/// Whether a row that suits `old` may hold a value that does not suit `new`.
fn may_misfit(old: &Table, new: &Table) -> bool {
    new.columns.iter().any(|column| old.column(column.id).is_some_and(|was| is_retyped(was, column)))
}

fn fits(value: &Value, ty: &Type) -> bool {
    match (value, ty) {
        (Value::Int(number), Type::Int2) => i16::try_from(*number).is_ok(),
        (Value::Int(number), Type::Int4) => i32::try_from(*number).is_ok(),
        (Value::Enum(label), Type::Enum(definition)) => definition.labels.contains(label),
        (Value::Array(array), Type::Array(element)) => array.elements().iter().all(|value| fits(value, element)),
        (Value::Record(record), Type::Record(Some(row))) => {
            record.values.len() == row.fields.len()
                && record.values.iter().zip(&row.fields).all(|(value, field)| fits(value, &field.ty))
        }
        (Value::Null, _)
        | (Value::Bool(_), Type::Bool)
        | (Value::Int(_), Type::Int8)
        | (Value::Float4(_), Type::Float4)
        | (Value::Float8(_), Type::Float8)
        | (Value::Numeric(_), Type::Numeric)
        | (Value::Text(_), Type::Text | Type::Varchar)
        | (Value::Char(_), Type::Char)
        | (Value::Bytea(_), Type::Bytea)
        | (Value::Uuid(_), Type::Uuid)
        | (Value::Date(_), Type::Date)
        | (Value::Time(_), Type::Time)
        | (Value::Timestamp(_), Type::Timestamp)
        | (Value::TimestampTz(_), Type::TimestampTz)
        | (Value::Interval(_), Type::Interval)
        | (Value::Json(_), Type::Json)
        | (Value::Jsonb(_), Type::Jsonb)
        | (Value::JsonPath(_), Type::JsonPath)
        | (Value::TsVector(_), Type::TsVector)
        | (Value::TsQuery(_), Type::TsQuery)
        | (Value::Vector(_), Type::Vector)
        | (Value::Range(_), Type::Range(_)) => true,
        _ => false,
    }
}
