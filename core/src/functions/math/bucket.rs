//! `width_bucket`: which bar of a histogram a value falls in.

use crate::Result;
use crate::functions::{Call, Function, scalar};
use crate::types::cast::checked_integer;
use crate::types::{Numeric, Type, Value};

pub const TABLE: &[Function] = &[
    scalar("width_bucket(float8, float8, float8, int4) -> int4", equal_widths),
    scalar("width_bucket(numeric, numeric, numeric, int4) -> int4", equal_widths),
    scalar("width_bucket(anycompatible, anycompatiblearray) -> int4", thresholds),
];

fn equal_widths(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let (value, start, end, count) = (&args[0], &args[1], &args[2], args[3].as_int()?);
    let is_finite = |bound: &Value| match bound {
        Value::Numeric(number) => number.is_finite(),
        _ => bound.as_float8().is_ok_and(f64::is_finite),
    };
    if count <= 0 {
        bail!(INVALID_ARGUMENT_FOR_WIDTH_BUCKET, "count must be greater than zero");
    }
    if !is_finite(start) || !is_finite(end) {
        bail!(INVALID_ARGUMENT_FOR_WIDTH_BUCKET, "lower and upper bounds must be finite");
    }
    let direction = start.cmp(end);
    let bucket = match value {
        _ if direction.is_eq() => bail!(INVALID_ARGUMENT_FOR_WIDTH_BUCKET, "lower bound cannot equal upper bound"),
        _ if value.cmp(start) == direction => Some(0),
        _ if value.cmp(end) != direction => Some(count + 1),
        Value::Numeric(value) => {
            let (offset, width) = (value.sub(start.as_numeric()?)?, end.as_numeric()?.sub(start.as_numeric()?)?);
            offset.mul(&Numeric::from(count))?.div_trunc(&width)?.to_i64().map(|before| before + 1)
        }
        _ => {
            let (value, start, end) = (value.as_float8()?, start.as_float8()?, end.as_float8()?);
            let shrink = if (end - start).is_finite() { 1.0 } else { 0.5 };
            let fraction = (value * shrink - start * shrink) / (end * shrink - start * shrink);
            Some(((count as f64 * fraction) as i64).min(count - 1) + 1)
        }
    };
    checked_integer(bucket, &Type::Int4)
}

fn thresholds(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let thresholds = args[1].as_array()?;
    if thresholds.dimensions.len() > 1 {
        bail!(ARRAY_SUBSCRIPT_ERROR, "thresholds must be one-dimensional array");
    }
    if thresholds.elements.iter().any(Value::is_null) {
        bail!(NULL_VALUE_NOT_ALLOWED, "thresholds array must not contain NULLs");
    }
    Ok(Value::Int(thresholds.elements.partition_point(|threshold| *threshold <= args[0]) as i64))
}
