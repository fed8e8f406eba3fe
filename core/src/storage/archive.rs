//! Writing structures that share parts, so that they share them again when read.
//!
//! A shared part is written in full where it is first met, after a zero, and is given the next number once it is
//! complete. Everywhere else it is just that number. A reference can therefore only point backward, never in a cycle.
//!
//! The reader trusts nothing: counts are checked against the bytes that remain, and a tree's order and shape are
//! checked as it is rebuilt.

use std::any::Any;
use std::sync::Arc;

use hashbrown::HashMap;
use rustc_hash::FxBuildHasher;

use super::build::{boundary, branch_over};
use super::bytes::{self, compare};
use super::page::{LEAF_BYTES, LargeEntry, Page, Stored, inline_lengths, large_entry, split_large};
use super::tree::{FANOUT, Node};
use super::{Tree, damaged};
use crate::Result;

/// No tree that fits in memory is taller.
const MAX_HEIGHT: u64 = 32;
/// The format's limits, which leave room to tune the sizes that we write.
const MAX_LEAF_BYTES: usize = 4 * LEAF_BYTES;
const MAX_CHILDREN: usize = 4 * FANOUT;

/// Writes a snapshot. Everything written must stay alive until it is done, since parts are known by address.
#[derive(Default)]
pub struct Encoder {
    pub out: Vec<u8>,
    numbers: HashMap<usize, u64, FxBuildHasher>,
}

impl Encoder {
    pub fn varint(&mut self, number: u64) {
        bytes::put_varint(&mut self.out, number);
    }

    /// Writes `bytes` after their length.
    pub fn bytes(&mut self, bytes: &[u8]) {
        bytes::put_bytes(&mut self.out, bytes);
    }

    /// Writes `part` with `write` the first time, and a reference to it after that. Calls may nest.
    pub fn shared<T: ?Sized>(&mut self, part: &Arc<T>, write: impl FnOnce(&mut Encoder)) {
        self.shared_at(Arc::as_ptr(part).addr(), write);
    }

    /// As [`Encoder::shared`], for the part at `address`.
    pub fn shared_at(&mut self, address: usize, write: impl FnOnce(&mut Encoder)) {
        if self.refer(address) {
            return;
        }
        write(self);
        self.number(address);
    }

    fn refer(&mut self, address: usize) -> bool {
        let number = self.numbers.get(&address).copied();
        self.varint(number.unwrap_or(0));
        number.is_some()
    }

    fn number(&mut self, address: usize) {
        self.numbers.insert(address, self.numbers.len() as u64 + 1);
    }

    pub fn tree(&mut self, tree: &Tree) {
        self.varint(tree.root.as_ref().map_or(0, |root| root.height() as u64 + 1));
        if let Some(root) = &tree.root {
            self.node(root);
        }
    }

    fn node(&mut self, node: &Node) {
        self.shared_at(node.address(), |this| match node {
            Node::Leaf(leaf) => this.leaf(leaf),
            Node::Branch(branch) => {
                this.varint(branch.children.len() as u64);
                branch.children.iter().for_each(|child| this.node(child));
            }
        });
    }

    /// Runs of inline entries, with one large entry between each run and the next.
    fn leaf(&mut self, leaf: &Page) {
        let mut entries = (0..leaf.len()).map(|at| leaf.stored(at));
        self.varint(leaf.len() as u64);
        loop {
            let mut large = None;
            bytes::put_measured(&mut self.out, |out| {
                for entry in entries.by_ref() {
                    match entry {
                        Stored::Inline(entry) => out.extend_from_slice(entry),
                        Stored::Large(entry) => return large = Some(entry),
                    }
                }
            });
            let Some(entry) = large else { return };
            self.shared(entry, |this| {
                let (key, value) = split_large(entry);
                this.bytes(key);
                this.bytes(value);
            });
        }
    }
}

/// Reads what an [`Encoder`] wrote. Any damage is `XX001`.
pub struct Decoder<'a> {
    /// What has not been read yet.
    pub input: &'a [u8],
    parts: Vec<Box<dyn Any>>,
}

