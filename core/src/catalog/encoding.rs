//! An object's stored form: postcard, after its length.

use postcard::de_flavors::{Flavor, Slice};
use serde::Deserialize;

use super::{Object, is_temporary};
use crate::Result;
use crate::storage::bytes::{put_bytes, take_bytes};
use crate::storage::damaged;

/// The call stack that reading one object may use.
const MAX_STACK_BYTES: usize = 256 << 10;

/// Input that gives out once reading it has recursed too far, as damaged bytes could make a nested type do.
struct Shallow<'a> {
    input: Slice<'a>,
    stack_start: usize,
}

#[inline(never)]
fn stack_position() -> usize {
    let marker = 0_u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}

impl<'a> Flavor<'a> for Shallow<'a> {
    type Remainder = &'a [u8];
    type Source = &'a [u8];

    #[inline(never)]
    fn pop(&mut self) -> postcard::Result<u8> {
        if stack_position().abs_diff(self.stack_start) > MAX_STACK_BYTES {
            return Err(postcard::Error::DeserializeBadEncoding);
        }
        self.input.pop()
    }

    fn size_hint(&self) -> Option<usize> {
        self.input.size_hint()
    }

    fn try_take_n(&mut self, count: usize) -> postcard::Result<&'a [u8]> {
        self.input.try_take_n(count)
    }

    fn finalize(self) -> postcard::Result<&'a [u8]> {
        self.input.finalize()
    }
}

impl Object {
    pub fn write(&self, out: &mut Vec<u8>) {
        // Postcard fails only on sequences of unknown length, and an object has none.
        put_bytes(out, &postcard::to_allocvec(self).unwrap_or_default());
    }

    /// Reads what [`Object::write`] wrote from the front of `input`.
    pub fn read(input: &mut &[u8]) -> Result<Object> {
        let input = Shallow { input: Slice::new(take_bytes(input)?), stack_start: stack_position() };
        let object = Object::deserialize(&mut postcard::Deserializer::from_flavor(input));
        object.ok().filter(Object::is_well_formed).ok_or_else(|| damaged("schema object"))
    }

    /// Whether the positions that it holds are in range.
    fn is_well_formed(&self) -> bool {
        let Object::PropertyGraph(graph) = self else { return !is_temporary(self.id()) };
        let mut ends = graph.elements.iter().flat_map(|element| element.ends.iter().flatten());
        !is_temporary(graph.id) && ends.all(|end| end.vertex < graph.elements.len())
    }
}
