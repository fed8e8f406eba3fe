//! `generate_series` for numbers.

use std::iter::successors;

use crate::functions::shorthand::{int_or, overloaded, table};
use crate::functions::{Call, Function, RowSource};
use crate::types::{Numeric, Value};
use crate::{Error, Result};

pub const TABLE: &[Function] = table![
    overloaded!(set ["generate_series"] [
        "(int4, int4) -> int4", "(int4, int4, int4) -> int4", "(int8, int8) -> int8", "(int8, int8, int8) -> int8",
    ], integers),
    overloaded!(set ["generate_series"] [
        "(numeric, numeric) -> numeric", "(numeric, numeric, numeric) -> numeric",
    ], numbers),
];

fn zero_step() -> Error {
    err!(INVALID_PARAMETER_VALUE, "step size cannot equal zero")
}

fn integers(_: &Call<'_>, args: &[Value]) -> Result<RowSource> {
    let (start, stop, step) = (args[0].as_int()?, args[1].as_int()?, int_or(args, 2, 1)?);
    if step == 0 {
        return Err(zero_step());
    }
    let series = successors(Some(start), move |value| value.checked_add(step));
    let within = move |value: &i64| if step > 0 { *value <= stop } else { *value >= stop };
    Ok(Box::new(series.take_while(within).map(|value| Ok(Value::Int(value)))))
}

fn numbers(_: &Call<'_>, args: &[Value]) -> Result<RowSource> {
    let (start, stop) = (args[0].as_numeric()?.clone(), args[1].as_numeric()?.clone());
    let step = args.get(2).map_or(Ok(Numeric::ONE), |step| step.as_numeric().cloned())?;
    if !(start.is_finite() && stop.is_finite() && step.is_finite()) {
        bail!(INVALID_PARAMETER_VALUE, "start, stop and step cannot be NaN or infinity");
    }
    if step.is_zero() {
        return Err(zero_step());
    }
    let past_the_end = step.cmp(&Numeric::ZERO);
    // A sum too large to hold is past any end.
    let series = successors(Some(start), move |value| value.add(&step).ok());
    Ok(Box::new(
        series.take_while(move |value| value.cmp(&stop) != past_the_end).map(|value| Ok(Value::Numeric(value))),
    ))
}