impl<'a> Decoder<'a> {
    pub fn new(input: &'a [u8]) -> Decoder<'a> {
        Decoder { input, parts: Vec::new() }
    }

    pub fn varint(&mut self) -> Result<u64> {
        bytes::take_varint(&mut self.input)
    }

    /// A number of things that follow, each at least a byte long, so that it is safe to allocate for.
    pub fn count(&mut self) -> Result<usize> {
        let count = self.varint()?;
        if count > self.input.len() as u64 { Err(damaged("count")) } else { Ok(count as usize) }
    }

    pub fn bytes(&mut self) -> Result<&'a [u8]> {
        bytes::take_bytes(&mut self.input)
    }

    /// Reads what [`Encoder::shared`] wrote. `T` is the cheap handle, such as an `Arc`, that `read` makes.
    pub fn shared<T: Any + Clone>(&mut self, read: impl FnOnce(&mut Decoder<'a>) -> Result<T>) -> Result<T> {
        if let Some(number) = self.varint()?.checked_sub(1) {
            let part = usize::try_from(number).ok().and_then(|number| self.parts.get(number)?.downcast_ref::<T>());
            return part.cloned().ok_or_else(|| damaged("reference"));
        }
        let part = read(self)?;
        self.parts.push(Box::new(part.clone()));
        Ok(part)
    }

    pub fn tree(&mut self) -> Result<Tree> {
        match self.varint()? {
            0 => Ok(Tree::default()),
            levels @ 1..=MAX_HEIGHT => Ok(Tree { root: Some(self.node(levels as usize - 1)?) }),
            _ => Err(damaged("tree height")),
        }
    }

    fn node(&mut self, height: usize) -> Result<Node> {
        let node = self.shared(|this| if height == 0 { this.leaf() } else { this.branch(height) })?;
        if node.height() == height { Ok(node) } else { Err(damaged("tree height")) }
    }

    fn branch(&mut self, height: usize) -> Result<Node> {
        let count = self.count()?;
        if !(2..=MAX_CHILDREN).contains(&count) {
            return Err(damaged("tree branch"));
        }
        let mut children: Vec<Node> = Vec::with_capacity(count);
        for _ in 0..count {
            let child = self.node(height - 1)?;
            if children.last().map(|left| boundary(left, &child)).is_some_and(|(a, b)| compare(a, b).is_ge()) {
                return Err(damaged("key order"));
            }
            children.push(child);
        }
        Ok(branch_over(children))
    }

    fn leaf(&mut self) -> Result<Node> {
        let count = self.count()?;
        let (mut runs, mut large, mut size) = (Vec::new(), Vec::<LargeEntry>::new(), 0);
        let mut inline = Vec::with_capacity(count.min(MAX_LEAF_BYTES));
        loop {
            let mut run = self.bytes()?;
            size += run.len();
            if size > MAX_LEAF_BYTES || count > MAX_LEAF_BYTES / 8 {
                return Err(damaged("leaf size"));
            }
            while let Some(header) = run.first_chunk() {
                let (key, value) = inline_lengths(*header);
                inline.push(Stored::Inline(bytes::take(&mut run, header.len() + key + value)?));
            }
            if inline.len() + large.len() >= count {
                break;
            }
            runs.push(inline.len() + large.len());
            large.push(self.shared(|this| Ok(large_entry(this.bytes()?, this.bytes()?)))?);
        }
        let mut entries = inline;
        runs.iter().zip(&large).for_each(|(at, entry)| entries.insert(*at, Stored::Large(entry)));
        if count == 0 || entries.len() != count {
            return Err(damaged("leaf"));
        }
        let leaf = Page::of(&entries, 0);
        if (1..count).any(|at| compare(leaf.key(at - 1), leaf.key(at)).is_ge()) {
            return Err(damaged("key order"));
        }
        Ok(Node::Leaf(Arc::new(leaf)))
    }
}
