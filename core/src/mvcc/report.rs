//! Changes and conflicts as people read them, with rows as JSON.

use super::{BranchId, Store, TableData};
use crate::Result;
use crate::catalog::{Column, Compiler, Object, Table, is_temporary};
use crate::storage::{Tree, row};
use crate::types::{Environment, Text, Value};

/// One difference between a branch and its fork. Keys and rows are JSON text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    /// The table, or other schema object, with its schema unless that is `public`.
    pub table: String,
    /// The row's primary key; `None` for a change of schema or a table that has none.
    pub key: Option<String>,
    /// `insert`, `update` or `delete` for a row; `create`, `alter` or `drop` for a schema object.
    pub change: &'static str,
    pub before: Option<String>,
    pub after: Option<String>,
}

/// Prints values and stored rows as JSON.
#[derive(Clone, Copy)]
pub(super) struct Printer<'a> {
    pub compiler: &'a dyn Compiler,
    pub env: &'a dyn Environment,
}

impl Printer<'_> {
    pub fn value(&self, value: &Value) -> Result<String> {
        self.compiler.to_json(value, self.env)
    }

    pub fn text(&self, text: &str) -> Result<String> {
        self.value(&Value::text(text))
    }

    pub fn cell(&self, table: &Table, row: &[u8], position: usize) -> Result<String> {
        self.value(&decode(table, row)?[position])
    }

    pub fn row(&self, table: &Table, row: &[u8]) -> Result<String> {
        self.object(table, row, &mut (0..table.columns.len()))
    }

    fn key(&self, table: &Table, row: &[u8]) -> Result<Option<String>> {
        let Some(key) = table.primary_key() else { return Ok(None) };
        self.object(table, row, &mut key.keys.iter().filter_map(|key| table.position(key.column()?))).map(Some)
    }

    /// The row's primary key, or all of it if the table has none.
    pub fn identify(&self, table: &Table, row: &[u8]) -> Result<String> {
        self.key(table, row)?.map_or_else(|| self.row(table, row), Ok)
    }

    fn object(&self, table: &Table, row: &[u8], positions: &mut dyn Iterator<Item = usize>) -> Result<String> {
        let (values, mut members) = (decode(table, row)?, Vec::new());
        for at in positions {
            members.push(format!("{}: {}", self.text(&table.columns[at].name)?, self.value(&values[at])?));
        }
        Ok(format!("{{{}}}", members.join(", ")))
    }

    fn schema_change(&self, table: String, old: Option<&Object>, new: Option<&Object>) -> Result<Change> {
        let show = |object: &Object| {
            let list = |names: &mut dyn Iterator<Item = &Text>| {
                Ok::<_, crate::Error>(names.map(|name| self.text(name)).collect::<Result<Vec<_>>>()?.join(", "))
            };
            let mut text = format!("{{\"kind\": \"{}\", \"name\": {}", object.noun(), self.text(object.name())?);
            if let Object::Table(table) = object {
                let checks = table.checks.iter().map(|check| &check.name);
                text += &format!(
                    ", \"columns\": [{}], \"indexes\": [{}], \"constraints\": [{}]",
                    list(&mut table.columns.iter().map(|column| &column.name))?,
                    list(&mut table.indexes.iter().map(|index| &index.name))?,
                    list(&mut checks.chain(table.foreign_keys.iter().map(|key| &key.name)))?,
                );
            }
            Ok::<_, crate::Error>(text + "}")
        };
        let change = choose(old.is_some(), new.is_some(), ["create", "alter", "drop"]);
        Ok(Change { table, key: None, change, before: old.map(show).transpose()?, after: new.map(show).transpose()? })
    }

    fn row_changes(&self, name: &str, tables: [Option<&TableData>; 2], changes: &mut Vec<Change>) -> Result<()> {
        let empty = Tree::default();
        let [old_rows, new_rows] = tables.map(|data| data.map_or(&empty, |data| &data.rows));
        let [old, new] = tables.map(|data| data.map(|data| &*data.definition));
        for difference in old_rows.diff(new_rows) {
            self.env.check_interrupt()?;
            let (old, new) = (old.zip(difference.before), new.zip(difference.after));
            let Some((table, row)) = new.or(old) else { continue };
            if let Some((old, new)) = old.zip(new)
                && reads_the_same(old, new)?
            {
                continue;
            }
            let [before, after] = [old, new].map(|it| it.map(|(table, row)| self.row(table, row)).transpose());
            let change = choose(old.is_some(), new.is_some(), ["insert", "update", "delete"]);
            changes.push(Change {
                table: name.to_owned(),
                key: self.key(table, row)?,
                change,
                before: before?,
                after: after?,
            });
        }
        Ok(())
    }
}

fn choose(was: bool, is: bool, [added, changed, removed]: [&'static str; 3]) -> &'static str {
    match (was, is) {
        (false, _) => added,
        (true, true) => changed,
        (true, false) => removed,
    }
}

fn decode(table: &Table, row: &[u8]) -> Result<Vec<Value>> {
    let mut values = Vec::new();
    table.decode(row, &mut values).map(|()| values)
}

/// Whether a row was only stored anew, as when another column is dropped.
pub(super) fn reads_the_same((was, old): (&Table, &[u8]), (table, new): (&Table, &[u8])) -> Result<bool> {
    let old = decode(was, old)?;
    let carried = |it: &Column| was.position(it.id).map_or(it.missing.clone(), |at| Some(old[at].clone()));
    let (mut before, mut after) = (Vec::new(), Vec::new());
    row::encode(&table.columns.iter().map(|it| carried(it).unwrap_or_default()).collect::<Vec<_>>(), &mut before);
    row::encode(&decode(table, new)?, &mut after);
    Ok(before == after)
}

impl Store {
    /// What a branch has changed since its fork: each object that is not temporary, followed by its rows in key order.
    pub fn branch_diff(&self, branch: BranchId, env: &dyn Environment) -> Result<Vec<Change>> {
        let at = self.place(branch)?;
        let (base, head) = (self.fork_of(at, "compared with it")?.1, &self.branches[at].head);
        let printer = Printer { compiler: head.compiler(), env };
        let dropped = base.catalog().objects().iter().filter(|object| head.catalog().get(object.id()).is_none());
        let mut changes = Vec::new();
        for object in dropped.chain(head.catalog().objects()).filter(|object| !is_temporary(object.id())) {
            let [old, new] = [base, head].map(|state| state.catalog().get(object.id()));
            let name = if new.is_some() { head } else { base }.catalog().display_name(object.parent(), object.name());
            if old.map(Object::address) != new.map(Object::address) && old != new {
                changes.push(printer.schema_change(name.clone(), old, new)?);
            }
            printer.row_changes(&name, [base, head].map(|state| state.table(object.id()).ok()), &mut changes)?;
        }
        Ok(changes)
    }
}
