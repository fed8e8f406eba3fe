//! Yields rows in order of relevance or nearness, with the filter applied before the limit.
//!
//! The index gives a shortlist of candidates, each with a bound on its rank. They are fetched from the best bound on, and
//! a row that passes the filter waits until no candidate could still come before it. When the shortlist runs out the
//! index is asked for a broader one, and in the end for everything, so a filter that keeps few rows still fills a limit.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{evaluate_scope, inverted, open};
use crate::Result;
use crate::exec::Machine;
use crate::exec::machine::Reservation;
use crate::exec::operator::{Input, Operator};
use crate::exec::scan::fetch_row;
use crate::index::inverted::{Filter, RankRequest, Strategy};
use crate::index::search::{Candidate, Interval, SearchIndex, Shortlist};
use crate::plan::ColumnId;
use crate::plan::physical::{Access, Measure, Ranking, Search, SearchAccess, TableScan};
use crate::storage::key;
use crate::types::Value;
use crate::types::textsearch::bm25::Statistics;

const DEFAULT_EF_SEARCH: usize = 40;
/// How much broader each shortlist is than the last.
const WIDENING: usize = 6;
/// The rows to aim for at first when a join above decides how many are read.
const UNKNOWN_WANTED: usize = 10;

pub fn start(plan: Arc<TableScan>) -> Input {
    Box::new(RankedScan { plan, run: None, held: Reservation::default() })
}

struct RankedScan {
    plan: Arc<TableScan>,
    run: Option<Run>,
    held: Reservation,
}

impl Operator for RankedScan {
    fn next(&mut self, m: &mut Machine<'_>) -> Result<bool> {
        let Access::Search(SearchAccess { index, scope, search: Search::Ranked(ranking) }) = &self.plan.access else {
            return Ok(false);
        };
        let index = open(self.plan.table.id, index.id, m)?;
        let mut source = Source { scan: &self.plan, ranking, index, held: &mut self.held };
        let run = match &mut self.run {
            Some(run) => run,
            none => none.insert(Run::new(evaluate_scope(scope, m)?, &mut source, m)?),
        };
        run.next(&mut source, m)
    }

    fn rewind(&mut self) {
        self.run = None;
    }
}

struct Source<'a> {
    scan: &'a TableScan,
    ranking: &'a Ranking,
    index: &'a SearchIndex,
    held: &'a mut Reservation,
}

impl Source<'_> {
    fn slots(&self) -> impl Iterator<Item = ColumnId> {
        self.scan.early.iter().chain(&self.scan.late).map(|(_, slot)| *slot).chain(self.scan.key)
    }
}

/// A rank as an integer of the same order. NaN, like null, ranks with infinity.
fn ordinal(rank: f64) -> u64 {
    let bits = if rank.is_nan() { f64::INFINITY } else { rank + 0.0 }.to_bits();
    if bits >> 63 == 0 { bits | 1 << 63 } else { !bits }
}

/// A row that passed the filter. Rows order as the query wants them.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Waiting {
    rank: u64,
    /// The sort keys that the rank leaves open.
    key: Vec<u8>,
    id: u64,
    cells: Vec<Value>,
}

#[derive(Default)]
struct Run {
    scope: Vec<Vec<Interval>>,
    query: Value,
    /// Rows still owed to the limit.
    wanted: usize,
    breadth: usize,
    /// The bound and number of each candidate not yet fetched.
    candidates: BinaryHeap<Reverse<(u64, u64)>>,
    complete: bool,
    fetched: FxHashSet<u64>,
    /// Candidates of this shortlist that the filter refused.
    refused: usize,
    waiting: BinaryHeap<Reverse<Waiting>>,
    /// The rank and key of the last row yielded.
    last: (u64, Vec<u8>),
}

impl Run {
    fn new(scope: Vec<Vec<Interval>>, source: &mut Source<'_>, m: &mut Machine<'_>) -> Result<Run> {
        source.held.release(m.budget);
        let ranking = source.ranking;
        let limit = ranking.wanted.and_then(|slot| m.get(slot).as_int().ok());
        let wanted = limit.map_or(UNKNOWN_WANTED, |limit| usize::try_from(limit).unwrap_or(usize::MAX)).max(1);
        let breadth = match ranking.measure {
            Measure::Relevance { .. } => wanted.saturating_mul(ranking.proposals_per_row),
            Measure::Distance(_) => {
                let setting = m.cx.session.setting("hnsw.ef_search").and_then(|text| text.parse().ok());
                setting.unwrap_or(DEFAULT_EF_SEARCH).max(wanted)
            }
        };
        let mut run = Run { scope, query: m.eval(&ranking.query)?, wanted, breadth, ..Run::default() };
        run.refill(source, m)?;
        Ok(run)
    }

