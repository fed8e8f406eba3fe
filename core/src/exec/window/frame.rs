//! Which rows are in a row's frame.

use std::ops::Range;

use super::moving::apply;
use super::{Partition, Position};
use crate::Result;
use crate::exec::Machine;
use crate::exec::sort::compare_key;
use crate::plan::physical::{Callee, Frame, FrameEdge, OrderKey};
use crate::plan::{FrameExclusion, FrameUnit};
use crate::types::{Interval, Value};

/// A frame's rows, in order. Exclusion can cut a hole in it and leave the current row in the hole.
pub type Spans = [Range<usize>; 3];

/// The evaluated offsets of a frame's start and end; null where there is none.
pub struct Offsets([Value; 2]);

impl Offsets {
    pub fn evaluate(frame: &Frame, m: &mut Machine<'_>) -> Result<Offsets> {
        let mut offset = |edge: &FrameEdge, side: &str| {
            let FrameEdge::Offset { amount, .. } = edge else { return Ok(Value::Null) };
            let value = m.eval(amount)?;
            if value.is_null() {
                bail!(NULL_VALUE_NOT_ALLOWED, "frame {side} offset must not be null");
            }
            if frame.unit != FrameUnit::Range && is_invalid(&value) {
                bail!(INVALID_FRAME_OFFSET, "frame {side} offset must not be negative");
            }
            Ok(value)
        };
        Ok(Offsets([offset(&frame.start, "starting")?, offset(&frame.end, "ending")?]))
    }

    pub fn spans(
        &self,
        frame: &Frame,
        order: &[OrderKey],
        partition: &Partition,
        at: Position,
        m: &Machine<'_>,
    ) -> Result<Spans> {
        let locate = |edge: &FrameEdge, is_end: bool| {
            let edge_finder = EdgeFinder { partition, at, is_end, amount: &self.0[usize::from(is_end)] };
            edge_finder.locate(edge, frame.unit, order, m)
        };
        let start = locate(&frame.start, false)?;
        let end = locate(&frame.end, true)?.max(start);
        let current = at.row..at.row + 1;
        let (hole, kept) = match frame.exclusion {
            FrameExclusion::NoOthers => (end..end, end..end),
            FrameExclusion::CurrentRow => (current, end..end),
            FrameExclusion::Group => (partition.peers(at.group), end..end),
            FrameExclusion::Ties => (partition.peers(at.group), current),
        };
        let clip = |row: usize| row.clamp(start, end);
        Ok([start..clip(hole.start), clip(kept.start)..clip(kept.end), clip(hole.end)..end])
    }
}

fn is_invalid(offset: &Value) -> bool {
    match offset {
        Value::Int(amount) => *amount < 0,
        Value::Float8(amount) => amount.is_nan() || *amount < 0.0,
        Value::Numeric(amount) => amount.is_nan() || amount.is_negative(),
        Value::Interval(amount) => *amount < Interval::default(),
        _ => false,
    }
}

/// Finds the first row of a frame, or the first row after it.
struct EdgeFinder<'a> {
    partition: &'a Partition,
    at: Position,
    is_end: bool,
    amount: &'a Value,
}

