//! The text of rows, `(1,"a b",)`, and of ranges, `[1,5)`, which quote their parts alike.

use std::ops::Bound;
use std::sync::Arc;

use crate::Result;
use crate::limits::check_value_size;
use crate::types::lexical::{is_space, trim_space};
use crate::types::{Environment, Modifier, Range, RangeType, Record, RowType, Value, cast};

pub fn parse_record(text: &str, row: &RowType, env: &dyn Environment) -> Result<Value> {
    let malformed =
        |detail| err!(INVALID_TEXT_REPRESENTATION, "malformed record literal: \"{text}\"").with_detail(detail);
    let mut rest = trim_space(text).strip_prefix('(').ok_or_else(|| malformed("Missing left parenthesis."))?;
    let mut values = Vec::with_capacity(row.fields.len());
    for field in &row.fields {
        if !values.is_empty() {
            rest = rest.strip_prefix(',').ok_or_else(|| malformed("Too few columns."))?;
        }
        values.push(match read_part(&mut rest, ",)").ok_or_else(|| malformed("Unexpected end of input."))? {
            Some(part) => cast::fit(super::parse(&part, &field.ty, field.modifier, env)?, field.modifier, false)?,
            None => Value::Null,
        });
    }
    if rest != ")" {
        return Err(malformed("Too many columns, or junk after right parenthesis."));
    }
    Ok(row.value(values))
}

pub fn parse_range(text: &str, ty: RangeType, env: &dyn Environment) -> Result<Value> {
    let trimmed = trim_space(text);
    if trimmed.eq_ignore_ascii_case("empty") {
        return Ok(Value::Range(Arc::new(Range::Empty)));
    }
    let split = || {
        let mut rest = trimmed.strip_prefix(['[', '('])?;
        let lower = read_part(&mut rest, ",)]")?;
        rest = rest.strip_prefix(',')?;
        let upper = read_part(&mut rest, ",)]")?;
        matches!(rest, ")" | "]").then_some((lower, upper))
    };
    let (lower, upper) =
        split().ok_or_else(|| err!(INVALID_TEXT_REPRESENTATION, "malformed range literal: \"{text}\""))?;
    let bound = |part: Option<String>, included: bool| -> Result<Bound<Value>> {
        let Some(part) = part else { return Ok(Bound::Unbounded) };
        let value = super::parse(&part, &ty.element(), Modifier::None, env)?;
        Ok(if included { Bound::Included(value) } else { Bound::Excluded(value) })
    };
    let range = Range::new(bound(lower, trimmed.starts_with('['))?, bound(upper, trimmed.ends_with(']'))?, ty)?;
    Ok(Value::Range(Arc::new(range)))
}

/// Takes text up to an unquoted character of `ends`. `None` if there is none; `Some(None)` for a part left out.
fn read_part(rest: &mut &str, ends: &str) -> Option<Option<String>> {
    let mut part = String::new();
    let mut quoted = false;
    let mut characters = rest.char_indices().peekable();
    loop {
        match characters.next()? {
            (_, '\\') => part.push(characters.next()?.1),
            (_, '"') if quoted && characters.next_if(|(_, next)| *next == '"').is_some() => part.push('"'),
            (_, '"') => quoted = !quoted,
            (offset, character) if !quoted && ends.contains(character) => {
                *rest = &rest[offset..];
                return Some((offset > 0).then_some(part));
            }
            (_, character) => part.push(character),
        }
    }
}

pub fn write_record(record: &Record, env: &dyn Environment, out: &mut String) -> Result<()> {
    out.push('(');
    for (index, value) in record.values.iter().enumerate() {
        if index > 0 {
            out.push(',');
        }
        if !value.is_null() {
            write_quoted(&super::to_string(value, env)?, "(),", '"', false, out)?;
        }
    }
    out.push(')');
    Ok(())
}

pub fn write_range(range: &Range, env: &dyn Environment, out: &mut String) -> Result<()> {
    let Range::Between(lower, upper) = range else {
        out.push_str("empty");
        return Ok(());
    };
    let closing = if matches!(upper, Bound::Included(_)) { ']' } else { ')' };
    out.push(if matches!(lower, Bound::Included(_)) { '[' } else { '(' });
    for (bound, after) in [(lower, ','), (upper, closing)] {
        if let Bound::Included(value) | Bound::Excluded(value) = bound {
            write_quoted(&super::to_string(value, env)?, "()[],", '"', false, out)?;
        }
        out.push(after);
    }
    Ok(())
}

/// Appends `text`, in double quotes if it could be misread among `punctuation`.
pub fn write_quoted(text: &str, punctuation: &str, quote_escape: char, always: bool, out: &mut String) -> Result<()> {
    // Each level of nesting doubles the quotes, so a small value can have a huge text.
    let escapes = text.bytes().filter(|byte| matches!(byte, b'"' | b'\\')).count();
    check_value_size(out.len() as u64 + text.len() as u64 + escapes as u64)?;
    let is_special = |character| is_space(character) || punctuation.contains(character);
    if !(always || escapes > 0 || text.is_empty() || text.contains(is_special)) {
        out.push_str(text);
        return Ok(());
    }
    out.push('"');
    for character in text.chars() {
        match character {
            '"' => out.push(quote_escape),
            '\\' => out.push('\\'),
            _ => {}
        }
        out.push(character);
    }
    out.push('"');
    Ok(())
}
