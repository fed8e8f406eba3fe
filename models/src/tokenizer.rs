//! A Hugging Face `tokenizer.json`.

use crate::Error;

/// Splits text as a model does.
pub struct Tokenizer(tokenizers::Tokenizer);

impl Tokenizer {
    /// Reads a `tokenizer.json`. Its padding and truncation are turned off, since they would falsify counts.
    pub fn from_json(json: &[u8]) -> Result<Tokenizer, Error> {
        let unreadable = |error| Error(format!("the tokenizer is not a valid tokenizer.json: {error}"));
        let json = json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(json);
        let mut tokenizer = tokenizers::Tokenizer::from_bytes(json).map_err(unreadable)?;
        tokenizer.with_padding(None).with_truncation(None).map_err(unreadable)?;
        Ok(Tokenizer(tokenizer))
    }

    /// The number of tokens in `text`, without the special tokens that a model puts around it.
    pub fn count(&self, text: &str) -> Result<usize, Error> {
        Ok(self.ids(text)?.len())
    }

    pub(crate) fn ids(&self, text: &str) -> Result<Vec<u32>, Error> {
        let encoding =
            self.0.encode_fast(text, false).map_err(|error| Error(format!("cannot split the text: {error}")))?;
        Ok(encoding.get_ids().to_vec())
    }

    pub(crate) fn vocabulary_size(&self) -> usize {
        self.0.get_vocab_size(false)
    }

    /// The token that stands for anything outside the vocabulary.
    pub(crate) fn unknown_id(&self) -> Option<u32> {
        ["[UNK]", "<unk>"].iter().find_map(|token| self.0.token_to_id(token))
    }
}
