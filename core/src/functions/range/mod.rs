//! Functions and operators of ranges, each a comparison of the cuts at their ends.

use std::ops::Bound;
use std::sync::Arc;

use super::shorthand::{overloaded, table};
use super::{Call, Function, scalar};
use crate::Result;
use crate::types::range::Cut;
use crate::types::{Range, Type, Value};

/// The lower and the upper cut of a range that is not empty.
type Ends<'a> = (Cut<'a>, Cut<'a>);

macro_rules! constructor {
    ($name:literal, $element:literal) => {
        &[
            scalar(concat!($name, "(", $element, ", ", $element, ") -> ", $name), construct).takes_nulls(),
            scalar(concat!($name, "(", $element, ", ", $element, ", text) -> ", $name), construct).takes_nulls(),
        ]
    };
}

/// Relations that never hold with an empty range.
macro_rules! relation {
    ($names:tt, $holds:expr) => {
        overloaded!(scalar $names ["(anyrange, anyrange) -> bool"], |_, args| relate(args, $holds))
    };
}

pub static TABLES: &[&[Function]] = &[TABLE];

const TABLE: &[Function] = table![
    constructor!("int4range", "int4"),
    constructor!("int8range", "int8"),
    constructor!("numrange", "numeric"),
    constructor!("daterange", "date"),
    constructor!("tsrange", "timestamp"),
    constructor!("tstzrange", "timestamptz"),
    overloaded!(scalar.takes_nulls() [
        "multirange", "int4multirange", "int8multirange", "nummultirange", "datemultirange", "tsmultirange",
        "tstzmultirange"
    ] ["(variadic anyrange) -> anyrange"], |_, _| bail!(FEATURE_NOT_SUPPORTED, "multiranges are not supported")),
    relation!(["&&", "range_overlaps"], |a, b| a.0 < b.1 && b.0 < a.1),
    relation!(["<<", "range_before"], |a, b| a.1 <= b.0),
    relation!([">>", "range_after"], |a, b| a.0 >= b.1),
    relation!(["&<", "range_overleft"], |a, b| a.1 <= b.1),
    relation!(["&>", "range_overright"], |a, b| a.0 >= b.0),
    relation!(["-|-", "range_adjacent"], |a, b| a.1 == b.0 || b.1 == a.0),
    overloaded!(scalar ["@>", "range_contains"] ["(anyrange, anyrange) -> bool", "(anyrange, anyelement) -> bool"],
        |_, args| contains(&args[0], &args[1])),
    overloaded!(scalar ["<@", "range_contained_by"] ["(anyrange, anyrange) -> bool", "(anyelement, anyrange) -> bool"],
        |_, args| contains(&args[1], &args[0])),
    overloaded!(scalar ["+", "range_union"] ["(anyrange, anyrange) -> anyrange"], union),
    overloaded!(scalar ["-", "range_minus"] ["(anyrange, anyrange) -> anyrange"], difference),
    overloaded!(scalar ["*", "range_intersect"] ["(anyrange, anyrange) -> anyrange"], |_, args| {
        intersection(&args[0], &args[1])
    }),
    &[
        scalar("range_merge(anyrange, anyrange) -> anyrange", merge),
        scalar("isempty(anyrange) -> bool", |_, args| Ok(Value::Bool(ends(&args[0])?.is_none()))),
        scalar("lower(anyrange) -> anyelement", |_, args| Ok(value_at(ends(&args[0])?.map(|ends| ends.0)))),
        scalar("upper(anyrange) -> anyelement", |_, args| Ok(value_at(ends(&args[0])?.map(|ends| ends.1)))),
        scalar("lower_inc(anyrange) -> bool", |_, args| test(args, |ends| matches!(
            ends.0,
            Cut::Beside { above: false, .. }
        ))),
        scalar("upper_inc(anyrange) -> bool", |_, args| test(args, |ends| matches!(
            ends.1,
            Cut::Beside { above: true, .. }
        ))),
        scalar("lower_inf(anyrange) -> bool", |_, args| test(args, |ends| ends.0 == Cut::Start)),
        scalar("upper_inf(anyrange) -> bool", |_, args| test(args, |ends| ends.1 == Cut::End)),
    ],
];

