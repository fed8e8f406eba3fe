//! A word's bytes as two integers, so that looking it up, sorting it and storing it call neither `memcpy` nor `memcmp`.
//! In WebAssembly, each such call costs more than the rest of that work.

/// The bytes of a word, which has no zeros. Spellings order as their bytes do.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Spelling {
    /// The first 16 bytes, big-endian and padded with zeros.
    head: Head,
    /// The others, which few words have.
    rest: Option<Box<[u8]>>,
}

pub type Head = (u64, u64);

const HEAD_BYTES: usize = 16;

#[inline(always)]
fn pack(bytes: &[u8]) -> u64 {
    if let Some(word) = bytes.first_chunk() {
        return u64::from_be_bytes(*word);
    }
    let mut word = 0;
    for byte in bytes {
        word = word << 8 | u64::from(*byte);
    }
    word.unbounded_shl(64 - 8 * bytes.len() as u32)
}

/// Turns each capital among eight ASCII bytes to lower case.
#[inline(always)]
fn lower_ascii(word: u64) -> u64 {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let (from_a, past_z) = (word + EACH * (0x80 - u64::from(b'A')), word + EACH * (0x7f - u64::from(b'Z')));
    word | (from_a & !past_z & (EACH * 0x80)) >> 2
}

impl Spelling {
    #[inline(always)]
    pub fn new(bytes: &[u8]) -> Spelling {
        let second = if bytes.len() > 8 { pack(&bytes[8..]) } else { 0 };
        let rest = if bytes.len() > HEAD_BYTES { Some(bytes[HEAD_BYTES..].into()) } else { None };
        Spelling { head: (pack(bytes), second), rest }
    }

    #[inline(always)]
    pub fn lower_case(word: &str) -> Spelling {
        match Spelling::new(word.as_bytes()) {
            Spelling { head: (first, second), rest: None } if (first | second) & 0x8080_8080_8080_8080 == 0 => {
                Spelling::from_head((lower_ascii(first), lower_ascii(second)))
            }
            _ => Spelling::new(word.chars().map(super::fold::lower).collect::<String>().as_bytes()),
        }
    }

    #[inline(always)]
    pub fn from_head(head: Head) -> Spelling {
        Spelling { head, rest: None }
    }

    /// The first eight bytes.
    #[inline(always)]
    pub fn leading_bytes(&self) -> u64 {
        self.head.0
    }

    /// All of a word of at most 16 bytes.
    #[inline(always)]
    pub fn as_head(&self) -> Option<Head> {
        if self.rest.is_none() { Some(self.head) } else { None }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        match (self.head, &self.rest) {
            (_, Some(rest)) => HEAD_BYTES + rest.len(),
            ((first, 0), None) => 8 - first.trailing_zeros() as usize / 8,
            ((_, second), None) => HEAD_BYTES - second.trailing_zeros() as usize / 8,
        }
    }

    /// Writes the word at the start of `out`, and zeros after it up to 16 bytes.
    #[inline(always)]
    pub fn write(&self, out: &mut [u8]) {
        if let [first, second, ..] = out.as_chunks_mut().0 {
            (*first, *second) = (self.head.0.to_be_bytes(), self.head.1.to_be_bytes());
        }
        if let Some(rest) = &self.rest {
            out[HEAD_BYTES..][..rest.len()].copy_from_slice(rest);
        }
    }

    pub fn append_to(&self, out: &mut Vec<u8>) {
        let start = out.len();
        out.resize(start + self.len().max(HEAD_BYTES), 0);
        self.write(&mut out[start..]);
        out.truncate(start + self.len());
    }

    pub fn to_text(&self) -> String {
        let mut bytes = Vec::new();
        self.append_to(&mut bytes);
        String::from_utf8(bytes).unwrap_or_default()
    }
}
