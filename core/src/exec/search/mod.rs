//! Scans through a GIN or vector index. The index proposes rows, and the scan's filter has the last word on each.

mod ranked;

use std::sync::Arc;

use super::Machine;
use super::machine::Reservation;
use super::operator::{Input, Operator};
use super::scan::fetch_row;
use crate::Result;
use crate::index::IndexData;
use crate::index::inverted::{Filter, InvertedIndex};
use crate::index::search::{Interval, SearchIndex, intervals};
use crate::plan::physical::{Access, Condition, Scalar, Search, SearchAccess, TableScan};
use crate::storage::damaged;
use crate::types::{ObjectId, Value};

pub fn start(plan: Arc<TableScan>) -> Input {
    match &plan.access {
        Access::Search(SearchAccess { search: Search::Ranked(_), .. }) => ranked::start(plan),
        _ => Box::new(MatchingScan { plan, rows: None, held: Reservation::default() }),
    }
}

/// Any change to the table might have changed what a search finds, so a serializable transaction has read all of it.
fn open<'a>(table: ObjectId, index: ObjectId, m: &Machine<'a>) -> Result<&'a SearchIndex> {
    m.cx.reads.inspect(|reads| reads.table(table));
    match m.state()?.table(table)?.index(index)? {
        IndexData::Search(index) => Ok(index),
        _ => Err(damaged("search index")),
    }
}

fn inverted(index: &SearchIndex) -> Result<&InvertedIndex> {
    if let SearchIndex::Inverted(index) = index { Ok(index) } else { Err(damaged("search index")) }
}

fn evaluate_scope(scope: &[Scalar], m: &mut Machine<'_>) -> Result<Vec<Vec<Interval>>> {
    scope.iter().map(|column| Ok(intervals(&m.eval(column)?))).collect()
}

/// The value of a [`Scalar::Corpus`]. A query that comes from an outer row stays the same for many rows in a run, so the
/// last result is kept, after its arguments.
#[inline(never)]
pub fn corpus_statistics(kept: usize, args: &[Scalar], m: &mut Machine<'_>) -> Result<Value> {
    let mut values = Vec::with_capacity(args.len() + 1);
    m.eval_all(args, &mut values)?;
    if let Some(Value::Array(last)) = &m.shared.once[kept]
        && let Some((result, _)) = last.elements().split_last().filter(|(_, arguments)| *arguments == values)
    {
        return Ok(result.clone());
    }
    let [Value::Int(table), Value::Int(index), Value::Int(column), Value::TsQuery(query), scope @ ..] = &values[..]
    else {
        return Ok(Value::Null);
    };
    let index = inverted(open(ObjectId(*table as u64), ObjectId(*index as u64), m)?)?;
    let scope: Vec<_> = scope.iter().map(intervals).collect();
    let result = index.statistics(&scope, *column as usize, query, m.cx.session)?.to_value();
    values.push(result.clone());
    m.shared.once[kept] = Some(Value::array(values));
    Ok(result)
}

fn evaluate_condition(condition: &Condition, m: &mut Machine<'_>) -> Result<Filter> {
    let mut all =
        |conditions: &[Condition]| conditions.iter().map(|one| evaluate_condition(one, m)).collect::<Result<_>>();
    match condition {
        Condition::All(conditions) => all(conditions).map(Filter::All),
        Condition::Any(conditions) => all(conditions).map(Filter::Any),
        Condition::Test { column, strategy, operand, any } => match m.eval(operand)? {
            Value::Array(array) if *any => {
                let filters = array.elements().iter().map(|element| Filter::new(*column, *strategy, element));
                filters.collect::<Result<_>>().map(Filter::Any)
            }
            operand => Filter::new(*column, *strategy, &operand),
        },
    }
}

struct MatchingScan {
    plan: Arc<TableScan>,
    /// The numbers of the rows still to try; `None` before the search.
    rows: Option<std::vec::IntoIter<u64>>,
    held: Reservation,
}

impl Operator for MatchingScan {
    fn next(&mut self, m: &mut Machine<'_>) -> Result<bool> {
        let Access::Search(SearchAccess { index, scope, search: Search::Matching(condition) }) = &self.plan.access
        else {
            return Ok(false);
        };
        let index = inverted(open(self.plan.table.id, index.id, m)?)?;
        if self.rows.is_none() {
            let rows = index.find(&evaluate_scope(scope, m)?, &evaluate_condition(condition, m)?, m.cx.session)?;
            self.held.release(m.budget);
            self.held.grow(m.budget, size_of_val(&rows[..]))?;
            self.rows = Some(rows.into_iter());
        }
        for row in self.rows.iter_mut().flatten() {
            if fetch_row(&self.plan, index.row_key(row)?, m)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn rewind(&mut self) {
        self.rows = None;
    }
}
