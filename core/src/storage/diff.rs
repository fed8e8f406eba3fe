//! The differences between two trees, at a cost that follows the change.
//!
//! Both trees are walked in key order as lists of unopened nodes. When the two lists start with the same node,
//! it is skipped unread.

use std::cmp::Ordering;

use super::Tree;
use super::bytes::{compare, equal};
use super::page::Page;
use super::tree::Node;

/// A key whose value differs. A side that lacks the key has `None`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Difference<'a> {
    pub key: &'a [u8],
    pub before: Option<&'a [u8]>,
    pub after: Option<&'a [u8]>,
}

/// What is left of one tree: the rest of an open leaf, then runs of siblings with their height, nearest last.
struct Walk<'a> {
    leaf: Option<(&'a Page, usize)>,
    pending: Vec<(&'a [Node], usize)>,
}

impl<'a> Walk<'a> {
    fn new(tree: &'a Tree) -> Walk<'a> {
        Walk { leaf: None, pending: tree.root.iter().map(|root| (std::slice::from_ref(root), root.height())).collect() }
    }

    fn peek(&self) -> Option<(&'a [Node], usize)> {
        self.pending.last().copied()
    }

    fn skip(&mut self, count: usize) {
        match self.pending.last_mut() {
            Some((nodes, _)) if nodes.len() > count => *nodes = &nodes[count..],
            _ => drop(self.pending.pop()),
        }
    }

    fn open(&mut self) {
        let Some((nodes, height)) = self.peek() else { return };
        self.skip(1);
        match &nodes[0] {
            Node::Leaf(leaf) => self.leaf = Some((leaf, 0)),
            Node::Branch(branch) => self.pending.push((&branch.children, height - 1)),
        }
    }

    fn next_key(&self) -> Option<&'a [u8]> {
        match self.leaf {
            Some((leaf, at)) => Some(leaf.key(at)),
            None => Some(self.peek()?.0[0].first_leaf().key(0)),
        }
    }

    fn take_value(&mut self) -> Option<&'a [u8]> {
        while self.leaf.is_none() && !self.pending.is_empty() {
            self.open();
        }
        let (leaf, at) = self.leaf?;
        self.move_to(leaf, at + 1);
        Some(leaf.entry(at).1)
    }

    fn move_to(&mut self, leaf: &'a Page, at: usize) {
        self.leaf = (at < leaf.len()).then_some((leaf, at));
    }
}

/// Moves both walks past everything at their front that is plainly the same.
fn skip_shared<'a>(old: &mut Walk<'a>, new: &mut Walk<'a>) {
    loop {
        match (old.leaf, new.leaf) {
            (Some((a, i)), Some((b, j))) => {
                let same = a.count_same(i, b, j);
                old.move_to(a, i + same);
                new.move_to(b, j + same);
                if old.leaf.is_some() || new.leaf.is_some() {
                    return;
                }
            }
            (None, None) => {
                let (Some((a, a_height)), Some((b, b_height))) = (old.peek(), new.peek()) else { return };
                let same = a.iter().zip(b).take_while(|(a, b)| a.address() == b.address()).count();
                if same > 0 {
                    old.skip(same);
                    new.skip(same);
                    continue;
                }
                if a_height >= b_height {
                    old.open();
                }
                if b_height >= a_height {
                    new.open();
                }
            }
            _ => return,
        }
    }
}

impl Tree {
    /// What changed from this tree to `after`, in key order.
    pub fn diff<'a>(&'a self, after: &'a Tree) -> Vec<Difference<'a>> {
        let (mut old, mut new) = (Walk::new(self), Walk::new(after));
        let mut differences = Vec::new();
        loop {
            skip_shared(&mut old, &mut new);
            let (key, order) = match (old.next_key(), new.next_key()) {
                (None, None) => return differences,
                (Some(key), None) => (key, Ordering::Less),
                (None, Some(key)) => (key, Ordering::Greater),
                (Some(a), Some(b)) => {
                    let order = compare(a, b);
                    (if order.is_le() { a } else { b }, order)
                }
            };
            let before = if order.is_le() { old.take_value() } else { None };
            let after = if order.is_ge() { new.take_value() } else { None };
            if !before.zip(after).is_some_and(|(before, after)| equal(before, after)) {
                differences.push(Difference { key, before, after });
            }
        }
    }
}
