//! Aggregates over a frame.
//!
//! A frame that only grows at its end keeps one tally going. Any other is added up afresh if it is short. A long one
//! is read off a segment tree when the aggregate can be put together from parts, as `count`, `sum`, `avg`, `min` and
//! `max` can, so that each row costs a logarithm however wide its frame.

use std::ops::Range;

use super::Partition;
use super::frame::Spans;
use crate::Result;
use crate::exec::Machine;
use crate::exec::aggregate::tally::{Tally, TallyKind};
use crate::exec::buffer::row_bytes;
use crate::exec::machine::Reservation;
use crate::functions::Body;
use crate::plan::physical::{AggregateCall, Callee};
use crate::types::{Type, Value, cast};

/// Frames up to this long are not worth a tree.
const SHORT_FRAME: usize = 32;

pub struct MovingAggregate {
    first_input: usize,
    kind: TallyKind,
    /// A tally of these rows, with its result.
    running: Option<(Range<usize>, Tally, Value)>,
    held: Reservation,
    tree: Option<SegmentTree>,
}

impl MovingAggregate {
    pub fn new(call: &AggregateCall, first_input: usize) -> MovingAggregate {
        let (kind, tree) = (TallyKind::of(&call.callee), SegmentTree::new(&call.callee));
        MovingAggregate { first_input, kind, running: None, held: Reservation::default(), tree }
    }

    pub fn reset(&mut self, m: &Machine<'_>) {
        self.running = None;
        self.held.release(m.budget);
        if let Some(tree) = &mut self.tree {
            tree.nodes.clear();
            tree.held.release(m.budget);
        }
    }

    pub fn over(
        &mut self,
        spans: Spans,
        call: &AggregateCall,
        partition: &Partition,
        m: &Machine<'_>,
    ) -> Result<Value> {
        let first_input = self.first_input;
        let args_at = |row: usize| {
            let (args, rest) = partition.rows.row(row)[first_input..].split_at(call.arity);
            (call.filter.is_none() || matches!(rest[0], Value::Bool(true))).then_some(args)
        };
        let [whole, kept, rest] = spans.clone();
        let unbroken = kept.is_empty() && rest.is_empty();
        let running = self.running.take();
        let (added, mut tally) = match running {
            Some((rows, tally, result)) if unbroken && rows == whole => {
                return Ok(self.running.insert((rows, tally, result)).2.clone());
            }
            Some((rows, tally, _)) if unbroken && rows.start == whole.start && rows.end < whole.end => {
                (rows.end, tally)
            }
            _ => {
                let growing = unbroken && whole.start == 0;
                let long = whole.len() + rest.len() > SHORT_FRAME;
                if let Some(tree) = self.tree.as_mut().filter(|_| long && !growing) {
                    if tree.nodes.is_empty() {
                        tree.build(partition.len(), &args_at, &call.callee, m)?;
                    }
                    return tree.result(spans, m);
                }
                self.held.release(m.budget);
                (whole.start, self.kind.begin())
            }
        };
        for args in (added..whole.end).chain(kept).chain(rest).filter_map(args_at) {
            m.check_interrupt()?;
            tally.add(&call.callee, args, m, &mut self.held)?;
        }
        let result = tally.result(&call.callee, m)?;
        self.running = unbroken.then(|| (whole, tally, result.clone()));
        Ok(result)
    }
}

enum Combination {
    Count,
    Least,
    Greatest,
    /// With the operator that divides it by the count, for an average.
    Sum(Callee, Option<Callee>),
}

/// The aggregate of some rows, and how many of them it counted.
#[derive(Clone, Default)]
struct Part(Value, i64);

/// Node `n` combines nodes `2n` and `2n + 1`, and the second half of the nodes are the rows.
struct SegmentTree {
    combination: Combination,
    nodes: Vec<Part>,
    held: Reservation,
}

impl SegmentTree {
    fn new(callee: &Callee) -> Option<SegmentTree> {
        let ty = &callee.result_type;
        let divisor = if *ty == Type::Interval { &Type::Float8 } else { ty };
        let combination = match callee.function.name() {
            "count" => Combination::Count,
            "min" | "bool_and" | "every" => Combination::Least,
            "max" | "bool_or" => Combination::Greatest,
            "sum" => Combination::Sum(Callee::operator("+", ty, ty)?, None),
            "avg" => Combination::Sum(Callee::operator("+", ty, ty)?, Some(Callee::operator("/", ty, divisor)?)),
            _ => return None,
        };
        Some(SegmentTree { combination, nodes: Vec::new(), held: Reservation::default() })
    }

    fn build<'a>(
        &mut self,
        count: usize,
        args_at: &dyn Fn(usize) -> Option<&'a [Value]>,
        callee: &Callee,
        m: &Machine<'_>,
    ) -> Result<()> {
        self.held.grow(m.budget, 2 * count * row_bytes(&[Value::Null]))?;
        self.nodes.resize(2 * count, Part::default());
        for row in 0..count {
            self.nodes[count + row] = match (args_at(row), &self.combination) {
                (None | Some([Value::Null]), _) => continue,
                (Some([value]), Combination::Sum(..)) => {
                    Part(cast::cast(value, &callee.arg_types[0], &callee.result_type, m.cx.session)?, 1)
                }
                (Some(args), _) => Part(args.first().cloned().unwrap_or_default(), 1),
            };
        }
        for node in (1..count).rev() {
            self.nodes[node] = self.combine(&self.nodes[2 * node], &self.nodes[2 * node + 1], m)?;
        }
        Ok(())
    }

    fn combine(&self, left: &Part, right: &Part, m: &Machine<'_>) -> Result<Part> {
        let value = match &self.combination {
            Combination::Count => Value::Null,
            _ if left.1 == 0 => right.0.clone(),
            _ if right.1 == 0 => left.0.clone(),
            Combination::Least => (&left.0).min(&right.0).clone(),
            Combination::Greatest => (&left.0).max(&right.0).clone(),
            Combination::Sum(add, _) => apply(add, left.0.clone(), right.0.clone(), m)?,
        };
        Ok(Part(value, left.1 + right.1))
    }

    fn result(&self, spans: Spans, m: &Machine<'_>) -> Result<Value> {
        let mut total = Part::default();
        let leaves = self.nodes.len() / 2;
        for span in spans {
            let (mut low, mut high) = (leaves + span.start, leaves + span.end);
            while low < high {
                if low % 2 == 1 {
                    total = self.combine(&total, &self.nodes[low], m)?;
                }
                if high % 2 == 1 {
                    total = self.combine(&total, &self.nodes[high - 1], m)?;
                }
                (low, high) = (low.div_ceil(2), high / 2);
            }
        }
        let Part(value, count) = total;
        match &self.combination {
            Combination::Count => Ok(Value::Int(count)),
            Combination::Sum(_, Some(divide)) if count > 0 => {
                let count = cast::cast(&Value::Int(count), &Type::Int8, &divide.arg_types[1], m.cx.session)?;
                apply(divide, value, count, m)
            }
            _ => Ok(value),
        }
    }
}

/// Calls a binary operator on values that are not null.
pub fn apply(operator: &Callee, left: Value, right: Value, m: &Machine<'_>) -> Result<Value> {
    match operator.function.body {
        Body::Scalar(body) => body(&m.call(operator), &[left, right]),
        _ => bail!(INTERNAL_ERROR, "{} is not an operator", operator.function.name()),
    }
}
