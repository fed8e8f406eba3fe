//! Making new arrays from old.

use super::subscript::slice;
use super::{first_subscript, or_empty, shaped};
use crate::Result;
use crate::functions::math::random::up_to;
use crate::functions::shorthand::{overloaded, table};
use crate::functions::{Call, Function, scalar};
use crate::limits::check_value_size;
use crate::types::{Array, Dimension, Type, Value};

pub const TABLE: &[Function] = table![
    overloaded!(scalar.takes_nulls() ["||", "array_cat"] [
        "(anycompatiblearray, anycompatiblearray) -> anycompatiblearray",
    ], concatenate),
    overloaded!(scalar.takes_nulls() ["||", "array_append"] [
        "(anycompatiblearray, anycompatible) -> anycompatiblearray",
    ], |_, args| extend(&args[0], &[], &args[1..])),
    overloaded!(scalar.takes_nulls() ["||", "array_prepend"] [
        "(anycompatible, anycompatiblearray) -> anycompatiblearray",
    ], |_, args| extend(&args[1], &args[..1], &[])),
    overloaded!(scalar.takes_nulls() ["array_fill"] [
        "(anyelement, int4[]) -> anyarray", "(anyelement, int4[], int4[]) -> anyarray",
    ], fill),
    overloaded!(scalar ["array_sort"] [
        "(anyarray) -> anyarray", "(anyarray, descending bool) -> anyarray",
        "(anyarray, descending bool, nulls_first bool) -> anyarray",
    ], sort),
    &[
        scalar("array_remove(anycompatiblearray, anycompatible) -> anycompatiblearray", remove).takes_nulls(),
        scalar("array_replace(anycompatiblearray, anycompatible, anycompatible) -> anycompatiblearray", replace)
            .takes_nulls(),
        scalar("trim_array(anyarray, int4) -> anyarray", trim),
        scalar("array_reverse(anyarray) -> anyarray", |_, args| {
            let array = args[0].as_array()?;
            from_items(array, &items(array).rev().collect::<Vec<_>>(), first_subscript(array))
        }),
        scalar("array_shuffle(anyarray) -> anyarray", sample).volatile(),
        scalar("array_sample(anyarray, int4) -> anyarray", sample).volatile(),
    ],
];

/// The slices along the first dimension.
fn items(array: &Array) -> std::slice::Chunks<'_, Value> {
    array.elements.chunks(array.dimensions.iter().skip(1).map(|dimension| dimension.length as usize).product())
}

/// An array like `model` but for its first dimension.
fn from_items(model: &Array, items: &[&[Value]], lower: i32) -> Result<Value> {
    let inner = model.dimensions.get(1..).unwrap_or_default();
    shaped(items.concat(), [&[Dimension { length: items.len() as u32, lower }], inner].concat())
}

fn extend(array: &Value, before: &[Value], after: &[Value]) -> Result<Value> {
    let array = or_empty(array)?;
    if array.dimensions.len() > 1 {
        bail!(DATA_EXCEPTION, "argument must be empty or one-dimensional array");
    }
    let dimension = Dimension { length: array.elements.len() as u32 + 1, lower: first_subscript(array) };
    shaped([before, &array.elements, after].concat(), vec![dimension])
}

/// An array with one dimension fewer than the other joins it as one item.
fn concatenate(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let (left, right) = (or_empty(&args[0])?, or_empty(&args[1])?);
    let (outer, added) = match (&left.dimensions[..], &right.dimensions[..]) {
        ([], _) if !args[1].is_null() => return Ok(args[1].clone()),
        (_, []) => return Ok(args[0].clone()),
        ([_, inner @ ..], [more, other @ ..]) if inner == other => (left, more.length),
        ([_, inner @ ..], item) if inner == item => (left, 1),
        (item, [_, inner @ ..]) if inner == item => (right, 1),
        _ => bail!(ARRAY_SUBSCRIPT_ERROR, "cannot concatenate incompatible arrays"),
    };
    check_value_size(args[0].heap_bytes() as u64 + args[1].heap_bytes() as u64)?;
    let mut dimensions = outer.dimensions.clone();
    dimensions[0].length += added;
    shaped([&left.elements[..], &right.elements].concat(), dimensions)
}

