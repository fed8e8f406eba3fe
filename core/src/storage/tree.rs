//! A persistent B+tree from byte strings to byte strings.
//!
//! Cloning a tree shares its root. A write walks down from the root, changing in place each node that nobody else
//! holds and copying each that is shared, so a tree with no clones copies nothing and a clone pays for one path.
//!
//! All leaves are at one depth and none is empty; a branch has at least two children. Child `i` holds the keys from
//! separator `i - 1` up to, but not including, separator `i`.

use std::sync::Arc;

use super::bytes::{common_prefix, leading_word};
use super::page::{LEAF_BYTES, Page, entry_weight};
use super::{Cursor, Entry, Iter};

/// The most children of a branch. Copying a branch touches the reference count of each.
pub(super) const FANOUT: usize = 32;
/// Room left in each half of a split leaf.
const SPLIT_SPARE: usize = 384;

/// An ordered map whose clones share structure.
#[derive(Clone, Default)]
pub struct Tree {
    pub(super) root: Option<Node>,
}

#[derive(Clone)]
pub(super) enum Node {
    Leaf(Arc<Page>),
    Branch(Arc<Branch>),
}

#[derive(Clone)]
pub(super) struct Branch {
    /// Shared apart from the children, since most copies of a branch change only a child.
    pub separators: Arc<Page>,
    pub children: Vec<Node>,
    /// The number of entries beneath.
    pub len: usize,
}

/// The right half of a node that split, after the key that divides them.
type Split = Option<(Vec<u8>, Node)>;

/// One write on its way down.
struct Write<'a> {
    key: &'a [u8],
    leading: u64,
    value: &'a [u8],
    replace: &'a mut dyn FnMut(&[u8]) -> bool,
    added: bool,
}

impl Tree {
    /// The number of entries.
    pub fn len(&self) -> usize {
        self.root.as_ref().map_or(0, Node::len)
    }

    pub fn is_empty(&self) -> bool {
        self.root.is_none()
    }

    /// Whether the two are clones that neither has changed.
    pub fn is_same(&self, other: &Tree) -> bool {
        self.root.as_ref().map(Node::address) == other.root.as_ref().map(Node::address)
    }

    pub fn get(&self, key: &[u8]) -> Option<&[u8]> {
        let (leaf, found) = self.root.as_ref()?.descend(key);
        Some(leaf.entry(found.ok()?).1)
    }

    /// The first entry whose key is `key` or greater.
    pub fn first_from(&self, key: &[u8]) -> Option<Entry<'_>> {
        self.iter_from(key).next()
    }

    pub fn iter(&self) -> Iter<'_> {
        self.iter_from(&[])
    }

    /// The entries whose key is `key` or greater, in order.
    pub fn iter_from(&self, key: &[u8]) -> Iter<'_> {
        Iter::new(self, key)
    }

    /// A cursor before the first entry. It keeps the tree as it is now.
    pub fn cursor(&self) -> Cursor {
        Cursor::new(self.clone())
    }

    /// How many keys are at least `from` and less than `to`. Exact, in time proportional to the tree's height.
    pub fn count_between(&self, from: &[u8], to: &[u8]) -> usize {
        self.root.as_ref().map_or(0, |root| root.rank(to).saturating_sub(root.rank(from)))
    }

    /// The entry that has `rank` entries before it, for sampling.
    pub fn nth(&self, mut rank: usize) -> Option<Entry<'_>> {
        let mut node = self.root.as_ref().filter(|root| rank < root.len())?;
        loop {
            match node {
                Node::Leaf(leaf) => return Some(leaf.entry(rank)),
                Node::Branch(branch) => {
                    node = branch.children.iter().find(|child| {
                        let rest = rank.checked_sub(child.len());
                        rank = rest.unwrap_or(rank);
                        rest.is_none()
                    })?;
                }
            }
        }
    }

    /// Adds or replaces an entry, and says whether the key is new.
    pub fn insert(&mut self, key: &[u8], value: &[u8]) -> bool {
        self.insert_with(key, value, &mut |_| true)
    }

    /// Adds an entry and returns true, or shows `replace` the key's present value and replaces that if it agrees.
    pub fn insert_with(&mut self, key: &[u8], value: &[u8], replace: &mut dyn FnMut(&[u8]) -> bool) -> bool {
        let mut write = Write { key, leading: leading_word(key), value, replace, added: false };
        let root = self.root.get_or_insert_with(|| Node::Leaf(Arc::default()));
        if let Some((separator, right)) = root.insert(&mut write) {
            let mut separators = Page::default();
            separators.insert(0, &separator, &[]);
            *root = Branch::node(separators, vec![root.clone(), right]);
        }
        write.added
    }

    /// Removes an entry, and says whether there was one.
    pub fn remove(&mut self, key: &[u8]) -> bool {
        self.remove_with(key, &mut |_| {})
    }

    /// As [`Tree::remove`], showing the value to `removed` first.
    pub fn remove_with(&mut self, key: &[u8], removed: &mut dyn FnMut(&[u8])) -> bool {
        let Some(root) = &mut self.root else { return false };
        let found = root.remove(key, leading_word(key), removed);
        match root {
            Node::Leaf(leaf) if leaf.len() == 0 => self.root = None,
            Node::Branch(branch) if branch.children.len() == 1 => *root = branch.children[0].clone(),
            _ => {}
        }
        found
    }
}

