//! Where a statement's rows go.

use std::sync::Arc;

use crate::Result;
use crate::types::{Environment, Text, Type, Value, text_form};

/// One column of a result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Column {
    /// The name; not always unique.
    pub name: Text,
    /// The type of its values.
    pub ty: Type,
}

/// A whole result. `Cell` is a [`Value`], or from [`crate::Database::query_text`] its text.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Rows<Cell = Value> {
    /// None for a statement that gives no rows.
    pub columns: Arc<[Column]>,
    /// Each has a cell for each column.
    pub rows: Vec<Vec<Cell>>,
    /// How many rows the statement changed or, for a query, gave.
    pub affected: u64,
}

/// Gives PostgreSQL's text form of values, in the time zone of the handle that is running.
pub struct Formatter<'a>(pub(crate) &'a dyn Environment);

impl Formatter<'_> {
    /// The text form; empty for a null.
    pub fn text(&self, value: &Value) -> Result<String> {
        text_form::to_string(value, self.0)
    }
}

/// Takes results as they are made, for a binding that would only convert [`Rows`] again.
/// After an error, whatever it was given means nothing. It must not use the database.
pub trait RowSink {
    /// A statement's result starts.
    fn begin(&mut self, columns: &Arc<[Column]>);

    /// One row. An error fails the statement.
    fn row(&mut self, values: &[Value], formatter: &Formatter<'_>) -> Result<()>;

    /// The result is complete.
    fn end(&mut self, affected: u64);
}

/// Throws rows away.
impl RowSink for () {
    fn begin(&mut self, _: &Arc<[Column]>) {}

    fn row(&mut self, _: &[Value], _: &Formatter<'_>) -> Result<()> {
        Ok(())
    }

    fn end(&mut self, _: u64) {}
}

impl RowSink for Rows {
    fn begin(&mut self, columns: &Arc<[Column]>) {
        *self = Rows { columns: columns.clone(), ..Rows::default() };
    }

    fn row(&mut self, values: &[Value], _: &Formatter<'_>) -> Result<()> {
        self.rows.push(values.to_vec());
        Ok(())
    }

    fn end(&mut self, affected: u64) {
        self.affected = affected;
    }
}

impl RowSink for Rows<Option<String>> {
    fn begin(&mut self, columns: &Arc<[Column]>) {
        *self = Rows { columns: columns.clone(), ..Rows::default() };
    }

    fn row(&mut self, values: &[Value], formatter: &Formatter<'_>) -> Result<()> {
        let text = |value: &Value| if value.is_null() { Ok(None) } else { formatter.text(value).map(Some) };
        self.rows.push(values.iter().map(text).collect::<Result<_>>()?);
        Ok(())
    }

    fn end(&mut self, affected: u64) {
        self.affected = affected;
    }
}

/// Keeps each result of a script.
impl RowSink for Vec<Rows> {
    fn begin(&mut self, columns: &Arc<[Column]>) {
        self.push(Rows { columns: columns.clone(), ..Rows::default() });
    }

    fn row(&mut self, values: &[Value], formatter: &Formatter<'_>) -> Result<()> {
        self.last_mut().map_or(Ok(()), |rows| rows.row(values, formatter))
    }

    fn end(&mut self, affected: u64) {
        if let Some(rows) = self.last_mut() {
            rows.end(affected);
        }
    }
}