fn construct(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let Type::Range(ty) = call.result_type else {
        bail!(DATATYPE_MISMATCH, "{} is not a range type", call.result_type)
    };
    let brackets = match args.get(2) {
        Some(Value::Null) => bail!(DATA_EXCEPTION, "range constructor flags argument must not be null"),
        brackets => brackets.map_or(Ok("[)"), Value::as_str)?,
    };
    if !matches!(brackets, "[)" | "[]" | "(]" | "()") {
        return Err(err!(SYNTAX_ERROR, "invalid range bound flags")
            .with_hint("Valid values are \"[]\", \"[)\", \"(]\", and \"()\"."));
    }
    let bound = |value: &Value, bracket| match value {
        Value::Null => Bound::Unbounded,
        _ if brackets.contains(bracket) => Bound::Included(value.clone()),
        _ => Bound::Excluded(value.clone()),
    };
    Ok(Value::Range(Arc::new(Range::new(bound(&args[0], '['), bound(&args[1], ']'), *ty)?)))
}

fn ends(range: &Value) -> Result<Option<Ends<'_>>> {
    Ok(range.as_range()?.cuts())
}

fn between(lower: Cut<'_>, upper: Cut<'_>) -> Result<Value> {
    Ok(Value::Range(Arc::new(Range::from_cuts(lower, upper))))
}

fn value_at(cut: Option<Cut<'_>>) -> Value {
    if let Some(Cut::Beside { value, .. }) = cut { value.clone() } else { Value::Null }
}

fn test(args: &[Value], holds: fn(Ends<'_>) -> bool) -> Result<Value> {
    Ok(Value::Bool(ends(&args[0])?.is_some_and(holds)))
}

fn relate(args: &[Value], holds: for<'a> fn(Ends<'a>, Ends<'a>) -> bool) -> Result<Value> {
    Ok(Value::Bool(ends(&args[0])?.zip(ends(&args[1])?).is_some_and(|(a, b)| holds(a, b))))
}

fn contains(outer: &Value, inner: &Value) -> Result<Value> {
    let inner = match inner {
        Value::Range(range) => range.cuts(),
        value => Some((Cut::Beside { value, above: false }, Cut::Beside { value, above: true })),
    };
    let outer = ends(outer)?;
    Ok(Value::Bool(inner.is_none_or(|inner| outer.is_some_and(|outer| outer.0 <= inner.0 && inner.1 <= outer.1))))
}

pub fn intersection(left: &Value, right: &Value) -> Result<Value> {
    match ends(left)?.zip(ends(right)?) {
        Some((a, b)) => between(a.0.max(b.0), a.1.min(b.1)),
        None => between(Cut::End, Cut::Start),
    }
}

fn merge(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    match (ends(&args[0])?, ends(&args[1])?) {
        (Some(a), Some(b)) => between(a.0.min(b.0), a.1.max(b.1)),
        (Some(_), None) => Ok(args[0].clone()),
        (None, _) => Ok(args[1].clone()),
    }
}

fn union(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    if relate(args, |a, b| a.1 < b.0 || b.1 < a.0)?.as_bool()? {
        bail!(DATA_EXCEPTION, "result of range union would not be contiguous");
    }
    merge(call, args)
}

fn difference(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    match ends(&args[0])?.zip(ends(&args[1])?) {
        None => Ok(args[0].clone()),
        Some((a, b)) if a.0 >= b.0 => between(b.1.max(a.0), a.1),
        Some((a, b)) if a.1 <= b.1 => between(a.0, a.1.min(b.0)),
        Some(_) => bail!(DATA_EXCEPTION, "result of range difference would not be contiguous"),
    }
}
