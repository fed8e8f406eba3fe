//! A byte buffer for many small writes.
//!
//! In wasm a copy whose length is not a constant is a call into the runtime, which costs more than the rest of a small
//! cell. So the bytes beyond the end are kept initialised, and a short write is one or two fixed-size stores.

pub struct Buffer {
    bytes: Vec<u8>,
    length: usize,
}

impl Buffer {
    pub const fn new() -> Buffer {
        Buffer { bytes: Vec::new(), length: 0 }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.length
    }

    pub fn address(&self) -> usize {
        self.bytes.as_ptr().expose_provenance()
    }

    /// Empties it, and lets go of the memory that a large result took.
    #[inline(always)]
    pub fn clear(&mut self) {
        const RESTING_BYTES: usize = 1 << 20;
        if self.bytes.len() > RESTING_BYTES {
            self.bytes = Vec::new();
        }
        self.length = 0;
    }

    /// Makes sure that `count` bytes follow the end.
    #[inline(always)]
    pub fn reserve(&mut self, count: usize) {
        if self.bytes.len() - self.length < count {
            self.grow(count);
        }
    }

    #[cold]
    fn grow(&mut self, count: usize) {
        let size = self.length + self.length / 4 + count + 1024;
        self.bytes.reserve_exact(size - self.bytes.len());
        self.bytes.resize(size, 0);
    }

    #[inline(always)]
    pub fn put<const N: usize>(&mut self, bytes: [u8; N]) {
        self.reserve(N);
        self.length += N;
        self.patch(self.length - N, bytes);
    }

    #[inline(always)]
    pub fn patch<const N: usize>(&mut self, at: usize, bytes: [u8; N]) {
        if let Some(place) = self.bytes[at..].first_chunk_mut() {
            *place = bytes;
        }
    }

    /// Appends `bytes`, and says whether they are all ASCII.
    #[inline(always)]
    pub fn put_slice(&mut self, bytes: &[u8]) -> bool {
        const SHORT: usize = 64;
        self.reserve(bytes.len());
        let start = self.length;
        self.length += bytes.len();
        let mut all = 0;
        match bytes.last_chunk::<8>() {
            _ if bytes.len() > SHORT => {
                self.bytes[start..self.length].copy_from_slice(bytes);
                return bytes.is_ascii();
            }
            Some(last) => {
                for (nth, word) in bytes.as_chunks::<8>().0.iter().enumerate() {
                    self.patch(start + 8 * nth, *word);
                    all |= u64::from_le_bytes(*word);
                }
                self.patch(self.length - 8, *last);
                all |= u64::from_le_bytes(*last);
            }
            None => {
                for (place, byte) in self.bytes[start..].iter_mut().zip(bytes) {
                    *place = *byte;
                    all |= u64::from(*byte);
                }
            }
        }
        all & 0x8080_8080_8080_8080 == 0
    }
}
