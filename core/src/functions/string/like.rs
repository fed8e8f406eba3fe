//! `LIKE`, `ILIKE` and `SIMILAR TO`.

use crate::Result;
use crate::functions::shorthand::{overloaded, str_or, table};
use crate::functions::{Call, Function, scalar};
use crate::types::lexical::lowercase;
use crate::types::{Environment, Value};

pub const TABLE: &[Function] = table![
    overloaded!(scalar ["~~", "like"] ["(text, text) -> bool", "(bpchar, text) -> bool", "(bytea, bytea) -> bool"],
        |call, args| exact(call, args).map(Value::Bool)),
    overloaded!(scalar ["!~~", "notlike"] ["(text, text) -> bool", "(bpchar, text) -> bool", "(bytea, bytea) -> bool"],
        |call, args| Ok(Value::Bool(!exact(call, args)?))),
    overloaded!(scalar ["~~*"] ["(text, text) -> bool", "(bpchar, text) -> bool"],
        |call, args| ignoring_case(call, args).map(Value::Bool)),
    overloaded!(scalar ["!~~*"] ["(text, text) -> bool", "(bpchar, text) -> bool"],
        |call, args| Ok(Value::Bool(!ignoring_case(call, args)?))),
    overloaded!(scalar ["similar_to_escape"] ["(text) -> text", "(text, text) -> text"], |_, args| {
        similar_to_regex(args[0].as_str()?, str_or(args, 1, "\\")?).map(Value::text)
    }),
    &[
        scalar("like_escape(text, text) -> text", |_, args| {
            let escape = escape_of(args[1].as_str()?.chars())?;
            Ok(Value::text(with_backslashes(&mut args[0].as_str()?.chars(), escape)))
        }),
        scalar("like_escape(bytea, bytea) -> bytea", |_, args| {
            let escape = escape_of(args[1].as_bytes()?.iter().map(|&byte| byte.into()))?;
            let pattern = with_backslashes(&mut args[0].as_bytes()?.iter().map(|&byte| byte.into()), escape);
            Ok(Value::Bytea(pattern.chars().map(|byte| byte as u8).collect()))
        }),
    ],
];

fn exact(call: &Call<'_>, args: &[Value]) -> Result<bool> {
    like(args[0].as_octets()?, args[1].as_octets()?, !matches!(args[0], Value::Bytea(_)), call.env)
}

fn ignoring_case(call: &Call<'_>, args: &[Value]) -> Result<bool> {
    like(lowercase(args[0].as_str()?).as_bytes(), lowercase(args[1].as_str()?).as_bytes(), true, call.env)
}

/// After a mismatch only the latest `%` need take more, so there is no recursion and no blow-up.
fn like(mut text: &[u8], mut pattern: &[u8], utf8: bool, env: &dyn Environment) -> Result<bool> {
    const WORK_BETWEEN_CHECKS: usize = 1024;
    let first_length = |text: &[u8]| if utf8 { (text[0].leading_ones() as usize).clamp(1, text.len()) } else { 1 };
    let mut retry: Option<(&[u8], &[u8])> = None;
    let mut work = 0;
    loop {
        match (text, pattern) {
            ([], []) | (_, [b'%']) => return Ok(true),
            (_, [b'%', rest @ ..]) => retry = Some((text, rest)),
            ([], _) => return Ok(false),
            (_, [b'\\']) => bail!(INVALID_ESCAPE_SEQUENCE, "LIKE pattern must not end with escape character"),
            (_, [b'_', rest @ ..]) => {
                (text, pattern) = (&text[first_length(text)..], rest);
                continue;
            }
            ([byte, after @ ..], [b'\\', wanted, rest @ ..] | [wanted @ (..b'\\' | b']'..), rest @ ..])
                if byte == wanted =>
            {
                (text, pattern) = (after, rest);
                continue;
            }
            _ => {
                let Some((from @ [_, ..], rest)) = retry else { return Ok(false) };
                work += from.len() - text.len() + 1;
                retry = Some((&from[first_length(from)..], rest));
            }
        }
        (text, pattern) = retry.unwrap_or_default();
        if let Some(wanted) = pattern.first().filter(|wanted| !matches!(wanted, b'%' | b'_' | b'\\')) {
            let Some(offset) = text.iter().position(|byte| byte == wanted) else { return Ok(false) };
            text = &text[offset..];
            retry = Some((text, pattern));
        }
        while work > WORK_BETWEEN_CHECKS {
            work -= WORK_BETWEEN_CHECKS;
            env.check_interrupt()?;
        }
    }
}

fn escape_of(mut characters: impl Iterator<Item = char>) -> Result<Option<char>> {
    let escape = characters.next();
    if characters.next().is_some() {
        return Err(err!(INVALID_ESCAPE_SEQUENCE, "invalid escape string")
            .with_hint("Escape string must be empty or one character."));
    }
    Ok(escape)
}

/// The same pattern with the backslash as its escape character.
fn with_backslashes(pattern: &mut dyn Iterator<Item = char>, escape: Option<char>) -> String {
    let mut out = String::new();
    while let Some(character) = pattern.next() {
        if Some(character) == escape {
            out.push('\\');
            out.extend(pattern.next());
        } else if character == '\\' {
            out.push_str("\\\\");
        } else {
            out.push(character);
        }
    }
    out
}

/// An anchored regular expression. What stands between two escaped double quotes becomes its one group.
pub fn similar_to_regex(pattern: &str, escape: &str) -> Result<String> {
    let escape = escape_of(escape.chars())?;
    let mut separators = ["){1,1}?(", "){1,1}(?:"].into_iter();
    let mut out = String::from("^(?:");
    // How many brackets are open, and where the members of the outermost begin.
    let (mut brackets, mut members_start) = (0, 0);
    let mut characters = pattern.chars();
    while let Some(character) = characters.next() {
        match character {
            _ if Some(character) == escape => match characters.next() {
                Some('"') if brackets == 0 => out.push_str(separators.next().ok_or_else(|| {
                    err!(
                        INVALID_USE_OF_ESCAPE_CHARACTER,
                        "SQL regular expression may not contain more than two escape-double-quote separators"
                    )
                })?),
                escaped => out.extend(escaped.into_iter().flat_map(|escaped| ['\\', escaped])),
            },
            '\\' => out.push_str("\\\\"),
            '[' if brackets == 0 => {
                out.push('[');
                (brackets, members_start) = (1, out.len() + usize::from(characters.as_str().starts_with('^')));
            }
            _ if brackets > 0 => {
                brackets += i32::from(character == '[') - i32::from(character == ']' && out.len() > members_start);
                out.push(character);
            }
            '%' => out.push_str(".*"),
            '_' => out.push('.'),
            '(' => out.push_str("(?:"),
            '.' | '^' | '$' => out.extend(['\\', character]),
            _ => out.push(character),
        }
    }
    Ok(out + ")$")
}