impl EdgeFinder<'_> {
    fn locate(&self, edge: &FrameEdge, unit: FrameUnit, order: &[OrderKey], m: &Machine<'_>) -> Result<usize> {
        let steps = match (edge, order.first()) {
            (FrameEdge::Unbounded, _) => return Ok(if self.is_end { self.partition.len() } else { 0 }),
            (FrameEdge::CurrentRow, _) => 0,
            (FrameEdge::Offset { preceding, shift, .. }, Some(key)) if unit == FrameUnit::Range => {
                return self.by_value(key, *preceding, shift.as_ref(), m);
            }
            (FrameEdge::Offset { preceding: true, .. }, _) => -self.amount.as_int()?,
            (FrameEdge::Offset { .. }, _) => self.amount.as_int()?,
        };
        let step = |from: usize, count: usize| {
            (from as i64 + i64::from(self.is_end)).saturating_add(steps).clamp(0, count as i64) as usize
        };
        Ok(match unit {
            FrameUnit::Rows => step(self.at.row, self.partition.len()),
            _ => self.partition.group_starts[step(self.at.group, self.partition.group_count())],
        })
    }

    fn by_value(&self, key: &OrderKey, preceding: bool, shift: Option<&Callee>, m: &Machine<'_>) -> Result<usize> {
        let Partition { rows, group_starts } = self.partition;
        let current = rows.cell(self.at.row, key.position);
        if current.is_null() {
            return Ok(group_starts[self.at.group + usize::from(self.is_end)]);
        }
        let invalid = match (current, self.amount) {
            (Value::Time(_), Value::Interval(amount)) => amount.micros < 0,
            _ => is_invalid(self.amount),
        };
        if invalid {
            bail!(INVALID_FRAME_OFFSET, "invalid preceding or following size in window function");
        }
        let target = self.target(current, preceding != key.descending, key.descending, shift, m)?;
        let is_before = |row: &usize| {
            let value = rows.cell(*row, key.position);
            let ordering = match target {
                _ if value.is_null() => return key.nulls_first,
                Target::Value(ref target) => compare_key(&comparable(value), target, key.descending, false),
                Target::Below | Target::Above if is_nan(value) => {
                    return key.descending;
                }
                Target::Below => return key.descending,
                Target::Above => return !key.descending,
            };
            if self.is_end { ordering.is_le() } else { ordering.is_lt() }
        };
        Ok(group_starts[group_starts[..self.partition.group_count()].partition_point(is_before)])
    }

    /// The current key moved by the offset, towards smaller values if `down`.
    fn target(
        &self,
        current: &Value,
        down: bool,
        descending: bool,
        shift: Option<&Callee>,
        m: &Machine<'_>,
    ) -> Result<Target> {
        let current = comparable(current);
        let beyond = if down { Target::Below } else { Target::Above };
        // An infinity less itself has no value, and PostgreSQL takes such an edge to rule nothing out.
        if infinity(self.amount) != 0 && infinity(&current) == if down { 1 } else { -1 } {
            return Ok(if self.is_end == descending { Target::Below } else { Target::Above });
        }
        let moved = |from: i64, by: i64| if down { from.checked_sub(by) } else { from.checked_add(by) };
        let value = match (&current, self.amount, shift) {
            (Value::Int(from), Value::Int(by), _) => moved(*from, *by).map(Value::Int),
            (Value::Time(from), Value::Interval(by), _) => moved(*from, by.micros).map(Value::Time),
            (Value::Float8(from), Value::Float8(by), _) => {
                Some(Value::Float8(if down { from - by } else { from + by }))
            }
            (_, _, Some(shift)) => Some(apply(shift, current.clone(), self.amount.clone(), m)?),
            _ => bail!(FEATURE_NOT_SUPPORTED, "RANGE with offset PRECEDING/FOLLOWING is not supported for this type"),
        };
        Ok(value.map_or(beyond, Target::Value))
    }
}

/// Where a `RANGE` edge falls among the values of the sort key.
enum Target {
    Value(Value),
    /// Under every value.
    Below,
    /// Over every value but NaN.
    Above,
}

/// A sort key in the type that offsets are applied in.
fn comparable(value: &Value) -> Value {
    const MICROS_PER_DAY: i64 = 86_400_000_000;
    match value {
        Value::Float4(number) => Value::Float8(f64::from(*number)),
        Value::Date(days) => Value::Timestamp(i64::from(*days).saturating_mul(MICROS_PER_DAY)),
        _ => value.clone(),
    }
}

fn is_nan(value: &Value) -> bool {
    match value {
        Value::Float4(number) => number.is_nan(),
        Value::Float8(number) => number.is_nan(),
        Value::Numeric(number) => number.is_nan(),
        _ => false,
    }
}

/// 1 for infinity, -1 for minus infinity, else 0.
fn infinity(value: &Value) -> i8 {
    let (infinite, negative) = match value {
        Value::Float8(number) => (number.is_infinite(), *number < 0.0),
        Value::Numeric(number) => (number.is_infinite(), number.is_negative()),
        Value::Timestamp(micros) | Value::TimestampTz(micros) => (matches!(*micros, i64::MIN | i64::MAX), *micros < 0),
        Value::Interval(interval) => (!interval.is_finite(), *interval < Interval::default()),
        _ => (false, false),
    };
    i8::from(infinite) * if negative { -1 } else { 1 }
}
