//! Full-text search: documents (`tsvector`), queries (`tsquery`), and the way from text to both.

pub mod bm25;
mod config;
mod document;
mod english;
mod fold;
pub mod headline;
mod matching;
mod mixed;
mod query;
pub mod rank;
pub mod rewrite;
mod spelling;
mod syntax;
pub mod tokenizer;

pub use config::{Config, Dictionary, DocumentBuilder, QuerySyntax};
pub use document::{Lexeme, Position, TsVector, TsVectorBuilder, Weight};
pub use query::{Node, Operator, Term, TsQuery, check_distance};
pub use spelling::Spelling;

/// Bytes in one lexeme. Longer words in text are skipped.
const MAX_LEXEME_BYTES: usize = 2046;

/// Appends a lexeme in single quotes, as both types print it.
fn write_quoted(lexeme: &str, out: &mut String) {
    out.push('\'');
    for character in lexeme.chars() {
        if matches!(character, '\'' | '\\') {
            out.push(character);
        }
        out.push(character);
    }
    out.push('\'');
}
