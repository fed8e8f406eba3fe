//! Scores candidates by one weighted sum of signals.
//!
//! The main idea is that a turn seldom holds every word of its own subject: "It was a beagle" answers "What dog did you
//! get?". So each word of the query counts for a turn at its best weight nearby, discounted by distance, whether that is
//! in the turn itself, a neighbour, its thread or a linked memory. A plain fact has no surroundings, and ranks by BM25.
//!
//! The weights were fitted by softmax regression on LoCoMo's development half, and rounded. `evals/recall` shows what
//! each signal adds, and how a refit does on conversations that it has not seen.

use coppice_core::Text;
use serde::Serialize;

use super::cues::{Cues, Wanted};
use super::dates::Period;
use super::keywords::Keywords;
use super::links::Link;
use super::pool::{Candidate, Pool};
use crate::context::without_speaker;

// Keyword signals are shares of the best candidate's BM25 score.
const OWN_WORDS: f64 = 1.4;
const NEARBY_WORDS: f64 = 4.0;
const THREAD_WORDS: f64 = 0.6;
const QUESTION_WORDS: f64 = 1.5;
/// What a word is worth one, two, three and four turns away.
const DECAY: [f64; 4] = [0.8, 0.7, 0.5, 0.4];
/// If even the best match has less than this share of the query, keywords count for that much less.
const FAIR_MATCH: f64 = 0.35;

// Vector signals are in standard deviations of the candidates' similarities.
const OWN_MEANING: f64 = 0.33;
const NEARBY_MEANING: f64 = 0.35;
const THREAD_MEANING: f64 = 0.32;
const QUESTION_MEANING: f64 = 0.16;
/// Keeps the noise among nearly equal similarities from being magnified.
const MIN_DEVIATION: f64 = 0.03;

const SPEAKER: f64 = 2.3;
const DATE: f64 = 3.6;
const ASKS: f64 = 1.2;
const PERSONAL: f64 = 0.5;
const NAMES: f64 = 0.85;
const OPENS_THREAD: f64 = 0.5;
const TIME_ANSWER: f64 = 2.1;
const NAME_ANSWER: f64 = 1.6;
const IMPORTANCE: f64 = 1.5;

/// What each signal gave to a hit's score.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct ScoreParts {
    /// BM25 of its own words.
    pub keyword: f64,
    /// Words of the query in the turns around it.
    pub neighbours: f64,
    /// It follows another speaker's question that matches.
    pub reply: f64,
    /// Words of the query anywhere in its thread.
    pub thread: f64,
    /// Words of the query in memories linked to it through entities.
    pub graph: f64,
    /// How near its vector, and those around it, are to the query's.
    pub vector: f64,
    /// The query names its speaker.
    pub speaker: f64,
    /// It is from a time that the query names.
    pub date: f64,
    /// It tells rather than asks, in the first person, with names.
    pub statement: f64,
    /// It has a time where the query asks when, or a name where it asks who, where or which.
    pub answer: f64,
    /// Its `importance`.
    pub importance: f64,
}

impl ScoreParts {
    /// The parts that depend on what the query is about.
    fn relevance(&self) -> f64 {
        self.keyword + self.neighbours + self.reply + self.thread + self.graph + self.vector + self.speaker + self.date
    }

    pub(crate) fn total(&self) -> f64 {
        self.relevance() + self.statement + self.answer + self.importance
    }
}

/// The indexes of `scores` from the highest down; among equals, the highest `priority` first.
pub fn best_first(scores: &[f64], priority: &dyn Fn(usize) -> i64) -> Vec<usize> {
    let mut order: Vec<usize> = (0..scores.len()).collect();
    order.sort_unstable_by(|&a, &b| scores[b].total_cmp(&scores[a]).then_with(|| priority(b).cmp(&priority(a))));
    order
}

/// Raises each of `best` to the matching one of `weights`, discounted by `factor`.
fn absorb(best: &mut [f64], weights: &[f64], factor: f64) {
    for (best, weight) in best.iter_mut().zip(weights) {
        *best = best.max(weight * factor);
    }
}

/// `Iterator::sum` gives -0 for none, which would show in an explanation.
fn sum(weights: &[f64]) -> f64 {
    weights.iter().fold(0.0, |sum, weight| sum + weight)
}

/// Each candidate's similarity in standard deviations from the mean; 0 for one with no vector.
fn standardised_similarities(pool: &Pool) -> Vec<f64> {
    let known: Vec<f64> = pool.candidates.iter().filter_map(|candidate| candidate.similarity).collect();
    let count = known.len().max(1) as f64;
    let mean = sum(&known) / count;
    let deviation = (known.iter().map(|cosine| (cosine - mean).powi(2)).sum::<f64>() / count).sqrt().max(MIN_DEVIATION);
    pool.candidates
        .iter()
        .map(|candidate| candidate.similarity.map_or(0.0, |cosine| (cosine - mean) / deviation))
        .collect()
}

/// What lies around one candidate.
struct Surroundings {
    /// The best weight of each term, near it and in its whole thread.
    nearby: Vec<f64>,
    thread: Vec<f64>,
    /// The score of the question that it answers.
    question: f64,
    meaning: f64,
}

