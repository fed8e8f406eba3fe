//! Finds the speakers that a query names.

use std::ops::Range;

use coppice_core::Text;

pub struct Mention {
    pub speaker: Text,
    bytes: Range<usize>,
}

/// Scripts that put no space between words start about here.
const FIRST_UNSPACED: char = '\u{2e80}';

fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() && character < FIRST_UNSPACED
}

fn find_word(text: &str, word: &str) -> Option<Range<usize>> {
    let ranges = text.match_indices(word).map(|(start, _)| start..start + word.len());
    ranges.into_iter().find(|range| {
        !word.is_empty()
            && !text[..range.start].ends_with(is_word_character)
            && !text[range.end..].starts_with(is_word_character)
    })
}

/// The speakers named in full or by first name, in the query's order. A name that has lost its capital counts only if
/// there is no other, so that "what will Dana do" is about Dana and not Will.
pub fn named_in(query: &str, speakers: &[Text]) -> Vec<Mention> {
    let folded_query = query.to_ascii_lowercase();
    let mut mentions: Vec<Mention> = Vec::new();
    for speaker in speakers {
        let name = speaker.as_str().to_ascii_lowercase();
        let first_name = name.split_whitespace().next().filter(|first| !["a", "an", "the"].contains(first));
        if let Some(bytes) = find_word(&folded_query, &name).or_else(|| find_word(&folded_query, first_name?)) {
            // Of two names that start together, the longer is the one meant.
            let is_before = |other: &Mention| (other.bytes.start, bytes.end) <= (bytes.start, other.bytes.end);
            mentions.insert(mentions.partition_point(is_before), Mention { speaker: speaker.clone(), bytes });
        }
    }
    let is_sure = |mention: &Mention| {
        !query[mention.bytes.clone()].starts_with(char::is_lowercase) || mention.speaker.starts_with(char::is_lowercase)
    };
    if mentions.iter().any(is_sure) {
        mentions.retain(is_sure);
    }
    mentions
}

/// `query` without the names, unless they are all that it has.
pub fn remove(query: &str, mentions: &[Mention]) -> String {
    let mut kept = String::new();
    let mut from = 0;
    for Mention { bytes, .. } in mentions {
        let Some(before) = query.get(from..bytes.start) else { continue };
        kept.push_str(before.strip_suffix(' ').unwrap_or(before));
        from = bytes.end
            + ["'s", "’s"]
                .iter()
                .find(|suffix| query[bytes.end..].starts_with(**suffix))
                .map_or(0, |suffix| suffix.len());
    }
    kept.push_str(&query[from..]);
    if mentions.is_empty() || !kept.contains(char::is_alphanumeric) {
        query.to_string()
    } else {
        kept.trim().to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_and_removes_names() {
        let speakers = ["Will", "Dana Lee", "Dana Wu", "Al", "小明", "elise"].map(Text::from);
        let check = |query: &str, first: Option<&str>, rest: &str| {
            let mentions = named_in(query, &speakers);
            assert_eq!(mentions.first().map(|mention| mention.speaker.as_str()), first, "{query}");
            assert_eq!(remove(query, &mentions), rest);
        };
        check("What will Dana Wu's dog eat?", Some("Dana Wu"), "What will dog eat?");
        check("did al call dana?", Some("Al"), "did call?");
        check("Did Elise see Al?", Some("elise"), "Did see?");
        check("Always allergic", None, "Always allergic");
        check("小明喜欢什么", Some("小明"), "喜欢什么");
        check("Al?", Some("Al"), "Al?");
    }
}
