//! A persistent array of fixed-width rows of 32-bit words.
//!
//! Rows lie 16 to a chunk and chunks 64 to a group, so reading one is three array steps, cloning shares the root, and
//! the first write after a clone copies one chunk and two short arrays of pointers. A chunk of zeros is not kept.

use std::sync::Arc;

use crate::Result;
use crate::storage::{Decoder, Encoder, damaged};

const CHUNK_ROWS: usize = 16;
const GROUP_CHUNKS: usize = 64;

type Chunk = Option<Arc<[u32]>>;
type Group = Arc<[Chunk; GROUP_CHUNKS]>;

#[derive(Clone)]
pub struct Slab {
    width: usize,
    groups: Arc<Vec<Group>>,
}

/// A row's group, its chunk in the group, and its place in the chunk.
#[inline(always)]
fn locate(row: u32) -> (usize, usize, usize) {
    let chunk = row as usize / CHUNK_ROWS;
    (chunk / GROUP_CHUNKS, chunk % GROUP_CHUNKS, row as usize % CHUNK_ROWS)
}

impl Slab {
    pub fn new(width: usize) -> Slab {
        Slab { width, groups: Arc::default() }
    }

    /// More than any row that was written.
    pub fn capacity(&self) -> usize {
        self.groups.len().saturating_mul(GROUP_CHUNKS * CHUNK_ROWS)
    }

    /// `None` stands for a row of zeros.
    #[inline(always)]
    pub fn get(&self, row: u32) -> Option<&[u32]> {
        let (group, chunk, place) = locate(row);
        self.groups.get(group)?[chunk].as_ref()?.get(place * self.width..(place + 1) * self.width)
    }

    /// Writes `words` and fills the rest of the row with zeros.
    pub fn set(&mut self, row: u32, words: &[u32]) {
        let (group, chunk, place) = locate(row);
        let groups = Arc::make_mut(&mut self.groups);
        if groups.len() <= group {
            groups.resize_with(group + 1, || Arc::new([const { None }; GROUP_CHUNKS]));
        }
        let slot = &mut Arc::make_mut(&mut groups[group])[chunk];
        let chunk =
            Arc::make_mut(slot.get_or_insert_with(|| std::iter::repeat_n(0, CHUNK_ROWS * self.width).collect()));
        let (written, rest) = chunk[place * self.width..][..self.width].split_at_mut(words.len());
        written.copy_from_slice(words);
        rest.fill(0);
        if words.is_empty() && chunk.iter().all(|word| *word == 0) {
            *slot = None;
        }
    }

    /// Each row is written without its trailing zeros.
    pub fn write(&self, encoder: &mut Encoder) {
        let write_chunk = |encoder: &mut Encoder, chunk: &[u32]| {
            for row in chunk.chunks(self.width) {
                let used = row.iter().rposition(|word| *word != 0).map_or(0, |last| last + 1);
                encoder.varint(used as u64 * 4);
                encoder.out.extend(row[..used].iter().flat_map(|word| word.to_le_bytes()));
            }
        };
        encoder.varint(self.groups.len() as u64);
        for group in self.groups.iter() {
            encoder.shared(group, |encoder| {
                for chunk in group.iter() {
                    encoder.varint(chunk.is_some().into());
                    chunk.iter().for_each(|chunk| encoder.shared(chunk, |encoder| write_chunk(encoder, chunk)));
                }
            });
        }
    }

    pub fn read(width: usize, decoder: &mut Decoder<'_>) -> Result<Slab> {
        let read_group = |decoder: &mut Decoder<'_>| {
            let mut chunks = [const { None }; GROUP_CHUNKS];
            for chunk in &mut chunks {
                if decoder.varint()? != 0 {
                    *chunk = Some(decoder.shared(|decoder| read_chunk(width, decoder))?);
                }
            }
            Ok(Arc::new(chunks))
        };
        let groups = (0..decoder.count()?).map(|_| decoder.shared(read_group)).collect::<Result<Vec<Group>>>()?;
        // A reference could lead to a chunk of another slab.
        if groups.iter().flat_map(|group| group.iter().flatten()).any(|chunk| chunk.len() != CHUNK_ROWS * width) {
            return Err(damaged("vector index"));
        }
        Ok(Slab { width, groups: Arc::new(groups) })
    }
}

fn read_chunk(width: usize, decoder: &mut Decoder<'_>) -> Result<Arc<[u32]>> {
    let mut chunk: Arc<[u32]> = std::iter::repeat_n(0, CHUNK_ROWS * width).collect();
    for row in Arc::make_mut(&mut chunk).chunks_mut(width) {
        let (words, rest) = decoder.bytes()?.as_chunks();
        if words.len() > width || !rest.is_empty() {
            return Err(damaged("vector index"));
        }
        row.iter_mut().zip(words).for_each(|(word, bytes)| *word = u32::from_le_bytes(*bytes));
    }
    Ok(chunk)
}
