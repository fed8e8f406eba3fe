//! The signatures of registered functions, parsed the first time that their name is called.

use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use crate::functions::{self, Function};
use crate::types::Type;

/// The type of a parameter or result.
#[derive(Clone, PartialEq)]
pub(super) enum Declared {
    Exactly(Type),
    Any,
    /// The next five agree on one element type, exactly.
    Element,
    NonArray,
    Enum,
    Array,
    Range,
    /// The next two agree on one element type, after implicit casts.
    Compatible,
    CompatibleArray,
}

pub(super) struct Parameter {
    /// Empty if it has none.
    pub name: &'static str,
    pub ty: Declared,
    /// Input text, or `None` inside for a null.
    pub default: Option<Option<&'static str>>,
}

pub(super) struct Signature {
    pub function: &'static Function,
    pub parameters: Vec<Parameter>,
    /// The last parameter repeats.
    pub variadic: bool,
    /// One without a name, or the named columns of a set.
    pub results: Vec<Parameter>,
}

/// The overloads of `name`.
pub(super) fn signatures(name: &str) -> &'static [Signature] {
    static PARSED: Mutex<Option<FxHashMap<&'static str, &'static [Signature]>>> = Mutex::new(None);
    let overloads = functions::overloads(name);
    let Some(first) = overloads.first() else { return &[] };
    let mut parsed = PARSED.lock().unwrap_or_else(PoisonError::into_inner);
    let parse_all = || &*overloads.iter().filter_map(|function| parse(function)).collect::<Vec<_>>().leak();
    parsed.get_or_insert_default().entry(first.name()).or_insert_with(parse_all)
}

fn parse(function: &'static Function) -> Option<Signature> {
    let (_, rest) = function.signature.split_once('(')?;
    let (parameters, result) = rest.rsplit_once(") -> ")?;
    Some(Signature {
        function,
        variadic: parameters.contains("variadic "),
        parameters: parse_list(parameters)?,
        results: parse_list(result.trim_start_matches('(').trim_end_matches(')'))?,
    })
}

fn parse_list(list: &'static str) -> Option<Vec<Parameter>> {
    let mut quoted = false;
    let items = list.split(|character| {
        quoted ^= character == '\'';
        character == ',' && !quoted
    });
    items.filter(|item| !item.is_empty()).map(parse_parameter).collect()
}

fn parse_parameter(item: &'static str) -> Option<Parameter> {
    let (head, default) = match item.split_once(" = ") {
        Some((head, "null")) => (head, Some(None)),
        Some((head, default)) => (head, Some(Some(default.trim_matches('\'')))),
        None => (item, None),
    };
    let head = head.trim_start_matches(' ').trim_start_matches("variadic ");
    let (name, ty) = head.split_once(' ').unwrap_or(("", head));
    let ty = match ty {
        "any" => Declared::Any,
        "anyelement" => Declared::Element,
        "anynonarray" => Declared::NonArray,
        "anyenum" => Declared::Enum,
        "anyarray" => Declared::Array,
        "anyrange" => Declared::Range,
        "anycompatible" => Declared::Compatible,
        "anycompatiblearray" => Declared::CompatibleArray,
        _ => Declared::Exactly(match ty.strip_suffix("[]") {
            Some(element) => Type::builtin(element)?.array(),
            None => Type::builtin(ty)?,
        }),
    };
    Some(Parameter { name, ty, default })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_registered_signature_parses() {
        let broken: Vec<_> = functions::all().filter(|function| parse(function).is_none()).collect();
        assert!(broken.is_empty(), "{broken:?}");
    }
}
