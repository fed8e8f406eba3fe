//! The running state of one aggregate over one group or frame.

use std::cmp::Ordering;

use crate::Result;
use crate::exec::Machine;
use crate::exec::buffer::row_bytes;
use crate::exec::machine::{Reservation, copy, overwrite};
use crate::exec::sort::compare_key;
use crate::functions::{Accumulator, Body};
use crate::plan::physical::Callee;
use crate::types::{Type, Value};

/// The commonest aggregates are kept in place, with no allocation for a group and no call for a row.
pub enum Tally {
    Count(i64),
    IntegerSum(Option<i64>),
    /// The best value so far, and how a better one compares with it.
    Extreme(Value, Ordering),
    /// With whether it keeps its inputs.
    General(Box<dyn Accumulator>, bool),
}

/// How to begin a [`Tally`], settled once for a call.
#[derive(Clone, Copy)]
pub enum TallyKind {
    Count,
    IntegerSum,
    Extreme(Ordering),
    General(fn() -> Box<dyn Accumulator>),
}

impl TallyKind {
    pub fn of(callee: &Callee) -> TallyKind {
        // In these types equal values look alike, so it does not matter which of them wins.
        let plain = callee.result_type.is_integer() || callee.result_type == Type::Text;
        match (callee.function.name(), callee.function.body) {
            ("count", _) => TallyKind::Count,
            ("sum", _) if callee.result_type == Type::Int8 => TallyKind::IntegerSum,
            ("min", _) if plain => TallyKind::Extreme(Ordering::Less),
            ("max", _) if plain => TallyKind::Extreme(Ordering::Greater),
            (_, Body::Aggregate(start)) => TallyKind::General(start),
            // An ordered-set aggregate is given its values all at once, and its tally stays unused.
            _ => TallyKind::Count,
        }
    }

    pub fn begin(self) -> Tally {
        match self {
            TallyKind::Count => Tally::Count(0),
            TallyKind::IntegerSum => Tally::IntegerSum(None),
            TallyKind::Extreme(better) => Tally::Extreme(Value::Null, better),
            TallyKind::General(start) => {
                let accumulator = start();
                let keeps_inputs = accumulator.keeps_inputs();
                Tally::General(accumulator, keeps_inputs)
            }
        }
    }
}

/// Whether the aggregate ignores a row with these arguments.
#[inline]
pub fn skips(callee: &Callee, args: &[Value]) -> bool {
    callee.function.strict && args.first().is_some_and(Value::is_null)
}

impl Tally {
    #[inline]
    pub fn add(&mut self, callee: &Callee, args: &[Value], m: &Machine<'_>, held: &mut Reservation) -> Result<()> {
        match (self, args) {
            (Tally::General(accumulator, keeps_inputs), _) => {
                if skips(callee, args) {
                    return Ok(());
                }
                if *keeps_inputs {
                    held.grow(m.budget, row_bytes(args))?;
                }
                return accumulator.add(&m.call(callee), args);
            }
            (_, [Value::Null]) => {}
            (Tally::Count(count), _) => *count += 1,
            (Tally::IntegerSum(sum), [Value::Int(number)]) => {
                let total = sum.unwrap_or(0).checked_add(*number);
                *sum = Some(total.ok_or_else(|| err!(NUMERIC_VALUE_OUT_OF_RANGE, "bigint out of range"))?);
            }
            (Tally::Extreme(best, better), [value]) => {
                if best.is_null() || compare_key(value, best, false, false) == *better {
                    overwrite(best, copy(value));
                }
            }
            _ => bail!(INTERNAL_ERROR, "{}() was given a value of another type", callee.function.name()),
        }
        Ok(())
    }

    pub fn result(&self, callee: &Callee, m: &Machine<'_>) -> Result<Value> {
        match self {
            Tally::Count(count) => Ok(Value::Int(*count)),
            Tally::IntegerSum(sum) => Ok(sum.map_or(Value::Null, Value::Int)),
            Tally::Extreme(best, _) => Ok(best.clone()),
            Tally::General(accumulator, _) => accumulator.result(&m.call(callee)),
        }
    }
}