fn fill(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let integers = |list: &Value| match list {
        Value::Array(list) if list.dimensions.len() > 1 => {
            bail!(ARRAY_SUBSCRIPT_ERROR, "dimension array must be one dimensional")
        }
        Value::Array(list) if !list.elements.contains(&Value::Null) => {
            list.elements.iter().map(Value::as_int).collect()
        }
        _ => bail!(NULL_VALUE_NOT_ALLOWED, "dimensions and lower bounds cannot be null"),
    };
    let lengths: Vec<i64> = integers(&args[1])?;
    let lowers = args.get(2).map_or_else(|| Ok(vec![1; lengths.len()]), integers)?;
    if lowers.len() != lengths.len() {
        bail!(ARRAY_SUBSCRIPT_ERROR, "low bound array has different size than dimensions array");
    }
    let dimension = |(&length, &lower): (&i64, &i64)| Dimension { length: length as u32, lower: lower as i32 };
    let dimensions: Vec<_> = lengths.iter().zip(&lowers).map(dimension).collect();
    let count = Array::size_of_shape(&dimensions)?;
    check_value_size(count as u64 * args[0].heap_bytes() as u64)?;
    shaped(vec![args[0].clone(); count], dimensions)
}

fn remove(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let Value::Array(array) = &args[0] else { return Ok(Value::Null) };
    if array.dimensions.len() > 1 {
        bail!(FEATURE_NOT_SUPPORTED, "removing elements from multidimensional arrays is not supported");
    }
    from_items(array, &items(array).filter(|item| item[0] != args[1]).collect::<Vec<_>>(), first_subscript(array))
}

fn replace(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let Value::Array(array) = &args[0] else { return Ok(Value::Null) };
    Ok(array.map(&mut |element| Ok(if *element == args[1] { &args[2] } else { element }.clone()))?.into())
}

/// `args[1]`, or all the items if there is no such argument.
fn item_count(args: &[Value], available: usize) -> Result<Option<usize>> {
    let count = args.get(1).map_or(Ok(available as i64), Value::as_int)?;
    Ok(usize::try_from(count).ok().filter(|&count| count <= available))
}

fn trim(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let array = args[0].as_array()?;
    let available = items(array).len();
    let Some(dropped) = item_count(args, available)? else {
        bail!(ARRAY_SUBSCRIPT_ERROR, "number of elements to trim must be between 0 and {available}");
    };
    let last = i64::from(first_subscript(array)) + (available - dropped) as i64 - 1;
    slice(array, &[Value::Int(i32::MIN.into()), Value::Int(last)])
}

fn sample(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let array = args[0].as_array()?;
    let mut items: Vec<_> = items(array).collect();
    let Some(count) = item_count(args, items.len())? else {
        bail!(INVALID_PARAMETER_VALUE, "sample size must be between 0 and {}", items.len());
    };
    for index in 0..count {
        let chosen = index + up_to((items.len() - index - 1) as u64, call.env) as usize;
        items.swap(index, chosen);
    }
    from_items(array, &items[..count], if args.len() > 1 { 1 } else { first_subscript(array) })
}

fn sort(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    if let Some(ty) = call.arg_types.first().and_then(Type::element).filter(|ty| !ty.is_ordered()) {
        bail!(UNDEFINED_FUNCTION, "could not identify a comparison function for type {ty}");
    }
    let array = args[0].as_array()?;
    let descending = args.get(1).map_or(Ok(false), Value::as_bool)?;
    let nulls_first = args.get(2).map_or(Ok(descending), Value::as_bool)?;
    // A heap is a fraction of the code of the standard sort.
    let mut items = items(array).collect::<std::collections::BinaryHeap<_>>().into_sorted_vec();
    if nulls_first != descending {
        let nulls = items.iter().filter(|item| matches!(item, [Value::Null])).count();
        items.rotate_right(nulls);
    }
    if descending {
        items.reverse();
    }
    from_items(array, &items, first_subscript(array))
}
