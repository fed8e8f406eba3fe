//! The best rows by BM25, without scoring every match: MaxScore with a bound for each block.
//!
//! Once `k` rows are known, the score of the worst is a bar that others must clear. Words too common to lift a row over
//! the bar, even all together, stop proposing rows and are only looked up for rows that rarer words propose. And where
//! the best cases of the current blocks sum to less than the bar, the search steps past them unread.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::postings::{Block, END, ListCursor, Totals};
use super::terms::PRESENT;
use super::{InvertedIndex, list_key};
use crate::Result;
use crate::index::search::{Candidate, Partition, Scope, Shortlist};
use crate::types::textsearch::bm25::{Keyword, Scorer, Statistics, keywords};
use crate::types::textsearch::{Node, Operator};
use crate::types::{Environment, TsQuery};

/// Bounds are summed in another order than scores, so they are raised by far more than rounding can lose.
const MARGIN: f64 = 1.0 + 1e-9;
/// With more words than this, visiting every list for each row costs more than skipping saves.
const MAX_SKIPPING_WORDS: usize = 48;

/// The best rows so far.
struct Leaders {
    /// The bits of a score, which order as it does, and the row. The worst is on top.
    heap: BinaryHeap<Reverse<(u64, u64)>>,
    wanted: usize,
    /// If rows that tie with the last must be kept: those that did when they fell out.
    ties: Option<Vec<(u64, u64)>>,
    /// A score must be greater than this.
    bar: f64,
}

impl Leaders {
    #[inline(always)]
    fn offer(&mut self, score: f64, row: u64) {
        if score > self.bar {
            self.admit(score, row);
        }
    }

    fn admit(&mut self, score: f64, row: u64) {
        self.heap.push(Reverse((score.to_bits(), row)));
        let dropped = if self.heap.len() > self.wanted { self.heap.pop() } else { None };
        let Some(&Reverse((worst, _))) = self.heap.peek().filter(|_| self.heap.len() == self.wanted) else { return };
        self.bar = f64::from_bits(worst);
        if let Some(ties) = &mut self.ties {
            self.bar = self.bar.next_down();
            match dropped {
                Some(Reverse(entry)) if entry.0 == worst => ties.push(entry),
                _ => ties.clear(),
            }
        }
    }

    fn finish(self) -> Shortlist {
        let complete = self.heap.len() < self.wanted;
        let entries = self.heap.into_iter().map(|Reverse(entry)| entry).chain(self.ties.unwrap_or_default());
        let candidates = entries.map(|(score, id)| Candidate { bound: -f64::from_bits(score), id }).collect();
        Shortlist { candidates, complete }
    }
}

/// Where one keyword's postings are.
enum List {
    Stored(Vec<u8>),
    Merged(Block),
}

/// One keyword's part in a search.
struct Word<'a> {
    keyword: usize,
    cursor: ListCursor<'a>,
    /// Every matching row has it.
    required: bool,
    /// No row gets more from it than `ceiling`, and none in its current block more than `block_bound`.
    ceiling: f64,
    block_bound: f64,
    bounded_block: u64,
}

impl InvertedIndex {
    /// The corpus statistics of `scope` in searched column `column`.
    pub fn statistics(
        &self,
        scope: &Scope,
        column: usize,
        query: &TsQuery,
        env: &dyn Environment,
    ) -> Result<Statistics> {
        let keywords = keywords(query);
        let mut statistics = Statistics::empty(keywords.len());
        for partition in self.partitions.select(scope)? {
            let totals = |term: &[u8]| Totals::of(&self.lists, &list_key(&partition, column, term));
            let all = totals(PRESENT);
            statistics.documents = statistics.documents.saturating_add(all.rows);
            statistics.total_length = statistics.total_length.saturating_add(all.occurrences);
            for (holders, Keyword { text, prefix, .. }) in statistics.holders.iter_mut().zip(&keywords) {
                env.check_interrupt()?;
                let text = text.as_bytes();
                let rows = if *prefix { self.merged(&partition, column, text).1 } else { totals(text).rows };
                *holders = holders.saturating_add(rows);
            }
        }
        Ok(statistics)
    }

