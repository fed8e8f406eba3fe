//! The functions and operators of regular expressions.

use std::ops::Range;
use std::sync::Arc;

use super::append;
use super::like::similar_to_regex;
use super::slice::byte_offset;
use crate::Result;
use crate::functions::shorthand::{count, overloaded, rows, str_or, table};
use crate::functions::{Call, Function, RowSource, scalar, set};
use crate::limits::check_value_size;
use crate::types::Value;
use crate::types::array::check_element_count;
use crate::types::regex::{Captures, Matcher, Regex};

macro_rules! operator {
    ($name:literal, $flags:literal, $wanted:literal) => {
        overloaded!(scalar [$name] ["(text, text) -> bool", "(bpchar, text) -> bool"], |call, args| {
            Ok(Value::Bool(is_match(call, args, $flags)? == $wanted))
        })
    };
}

pub const TABLE: &[Function] = table![
    operator!("~", "", true),
    operator!("~*", "i", true),
    operator!("!~", "", false),
    operator!("!~*", "i", false),
    overloaded!(scalar ["regexp_replace"] [
        "(string text, pattern text, replacement text, start int4) -> text",
        "(string text, pattern text, replacement text, start int4, N int4) -> text",
        "(string text, pattern text, replacement text, start int4, N int4, flags text) -> text",
    ], |call, args| {
        let occurrence = args.get(4).map(|occurrence| at_least(occurrence, 0, "n")).transpose()?;
        replace(call, args, at_least(&args[3], 1, "start")?, occurrence, str_or(args, 5, "")?)
    }),
    &[
        scalar("regexp_replace(string text, pattern text, replacement text, flags text = '') -> text", |call, args| {
            replace(call, args, 1, None, args[3].as_str()?)
        }),
        scalar("regexp_like(string text, pattern text, flags text = '') -> bool", |call, args| {
            is_match(call, args, args[2].as_str()?).map(Value::Bool)
        }),
        scalar("regexp_match(string text, pattern text, flags text = '') -> text[]", |call, args| {
            let text = args[0].as_str()?;
            nth(call, args, args[2].as_str()?, 1, 1)?.map_or(Ok(Value::Null), |captures| groups(text, captures))
        }),
        set("regexp_matches(string text, pattern text, flags text = '') -> text[]", matches),
        scalar("regexp_count(string text, pattern text, start int4 = 1, flags text = '') -> int4", count_matches),
        scalar(
            "regexp_instr(string text, pattern text, start int4 = 1, N int4 = 1, \
             endoption int4 = 0, flags text = '', subexpr int4 = 0) -> int4",
            position,
        ),
        scalar(
            "regexp_substr(string text, pattern text, start int4 = 1, N int4 = 1, \
             flags text = '', subexpr int4 = 0) -> text",
            |call, args| Ok(part(args[0].as_str()?, subexpression(call, args, &args[4..])?)),
        ),
        scalar("regexp_split_to_array(string text, pattern text, flags text = '') -> text[]", |call, args| {
            split(call, args).map(Value::array)
        }),
        set("regexp_split_to_table(string text, pattern text, flags text = '') -> text", |call, args| rows(split(
            call, args
        )?)),
        scalar("substring(text, text) -> text", substring),
        scalar("substring(text, text, text) -> text", |call, args| {
            substring(call, &[args[0].clone(), Value::text(similar_to_regex(args[1].as_str()?, args[2].as_str()?)?)])
        }),
    ],
];

fn compile(call: &Call<'_>, pattern: &Value, flags: &str) -> Result<Arc<Regex>> {
    /// Cached under its flags as well as its text.
    struct Flagged(Arc<Regex>);
    let pattern = pattern.as_str()?;
    if flags.is_empty() {
        return call.cache.get(pattern, || Regex::new(pattern, ""));
    }
    if flags.contains('g') {
        bail!(INVALID_PARAMETER_VALUE, "this function does not support the \"global\" option");
    }
    let compile = || Ok(Flagged(Arc::new(Regex::new(pattern, flags)?)));
    Ok(call.cache.get(&[flags, "\0", pattern].concat(), compile)?.0.clone())
}

fn is_match(call: &Call<'_>, args: &[Value], flags: &str) -> Result<bool> {
    compile(call, &args[1], flags)?.is_match(args[0].as_str()?, call.env)
}

fn at_least(argument: &Value, least: i64, name: &str) -> Result<i64> {
    let value = argument.as_int()?;
    if value < least {
        bail!(INVALID_PARAMETER_VALUE, "invalid value for parameter \"{name}\": {value}");
    }
    Ok(value)
}

/// Visits each match of `args[1]` in `args[0]` from the character `start` on, for as long as `visit` wants more.
fn each_match(
    call: &Call<'_>,
    args: &[Value],
    flags: &str,
    start: i64,
    visit: &mut dyn FnMut(Range<usize>, Captures) -> Result<bool>,
) -> Result<()> {
    let (text, regex) = (args[0].as_str()?, compile(call, &args[1], flags)?);
    let mut from = byte_offset(text, start - 1);
    if from == text.len() && start - 1 > text.chars().count() as i64 {
        return Ok(());
    }
    let mut matcher = Matcher::new(&regex, text, call.env)?;
    while let Some(captures) = matcher.captures(from)? {
        let whole = captures[0].clone().unwrap_or_default();
        let step = if whole.is_empty() { text[whole.end..].chars().next().map(char::len_utf8) } else { Some(0) };
        let next = step.map(|step| whole.end + step);
        match (visit(whole, captures)?, next) {
            (true, Some(next)) => from = next,
            _ => break,
        }
    }
    Ok(())
}

