//! Aggregates whose state is their result: counts, extremes, and Boolean and bitwise folds.

use crate::Result;
use crate::functions::shorthand::{overloaded, table};
use crate::functions::{Accumulator, Call, Function, aggregate, range};
use crate::types::Value;

macro_rules! extreme {
    ($name:literal, $start:expr) => {
        overloaded!(aggregate [$name] [
            "(int2) -> int2", "(int4) -> int4", "(int8) -> int8", "(float4) -> float4", "(float8) -> float8",
            "(numeric) -> numeric", "(text) -> text", "(bpchar) -> bpchar", "(bytea) -> bytea", "(uuid) -> uuid",
            "(date) -> date", "(time) -> time", "(timestamp) -> timestamp", "(timestamptz) -> timestamptz",
            "(interval) -> interval", "(anyarray) -> anyarray", "(anyenum) -> anyenum", "(record) -> record",
        ], $start)
    };
}

macro_rules! bitwise {
    ($name:literal, $operator:tt) => {
        overloaded!(aggregate [$name] ["(int2) -> int2", "(int4) -> int4", "(int8) -> int8"], || {
            fold(|kept, next| Ok(Some(Value::Int(kept.as_int()? $operator next.as_int()?))))
        })
    };
}

pub const TABLE: &[Function] = table![
    overloaded!(aggregate ["count"] ["() -> int8", "(any) -> int8"], || Box::new(Count(0))),
    extreme!("min", least),
    extreme!("max", greatest),
    overloaded!(aggregate ["bool_and", "every"] ["(bool) -> bool"], least),
    bitwise!("bit_and", &),
    bitwise!("bit_or", |),
    bitwise!("bit_xor", ^),
    &[
        aggregate("bool_or(bool) -> bool", greatest),
        aggregate("any_value(anyelement) -> anyelement", || fold(|_, _| Ok(None))),
        aggregate("range_intersect_agg(anyrange) -> anyrange", || {
            fold(|kept, next| range::intersection(kept, next).map(Some))
        }),
    ],
];

struct Count(i64);

impl Accumulator for Count {
    fn add(&mut self, _: &Call<'_>, _: &[Value]) -> Result<()> {
        self.0 += 1;
        Ok(())
    }

    fn result(&self, _: &Call<'_>) -> Result<Value> {
        Ok(Value::Int(self.0))
    }
}

/// Given the value so far and the next input, the new value if it changes.
pub type Step = fn(&Value, &Value) -> Result<Option<Value>>;

struct Fold {
    kept: Value,
    step: Step,
}

/// An aggregate that starts from its first input.
pub fn fold(step: Step) -> Box<dyn Accumulator> {
    Box::new(Fold { kept: Value::Null, step })
}

// Of equal values, such as 1.0 and 1.00, PostgreSQL keeps the last.
fn least() -> Box<dyn Accumulator> {
    fold(|kept, next| Ok((next <= kept).then(|| next.clone())))
}

fn greatest() -> Box<dyn Accumulator> {
    fold(|kept, next| Ok((next >= kept).then(|| next.clone())))
}

impl Accumulator for Fold {
    fn add(&mut self, _: &Call<'_>, args: &[Value]) -> Result<()> {
        if self.kept.is_null() {
            self.kept = args[0].clone();
        } else if let Some(changed) = (self.step)(&self.kept, &args[0])? {
            self.kept = changed;
        }
        Ok(())
    }

    fn result(&self, _: &Call<'_>) -> Result<Value> {
        Ok(self.kept.clone())
    }
}
