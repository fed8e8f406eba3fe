//! Word finding for the `mixed` configuration, which needs no dictionary and no knowledge of the text's language.
//!
//! Where a script puts spaces between words, a word is a run of letters and digits. Where it does not (Chinese,
//! Japanese, Thai), or glues particles on (Korean), every character is a word and so is every adjacent pair: `花生酱`
//! gives `花`, `花生`, `生`, `生酱` and `酱`. A word of any length is then found as the phrase of its pairs.

use super::Spelling;
use super::fold::is_mark;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Piece {
    /// A run of letters and digits.
    Word,
    /// One character of an unspaced script, or an emoji.
    Character,
    Separator,
}

fn is_unspaced(character: char) -> bool {
    matches!(character as u32,
        0xe01..=0xe4e | 0xe81..=0xecd | 0x1000..=0x103f | 0x1100..=0x11ff | 0x1780..=0x17d3 | 0x3005..=0x3007
        | 0x3041..=0x3096 | 0x309d..=0x309f | 0x30a1..=0x30fa | 0x30fc..=0x31ff | 0x3400..=0x4dbf | 0x4e00..=0x9fff
        | 0xac00..=0xd7ff | 0xf900..=0xfaff | 0xff66..=0xff9f | 0x20000..=0x3ffff)
}

fn is_emoji(character: char) -> bool {
    matches!(character as u32, 0x2600..=0x27bf | 0x2b50 | 0x1f1e6..=0x1f3fa | 0x1f400..=0x1faff)
}

#[inline]
fn is_word_character(character: char) -> bool {
    if character.is_ascii() {
        return character.is_ascii_alphanumeric();
    }
    !is_unspaced(character) && (character.is_alphanumeric() || is_mark(character))
}

/// Splits the first piece off `text`, which may be folded or as written.
#[inline]
pub(super) fn split_piece(text: &str) -> Option<(Piece, &str, &str)> {
    let first = text.chars().next()?;
    let after_first = &text[first.len_utf8()..];
    let (piece, rest) = if is_word_character(first) {
        let rest = &after_first[after_first.bytes().take_while(u8::is_ascii_alphanumeric).count()..];
        if rest.starts_with(' ') {
            (Piece::Word, rest)
        } else {
            let rest = rest.trim_start_matches(is_word_character);
            (Piece::Word, skip_contraction(rest).unwrap_or(rest))
        }
    } else if !first.is_ascii() && (is_unspaced(first) || is_emoji(first)) {
        (Piece::Character, after_first.trim_start_matches(|next| is_mark(next) && !is_unspaced(next)))
    } else {
        (Piece::Separator, after_first)
    };
    Some((piece, &text[..text.len() - rest.len()], rest))
}

/// Skips an English ending such as `'s` or `'ll`. Any other apostrophe separates words, as in `l'école`.
fn skip_contraction(text: &str) -> Option<&str> {
    let ending = text.strip_prefix(['\'', '’'])?;
    let rest = ending.trim_start_matches(is_word_character);
    let ending = &ending[..ending.len() - rest.len()];
    ["s", "t", "d", "m", "ll", "re", "ve"].iter().any(|known| ending.eq_ignore_ascii_case(known)).then_some(rest)
}

/// A folded word without its ending: `dana's` is `dana`. A negative keeps its `t`, so `won't` is not `won`.
/// Also says whether it was such a negative.
#[inline(always)]
pub(super) fn base_word(word: &str) -> (Spelling, bool) {
    match word.as_bytes() {
        [base @ .., b'\'', b't'] => (Spelling::new(&[base, b"t"].concat()), true),
        [base @ .., b'\'', _] | [base @ .., b'\'', _, _] | base => (Spelling::new(base), false),
    }
}

/// The pair that starts `text`, if its first two characters are of an unspaced script.
pub(super) fn leading_pair(text: &str) -> Option<&str> {
    let mut characters = text.chars();
    let is_pair = is_unspaced(characters.next()?) && is_unspaced(characters.next()?);
    is_pair.then(|| &text[..text.len() - characters.as_str().len()])
}
