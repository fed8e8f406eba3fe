//! Putting values into text: `concat`, `format` and quoting.

use super::append;
use crate::Result;
use crate::functions::shorthand::{overloaded, table};
use crate::functions::{Call, Function, scalar};
use crate::limits::check_value_size;
use crate::sql::{quote_identifier, quote_literal};
use crate::types::lexical::is_space;
use crate::types::{Environment, Modifier, Type, Value, cast, text_form};

pub const TABLE: &[Function] = table![
    overloaded!(scalar.takes_nulls().stable() ["format"] ["(text) -> text", "(text, variadic any) -> text"], format),
    overloaded!(scalar["array_to_string"]["(anyarray, text) -> text"], array_to_string),
    &[
        scalar("array_to_string(anyarray, text, text) -> text", array_to_string).takes_nulls(),
        scalar("concat(variadic any) -> text", |call, args| join(args, "", None, call.env)).takes_nulls().stable(),
        scalar("concat_ws(text, variadic any) -> text", concat_with_separator).takes_nulls().stable(),
        scalar("quote_ident(text) -> text", |_, args| Ok(Value::text(&*quote_identifier(args[0].as_str()?)))),
        scalar("quote_literal(text) -> text", quote),
        scalar("quote_literal(anyelement) -> text", quote).stable(),
        scalar("quote_nullable(text) -> text", quote).takes_nulls(),
        scalar("quote_nullable(anyelement) -> text", quote).takes_nulls().stable(),
        scalar("parse_ident(str text, strict bool = true) -> text[]", parse_identifier),
    ],
];

/// Nulls are left out unless there is a text for them.
fn join(values: &[Value], separator: &str, null_text: Option<&str>, env: &dyn Environment) -> Result<Value> {
    let mut out = String::new();
    for (index, value) in values.iter().filter(|value| null_text.is_some() || !value.is_null()).enumerate() {
        append(&mut out, if index > 0 { separator } else { "" })?;
        text_form::write(value, env, &mut out)?;
        append(&mut out, null_text.filter(|_| value.is_null()).unwrap_or_default())?;
    }
    Ok(Value::text(out))
}

fn concat_with_separator(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    if args[0].is_null() { Ok(Value::Null) } else { join(&args[1..], args[0].as_str()?, None, call.env) }
}

fn array_to_string(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let [Value::Array(array), Value::Text(separator), rest @ ..] = args else { return Ok(Value::Null) };
    join(&array.elements, separator, rest.first().and_then(|text| text.as_str().ok()), call.env)
}

fn quote(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let text = cast::cast(&args[0], &Type::Unknown, &Type::Text, call.env)?;
    let quoted = if text.is_null() { "NULL".into() } else { quote_literal(text.as_str()?) };
    check_value_size(quoted.len() as u64)?;
    Ok(Value::text(quoted))
}

fn format(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let Value::Text(template) = &args[0] else { return Ok(Value::Null) };
    let mut formatter = Formatter { rest: template, args, next: 1, env: call.env };
    let mut out = String::new();
    while let Some((literal, rest)) = formatter.rest.split_once('%') {
        formatter.rest = rest;
        append(&mut out, literal)?;
        if formatter.eat('%') { append(&mut out, "%")? } else { formatter.specifier(&mut out)? }
    }
    append(&mut out, formatter.rest)?;
    Ok(Value::text(out))
}

struct Formatter<'a> {
    rest: &'a str,
    args: &'a [Value],
    next: usize,
    env: &'a dyn Environment,
}

impl<'a> Formatter<'a> {
    fn eat(&mut self, expected: char) -> bool {
        self.rest.strip_prefix(expected).map(|rest| self.rest = rest).is_some()
    }

    fn number(&mut self) -> Result<Option<i32>> {
        let digits;
        (digits, self.rest) = self.rest.split_at(self.rest.bytes().take_while(u8::is_ascii_digit).count());
        let parse = || digits.parse().map_err(|_| err!(NUMERIC_VALUE_OUT_OF_RANGE, "number is out of range"));
        (!digits.is_empty()).then(parse).transpose()
    }

