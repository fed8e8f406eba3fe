//! The words that cannot be used freely as names. Every other keyword is recognised only where the grammar expects it.

/// Where a word may stand as a name without quotes.
#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    /// Anywhere.
    Free,
    /// As a column or table, but not as a function or type, for which it has syntax of its own.
    Column,
    /// As a function or type only.
    Function,
    /// Only after `AS` or a dot.
    Reserved,
}

const COLUMN_WORDS: &str = "between bigint bit boolean char character coalesce dec decimal exists extract float \
    greatest grouping inout int integer interval json json_array json_arrayagg json_exists json_object json_objectagg \
    json_query json_scalar json_serialize json_table json_value least merge_action national nchar none normalize nullif \
    numeric out overlay position precision real row setof smallint substring time timestamp treat trim values varchar \
    xmlattributes xmlconcat xmlelement xmlexists xmlforest xmlnamespaces xmlparse xmlpi xmlroot xmlserialize xmltable ";
const FUNCTION_WORDS: &str = "authorization binary collation concurrently cross current_schema freeze full ilike inner \
    is isnull join left like natural notnull outer overlaps right similar tablesample verbose ";
const RESERVED_WORDS: &str = "all analyse analyze and any array as asc asymmetric both case cast check collate column \
    constraint create current_catalog current_date current_role current_time current_timestamp current_user default \
    deferrable desc distinct do else end except false fetch for foreign from grant group having in initially intersect \
    into lateral leading limit localtime localtimestamp not null offset on only or order placing primary references \
    returning select session_user some symmetric system_user table then to trailing true union unique user using \
    variadic when where window with ";
const NEED_AS: &str = "array as char character create day except fetch filter for from grant group having hour ignore \
    intersect into isnull limit minute month notnull offset on order over overlaps precision respect returning second \
    to union varying where window with within without year";

const LISTS: [(&str, Class); 3] =
    [(COLUMN_WORDS, Class::Column), (FUNCTION_WORDS, Class::Function), (RESERVED_WORDS, Class::Reserved)];
const SLOTS: usize = 512;

/// An open-addressed table. An entry is 0, or a list's number from 1 in the top four bits over a word's offset in it.
static TABLE: [u16; SLOTS] = {
    let mut table = [0; SLOTS];
    let mut list = 0;
    while list < LISTS.len() {
        let words = LISTS[list].0.as_bytes();
        let (mut start, mut end) = (0, 0);
        while end < words.len() {
            if words[end] == b' ' {
                let mut slot = hash(words[start], words[end - 1], end - start);
                while table[slot] != 0 {
                    slot = (slot + 1) % SLOTS;
                }
                table[slot] = ((list + 1) << 12 | start) as u16;
                start = end + 1;
            }
            end += 1;
        }
        list += 1;
    }
    table
};

const fn hash(first: u8, last: u8, length: usize) -> usize {
    (first as usize * 149 + last as usize * 23 + length % SLOTS * 71) % SLOTS
}

/// The class of a word in lower case.
pub fn class_of(word: &str) -> Class {
    let bytes = word.as_bytes();
    let (Some(&first), Some(&last)) = (bytes.first(), bytes.last()) else { return Class::Free };
    let mut slot = hash(first, last, bytes.len());
    while TABLE[slot] != 0 {
        let (words, class) = LISTS[usize::from(TABLE[slot] >> 12) - 1];
        let candidate = &words.as_bytes()[usize::from(TABLE[slot] & 0xfff)..];
        if candidate.get(bytes.len()) == Some(&b' ') && candidate.starts_with(bytes) {
            return class;
        }
        slot = (slot + 1) % SLOTS;
    }
    Class::Free
}

/// Whether a word can label an output column only after `AS`.
pub fn needs_as(word: &str) -> bool {
    word == "from" || is_among(word, NEED_AS)
}

/// Whether `word` is one of the space-separated `words`.
pub fn is_among(word: &str, words: &str) -> bool {
    words.as_bytes().split(|byte| *byte == b' ').any(|candidate| candidate == word.as_bytes())
}
