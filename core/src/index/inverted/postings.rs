//! Posting lists: for one term, the rows that hold it, ascending by row number.
//!
//! A list is a run of tree entries under its key, each a block of at most 64 postings:
//!
//! ```text
//! key, last row number  →  block                                      a full block
//! key, AFTER            →  padding, rows, occurrences, block, zeros   the tail: totals, and the block new rows join
//! block = postings, last row, greatest count, shortest length at counts 1, 2 and more, (gap, count, length)…
//! ```
//!
//! All numbers are varints. A new row has the highest number so far, so adding it rewrites one short entry. The header
//! lets a search step over a block, or bound its best score, without reading its postings.

use crate::Result;
use crate::storage::bytes::{equal, put_varint, take_varint};
use crate::storage::{Iter, Tree, TreeBuilder, damaged, key};

const BLOCK_POSTINGS: u32 = 64;

/// The row number of an exhausted cursor.
pub const END: u64 = u64::MAX;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Posting {
    pub row: u64,
    /// How often the term occurs in the row's value, and the number of words in that value.
    pub count: u32,
    pub length: u32,
}

#[derive(Clone, Copy, Default)]
pub struct Header {
    postings: u32,
    pub last_row: u64,
    greatest_count: u32,
    /// 0 where no posting has that count.
    shortest: [u32; 3],
}

impl Header {
    fn read(input: &mut &[u8]) -> Header {
        let (postings, last_row, greatest_count) = (number(input) as u32, number(input), number(input) as u32);
        let shortest = [number(input) as u32, number(input) as u32, number(input) as u32];
        Header { postings, last_row, greatest_count, shortest }
    }

    /// Counts and lengths such that no posting of the block scores above the best of them.
    pub fn best_cases(&self) -> impl Iterator<Item = (u32, u32)> {
        [1, 2, self.greatest_count].into_iter().zip(self.shortest).filter(|(_, length)| *length > 0)
    }
}

/// A varint, read without a `Result` because scoring reads millions. Damaged bytes give wrong rows, which the lookup
/// of their keys then reports.
#[inline(always)]
fn number(input: &mut &[u8]) -> u64 {
    match *input {
        [byte @ ..0x80, rest @ ..] => {
            *input = rest;
            u64::from(*byte)
        }
        [low, high @ ..0x80, rest @ ..] => {
            *input = rest;
            u64::from(low & 0x7f) | u64::from(*high) << 7
        }
        _ => long_number(input),
    }
}

fn long_number(input: &mut &[u8]) -> u64 {
    if input.is_empty() {
        return 0;
    }
    take_varint(input).unwrap_or_else(|_| {
        *input = &[];
        0
    })
}

#[inline(always)]
fn next_posting(previous_row: u64, input: &mut &[u8]) -> Posting {
    Posting {
        row: previous_row.saturating_add(number(input)),
        count: number(input) as u32,
        length: number(input) as u32,
    }
}

/// A block being written.
#[derive(Default)]
pub struct Block {
    header: Header,
    body: Vec<u8>,
}

impl Block {
    /// Adds a posting for a row after all others.
    pub fn push(&mut self, posting: Posting) {
        let header = &mut self.header;
        if self.body.capacity() == 0 {
            self.body = Vec::with_capacity(24);
        }
        put_varint(&mut self.body, posting.row.saturating_sub(header.last_row));
        put_varint(&mut self.body, posting.count.into());
        put_varint(&mut self.body, posting.length.into());
        (header.postings, header.last_row) = (header.postings.saturating_add(1), posting.row);
        header.greatest_count = header.greatest_count.max(posting.count);
        let shortest = &mut header.shortest[posting.count.clamp(1, 3) as usize - 1];
        *shortest = if *shortest == 0 { posting.length } else { posting.length.min(*shortest) };
    }

    fn write(&self, out: &mut Vec<u8>) {
        let Header { postings, last_row, greatest_count, shortest: [once, twice, often] } = self.header;
        for number in [postings.into(), last_row, greatest_count.into(), once.into(), twice.into(), often.into()] {
            put_varint(out, number);
        }
        out.extend_from_slice(&self.body);
    }

