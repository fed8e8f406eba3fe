//! Frames: numbered, checksummed runs of bytes that say where they end.
//!
//! ```text
//! length u64 | number u64 | CRC-32 of those | body | CRC-32 of the body
//! ```
//!
//! The header has a checksum of its own so that a damaged length is not mistaken for a frame that was cut short.

const HEADER: usize = 20;
const CHECKSUM: usize = 4;

/// Leaves room for a header at the end of `out`, and says where it is. The body goes after it.
pub fn open(out: &mut Vec<u8>) -> usize {
    out.extend_from_slice(&[0; HEADER]);
    out.len() - HEADER
}

/// Completes the frame that [`open`] began at `start`.
pub fn close(out: &mut Vec<u8>, start: usize, number: u64) {
    let (header, body) = out[start..].split_at_mut(HEADER);
    header[..8].copy_from_slice(&(body.len() as u64).to_le_bytes());
    header[8..16].copy_from_slice(&number.to_le_bytes());
    let checksums = [&header[..16], body].map(|bytes| crc32fast::hash(bytes).to_le_bytes());
    header[16..].copy_from_slice(&checksums[0]);
    out.extend_from_slice(&checksums[1]);
}

/// What is at the front of some bytes.
pub enum Frame<'a> {
    Whole {
        number: u64,
        body: &'a [u8],
        rest: &'a [u8],
    },
    /// A frame whose end is missing.
    Short,
    /// A frame that fails a checksum. Any next frame starts in `rest`.
    Damaged {
        rest: &'a [u8],
    },
}

pub fn read(bytes: &[u8]) -> Frame<'_> {
    let Some((header, after)) = bytes.split_first_chunk::<HEADER>() else { return Frame::Short };
    if crc32fast::hash(&header[..16]).to_le_bytes() != header[16..] {
        return Frame::Damaged { rest: &bytes[1..] };
    }
    let [length, number] = [0, 1].map(|field| u64::from_le_bytes(header.as_chunks().0[field]));
    let Some((body, after)) = usize::try_from(length).ok().and_then(|length| after.split_at_checked(length)) else {
        return Frame::Short;
    };
    match after.split_first_chunk::<CHECKSUM>() {
        None => Frame::Short,
        Some((checksum, rest)) if crc32fast::hash(body).to_le_bytes() == *checksum => {
            Frame::Whole { number, body, rest }
        }
        Some((_, rest)) => Frame::Damaged { rest },
    }
}

/// Whether the header of a frame starts anywhere in `bytes`.
pub fn occurs_in(bytes: &[u8]) -> bool {
    // Real lengths and numbers are not zero and have their top bytes clear, which rules out most places cheaply.
    let plausible = |it: &&[u8]| it[6..8] == [0; 2] && it[14..16] == [0; 2] && it[..6] != [0; 6];
    bytes.windows(HEADER).filter(plausible).any(|it| crc32fast::hash(&it[..16]).to_le_bytes() == it[16..])
}
