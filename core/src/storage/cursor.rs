//! Walking a tree in order.
//!
//! Neither walker keeps the path from the root. At the end of a leaf it descends again with that leaf's last key,
//! which costs a nanosecond or two an entry and makes starting a walk free of allocation.

use std::sync::Arc;

use super::page::Page;
use super::{Entry, Tree};

/// The entries of a borrowed tree, in ascending order.
pub struct Iter<'a> {
    tree: &'a Tree,
    leaf: Option<&'a Page>,
    at: usize,
}

impl<'a> Iter<'a> {
    pub(super) fn new(tree: &'a Tree, from: &[u8]) -> Iter<'a> {
        let start = tree.root.as_ref().map(|root| root.descend(from));
        let at = start.map_or(0, |(_, found)| found.unwrap_or_else(|at| at));
        Iter { tree, leaf: start.map(|(leaf, _)| &**leaf), at }
    }
}

impl<'a> Iterator for Iter<'a> {
    type Item = Entry<'a>;

    #[inline]
    fn next(&mut self) -> Option<Entry<'a>> {
        let mut leaf = self.leaf?;
        if self.at == leaf.len() {
            leaf = self.tree.root.as_ref()?.leaf_after(leaf.key(self.at - 1))?;
            (self.leaf, self.at) = (Some(leaf), 0);
        }
        self.at += 1;
        Some(leaf.entry(self.at - 1))
    }
}

/// A place between two entries of a tree that it owns, so later writes to the original do not show.
#[derive(Clone, Default)]
pub struct Cursor {
    tree: Tree,
    /// `None` before the first entry.
    leaf: Option<Arc<Page>>,
    at: usize,
}

impl Cursor {
    pub(super) fn new(tree: Tree) -> Cursor {
        Cursor { tree, leaf: None, at: 0 }
    }

    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    /// Moves to just before the first key that is `key` or greater.
    pub fn seek(&mut self, key: &[u8]) {
        if let Some(root) = &self.tree.root {
            let (leaf, found) = root.descend(key);
            if !self.leaf.as_ref().is_some_and(|current| Arc::ptr_eq(current, leaf)) {
                self.leaf = Some(leaf.clone());
            }
            self.at = found.unwrap_or_else(|at| at);
        }
    }

    /// Steps forward over an entry and lends it.
    #[inline]
    pub fn next(&mut self) -> Option<Entry<'_>> {
        if self.leaf.as_ref().is_none_or(|leaf| self.at == leaf.len()) {
            self.enter_next_leaf()?;
        }
        self.at += 1;
        Some(self.leaf.as_ref()?.entry(self.at - 1))
    }

    /// Steps backward over an entry and lends it.
    #[inline]
    pub fn previous(&mut self) -> Option<Entry<'_>> {
        if self.at == 0 {
            let leaf = self.tree.root.as_ref()?.leaf_before(self.leaf.as_ref()?.key(0))?;
            (self.at, self.leaf) = (leaf.len(), Some(leaf.clone()));
        }
        self.at -= 1;
        Some(self.leaf.as_ref()?.entry(self.at))
    }

    fn enter_next_leaf(&mut self) -> Option<()> {
        let root = self.tree.root.as_ref()?;
        let leaf = match &self.leaf {
            Some(leaf) => root.leaf_after(leaf.key(leaf.len() - 1))?,
            None => root.first_leaf(),
        };
        (self.leaf, self.at) = (Some(leaf.clone()), 0);
        Some(())
    }
}