fn nth(call: &Call<'_>, args: &[Value], flags: &str, start: i64, mut occurrence: i64) -> Result<Option<Captures>> {
    let mut found = None;
    each_match(call, args, flags, start, &mut |_, captures| {
        occurrence -= 1;
        found = Some(captures).filter(|_| occurrence == 0);
        Ok(occurrence > 0)
    })?;
    Ok(found)
}

fn part(text: &str, range: Option<Range<usize>>) -> Value {
    range.map_or(Value::Null, |range| Value::text(&text[range]))
}

/// The groups of a match, or the whole of it if the pattern has none.
fn groups(text: &str, captures: Captures) -> Result<Value> {
    check_value_size(captures.iter().skip(1).flatten().map(|range| range.len() as u64).sum())?;
    let skipped = usize::from(captures.len() > 1);
    Ok(Value::array(captures.into_iter().skip(skipped).map(|range| part(text, range)).collect()))
}

fn substring(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let first_group = |captures: Captures| captures.get(1).unwrap_or(&captures[0]).clone();
    Ok(part(args[0].as_str()?, nth(call, args, "", 1, 1)?.and_then(first_group)))
}

fn matches(call: &Call<'_>, args: &[Value]) -> Result<RowSource> {
    let (text, flags) = (args[0].as_str()?, args[2].as_str()?);
    let (mut found, mut bytes) = (Vec::new(), 0);
    each_match(call, args, &flags.replace('g', ""), 1, &mut |_, captures| {
        let row = groups(text, captures)?;
        bytes += row.heap_bytes() as u64;
        check_value_size(bytes)?;
        found.push(row);
        Ok(flags.contains('g'))
    })?;
    rows(found)
}

fn count_matches(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let mut found = 0;
    each_match(call, args, args[3].as_str()?, at_least(&args[2], 1, "start")?, &mut |_, _| {
        found += 1;
        Ok(true)
    })?;
    count(found)
}

/// `last` holds the flags and the number of the group.
fn subexpression(call: &Call<'_>, args: &[Value], last: &[Value]) -> Result<Option<Range<usize>>> {
    let (start, occurrence) = (at_least(&args[2], 1, "start")?, at_least(&args[3], 1, "n")?);
    let group = at_least(&last[1], 0, "subexpr")? as usize;
    let found = nth(call, args, last[0].as_str()?, start, occurrence)?;
    // A pattern without groups is its own first group.
    Ok(found.and_then(|captures| captures.get(if captures.len() == 1 && group == 1 { 0 } else { group })?.clone()))
}

fn position(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let at_end = match args[4].as_int()? {
        option @ (0 | 1) => option == 1,
        other => bail!(INVALID_PARAMETER_VALUE, "invalid value for parameter \"endoption\": {other}"),
    };
    let Some(range) = subexpression(call, args, &args[5..])? else { return count(0) };
    count(args[0].as_str()?[..if at_end { range.end } else { range.start }].chars().count() + 1)
}

/// An empty match at either end of the text, or right after another match, does not split.
fn split(call: &Call<'_>, args: &[Value]) -> Result<Vec<Value>> {
    let text = args[0].as_str()?;
    let (mut parts, mut start) = (Vec::new(), 0);
    each_match(call, args, args[2].as_str()?, 1, &mut |whole, _| {
        if whole.start < text.len() && whole.end > start {
            parts.push(Value::text(&text[start..whole.start]));
            start = whole.end;
        }
        check_element_count(parts.len()).map(|()| true)
    })?;
    parts.push(Value::text(&text[start..]));
    Ok(parts)
}

/// Occurrence 0 is every one.
fn replace(call: &Call<'_>, args: &[Value], start: i64, occurrence: Option<i64>, flags: &str) -> Result<Value> {
    let (text, template) = (args[0].as_str()?, args[2].as_str()?);
    let wanted = occurrence.unwrap_or((!flags.contains('g')).into());
    let (mut out, mut copied, mut seen) = (String::new(), 0, 0);
    each_match(call, args, &flags.replace('g', ""), start, &mut |whole, captures| {
        seen += 1;
        if wanted == 0 || seen == wanted {
            append(&mut out, &text[copied..whole.start])?;
            expand(template, text, &captures, &mut out)?;
            copied = whole.end;
        }
        Ok(seen != wanted)
    })?;
    append(&mut out, &text[copied..])?;
    Ok(Value::text(out))
}

/// Appends `template` with its `\1` to `\9`, `\&` and `\\` filled in.
fn expand(mut template: &str, text: &str, captures: &Captures, out: &mut String) -> Result<()> {
    let group = |number: u8| captures.get(usize::from(number)).cloned().flatten().map_or("", |range| &text[range]);
    while let Some((literal, rest)) = template.split_once('\\') {
        let (filling, used) = match rest.as_bytes().first() {
            Some(digit @ b'1'..=b'9') => (group(digit - b'0'), 1),
            Some(b'&') => (group(0), 1),
            next => ("\\", usize::from(next == Some(&b'\\'))),
        };
        append(out, literal)?;
        append(out, filling)?;
        template = &rest[used..];
    }
    append(out, template)
}
