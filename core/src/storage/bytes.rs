//! Comparing byte strings a word at a time, and variable-length integers.
//!
//! WebAssembly has no `memcmp` instruction, and the library's is a loop over single bytes.

use std::cmp::Ordering;

use super::damaged;
use crate::Result;

/// How many leading bytes `a` and `b` share.
#[inline(always)]
pub fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    let mut shared = 0;
    for (x, y) in a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0) {
        let different = u64::from_le_bytes(*x) ^ u64::from_le_bytes(*y);
        if different != 0 {
            return shared + different.trailing_zeros() as usize / 8;
        }
        shared += 8;
    }
    shared + a[shared..].iter().zip(&b[shared..]).take_while(|(x, y)| x == y).count()
}

#[inline(always)]
pub fn compare(a: &[u8], b: &[u8]) -> Ordering {
    let shared = common_prefix(a, b);
    a.get(shared).cmp(&b.get(shared))
}

#[inline(always)]
pub fn equal(a: &[u8], b: &[u8]) -> bool {
    // The last word overlaps the one before, so that no odd bytes are left to compare one by one.
    let (Some(x), Some(y)) = (a.last_chunk(), b.last_chunk()) else {
        return a.len() == b.len() && common_prefix(a, b) == a.len();
    };
    let mut different = u64::from_le_bytes(*x) ^ u64::from_le_bytes(*y);
    let (mut a, mut b, same_length) = (a, b, a.len() == b.len());
    while let (0, Some((x, a_rest)), Some((y, b_rest))) = (different, a.split_first_chunk(), b.split_first_chunk()) {
        (different, a, b) = (u64::from_le_bytes(*x) ^ u64::from_le_bytes(*y), a_rest, b_rest);
    }
    same_length && different == 0
}

/// The first eight bytes as a big-endian number, padded with zeros.
#[inline(always)]
pub fn leading_word(bytes: &[u8]) -> u64 {
    if let Some(word) = bytes.first_chunk() {
        return u64::from_be_bytes(*word);
    }
    if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        let (first, last) = (u64::from(u32::from_be_bytes(*first)), u64::from(u32::from_be_bytes(*last)));
        return first << 32 | last << (64 - 8 * bytes.len());
    }
    bytes.iter().enumerate().fold(0, |word, (at, byte)| word | u64::from(*byte) << (56 - 8 * at))
}

/// Appends `number` seven bits a byte, low bits first.
#[inline]
pub fn put_varint(out: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

/// Appends the length of `bytes`, then them.
#[inline]
pub fn put_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    put_varint(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

/// Appends what `write` appends, after its length.
#[inline]
pub fn put_measured(out: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) {
    out.push(0);
    let start = out.len();
    write(out);
    fill_in_length(out, start);
}

fn fill_in_length(out: &mut Vec<u8>, start: usize) {
    let (length, end) = (out.len() - start, out.len());
    if length < 0x80 {
        out[start - 1] = length as u8;
        return;
    }
    put_varint(out, length as u64);
    let mut prefix = [0; 10];
    let width = out.len() - end;
    prefix[..width].copy_from_slice(&out[end..]);
    out.pop();
    out.copy_within(start..end, start + width - 1);
    out[start - 1..start - 1 + width].copy_from_slice(&prefix[..width]);
}

/// Reads what [`put_varint`] wrote from the front of `input`.
#[inline]
pub fn take_varint(input: &mut &[u8]) -> Result<u64> {
    let mut number = 0;
    for (at, byte) in input.iter().take(10).enumerate() {
        number |= u64::from(byte & 0x7f) << (7 * at);
        if *byte < 0x80 {
            *input = &input[at + 1..];
            return Ok(number);
        }
    }
    Err(damaged("number"))
}

/// Reads `count` bytes from the front of `input`.
#[inline(always)]
pub fn take<'a>(input: &mut &'a [u8], count: usize) -> Result<&'a [u8]> {
    let (taken, rest) = input.split_at_checked(count).ok_or_else(|| damaged("length"))?;
    *input = rest;
    Ok(taken)
}

/// Reads what [`put_bytes`] wrote from the front of `input`.
#[inline]
pub fn take_bytes<'a>(input: &mut &'a [u8]) -> Result<&'a [u8]> {
    let length = take_varint(input)?;
    take(input, usize::try_from(length).unwrap_or(usize::MAX))
}
