//! Rows, arrays and other SQL values filled from JSON.

use std::sync::Arc;

use super::document::Document;
use super::rows;
use crate::functions::{Call, Function, RowSource, scalar, set};
use crate::types::array::check_dimension_count;
use crate::types::{Array, Dimension, Environment, Modifier, Record, RowType, Type, Value, cast, text_form};
use crate::{Error, Result};

pub const FUNCTIONS: &[Function] = &[
    scalar("json_populate_record(base anyelement, from_json json) -> anyelement", one_record).takes_nulls().stable(),
    scalar("jsonb_populate_record(base anyelement, from_json jsonb) -> anyelement", one_record).takes_nulls().stable(),
    set("json_populate_recordset(base anyelement, from_json json) -> anyelement", records).takes_nulls().stable(),
    set("jsonb_populate_recordset(base anyelement, from_json jsonb) -> anyelement", records).takes_nulls().stable(),
    scalar("json_to_record(json) -> record", one_record).stable(),
    scalar("jsonb_to_record(jsonb) -> record", one_record).stable(),
    set("json_to_recordset(json) -> record", records).stable(),
    set("jsonb_to_recordset(jsonb) -> record", records).stable(),
    scalar("jsonb_populate_record_valid(anyelement, jsonb) -> bool", |call, args| {
        let filled = one_record(&Call { result_type: &call.arg_types[0], ..*call }, args);
        Ok(Value::Bool(unless_data_error(filled)?.is_some()))
    })
    .takes_nulls()
    .stable(),
];

/// `None` in place of an error that the data caused, which `silent` and `ON ERROR` suppress.
pub fn unless_data_error<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.code().as_str().starts_with("22") => Ok(None),
        other => other.map(Some),
    }
}

/// The row type, the row that gives missing fields, and the JSON.
fn inputs<'a>(call: &Call<'a>, args: &'a [Value]) -> Result<(&'a RowType, &'a Value, &'a Value)> {
    let (base, json) = if let [base, json] = args { (base, json) } else { (&Value::Null, &args[0]) };
    match (call.result_type, call.arg_types.first()) {
        (Type::Record(Some(row)), Some(Type::Record(Some(given))))
            if !row.fields.iter().map(|field| &field.ty).eq(given.fields.iter().map(|field| &field.ty)) =>
        {
            bail!(DATATYPE_MISMATCH, "function return row and query-specified return row do not match")
        }
        (Type::Record(Some(row)), _) => Ok((row, base, json)),
        (Type::Record(None), _) => {
            Err(err!(FEATURE_NOT_SUPPORTED, "could not determine the row type to fill from JSON").with_hint(
                "Provide a non-null record argument, or call the function in FROM with a column definition list.",
            ))
        }
        _ => bail!(DATATYPE_MISMATCH, "the first argument must be a row type"),
    }
}

fn one_record(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let (row, base, json) = inputs(call, args)?;
    if json.is_null() { Ok(base.clone()) } else { record(Document::of(json)?, row, base, call.env) }
}

fn records(call: &Call<'_>, args: &[Value]) -> Result<RowSource> {
    let (row, base, json) = inputs(call, args)?;
    let objects = if json.is_null() { Vec::new() } else { Document::of(json)?.entries("array")? };
    rows(objects.iter().map(|(_, object)| record(*object, row, base, call.env)).collect::<Result<_>>()?)
}

fn record(object: Document<'_>, row: &RowType, base: &Value, env: &dyn Environment) -> Result<Value> {
    let members = object.entries("object")?;
    let mut values = Vec::with_capacity(row.fields.len());
    for (index, field) in row.fields.iter().enumerate() {
        let old = if let Value::Record(base) = base { base.values.get(index) } else { None }.unwrap_or(&Value::Null);
        values.push(match (members.iter().rfind(|(key, _)| **key == *field.name), &field.ty) {
            (None, _) => old.clone(),
            (Some((_, inner)), Type::Record(Some(inner_row))) if inner.is("object") => {
                record(*inner, inner_row, old, env)?
            }
            (Some((_, member)), _) => convert(*member, &field.ty, field.modifier, env)?,
        });
    }
    let names = row.fields.iter().map(|field| field.name.clone()).collect();
    Ok(Value::Record(Arc::new(Record { names: Some(names), values })))
}

/// Arrays and objects become arrays and rows; anything else goes through the type's input text.
pub fn convert(json: Document<'_>, ty: &Type, modifier: Modifier, env: &dyn Environment) -> Result<Value> {
    match ty {
        _ if json.is("null") => Ok(Value::Null),
        Type::Jsonb if matches!(json, Document::Binary(_)) => Ok(json.to_value()),
        Type::Json | Type::Jsonb => from_text(&json.json_text(), ty, modifier, env),
        Type::Array(element) if !json.is("string") => array(json, element, modifier, env),
        Type::Record(Some(row)) if !json.is("string") => record(json, row, &Value::Null, env),
        _ => from_text(&json.unquoted()?, ty, modifier, env),
    }
}

pub fn from_text(text: &str, ty: &Type, modifier: Modifier, env: &dyn Environment) -> Result<Value> {
    cast::fit(text_form::parse(text, ty, modifier, env)?, modifier, false)
}

/// Takes off one level of arrays at a time, for as long as the first item is one.
fn array(json: Document<'_>, element: &Type, modifier: Modifier, env: &dyn Environment) -> Result<Value> {
    let (mut level, mut dimensions) = (vec![json], Vec::new());
    while dimensions.is_empty() || level.first().is_some_and(|first| first.is("array")) {
        let (mut next, mut length) = (Vec::new(), None);
        for item in level {
            let entries = item.entries("array").map_err(|_| malformed("expected JSON array"))?;
            if *length.get_or_insert(entries.len()) != entries.len() {
                return Err(malformed("the JSON arrays that make a multidimensional array must have matching lengths"));
            }
            next.extend(entries.iter().map(|(_, child)| *child));
        }
        dimensions.push(Dimension { length: length.unwrap_or(0) as u32, lower: 1 });
        check_dimension_count(dimensions.len())?;
        level = next;
    }
    let elements = level.iter().map(|item| convert(*item, element, modifier, env)).collect::<Result<Vec<_>>>()?;
    Ok(Value::Array(Arc::new(Array::with_dimensions(elements, dimensions)?)))
}

#[cold]
fn malformed(message: &str) -> Error {
    err!(INVALID_TEXT_REPRESENTATION, "{message}")
}
