//! Building a tree from sorted entries, with full leaves and no searching.

use std::sync::Arc;

use super::Tree;
use super::page::{LEAF_BYTES, Page, entry_weight};
use super::tree::{Branch, FANOUT, Node, separator};

#[derive(Default)]
pub struct TreeBuilder {
    full: Vec<Node>,
    leaf: Page,
}

impl TreeBuilder {
    /// Adds an entry whose key is greater than every key so far.
    pub fn push(&mut self, key: &[u8], value: &[u8]) {
        debug_assert!(self.leaf.len() == 0 || self.leaf.key(self.leaf.len() - 1) < key);
        if self.leaf.weight() + entry_weight(key, value) > LEAF_BYTES {
            self.full.push(Node::Leaf(Arc::new(std::mem::replace(&mut self.leaf, Page::with_capacity(LEAF_BYTES)))));
        }
        self.leaf.insert(self.leaf.len(), key, value);
    }

    pub fn finish(self) -> Tree {
        let mut level = self.full;
        if self.leaf.len() > 0 {
            level.push(Node::Leaf(Arc::new(self.leaf)));
        }
        while level.len() > 1 {
            // Even shares, so that the last branch is not left with one child.
            let (count, parents) = (level.len(), level.len().div_ceil(FANOUT));
            let mut nodes = level.into_iter();
            let share = |parent: usize| count / parents + usize::from(parent < count % parents);
            level = (0..parents).map(|parent| branch_over(nodes.by_ref().take(share(parent)).collect())).collect();
        }
        Tree { root: level.pop() }
    }
}

/// The last key of `left` and the first of `right`.
pub(super) fn boundary<'a>(left: &'a Node, right: &'a Node) -> (&'a [u8], &'a [u8]) {
    let last = left.last_leaf();
    (last.key(last.len() - 1), right.first_leaf().key(0))
}

/// A branch over `children`, which are in key order.
pub(super) fn branch_over(children: Vec<Node>) -> Node {
    let mut separators = Page::default();
    for (at, pair) in children.windows(2).enumerate() {
        let (left, right) = boundary(&pair[0], &pair[1]);
        separators.insert(at, separator(left, right), &[]);
    }
    Branch::node(separators, children)
}
