//! Making new strings from old.

use rustc_hash::FxHashMap;

use super::append;
use super::slice::byte_offset;
use crate::Result;
use crate::functions::shorthand::{overloaded, str_or, table};
use crate::functions::{Call, Function, scalar};
use crate::limits::check_value_size;
use crate::types::lexical::{lowercase, to_lower, to_upper};
use crate::types::{Text, Type, Value, cast};

pub const TABLE: &[Function] = table![
    overloaded!(scalar ["||"] [
        "(text, text) -> text", "(bytea, bytea) -> bytea",
    ], |_, args| concatenate(&args[0], &args[1])),
    // The text of these types depends on no setting, so they may appear in indexes and generated columns.
    overloaded!(scalar ["||"] [
        "(text, int2) -> text", "(text, int4) -> text", "(text, int8) -> text", "(text, numeric) -> text",
        "(text, uuid) -> text", "(int2, text) -> text", "(int4, text) -> text", "(int8, text) -> text",
        "(numeric, text) -> text", "(uuid, text) -> text",
    ], concatenate_as_text),
    overloaded!(scalar.stable() ["||"] [
        "(text, anynonarray) -> text", "(anynonarray, text) -> text",
    ], concatenate_as_text),
    overloaded!(scalar ["lower", "casefold"] [
        "(text) -> text",
    ], |_, args| Ok(Value::text(lowercase(args[0].as_str()?)))),
    overloaded!(scalar ["lpad"] ["(text, int4) -> text", "(text, int4, text) -> text"], |_, args| pad(args, true)),
    overloaded!(scalar ["rpad"] ["(text, int4) -> text", "(text, int4, text) -> text"], |_, args| pad(args, false)),
    &[
        scalar("upper(text) -> text", upper),
        scalar("initcap(text) -> text", initcap),
        scalar("reverse(text) -> text", |_, args| Ok(Value::text(args[0].as_str()?.chars().rev().collect::<String>()))),
        scalar("repeat(text, int4) -> text", repeat),
        scalar("replace(text, text, text) -> text", replace),
        scalar("translate(text, text, text) -> text", translate),
    ],
];

/// Joins two texts, or two `bytea`s.
pub fn concatenate(left: &Value, right: &Value) -> Result<Value> {
    let size = left.as_octets()?.len() + right.as_octets()?.len();
    check_value_size(size as u64)?;
    if let Value::Bytea(left) = left {
        return Ok(Value::Bytea([left, right.as_bytes()?].concat().into()));
    }
    let mut joined = Text::with_capacity(size);
    joined.push_str(left.as_str()?);
    joined.push_str(right.as_str()?);
    Ok(Value::Text(joined))
}

fn concatenate_as_text(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let text = |value| cast::cast(value, &Type::Unknown, &Type::Text, call.env);
    concatenate(&text(&args[0])?, &text(&args[1])?)
}

fn upper(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let text = args[0].as_str()?;
    Ok(Value::text(if text.is_ascii() { text.to_ascii_uppercase() } else { text.chars().map(to_upper).collect() }))
}

fn initcap(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let mut in_word = false;
    let recase = |character: char| match std::mem::replace(&mut in_word, character.is_alphanumeric()) {
        true => to_lower(character),
        false => to_upper(character),
    };
    Ok(Value::text(args[0].as_str()?.chars().map(recase).collect::<String>()))
}

fn repeated(text: &str, times: i64) -> Result<String> {
    check_value_size(text.len() as u64 * times.max(0) as u64)?;
    Ok(text.repeat(times.max(0) as usize))
}

fn repeat(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    repeated(args[0].as_str()?, args[1].as_int()?).map(Value::text)
}

fn pad(args: &[Value], on_the_left: bool) -> Result<Value> {
    let (text, width, fill) = (args[0].as_str()?, args[1].as_int()?, str_or(args, 2, " ")?);
    let (missing, fill_length) = (width - text.chars().count() as i64, fill.chars().count() as i64);
    if missing <= 0 || fill.is_empty() {
        return Ok(Value::text(&text[..byte_offset(text, width)]));
    }
    let padding =
        Value::text(repeated(fill, missing / fill_length)? + &fill[..byte_offset(fill, missing % fill_length)]);
    if on_the_left { concatenate(&padding, &args[0]) } else { concatenate(&args[0], &padding) }
}

fn replace(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let (text, from, to) = (args[0].as_str()?, args[1].as_str()?, args[2].as_str()?);
    if from.is_empty() {
        return Ok(args[0].clone());
    }
    let mut out = String::new();
    for (index, between) in text.split(from).enumerate() {
        append(&mut out, if index > 0 { to } else { "" })?;
        append(&mut out, between)?;
    }
    Ok(Value::text(out))
}

fn translate(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    struct Replacements(FxHashMap<char, Option<char>>);
    let (from, to) = (args[1].as_str()?, args[2].as_str()?);
    let replacements = call.cache.get(&[from, "\0", to].concat(), || {
        let (mut replacements, mut to) = (FxHashMap::default(), to.chars());
        for character in from.chars() {
            replacements.entry(character).or_insert(to.next());
        }
        Ok(Replacements(replacements))
    })?;
    let mut out = String::new();
    for character in args[0].as_str()?.chars() {
        if let Some(replacement) = replacements.0.get(&character).copied().unwrap_or(Some(character)) {
            append(&mut out, replacement.encode_utf8(&mut [0; 4]))?;
        }
    }
    Ok(Value::text(out))
}
