//! Whether a query matches a document.
//!
//! Outside a phrase this is Boolean logic. Inside one, each operand yields the set of places where a match of it ends,
//! and the operators are set operations after shifting: `a <2> b` is the places of `a`, plus 2, that are also places of
//! `b`. NOT yields a complement, kept as a flag on the finite set.

use super::{Node, Operator, Position, Term, TsQuery, TsVector};

/// Something to look terms up in.
pub(super) trait Haystack {
    fn contains(&self, term: &Term) -> bool;

    /// Where the term occurs, ascending and distinct; `None` if it occurs but positions were not kept.
    fn places(&self, term: &Term) -> Option<Vec<u32>>;
}

impl Haystack for TsVector {
    fn contains(&self, term: &Term) -> bool {
        self.find(&term.text, term.prefix).any(|lexeme| {
            !lexeme.has_positions() || lexeme.weighted_positions().any(|at| term.accepts_weight(at.weight()))
        })
    }

    fn places(&self, term: &Term) -> Option<Vec<u32>> {
        let mut places = Vec::new();
        for lexeme in self.find(&term.text, term.prefix) {
            if !lexeme.has_positions() {
                return None;
            }
            let accepted = lexeme.weighted_positions().filter(|at| term.accepts_weight(at.weight()));
            places.extend(accepted.map(Position::place));
        }
        places.sort_unstable();
        places.dedup();
        Some(places)
    }
}

impl TsQuery {
    pub(crate) fn matches(&self, document: &TsVector) -> bool {
        self.root().is_some_and(|root| matches(root, document))
    }
}

pub(super) fn matches(node: &Node, haystack: &dyn Haystack) -> bool {
    match node {
        Node::Term(term) => haystack.contains(term),
        Node::Not(operand) => !matches(operand, haystack),
        Node::Chain(Operator::And, operands) => operands.iter().all(|(_, node)| matches(node, haystack)),
        Node::Chain(Operator::Or, operands) => operands.iter().any(|(_, node)| matches(node, haystack)),
        Node::Chain(Operator::Phrase, _) => locate(node, haystack).is_some_and(|spans| !spans.is_empty()),
    }
}

/// The stretches of a document that match part of a phrase.
#[derive(Clone, Default)]
pub(super) struct Spans {
    /// Where each ends, ascending.
    pub ends: Vec<u32>,
    /// How far before its end each starts.
    pub width: u32,
    /// Matches end everywhere but at `ends`.
    pub complement: bool,
}

impl Spans {
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty() && !self.complement
    }

    /// The union or intersection of two sets, each moved right by its shift.
    pub fn combine(sides: [(&Spans, u32); 2], union: bool, width: u32) -> Spans {
        let holds = |left: bool, right: bool| if union { left || right } else { left && right };
        let complement = holds(sides[0].0.complement, sides[1].0.complement);
        let [mut left, mut right] =
            sides.map(|(spans, shift)| spans.ends.iter().map(move |end| end.saturating_add(shift)).peekable());
        let mut ends = Vec::new();
        while let Some(end) = left.peek().into_iter().chain(right.peek()).min().copied() {
            let in_left = left.next_if_eq(&end).is_some() != sides[0].0.complement;
            let in_right = right.next_if_eq(&end).is_some() != sides[1].0.complement;
            if holds(in_left, in_right) != complement {
                ends.push(end);
            }
        }
        Spans { ends, width, complement }
    }
}

/// Where `node` matches; `None` if that depends on positions which were not kept.
pub(super) fn locate(node: &Node, haystack: &dyn Haystack) -> Option<Spans> {
    match node {
        Node::Term(term) => Some(Spans { ends: haystack.places(term)?, ..Spans::default() }),
        Node::Not(operand) => locate(operand, haystack).map(|spans| Spans { complement: !spans.complement, ..spans }),
        Node::Chain(operator, operands) => {
            let mut located = operands.iter().map(|(distance, node)| (*distance, locate(node, haystack)));
            let first = located.next()?.1;
            located.fold(first, |left, (distance, right)| join(left, *operator, distance, right))
        }
    }
}

fn join(left: Option<Spans>, operator: Operator, distance: u32, right: Option<Spans>) -> Option<Spans> {
    let union = operator == Operator::Or;
    if !union && [&left, &right].into_iter().flatten().any(Spans::is_empty) {
        return Some(Spans::default());
    }
    let (left, right) = (left?, right?);
    if operator == Operator::Phrase {
        let shift = distance.saturating_add(right.width);
        return Some(Spans::combine([(&left, shift), (&right, 0)], false, shift.saturating_add(left.width)));
    }
    // AND and OR line their operands up at the start, and are as wide as the wider.
    let [left_width, right_width] = [&left, &right].map(|spans| if spans.is_empty() { 0 } else { spans.width });
    let width = left_width.max(right_width);
    Some(Spans::combine([(&left, width - left_width), (&right, width - right_width)], union, width))
}

/// One occurrence of a word that a query names.
#[derive(Clone, Copy)]
pub(super) struct Hit<'a> {
    pub position: Position,
    pub lexeme: &'a str,
}

/// A stretch of a document, as its hits in order.
pub(super) struct Window<'a>(pub &'a [Hit<'a>]);

impl Window<'_> {
    fn occurrences(&self, term: &Term) -> impl Iterator<Item = u32> {
        let accepts = |hit: &&Hit<'_>| term.accepts_lexeme(hit.lexeme) && term.accepts_weight(hit.position.weight());
        self.0.iter().filter(accepts).map(|hit| hit.position.place())
    }
}

impl Haystack for Window<'_> {
    fn contains(&self, term: &Term) -> bool {
        self.occurrences(term).next().is_some()
    }

    fn places(&self, term: &Term) -> Option<Vec<u32>> {
        let mut places: Vec<u32> = self.occurrences(term).collect();
        places.dedup();
        Some(places)
    }
}
