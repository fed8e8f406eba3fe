//! Measuring, searching and cutting strings. Text counts in characters and `bytea` in bytes, both from 1.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::build::concatenate;
use crate::Result;
use crate::functions::shorthand::{count, int_or, overloaded, rows, str_or, table};
use crate::functions::{Call, Function, scalar};
use crate::types::array::check_element_count;
use crate::types::cast::checked_integer;
use crate::types::{Type, Value};

macro_rules! trim {
    ($name:literal, start: $start:literal, end: $end:literal) => {
        overloaded!(scalar [$name] ["(text) -> text", "(text, text) -> text", "(bytea, bytea) -> bytea"], |_, args| {
            trim(args, $start, $end)
        })
    };
}

pub const TABLE: &[Function] = table![
    overloaded!(scalar ["length", "char_length", "character_length"] [
        "(text) -> int4",
    ], |_, args| count(length(&args[0])?)),
    overloaded!(scalar ["octet_length"] ["(text) -> int4", "(bpchar) -> int4", "(bytea) -> int4"], |_, args| {
        count(args[0].as_octets()?.len())
    }),
    overloaded!(scalar ["bit_length"] ["(text) -> int4", "(bytea) -> int4"], |_, args| {
        checked_integer(Some(args[0].as_octets()?.len() as i64 * 8), &Type::Int4)
    }),
    overloaded!(scalar ["substring", "substr"] [
        "(text, int4) -> text", "(text, int4, int4) -> text", "(bytea, int4) -> bytea", "(bytea, int4, int4) -> bytea",
    ], |_, args| substring(&args[0], args[1].as_int()?, int_or(args, 2, TO_THE_END)?)),
    overloaded!(scalar ["overlay"] [
        "(text, text, int4) -> text", "(text, text, int4, int4) -> text",
        "(bytea, bytea, int4) -> bytea", "(bytea, bytea, int4, int4) -> bytea",
    ], overlay),
    overloaded!(scalar ["position", "strpos"] ["(text, text) -> int4"], |_, args| {
        let text = args[0].as_str()?;
        count(text.find(args[1].as_str()?).map_or(0, |offset| text[..offset].chars().count() + 1))
    }),
    overloaded!(scalar ["starts_with", "^@"] ["(text, text) -> bool"], |_, args| {
        Ok(Value::Bool(args[0].as_str()?.starts_with(args[1].as_str()?)))
    }),
    // Under the C collation, the operators of `text_pattern_ops` are the ordinary comparisons.
    overloaded!(scalar["~<~"]["(text, text) -> bool"], |_, args| Ok(Value::Bool(args[0] < args[1]))),
    overloaded!(scalar["~<=~"]["(text, text) -> bool"], |_, args| Ok(Value::Bool(args[0] <= args[1]))),
    overloaded!(scalar["~>=~"]["(text, text) -> bool"], |_, args| Ok(Value::Bool(args[0] >= args[1]))),
    overloaded!(scalar["~>~"]["(text, text) -> bool"], |_, args| Ok(Value::Bool(args[0] > args[1]))),
    trim!("btrim", start: true, end: true),
    trim!("ltrim", start: true, end: false),
    trim!("rtrim", start: false, end: true),
    overloaded!(scalar.takes_nulls() ["string_to_array"] [
        "(text, text) -> text[]", "(text, text, text) -> text[]",
    ], |_, args| {
        Ok(if args[0].is_null() { Value::Null } else { Value::array(split(args)?) })
    }),
    overloaded!(set.takes_nulls() ["string_to_table"] [
        "(text, text) -> text", "(text, text, text) -> text",
    ], |_, args| {
        rows(split(args)?)
    }),
    &[
        scalar("length(bytea) -> int4", |_, args| count(length(&args[0])?)),
        scalar("position(bytea, bytea) -> int4", byte_position),
        scalar("left(text, int4) -> text", |_, args| substring(&args[0], 1, kept(args)?)),
        scalar("right(text, int4) -> text", |_, args| {
            substring(&args[0], length(&args[0])? as i64 - kept(args)? + 1, TO_THE_END)
        }),
        scalar("split_part(text, text, int4) -> text", split_part),
    ],
];

/// A length that reaches past any string from any start.
const TO_THE_END: i64 = 1 << 40;

fn length(string: &Value) -> Result<usize> {
    Ok(if let Value::Bytea(bytes) = string { bytes.len() } else { string.as_str()?.chars().count() })
}