    /// The best rows of `scope` that may match. Each candidate's bound is exactly its negated score.
    pub fn best(&self, scope: &Scope, request: &RankRequest<'_>, env: &dyn Environment) -> Result<Shortlist> {
        let RankRequest { column, query, statistics, wanted, with_ties } = *request;
        let Some(root) = query.root() else { return Ok(Shortlist { candidates: Vec::new(), complete: true }) };
        let keywords = keywords(query);
        let scorer = Scorer::new(&keywords, statistics);
        let mut required = vec![false; keywords.len()];
        let needs_keyword = mark_required(root, true, &keywords, &mut required);
        let ties = with_ties.then(Vec::new);
        let mut leaders = Leaders { heap: BinaryHeap::new(), wanted: wanted.max(1), ties, bar: -1.0 };
        for partition in self.partitions.select(scope)? {
            let lists: Vec<List> = keywords.iter().map(|keyword| self.list(&partition, column, keyword)).collect();
            let words = (0..keywords.len()).filter(|at| keywords[*at].scores).map(|keyword| Word {
                keyword,
                cursor: match &lists[keyword] {
                    List::Stored(key) => ListCursor::new(&self.lists, key),
                    List::Merged(block) => ListCursor::over(block),
                },
                required: required[keyword],
                ceiling: scorer.ceiling(keyword) * MARGIN,
                block_bound: 0.0,
                bounded_block: 0,
            });
            if needs_keyword && keywords.len() <= MAX_SKIPPING_WORDS {
                Skipper::new(words.collect(), &scorer, keywords.len()).run(&mut leaders, env)?;
            } else {
                let everything = list_key(&partition, column, PRESENT);
                let others = (!needs_keyword).then(|| ListCursor::new(&self.lists, &everything));
                score_all(words.collect(), others, &scorer, &mut leaders, env)?;
            }
        }
        Ok(leaders.finish())
    }

    fn list(&self, partition: &Partition, column: usize, keyword: &Keyword<'_>) -> List {
        let text = keyword.text.as_bytes();
        if keyword.prefix {
            List::Merged(self.merged(partition, column, text).0)
        } else {
            List::Stored(list_key(partition, column, text))
        }
    }
}

#[derive(Clone, Copy)]
pub struct RankRequest<'a> {
    /// Among the searched columns.
    pub column: usize,
    pub query: &'a TsQuery,
    pub statistics: &'a Statistics,
    pub wanted: usize,
    /// Also every row that scores the same as the last.
    pub with_ties: bool,
}

/// Marks the keywords that every match holds, if `node` itself is `needed`. Says whether a match must hold any.
fn mark_required(node: &Node, needed: bool, keywords: &[Keyword<'_>], required: &mut [bool]) -> bool {
    match node {
        Node::Term(term) => {
            required[keywords.partition_point(|keyword| keyword.text < term.text.as_str())] |= needed;
            true
        }
        Node::Not(_) => false,
        Node::Chain(operator, operands) => {
            let is_or = *operator == Operator::Or;
            let holding = operands.iter().filter(|(_, node)| mark_required(node, needed && !is_or, keywords, required));
            holding.count() >= if is_or { operands.len() } else { 1 }
        }
    }
}

/// Scores every row of the words' lists, and of `others`, by merging them.
fn score_all<'a>(
    mut words: Vec<Word<'a>>,
    others: Option<ListCursor<'a>>,
    scorer: &Scorer,
    leaders: &mut Leaders,
    env: &dyn Environment,
) -> Result<()> {
    let scoring = words.len();
    let other = |cursor| Word { keyword: 0, cursor, required: false, ceiling: 0.0, block_bound: 0.0, bounded_block: 0 };
    words.extend(others.map(other));
    let first_row = |(at, word): (usize, &mut Word<'_>)| Reverse((word.cursor.seek(1), at as u64));
    let mut next_rows: BinaryHeap<_> = words.iter_mut().enumerate().map(first_row).collect();
    let mut score = 0.0;
    while let Some(Reverse((row, at))) = next_rows.pop().filter(|next| next.0.0 != END) {
        env.check_interrupt()?;
        let Word { keyword, cursor, .. } = &mut words[at as usize];
        if (at as usize) < scoring {
            score += scorer.contribution(*keyword, cursor.current.count, cursor.current.length);
        }
        next_rows.push(Reverse((cursor.seek(row + 1), at)));
        if next_rows.peek().is_some_and(|next| next.0.0 != row) {
            leaders.offer(std::mem::take(&mut score), row);
        }
    }
    Ok(())
}

struct Skipper<'a> {
    /// Required words first, and then by falling ceiling, so that the rarest leads.
    words: Vec<Word<'a>>,
    scorer: &'a Scorer,
    /// By keyword, for the row being scored.
    contributions: Vec<f64>,
}

