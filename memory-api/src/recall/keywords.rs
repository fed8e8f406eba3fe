//! The query's words, and each one's BM25 weight in a memory.
//!
//! The index gives one sum for a memory. Ranking needs the parts, because a word said in a nearby turn counts only if
//! this turn lacks it. They are worked out here from the index's statistics and the memory's own lexemes.

use coppice_core::{Result, TsVector, Value};

use crate::Memory;

/// BM25's `k1` and `b`: the index's own for plain facts, and milder ones for turns, where repetition and length say less.
const FOR_FACTS: (f64, f64) = (1.2, 0.75);
const FOR_TURNS: (f64, f64) = (0.8, 0.6);
/// Of a longer query, the rarest words are ranked with.
const MAX_TERMS: usize = 64;

/// English words whose forms the stemmer cannot connect, as it leaves them. Questions say "did buy" where people said "bought".
const IRREGULAR: &str = "go went gone,get got gotten,make made,take took taken,buy bought,win won,meet met,see saw seen,\
    give gave given,write wrote written,run ran,find found,feel felt,begin began begun,eat ate eaten,teach taught,lose lost,\
    build built,bring brought,think thought,tell told,say said,speak spoke spoken,draw drew drawn,drive drove driven,\
    fli flew flown,grow grew grown,sing sang sung,swim swam,leav left,keep kept,hold held,hear heard,send sent,spend spent,\
    sell sold,pay paid,choos chose chosen,break broke broken,catch caught,come came,becom becam,know knew known,ride rode,\
    wear wore worn,throw threw thrown,fall fell fallen,drink drank,sleep slept,forget forgot forgotten,steal stole stolen,\
    child children,man men,woman women";
const IRREGULAR_WEIGHT: f64 = 0.8;
/// For a word that starts with the query's or the reverse, as "mentor" and "mentorship".
const PREFIX_WEIGHT: f64 = 0.7;
const MIN_PREFIX_BYTES: usize = 4;
/// Stems that frame a question, as in "what kind of" and "how many", and are seldom in its answer.
const FRAMING: [&str; 13] =
    ["kind", "type", "sort", "would", "could", "might", "mention", "mani", "much", "often", "long", "ever", "thing"];
const FRAMING_WEIGHT: f64 = 0.3;

/// A lexeme to look for, and the term that it counts towards.
struct Form {
    lexeme: String,
    term: usize,
    /// 1 for the term itself, until it is weighed.
    weight: f64,
    is_exact: bool,
}

pub struct Keywords {
    /// Matches any form of any term. `None` if the query has no words.
    pub query: Option<Value>,
    /// In byte order, as a memory's lexemes are.
    forms: Vec<Form>,
    /// The inverse document frequency of each term.
    rarities: Vec<f64>,
    average_length: f64,
    /// The lexemes of the speaker that the query is about.
    speaker: Vec<String>,
}

fn lexemes_of(memory: &mut Memory<'_>, text: &str) -> Result<(Value, Vec<String>)> {
    let query = memory.one("SELECT anyword_to_tsquery('mixed', $1)", &[Value::text(text)])?.value();
    let lexemes = query.as_tsquery()?.lexemes().into_iter().map(str::to_string).collect();
    Ok((query, lexemes))
}

fn other_forms(lexeme: &str) -> impl Iterator<Item = &'static str> {
    let is_separator = |text: &str| text.is_empty() || text.starts_with([' ', ',']);
    let found = IRREGULAR.match_indices(lexeme).map(|(start, _)| start).find(|&start| {
        is_separator(&IRREGULAR[start + lexeme.len()..]) && (start == 0 || is_separator(&IRREGULAR[start - 1..]))
    });
    let group = found
        .and_then(|start| IRREGULAR[IRREGULAR[..start].rfind(',').map_or(0, |comma| comma + 1)..].split(',').next());
    group.into_iter().flat_map(|group| group.split(' '))
}

fn shares_prefix(left: &str, right: &str) -> bool {
    let (short, long) = if left.len() < right.len() { (left, right) } else { (right, left) };
    short.len() >= MIN_PREFIX_BYTES && long.starts_with(short) && long.bytes().all(|byte| byte.is_ascii_lowercase())
}

