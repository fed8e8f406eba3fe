//! Exact token counts and a static embedder, from files that the user supplies. No weights ship with this crate.

mod embedder;
mod tensor;
mod tokenizer;

use std::fmt;

pub use embedder::StaticEmbedder;
pub use tokenizer::Tokenizer;

/// A file that is not what it should be, or a text that its tokenizer cannot split. Bindings report it as `22023`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(String);

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
