//! Rows on their way out: gathered while the GIL is released, then made into Python objects.

use std::sync::{Arc, Mutex};

use coppice_core::{Column, Dimension, Formatter, Result, RowSink, Value};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyIterator, PyList, PyString, PyTuple};

use crate::errors::invalid;
use crate::helpers::DECODE;
use crate::store::lock;

const DAY_MICROS: i64 = 86_400_000_000;
/// The days since 2000 that Python has dates for: the years 1 to 9999.
const PYTHON_DAYS: std::ops::Range<i64> = -730_119..2_921_940;
const MAX_TIMEDELTA_DAYS: u32 = 800_000_000;

#[derive(Clone, Copy)]
pub enum RowMode {
    Object,
    Array,
    Tuple,
}

impl RowMode {
    #[inline]
    pub fn parse(name: Option<&str>) -> PyResult<RowMode> {
        match name {
            None | Some("object") => Ok(RowMode::Object),
            Some("array") => Ok(RowMode::Array),
            Some("tuple") => Ok(RowMode::Tuple),
            _ => Err(invalid("row_mode must be \"object\", \"array\" or \"tuple\"")),
        }
    }
}

/// A value with all that needs the session, such as its time zone, already done.
enum Cell {
    Value(Value),
    /// The kind for `_values.decode`, and the text form.
    Parsed(&'static str, Box<str>),
    List(Box<[Cell]>),
}

impl Cell {
    #[inline]
    fn new(value: &Value, formatter: &Formatter<'_>) -> Result<Cell> {
        let is_direct = match value {
            Value::Null | Value::Bool(_) | Value::Int(_) | Value::Float8(_) | Value::Text(_) => true,
            Value::Bytea(_) | Value::Uuid(_) | Value::Vector(_) => true,
            Value::Date(days) => PYTHON_DAYS.contains(&i64::from(*days)),
            Value::Timestamp(micros) | Value::TimestampTz(micros) => {
                PYTHON_DAYS.contains(&micros.div_euclid(DAY_MICROS))
            }
            Value::Time(micros) => *micros < DAY_MICROS,
            Value::Interval(interval) => interval.months == 0 && interval.days.unsigned_abs() < MAX_TIMEDELTA_DAYS,
            _ => false,
        };
        if is_direct { Ok(Cell::Value(value.clone())) } else { Cell::indirect(value, formatter) }
    }

    fn indirect(value: &Value, formatter: &Formatter<'_>) -> Result<Cell> {
        Ok(match value {
            Value::Array(array) => Cell::list(array.elements(), array.dimensions(), formatter)?,
            // Through its shortest digits, so that a stored 0.1 reads as 0.1 rather than 0.10000000149.
            Value::Float4(number) => {
                Cell::Value(Value::Float8(formatter.text(value)?.parse().unwrap_or(f64::from(*number))))
            }
            Value::Numeric(_) => Cell::Parsed("numeric", formatter.text(value)?.into()),
            Value::Json(_) | Value::Jsonb(_) => Cell::Parsed("json", formatter.text(value)?.into()),
            _ => Cell::text(value, formatter)?,
        })
    }

    fn text(value: &Value, formatter: &Formatter<'_>) -> Result<Cell> {
        Ok(Cell::Value(if value.is_null() { Value::Null } else { Value::text(formatter.text(value)?) }))
    }

    fn list(elements: &[Value], dimensions: &[Dimension], formatter: &Formatter<'_>) -> Result<Cell> {
        let cells: Result<_> = match dimensions {
            [outer, inner @ ..] if !inner.is_empty() && !elements.is_empty() => {
                let chunks = elements.chunks(elements.len() / outer.length as usize);
                chunks.map(|chunk| Cell::list(chunk, inner, formatter)).collect()
            }
            _ => elements.iter().map(|element| Cell::new(element, formatter)).collect(),
        };
        cells.map(Cell::List)
    }

    #[inline]
    fn to_python<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        match self {
            Cell::Value(Value::Int(number)) => number.into_bound_py_any(py),
            Cell::Value(Value::Text(text)) => Ok(PyString::new(py, text).into_any()),
            Cell::Value(Value::Float8(number)) => number.into_bound_py_any(py),
            _ => self.rare_to_python(py),
        }
    }

    fn rare_to_python<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let decode = DECODE.get(py)?;
        match self {
            Cell::Value(Value::Bool(truth)) => truth.into_bound_py_any(py),
            Cell::Value(Value::Bytea(bytes)) => Ok(PyBytes::new(py, bytes).into_any()),
            Cell::Value(Value::Vector(vector)) => vector.as_slice().into_bound_py_any(py),
            Cell::Value(Value::Uuid(bytes)) => decode.call1(("uuid", PyBytes::new(py, bytes))),
            Cell::Value(Value::Date(days)) => decode.call1(("date", days)),
            Cell::Value(Value::Time(micros)) => decode.call1(("time", micros)),
            Cell::Value(Value::Timestamp(micros)) => decode.call1(("timestamp", micros)),
            Cell::Value(Value::TimestampTz(micros)) => decode.call1(("timestamptz", micros)),
            Cell::Value(Value::Interval(interval)) => decode.call1(("interval", (interval.days, interval.micros))),
            Cell::Value(_) => Ok(py.None().into_bound(py)),
            Cell::Parsed(kind, text) => decode.call1((kind, &**text)),
            Cell::List(cells) => Ok(PyList::new(py, cells)?.into_any()),
        }
    }
}

