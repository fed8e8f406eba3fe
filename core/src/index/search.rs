//! GIN and vector indexes.

use crate::Result;
use crate::storage::{Decoder, Encoder};
use crate::types::{Modifier, Type, Value};

pub struct SearchSpec;

impl SearchSpec {
    pub fn new(_method: &str, _keys: &[(Type, Modifier, Option<&str>)], _options: &[(&str, &str)]) -> Result<Self> {
        todo!()
    }
}

#[derive(Clone)]
pub struct SearchIndex;

impl SearchIndex {
    pub fn build(_: &SearchSpec, _: &mut dyn Iterator<Item = Result<(Vec<Value>, Vec<u8>)>>) -> Result<SearchIndex> {
        todo!()
    }
    pub fn check(&self, _: &mut dyn Iterator<Item = Result<(Vec<Value>, Vec<u8>)>>) -> Result<()> {
        todo!()
    }
    pub fn insert(&mut self, _keys: &[Value], _row_key: &[u8]) -> Result<()> {
        todo!()
    }
    pub fn remove(&mut self, _keys: &[Value], _row_key: &[u8]) -> Result<()> {
        todo!()
    }
    pub fn write(&self, _: &mut Encoder) {
        todo!()
    }
    pub fn read(_: &SearchSpec, _: &mut Decoder<'_>) -> Result<SearchIndex> {
        todo!()
    }
}
