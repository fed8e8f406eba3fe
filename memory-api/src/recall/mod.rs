//! Recall: gather a bounded pool of candidates from indexes, then rank it.
//!
//! The pool is the best keyword matches, the nearest vectors and the memories of a date that the query names; then, around
//! the most promising of those, the neighbouring turns of their threads and the memories linked through their entities.
//! Its size does not grow with the scope, and nothing outside the scope is read.

mod cues;
mod dates;
mod keywords;
mod links;
mod pool;
mod rank;
mod speakers;

use coppice_core::{Result, Text, Value, Vector};
use serde::{Deserialize, Serialize};

use self::keywords::Keywords;
use self::pool::Pool;
use self::rank::Ranker;
pub use self::rank::ScoreParts;
use crate::filter::{Conditions, Scope};
use crate::sql::Row;
use crate::vectors::check_vector;
use crate::{Filter, Memory, Record, Timestamp};

const DEFAULT_K: usize = 10;
/// Candidates from each of the keyword and vector indexes. More finds no more, and fewer does worse.
const CANDIDATES: usize = 64;
/// How many of the best candidates have their surroundings read.
const SEEDS: usize = 16;
/// A longer query is cut here.
const MAX_QUERY_BYTES: usize = 1 << 16;

/// What to recall.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct Recall {
    /// Any text.
    pub query: String,
    /// `"default"` unless given. The scopes below it are read too.
    pub scope: Option<String>,
    /// The most hits to give; 10 unless given.
    pub k: Option<usize>,
    /// Applied before the best are chosen.
    #[serde(rename = "where")]
    pub filter: Option<Filter>,
    /// Recalls what was true then.
    pub as_of: Option<Timestamp>,
    /// The query's embedding.
    pub vector: Option<Vec<f32>>,
    /// Whether each hit gets an [`Explanation`].
    pub explain: Option<bool>,
}

impl Recall {
    /// A recall that has only its query.
    pub fn new(query: impl Into<String>) -> Recall {
        Recall { query: query.into(), ..Recall::default() }
    }

    fn text(&self) -> String {
        self.query[..self.query.floor_char_boundary(MAX_QUERY_BYTES)].replace('\0', " ")
    }
}

/// A recalled memory. It serialises as the memory, with more fields.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Hit {
    #[serde(flatten)]
    pub record: Record,
    /// Higher is better. Scores compare within one recall only.
    pub score: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub explain: Option<Explanation>,
}

/// Why a hit ranks where it does.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// They add up to the score.
    pub parts: ScoreParts,
    /// The distinct statements that the recall ran.
    pub sql: Vec<String>,
}

impl Memory<'_> {
    /// The memories that best answer a query, best first. It never writes.
    pub fn recall(&mut self, recall: &Recall) -> Result<Vec<Hit>> {
        self.atomically(|memory| {
            memory.trace = recall.explain.unwrap_or(false).then(Vec::new);
            let ranked = memory.search(recall);
            let trace = memory.trace.take();
            let hit = |(record, parts): (Record, ScoreParts)| Hit {
                record,
                score: parts.total(),
                explain: trace.clone().map(|sql| Explanation { parts, sql }),
            };
            Ok(ranked?.into_iter().map(hit).collect())
        })
    }

    /// The scope of a recall, what it may see there, and the moment that it is asked at.
    fn visible_to(&mut self, recall: &Recall) -> Result<(Scope, Conditions, Timestamp)> {
        let scope = self.scope(recall.scope.as_deref())?;
        let filtered = scope.conditions("m").matching(recall.filter.as_ref());
        Ok(match recall.as_of {
            Some(moment) => (scope, filtered.true_at(moment), moment),
            None => {
                let now = self.now()?;
                (scope, filtered.current(now), now)
            }
        })
    }

    fn search(&mut self, recall: &Recall) -> Result<Vec<(Record, ScoreParts)>> {
        let (text, k) = (recall.text(), recall.k.unwrap_or(DEFAULT_K));
        let (scope, visible, now) = self.visible_to(recall)?;
        let mut keywords = Keywords::of(self, &text)?;
        let (periods, vector) = (dates::named_in(&text, now), self.query_vector(recall)?);
        // Where BM25 is the only signal, the index's best are the answer, and more candidates would only cost time.
        let is_bm25_enough = vector.is_none()
            && periods.is_empty()
            && !keywords.has_other_forms()
            && self.has_only_plain_facts(&scope)?;
        let limit = if is_bm25_enough { k } else { CANDIDATES.max(k) };

        let mut pool = Pool::new(visible, vector);
        let statistics = pool.add_matches(self, &keywords, limit)?;
        keywords.weigh(statistics)?;
        pool.add_nearest(self, limit)?;
        for period in &periods {
            pool.add_period(self, &keywords, period, limit / 2)?;
        }

        let speakers = pool.speakers();
        let speaker = speakers::named_in(&text, &speakers).first().map(|mention| mention.speaker.clone());
        if let Some(speaker) = &speaker {
            keywords.set_aside(self, speaker)?;
        }
        let mut ranker = Ranker::new(&text, &keywords, speaker, &periods, &pool);
        let seeds = ranker.seeds(&pool, SEEDS.max(k / 4));
        pool.add_neighbours(self, &seeds)?;
        let links = links::follow(self, &mut pool, &seeds, &scope, &keywords, &text)?;

        let ranked = ranker.rank(&pool, &links, k);
        let ids: Vec<Value> = ranked.iter().map(|(index, _)| pool.candidates[*index].id.clone()).collect();
        Ok(self.load_all(&ids)?.into_iter().zip(ranked).map(|(stored, (_, parts))| (stored.record, parts)).collect())
    }

    /// The query's vector, if there are any to compare it with. All zeros points nowhere.
    fn query_vector(&mut self, recall: &Recall) -> Result<Option<Value>> {
        let Some(vector) = &recall.vector else { return Ok(None) };
        let Some(dimensions) = self.dimensions()? else { return Ok(None) };
        check_vector(vector, dimensions)?;
        Ok(vector.iter().any(|element| *element != 0.0).then_some(Value::Vector(Vector::new(vector)?)))
    }

    /// The query without the speakers that it names. A name pulls a vector towards every turn that greets that person,
    /// while who spoke is a signal of its own.
    pub(crate) fn query_to_embed(&mut self, recall: &Recall) -> Result<Option<String>> {
        let text = recall.text();
        if recall.vector.is_some() || text.trim().is_empty() {
            return Ok(None);
        }
        let (_, visible, _) = self.visible_to(recall)?;
        let mut speakers: Vec<Text> = Vec::new();
        if let Some(query) = Keywords::of(self, &text)?.query {
            let (sql, parameters) = pool::best_matches("m.speaker", visible, query, CANDIDATES);
            for mut row in self.query(&sql, &parameters.0)? {
                speakers.extend(row.optional(Row::text)?.filter(|speaker| !speakers.contains(speaker)));
            }
        }
        Ok(Some(speakers::remove(&text, &speakers::named_in(&text, &speakers))))
    }
}
