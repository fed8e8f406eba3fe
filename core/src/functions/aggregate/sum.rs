//! Sums and averages.

use super::fold::fold;
use crate::Result;
use crate::functions::math::{checked_float, float};
use crate::functions::shorthand::{overloaded, table};
use crate::functions::{Accumulator, Call, Function};
use crate::types::cast::{checked_integer, narrow_float};
use crate::types::{Numeric, Type, Value};

pub const TABLE: &[Function] = table![
    overloaded!(aggregate ["sum"] ["(int2) -> int8", "(int4) -> int8", "(int8) -> numeric"], || {
        Box::new(IntegerSum { average: false, total: 0, count: 0 })
    }),
    overloaded!(aggregate ["avg"] ["(int2) -> numeric", "(int4) -> numeric", "(int8) -> numeric"], || {
        Box::new(IntegerSum { average: true, total: 0, count: 0 })
    }),
    overloaded!(aggregate ["sum"] [
        "(float4) -> float4", "(float8) -> float8", "(numeric) -> numeric", "(interval) -> interval",
    ], || fold(|total, next| add(total, next).map(Some))),
    overloaded!(aggregate ["avg"] [
        "(float4) -> float8", "(float8) -> float8", "(numeric) -> numeric", "(interval) -> interval",
    ], || Box::new(Average { total: Value::Null, count: 0 })),
];

struct IntegerSum {
    average: bool,
    total: i128,
    count: i64,
}

impl Accumulator for IntegerSum {
    fn add(&mut self, _: &Call<'_>, args: &[Value]) -> Result<()> {
        self.total += i128::from(args[0].as_int()?);
        self.count += 1;
        Ok(())
    }

    fn result(&self, call: &Call<'_>) -> Result<Value> {
        let total = Numeric::from_scaled(self.total, 0);
        match call.result_type {
            _ if self.count == 0 => Ok(Value::Null),
            _ if self.average => total.div(&self.count.into()).map(Value::Numeric),
            Type::Numeric => Ok(Value::Numeric(total)),
            integer => checked_integer(self.total.try_into().ok(), integer),
        }
    }
}

fn add(total: &Value, next: &Value) -> Result<Value> {
    let add_floats = |total: f64, next: f64| checked_float(total + next, total.is_finite() && next.is_finite(), false);
    Ok(match total {
        Value::Float8(total) => Value::Float8(add_floats(*total, float(next)?)?),
        Value::Float4(total) => Value::Float4(narrow_float(add_floats((*total).into(), float(next)?)?)?),
        Value::Interval(total) => Value::Interval(total.checked_add(*next.as_interval()?)?),
        _ => Value::Numeric(total.as_numeric()?.add(next.as_numeric()?)?),
    })
}

struct Average {
    total: Value,
    count: i64,
}

impl Accumulator for Average {
    fn add(&mut self, _: &Call<'_>, args: &[Value]) -> Result<()> {
        self.total = match (&self.total, &args[0]) {
            (Value::Null, Value::Float4(first)) => Value::Float8((*first).into()),
            (Value::Null, first) => first.clone(),
            (total, next) => add(total, next)?,
        };
        self.count += 1;
        Ok(())
    }

    fn result(&self, _: &Call<'_>) -> Result<Value> {
        Ok(match &self.total {
            Value::Float8(total) => Value::Float8(total / self.count as f64),
            Value::Numeric(total) => Value::Numeric(total.div(&self.count.into())?),
            Value::Interval(total) => Value::Interval(total.divide(self.count as f64)?),
            _ => Value::Null,
        })
    }
}