impl Node {
    #[inline]
    pub fn len(&self) -> usize {
        match self {
            Node::Leaf(leaf) => leaf.len(),
            Node::Branch(branch) => branch.len,
        }
    }

    #[inline(always)]
    pub fn address(&self) -> usize {
        match self {
            Node::Leaf(leaf) => Arc::as_ptr(leaf).addr(),
            Node::Branch(branch) => Arc::as_ptr(branch).addr(),
        }
    }

    /// 0 for a leaf.
    pub fn height(&self) -> usize {
        match self {
            Node::Leaf(_) => 0,
            Node::Branch(branch) => 1 + branch.children[0].height(),
        }
    }

    /// The leaf where `key` belongs, and its position there.
    pub fn descend(&self, key: &[u8]) -> (&Arc<Page>, Result<usize, usize>) {
        let (mut node, leading) = (self, leading_word(key));
        loop {
            match node {
                Node::Leaf(leaf) => return (leaf, leaf.search(key, leading)),
                Node::Branch(branch) => node = &branch.children[branch.route(key, leading)],
            }
        }
    }

    pub fn first_leaf(&self) -> &Arc<Page> {
        match self {
            Node::Leaf(leaf) => leaf,
            Node::Branch(branch) => branch.children[0].first_leaf(),
        }
    }

    pub fn last_leaf(&self) -> &Arc<Page> {
        match self {
            Node::Leaf(leaf) => leaf,
            Node::Branch(branch) => branch.children[branch.children.len() - 1].last_leaf(),
        }
    }

    /// The leaf after the one where `key` belongs.
    pub fn leaf_after(&self, key: &[u8]) -> Option<&Arc<Page>> {
        self.nearest_sibling(key, 1).map(Node::first_leaf)
    }

    /// The leaf before the one where `key` belongs.
    pub fn leaf_before(&self, key: &[u8]) -> Option<&Arc<Page>> {
        self.nearest_sibling(key, -1).map(Node::last_leaf)
    }

    fn nearest_sibling(&self, key: &[u8], side: isize) -> Option<&Node> {
        let (mut node, mut nearest, leading) = (self, None, leading_word(key));
        while let Node::Branch(branch) = node {
            let at = branch.route(key, leading);
            nearest = branch.children.get(at.wrapping_add_signed(side)).or(nearest);
            node = &branch.children[at];
        }
        nearest
    }

    /// How many keys are less than `key`.
    fn rank(&self, key: &[u8]) -> usize {
        match self {
            Node::Leaf(_) => self.descend(key).1.unwrap_or_else(|at| at),
            Node::Branch(branch) => {
                let at = branch.route(key, leading_word(key));
                branch.children[..at].iter().map(Node::len).sum::<usize>() + branch.children[at].rank(key)
            }
        }
    }

    fn insert(&mut self, write: &mut Write<'_>) -> Split {
        let branch = match self {
            Node::Leaf(leaf) => return insert_in_leaf(Arc::make_mut(leaf), write),
            Node::Branch(branch) => Arc::make_mut(branch),
        };
        let at = branch.route(write.key, write.leading);
        let split = branch.children[at].insert(write);
        branch.len += usize::from(write.added);
        let (separator, right) = split?;
        Arc::make_mut(&mut branch.separators).insert(at, &separator, &[]);
        branch.children.insert(at + 1, right);
        let count = branch.children.len();
        (count > FANOUT).then(|| branch.split(if at + 2 == count { count - 2 } else { count / 2 }))
    }

    fn remove(&mut self, key: &[u8], leading: u64, removed: &mut dyn FnMut(&[u8])) -> bool {
        match self {
            Node::Leaf(leaf) => {
                let Ok(at) = leaf.search(key, leading) else { return false };
                removed(leaf.entry(at).1);
                Arc::make_mut(leaf).remove(at);
            }
            Node::Branch(branch) => {
                let branch = Arc::make_mut(branch);
                let at = branch.route(key, leading);
                if !branch.children[at].remove(key, leading, removed) {
                    return false;
                }
                branch.len -= 1;
                if branch.children[at].is_sparse() {
                    branch.join(at.saturating_sub(1));
                }
            }
        }
        true
    }

    fn is_sparse(&self) -> bool {
        match self {
            Node::Leaf(leaf) => leaf.weight() < LEAF_BYTES / 4,
            Node::Branch(branch) => branch.children.len() < FANOUT / 4,
        }
    }
}

