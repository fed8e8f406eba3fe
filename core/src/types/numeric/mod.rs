//! Numeric.

use crate::Result;
use crate::types::Datum;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Numeric();

impl Datum for Numeric {
    fn encode(&self, _out: &mut Vec<u8>) {
        todo!()
    }
    fn decode(_bytes: &[u8]) -> Result<Self> {
        todo!()
    }
    fn encode_key(&self, _out: &mut Vec<u8>) {
        todo!()
    }
    fn heap_bytes(&self) -> usize {
        todo!()
    }
}
