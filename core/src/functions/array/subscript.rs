//! What `a[i]`, `a[i:j]` and assignments to them are bound to.
//!
//! A slice's subscripts come in pairs. A bound that was left out arrives as the least or greatest `integer`.

use super::{or_empty, shaped};
use crate::Result;
use crate::functions::{Call, Function, scalar};
use crate::types::array::check_dimension_count;
use crate::types::{Array, Dimension, Value};

pub const TABLE: &[Function] = &[
    scalar("array_subscript(anyarray, variadic int4) -> anyelement", element),
    scalar("array_slice(anyarray, variadic int4) -> anyarray", |_, args| slice(args[0].as_array()?, &args[1..])),
    scalar("array_assign(anyarray, anyelement, variadic int4) -> anyarray", assign_element).takes_nulls(),
    scalar("array_assign_slice(anyarray, anyarray, variadic int4) -> anyarray", assign_slice).takes_nulls(),
];

/// The first and the last subscript in one dimension.
type Span = (i64, i64);

const OMITTED: Span = (i32::MIN as i64, i32::MAX as i64);

fn element(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let (array, subscripts) = (args[0].as_array()?, &args[1..]);
    check_dimension_count(subscripts.len())?;
    if subscripts.len() != array.dimensions.len() {
        return Ok(Value::Null);
    }
    let mut offset = 0;
    for (subscript, dimension) in subscripts.iter().zip(&array.dimensions) {
        let step = subscript.as_int()? - i64::from(dimension.lower);
        if !(0..dimension.length.into()).contains(&step) {
            return Ok(Value::Null);
        }
        offset = offset * dimension.length as usize + step as usize;
    }
    Ok(array.elements.get(offset).cloned().unwrap_or_default())
}

/// Groups subscripts into spans, `width` to each.
fn spans(subscripts: &[Value], width: usize) -> Result<Vec<Span>> {
    check_dimension_count(subscripts.len() / width)?;
    if subscripts.contains(&Value::Null) {
        bail!(NULL_VALUE_NOT_ALLOWED, "array subscript in assignment must not be null");
    }
    subscripts.chunks_exact(width).map(|bounds| Ok((bounds[0].as_int()?, bounds[width - 1].as_int()?))).collect()
}

fn dimension_of((first, last): Span) -> Dimension {
    Dimension {
        length: last.saturating_sub(first).saturating_add(1).clamp(0, u32::MAX.into()) as u32,
        lower: first as i32,
    }
}

/// The offsets of the elements in `block`, which lies within `shape`, in row-major order.
fn offsets(shape: &[Dimension], block: &[Dimension]) -> Vec<usize> {
    let mut offsets = vec![0];
    for (whole, part) in shape.iter().zip(block) {
        let first = part.lower.abs_diff(whole.lower) as usize;
        let row = |outer: &usize| outer * whole.length as usize + first;
        offsets = offsets.iter().map(row).flat_map(|start| start..start + part.length as usize).collect();
    }
    offsets
}

pub fn slice(array: &Array, subscripts: &[Value]) -> Result<Value> {
    let spans = spans(subscripts, 2)?;
    let mut block = array.dimensions.clone();
    for (dimension, (first, last)) in block.iter_mut().zip(&spans) {
        *dimension = dimension_of((*first.max(&dimension.lower.into()), *last.min(&dimension.upper())));
    }
    if spans.len() > block.len() || block.iter().any(|dimension| dimension.length == 0) || block.is_empty() {
        return Ok(Array::default().into());
    }
    let elements =
        offsets(&array.dimensions, &block).into_iter().map(|offset| array.elements[offset].clone()).collect();
    shaped(elements, block.iter().map(|dimension| Dimension { lower: 1, ..*dimension }).collect())
}

fn assign_element(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let (array, spans) = (or_empty(&args[0])?, spans(&args[2..], 1)?);
    if spans.iter().any(|span| span.0 == OMITTED.0 || span.1 == OMITTED.1) {
        bail!(PROGRAM_LIMIT_EXCEEDED, "array subscript is beyond the greatest allowed");
    }
    if spans.len() < array.dimensions.len() {
        bail!(ARRAY_SUBSCRIPT_ERROR, "wrong number of array subscripts");
    }
    assign(array, &spans, &args[1..2])
}

fn assign_slice(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let spans = spans(&args[2..], 2)?;
    let Value::Array(source) = &args[1] else { return Ok(args[0].clone()) };
    assign(or_empty(&args[0])?, &spans, &source.elements)
}

/// An empty array takes the shape of what is assigned, and one of a single dimension grows to include it.
fn assign(array: &Array, spans: &[Span], source: &[Value]) -> Result<Value> {
    let block = target_block(array, spans)?;
    let shape = match (&array.dimensions[..], &block[..]) {
        ([], _) => block.clone(),
        ([old], [new]) => vec![dimension_of((old.lower.min(new.lower).into(), old.upper().max(new.upper())))],
        (old, new) if old.iter().zip(new).all(|(old, new)| old.lower <= new.lower && new.upper() <= old.upper()) => {
            old.to_vec()
        }
        _ => bail!(ARRAY_SUBSCRIPT_ERROR, "array subscript out of range"),
    };
    let mut elements = vec![Value::Null; Array::size_of_shape(&shape)?];
    if source.len() < Array::size_of_shape(&block)? {
        bail!(ARRAY_SUBSCRIPT_ERROR, "source array too small");
    }
    for (place, values) in [(&array.dimensions, &array.elements[..]), (&block, source)] {
        for (offset, value) in offsets(&shape, place).into_iter().zip(values) {
            elements[offset] = value.clone();
        }
    }
    shaped(elements, shape)
}

/// The subscripts that an assignment covers, with the array's own for any that were left out.
fn target_block(array: &Array, spans: &[Span]) -> Result<Vec<Dimension>> {
    if spans.is_empty() || (!array.dimensions.is_empty() && spans.len() > array.dimensions.len()) {
        bail!(ARRAY_SUBSCRIPT_ERROR, "wrong number of array subscripts");
    }
    let resolve = |index: usize| {
        let (first, last) = spans.get(index).copied().unwrap_or(OMITTED);
        let own = array.dimensions.get(index);
        let first = if first == OMITTED.0 { own.map(|own| own.lower.into()) } else { Some(first) };
        let last = if last == OMITTED.1 { own.map(|own| own.upper()) } else { Some(last) };
        match first.zip(last) {
            None => bail!(ARRAY_SUBSCRIPT_ERROR, "array slice subscript must provide both boundaries"),
            Some((first, last)) if first > last => {
                bail!(ARRAY_SUBSCRIPT_ERROR, "upper bound cannot be less than lower bound")
            }
            Some(span) => Ok(dimension_of(span)),
        }
    };
    (0..spans.len().max(array.dimensions.len())).map(resolve).collect()
}
