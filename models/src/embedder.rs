//! Static embeddings: a text's vector is the mean of its tokens' vectors, scaled to length 1.

use safetensors::SafeTensors;

use crate::tensor::Tensor;
use crate::{Error, Tokenizer};

/// A model2vec- or WordLlama-style model.
pub struct StaticEmbedder {
    tokenizer: Tokenizer,
    unknown_id: Option<u32>,
    embeddings: Tensor,
    /// Where model2vec has merged tokens: each one's row, and its weight.
    mapping: Option<Tensor>,
    weights: Option<Tensor>,
}

impl StaticEmbedder {
    /// Reads a `tokenizer.json` and a safetensors file that has a matrix with a row for each token.
    pub fn new(tokenizer_json: &[u8], safetensors: &[u8]) -> Result<StaticEmbedder, Error> {
        let tokenizer = Tokenizer::from_json(tokenizer_json)?;
        let file = SafeTensors::deserialize(safetensors)
            .map_err(|error| Error(format!("the weights are not a valid safetensors file: {error}")))?;
        let matrices: Vec<_> =
            file.iter().filter(|(_, view)| view.shape().len() == 2 && !view.data().is_empty()).collect();
        let [(_, matrix)] = &matrices[..] else {
            return Err(Error(format!("the weights hold {} matrices, and a static model has one", matrices.len())));
        };
        let optional = |name| file.tensor(name).ok().map(|view| Tensor::new(&view)).transpose();
        let (embeddings, mapping, weights) = (Tensor::new(matrix)?, optional("mapping")?, optional("weights")?);
        let (rows, tokens) =
            (mapping.as_ref().unwrap_or(&embeddings).shape.first().copied().unwrap_or(0), tokenizer.vocabulary_size());
        if rows < tokens {
            return Err(Error(format!("the tokenizer has {tokens} tokens, but the weights have only {rows}")));
        }
        Ok(StaticEmbedder { unknown_id: tokenizer.unknown_id(), tokenizer, embeddings, mapping, weights })
    }

    /// A name that depends on the weights alone, the same in every binding.
    pub fn name(&self) -> String {
        format!("static-{:08x}", crc32fast::hash(&self.embeddings.bytes))
    }

    /// The length of its vectors.
    pub fn dimensions(&self) -> usize {
        self.embeddings.shape[1]
    }

    /// The vector of `text`; all zeros if it has no known token.
    pub fn embed(&self, text: &str) -> Result<Vec<f32>, Error> {
        let mut vector = vec![0.0_f32; self.dimensions()];
        for id in self.tokenizer.ids(text)?.into_iter().filter(|id| Some(*id) != self.unknown_id) {
            let entry = |tensor: &Option<Tensor>| tensor.as_ref()?.row(id as usize)?.next();
            let (row, weight) =
                (entry(&self.mapping).map_or(id as usize, |row| row as usize), entry(&self.weights).unwrap_or(1.0));
            for (sum, element) in vector.iter_mut().zip(self.embeddings.row(row).into_iter().flatten()) {
                *sum += weight * element;
            }
        }
        let length = vector.iter().map(|element| element * element).sum::<f32>().sqrt();
        if length > 0.0 {
            vector.iter_mut().for_each(|element| *element /= length);
        }
        Ok(vector)
    }
}
