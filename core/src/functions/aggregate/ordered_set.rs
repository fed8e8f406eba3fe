//! Percentiles and the mode.

use crate::Result;
use crate::functions::shorthand::{overloaded, table};
use crate::functions::{Call, Function, ordered_set};
use crate::types::Value;

pub const TABLE: &[Function] = table![
    overloaded!(ordered_set ["percentile_cont"] [
        "(float8, float8) -> float8", "(float8[], float8) -> float8[]",
        "(float8, interval) -> interval", "(float8[], interval) -> interval[]",
    ], |_, direct, sorted| percentiles(&direct[0], sorted, continuous)),
    overloaded!(ordered_set ["percentile_disc"] [
        "(float8, anyelement) -> anyelement", "(float8[], anyelement) -> anyarray",
    ], |_, direct, sorted| percentiles(&direct[0], sorted, discrete)),
    &[ordered_set("mode(anyelement) -> anyelement", mode)],
];

fn percentiles(wanted: &Value, sorted: &[Value], pick: fn(f64, &[Value]) -> Result<Value>) -> Result<Value> {
    match wanted {
        Value::Float8(fraction) if !(0.0..=1.0).contains(fraction) => {
            bail!(NUMERIC_VALUE_OUT_OF_RANGE, "percentile value {fraction} is not between 0 and 1")
        }
        _ if sorted.is_empty() => Ok(Value::Null),
        Value::Float8(fraction) => pick(*fraction, sorted),
        Value::Array(fractions) => Ok(fractions.map(&mut |fraction| percentiles(fraction, sorted, pick))?.into()),
        _ => Ok(Value::Null),
    }
}

fn discrete(fraction: f64, sorted: &[Value]) -> Result<Value> {
    Ok(sorted[((fraction * sorted.len() as f64).ceil() as usize).saturating_sub(1)].clone())
}

fn continuous(fraction: f64, sorted: &[Value]) -> Result<Value> {
    let place = fraction * (sorted.len() - 1) as f64;
    let (below, above) = (&sorted[place as usize], &sorted[place.ceil() as usize]);
    Ok(match below {
        _ if place.fract() == 0.0 => below.clone(),
        Value::Float8(below) => Value::Float8(below + place.fract() * (above.as_float8()? - below)),
        _ => {
            let (below, above) = (*below.as_interval()?, *above.as_interval()?);
            Value::Interval(above.checked_sub(below)?.multiply(place.fract())?.checked_add(below)?)
        }
    })
}

/// The first of the most frequent values.
fn mode(_: &Call<'_>, _: &[Value], sorted: &[Value]) -> Result<Value> {
    let longest = sorted.chunk_by(Value::eq).rev().max_by_key(|run| run.len());
    Ok(longest.map_or(Value::Null, |run| run[0].clone()))
}
