//! `tsquery`: a tree of terms under NOT, AND, OR and FOLLOWED BY.
//!
//! A run of one operator, such as `a & b & c`, is a single [`Node::Chain`] that stands for the left-leaning tree
//! `(a & b) & c`. So a query of many words is shallow, and recursion is bounded by its nesting alone.

use std::cmp::Ordering;
use std::sync::Arc;

use super::{Weight, write_quoted};
use crate::Result;
use crate::limits::{MAX_NESTING, check_depth};
use crate::types::{Datum, Text};

/// The greatest `N` in `a <N> b`.
pub(super) const MAX_DISTANCE: u32 = 16_384;
const MAX_NODES: usize = 1 << 20;

/// A `tsquery`. Cloning shares it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TsQuery(Option<Arc<Node>>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Node {
    Term(Term),
    Not(Box<Node>),
    /// Two or more operands, each with its distance from the one before; that is 0 outside a phrase.
    Chain(Operator, Vec<(u32, Node)>),
}

/// From the loosest to the tightest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Operator {
    Or,
    And,
    Phrase,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Term {
    pub text: Text,
    /// The [`Weight::bit`]s that it accepts; none means any.
    pub weights: u8,
    pub prefix: bool,
}

impl Term {
    pub fn accepts_weight(&self, weight: Weight) -> bool {
        self.weights == 0 || self.weights & weight.bit() != 0
    }

    pub fn accepts_lexeme(&self, lexeme: &str) -> bool {
        if self.prefix { lexeme.starts_with(self.text.as_str()) } else { self.text == lexeme }
    }

    /// PostgreSQL sorts terms by a checksum of their text, highest first, and it shows in what `ts_rewrite` prints.
    /// The checksum shifts left through the table of a CRC-32 that shifts right.
    pub(super) fn sort_rank(&self) -> u32 {
        let table = |index: u32| (0..8).fold(index, |bits, _| (bits >> 1) ^ ((bits & 1) * 0xedb8_8320));
        let checksum = self.text.bytes().fold(u32::MAX, |sum, byte| table((sum >> 24) ^ u32::from(byte)) ^ (sum << 8));
        checksum ^ (1 << 31)
    }
}

/// Refuses a distance that `<N>` cannot have.
pub fn check_distance(distance: i64) -> Result<u32> {
    u32::try_from(distance).ok().filter(|distance| *distance <= MAX_DISTANCE).ok_or_else(|| {
        err!(
            INVALID_PARAMETER_VALUE,
            "distance in phrase operator must be an integer value between zero and {MAX_DISTANCE} inclusive"
        )
    })
}

impl Node {
    /// `self OPERATOR right`. The distance counts only in a phrase.
    pub fn join(self, operator: Operator, distance: u32, right: Node) -> Node {
        let mut operands = match self {
            Node::Chain(same, operands) if same == operator => operands,
            left => vec![(0, left)],
        };
        operands.push((if operator == Operator::Phrase { distance.min(MAX_DISTANCE) } else { 0 }, right));
        Node::Chain(operator, operands)
    }

    /// As [`Node::join`], where a missing side leaves the other.
    pub fn join_present(left: Option<Node>, operator: Operator, distance: u32, right: Option<Node>) -> Option<Node> {
        match (left, right) {
            (Some(left), Some(right)) => Some(left.join(operator, distance, right)),
            (left, right) => left.or(right),
        }
    }

    /// Visits the terms from left to right, saying of each whether it stands under an odd number of NOTs.
    pub fn visit_terms<'a>(&'a self, negated: bool, visit: &mut dyn FnMut(&'a Term, bool)) {
        match self {
            Node::Term(term) => visit(term, negated),
            Node::Not(operand) => operand.visit_terms(!negated, visit),
            Node::Chain(_, operands) => operands.iter().for_each(|(_, node)| node.visit_terms(negated, visit)),
        }
    }

    /// What must hold whatever the negated parts are; `None` if a document with no query word might match.
    pub fn without_negations(&self) -> Option<Node> {
        match self {
            Node::Term(_) => Some(self.clone()),
            Node::Not(_) => None,
            Node::Chain(operator, operands) => {
                let mut kept = None;
                for (distance, operand) in operands {
                    let operand = operand.without_negations();
                    if operand.is_none() && *operator == Operator::Or {
                        return None;
                    }
                    kept = Node::join_present(kept, *operator, *distance, operand);
                }
                kept
            }
        }
    }

    /// Terms and operators in the binary tree that this stands for.
    fn size(&self) -> usize {
        match self {
            Node::Term(_) => 1,
            Node::Not(operand) => 1 + operand.size(),
            Node::Chain(_, operands) => operands.iter().map(|(_, node)| node.size() + 1).sum::<usize>() - 1,
        }
    }

    fn depth(&self) -> usize {
        match self {
            Node::Term(_) => 0,
            Node::Not(operand) => 1 + operand.depth(),
            Node::Chain(_, operands) => 1 + operands.iter().map(|(_, node)| node.depth()).max().unwrap_or(0),
        }
    }

