//! Folds case, accents and width, so that `É`, `e` + `´` and `Ｅ` all become `e`.
//!
//! Unicode's normalisation tables would add tens of kilobytes to the download. These few cover Latin (with Vietnamese
//! and pinyin), Greek, Cyrillic, Hebrew and Arabic vowel points, kana and Hangul.

/// The plain letter for each character from U+00C0, and from U+1E00; a point where there is none.
const LATIN: &[u8] = b"\
    aaaaaa.ceeeeiiiidnooooo.ouuuuy..aaaaaa.ceeeeiiiidnooooo.ouuuuy.yaaaaaaccccccccddddeeeeeeeeeegggg\
    gggghhhhiiiiiiiiii..jjkk.llllllllllnnnnnn...oooooo..rrrrrrssssssssttttttuuuuuuuuuuuuwwyyyzzzzzzs\
    bbbb...cc.ddd....ffg...ikkl..nnooo..pp.....ttttuu.vyyzz......................aaiioouuuuuuuuuu.aa\
    aa..ggggkkoooo..j...gg..nnaa..ooaaaaeeeeiiiioooorrrruuuusstt..hhnd..zzaaeeooooooooyylnt...acclts\
    z..b..eejj.qrryy";
const LATIN_ADDITIONAL: &[u8] = b"\
    aabbbbbbccddddddddddeeeeeeeeeeffgghhhhhhhhhhiiiikkkkkkllllllllmmmmmmnnnnnnnnoooooooopppprrrrrrrr\
    ssssssssssttttttttuuuuuuuuuuvvvvwwwwwwwwwwxxxxyyzzzzzzhtwya.....aaaaaaaaaaaaaaaaaaaaaaaaeeeeeeee\
    eeeeeeeeiiiioooooooooooooooooooooooouuuuuuuuuuuuuuyyyyyyyy....yy";

/// The full-width form of each character from U+FF66.
const HALF_WIDTH_KANA: &str =
    "ヲァィゥェォャュョッーアイウエオカキクケコサシスセソタチツテトナニヌネノハヒフヘホマミムメモヤユヨラリルレロワン";

/// Whether it is a combining mark, which continues the word before it.
pub(super) fn is_mark(character: char) -> bool {
    let is_indic_sign = matches!(character, '\u{900}'..='\u{dff}') && matches!(character as u32 & 0x7f, 0x3c | 0x4d);
    is_accent(character) || is_indic_sign || matches!(character, '\u{e47}'..='\u{e4e}' | '\u{3099}' | '\u{309a}')
}

/// Marks and invisible characters that folding drops.
fn is_accent(character: char) -> bool {
    matches!(character as u32,
        0x300..=0x36f | 0x483..=0x489 | 0x591..=0x5bd | 0x5bf | 0x5c1..=0x5c2 | 0x5c7 | 0x640 | 0x64b..=0x65f | 0x670
        | 0xad | 0x1ab0..=0x1aff | 0x1dc0..=0x1dff | 0x200c..=0x200d | 0x20d0..=0x20ff | 0xfe00..=0xfe0f
        | 0xfe20..=0xfe2f | 0x1f3fb..=0x1f3ff)
}

/// The lower case of one character, without regard to its neighbours.
pub(super) fn lower(character: char) -> char {
    character.to_lowercase().next().unwrap_or(character)
}

pub(super) fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let mut out = String::with_capacity(text.len());
    for character in text.chars().filter(|character| !is_accent(*character)).map(lower) {
        match character {
            'ß' => out.push_str("ss"),
            'æ' => out.push_str("ae"),
            'œ' => out.push_str("oe"),
            'þ' => out.push_str("th"),
            'ĳ' => out.push_str("ij"),
            'ﬀ'..='ﬄ' => out.push_str(["ff", "fi", "fl", "ffi", "ffl"][character as usize - 'ﬀ' as usize]),
            _ => match out.chars().next_back().and_then(|previous| compose(previous, character)) {
                Some(composed) => {
                    out.pop();
                    out.push(composed);
                }
                None => out.push(plain(character).unwrap_or(character)),
            },
        }
    }
    out
}

fn plain(character: char) -> Option<char> {
    let code = character as usize;
    let letter = |table: &[u8], first: usize| table.get(code - first).filter(|b| **b != b'.').map(|b| char::from(*b));
    match character {
        '\u{c0}'..='\u{24f}' => letter(LATIN, 0xc0),
        '\u{1e00}'..='\u{1eff}' => letter(LATIN_ADDITIONAL, 0x1e00),
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(character as u32 - 0xfee0),
        '\u{ff66}'..='\u{ff9d}' => HALF_WIDTH_KANA.chars().nth(code - 0xff66),
        '’' | 'ʼ' => Some('\''),
        '\u{390}'..='\u{671}' => {
            let index = "άέήίϊΐόύϋΰώςёѐѝآأإٱ".chars().position(|accented| accented == character)?;
            "αεηιιιουυυωσееиاااا".chars().nth(index)
        }
        _ => None,
    }
}

/// The one character for a kana and its voicing mark, or for Hangul spelled out in jamo.
fn compose(first: char, second: char) -> Option<char> {
    const SYLLABLES: u32 = 0xac00;
    let (code, next) = (first as u32, second as u32);
    let is_h_row = || "はひふへほハヒフヘホ".contains(first);
    let takes_voicing = || is_h_row() || "かきくけこさしすせそたちつてとカキクケコサシスセソタチツテト".contains(first);
    char::from_u32(match (code, next) {
        (0x30a6, 0x3099 | 0xff9e) => 'ヴ' as u32,
        (_, 0x3099 | 0xff9e) if takes_voicing() => code + 1,
        (_, 0x309a | 0xff9f) if is_h_row() => code + 2,
        (0x1100..=0x1112, 0x1161..=0x1175) => SYLLABLES + ((code - 0x1100) * 21 + next - 0x1161) * 28,
        (SYLLABLES..=0xd7a3, 0x11a8..=0x11c2) if (code - SYLLABLES).is_multiple_of(28) => code + next - 0x11a7,
        _ => return None,
    })
}
