//! A sorted run of entries in one buffer: a leaf of the tree, or the separators of a branch.
//!
//! ```text
//! | slot | slot | slot | →   free   ← | entry | (dead) | entry | entry |
//! slot:  head u32, place u16          entry: key length (7 bits) and value length (9 bits), key, value
//! ```
//!
//! Slots are in key order. A head is the four key bytes after the prefix that all keys of the page share, so a
//! search mostly compares integers in adjacent memory. An entry too long for that header lives in an allocation of
//! its own, which copies of the page share.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use super::Entry;
use super::bytes::{common_prefix, compare, equal, leading_word};

/// The weight at which a leaf splits. It is what a fork pays for each leaf that it changes.
pub const LEAF_BYTES: usize = 2048;

const SLOT: usize = 6;
const HEADER: usize = 2;
const MAX_INLINE_KEY: usize = (1 << 7) - 1;
const MAX_INLINE_VALUE: usize = (1 << 9) - 1;
/// Marks a place as an index into `large`.
const LARGE: usize = 1 << 15;
/// What a large entry counts for, which bounds the reference counts that copying a page touches.
const LARGE_WEIGHT: usize = 64;
/// Buffers grow by this much, so that half-full pages do not hold a full page's memory.
const GROWTH: usize = 512;

/// A key's length as four bytes, the key, and the value.
pub type LargeEntry = Arc<[u8]>;

#[derive(Clone, Default)]
pub struct Page {
    buffer: Box<[u8]>,
    large: Vec<LargeEntry>,
    /// The first eight bytes of some key that has the shared prefix.
    leading: u64,
    count: u16,
    /// Where the lowest entry begins.
    heap: u16,
    /// Bytes of removed entries above `heap`.
    dead: u16,
    /// How many leading bytes all keys are known to share.
    shared: u16,
    /// The position after the latest insertion, by which the tree recognises an ascending run.
    pub run_end: u16,
}

#[inline(always)]
fn is_inline(key: &[u8], value: &[u8]) -> bool {
    key.len() <= MAX_INLINE_KEY && value.len() <= MAX_INLINE_VALUE
}

/// What an entry adds to a page's [`Page::weight`].
#[inline(always)]
pub fn entry_weight(key: &[u8], value: &[u8]) -> usize {
    if is_inline(key, value) { SLOT + HEADER + key.len() + value.len() } else { LARGE_WEIGHT }
}

pub fn large_entry(key: &[u8], value: &[u8]) -> LargeEntry {
    [&(key.len() as u32).to_le_bytes(), key, value].concat().into()
}

pub fn split_large(entry: &[u8]) -> Entry<'_> {
    let key_length = u32::from_le_bytes([entry[0], entry[1], entry[2], entry[3]]);
    entry[4..].split_at(key_length as usize)
}

/// The lengths of the key and the value that follow an inline entry's header.
#[inline(always)]
pub fn inline_lengths(header: [u8; HEADER]) -> (usize, usize) {
    let header = usize::from(u16::from_le_bytes(header));
    (header & MAX_INLINE_KEY, header >> 7)
}

#[inline(always)]
fn head_of(slot: &[u8; SLOT]) -> u32 {
    u32::from_le_bytes([slot[0], slot[1], slot[2], slot[3]])
}

/// How many slots have a head below `head`. It reads every eighth and then one group, rather than bisecting, so that
/// its loads do not wait for each other.
#[inline(always)]
fn count_below(slots: &[[u8; SLOT]], head: u32) -> usize {
    let mut start = 0;
    for group in slots.as_chunks::<8>().0 {
        start += 8 * usize::from(head_of(&group[7]) < head);
    }
    let mut count = start;
    for slot in &slots[start..slots.len().min(start + 7)] {
        count += usize::from(head_of(slot) < head);
    }
    count
}

