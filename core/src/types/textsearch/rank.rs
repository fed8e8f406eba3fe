//! `ts_rank` and `ts_rank_cd`. Each step keeps the precision that it has in PostgreSQL, so results print the same.

use super::matching::{Hit, Window, matches};
use super::{Lexeme, Node, Operator, Position, Term, TsQuery, TsVector, Weight};
use crate::Result;
use crate::types::Environment;

/// What an occurrence is worth at weights D, C, B and A.
pub const DEFAULT_WEIGHTS: [f32; 4] = [0.1, 0.2, 0.4, 1.0];

// The bits of the normalisation argument, each naming what the rank is divided by.
const BY_LOG_LENGTH: i64 = 1;
const BY_LENGTH: i64 = 2;
const BY_COVER_SPACING: i64 = 4;
const BY_LEXEMES: i64 = 8;
const BY_LOG_LEXEMES: i64 = 16;
const BY_ITSELF_PLUS_ONE: i64 = 32;

pub struct Ranking<'a> {
    pub document: &'a TsVector,
    pub query: &'a TsQuery,
    pub weights: [f32; 4],
    pub normalisation: i64,
}

impl Ranking<'_> {
    /// `ts_rank`: by closeness of the words if the query needs them all, or else by their frequency.
    pub fn by_frequency(&self, env: &dyn Environment) -> Result<f32> {
        let (all_terms, lexemes) = (self.query.terms(), self.query.lexemes());
        if lexemes.is_empty() || self.document.lexemes().len() == 0 {
            return Ok(0.0);
        }
        let mut terms = vec![all_terms[0]; lexemes.len()];
        for term in all_terms {
            terms[lexemes.partition_point(|lexeme| *lexeme < term.text.as_str())] = term;
        }
        let needs_all = matches!(self.query.root(), Some(Node::Chain(Operator::And | Operator::Phrase, _)));
        let mut rank = if needs_all && terms.len() > 1 { self.closeness(&terms, env)? } else { self.frequency(&terms) };
        for divisor in self.divisors(std::f64::consts::LN_2, 1.0) {
            rank = (f64::from(rank) / divisor) as f32;
        }
        Ok(if self.normalisation & BY_ITSELF_PLUS_ONE != 0 { rank / (rank + 1.0) } else { rank })
    }

    fn worth(&self, position: Position) -> f32 {
        self.weights[position.weight().index()]
    }

    /// The nth occurrence of a word counts 1/n², except that the weightiest counts in full.
    fn frequency(&self, terms: &[&Term]) -> f32 {
        const SUM_OF_INVERSE_SQUARES: f64 = 1.644_934_066_85;
        let mut rank = 0.0f32;
        for lexeme in terms.iter().flat_map(|term| self.document.find(&term.text, term.prefix)) {
            let (mut sum, mut best, mut best_share) = (0.0, -1.0, 0.0);
            for (index, position) in positions_or_last(lexeme).enumerate() {
                let share = self.worth(position) / ((index + 1) * (index + 1)) as f32;
                sum += share;
                if self.worth(position) > best {
                    (best, best_share) = (self.worth(position), share);
                }
            }
            rank = (f64::from(rank) + f64::from(sum - best_share + best) / SUM_OF_INVERSE_SQUARES) as f32;
        }
        rank / terms.len() as f32
    }

    /// Each pair of occurrences of two different words is independent evidence, stronger the closer they are.
    fn closeness(&self, terms: &[&Term], env: &dyn Environment) -> Result<f32> {
        let mut rank = None;
        let mut earlier: Vec<Lexeme<'_>> = Vec::new();
        for term in terms {
            let mut latest = None;
            for lexeme in self.document.find(&term.text, term.prefix) {
                for other in &earlier {
                    env.check_interrupt()?;
                    self.add_pairs(lexeme, *other, &mut rank);
                }
                latest = Some(lexeme);
            }
            earlier.extend(latest);
        }
        Ok(rank.unwrap_or(1e-20))
    }

    fn add_pairs(&self, first: Lexeme<'_>, second: Lexeme<'_>, rank: &mut Option<f32>) {
        for here in positions_or_last(first) {
            for there in positions_or_last(second) {
                let nearness = match here.place().abs_diff(there.place()) {
                    0 if first.has_positions() && second.has_positions() => continue,
                    gap @ 1..=100 => (1.0 / (1.005 + 0.05 * libm::exp(f64::from(gap) / 1.5 - 2.0))) as f32,
                    _ => 1e-30,
                };
                let evidence = (self.worth(here) * self.worth(there) * nearness).sqrt();
                let combine = |rank: f32| (1.0 - (1.0 - f64::from(rank)) * (1.0 - f64::from(evidence))) as f32;
                *rank = Some(rank.map_or(evidence, combine));
            }
        }
    }

    /// `ts_rank_cd`: the sum over covers, the shortest stretches that match, of how densely each holds query words.
    pub fn by_cover_density(&self, env: &dyn Environment) -> Result<f32> {
        let hits = self.hits();
        let Some(root) = self.query.root().filter(|_| !hits.is_empty()) else { return Ok(0.0) };
        let (mut rank, mut covers, mut crowding, mut last_middle) = (0.0, 0.0, 0.0, None);
        let mut from = 0;
        while let Some((first, last)) = next_cover(root, &hits, from, env)? {
            let cover = &hits[first..=last];
            let (start, end) = (hits[first].position.place(), hits[last].position.place());
            let inverse_worth: f64 = cover.iter().map(|hit| 1.0 / f64::from(self.worth(hit.position))).sum();
            let between = (last - first) as u32;
            let other_words = (end - start).checked_sub(between).unwrap_or(between / 2);
            rank += cover.len() as f64 / inverse_worth / f64::from(1 + other_words);

            let middle = f64::from(start + end) / 2.0;
            crowding += last_middle.filter(|last| middle > *last).map_or(0.0, |last| 1.0 / (middle - last));
            (last_middle, covers, from) = (Some(middle), covers + 1.0, first + 1);
        }
        for divisor in self.divisors(1.0, if crowding > 0.0 { covers / crowding } else { 1.0 }) {
            rank /= divisor;
        }
        Ok(if self.normalisation & BY_ITSELF_PLUS_ONE != 0 { rank / (rank + 1.0) } else { rank } as f32)
    }

    /// Every occurrence that a term of the query accepts, in order.
    fn hits(&self) -> Vec<Hit<'_>> {
        let lexemes: Vec<_> = self.document.lexemes().collect();
        let mut found = Vec::new();
        for term in self.query.terms() {
            let first = lexemes.partition_point(|lexeme| lexeme.bytes() < term.text.as_bytes());
            for (index, lexeme) in (first..).zip(self.document.find(&term.text, term.prefix)) {
                let accepted = lexeme.weighted_positions().filter(|at| term.accepts_weight(at.weight()));
                found.extend(
                    accepted.map(|at| u64::from(at.place()) << 34 | (at.weight().index() as u64) << 32 | index as u64),
                );
            }
        }
        found.sort_unstable();
        found.dedup();
        let hit = |packed: u64| Hit {
            position: Position::new((packed >> 34) as u32, Weight::DESCENDING[3 - (packed >> 32 & 3) as usize]),
            lexeme: lexemes.get(packed as u32 as usize).map_or("", Lexeme::text),
        };
        found.into_iter().map(hit).collect()
    }

    fn divisors(&self, length_log_unit: f64, cover_spacing: f64) -> impl Iterator<Item = f64> {
        let (length, lexemes) = (f64::from(self.document.length()), self.document.lexemes().len() as f64);
        let divisors = [
            (BY_LOG_LENGTH, libm::log(length + 1.0) / length_log_unit),
            (BY_LENGTH, length),
            (BY_COVER_SPACING, cover_spacing),
            (BY_LEXEMES, lexemes),
            (BY_LOG_LEXEMES, libm::log(lexemes + 1.0) / std::f64::consts::LN_2),
        ];
        divisors.into_iter().filter(|(bit, _)| self.normalisation & bit != 0).map(|(_, divisor)| divisor)
    }
}

/// A lexeme without positions ranks as if it came last.
fn positions_or_last(lexeme: Lexeme<'_>) -> impl Iterator<Item = Position> {
    let stand_in = (!lexeme.has_positions()).then(|| Position::new(Position::LAST, Weight::default()));
    lexeme.weighted_positions().chain(stand_in)
}

/// The first and last hit of the first cover that starts at or after `from`.
fn next_cover(root: &Node, hits: &[Hit<'_>], from: usize, env: &dyn Environment) -> Result<Option<(usize, usize)>> {
    for last in from..hits.len() {
        env.check_interrupt()?;
        let covers = |first: &usize| matches(root, &Window(&hits[*first..=last]));
        if covers(&from) {
            return Ok((from..=last).rev().find(covers).map(|first| (first, last)));
        }
    }
    Ok(None)
}
