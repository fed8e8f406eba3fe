//! The candidates of one recall, and the queries that find them. Each query is bounded, and sees only visible memories.

use std::collections::HashMap;

use coppice_core::{Result, Text, TsVector, Value};

use super::dates::Period;
use super::keywords::Keywords;
use crate::filter::Conditions;
use crate::row::{relations, strings};
use crate::sql::{Parameters, Row, count};
use crate::{Memory, Timestamp};

const COLUMNS: &str = "m.id, m.ordinal, m.scope, m.thread, m.turn, m.speaker, m.at, m.dated, m.importance, m.text, m.words, \
                       m.entities::text, m.relations::text";
/// How many turns on each side of a seed are read.
const REACH: i64 = 3;

/// Where a turn stands in a conversation.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// An index into the pool's threads.
    pub thread: usize,
    /// Two turns share a number if two branches each continued the thread.
    pub turn: i64,
}

pub struct Candidate {
    pub id: Value,
    pub ordinal: i64,
    pub place: Option<Place>,
    pub speaker: Option<Text>,
    pub at: Timestamp,
    pub dated: bool,
    pub importance: Option<f64>,
    pub text: Text,
    pub words: TsVector,
    pub entities: Vec<String>,
    /// The cosine between its vector and the query's.
    pub similarity: Option<f64>,
}

impl Candidate {
    /// Whether it is part of a conversation, rather than a plain fact.
    pub fn is_turn(&self) -> bool {
        self.place.is_some() || self.speaker.is_some()
    }
}

pub struct Pool {
    pub candidates: Vec<Candidate>,
    /// The scope and name of each thread met.
    pub threads: Vec<(Text, Text)>,
    pub visible: Conditions,
    vector: Option<Value>,
    by_ordinal: HashMap<i64, usize>,
}

/// The statement that gives `columns` of the best matches of `query` by BM25. In `columns`, `?` stands for the query.
pub fn best_matches(columns: &str, mut visible: Conditions, query: Value, limit: usize) -> (String, Parameters) {
    let (query, limit) = (visible.parameters.bind(query), visible.parameters.bind(count(limit)));
    let columns = columns.replace('?', &query);
    let sql = format!(
        "SELECT {columns} FROM memory.memories m WHERE {} AND m.words @@ {query} \
         ORDER BY bm25(m.words, {query}) DESC LIMIT {limit}",
        visible.sql
    );
    (sql, visible.parameters)
}

impl Pool {
    pub fn new(visible: Conditions, vector: Option<Value>) -> Pool {
        Pool { candidates: Vec::new(), threads: Vec::new(), visible, vector, by_ordinal: HashMap::new() }
    }

    /// The select list, and the placeholder of the query's vector if it has one.
    fn columns(&self, parameters: &mut Parameters) -> (String, Option<String>) {
        match self.vector.clone().map(|vector| parameters.bind(vector)) {
            Some(vector) => (format!("{COLUMNS}, m.embedding <=> {vector}"), Some(vector)),
            None => (COLUMNS.to_string(), None),
        }
    }

    /// Adds the rows of a statement, and gives the index of each.
    fn add(&mut self, memory: &mut Memory<'_>, sql: &str, parameters: &Parameters) -> Result<Vec<usize>> {
        memory.query(sql, &parameters.0)?.into_iter().map(|row| self.add_row(row)).collect()
    }

    fn add_row(&mut self, mut row: Row) -> Result<usize> {
        let (id, ordinal) = (row.value(), row.int()?);
        let index = *self.by_ordinal.entry(ordinal).or_insert(self.candidates.len());
        if index < self.candidates.len() {
            return Ok(index);
        }
        let (scope, thread, turn) = (row.text()?, row.optional(Row::text)?, row.optional(Row::int)?);
        let candidate = Candidate {
            id,
            ordinal,
            place: thread.zip(turn).map(|(thread, turn)| Place { thread: self.thread_number((scope, thread)), turn }),
            speaker: row.optional(Row::text)?,
            at: row.time()?,
            dated: row.bool()?,
            importance: row.optional(Row::float)?,
            text: row.text()?,
            words: row.value().as_tsvector()?.clone(),
            entities: {
                let mut names = strings(&row.json()?);
                names.extend(relations(&row.json()?).into_iter().flat_map(|[from, _, to]| [from, to]));
                names
            },
            similarity: row.optional(Row::float)?.map(|distance| 1.0 - distance).filter(|cosine| cosine.is_finite()),
        };
        self.candidates.push(candidate);
        Ok(index)
    }

    fn thread_number(&mut self, thread: (Text, Text)) -> usize {
        self.threads.iter().position(|known| *known == thread).unwrap_or_else(|| {
            self.threads.push(thread);
            self.threads.len() - 1
        })
    }

    /// The distinct speakers.
    pub fn speakers(&self) -> Vec<Text> {
        let mut speakers = Vec::new();
        for speaker in self.candidates.iter().filter_map(|candidate| candidate.speaker.as_ref()) {
            if !speakers.contains(speaker) {
                speakers.push(speaker.clone());
            }
        }
        speakers
    }

