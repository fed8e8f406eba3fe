//! Aggregates that gather their inputs into one value.

use crate::Result;
use crate::functions::{Accumulator, Call, Function, aggregate};
use crate::limits::check_value_size;
use crate::types::array::check_element_count;
use crate::types::{Array, Type, Value};

pub const TABLE: &[Function] = &[
    aggregate("array_agg(anynonarray) -> anyarray", || Box::new(Elements(Vec::new()))).takes_nulls(),
    aggregate("array_agg(anyarray) -> anyarray", || Box::new(Elements(Vec::new()))).takes_nulls(),
    aggregate("string_agg(value text, delimiter text) -> text", || Box::new(Joined(None))),
    aggregate("string_agg(value bytea, delimiter bytea) -> bytea", || Box::new(Joined(None))),
];

struct Elements(Vec<Value>);

fn takes_arrays(call: &Call<'_>) -> bool {
    matches!(call.arg_types, [Type::Array(_)])
}

impl Accumulator for Elements {
    fn add(&mut self, call: &Call<'_>, args: &[Value]) -> Result<()> {
        match &args[0] {
            Value::Null if takes_arrays(call) => bail!(NULL_VALUE_NOT_ALLOWED, "cannot accumulate null arrays"),
            Value::Array(array) if array.elements.is_empty() => {
                bail!(ARRAY_SUBSCRIPT_ERROR, "cannot accumulate empty arrays")
            }
            value => self.0.push(value.clone()),
        }
        check_element_count(self.0.len())
    }

    fn result(&self, call: &Call<'_>) -> Result<Value> {
        Ok(match &self.0[..] {
            [] => Value::Null,
            arrays if takes_arrays(call) => Array::stack(arrays)?.into(),
            elements => Value::array(elements.to_vec()),
        })
    }

    fn keeps_inputs(&self) -> bool {
        true
    }
}

struct Joined(Option<Vec<u8>>);

impl Accumulator for Joined {
    fn add(&mut self, _: &Call<'_>, args: &[Value]) -> Result<()> {
        let delimiter = if self.0.is_none() || args[1].is_null() { &[] } else { args[1].as_octets()? };
        let (joined, value) = (self.0.get_or_insert_default(), args[0].as_octets()?);
        check_value_size(joined.len() as u64 + delimiter.len() as u64 + value.len() as u64)?;
        joined.extend_from_slice(delimiter);
        joined.extend_from_slice(value);
        Ok(())
    }

    fn result(&self, call: &Call<'_>) -> Result<Value> {
        Ok(match &self.0 {
            None => Value::Null,
            Some(bytes) if *call.result_type == Type::Bytea => Value::Bytea(bytes[..].into()),
            Some(text) => Value::text(&*String::from_utf8_lossy(text)),
        })
    }

    fn keeps_inputs(&self) -> bool {
        true
    }
}