impl Keywords {
    pub fn of(memory: &mut Memory<'_>, text: &str) -> Result<Keywords> {
        let (mut query, lexemes) = lexemes_of(memory, text)?;
        let exact =
            |(term, lexeme): (usize, &String)| Form { lexeme: lexeme.clone(), term, weight: 1.0, is_exact: true };
        let mut forms: Vec<Form> = lexemes.iter().enumerate().map(exact).collect();
        let mut added = Vec::new();
        for (term, lexeme) in lexemes.iter().enumerate() {
            for other in other_forms(lexeme) {
                if let Err(place) = forms.binary_search_by(|form| form.lexeme.as_str().cmp(other)) {
                    forms.insert(
                        place,
                        Form { lexeme: other.to_string(), term, weight: IRREGULAR_WEIGHT, is_exact: false },
                    );
                    added.push(other);
                }
            }
        }
        if !added.is_empty() {
            query = memory.one("SELECT $1::tsquery || $2::tsquery", &[query, Value::text(added.join(" | "))])?.value();
        }
        let query = (!lexemes.is_empty()).then_some(query);
        Ok(Keywords { query, forms, rarities: vec![0.0; lexemes.len()], average_length: 1.0, speaker: Vec::new() })
    }

    /// Whether a memory can match without any of the query's own words.
    pub fn has_other_forms(&self) -> bool {
        self.forms.len() > self.terms()
    }

    /// Weighs each form by how rare it is in the scope, from what `bm25_statistics` gave. With none, no memory matches.
    pub fn weigh(&mut self, statistics: Option<Value>) -> Result<()> {
        let Some(statistics) = statistics else {
            self.query = None;
            self.keep(&[]);
            return Ok(());
        };
        let mut counts = statistics.as_array()?.elements().iter().map(|count| count.as_int().unwrap_or(0) as f64);
        let documents = counts.next().unwrap_or(0.0).max(1.0);
        self.average_length = (counts.next().unwrap_or(0.0) / documents).max(1.0);
        let counts: Vec<f64> = counts.collect();
        let rarity = |count: f64| f64::ln_1p((documents - count.max(1.0) + 0.5) / (count.max(1.0) + 0.5));
        for (form, count) in self.forms.iter().zip(&counts).filter(|(form, _)| form.is_exact) {
            self.rarities[form.term] = rarity(*count);
        }
        for (form, count) in self.forms.iter_mut().zip(&counts) {
            form.weight *= rarity(*count).min(self.rarities[form.term]);
        }
        if self.rarities.len() > MAX_TERMS {
            let mut worth = vec![0.0; self.rarities.len()];
            for (form, _) in self.forms.iter().zip(&counts).filter(|(_, count)| **count > 0.0) {
                worth[form.term] = self.rarities[form.term];
            }
            self.keep(&super::rank::best_first(&worth, &|_| 0)[..MAX_TERMS]);
        }
        Ok(())
    }

    fn keep(&mut self, terms: &[usize]) {
        self.rarities = terms.iter().map(|term| self.rarities[*term]).collect();
        self.forms
            .retain_mut(|form| terms.iter().position(|term| *term == form.term).map(|term| form.term = term).is_some());
    }

    /// Stops counting a speaker's name as a keyword, unless the query has no other. It is a signal of its own.
    pub fn set_aside(&mut self, memory: &mut Memory<'_>, speaker: &str) -> Result<()> {
        self.speaker = lexemes_of(memory, speaker)?.1;
        let others = self.forms.iter().filter(|form| form.is_exact && !self.speaker.contains(&form.lexeme));
        let others: Vec<usize> = others.map(|form| form.term).collect();
        if !others.is_empty() {
            self.keep(&others);
        }
        Ok(())
    }

    pub fn mention_speaker(&self, words: &TsVector) -> bool {
        !self.speaker.is_empty() && words.lexemes().any(|lexeme| self.speaker.iter().any(|name| name == lexeme.text()))
    }

    pub fn terms(&self) -> usize {
        self.rarities.len()
    }

    /// The score of a memory of average length that has every term once.
    pub fn full_score(&self) -> f64 {
        self.rarities.iter().sum()
    }

    /// The BM25 weight of each term in `words`. Outside a conversation it stays as close to the index's as it can.
    pub fn weights_in(&self, words: &TsVector, in_conversation: bool) -> Vec<f64> {
        let mut weights = vec![0.0_f64; self.terms()];
        let (k1, b) = if in_conversation { FOR_TURNS } else { FOR_FACTS };
        let damping = k1 * (1.0 - b + b * f64::from(words.length()) / self.average_length);
        for lexeme in words.lexemes() {
            let text = lexeme.text();
            for form in self.forms.iter().filter(|form| form.lexeme.as_bytes().first() == text.as_bytes().first()) {
                let likeness = match form.lexeme == text {
                    true if in_conversation && FRAMING.contains(&text) => FRAMING_WEIGHT,
                    true => 1.0,
                    false if in_conversation && form.is_exact && shares_prefix(&form.lexeme, text) => PREFIX_WEIGHT,
                    false => continue,
                };
                let count = f64::from(lexeme.count());
                let weight = likeness * form.weight * count * (k1 + 1.0) / (count + damping);
                weights[form.term] = weights[form.term].max(weight);
            }
        }
        weights
    }
}