    /// Adds the best matches of `query` that meet `conditions`.
    pub fn add_best(
        &mut self,
        memory: &mut Memory<'_>,
        mut conditions: Conditions,
        query: Value,
        limit: usize,
    ) -> Result<Vec<usize>> {
        let (columns, _) = self.columns(&mut conditions.parameters);
        let (sql, parameters) = best_matches(&columns, conditions, query, limit);
        self.add(memory, &sql, &parameters)
    }

    /// Adds the first rows by `order`, which an index must give. With a limit and no order, the planner may scan the table in
    /// the hope of finding them early.
    fn add_where(
        &mut self,
        memory: &mut Memory<'_>,
        mut conditions: Conditions,
        order: &str,
        limit: usize,
    ) -> Result<Vec<usize>> {
        let (columns, _) = self.columns(&mut conditions.parameters);
        let limit = conditions.parameters.bind(count(limit));
        let sql =
            format!("SELECT {columns} FROM memory.memories m WHERE {} ORDER BY {order} LIMIT {limit}", conditions.sql);
        self.add(memory, &sql, &conditions.parameters)
    }

    /// Adds a memory that is known to be visible.
    pub fn add_id(&mut self, memory: &mut Memory<'_>, id: Value) -> Result<Vec<usize>> {
        self.add_where(memory, Conditions { sql: "m.id = $1".into(), parameters: Parameters(vec![id]) }, "m.id", 1)
    }

    /// Adds the best keyword matches, and gives the scope's statistics for the keywords if there are any.
    pub fn add_matches(&mut self, memory: &mut Memory<'_>, keywords: &Keywords, limit: usize) -> Result<Option<Value>> {
        let Some(query) = keywords.query.clone() else { return Ok(None) };
        let mut visible = self.visible.clone();
        let columns = format!("bm25_statistics(m.words, ?), {}", self.columns(&mut visible.parameters).0);
        let (sql, parameters) = best_matches(&columns, visible, query, limit);
        let mut statistics = None;
        for mut row in memory.query(&sql, &parameters.0)? {
            statistics = Some(row.value());
            self.add_row(row)?;
        }
        Ok(statistics)
    }

    pub fn add_nearest(&mut self, memory: &mut Memory<'_>, limit: usize) -> Result<()> {
        let mut parameters = self.visible.parameters.clone();
        let (columns, Some(vector)) = self.columns(&mut parameters) else { return Ok(()) };
        let limit = parameters.bind(count(limit));
        let sql = format!(
            "SELECT {columns} FROM memory.memories m WHERE {} AND m.embedding IS NOT NULL \
             ORDER BY m.embedding <=> {vector} LIMIT {limit}",
            self.visible.sql
        );
        self.add(memory, &sql, &parameters).map(drop)
    }

    /// Adds the best matches from around a period. "What happened on 8 May?" has no word to match, so if they are few it
    /// adds whatever is from the period itself.
    pub fn add_period(
        &mut self,
        memory: &mut Memory<'_>,
        keywords: &Keywords,
        period: &Period,
        limit: usize,
    ) -> Result<()> {
        let [around, within] = [period.widened(), *period].map(|span| {
            self.visible.clone().and("m.at >= ?", span.start.to_value()).and("m.at < ?", span.end.to_value())
        });
        let matches =
            keywords.query.clone().map_or(Ok(Vec::new()), |query| self.add_best(memory, around, query, limit))?;
        if matches.len() < limit {
            self.add_where(memory, within, "m.at", limit - matches.len())?;
        }
        Ok(())
    }

    /// Adds the turns around `seeds`, with one range scan for each stretch of a thread.
    pub fn add_neighbours(&mut self, memory: &mut Memory<'_>, seeds: &[usize]) -> Result<()> {
        let places = self.in_thread_order(seeds.iter().copied());
        let is_same_stretch = |(left, _): &(Place, usize), (right, _): &(Place, usize)| {
            left.thread == right.thread && right.turn - left.turn <= 2 * REACH + 1
        };
        for stretch in places.chunk_by(is_same_stretch) {
            let (first, last) = (stretch[0].0, stretch[stretch.len() - 1].0);
            let (scope, thread) = self.threads[first.thread].clone();
            let (from, to) = ((first.turn - REACH).max(0), (last.turn + REACH).min(i32::MAX.into()));
            let conditions = (self.visible.clone())
                .and("m.scope = ?", Value::Text(scope))
                .and("m.thread = ?", Value::Text(thread))
                .and("m.turn >= ?", Value::Int(from))
                .and("m.turn <= ?", Value::Int(to));
            self.add_where(memory, conditions, "m.turn", 4 * (last.turn - first.turn + 2 * REACH + 1) as usize)?;
        }
        Ok(())
    }

    /// Those of `indexes` that are in a thread, by thread and turn.
    pub fn in_thread_order(&self, indexes: impl Iterator<Item = usize>) -> Vec<(Place, usize)> {
        let mut places: Vec<_> = indexes.filter_map(|index| Some((self.candidates[index].place?, index))).collect();
        places.sort_unstable();
        places
    }
}
