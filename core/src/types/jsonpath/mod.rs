//! JsonPath.

use crate::Result;
use crate::types::Datum;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct JsonPath();

impl JsonPath {
    pub(crate) fn parse(_text: &str) -> Result<JsonPath> {
        todo!()
    }
    /// The canonical text.
    pub fn as_str(&self) -> &str {
        todo!()
    }
}

impl Datum for JsonPath {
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
