//! Recalled memories as text for a prompt, within a budget of tokens.

use coppice_core::Result;
use serde::Serialize;

use crate::{Hit, Memory, Recall, Record};

/// Few lines are shorter than this many tokens, so the budget bounds how many hits are worth recalling.
const SHORT_LINE_TOKENS: usize = 12;
const MIN_HITS: usize = 32;
const MAX_HITS: usize = 1000;

/// Counts tokens as the caller's language model does.
pub trait TokenCounter {
    /// The number of tokens in `text`, without special tokens.
    fn count(&self, text: &str) -> Result<usize>;
}

/// Text for a prompt.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Context {
    /// A line for each hit: `[2026-05-08] speaker: text`.
    pub text: String,
    /// The tokens in `text`: exact with a tokenizer, and otherwise an estimate on the high side.
    pub tokens: usize,
    /// The hits that fitted, best first.
    pub hits: Vec<Hit>,
}

impl Memory<'_> {
    /// The best hits that fit in `budget` tokens. One that is too big is skipped, and later ones are still tried.
    pub fn context(&mut self, recall: &Recall, budget: usize) -> Result<Context> {
        let k = recall.k.unwrap_or((budget / SHORT_LINE_TOKENS).clamp(MIN_HITS, MAX_HITS));
        let recalled = self.recall(&Recall { k: Some(k), ..recall.clone() })?;
        let count = |text: &str| self.tokenizer.map_or_else(|| Ok(estimate_tokens(text)), |exact| exact.count(text));
        let (mut lines, mut hits, mut used) = (Vec::<String>::new(), Vec::new(), 0);
        for hit in recalled {
            let line = format!("{}{}", if lines.is_empty() { "" } else { "\n" }, render(&hit.record));
            let tokens = count(&line)?;
            if tokens <= budget - used {
                used += tokens;
                lines.push(line);
                hits.push(hit);
            }
        }
        // A tokenizer may split the whole differently from its lines, and the whole is what the model sees.
        loop {
            let text = lines.concat();
            let tokens = if lines.is_empty() { 0 } else { count(&text)? };
            if tokens <= budget {
                return Ok(Context { text, tokens, hits });
            }
            lines.pop();
            hits.pop();
        }
    }
}

/// `text` without a leading `speaker:`, which many callers write into it.
pub fn without_speaker<'a>(text: &'a str, speaker: Option<&str>) -> &'a str {
    speaker.and_then(|speaker| text.strip_prefix(speaker)?.strip_prefix(": ")).unwrap_or(text)
}

fn render(record: &Record) -> String {
    let (year, month, day) = record.at.date();
    let speaker = record.speaker.as_ref().map_or(String::new(), |speaker| format!("{speaker}: "));
    format!("[{year:04}-{month:02}-{day:02}] {speaker}{}", without_speaker(&record.text, record.speaker.as_deref()))
}

/// No byte-level tokenizer needs more than a token a byte, so that is what everything costs except ASCII words that
/// look like language, and the space before a word.
fn estimate_tokens(text: &str) -> usize {
    let runs = text.as_bytes().chunk_by(|left, right| left.is_ascii_alphabetic() == right.is_ascii_alphabetic());
    let cost = |run: &[u8]| match run {
        [first, ..] if first.is_ascii_alphabetic() && looks_like_word(run) => run.len() / 3 + 1,
        [first, ..] if first.is_ascii_alphabetic() => run.len() + 1,
        _ => run.len() - usize::from(run.ends_with(b" ")),
    };
    1 + runs.map(cost).sum::<usize>()
}

fn looks_like_word(letters: &[u8]) -> bool {
    let is_vowel = |letter: &u8| b"aeiouyAEIOUY".contains(letter);
    letters.len() <= 14
        && letters.iter().skip(1).all(u8::is_ascii_lowercase)
        && letters.iter().any(is_vowel)
        && letters.split(is_vowel).all(|consonants| consonants.len() < 4)
}