/// The bytes in the first `characters` characters, or in all if there are fewer.
pub fn byte_offset(text: &str, characters: i64) -> usize {
    let characters = characters.clamp(0, text.len() as i64) as usize;
    if characters == text.len() || text.as_bytes()[..characters].is_ascii() {
        return characters;
    }
    text.char_indices().nth(characters).map_or(text.len(), |(offset, _)| offset)
}

fn substring(string: &Value, start: i64, length: i64) -> Result<Value> {
    if length < 0 {
        bail!(SUBSTRING_ERROR, "negative substring length not allowed");
    }
    let Range { start, end } = (start - 1).max(0)..start - 1 + length;
    if let Value::Bytea(bytes) = string {
        let clamp = |offset: i64| offset.clamp(0, bytes.len() as i64) as usize;
        return Ok(Value::Bytea(bytes[clamp(start)..clamp(end)].into()));
    }
    let text = string.as_str()?;
    let rest = &text[byte_offset(text, start)..];
    Ok(Value::text(&rest[..byte_offset(rest, end - start)]))
}

/// How much `left` and `right` keep: a negative count says how much to leave out.
fn kept(args: &[Value]) -> Result<i64> {
    let count = args[1].as_int()?;
    Ok(if count < 0 { (length(&args[0])? as i64 + count).max(0) } else { count })
}

fn overlay(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let start = args[2].as_int()?;
    let before = substring(&args[0], 1, start - 1)?;
    let resume = checked_integer(Some(start + int_or(args, 3, length(&args[1])? as i64)?), &Type::Int4)?.as_int()?;
    concatenate(&concatenate(&before, &args[1])?, &substring(&args[0], resume, TO_THE_END)?)
}

fn byte_position(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let (bytes, wanted) = (args[0].as_bytes()?, args[1].as_bytes()?);
    let Some(first) = wanted.first() else { return count(1) };
    for (offset, window) in bytes.windows(wanted.len()).enumerate().filter(|(_, window)| window[0] == *first) {
        call.env.check_interrupt()?;
        if window == wanted {
            return count(offset + 1);
        }
    }
    count(0)
}

fn trim(args: &[Value], start: bool, end: bool) -> Result<Value> {
    if let Value::Bytea(bytes) = &args[0] {
        let mut unwanted = [false; 256];
        args[1].as_bytes()?.iter().for_each(|&byte| unwanted[usize::from(byte)] = true);
        let rest = &bytes[bytes.iter().take_while(|&&byte| start && unwanted[usize::from(byte)]).count()..];
        let trailing = rest.iter().rev().take_while(|&&byte| end && unwanted[usize::from(byte)]).count();
        return Ok(Value::Bytea(rest[..rest.len() - trailing].into()));
    }
    let listed = str_or(args, 1, " ")?;
    // Searching a long list for every character would take quadratic time.
    let set = (listed.len() > 256).then(|| listed.chars().collect::<FxHashSet<_>>());
    let unwanted = |character| set.as_ref().map_or_else(|| listed.contains(character), |set| set.contains(&character));
    let rest = args[0].as_str()?.trim_start_matches(|character| start && unwanted(character));
    Ok(Value::text(rest.trim_end_matches(|character| end && unwanted(character))))
}

fn split_part(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let (text, delimiter) = (args[0].as_str()?, args[1].as_str()?);
    let index = match args[2].as_int()? {
        0 => bail!(INVALID_PARAMETER_VALUE, "field position must not be zero"),
        position if delimiter.is_empty() => return Ok(Value::text(if position.abs() == 1 { text } else { "" })),
        position @ 1.. => position - 1,
        from_end => text.split(delimiter).count() as i64 + from_end,
    };
    let part = usize::try_from(index).ok().and_then(|index| text.split(delimiter).nth(index));
    Ok(Value::text(part.unwrap_or_default()))
}

/// A null delimiter splits into characters, and an empty one not at all.
fn split(args: &[Value]) -> Result<Vec<Value>> {
    let text = args[0].as_str().unwrap_or_default();
    let null_text = args.get(2).and_then(|text| text.as_str().ok());
    let parts: &mut dyn Iterator<Item = &str> = match args[1].as_str() {
        _ if text.is_empty() => return Ok(Vec::new()),
        Ok("") => &mut std::iter::once(text),
        Ok(delimiter) => &mut text.split(delimiter),
        Err(_) => &mut text.split_inclusive(|_| true),
    };
    let mut values = Vec::new();
    for part in parts {
        check_element_count(values.len())?;
        values.push(if Some(part) == null_text { Value::Null } else { Value::text(part) });
    }
    Ok(values)
}
