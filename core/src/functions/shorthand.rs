//! Short ways to write entries and results.

use super::{Body, Call, Function, RowSource};
use crate::Result;
use crate::types::Value;

/// A table of entries that share one body: each name with each signature.
///
/// ```text
/// overloaded!(scalar ["ceil", "ceiling"] ["(numeric) -> numeric"], ceil)
/// overloaded!(scalar.stable() ["||"] ["(text, anynonarray) -> text", "(anynonarray, text) -> text"], concat)
/// ```
macro_rules! overloaded {
    ($kind:ident $(.$option:ident())* [$($name:literal),+] $signatures:tt, $body:expr) => {{
        const fn entry(signature: &'static str) -> $crate::functions::Function {
            $crate::functions::$kind(signature, $body)$(.$option())*
        }
        [$($crate::functions::shorthand::overloaded!(@name entry $name $signatures)),+].as_flattened()
    }};
    (@name $entry:ident $name:literal [$($signature:literal),+ $(,)?]) => {
        [$($entry(concat!($name, $signature))),+]
    };
}

pub(crate) use overloaded;

/// A length or a position, as an `integer`.
pub fn count(count: usize) -> Result<Value> {
    Ok(Value::Int(count as i64))
}

/// The rows of a set that is already at hand.
pub fn rows(values: Vec<Value>) -> Result<RowSource> {
    Ok(Box::new(values.into_iter().map(Ok)))
}

/// An optional integer argument.
pub fn int_or(args: &[Value], index: usize, default: i64) -> Result<i64> {
    args.get(index).map_or(Ok(default), Value::as_int)
}

/// An optional text argument.
pub fn str_or<'a>(args: &'a [Value], index: usize, default: &'a str) -> Result<&'a str> {
    args.get(index).map_or(Ok(default), Value::as_str)
}

/// Joins tables into one, at compile time.
macro_rules! table {
    ($($part:expr),+ $(,)?) => {{
        const PARTS: &[&[$crate::functions::Function]] = &[$($part),+];
        &$crate::functions::shorthand::join::<{ $crate::functions::shorthand::total_length(PARTS) }>(PARTS)
    }};
}

pub(crate) use table;

pub const fn total_length(parts: &[&[Function]]) -> usize {
    match parts {
        [] => 0,
        [first, rest @ ..] => first.len() + total_length(rest),
    }
}

pub const fn join<const LENGTH: usize>(parts: &[&[Function]]) -> [Function; LENGTH] {
    let mut joined = [const { super::window("") }; LENGTH];
    let (mut part, mut index, mut filled) = (0, 0, 0);
    while filled < LENGTH {
        joined[filled] = Function { ..parts[part][index] };
        (index, filled) = (index + 1, filled + 1);
        if index == parts[part].len() {
            (part, index) = (part + 1, 0);
        }
    }
    joined
}

/// Calls the scalar function whose signature starts so. It must not depend on the types of its call.
pub fn invoke(call: &Call<'_>, signature: &str, args: &[Value]) -> Result<Value> {
    let name = signature.split('(').next().unwrap_or_default();
    match super::overloads(name).iter().find(|function| function.signature.starts_with(signature)) {
        Some(Function { body: Body::Scalar(body), .. }) => body(call, args),
        _ => bail!(UNDEFINED_FUNCTION, "function {signature} does not exist"),
    }
}
