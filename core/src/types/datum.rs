//! What storage asks of a type that has a representation of its own.

use crate::Result;

/// A value with a stored form and a key form. `Ord` is SQL's order. Both forms are part of the file format.
pub trait Datum: Ord + Sized {
    /// Appends the stored form. The caller records its length.
    fn encode(&self, out: &mut Vec<u8>);

    /// Reads what `encode` wrote. Damaged bytes give `XX001`, here or on use, and never a panic.
    fn decode(bytes: &[u8]) -> Result<Self>;

    /// Appends bytes that compare as the values do. Equal values give equal bytes, and no key is a prefix of another.
    fn encode_key(&self, out: &mut Vec<u8>);

    /// Roughly the bytes held outside the value itself, for the query memory limit.
    fn heap_bytes(&self) -> usize;
}
