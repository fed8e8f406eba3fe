//! `tsvector`: sorted, distinct lexemes, each with its positions.
//!
//! The value in memory is its stored form, so reading a row copies bytes and parses nothing. All numbers are
//! little-endian:
//!
//! ```text
//! count: u32 | count × (end of entry << 9 | number of positions): u32 | count × (positions: u16…, text)
//! ```

use std::cmp::Ordering;
use std::sync::Arc;

use super::{MAX_LEXEME_BYTES, Spelling, write_quoted};
use crate::Result;
use crate::types::Datum;

const COUNT_BITS: u32 = 9;
const MAX_ENTRY_BYTES: usize = (1 << (32 - COUNT_BITS)) - 1;
const MAX_POSITIONS: usize = 256;
/// Words in the text of one document.
const MAX_OCCURRENCES: usize = 4_000_000;

/// A label on a position, from `D` (0, the default) to `A` (3).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Weight(u8);

impl Weight {
    pub const DESCENDING: [Weight; 4] = [Weight(3), Weight(2), Weight(1), Weight(0)];

    pub fn from_letter(letter: char) -> Option<Weight> {
        let letter = letter.to_ascii_uppercase();
        ('A'..='D').contains(&letter).then(|| Weight(b'D' - letter as u8))
    }

    pub fn letter(self) -> char {
        char::from(b'D' - self.0)
    }

    pub fn index(self) -> usize {
        usize::from(self.0)
    }

    /// This weight's bit in a set of weights.
    pub fn bit(self) -> u8 {
        1 << self.0
    }
}

/// A word's place in its document, and its weight. Orders by place, then weight.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position(u16);

impl Position {
    /// Later words all share this place.
    pub const LAST: u32 = 16_383;

    pub fn new(place: u32, weight: Weight) -> Position {
        Position((place.min(Position::LAST) as u16) << 2 | u16::from(weight.0))
    }

    pub fn place(self) -> u32 {
        u32::from(self.0 >> 2)
    }

    pub fn weight(self) -> Weight {
        Weight(self.0 as u8 & 3)
    }
}

/// A `tsvector`: a document reduced to its lexemes. Cloning shares them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TsVector(Arc<[u8]>);

/// One lexeme of a [`TsVector`].
#[derive(Clone, Copy, Debug)]
pub struct Lexeme<'a> {
    bytes: &'a [u8],
    positions: &'a [[u8; 2]],
}

impl<'a> Lexeme<'a> {
    /// The normalised word.
    pub fn text(&self) -> &'a str {
        std::str::from_utf8(self.bytes).unwrap_or("\u{fffd}")
    }

    /// How often it occurs. A lexeme without positions counts once.
    pub fn count(&self) -> u32 {
        self.positions.len().max(1) as u32
    }

    /// Where it occurs, counting words from 1, in ascending order.
    pub fn positions(&self) -> impl Iterator<Item = u16> + use<'a> {
        self.weighted_positions().map(|position| position.place() as u16)
    }

    pub(crate) fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    pub(crate) fn has_positions(&self) -> bool {
        !self.positions.is_empty()
    }

    pub(crate) fn weighted_positions(&self) -> impl Iterator<Item = Position> + use<'a> {
        self.positions.iter().map(|bytes| Position(u16::from_le_bytes(*bytes)))
    }
}

