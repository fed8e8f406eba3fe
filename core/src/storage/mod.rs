//! Ordered bytes: the copy-on-write B+tree, and the forms that rows and keys take in it.

mod archive;
mod build;
pub mod bytes;
#[cfg(test)]
mod codec_tests;
mod cursor;
mod diff;
pub mod frame;
pub mod key;
mod numbers;
mod page;
pub mod row;
#[cfg(test)]
mod tests;
mod tree;

pub use archive::{Decoder, Encoder};
pub use build::TreeBuilder;
pub use cursor::{Cursor, Iter};
pub use diff::Difference;
pub use numbers::NumberMap;
pub use tree::Tree;

/// A key and its value.
pub type Entry<'a> = (&'a [u8], &'a [u8]);

/// The error for stored bytes that cannot be what we wrote.
#[cold]
#[inline(never)]
pub fn damaged(what: &str) -> crate::Error {
    err!(DATA_CORRUPTED, "stored data is damaged: invalid {what}")
}