    /// The stored block `bytes` without `row`, and the posting taken out.
    fn without(mut bytes: &[u8], row: u64) -> Result<(Block, Posting)> {
        Header::read(&mut bytes);
        let (mut block, mut posting, mut removed) = (Block::default(), Posting::default(), None);
        while !bytes.is_empty() {
            posting = next_posting(posting.row, &mut bytes);
            if posting.row == row { removed = Some(posting) } else { block.push(posting) }
        }
        Ok((block, removed.ok_or_else(|| damaged("posting list"))?))
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Totals {
    pub rows: u64,
    pub occurrences: u64,
}

impl Totals {
    /// Reads the start of a tail, and leaves its block.
    fn read(input: &mut &[u8]) -> Totals {
        let padding = number(input) as usize;
        *input = &input[..input.len().saturating_sub(padding)];
        Totals { rows: number(input), occurrences: number(input) }
    }

    pub fn of(tree: &Tree, list: &[u8]) -> Totals {
        Totals::read(&mut tree.get(&[list, &[key::AFTER]].concat()).unwrap_or_default())
    }
}

/// The last entry of a list.
#[derive(Default)]
struct Tail {
    totals: Totals,
    block: Block,
}

impl Tail {
    /// Replaces this with the stored tail `bytes`, which are empty for a new list.
    fn load(&mut self, mut bytes: &[u8]) {
        self.totals = Totals::read(&mut bytes);
        self.block.header = Header::read(&mut bytes);
        self.block.body.clear();
        self.block.body.extend_from_slice(bytes);
    }

    /// Adds a posting. If the block was full, gives its last row and its stored form.
    #[inline(always)]
    fn push(&mut self, posting: Posting) -> Option<(u64, Vec<u8>)> {
        let full = if self.block.header.postings >= BLOCK_POSTINGS { Some(self.seal()) } else { None };
        self.block.push(posting);
        self.totals.rows = self.totals.rows.saturating_add(1);
        self.totals.occurrences = self.totals.occurrences.saturating_add(posting.count.into());
        full
    }

    fn seal(&mut self) -> (u64, Vec<u8>) {
        let mut value = Vec::with_capacity(self.block.body.len() + 16);
        self.block.write(&mut value);
        self.block.body.clear();
        (std::mem::take(&mut self.block.header).last_row, value)
    }

    /// A longer tail is padded, since the tree overwrites an entry in place only if its length is the same.
    fn write(&self, out: &mut Vec<u8>) {
        out.clear();
        out.push(0);
        put_varint(out, self.totals.rows);
        put_varint(out, self.totals.occurrences);
        self.block.write(out);
        let step = (out.len().next_power_of_two() / 4).clamp(1, 64);
        let padding = out.len().next_multiple_of(step) - out.len();
        out[0] = padding as u8;
        out.resize(out.len() + padding, 0);
    }
}

/// A whole list, gathered in memory.
#[derive(Default)]
pub struct ListBuilder {
    full_blocks: Vec<(u64, Vec<u8>)>,
    tail: Tail,
}

impl ListBuilder {
    #[inline(always)]
    pub fn push(&mut self, posting: Posting) {
        if let Some(block) = self.tail.push(posting) {
            self.full_blocks.push(block);
        }
    }

    /// Adds its entries under the key `list`. `buffer` is scratch space.
    pub fn finish(self, list: &mut Vec<u8>, buffer: &mut Vec<u8>, tree: &mut TreeBuilder) {
        self.full_blocks.iter().for_each(|(last_row, block)| tree.push(&block_key(list, *last_row), block));
        self.tail.write(buffer);
        list.push(key::AFTER);
        tree.push(list, buffer);
    }
}

fn block_key(list: &[u8], last_row: u64) -> Vec<u8> {
    let mut out = Vec::with_capacity(list.len() + 9);
    out.extend_from_slice(list);
    key::encode_int(last_row.min(i64::MAX as u64) as i64, &mut out);
    out
}

/// Changes lists in a tree, reusing its buffers from one to the next.
#[derive(Default)]
pub struct Editor {
    tail: Tail,
    tail_key: Vec<u8>,
    value: Vec<u8>,
}

impl Editor {
    fn load(&mut self, tree: &Tree, list: &[u8]) {
        self.tail_key.clear();
        self.tail_key.extend_from_slice(list);
        self.tail_key.push(key::AFTER);
        self.tail.load(tree.get(&self.tail_key).unwrap_or_default());
    }

    fn save(&mut self, tree: &mut Tree) {
        self.tail.write(&mut self.value);
        tree.insert(&self.tail_key, &self.value);
    }

    pub fn append(&mut self, tree: &mut Tree, list: &[u8], posting: Posting) {
        self.load(tree, list);
        if let Some((last_row, block)) = self.tail.push(posting) {
            tree.insert(&block_key(list, last_row), &block);
        }
        self.save(tree);
    }

    pub fn remove(&mut self, tree: &mut Tree, list: &[u8], row: u64) -> Result<()> {
        let found = tree.first_from(&block_key(list, row)).filter(|(key, _)| key.starts_with(list));
        let (key, mut bytes) = found.ok_or_else(|| damaged("posting list"))?;
        self.load(tree, list);
        let in_tail = key == self.tail_key;
        if in_tail {
            Totals::read(&mut bytes);
        }
        let ((block, posting), key) = (Block::without(bytes, row)?, key.to_vec());
        if in_tail {
            self.tail.block = block;
        } else if block.body.is_empty() {
            tree.remove(&key);
        } else {
            // The key may now exceed the block's last row. It still separates the block from the next.
            self.value.clear();
            block.write(&mut self.value);
            tree.insert(&key, &self.value);
        }
        let totals = &mut self.tail.totals;
        totals.rows = totals.rows.saturating_sub(1);
        totals.occurrences = totals.occurrences.saturating_sub(posting.count.into());
        if totals.rows == 0 {
            tree.remove(&self.tail_key);
        } else {
            self.save(tree);
        }
        Ok(())
    }
}

/// Reads a list forward.
pub struct ListCursor<'a> {
    /// The tree, the list's key, and the entries after this block; `None` in the last block.
    source: Option<(&'a Tree, &'a [u8], Iter<'a>)>,
    pub header: Header,
    unread: &'a [u8],
    /// At row 0 before a block's first posting.
    pub current: Posting,
}

impl<'a> ListCursor<'a> {
    pub fn new(tree: &'a Tree, list: &'a [u8]) -> ListCursor<'a> {
        let source = Some((tree, list, tree.iter_from(list)));
        ListCursor { source, header: Header::default(), unread: &[], current: Posting::default() }
    }

    /// A cursor over one block of any size.
    pub fn over(block: &'a Block) -> ListCursor<'a> {
        ListCursor { source: None, header: block.header, unread: &block.body, current: Posting::default() }
    }

    /// Moves to the first block that reaches `row`, without reading its postings.
    #[inline(always)]
    pub fn seek_block(&mut self, row: u64) {
        if self.header.last_row < row {
            self.change_block(row);
        }
    }

    fn change_block(&mut self, row: u64) {
        const STEPS_BEFORE_SEEKING: usize = 4;
        let mut steps = 0;
        while self.header.last_row < row {
            let Some((tree, list, entries)) = &mut self.source else {
                self.header = Header { last_row: END, ..Header::default() };
                (self.unread, self.current.row) = (&[], END);
                return;
            };
            steps += 1;
            if steps == STEPS_BEFORE_SEEKING {
                *entries = tree.iter_from(&block_key(list, row));
            }
            let in_list = |(key, _): &(&[u8], &[u8])| key.get(..list.len()).is_some_and(|start| equal(start, list));
            let Some((key, mut bytes)) = entries.next().filter(in_list) else {
                self.source = None;
                continue;
            };
            if key.get(list.len()) == Some(&key::AFTER) {
                Totals::read(&mut bytes);
                self.source = None;
            }
            self.header = Header::read(&mut bytes);
            (self.unread, self.current) = (bytes, Posting::default());
        }
    }

    /// Moves to the first posting at or after `row`, which is at least 1, and gives its row or [`END`].
    #[inline(always)]
    pub fn seek(&mut self, row: u64) -> u64 {
        self.seek_block(row);
        while self.current.row < row {
            if self.unread.is_empty() {
                self.current.row = END;
                break;
            }
            self.current = next_posting(self.current.row, &mut self.unread);
        }
        self.current.row
    }
}

impl Iterator for ListCursor<'_> {
    type Item = Posting;

    fn next(&mut self) -> Option<Posting> {
        (self.seek(self.current.row.checked_add(1)?) != END).then_some(self.current)
    }
}