    /// With `exact`, every inner chain is in parentheses, so that reading the text gives back this very tree.
    fn write(&self, parenthesised: bool, exact: bool, out: &mut String) {
        match self {
            Node::Term(term) => {
                write_quoted(&term.text, out);
                if term.prefix || term.weights != 0 {
                    out.push_str(if term.prefix { ":*" } else { ":" });
                    let weights = Weight::DESCENDING.into_iter().filter(|weight| term.weights & weight.bit() != 0);
                    out.extend(weights.map(Weight::letter));
                }
            }
            Node::Not(operand) => {
                out.push('!');
                operand.write(true, exact, out);
            }
            Node::Chain(operator, operands) => {
                out.push_str(if parenthesised { "( " } else { "" });
                for (index, (distance, operand)) in operands.iter().enumerate() {
                    match (operator, distance) {
                        _ if index == 0 => {}
                        (Operator::Or, _) => out.push_str(" | "),
                        (Operator::And, _) => out.push_str(" & "),
                        (Operator::Phrase, 1) => out.push_str(" <-> "),
                        (Operator::Phrase, _) => out.push_str(&format!(" <{distance}> ")),
                    }
                    let looser = matches!(operand, Node::Chain(inner, _) if inner < operator);
                    operand.write(exact || looser || *operator == Operator::Phrase, exact, out);
                }
                out.push_str(if parenthesised { " )" } else { "" });
            }
        }
    }

    /// PostgreSQL compares the operator, then the right operand, the left, and last the distance.
    fn encode_key(&self, out: &mut Vec<u8>) {
        out.push(self.sort_class());
        match self {
            Node::Term(term) => {
                out.extend(term.sort_rank().to_be_bytes());
                out.extend_from_slice(term.text.as_bytes());
                out.extend([0, term.weights, u8::from(term.prefix)]);
            }
            Node::Not(operand) => operand.encode_key(out),
            Node::Chain(_, operands) => {
                for (index, (_, operand)) in operands.iter().enumerate().rev() {
                    operand.encode_key(out);
                    out.extend((index > 1).then_some(self.sort_class()));
                }
                out.extend(operands.iter().skip(1).flat_map(|(distance, _)| (!(*distance as u16)).to_be_bytes()));
            }
        }
    }

    pub(super) fn sort_class(&self) -> u8 {
        match self {
            Node::Chain(Operator::Phrase, _) => 0,
            Node::Chain(Operator::Or, _) => 1,
            Node::Chain(Operator::And, _) => 2,
            Node::Not(_) => 3,
            Node::Term(_) => 4,
        }
    }
}

impl TsQuery {
    /// The query with this root. Without one it is empty, and matches nothing.
    pub(crate) fn new(root: Option<Node>) -> Result<TsQuery> {
        if let Some(root) = &root {
            check_depth(root.depth(), MAX_NESTING, "tsquery")?;
            if root.size() > MAX_NODES {
                bail!(PROGRAM_LIMIT_EXCEEDED, "tsquery has more than {MAX_NODES} terms and operators");
            }
        }
        Ok(TsQuery(root.map(Arc::new)))
    }

    /// The distinct lexemes that it names, in byte order.
    pub fn lexemes(&self) -> Vec<&str> {
        let mut lexemes: Vec<&str> = self.terms().into_iter().map(|term| term.text.as_str()).collect();
        lexemes.sort_unstable();
        lexemes.dedup();
        lexemes
    }

    pub(crate) fn root(&self) -> Option<&Node> {
        self.0.as_deref()
    }

    /// Every term, from left to right.
    pub(crate) fn terms(&self) -> Vec<&Term> {
        let mut terms = Vec::new();
        if let Some(root) = self.root() {
            root.visit_terms(false, &mut |term, _| terms.push(term));
        }
        terms
    }

    /// The number of terms and operators.
    pub(crate) fn size(&self) -> usize {
        self.root().map_or(0, Node::size)
    }

    pub(crate) fn write(&self, out: &mut String) {
        if let Some(root) = self.root() {
            root.write(false, false, out);
        }
    }
}

impl Ord for TsQuery {
    fn cmp(&self, other: &TsQuery) -> Ordering {
        let (mut left, mut right) = (Vec::new(), Vec::new());
        if self != other {
            self.encode_key(&mut left);
            other.encode_key(&mut right);
        }
        left.cmp(&right)
    }
}

impl PartialOrd for TsQuery {
    fn partial_cmp(&self, other: &TsQuery) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Datum for TsQuery {
    fn encode(&self, out: &mut Vec<u8>) {
        let mut text = String::new();
        if let Some(root) = self.root() {
            root.write(false, true, &mut text);
        }
        out.extend_from_slice(text.as_bytes());
    }

    fn decode(bytes: &[u8]) -> Result<TsQuery> {
        let query = std::str::from_utf8(bytes).ok().and_then(|text| TsQuery::parse(text).ok());
        query.ok_or_else(|| err!(DATA_CORRUPTED, "a stored tsquery is damaged"))
    }

    fn encode_key(&self, out: &mut Vec<u8>) {
        let text_bytes: usize = self.terms().iter().map(|term| term.text.len() + 1).sum();
        out.extend((self.size() as u32).to_be_bytes());
        out.extend((text_bytes as u32).to_be_bytes());
        if let Some(root) = self.root() {
            root.encode_key(out);
        }
    }

    fn heap_bytes(&self) -> usize {
        self.size() * size_of::<Node>()
    }
}
