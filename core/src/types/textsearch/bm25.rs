//! Okapi BM25: a document's score is the sum, over the query's words, of
//!
//! ```text
//! ln(1 + (N - n + 0.5) / (n + 0.5)) × f × (k1 + 1) / (f + k1 × (1 - b + b × length / average length))
//! ```
//!
//! where `n` of the `N` documents hold the word, and this one holds it `f` times. The index and the SQL function both
//! score through [`Scorer`], so their answers are equal to the last bit.

use super::{TsQuery, TsVector};
use crate::Result;
use crate::types::Value;

const K1: f64 = 1.2;
const B: f64 = 0.75;

/// One of a query's distinct lexemes. Its weight labels play no part in the score.
#[derive(Clone, Copy)]
pub struct Keyword<'a> {
    pub text: &'a str,
    /// All words that start with it count as one.
    pub prefix: bool,
    /// False if the query only asks for its absence.
    pub scores: bool,
}

/// The keywords of `query`, in byte order.
pub fn keywords(query: &TsQuery) -> Vec<Keyword<'_>> {
    let lexemes = query.lexemes();
    let mut keywords: Vec<_> = lexemes.iter().map(|text| Keyword { text, prefix: false, scores: false }).collect();
    if let Some(root) = query.root() {
        root.visit_terms(false, &mut |term, negated| {
            if let Ok(index) = lexemes.binary_search(&term.text.as_str()) {
                keywords[index].prefix |= term.prefix;
                keywords[index].scores |= !negated;
            }
        });
    }
    keywords
}

/// What BM25 needs to know of a corpus, for one query.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Statistics {
    pub documents: u64,
    pub total_length: u64,
    /// For each keyword, the documents that hold it.
    pub holders: Vec<u64>,
}

impl Statistics {
    pub fn empty(keywords: usize) -> Statistics {
        Statistics { holders: vec![0; keywords], ..Statistics::default() }
    }

    pub fn add_document(&mut self, document: &TsVector, keywords: &[Keyword<'_>]) {
        self.documents += 1;
        self.total_length += u64::from(document.length());
        for (holders, keyword) in self.holders.iter_mut().zip(keywords) {
            *holders += u64::from(document.find(keyword.text, keyword.prefix).next().is_some());
        }
    }

    /// The SQL form: a `bigint[]` of the documents, their total length, and the holders of each keyword.
    pub fn to_value(&self) -> Value {
        let counts = [self.documents, self.total_length].into_iter().chain(self.holders.iter().copied());
        Value::array(counts.map(|count| Value::Int(count as i64)).collect())
    }

    pub fn from_value(value: &Value, keywords: usize) -> Result<Statistics> {
        let counts = value.as_array()?.elements().iter().map(|count| u64::try_from(count.as_int().ok()?).ok());
        match counts.collect::<Option<Vec<u64>>>().as_deref() {
            Some([documents, total_length, holders @ ..]) if holders.len() == keywords => {
                Ok(Statistics { documents: *documents, total_length: *total_length, holders: holders.to_vec() })
            }
            _ => Err(err!(INVALID_PARAMETER_VALUE, "the statistics for this query must be {} counts", keywords + 2)
                .with_hint("Take them from bm25_statistics() with the same query.")),
        }
    }
}

pub struct Scorer {
    /// For each keyword, the score that ever more occurrences approach.
    ceilings: Vec<f64>,
    length_cost: f64,
}

impl Scorer {
    pub fn new(keywords: &[Keyword<'_>], statistics: &Statistics) -> Scorer {
        let documents = statistics.documents as f64;
        let ceiling = |(keyword, holders): (&Keyword<'_>, &u64)| {
            let holders = (*holders as f64).min(documents);
            let rarity = libm::log(1.0 + (documents - holders + 0.5) / (holders + 0.5));
            if keyword.scores { rarity * (K1 + 1.0) } else { 0.0 }
        };
        Scorer {
            ceilings: keywords.iter().zip(&statistics.holders).map(ceiling).collect(),
            length_cost: K1 * B * documents / statistics.total_length.max(1) as f64,
        }
    }

    /// More than a keyword adds to any document.
    pub fn ceiling(&self, keyword: usize) -> f64 {
        self.ceilings[keyword]
    }

    /// What `count` occurrences of a keyword add to a document of `length` words. It rises with the count and falls
    /// with the length.
    #[inline(always)]
    pub fn contribution(&self, keyword: usize, count: u32, length: u32) -> f64 {
        let count = f64::from(count);
        self.ceilings[keyword] * count / (count + K1 * (1.0 - B) + self.length_cost * f64::from(length))
    }

    pub fn score(&self, document: &TsVector, keywords: &[Keyword<'_>]) -> f64 {
        let length = document.length();
        keywords.iter().enumerate().fold(0.0, |score, (index, keyword)| {
            let count = document.find(keyword.text, keyword.prefix).map(|lexeme| lexeme.count()).sum();
            score + self.contribution(index, count, length)
        })
    }
}