impl<'a> Skipper<'a> {
    fn new(unordered: Vec<Word<'a>>, scorer: &'a Scorer, keywords: usize) -> Skipper<'a> {
        let mut words: Vec<Word<'a>> = Vec::with_capacity(unordered.len());
        for word in unordered {
            let precedes = |other: &Word<'_>| (other.required, other.ceiling) >= (word.required, word.ceiling);
            words.insert(words.partition_point(precedes), word);
        }
        Skipper { words, scorer, contributions: vec![0.0; keywords] }
    }

    /// How many of the first words propose rows, when the best that each can add is `bound`.
    fn proposers(&self, bar: f64, bound: fn(&Word<'_>) -> f64) -> usize {
        let mut total = 0.0;
        let lifts = |word: &Word<'_>| {
            total += bound(word);
            total > bar
        };
        let count = self.words.iter().rposition(lifts).map_or(0, |last| last + 1);
        if self.words.first().is_some_and(|word| word.required) { count.min(1) } else { count }
    }

    #[inline(always)]
    fn next_row(&mut self, proposers: usize, from: u64) -> u64 {
        self.words[..proposers].iter_mut().fold(END, |least, word| least.min(word.cursor.seek(from)))
    }

    fn run(mut self, leaders: &mut Leaders, env: &dyn Environment) -> Result<()> {
        let mut from = 1;
        loop {
            env.check_interrupt()?;
            from = self.next_row(self.proposers(leaders.bar, |word| word.ceiling), from);
            if from == END {
                return Ok(());
            }
            // Up to `last`, every word stays in one block.
            let (last, bound) = self.enter_blocks(from);
            let mut bar = f64::NAN;
            let mut proposers = 0;
            while from <= last {
                if bar != leaders.bar {
                    bar = leaders.bar;
                    proposers = self.proposers(bar, |word| word.block_bound);
                }
                let row = self.next_row(proposers, from);
                if row > last {
                    break;
                }
                if let Some(score) = self.score(row, bound, bar) {
                    leaders.offer(score, row);
                }
                from = row + 1;
            }
            from = last + 1;
        }
    }

    /// Moves each word to its block at `row`. Gives the last row that all those blocks reach, and the sum of their bounds.
    fn enter_blocks(&mut self, row: u64) -> (u64, f64) {
        let (mut last, mut total) = (END - 1, 0.0);
        for word in &mut self.words {
            word.cursor.seek_block(row);
            let header = &word.cursor.header;
            if word.bounded_block != header.last_row {
                let scores =
                    header.best_cases().map(|(count, length)| self.scorer.contribution(word.keyword, count, length));
                (word.block_bound, word.bounded_block) = (scores.fold(0.0, f64::max) * MARGIN, header.last_row);
            }
            (last, total) = (last.min(header.last_row), total + word.block_bound);
        }
        (last, total)
    }

    /// The score of `row`, unless it lacks a required word or plainly cannot clear the bar.
    #[inline(always)]
    fn score(&mut self, row: u64, mut bound: f64, bar: f64) -> Option<f64> {
        let slack = bound * (MARGIN - 1.0);
        for word in &mut self.words {
            let mut contribution = 0.0;
            if word.cursor.seek(row) == row {
                contribution =
                    self.scorer.contribution(word.keyword, word.cursor.current.count, word.cursor.current.length);
            } else if word.required {
                return None;
            }
            bound -= word.block_bound - contribution;
            if bound + slack <= bar {
                return None;
            }
            self.contributions[word.keyword] = contribution;
        }
        Some(self.contributions.iter().fold(0.0, |score, contribution| score + contribution))
    }
}