pub struct Ranker<'a> {
    keywords: &'a Keywords,
    speaker: Option<Text>,
    periods: &'a [Period],
    wanted: Wanted,
    /// Whether any candidate is a turn. Plain facts alone are ranked without guesses from their wording.
    is_conversation: bool,
    /// The weight of each term in each candidate so far.
    weights: Vec<Vec<f64>>,
}

impl<'a> Ranker<'a> {
    pub fn new(
        query: &str,
        keywords: &'a Keywords,
        speaker: Option<Text>,
        periods: &'a [Period],
        pool: &Pool,
    ) -> Ranker<'a> {
        let is_conversation = pool.candidates.iter().any(Candidate::is_turn);
        Ranker { keywords, speaker, periods, wanted: Wanted::by(query), is_conversation, weights: Vec::new() }
    }

    /// Weighs the candidates that are new, and gives the factor that turns a BM25 score into a share of the best.
    fn weigh(&mut self, pool: &Pool) -> f64 {
        let new = pool.candidates.iter().skip(self.weights.len());
        self.weights.extend(new.map(|candidate| self.keywords.weights_in(&candidate.words, self.is_conversation)));
        let floor = (FAIR_MATCH * self.keywords.full_score()).max(f64::EPSILON);
        1.0 / self.weights.iter().map(|weights| sum(weights)).fold(floor, f64::max)
    }

    /// A fact about someone is as good as their own words.
    fn is_of_speaker(&self, candidate: &Candidate) -> bool {
        match &candidate.speaker {
            Some(_) => candidate.speaker == self.speaker,
            None => self.keywords.mention_speaker(&candidate.words),
        }
    }

    fn closeness(&self, candidate: &Candidate) -> f64 {
        let closeness = self.periods.iter().map(|period| period.closeness(candidate.at)).fold(0.0, f64::max);
        // When a plain fact happened to be stored says nothing of a date that it may name.
        let is_meaningful = candidate.dated || candidate.is_turn();
        if is_meaningful && closeness > 0.01 { closeness } else { 0.0 }
    }

    /// The candidates whose surroundings are worth reading, by a rough score of each alone.
    pub fn seeds(&mut self, pool: &Pool, count: usize) -> Vec<usize> {
        let scale = self.weigh(pool);
        let signals = pool.candidates.iter().zip(&self.weights).zip(standardised_similarities(pool));
        let rough = signals.map(|((candidate, weights), meaning)| {
            sum(weights) * scale
                + 0.2 * meaning
                + 0.3 * f64::from(self.is_of_speaker(candidate))
                + 0.5 * self.closeness(candidate)
        });
        let mut order = best_first(&rough.collect::<Vec<_>>(), &|index| pool.candidates[index].ordinal);
        order.truncate(count);
        order
    }

    fn cues(&self, pool: &Pool) -> Vec<Cues> {
        if !self.is_conversation {
            return vec![Cues::default(); pool.candidates.len()];
        }
        let speakers = pool.speakers();
        let is_speaker = |word: &str| speakers.iter().any(|speaker| speaker.starts_with(word));
        let cues = |candidate: &Candidate| {
            let mut cues = Cues::of(without_speaker(&candidate.text, candidate.speaker.as_deref()), &is_speaker);
            // Entities are names however they are spelled.
            let entities = candidate.entities.iter().filter(|name| !is_speaker(name)).take(2).count();
            cues.names = cues.names.max(entities as f64 / 2.0);
            // Among turns, a plain fact is a statement, though not in the first person.
            if candidate.is_turn() { cues } else { Cues { personal: 1.0, ..cues } }
        };
        pool.candidates.iter().map(cues).collect()
    }

    /// For each candidate in a thread, what its thread holds.
    fn surroundings(&self, pool: &Pool, cues: &[Cues], meanings: &[f64]) -> Vec<Option<Surroundings>> {
        let mut all: Vec<Option<Surroundings>> = pool.candidates.iter().map(|_| None).collect();
        let places = pool.in_thread_order(0..pool.candidates.len());
        for turns in places.chunk_by(|(left, _), (right, _)| left.thread == right.thread) {
            let mut thread = vec![0.0; self.keywords.terms()];
            turns.iter().for_each(|(_, index)| absorb(&mut thread, &self.weights[*index], 1.0));
            let thread_meaning = turns.iter().map(|(_, index)| meanings[*index]).fold(0.0, f64::max);
            for (position, &(place, index)) in turns.iter().enumerate() {
                let nearby = self.weights[index].clone();
                let mut around = Surroundings {
                    nearby,
                    thread: thread.clone(),
                    question: 0.0,
                    meaning: THREAD_MEANING * thread_meaning,
                };
                let near = |(other, index): &(super::pool::Place, usize)| {
                    let distance = (other.turn.abs_diff(place.turn).max(1) - 1) as usize;
                    DECAY.get(distance).map(|decay| (*index, distance, *decay))
                };
                let before = turns[..position].iter().rev().map_while(near);
                for (other, distance, decay) in before.clone().chain(turns[position + 1..].iter().map_while(near)) {
                    absorb(&mut around.nearby, &self.weights[other], decay);
                    around.meaning += if distance < 2 { NEARBY_MEANING * meanings[other] / 4.0 } else { 0.0 };
                }
                if let Some((question, strength)) = question_before(pool, cues, index, before) {
                    around.question = strength * sum(&self.weights[question]);
                    around.meaning += strength * QUESTION_MEANING * meanings[question];
                }
                all[index] = Some(around);
            }
        }
        all
    }

    /// The `k` best candidates with their scores, leaving out those that nothing connects to the query.
    pub fn rank(&mut self, pool: &Pool, links: &[Link], k: usize) -> Vec<(usize, ScoreParts)> {
        let scale = self.weigh(pool);
        let (cues, meanings) = (self.cues(pool), standardised_similarities(pool));
        let surroundings = self.surroundings(pool, &cues, &meanings);
        let mut parts = Vec::with_capacity(pool.candidates.len());
        for (index, (candidate, around)) in pool.candidates.iter().zip(&surroundings).enumerate() {
            let own = sum(&self.weights[index]) * scale;
            let nearby = around.as_ref().map_or(&self.weights[index], |around| &around.nearby);
            let mut part = ScoreParts {
                keyword: (OWN_WORDS + NEARBY_WORDS + THREAD_WORDS) * own,
                neighbours: NEARBY_WORDS * (sum(nearby) * scale - own),
                vector: (OWN_MEANING + NEARBY_MEANING + THREAD_MEANING) * meanings[index],
                ..self.parts_of_its_own(candidate, cues[index])
            };
            if let Some(around) = around {
                part.thread = THREAD_WORDS * (sum(&around.thread) * scale - own);
                part.reply = QUESTION_WORDS * around.question * scale;
                part.vector = OWN_MEANING * meanings[index] + around.meaning;
            }
            if !links.is_empty() {
                let (mut linked, mut speaker) = (nearby.clone(), part.speaker);
                for link in links.iter().filter(|link| link.to == index) {
                    absorb(&mut linked, &self.weights[link.from], link.strength);
                    speaker = speaker
                        .max(SPEAKER * link.strength * f64::from(self.is_of_speaker(&pool.candidates[link.from])));
                }
                part.graph = NEARBY_WORDS * (sum(&linked) - sum(nearby)) * scale + speaker - part.speaker;
            }
            parts.push(part);
        }
        // Only differences matter, and a score reads better when no part of it is negative.
        let least = parts.iter().map(|part| part.vector).fold(0.0, f64::min);
        parts.iter_mut().for_each(|part| part.vector -= least);

        let totals: Vec<f64> = parts.iter().map(ScoreParts::total).collect();
        let order = best_first(&totals, &|index| pool.candidates[index].ordinal);
        let is_relevant =
            |index: &usize| parts[*index].relevance() > 0.0 || pool.candidates[*index].similarity.is_some();
        order.into_iter().filter(is_relevant).take(k).map(|index| (index, parts[index])).collect()
    }

    /// The parts that need no other candidate.
    fn parts_of_its_own(&self, candidate: &Candidate, cues: Cues) -> ScoreParts {
        let opens_thread = candidate.place.is_some_and(|place| place.turn <= 2);
        let statement = ASKS * (1.0 - cues.asks)
            + PERSONAL * cues.personal
            + NAMES * cues.names
            + OPENS_THREAD * f64::from(opens_thread);
        // Any scale of importance is squeezed into the same range, and keeps its order.
        let importance =
            candidate.importance.map_or(0.0, |importance| (importance - 0.5) / (1.0 + (importance - 0.5).abs()));
        ScoreParts {
            speaker: SPEAKER * f64::from(self.is_of_speaker(candidate)),
            date: DATE * self.closeness(candidate),
            statement: if self.is_conversation { statement } else { 0.0 },
            answer: TIME_ANSWER * f64::from(self.wanted.time) * cues.tells_time
                + NAME_ANSWER * f64::from(self.wanted.name) * cues.names,
            importance: IMPORTANCE * importance,
            ..ScoreParts::default()
        }
    }
}

/// The question that a turn may answer, and how surely. People send several messages in a row, so it is sought past the
/// speaker's own, in the other's last run. `before` gives earlier turns, nearest first, with their distance and decay.
fn question_before(
    pool: &Pool,
    cues: &[Cues],
    index: usize,
    before: impl Iterator<Item = (usize, usize, f64)>,
) -> Option<(usize, f64)> {
    let speaker = &pool.candidates[index].speaker;
    let is_own = |(other, ..): &(usize, usize, f64)| speaker.is_some() && pool.candidates[*other].speaker == *speaker;
    // A gap in the distances is a turn that was not read, and so might be anyone's.
    let unbroken = before.enumerate().take_while(|(step, (_, distance, _))| distance <= step).map(|(_, turn)| turn);
    let mut others = unbroken.skip_while(is_own).take_while(|turn| !is_own(turn));
    others.find(|(other, ..)| cues[*other].asks > 0.0).map(|(other, _, decay)| (other, decay / DECAY[0]))
}