    fn next(&mut self, source: &mut Source<'_>, m: &mut Machine<'_>) -> Result<bool> {
        let is_approximate = matches!(source.ranking.measure, Measure::Distance(_));
        loop {
            let bound = self.candidates.peek().map(|Reverse((bound, _))| *bound);
            let is_settled = self.waiting.peek().is_some_and(|row| bound.is_none_or(|bound| row.0.rank < bound));
            // A broader walk may find a nearer row that this one missed, so none leaves before the limit can be met.
            let may_yield = !is_approximate || self.complete || self.waiting.len() >= self.wanted;
            // The far half of a beam misses many rows, which matters once the filter has refused the near half.
            let is_thin = is_approximate && !self.complete && self.refused > self.breadth / 2;
            if is_settled && may_yield {
                if self.yield_first(source, m) {
                    return Ok(true);
                }
            } else if !is_thin && let Some(Reverse((bound, id))) = self.candidates.pop() {
                self.fetched.insert(id);
                if !fetch_row(source.scan, source.index.row_key(id)?, m)? {
                    self.refused += 1;
                } else if !is_approximate && source.ranking.tie_breakers.is_empty() {
                    return Ok(true);
                } else {
                    self.hold(bound, id, source, m)?;
                }
            } else if self.complete {
                return Ok(false);
            } else {
                self.breadth = self.breadth.saturating_mul(WIDENING);
                self.refill(source, m)?;
            }
        }
    }

    /// Keeps the row that is in the scan's slots.
    fn hold(&mut self, bound: u64, id: u64, source: &mut Source<'_>, m: &mut Machine<'_>) -> Result<()> {
        let (mut rank, mut key) = (bound, Vec::new());
        if let Measure::Distance(distance) = &source.ranking.measure {
            let distance = m.eval(distance)?;
            rank = ordinal(if let Value::Float8(distance) = distance { distance } else { f64::NAN });
            if rank == ordinal(f64::INFINITY) {
                key::encode(&distance, &mut key);
            }
        }
        for (scalar, order) in &source.ranking.tie_breakers {
            key::encode_ordered(&m.eval(scalar)?, *order, &mut key);
        }
        let cells: Vec<Value> = source.slots().map(|slot| m.get(slot).clone()).collect();
        let bytes: usize = cells.iter().map(|cell| size_of::<Value>() + cell.heap_bytes()).sum();
        source.held.grow(m.budget, size_of::<Waiting>() + key.len() + bytes)?;
        self.waiting.push(Reverse(Waiting { rank, key, id, cells }));
        Ok(())
    }

    /// Puts the first waiting row back in the slots, unless it was found too late to keep the order.
    fn yield_first(&mut self, source: &Source<'_>, m: &mut Machine<'_>) -> bool {
        let Some(Reverse(Waiting { rank, key, cells, .. })) = self.waiting.pop() else { return false };
        if (rank, &key) < (self.last.0, &self.last.1) {
            return false;
        }
        (self.last, self.wanted) = ((rank, key), self.wanted.saturating_sub(1));
        source.slots().zip(cells).for_each(|(slot, cell)| m.set(slot, cell));
        true
    }

    fn refill(&mut self, source: &mut Source<'_>, m: &mut Machine<'_>) -> Result<()> {
        m.check_interrupt()?;
        let Shortlist { candidates, complete } = match (&source.ranking.measure, source.index) {
            (Measure::Relevance { column, statistics }, _) => {
                self.most_relevant(*column, &m.eval(statistics)?, source, m)?
            }
            (Measure::Distance(_), SearchIndex::Vector(index)) => {
                index.nearest(&self.scope, &self.query, self.breadth)?
            }
            (Measure::Distance(_), SearchIndex::Inverted(_)) => return Err(crate::storage::damaged("search index")),
        };
        source.held.grow(m.budget, size_of_val(&candidates[..]))?;
        let fresh = candidates.into_iter().filter(|candidate| !self.fetched.contains(&candidate.id));
        self.candidates = fresh.map(|Candidate { bound, id }| Reverse((ordinal(bound), id))).collect();
        (self.complete, self.refused) = (complete, 0);
        Ok(())
    }

    fn most_relevant(
        &self,
        column: usize,
        statistics: &Value,
        source: &Source<'_>,
        m: &Machine<'_>,
    ) -> Result<Shortlist> {
        let index = inverted(source.index)?;
        let (Value::TsQuery(query), false) = (&self.query, statistics.is_null()) else {
            // Every score is null, so all matches tie.
            let rows = index.find(&self.scope, &Filter::new(column, Strategy::Matches, &self.query)?, m.cx.session)?;
            return Ok(Shortlist {
                candidates: rows.into_iter().map(|id| Candidate { bound: 0.0, id }).collect(),
                complete: true,
            });
        };
        let statistics = &Statistics::from_value(statistics, query.lexemes().len())?;
        let with_ties = !source.ranking.tie_breakers.is_empty();
        index.best(
            &self.scope,
            &RankRequest { column, query, statistics, wanted: self.breadth, with_ties },
            m.cx.session,
        )
    }
}