impl<'py> IntoPyObject<'py> for &Cell {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    #[inline]
    fn into_pyobject(self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.to_python(py)
    }
}

/// One statement's result.
#[derive(Default)]
pub struct Table {
    as_text: bool,
    columns: Arc<[Column]>,
    cells: Vec<Cell>,
    rows: usize,
    affected: u64,
}

impl RowSink for Table {
    fn begin(&mut self, columns: &Arc<[Column]>) {
        self.columns = columns.clone();
    }

    fn row(&mut self, values: &[Value], formatter: &Formatter<'_>) -> Result<()> {
        self.cells.reserve(values.len());
        for value in values {
            self.cells.push(if self.as_text { Cell::text(value, formatter)? } else { Cell::new(value, formatter)? });
        }
        self.rows += 1;
        Ok(())
    }

    fn end(&mut self, affected: u64) {
        self.affected = affected;
    }
}

/// The results of a script.
pub struct Tables {
    pub as_text: bool,
    pub tables: Vec<Table>,
}

impl RowSink for Tables {
    fn begin(&mut self, columns: &Arc<[Column]>) {
        self.tables.push(Table { columns: columns.clone(), ..Table::new(self.as_text) });
    }

    fn row(&mut self, values: &[Value], formatter: &Formatter<'_>) -> Result<()> {
        self.tables.last_mut().map_or(Ok(()), |table| table.row(values, formatter))
    }

    fn end(&mut self, affected: u64) {
        if let Some(table) = self.tables.last_mut() {
            table.end(affected);
        }
    }
}

/// The names of the last columns seen, as Python strings that already know their hashes.
#[derive(Default)]
pub struct NameCache(Mutex<Option<KnownNames>>);

type KnownNames = (Arc<[Column]>, Py<PyTuple>);

impl NameCache {
    #[inline]
    fn get<'py>(&self, py: Python<'py>, columns: &Arc<[Column]>) -> PyResult<Bound<'py, PyTuple>> {
        // No Python code can run while the lock is held, so it is safe to take while attached.
        if let Some((_, names)) = lock(&self.0).as_ref().filter(|(known, _)| Arc::ptr_eq(known, columns)) {
            return Ok(names.bind(py).clone());
        }
        let names = PyTuple::new(py, columns.iter().map(|column| column.name.as_str()))?;
        *lock(&self.0) = Some((columns.clone(), names.clone().unbind()));
        Ok(names)
    }
}

impl Table {
    pub fn new(as_text: bool) -> Table {
        Table { as_text, ..Table::default() }
    }

    #[inline]
    pub fn into_result(self, py: Python<'_>, mode: RowMode, names: &NameCache) -> PyResult<QueryResult> {
        let width = self.columns.len();
        let cells = (0..self.rows).map(|row| self.cells.get(row * width..(row + 1) * width).unwrap_or_default());
        let names = matches!(mode, RowMode::Object).then(|| names.get(py, &self.columns)).transpose()?;
        let rows = PyList::new(py, cells.map(|cells| Row { cells, mode, names: names.as_ref() }))?.unbind();
        Ok(QueryResult { columns: self.columns, rows, affected: self.affected })
    }
}

struct Row<'a, 'py> {
    cells: &'a [Cell],
    mode: RowMode,
    /// Given for [`RowMode::Object`].
    names: Option<&'a Bound<'py, PyTuple>>,
}

impl<'py> IntoPyObject<'py> for Row<'_, 'py> {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    #[inline]
    fn into_pyobject(self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        Ok(match (self.names, self.mode) {
            (Some(names), _) => {
                let row = PyDict::new(py);
                names.iter_borrowed().zip(self.cells).try_for_each(|(name, cell)| row.set_item(name, cell))?;
                row.into_any()
            }
            (None, RowMode::Array) => PyList::new(py, self.cells)?.into_any(),
            (None, _) => PyTuple::new(py, self.cells)?.into_any(),
        })
    }
}

/// What a statement gave. Iterating over it gives its rows.
#[pyclass(name = "Result", module = "coppice_memory", frozen)]
pub struct QueryResult {
    columns: Arc<[Column]>,
    /// Each row as a dict by column name, or as `row_mode` asked.
    #[pyo3(get)]
    rows: Py<PyList>,
    /// How many rows the statement changed or, for a query, gave.
    #[pyo3(get)]
    affected: u64,
}

#[pymethods]
impl QueryResult {
    /// The names of the columns.
    #[getter]
    fn columns(&self) -> Vec<&str> {
        self.columns.iter().map(|column| column.name.as_str()).collect()
    }

    /// The SQL type of each column, such as `"integer"`.
    #[getter]
    fn types(&self) -> Vec<String> {
        self.columns.iter().map(|column| column.ty.to_string()).collect()
    }

    fn __iter__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyIterator>> {
        self.rows.bind(py).try_iter()
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        Ok(format!("Result(columns={}, rows={})", PyList::new(py, self.columns())?.repr()?, self.rows.bind(py).repr()?))
    }
}
