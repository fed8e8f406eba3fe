//! Python values as parameters. The built-in kinds are read here; `_values.encode` takes the others apart.

use coppice_core::{Error, Interval, Numeric, SqlState, Value, Vector};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyFloat, PyInt, PyList, PyString, PyTuple};

use crate::errors::{invalid, raise};
use crate::helpers::ENCODE;

/// Lists within lists. It also stops at one that contains itself.
const MAX_DEPTH: usize = 64;

#[inline]
pub fn read(parameters: Option<&Bound<'_, PyAny>>) -> PyResult<Vec<Value>> {
    let Some(parameters) = parameters else { return Ok(Vec::new()) };
    elements(parameters, 0).unwrap_or_else(|| Err(invalid("parameters must be given as a list or a tuple")))
}

#[inline]
fn elements(sequence: &Bound<'_, PyAny>, depth: usize) -> Option<PyResult<Vec<Value>>> {
    if let Ok(tuple) = sequence.cast::<PyTuple>() {
        return Some(tuple.iter_borrowed().map(|item| value(&item, depth)).collect());
    }
    Some(sequence.cast::<PyList>().ok()?.iter().map(|item| value(&item, depth)).collect())
}

/// The content of a `str`; `22021` if it holds half of a surrogate pair.
#[inline]
pub fn text<'a>(given: &'a Bound<'_, PyAny>, what: &str) -> PyResult<&'a str> {
    let string = given.cast::<PyString>().map_err(|_| invalid(format!("{what} must be a string")))?;
    string.to_str().map_err(|_| {
        raise(Error::new(SqlState::CHARACTER_NOT_IN_REPERTOIRE, format!("{what} holds an unpaired surrogate")))
    })
}

#[inline]
fn value(given: &Bound<'_, PyAny>, depth: usize) -> PyResult<Value> {
    if given.is_exact_instance_of::<PyInt>()
        && let Ok(number) = given.extract()
    {
        Ok(Value::Int(number))
    } else if given.is_instance_of::<PyString>() {
        text(given, "a parameter").map(Value::text)
    } else if let Ok(number) = given.cast::<PyFloat>() {
        Ok(Value::Float8(number.value()))
    } else {
        rare_value(given, depth)
    }
}

fn rare_value(given: &Bound<'_, PyAny>, depth: usize) -> PyResult<Value> {
    if given.is_none() {
        return Ok(Value::Null);
    } else if let Ok(truth) = given.cast::<PyBool>() {
        return Ok(Value::Bool(truth.is_true()));
    } else if let Ok(bytes) = given.cast::<PyBytes>() {
        return Ok(Value::Bytea(bytes.as_bytes().into()));
    } else if depth > MAX_DEPTH {
        let message = format!("a parameter is nested more than {MAX_DEPTH} levels deep");
        return Err(raise(Error::new(SqlState::PROGRAM_LIMIT_EXCEEDED, message)));
    } else if let Some(elements) = elements(given, depth + 1) {
        return elements.map(Value::array);
    }
    let (kind, content): (Bound<'_, PyString>, Bound<'_, PyAny>) =
        ENCODE.get(given.py())?.call1((given,))?.extract()?;
    Ok(match kind.to_str()? {
        "vector" => Value::Vector(Vector::new(&floats(content.extract()?)).map_err(raise)?),
        "json" => Value::Json(text(&content, "a parameter")?.into()),
        "numeric" => Value::Numeric(text(&content, "a number")?.parse::<Numeric>().map_err(raise)?),
        "uuid" => Value::Uuid(content.extract()?),
        "date" => Value::Date(content.extract()?),
        "time" => Value::Time(content.extract()?),
        "timestamp" => Value::Timestamp(content.extract()?),
        "timestamptz" => Value::TimestampTz(content.extract()?),
        "interval" => content.extract().map(|(days, micros)| Value::Interval(Interval { months: 0, days, micros }))?,
        _ => value(&content, depth + 1)?,
    })
}

/// Single-precision floats from their bytes, in this machine's order.
pub fn floats(bytes: &[u8]) -> Vec<f32> {
    bytes.as_chunks().0.iter().copied().map(f32::from_ne_bytes).collect()
}
