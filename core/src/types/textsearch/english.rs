//! English stop words and Snowball stems.
//!
//! Stemming a word costs ten times what finding it does, and text repeats its words, so recent answers are kept in a
//! small table where each word has one possible slot.

use std::cell::RefCell;
use std::hash::BuildHasher;

use frostem::{Algorithm, Stemmer};
use rustc_hash::FxBuildHasher;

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
const CACHE_SLOTS: usize = 1 << 14;
const CACHED_WORD_BYTES: usize = 15;

/// A word and its stem, padded with zeros.
#[derive(Clone, Copy, Default)]
struct Slot {
    word: [u8; 16],
    stem: [u8; CACHED_WORD_BYTES],
    stem_length: u8,
    is_stop_word: bool,
}

thread_local! {
    static RECENT: RefCell<Vec<Slot>> = RefCell::new(vec![Slot::default(); CACHE_SLOTS]);
}

pub(super) fn is_stop_word(word: &str) -> bool {
    STOP_WORDS.binary_search(&word).is_ok()
}

/// Replaces a lower-case word with its stem, and says whether it was a stop word.
pub(super) fn stem(word: &mut String) -> bool {
    if word.len() > CACHED_WORD_BYTES {
        return word.len() <= MAX_STEMMED_BYTES && stem_afresh(word);
    }
    let mut key = [0; 16];
    key[..word.len()].copy_from_slice(word.as_bytes());
    RECENT.with_borrow_mut(|slots| {
        let slot = &mut slots[FxBuildHasher.hash_one(u128::from_le_bytes(key)) as usize % CACHE_SLOTS];
        if u128::from_le_bytes(slot.word) == u128::from_le_bytes(key) {
            // A stem is nearly always the start of its word, so few bytes need replacing.
            let stem = &slot.stem[..usize::from(slot.stem_length)];
            let shared = word.floor_char_boundary(stem.iter().zip(key).take_while(|(a, b)| *a == b).count());
            word.truncate(shared);
            if shared < stem.len() {
                word.push_str(std::str::from_utf8(&stem[shared..]).unwrap_or_default());
            }
            return slot.is_stop_word;
        }
        let is_stop_word = stem_afresh(word);
        if let Some(stem) = slot.stem.get_mut(..word.len()) {
            stem.copy_from_slice(word.as_bytes());
            (slot.word, slot.stem_length, slot.is_stop_word) = (key, word.len() as u8, is_stop_word);
        }
        is_stop_word
    })
}

fn stem_afresh(word: &mut String) -> bool {
    let is_stop_word = is_stop_word(word);
    let stem = Stemmer::new(Algorithm::English).stem(word).into_owned();
    word.clear();
    word.push_str(&stem);
    is_stop_word
}
