//! English stop words and Snowball stems.
//!
//! Stemming a word costs far more than finding it, and text repeats its words, so recent answers are kept in a
//! table where each word has one possible slot.

use std::cell::RefCell;

use frostem::{Algorithm, Stemmer};

use super::spelling::{Head, Spelling};

/// Snowball's list, as PostgreSQL uses it.
#[rustfmt::skip]
const STOP_WORDS: [&str; 127] = [
    "a", "about", "above", "after", "again", "against", "all", "am", "an", "and", "any", "are", "as", "at", "be",
    "because", "been", "before", "being", "below", "between", "both", "but", "by", "can", "did", "do", "does",
    "doing", "don", "down", "during", "each", "few", "for", "from", "further", "had", "has", "have", "having", "he",
    "her", "here", "hers", "herself", "him", "himself", "his", "how", "i", "if", "in", "into", "is", "it", "its",
    "itself", "just", "me", "more", "most", "my", "myself", "no", "nor", "not", "now", "of", "off", "on", "once",
    "only", "or", "other", "our", "ours", "ourselves", "out", "over", "own", "s", "same", "she", "should", "so",
    "some", "such", "t", "than", "that", "the", "their", "theirs", "them", "themselves", "then", "there", "these",
    "they", "this", "those", "through", "to", "too", "under", "until", "up", "very", "was", "we", "were", "what",
    "when", "where", "which", "while", "who", "whom", "why", "will", "with", "you", "your", "yours", "yourself",
    "yourselves",
];

/// Longer words are kept as they are.
const MAX_STEMMED_BYTES: usize = 1000;
const CACHE_BITS: u32 = 15;

/// A word and its stem.
type Slot = (Head, Head);

/// Stands for the second half of a stop word's stem, which never has one. No text has this byte.
const STOP_MARK: u64 = 0xff;

thread_local! {
    static RECENT: RefCell<Vec<Slot>> = RefCell::new(vec![Slot::default(); 1 << CACHE_BITS]);
}

/// The stem of a lower-case word, and whether the word is a stop word.
#[inline(always)]
pub(super) fn stem(word: Spelling) -> (Spelling, bool) {
    let Some(head) = word.as_head() else { return stem_afresh(&word) };
    let hash = (head.0 ^ head.0 >> 29 ^ head.1.rotate_left(17)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    RECENT.with_borrow_mut(|slots| {
        let slot = &mut slots[(hash >> (64 - CACHE_BITS)) as usize];
        match *slot {
            (known, (stem, STOP_MARK)) if known == head => (Spelling::from_head((stem, 0)), true),
            (known, stem) if known == head => (Spelling::from_head(stem), false),
            _ => {
                let (stem, is_stop_word) = stem_afresh(&word);
                if let Some((first, second)) = stem.as_head() {
                    *slot = (head, (first, if is_stop_word { STOP_MARK } else { second }));
                }
                (stem, is_stop_word)
            }
        }
    })
}

#[inline(never)]
fn stem_afresh(word: &Spelling) -> (Spelling, bool) {
    if word.len() > MAX_STEMMED_BYTES {
        return (word.clone(), false);
    }
    let text = word.to_text();
    let is_stop_word = STOP_WORDS.binary_search_by(|known| known.bytes().cmp(text.bytes())).is_ok();
    (Spelling::new(Stemmer::new(Algorithm::English).stem(&text).as_bytes()), is_stop_word)
}
