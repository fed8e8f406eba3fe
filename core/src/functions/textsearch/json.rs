//! Text search over the values in a `json` or `jsonb` document.

use super::configured;
use crate::Result;
use crate::functions::{Call, Function, scalar};
use crate::limits::check_value_size;
use crate::types::json::{JsonRef, Reader, Token, unescape, write_string};
use crate::types::textsearch::DocumentBuilder;
use crate::types::{Jsonb, Value, text_form};

pub static FUNCTIONS: &[Function] = &[
    scalar("to_tsvector(text, json) -> tsvector", of_strings),
    scalar("to_tsvector(text, jsonb) -> tsvector", of_strings),
    scalar("to_tsvector(json) -> tsvector", of_strings).stable(),
    scalar("to_tsvector(jsonb) -> tsvector", of_strings).stable(),
    scalar("json_to_tsvector(text, json, jsonb) -> tsvector", of_chosen),
    scalar("jsonb_to_tsvector(text, jsonb, jsonb) -> tsvector", of_chosen),
    scalar("json_to_tsvector(json, jsonb) -> tsvector", of_chosen).stable(),
    scalar("jsonb_to_tsvector(jsonb, jsonb) -> tsvector", of_chosen).stable(),
];

const KEYS: u8 = 1;
const STRINGS: u8 = 2;
const NUMBERS: u8 = 4;
const BOOLEANS: u8 = 8;

fn of_strings(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    to_document(call, args, STRINGS)
}

fn of_chosen(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let (args, filter) = args.split_at(args.len() - 1);
    let parts = match filter[0].as_jsonb()?.root() {
        JsonRef::Array(names) => names.iter().try_fold(0, |parts, name| Ok(parts | parts_named(name)?)),
        name => parts_named(name),
    };
    to_document(call, args, parts?)
}

fn parts_named(name: JsonRef<'_>) -> Result<u8> {
    let name = if let JsonRef::String(name) = name { name.to_ascii_lowercase() } else { String::new() };
    match name.as_str() {
        "key" => Ok(KEYS),
        "string" => Ok(STRINGS),
        "numeric" => Ok(NUMBERS),
        "boolean" => Ok(BOOLEANS),
        "all" => Ok(KEYS | STRINGS | NUMBERS | BOOLEANS),
        _ => Err(err!(INVALID_PARAMETER_VALUE, "wrong flag in flag array")
            .with_hint("Possible values are: \"string\", \"numeric\", \"boolean\", \"key\", and \"all\".")),
    }
}

fn to_document(call: &Call<'_>, args: &[Value], parts: u8) -> Result<Value> {
    let (config, args) = configured(call, args, 1)?;
    let text = text_form::to_string(&args[0], call.env)?;
    let (mut reader, mut builder) = (Reader::new(&text), DocumentBuilder::new(config, text.len()));
    while let Some(token) = reader.next_token()? {
        match token {
            Token::Key(raw) if parts & KEYS != 0 => builder.add(&unescape(raw)?),
            Token::String(raw) if parts & STRINGS != 0 => builder.add(&unescape(raw)?),
            Token::Number(digits) if parts & NUMBERS != 0 => builder.add(digits),
            Token::Bool(value) if parts & BOOLEANS != 0 => builder.add(if value { "true" } else { "false" }),
            _ => {}
        }
    }
    builder.finish().map(Value::TsVector)
}

/// The `json` or `jsonb` document with each string value replaced.
pub(super) fn map_strings(document: &Value, call: &Call<'_>, change: &dyn Fn(&str) -> Result<String>) -> Result<Value> {
    let text = text_form::to_string(document, call.env)?;
    let (mut reader, mut out) = (Reader::new(&text), String::new());
    while let Some(token) = reader.next_token()? {
        check_value_size(out.len() as u64)?;
        let follows_value = !out.is_empty() && !out.ends_with(['[', '{', ':']);
        if follows_value && !matches!(token, Token::CloseArray | Token::CloseObject) {
            out.push(',');
        }
        match token {
            Token::String(raw) => write_string(&change(&unescape(raw)?)?, &mut out),
            Token::Key(raw) => out.extend(["\"", raw, "\":"]),
            Token::Number(digits) => out.push_str(digits),
            Token::Bool(value) => out.push_str(if value { "true" } else { "false" }),
            Token::Null => out.push_str("null"),
            Token::OpenArray => out.push('['),
            Token::CloseArray => out.push(']'),
            Token::OpenObject => out.push('{'),
            Token::CloseObject => out.push('}'),
        }
    }
    if matches!(document, Value::Json(_)) { Ok(Value::Json(out.into())) } else { Jsonb::parse(&out).map(Value::Jsonb) }
}