/// An entry as a page keeps it.
#[derive(Clone, Copy)]
pub enum Stored<'a> {
    /// With its header.
    Inline(&'a [u8]),
    Large(&'a LargeEntry),
}

impl Page {
    pub fn with_capacity(bytes: usize) -> Page {
        Page { buffer: vec![0; bytes].into(), heap: bytes as u16, ..Page::default() }
    }

    /// A page of `entries`, which are in key order, with `spare` bytes free.
    pub fn of(entries: &[Stored<'_>], spare: usize) -> Page {
        let size = |entry: &Stored<'_>| if let Stored::Inline(bytes) = entry { SLOT + bytes.len() } else { SLOT };
        let mut page = Page::with_capacity(entries.iter().map(size).sum::<usize>() + spare);
        for (at, entry) in entries.iter().enumerate() {
            let place = match entry {
                Stored::Inline(bytes) => {
                    let place = page.allocate(bytes.len());
                    page.buffer[place..place + bytes.len()].copy_from_slice(bytes);
                    place
                }
                Stored::Large(large) => page.keep_large(Arc::clone(large)),
            };
            page.set_place(at, place);
        }
        page.count = entries.len() as u16;
        if let Some(last) = entries.len().checked_sub(1) {
            page.set_shared(common_prefix(page.key(0), page.key(last)));
        }
        page
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        usize::from(self.count)
    }

    /// The bytes in use, with large entries at a nominal size.
    #[inline(always)]
    pub fn weight(&self) -> usize {
        self.used() + self.large.len() * (LARGE_WEIGHT - SLOT)
    }

    #[inline(always)]
    fn used(&self) -> usize {
        self.len() * SLOT + self.buffer.len() - usize::from(self.heap) - usize::from(self.dead)
    }

    #[inline(always)]
    fn place(&self, at: usize) -> usize {
        let slot = &self.buffer.as_chunks::<SLOT>().0[at];
        usize::from(u16::from_le_bytes([slot[4], slot[5]]))
    }

    #[inline(always)]
    fn set_place(&mut self, at: usize, place: usize) {
        self.buffer.as_chunks_mut::<SLOT>().0[at][4..].copy_from_slice(&(place as u16).to_le_bytes());
    }

    #[inline(always)]
    fn set_head(&mut self, at: usize, head: u32) {
        self.buffer.as_chunks_mut::<SLOT>().0[at][..4].copy_from_slice(&head.to_le_bytes());
    }

    #[inline(always)]
    fn lengths(&self, place: usize) -> (usize, usize) {
        inline_lengths([self.buffer[place], self.buffer[place + 1]])
    }

    #[inline(always)]
    pub fn entry(&self, at: usize) -> Entry<'_> {
        let place = self.place(at);
        if place >= LARGE {
            return split_large(&self.large[place - LARGE]);
        }
        let (key, value) = self.lengths(place);
        self.buffer[place + HEADER..place + HEADER + key + value].split_at(key)
    }

    #[inline(always)]
    pub fn key(&self, at: usize) -> &[u8] {
        self.entry(at).0
    }

    #[inline(always)]
    pub fn stored(&self, at: usize) -> Stored<'_> {
        let place = self.place(at);
        if place >= LARGE {
            return Stored::Large(&self.large[place - LARGE]);
        }
        let (key, value) = self.lengths(place);
        Stored::Inline(&self.buffer[place..place + HEADER + key + value])
    }

    /// How many entries from `at` on are plainly those of `other` from `other_at` on.
    pub fn count_same(&self, at: usize, other: &Page, other_at: usize) -> usize {
        let most = (self.len() - at).min(other.len() - other_at);
        let mut count = 0;
        while count < most {
            match (self.stored(at + count), other.stored(other_at + count)) {
                (Stored::Inline(a), Stored::Inline(b)) if equal(a, b) => count += 1,
                (Stored::Large(a), Stored::Large(b)) if Arc::ptr_eq(a, b) => count += 1,
                _ => break,
            }
        }
        count
    }

    pub fn stored_range(&self, range: Range<usize>) -> Vec<Stored<'_>> {
        range.map(|at| self.stored(at)).collect()
    }

    #[inline]
    fn head(&self, key: &[u8]) -> u32 {
        (leading_word(key.get(usize::from(self.shared)..).unwrap_or_default()) >> 32) as u32
    }

    /// The position of `key`, or where it would go. `leading` is its [`leading_word`].
    #[inline]
    pub fn search(&self, key: &[u8], leading: u64) -> Result<usize, usize> {
        let (count, shared) = (self.len(), usize::from(self.shared));
        let (side, head) = if shared <= 4 {
            let prefix = |word: u64| word >> 32 >> (32 - 8 * shared);
            (prefix(leading).cmp(&prefix(self.leading)), (leading << (8 * shared) >> 32) as u32)
        } else {
            (compare(&key[..shared.min(key.len())], &self.key(0)[..shared]), self.head(key))
        };
        match side {
            Ordering::Less => return Err(0),
            Ordering::Greater => return Err(count),
            Ordering::Equal => {}
        }
        let slots = &self.buffer.as_chunks::<SLOT>().0[..count];
        let (mut low, mut high) = (count_below(slots, head), count);
        // Heads rarely tie, so the first candidate is tried before the rest are bisected.
        let mut probe = low;
        while low < high && head_of(&slots[low]) == head {
            let order = match (head_of(&slots[probe]) == head).then(|| self.key(probe)) {
                None => Ordering::Greater,
                // The prefix and the head have matched all of a short key, so only the lengths can differ.
                Some(stored) if key.len() <= shared + 4 => stored.len().cmp(&key.len()),
                Some(stored) => compare(stored, key),
            };
            match order {
                Ordering::Less => low = probe + 1,
                Ordering::Equal => return Ok(probe),
                Ordering::Greater => high = probe,
            }
            probe = (low + high) / 2;
        }
        Err(low)
    }

    /// Puts an entry at the position that [`Page::search`] gave for it.
    pub fn insert(&mut self, at: usize, key: &[u8], value: &[u8]) {
        let (count, inline) = (self.len(), is_inline(key, value));
        let size = if inline { HEADER + key.len() + value.len() } else { 0 };
        if (count + 1) * SLOT + size > usize::from(self.heap) {
            self.make_room(SLOT + size);
        }
        let place = if inline {
            let place = self.allocate(size);
            let entry = &mut self.buffer[place..place + size];
            entry[..HEADER].copy_from_slice(&((key.len() | value.len() << 7) as u16).to_le_bytes());
            entry[HEADER..HEADER + key.len()].copy_from_slice(key);
            entry[HEADER + key.len()..].copy_from_slice(value);
            place
        } else {
            self.keep_large(large_entry(key, value))
        };
        if at < count {
            self.buffer.copy_within(at * SLOT..count * SLOT, (at + 1) * SLOT);
        }
        self.set_place(at, place);
        self.set_head(at, self.head(key));
        self.count += 1;
        self.run_end = at as u16 + 1;
        // A key between two others has the prefix that they share.
        if at == 0 || at == count {
            let shared = common_prefix(key, self.key(count - at));
            if count == 0 || shared < usize::from(self.shared) {
                self.set_shared(shared);
            }
        }
    }

    /// Replaces a value by one of the same length, if that needs no allocation.
    #[inline]
    pub fn overwrite(&mut self, at: usize, value: &[u8]) -> bool {
        let place = self.place(at);
        if place >= LARGE {
            return false;
        }
        let (key_length, value_length) = self.lengths(place);
        if value_length == value.len() {
            self.buffer[place + HEADER + key_length..][..value_length].copy_from_slice(value);
        }
        value_length == value.len()
    }

    pub fn remove(&mut self, at: usize) {
        let (place, count) = (self.place(at), self.len());
        if place >= LARGE {
            self.large.swap_remove(place - LARGE);
            if let Some(moved) = (0..count).find(|other| self.place(*other) == LARGE + self.large.len()) {
                self.set_place(moved, place);
            }
        } else {
            let (key, value) = self.lengths(place);
            let freed = if place == usize::from(self.heap) { &mut self.heap } else { &mut self.dead };
            *freed += (HEADER + key + value) as u16;
        }
        self.buffer.copy_within((at + 1) * SLOT..count * SLOT, at * SLOT);
        self.count -= 1;
        if self.count == 0 {
            self.shared = 0;
        }
    }

    #[inline(always)]
    fn allocate(&mut self, size: usize) -> usize {
        self.heap -= size as u16;
        usize::from(self.heap)
    }

    fn keep_large(&mut self, entry: LargeEntry) -> usize {
        self.large.push(entry);
        LARGE + self.large.len() - 1
    }

    /// Moves to a buffer with no dead entries and at least `needed` bytes free.
    fn make_room(&mut self, needed: usize) {
        let total = self.used() + needed;
        let capacity = if total < GROWTH { (2 * total).min(GROWTH) } else { total.next_multiple_of(GROWTH) };
        let mut buffer: Box<[u8]> = vec![0; capacity].into();
        let slots = self.len() * SLOT;
        buffer[..slots].copy_from_slice(&self.buffer[..slots]);
        let old = std::mem::replace(&mut self.buffer, buffer);
        (self.heap, self.dead) = (capacity as u16, 0);
        for at in 0..self.len() {
            let from = self.place(at);
            if from < LARGE {
                let (key, value) = inline_lengths([old[from], old[from + 1]]);
                let size = HEADER + key + value;
                let to = self.allocate(size);
                self.buffer[to..to + size].copy_from_slice(&old[from..from + size]);
                self.set_place(at, to);
            }
        }
    }

    fn set_shared(&mut self, shared: usize) {
        self.shared = shared.min(usize::from(u16::MAX)) as u16;
        self.leading = leading_word(self.key(0));
        for at in 0..self.len() {
            self.set_head(at, self.head(self.key(at)));
        }
    }
}