impl TsVector {
    /// The distinct lexemes, in byte order.
    pub fn lexemes(&self) -> impl ExactSizeIterator<Item = Lexeme<'_>> {
        let layout = Layout::of(&self.0);
        (0..layout.table.len()).map(move |index| layout.lexeme(index))
    }

    /// The number of words: the sum of every lexeme's [`count`](Lexeme::count).
    pub fn length(&self) -> u32 {
        Layout::of(&self.0).table.iter().map(|entry| split_entry(entry).1.max(1) as u32).sum()
    }

    /// The lexeme `text`, or with `prefix` all that start with it.
    pub(crate) fn find<'a>(&'a self, text: &'a str, prefix: bool) -> impl Iterator<Item = Lexeme<'a>> {
        let (layout, text) = (Layout::of(&self.0), text.as_bytes());
        let (mut low, mut high) = (0, layout.table.len());
        while low < high {
            let middle = low.midpoint(high);
            if layout.lexeme(middle).bytes < text { low = middle + 1 } else { high = middle }
        }
        (low..layout.table.len())
            .map(move |index| layout.lexeme(index))
            .take_while(move |lexeme| if prefix { lexeme.bytes.starts_with(text) } else { lexeme.bytes == text })
    }

    pub(crate) fn write(&self, out: &mut String) {
        for (index, lexeme) in self.lexemes().enumerate() {
            if index > 0 {
                out.push(' ');
            }
            write_quoted(lexeme.text(), out);
            for (index, position) in lexeme.weighted_positions().enumerate() {
                out.push(if index == 0 { ':' } else { ',' });
                out.push_str(itoa::Buffer::new().format(position.place()));
                if position.weight() != Weight::default() {
                    out.push(position.weight().letter());
                }
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Layout<'a> {
    table: &'a [[u8; 4]],
    entries: &'a [u8],
}

impl<'a> Layout<'a> {
    fn read(bytes: &'a [u8]) -> Option<Layout<'a>> {
        let (count, rest) = bytes.split_first_chunk()?;
        let (table, entries) = rest.split_at_checked((u32::from_le_bytes(*count) as usize).checked_mul(4)?)?;
        Some(Layout { table: table.as_chunks().0, entries })
    }

    fn of(bytes: &'a [u8]) -> Layout<'a> {
        Layout::read(bytes).unwrap_or(Layout { table: &[], entries: &[] })
    }

    fn is_sound(&self) -> bool {
        let mut start = 0;
        let fits = self.table.iter().map(split_entry).all(|(end, positions)| {
            let holds_text = start + positions * 2 < end;
            start = end;
            holds_text
        });
        fits && start == self.entries.len()
    }

    #[inline(always)]
    fn lexeme(&self, index: usize) -> Lexeme<'a> {
        let start = if index == 0 { 0 } else { split_entry(&self.table[index - 1]).0 };
        let (end, positions) = split_entry(&self.table[index]);
        let (positions, bytes) = self.entries[start..end].split_at(positions * 2);
        Lexeme { bytes, positions: positions.as_chunks().0 }
    }
}

/// The end of an entry, and its number of positions.
#[inline(always)]
fn split_entry(entry: &[u8; 4]) -> (usize, usize) {
    let entry = u32::from_le_bytes(*entry) as usize;
    (entry >> COUNT_BITS, entry & ((1 << COUNT_BITS) - 1))
}

/// Collects occurrences of lexemes in any order.
pub struct TsVectorBuilder {
    occurrences: Vec<(Spelling, Option<Position>)>,
    max_positions: usize,
}

impl Default for TsVectorBuilder {
    fn default() -> TsVectorBuilder {
        TsVectorBuilder { occurrences: Vec::new(), max_positions: MAX_POSITIONS }
    }
}

impl TsVectorBuilder {
    /// A builder for about `bytes` of running text, of which PostgreSQL keeps one position fewer a lexeme.
    pub(super) fn for_text(bytes: usize) -> TsVectorBuilder {
        TsVectorBuilder { occurrences: Vec::with_capacity(bytes.min(1 << 16) / 4), max_positions: MAX_POSITIONS - 1 }
    }

    /// Adds one occurrence of a lexeme, which must not be empty.
    #[inline(always)]
    pub(super) fn push(&mut self, lexeme: Spelling, position: Option<Position>) {
        // One too many is enough for `finish` to refuse.
        if self.occurrences.len() <= MAX_OCCURRENCES {
            self.occurrences.push((lexeme, position));
        }
    }

    /// Adds a lexeme with all of `positions`, or bare if there are none.
    pub fn push_all(&mut self, lexeme: &[u8], positions: &mut dyn Iterator<Item = Position>) {
        let lexeme = Spelling::new(&lexeme[..lexeme.len().min(MAX_LEXEME_BYTES + 1)]);
        positions.take(4 * MAX_POSITIONS).for_each(|position| self.push(lexeme.clone(), Some(position)));
        self.push(lexeme, None);
    }

    /// The occurrences in order. They are sorted as integers, by their first 38 bits and then their index, and
    /// only those few that this leaves out of order are sorted again in full.
    fn sorted(&self) -> Vec<&(Spelling, Option<Position>)> {
        const INDEX_MASK: u64 = (1 << 26) - 1;
        const _: () = assert!(MAX_OCCURRENCES as u64 <= INDEX_MASK);
        let key = |(index, (lexeme, _)): (u64, &(Spelling, _))| lexeme.leading_bytes() & !INDEX_MASK | index;
        let mut keys: Vec<u64> = (0..).zip(&self.occurrences).map(key).collect();
        keys.sort_unstable();
        let mut sorted: Vec<_> = keys.iter().map(|key| &self.occurrences[(key & INDEX_MASK) as usize]).collect();
        let mut start = 0;
        for end in 1..=keys.len() {
            if keys.get(end).is_none_or(|next| next ^ keys[start] > INDEX_MASK) {
                if end - start > 1 {
                    sorted[start..end].sort_unstable();
                }
                start = end;
            }
        }
        sorted
    }

    pub fn finish(self) -> Result<TsVector> {
        let too_long = || err!(PROGRAM_LIMIT_EXCEEDED, "string is too long for tsvector (max {MAX_ENTRY_BYTES} bytes)");
        if self.occurrences.len() > MAX_OCCURRENCES {
            return Err(too_long());
        }
        let sorted = self.sorted();
        let groups = || sorted.chunk_by(|a, b| a.0 == b.0);
        let (mut count, mut text_bytes) = (0, 0);
        for group in groups() {
            if group[0].0.len() > MAX_LEXEME_BYTES {
                bail!(PROGRAM_LIMIT_EXCEEDED, "word is too long (max {MAX_LEXEME_BYTES} bytes)");
            }
            (count, text_bytes) = (count + 1, text_bytes + group[0].0.len());
        }
        // A spelling is written 16 bytes at a time.
        let mut out = vec![0; 4 + 4 * count + text_bytes + 2 * sorted.len() + 16];
        let (header, entries) = out.split_at_mut(4 + 4 * count);
        let header = header.as_chunks_mut().0;
        header[0] = (count as u32).to_le_bytes();
        let mut end = 0;
        for (index, group) in groups().enumerate() {
            let positions = write_positions(group, entries[end..].as_chunks_mut().0, self.max_positions);
            end += 2 * positions;
            group[0].0.write(&mut entries[end..]);
            end += group[0].0.len();
            header[1 + index] = ((end as u32) << COUNT_BITS | positions as u32).to_le_bytes();
        }
        if end > MAX_ENTRY_BYTES { Err(too_long()) } else { Ok(TsVector(out[..4 + 4 * count + end].into())) }
    }
}

/// Writes up to `limit` of the sorted positions of one lexeme, each place once at its highest weight. Gives their number.
#[inline(always)]
fn write_positions(group: &[&(Spelling, Option<Position>)], out: &mut [[u8; 2]], limit: usize) -> usize {
    let (mut count, mut last_place) = (0, None);
    for position in group.iter().filter_map(|occurrence| occurrence.1) {
        count += usize::from(last_place.replace(position.place()) != Some(position.place()));
        if count > limit {
            return limit;
        }
        out[count - 1] = position.0.to_le_bytes();
    }
    count
}

impl Ord for TsVector {
    fn cmp(&self, other: &TsVector) -> Ordering {
        let (mut left, mut right) = (Vec::new(), Vec::new());
        if self != other {
            self.encode_key(&mut left);
            other.encode_key(&mut right);
        }
        left.cmp(&right)
    }
}

impl PartialOrd for TsVector {
    fn partial_cmp(&self, other: &TsVector) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Datum for TsVector {
    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.0);
    }

    fn decode(bytes: &[u8]) -> Result<TsVector> {
        if !Layout::read(bytes).is_some_and(|layout| layout.is_sound()) {
            bail!(DATA_CORRUPTED, "a stored tsvector is damaged");
        }
        Ok(TsVector(bytes.into()))
    }

    /// PostgreSQL orders documents by the size they have there, then lexeme by lexeme, with positions descending.
    fn encode_key(&self, out: &mut Vec<u8>) {
        let size = self.lexemes().fold(0, |size, lexeme| match lexeme.positions.len() {
            0 => size + 4 + lexeme.bytes.len(),
            positions => (size + 4 + lexeme.bytes.len()).next_multiple_of(2) + 2 + 2 * positions,
        });
        out.extend((size as u32).to_be_bytes());
        out.extend((self.lexemes().len() as u32).to_be_bytes());
        for lexeme in self.lexemes() {
            out.push(u8::from(!lexeme.has_positions()));
            out.extend_from_slice(lexeme.bytes);
            out.push(0);
            out.extend((!(lexeme.positions.len() as u16)).to_be_bytes());
            out.extend(lexeme.weighted_positions().flat_map(|position| (!position.0).to_be_bytes()));
        }
    }

    fn heap_bytes(&self) -> usize {
        self.0.len()
    }
}
