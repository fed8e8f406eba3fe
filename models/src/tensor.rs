//! A tensor of a safetensors file, kept in its own type so that a model takes no more memory than its file.

use half::{bf16, f16};
use safetensors::Dtype;
use safetensors::tensor::TensorView;

use crate::Error;

pub struct Tensor {
    pub shape: Vec<usize>,
    pub bytes: Vec<u8>,
    width: usize,
    decode: fn(&[u8]) -> f32,
}

fn array<const N: usize>(bytes: &[u8]) -> [u8; N] {
    bytes.try_into().unwrap_or([0; N])
}

impl Tensor {
    pub fn new(view: &TensorView<'_>) -> Result<Tensor, Error> {
        let decode: fn(&[u8]) -> f32 = match view.dtype() {
            Dtype::F16 => |bytes| f16::from_le_bytes(array(bytes)).to_f32(),
            Dtype::BF16 => |bytes| bf16::from_le_bytes(array(bytes)).to_f32(),
            Dtype::F32 => |bytes| f32::from_le_bytes(array(bytes)),
            Dtype::F64 => |bytes| f64::from_le_bytes(array(bytes)) as f32,
            Dtype::I8 => |bytes| f32::from(i8::from_le_bytes(array(bytes))),
            Dtype::I32 => |bytes| i32::from_le_bytes(array(bytes)) as f32,
            Dtype::I64 => |bytes| i64::from_le_bytes(array(bytes)) as f32,
            other => return Err(Error(format!("the weights have the type {other}, which is not supported"))),
        };
        Ok(Tensor {
            shape: view.shape().to_vec(),
            bytes: view.data().to_vec(),
            width: view.dtype().bitsize() / 8,
            decode,
        })
    }

    /// The elements whose first index is `index`; `None` past the end.
    pub fn row(&self, index: usize) -> Option<impl Iterator<Item = f32>> {
        let length = self.bytes.len().checked_div(*self.shape.first()?).filter(|length| *length > 0)?;
        Some(self.bytes.chunks_exact(length).nth(index)?.chunks_exact(self.width).map(self.decode))
    }
}
