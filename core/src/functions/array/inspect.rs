//! Asking about an array's shape and elements.

use rustc_hash::FxHashSet;

use super::first_subscript;
use crate::Result;
use crate::functions::shorthand::{count, overloaded, table};
use crate::functions::{Call, Function, RowSource, scalar, set};
use crate::types::{Dimension, Value};

pub const TABLE: &[Function] = table![
    overloaded!(scalar.takes_nulls() ["array_position"] [
        "(anycompatiblearray, anycompatible) -> int4", "(anycompatiblearray, anycompatible, int4) -> int4",
    ], position),
    &[
        scalar("array_positions(anycompatiblearray, anycompatible) -> int4[]", |_, args| {
            Ok(if args[0].is_null() { Value::Null } else { Value::array(positions(args)?.map(Value::Int).collect()) })
        })
        .takes_nulls(),
        scalar("cardinality(anyarray) -> int4", |_, args| count(args[0].as_array()?.elements.len())),
        scalar("array_ndims(anyarray) -> int4", |_, args| match args[0].as_array()?.dimensions.len() {
            0 => Ok(Value::Null),
            dimensions => count(dimensions),
        }),
        scalar("array_dims(anyarray) -> text", |_, args| {
            let array = args[0].as_array()?;
            Ok(if array.elements.is_empty() { Value::Null } else { Value::text(array.bounds_text()) })
        }),
        scalar("array_length(anyarray, int4) -> int4", |_, args| measure(args, |dimension| dimension.length.into())),
        scalar("array_lower(anyarray, int4) -> int4", |_, args| measure(args, |dimension| dimension.lower.into())),
        scalar("array_upper(anyarray, int4) -> int4", |_, args| measure(args, Dimension::upper)),
        scalar("@>(anyarray, anyarray) -> bool", |_, args| includes(&args[0], &args[1], true)),
        scalar("<@(anyarray, anyarray) -> bool", |_, args| includes(&args[1], &args[0], true)),
        scalar("&&(anyarray, anyarray) -> bool", |_, args| includes(&args[0], &args[1], false)),
        set("unnest(anyarray) -> anyelement", unnest),
        set("generate_subscripts(anyarray, dim int4, reverse bool = false) -> int4", subscripts),
    ],
];

/// Dimension number `args[1]`, counting from 1.
fn dimension(args: &[Value]) -> Result<Option<Dimension>> {
    let dimensions = &args[0].as_array()?.dimensions;
    Ok(usize::try_from(args[1].as_int()? - 1).ok().and_then(|index| dimensions.get(index)).copied())
}

fn measure(args: &[Value], of: fn(Dimension) -> i64) -> Result<Value> {
    Ok(dimension(args)?.map(of).map_or(Value::Null, Value::Int))
}

fn positions(args: &[Value]) -> Result<impl Iterator<Item = i64>> {
    let array = args[0].as_array()?;
    if array.dimensions.len() > 1 {
        bail!(FEATURE_NOT_SUPPORTED, "searching for elements in multidimensional arrays is not supported");
    }
    let numbered = (i64::from(first_subscript(array))..).zip(&array.elements);
    Ok(numbered.filter(|(_, element)| **element == args[1]).map(|(subscript, _)| subscript))
}

fn position(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let start = match args.get(2) {
        _ if args[0].is_null() => return Ok(Value::Null),
        Some(Value::Null) => bail!(NULL_VALUE_NOT_ALLOWED, "initial position must not be null"),
        start => start.map_or(Ok(i64::MIN), Value::as_int)?,
    };
    Ok(positions(args)?.find(|&subscript| subscript >= start).map_or(Value::Null, Value::Int))
}

/// Whether `all` of the `wanted` elements, or else any, are in `array`. A null is in no array.
fn includes(array: &Value, wanted: &Value, all: bool) -> Result<Value> {
    const FEW: usize = 16;
    let (elements, wanted) = (&array.as_array()?.elements, &wanted.as_array()?.elements);
    let set = (elements.len().min(wanted.len()) > FEW).then(|| elements.iter().collect::<FxHashSet<_>>());
    let has = |value: &Value| set.as_ref().map_or_else(|| elements.contains(value), |set| set.contains(value));
    let decides = |value: &Value| (!value.is_null() && has(value)) != all;
    Ok(Value::Bool(wanted.iter().any(decides) != all))
}

fn unnest(_: &Call<'_>, args: &[Value]) -> Result<RowSource> {
    let (array, length) = (args[0].clone(), args[0].as_array()?.elements.len());
    Ok(Box::new((0..length).map(move |index| Ok(array.as_array()?.elements[index].clone()))))
}

fn subscripts(_: &Call<'_>, args: &[Value]) -> Result<RowSource> {
    let (dimension, reverse) = (dimension(args)?.unwrap_or(Dimension { length: 0, lower: 1 }), args[2].as_bool()?);
    let subscript = move |step| if reverse { dimension.upper() - step } else { i64::from(dimension.lower) + step };
    Ok(Box::new((0..dimension.length.into()).map(move |step| Ok(Value::Int(subscript(step))))))
}
