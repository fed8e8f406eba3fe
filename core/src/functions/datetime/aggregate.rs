//! The sum and average of intervals.

use crate::Result;
use crate::functions::{Accumulator, Call, Function, aggregate};
use crate::types::{Interval, Value};

pub const FUNCTIONS: &[Function] = &[
    aggregate("sum(interval) -> interval", || Box::new(Total::default())),
    aggregate("avg(interval) -> interval", || Box::new(Total { is_average: true, ..Total::default() })),
];

#[derive(Default)]
struct Total {
    sum: Interval,
    count: u64,
    is_average: bool,
}

impl Accumulator for Total {
    fn add(&mut self, _: &Call<'_>, args: &[Value]) -> Result<()> {
        self.sum = self.sum.checked_add(*args[0].as_interval()?)?;
        self.count += 1;
        Ok(())
    }

    fn result(&self, _: &Call<'_>) -> Result<Value> {
        Ok(match self.count {
            0 => Value::Null,
            count if self.is_average => Value::Interval(self.sum.divide(count as f64)?),
            _ => Value::Interval(self.sum),
        })
    }
}
