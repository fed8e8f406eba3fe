//! What the wording of a turn says about its worth, and what kind of answer a query wants. The words are English; in
//! other languages only questions and capitals are seen, and the rest count alike for every turn.

use super::dates::MONTHS;

const TIME_WORDS: [&str; 24] = [
    "yesterday",
    "today",
    "tonight",
    "tomorrow",
    "ago",
    "last",
    "next",
    "week",
    "weeks",
    "weekend",
    "month",
    "months",
    "year",
    "years",
    "recently",
    "since",
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
    "days",
];
const FIRST_PERSON: [&str; 5] = ["i", "my", "me", "we", "our"];
/// A long text is judged by its start.
const MAX_BYTES: usize = 2000;

/// Each is from 0 to 1.
#[derive(Clone, Copy, Default)]
pub struct Cues {
    /// The share of the text that is in questions.
    pub asks: f64,
    /// People state facts about themselves in the first person.
    pub personal: f64,
    /// Names other than those of the speakers.
    pub names: f64,
    pub tells_time: f64,
}

fn is_one_of(word: &str, list: &[&str]) -> bool {
    list.iter().any(|listed| listed.eq_ignore_ascii_case(word))
}

impl Cues {
    /// `is_speaker` tells whether a capitalised word addresses someone in the conversation.
    pub fn of(text: &str, is_speaker: &dyn Fn(&str) -> bool) -> Cues {
        let text = &text[..text.floor_char_boundary(MAX_BYTES)];
        let (mut cues, mut asked_bytes) = (Cues::default(), 0);
        for sentence in text.split_inclusive(['.', '!', '?', '。', '！', '？', '\n']) {
            if sentence.ends_with(['?', '？']) {
                asked_bytes += sentence.len();
            }
            let words = sentence.split(|character: char| !character.is_alphanumeric()).filter(|word| !word.is_empty());
            for (index, word) in words.enumerate() {
                let is_name = index > 0 && word.len() > 1 && word.starts_with(char::is_uppercase);
                if word.len() <= 3 && is_one_of(word, &FIRST_PERSON) {
                    cues.personal += 1.0 / 3.0;
                } else if is_one_of(word, &TIME_WORDS) || (is_name && is_one_of(word, &MONTHS)) {
                    cues.tells_time = 1.0;
                }
                if is_name && !is_speaker(word) {
                    cues.names += 0.5;
                }
            }
        }
        let asks = asked_bytes as f64 / text.len().max(1) as f64;
        Cues { asks, personal: cues.personal.min(1.0), names: cues.names.min(1.0), ..cues }
    }
}

/// The kind of answer that a query asks for.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub time: bool,
    pub name: bool,
}

impl Wanted {
    pub fn by(query: &str) -> Wanted {
        let query = query.to_ascii_lowercase();
        let words: Vec<&str> =
            query.split(|character: char| !character.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let time = matches!(
            words
                .strip_prefix(&["in"])
                .or(words.strip_prefix(&["on"]))
                .or(words.strip_prefix(&["for"]))
                .unwrap_or(&words),
            ["when", ..] | ["how", "long", ..] | ["what" | "which", "year" | "month" | "day" | "date" | "time", ..]
        );
        Wanted { time, name: words.iter().any(|word| ["where", "which", "who", "name", "names"].contains(word)) }
    }
}
