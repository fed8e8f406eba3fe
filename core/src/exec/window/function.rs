//! The value of each window function at a row.

use super::frame::{Offsets, Spans};
use super::moving::MovingAggregate;
use super::{Partition, Position};
use crate::Result;
use crate::exec::Machine;
use crate::plan::physical::{AggregateCall, Frame, OrderKey};
use crate::types::Value;

enum Kind {
    RowNumber,
    Rank,
    DenseRank,
    PercentRank,
    CumeDist,
    /// With the number of buckets, which the partition's first row that has one settles.
    Ntile(Option<(usize, i64)>),
    /// `lead` looks forward, 1, and `lag` back, -1.
    Neighbour(i64),
    FirstValue,
    LastValue,
    NthValue,
    Aggregate(Box<MovingAggregate>),
}

/// One call's state within a partition.
pub struct Computation {
    kind: Kind,
    offsets: Offsets,
    /// Where its arguments begin in a row of the partition.
    first_input: usize,
}

impl Computation {
    pub fn new(call: &AggregateCall, frame: &Frame, first_input: usize, m: &mut Machine<'_>) -> Result<Computation> {
        let kind = match call.callee.function.name() {
            "row_number" => Kind::RowNumber,
            "rank" => Kind::Rank,
            "dense_rank" => Kind::DenseRank,
            "percent_rank" => Kind::PercentRank,
            "cume_dist" => Kind::CumeDist,
            "ntile" => Kind::Ntile(None),
            "lead" => Kind::Neighbour(1),
            "lag" => Kind::Neighbour(-1),
            "first_value" => Kind::FirstValue,
            "last_value" => Kind::LastValue,
            "nth_value" => Kind::NthValue,
            _ => Kind::Aggregate(Box::new(MovingAggregate::new(call, first_input))),
        };
        Ok(Computation { kind, offsets: Offsets::evaluate(frame, m)?, first_input })
    }

    /// Forgets the partition.
    pub fn reset(&mut self, m: &Machine<'_>) {
        match &mut self.kind {
            Kind::Ntile(buckets) => *buckets = None,
            Kind::Aggregate(aggregate) => aggregate.reset(m),
            _ => {}
        }
    }

    pub fn value(
        &mut self,
        call: &AggregateCall,
        frame: &Frame,
        order: &[OrderKey],
        partition: &Partition,
        at: Position,
        m: &Machine<'_>,
    ) -> Result<Value> {
        let args = &partition.rows.row(at.row)[self.first_input..][..call.arity];
        let spans = || self.offsets.spans(frame, order, partition, at, m);
        let value_at = |row: Option<usize>| row.map(|row| partition.rows.cell(row, self.first_input).clone());
        let (peers, count) = (partition.peers(at.group), partition.len());
        let value = match (&mut self.kind, args) {
            (Kind::RowNumber, _) => Some(Value::Int(at.row as i64 + 1)),
            (Kind::Rank, _) => Some(Value::Int(peers.start as i64 + 1)),
            (Kind::DenseRank, _) => Some(Value::Int(at.group as i64 + 1)),
            (Kind::PercentRank, _) => Some(Value::Float8(peers.start as f64 / (count - 1).max(1) as f64)),
            (Kind::CumeDist, _) => Some(Value::Float8(peers.end as f64 / count as f64)),
            (Kind::Ntile(settled), _) => ntile(settled, &args[0], at.row, count)?,
            (Kind::Aggregate(aggregate), _) => Some(aggregate.over(spans()?, call, partition, m)?),
            (_, [_, Value::Null, ..]) => None,
            (Kind::Neighbour(direction), _) => {
                let distance = args.get(1).map_or(Ok(1), Value::as_int)?;
                let row = usize::try_from(at.row as i64 + *direction * distance).ok();
                value_at(row.filter(|row| *row < count)).or_else(|| args.get(2).cloned())
            }
            (Kind::FirstValue, _) => value_at(nth_row(spans()?, 0)),
            (Kind::LastValue, _) => value_at(spans()?.into_iter().flatten().next_back()),
            (Kind::NthValue, _) => match args[1].as_int()? {
                ..=0 => bail!(INVALID_ARGUMENT_FOR_NTH_VALUE, "argument of nth_value must be greater than zero"),
                nth => value_at(nth_row(spans()?, nth as usize - 1)),
            },
        };
        Ok(value.unwrap_or_default())
    }
}

fn nth_row(spans: Spans, mut index: usize) -> Option<usize> {
    for span in spans {
        if index < span.len() {
            return Some(span.start + index);
        }
        index -= span.len();
    }
    None
}

fn ntile(settled: &mut Option<(usize, i64)>, argument: &Value, row: usize, count: usize) -> Result<Option<Value>> {
    let (first_row, buckets) = match (*settled, argument) {
        (Some(settled), _) => settled,
        (None, Value::Int(buckets @ 1..)) => *settled.insert((row, *buckets)),
        (None, Value::Null) => return Ok(None),
        (None, _) => bail!(INVALID_ARGUMENT_FOR_NTILE, "argument of ntile must be greater than zero"),
    };
    // The first `larger` buckets hold one row more than the rest.
    let (row, size, larger) = ((row - first_row) as i64, count as i64 / buckets, count as i64 % buckets);
    let bucket = if row < larger * (size + 1) { row / (size + 1) } else { (row - larger) / size };
    Ok(Some(Value::Int(bucket + 1)))
}