fn insert_in_leaf(leaf: &mut Page, write: &mut Write<'_>) -> Split {
    let (key, value) = (write.key, write.value);
    let at = match leaf.search(key, write.leading) {
        Ok(at) => {
            if !(write.replace)(leaf.entry(at).1) || leaf.overwrite(at, value) {
                return None;
            }
            leaf.remove(at);
            at
        }
        Err(at) => {
            write.added = true;
            at
        }
    };
    if leaf.weight() + entry_weight(key, value) <= LEAF_BYTES {
        leaf.insert(at, key, value);
        return None;
    }
    let right = split_leaf(leaf, at, write);
    Some((separator(leaf.key(leaf.len() - 1), right.key(0)).to_vec(), Node::Leaf(Arc::new(right))))
}

/// Splits a full leaf and puts the new entry in one half. An ascending run leaves full leaves behind it.
#[inline(never)]
fn split_leaf(leaf: &mut Page, at: usize, write: &Write<'_>) -> Page {
    let count = leaf.len();
    let in_run = write.added && at == usize::from(leaf.run_end) && at > count / 2;
    if in_run && at == count {
        leaf.run_end = 0;
        let mut right = Page::with_capacity(LEAF_BYTES);
        right.insert(0, write.key, write.value);
        return right;
    }
    let middle = if in_run { at } else { middle_by_weight(leaf) };
    let mut right = Page::of(&leaf.stored_range(middle..count), SPLIT_SPARE);
    *leaf = Page::of(&leaf.stored_range(0..middle), SPLIT_SPARE);
    // The left half of a run may be as full as the whole was.
    if at < middle || at == middle && leaf.weight() + entry_weight(write.key, write.value) <= LEAF_BYTES {
        leaf.insert(at, write.key, write.value);
    } else {
        right.insert(at - middle, write.key, write.value);
    }
    right
}

fn middle_by_weight(leaf: &Page) -> usize {
    let mut weight = 0;
    let light = (0..leaf.len()).take_while(|at| {
        let (key, value) = leaf.entry(*at);
        weight += entry_weight(key, value);
        weight <= leaf.weight() / 2
    });
    light.count().max(1)
}

/// The shortest key that is greater than `left` and no greater than `right`.
pub(super) fn separator<'a>(left: &[u8], right: &'a [u8]) -> &'a [u8] {
    &right[..right.len().min(common_prefix(left, right) + 1)]
}

impl Branch {
    pub fn node(separators: Page, children: Vec<Node>) -> Node {
        let len = children.iter().map(Node::len).sum();
        Node::Branch(Arc::new(Branch { separators: Arc::new(separators), children, len }))
    }

    /// Which child `key` belongs to.
    #[inline(never)]
    fn route(&self, key: &[u8], leading: u64) -> usize {
        self.separators.search(key, leading).map_or_else(|at| at, |at| at + 1)
    }

    /// Gives up the children from `middle` on.
    fn split(&mut self, middle: usize) -> (Vec<u8>, Node) {
        let keys = &self.separators;
        let separator = keys.key(middle - 1).to_vec();
        let right = Branch::node(Page::of(&keys.stored_range(middle..keys.len()), 0), self.children.split_off(middle));
        self.separators = Arc::new(Page::of(&keys.stored_range(0..middle - 1), 0));
        self.children.shrink_to_fit();
        self.len -= right.len();
        (separator, right)
    }

    /// Joins child `left` and the next, one of which is sparse. Leaves that would not fit stay as they are;
    /// branches that would not fit are evened out.
    fn join(&mut self, left: usize) {
        let mut split = None;
        self.children[left] = match (&self.children[left], &self.children[left + 1]) {
            (Node::Leaf(a), Node::Leaf(b)) if a.len() == 0 || b.len() == 0 => {
                Node::Leaf(Arc::clone(if a.len() == 0 { b } else { a }))
            }
            (Node::Leaf(a), Node::Leaf(b)) if a.weight() + b.weight() <= LEAF_BYTES * 7 / 8 => {
                Node::Leaf(Arc::new(Page::of(&[a.stored_range(0..a.len()), b.stored_range(0..b.len())].concat(), 0)))
            }
            (Node::Branch(a), Node::Branch(b)) => {
                let mut keys = a.separators.stored_range(0..a.separators.len());
                keys.push(self.separators.stored(left));
                keys.extend(b.separators.stored_range(0..b.separators.len()));
                let children = [&a.children[..], &b.children[..]].concat();
                let mut joined = Branch { separators: Arc::new(Page::of(&keys, 0)), children, len: a.len + b.len };
                if joined.children.len() > FANOUT {
                    split = Some(joined.split(joined.children.len() / 2));
                }
                Node::Branch(Arc::new(joined))
            }
            _ => return,
        };
        let separators = Arc::make_mut(&mut self.separators);
        separators.remove(left);
        self.children.remove(left + 1);
        if let Some((separator, right)) = split {
            separators.insert(left, &separator, &[]);
            self.children.insert(left + 1, right);
        }
    }
}
