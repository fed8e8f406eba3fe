//! The calls that run SQL, which a database handle and a transaction share.

use coppice_core::{Cursor, Database, Error, SqlState, Transaction};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::helpers::{CURSOR, SPLIT_TEMPLATE, STATEMENT};
use crate::parameters;
use crate::results::{QueryResult, RowMode, Table, Tables};
use crate::store::Slot;

pub enum Session {
    Handle(Database),
    Transaction(Transaction),
}

impl Session {
    #[inline]
    pub fn database(&mut self) -> &mut Database {
        match self {
            Session::Handle(database) => database,
            Session::Transaction(transaction) => transaction,
        }
    }
}

type Any<'py> = Bound<'py, PyAny>;

/// The calls that run SQL. Parameters are `$1`, `$2` and so on, and their values a list or a tuple.
#[pyclass(module = "coppice_memory", frozen, subclass)]
pub struct Statements {
    pub slot: Slot<Session>,
}

#[pymethods]
impl Statements {
    /// Runs any one statement, and gives its rows: dicts, or with `row_mode` lists ("array") or tuples ("tuple").
    /// `text` gives every value as PostgreSQL's text form.
    #[pyo3(signature = (sql, params = None, *, row_mode = None, text = false))]
    fn query(
        &self,
        sql: &Any<'_>,
        params: Option<&Any<'_>>,
        row_mode: Option<&str>,
        text: bool,
    ) -> PyResult<QueryResult> {
        let (py, mode) = (sql.py(), RowMode::parse(row_mode)?);
        let (sql, mut values, mut table) = (parameters::text(sql, "SQL")?, parameters::read(params)?, Table::new(text));
        self.slot.run(py, |session, statements| {
            statements.with(sql, |statement| session.database().run(statement, &mut values, &mut table))
        })?;
        table.into_result(py, mode, &self.slot.store.names)
    }

    /// Runs any one statement, and gives how many rows it affected.
    #[pyo3(signature = (sql, params = None))]
    fn exec_mut(&self, py: Python<'_>, sql: &Any<'_>, params: Option<&Any<'_>>) -> PyResult<u64> {
        let (sql, mut values) = (parameters::text(sql, "SQL")?, parameters::read(params)?);
        self.slot.run(py, |session, statements| {
            statements.with(sql, |statement| session.database().run(statement, &mut values, &mut ()))
        })
    }

    /// Runs SQL for its effect alone.
    fn exec_ddl(&self, py: Python<'_>, sql: &Any<'_>) -> PyResult<()> {
        let sql = parameters::text(sql, "SQL")?;
        self.slot.run(py, |session, _| session.database().run_script(sql, &mut ()))
    }

    /// Runs statements separated by semicolons, and gives a result for each. As in PostgreSQL they form one
    /// transaction, unless they say otherwise; a statement about branches commits those before it.
    #[pyo3(signature = (script, *, row_mode = None, text = false))]
    fn exec(&self, py: Python<'_>, script: &Any<'_>, row_mode: Option<&str>, text: bool) -> PyResult<Vec<QueryResult>> {
        let (script, mode) = (parameters::text(script, "SQL")?, RowMode::parse(row_mode)?);
        let mut results = Tables { as_text: text, tables: Vec::new() };
        self.slot.run(py, |session, _| session.database().run_script(script, &mut results))?;
        results.tables.into_iter().map(|table| table.into_result(py, mode, &self.slot.store.names)).collect()
    }

    /// A query from a template string, `t"… {value}"` (Python 3.14). Each value is bound as a parameter.
    fn sql(&self, template: &Any<'_>) -> PyResult<QueryResult> {
        let parts = SPLIT_TEMPLATE.get(template.py())?.call1((template,))?.cast_into::<PyTuple>()?;
        self.query(&parts.get_item(0)?, Some(&parts.get_item(1)?), None, false)
    }

    /// Checks a statement now, to run it later. `query` caches plans too, so this is no faster.
    fn prepare<'py>(this: &Bound<'py, Self>, sql: &Any<'py>) -> PyResult<Any<'py>> {
        let text = parameters::text(sql, "SQL")?;
        this.get().slot.run(this.py(), |session, statements| {
            statements.with(text, |statement| session.database().check(statement))
        })?;
        STATEMENT.get(this.py())?.call1((this, sql))
    }

    /// Reads a query's rows a batch at a time, from a snapshot that later writes do not change.
    #[pyo3(signature = (sql, params = None, *, row_mode = None, text = false))]
    fn stream<'py>(
        &self,
        sql: &Any<'py>,
        params: Option<&Any<'py>>,
        row_mode: Option<&str>,
        text: bool,
    ) -> PyResult<Any<'py>> {
        let (py, mode) = (sql.py(), RowMode::parse(row_mode)?);
        let (sql, mut values) = (parameters::text(sql, "SQL")?, parameters::read(params)?);
        let cursor = self.slot.run(py, |session, statements| {
            statements.with(sql, |statement| session.database().stream(statement, &mut values))
        })?;
        let ended = || Error::new(SqlState::INVALID_CURSOR_STATE, "the cursor is closed");
        CURSOR.get(py)?.call1((Batches { slot: Slot::new(self.slot.store.clone(), cursor, ended), mode, text },))
    }
}

/// The native side of a `Cursor`. Dropping it releases its snapshot.
#[pyclass(module = "coppice_memory._native", frozen)]
pub struct Batches {
    slot: Slot<Cursor>,
    mode: RowMode,
    text: bool,
}

#[pymethods]
impl Batches {
    /// The next rows. There are none only at the end.
    fn fetch(&self, py: Python<'_>) -> PyResult<QueryResult> {
        let mut table = Table::new(self.text);
        self.slot.run(py, |cursor, _| cursor.fetch(&mut table))?;
        table.into_result(py, self.mode, &self.slot.store.names)
    }
}
