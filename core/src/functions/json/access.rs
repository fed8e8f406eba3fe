//! Reading JSON: parts, children and containment.

use std::sync::Arc;

use super::document::Document;
use super::{parse_index, rows};
use crate::Result;
use crate::functions::{Call, Function, RowSource, scalar, set};
use crate::types::json::{JsonRef, write_pretty};
use crate::types::{Record, Text, Type, Value};

pub const FUNCTIONS: &[Function] = &[
    scalar("->(jsonb, text) -> jsonb", child),
    scalar("->(jsonb, int4) -> jsonb", child),
    scalar("->(json, text) -> json", child),
    scalar("->(json, int4) -> json", child),
    scalar("->>(jsonb, text) -> text", child),
    scalar("->>(jsonb, int4) -> text", child),
    scalar("->>(json, text) -> text", child),
    scalar("->>(json, int4) -> text", child),
    scalar("#>(jsonb, text[]) -> jsonb", descendant),
    scalar("#>(json, text[]) -> json", descendant),
    scalar("#>>(jsonb, text[]) -> text", descendant),
    scalar("#>>(json, text[]) -> text", descendant),
    scalar("jsonb_extract_path(from_json jsonb, variadic path_elems text) -> jsonb", descendant),
    scalar("json_extract_path(from_json json, variadic path_elems text) -> json", descendant),
    scalar("jsonb_extract_path_text(from_json jsonb, variadic path_elems text) -> text", descendant),
    scalar("json_extract_path_text(from_json json, variadic path_elems text) -> text", descendant),
    scalar("jsonb_subscript(jsonb, variadic text) -> jsonb", descendant),
    scalar("jsonb_typeof(jsonb) -> text", type_of),
    scalar("json_typeof(json) -> text", type_of),
    scalar("jsonb_array_length(jsonb) -> int4", array_length),
    scalar("json_array_length(json) -> int4", array_length),
    set("jsonb_array_elements(from_json jsonb) -> (value jsonb)", |_, args| elements(args, false)),
    set("json_array_elements(from_json json) -> (value json)", |_, args| elements(args, false)),
    set("jsonb_array_elements_text(from_json jsonb) -> (value text)", |_, args| elements(args, true)),
    set("json_array_elements_text(from_json json) -> (value text)", |_, args| elements(args, true)),
    set("jsonb_each(from_json jsonb) -> (key text, value jsonb)", |_, args| each(args, false)),
    set("json_each(from_json json) -> (key text, value json)", |_, args| each(args, false)),
    set("jsonb_each_text(from_json jsonb) -> (key text, value text)", |_, args| each(args, true)),
    set("json_each_text(from_json json) -> (key text, value text)", |_, args| each(args, true)),
    set("jsonb_object_keys(jsonb) -> text", keys),
    set("json_object_keys(json) -> text", keys),
    scalar("@>(jsonb, jsonb) -> bool", contains),
    scalar("<@(jsonb, jsonb) -> bool", is_contained),
    scalar("?(jsonb, text) -> bool", has_key),
    scalar("?|(jsonb, text[]) -> bool", has_any_key),
    scalar("?&(jsonb, text[]) -> bool", has_all_keys),
    // Drivers that take `?` for a parameter need these spellings.
    scalar("jsonb_contains(jsonb, jsonb) -> bool", contains),
    scalar("jsonb_contained(jsonb, jsonb) -> bool", is_contained),
    scalar("jsonb_exists(jsonb, text) -> bool", has_key),
    scalar("jsonb_exists_any(jsonb, text[]) -> bool", has_any_key),
    scalar("jsonb_exists_all(jsonb, text[]) -> bool", has_all_keys),
    scalar("jsonb_pretty(jsonb) -> text", |_, args| {
        let mut out = String::new();
        write_pretty(args[0].as_jsonb()?.root(), 0, &mut out).map(|()| Value::text(out))
    }),
];

fn output(found: Option<Document<'_>>, as_text: bool) -> Result<Value> {
    match found {
        None => Ok(Value::Null),
        Some(found) if as_text => found.to_text_value(),
        Some(found) => Ok(found.to_value()),
    }
}

fn child(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let found = match (Document::of(&args[0])?, &args[1]) {
        // PostgreSQL keeps a lone scalar as an array of one, and it shows here.
        (Document::Binary(value), Value::Int(0 | -1)) if value.is_scalar() => Some(Document::Binary(value)),
        (document, Value::Int(index)) => document.element(*index)?,
        (document, key) => document.member(key.as_str()?)?,
    };
    output(found, matches!(call.result_type, Type::Text))
}

fn descendant(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let steps = if let [_, Value::Array(path)] = args { path.elements() } else { &args[1..] };
    let mut found = Some(Document::of(&args[0])?);
    for step in steps {
        found = match (found, step) {
            (None, _) | (_, Value::Null) => return Ok(Value::Null),
            (Some(parent), _) if parent.is("object") => parent.member(step.as_str()?)?,
            (Some(parent), _) => parse_index(step.as_str()?).map_or(Ok(None), |index| parent.element(index))?,
        };
    }
    output(found, matches!(call.result_type, Type::Text))
}

fn type_of(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    Ok(Value::text(Document::of(&args[0])?.type_name()))
}

fn array_length(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    Ok(Value::Int(match Document::of(&args[0])? {
        Document::Binary(JsonRef::Array(array)) => array.len(),
        other => other.entries("array")?.len(),
    } as i64))
}

/// One row for each child of an array or an object.
fn expand(value: &Value, type_name: &str, row: &dyn Fn(&str, Document<'_>) -> Result<Value>) -> Result<RowSource> {
    rows(Document::of(value)?.entries(type_name)?.iter().map(|(key, child)| row(key, *child)).collect::<Result<_>>()?)
}

fn elements(args: &[Value], as_text: bool) -> Result<RowSource> {
    expand(&args[0], "array", &|_, element| output(Some(element), as_text))
}

fn each(args: &[Value], as_text: bool) -> Result<RowSource> {
    let names: Arc<[Text]> = Arc::new(["key".into(), "value".into()]);
    expand(&args[0], "object", &|key, value| {
        let values = vec![Value::text(key), output(Some(value), as_text)?];
        Ok(Value::Record(Arc::new(Record { names: Some(names.clone()), values })))
    })
}

fn keys(_: &Call<'_>, args: &[Value]) -> Result<RowSource> {
    expand(&args[0], "object", &|key, _| Ok(Value::text(key)))
}

fn contains(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    Ok(Value::Bool(args[0].as_jsonb()?.contains(args[1].as_jsonb()?)))
}

fn is_contained(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    Ok(Value::Bool(args[1].as_jsonb()?.contains(args[0].as_jsonb()?)))
}

fn has_key(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    Ok(Value::Bool(args[0].as_jsonb()?.root().has_key(args[1].as_str()?)))
}

fn has_any_key(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    some_key_is(args, true).map(Value::Bool)
}

fn has_all_keys(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    some_key_is(args, false).map(|missing| Value::Bool(!missing))
}

/// Null keys are ignored.
fn some_key_is(args: &[Value], present: bool) -> Result<bool> {
    let root = args[0].as_jsonb()?.root();
    Ok(args[1].as_array()?.elements().iter().any(|key| matches!(key, Value::Text(key) if root.has_key(key) == present)))
}
