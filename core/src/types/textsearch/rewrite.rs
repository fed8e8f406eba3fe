//! `ts_rewrite`: replaces part of a query.
//!
//! The order and grouping of operands of AND and OR do not matter to the search for the target, so both queries are
//! flattened and sorted first. The result's operands come out in the order in which PostgreSQL prints them.

use std::cmp::Ordering;

use super::{Node, Operator, Term, TsQuery};
use crate::Result;
use crate::limits::{MAX_NESTING, check_depth};

#[derive(Clone, PartialEq)]
enum Label {
    Term(Term),
    Not,
    Join(Operator, u32),
}

#[derive(Clone)]
struct Tree {
    label: Label,
    class: u8,
    /// From right to left.
    operands: Vec<Tree>,
    /// Part of a substitute, and so not searched again.
    replaced: bool,
}

impl Tree {
    /// With `flatten`, nested ANDs become one, as do nested ORs. Everything else has at most two operands.
    fn new(node: &Node, flatten: bool, depth: usize) -> Result<Tree> {
        check_depth(depth, MAX_NESTING, "tsquery")?;
        let tree = |label, operands| Tree { label, class: node.sort_class(), operands, replaced: false };
        let (operator, chain) = match node {
            Node::Term(term) => return Ok(tree(Label::Term(term.clone()), Vec::new())),
            Node::Not(operand) => return Ok(tree(Label::Not, vec![Tree::new(operand, flatten, depth + 1)?])),
            Node::Chain(operator, chain) => (*operator, chain),
        };
        let mut operands = Vec::new();
        if flatten && operator != Operator::Phrase {
            for (_, node) in chain.iter().rev() {
                let operand = Tree::new(node, flatten, depth + 1)?;
                if operand.label == Label::Join(operator, 0) {
                    operands.extend(operand.operands);
                } else {
                    operands.push(operand);
                }
            }
            return Ok(tree(Label::Join(operator, 0), operands));
        }
        let mut left = Tree::new(&chain[0].1, flatten, depth + chain.len() - 1)?;
        for (index, (distance, node)) in chain.iter().enumerate().skip(1) {
            let right = Tree::new(node, flatten, depth + chain.len() - index)?;
            left = tree(Label::Join(operator, *distance), vec![right, left]);
        }
        Ok(left)
    }

    fn is_commutative(&self) -> bool {
        matches!(self.label, Label::Join(Operator::And | Operator::Or, _))
    }

    fn compare(&self, other: &Tree) -> Ordering {
        let shape = self.class.cmp(&other.class).then(other.operands.len().cmp(&self.operands.len()));
        let mut operands = self.operands.iter().zip(&other.operands).map(|(a, b)| a.compare(b));
        shape.then_with(|| operands.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)).then_with(|| {
            match (&self.label, &other.label) {
                (Label::Term(a), Label::Term(b)) => a.sort_rank().cmp(&b.sort_rank()).then(a.text.cmp(&b.text)),
                (Label::Join(_, a), Label::Join(_, b)) => b.cmp(a),
                _ => Ordering::Equal,
            }
        })
    }

    fn sort(&mut self) {
        self.operands.iter_mut().for_each(Tree::sort);
        if self.is_commutative() {
            for operand in std::mem::take(&mut self.operands) {
                let place = self.operands.partition_point(|earlier| earlier.compare(&operand).is_le());
                self.operands.insert(place, operand);
            }
        }
    }

    /// `None` if nothing is left.
    fn replace(mut self, target: &Tree, substitute: Option<&Tree>) -> Option<Tree> {
        if self.replaced {
            return Some(self);
        }
        if self.compare(target).is_eq() {
            return substitute.cloned();
        }
        if self.is_commutative() && self.label == target.label {
            let mut wanted = target.operands.iter().peekable();
            let is_kept = |operand: &&Tree| wanted.next_if(|next| next.compare(operand).is_eq()).is_none();
            let kept: Vec<&Tree> = self.operands.iter().filter(is_kept).collect();
            if wanted.peek().is_none() {
                self.operands = kept.into_iter().chain(substitute).cloned().collect();
                self.sort();
            }
        }
        if matches!(self.label, Label::Term(_)) {
            return Some(self);
        }
        self.operands = self.operands.into_iter().filter_map(|tree| tree.replace(target, substitute)).collect();
        let needed = if self.label == Label::Not { 1 } else { 2 };
        if self.operands.len() < needed { self.operands.pop() } else { Some(self) }
    }

    fn into_node(mut self) -> Option<Node> {
        match self.label {
            Label::Term(term) => Some(Node::Term(term)),
            Label::Not => Some(Node::Not(Box::new(self.operands.pop()?.into_node()?))),
            Label::Join(operator, distance) => {
                // PostgreSQL prints the third and later operands first, then the second, then the first.
                self.operands.get_mut(..2)?.reverse();
                self.operands.rotate_left(2);
                let operands = self.operands.into_iter().filter_map(Tree::into_node);
                operands.reduce(|left, right| left.join(operator, distance, right))
            }
        }
    }
}

/// `query` with each occurrence of `target` replaced by `substitute`, or removed if that is empty.
pub fn rewrite(query: &TsQuery, target: &TsQuery, substitute: &TsQuery) -> Result<TsQuery> {
    const MAX_GROWTH: u64 = 1 << 22;
    let (Some(root), Some(target)) = (query.root(), target.root()) else { return Ok(query.clone()) };
    if query.size() as u64 * substitute.size() as u64 > MAX_GROWTH {
        bail!(PROGRAM_LIMIT_EXCEEDED, "tsquery is too large to rewrite");
    }
    let (mut tree, mut target) = (Tree::new(root, true, 0)?, Tree::new(target, true, 0)?);
    tree.sort();
    target.sort();
    let substitute = substitute.root().map(|root| Tree::new(root, false, 0)).transpose()?;
    let substitute = substitute.map(|tree| Tree { replaced: true, ..tree });
    TsQuery::new(tree.replace(&target, substitute.as_ref()).and_then(Tree::into_node))
}