    /// An `n$`, if that comes next.
    fn position(&mut self) -> Result<Option<usize>> {
        let start = self.rest;
        match self.number()?.filter(|_| self.eat('$')) {
            Some(0) => bail!(INVALID_PARAMETER_VALUE, "format specifies argument 0, but arguments are numbered from 1"),
            Some(position) => return Ok(Some(position as usize)),
            None => self.rest = start,
        }
        Ok(None)
    }

    fn argument(&mut self, position: Option<usize>) -> Result<&'a Value> {
        let position = position.unwrap_or(self.next);
        self.next = position + 1;
        self.args.get(position).ok_or_else(|| err!(INVALID_PARAMETER_VALUE, "too few arguments for format()"))
    }

    fn width(&mut self) -> Result<i64> {
        if !self.eat('*') {
            return Ok(self.number()?.unwrap_or(0).into());
        }
        let position = self.position()?;
        let width = self.argument(position)?;
        if width.is_null() {
            return Ok(0);
        }
        text_form::parse(&text_form::to_string(width, self.env)?, &Type::Int4, Modifier::None, self.env)?.as_int()
    }

    /// `%[position$][-][width]type`, after its `%`.
    fn specifier(&mut self, out: &mut String) -> Result<()> {
        let position = self.position()?;
        let flagged_left = self.rest.starts_with('-');
        self.rest = self.rest.trim_start_matches('-');
        let width = self.width()?;
        let Some(kind) = ['s', 'I', 'L'].into_iter().find(|&kind| self.eat(kind)) else {
            return Err(err!(INVALID_PARAMETER_VALUE, "unrecognized or unterminated format() type specifier")
                .with_hint("For a single \"%\" use \"%%\"."));
        };
        let value = self.argument(position)?;
        let text = text_form::to_string(value, self.env)?;
        let text = match (kind, value) {
            ('I', Value::Null) => bail!(NULL_VALUE_NOT_ALLOWED, "null values cannot be formatted as an SQL identifier"),
            ('I', _) => quote_identifier(&text).into(),
            ('L', Value::Null) => "NULL".into(),
            ('L', _) => quote_literal(&text),
            _ => text,
        };
        check_value_size(width.unsigned_abs())?;
        let padding = " ".repeat((width.unsigned_abs() as usize).saturating_sub(text.chars().count()));
        let parts = if flagged_left || width < 0 { [text, padding] } else { [padding, text] };
        parts.iter().try_for_each(|part| append(out, part))
    }
}

fn parse_identifier(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let text = args[0].as_str()?;
    let invalid = || err!(INVALID_PARAMETER_VALUE, "string is not a valid identifier: \"{text}\"");
    let (mut rest, mut parts) = (text, Vec::new());
    loop {
        crate::types::array::check_element_count(parts.len())?;
        let (name, after) = take_identifier(rest.trim_start_matches(is_space)).ok_or_else(invalid)?;
        parts.push(Value::text(name));
        let after = after.trim_start_matches(is_space);
        match after.strip_prefix('.') {
            Some(next) => rest = next,
            None if after.is_empty() || !args[1].as_bool()? => return Ok(Value::array(parts)),
            None => return Err(invalid()),
        }
    }
}

fn take_identifier(text: &str) -> Option<(String, &str)> {
    let Some(quoted) = text.strip_prefix('"') else {
        let starts = |character: char| character.is_ascii_alphabetic() || character == '_' || !character.is_ascii();
        let rest =
            text.strip_prefix(starts)?.trim_start_matches(|next| starts(next) || matches!(next, '0'..='9' | '$'));
        return Some((text[..text.len() - rest.len()].to_ascii_lowercase(), rest));
    };
    let mut end = quoted.find('"')?;
    while let Some(after_pair) = quoted[end..].strip_prefix("\"\"") {
        end += 2 + after_pair.find('"')?;
    }
    (end > 0).then(|| (quoted[..end].replace("\"\"", "\""), &quoted[end + 1..]))
}
