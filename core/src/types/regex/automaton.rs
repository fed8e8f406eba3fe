//! A pattern as a nondeterministic automaton that can run in either direction.
//!
//! Each part of the pattern becomes a [`Piece`] with one entry and one exit. Nothing inside a piece leads back to its
//! entry or on from its exit, so any piece can be run by itself. A back reference stands in the automaton as a copy
//! of its group, which accepts at least what the reference can.

use std::sync::Arc;

use super::class::Class;
use super::invalid;
use super::parse::{Assertion, Node, Preference, Syntax, TOO_COMPLEX};
use crate::Result;

const MAX_STATES: usize = 200_000;

pub type State = usize;

/// What an edge that takes no character requires of its place in the text.
#[derive(Clone, Copy, PartialEq)]
pub enum Condition {
    Always,
    Assertion(Assertion),
    Look { index: usize, negated: bool },
}

/// The edges of one state in one direction.
#[derive(Default)]
pub struct Edges {
    pub taking: Option<(Arc<Class>, State)>,
    pub free: Vec<(Condition, State)>,
}

#[derive(Default)]
pub struct Automaton {
    pub forward: Vec<Edges>,
    pub backward: Vec<Edges>,
    /// Each lookaround, and whether it looks behind. Inner ones come first.
    pub looks: Vec<(Piece, bool)>,
}

pub struct Piece {
    pub entry: State,
    pub exit: State,
    pub preference: Option<Preference>,
    pub has_references: bool,
    pub shape: Shape,
}

pub enum Shape {
    /// With nothing to capture or to check.
    Plain,
    Group(usize, Box<Piece>),
    Reference(usize),
    Sequence(Vec<Piece>),
    Choice(Vec<Piece>),
    /// `after[k]` is the state after `k` rounds; the last stands for any more if there is no greatest count.
    Repeat {
        body: Box<Piece>,
        min: usize,
        max: Option<usize>,
        after: Vec<State>,
    },
}

impl Piece {
    fn plain(entry: State, exit: State, preference: Option<Preference>) -> Piece {
        Piece { entry, exit, preference, has_references: false, shape: Shape::Plain }
    }

    pub fn is_plain(&self) -> bool {
        matches!(self.shape, Shape::Plain)
    }

    pub fn prefers_shortest(&self) -> bool {
        self.preference == Some(Preference::Shortest)
    }

    fn with_shape(self, shape: Shape) -> Piece {
        let parts = match &shape {
            Shape::Group(_, body) | Shape::Repeat { body, .. } => std::slice::from_ref(&**body),
            Shape::Sequence(parts) | Shape::Choice(parts) => parts,
            Shape::Plain | Shape::Reference(_) => &[],
        };
        let has_references = matches!(shape, Shape::Reference(_)) || parts.iter().any(|part| part.has_references);
        let matters = match &shape {
            Shape::Group(..) | Shape::Reference(_) => true,
            _ => !parts.iter().all(Piece::is_plain),
        };
        if matters { Piece { has_references, shape, ..self } } else { self }
    }
}

impl Automaton {
    pub fn build(syntax: &Syntax) -> Result<(Automaton, Piece)> {
        let mut builder = Builder { automaton: Automaton::default(), syntax, copying: false };
        let entry = builder.state()?;
        let root = builder.piece(&syntax.root, entry)?;
        Ok((builder.automaton, root))
    }

    /// The bytes that can begin a match, and whether it can only begin at the start of the text.
    pub fn beginnings(&self, root: &Piece) -> ([bool; 256], bool) {
        let (mut first_bytes, mut anchored) = ([false; 256], true);
        let mut seen = vec![false; self.forward.len()];
        let mut pending = vec![root.entry];
        while let Some(state) = pending.pop() {
            if std::mem::replace(&mut seen[state], true) {
                continue;
            }
            let Edges { taking, free } = &self.forward[state];
            if taking.is_some() || state == root.exit {
                anchored = false;
                for (byte, possible) in (0..=u8::MAX).zip(&mut first_bytes) {
                    let fits = |(class, _): &(Arc<Class>, State)| {
                        byte >= 0xc0 || (byte.is_ascii() && class.contains(byte.into()))
                    };
                    *possible |= taking.as_ref().is_none_or(fits);
                }
            }
            // The start of the text is always tried, so what follows `^` does not count.
            let open = free.iter().filter(|(condition, _)| *condition != Condition::Assertion(Assertion::TextStart));
            pending.extend(open.map(|(_, next)| next));
        }
        (first_bytes, anchored)
    }
}

struct Builder<'a> {
    automaton: Automaton,
    syntax: &'a Syntax,
    /// Building the stand-in for a back reference, where the group's conditions no longer apply.
    copying: bool,
}

impl Builder<'_> {
    fn state(&mut self) -> Result<State> {
        if self.automaton.forward.len() >= MAX_STATES {
            return Err(invalid(TOO_COMPLEX));
        }
        self.automaton.forward.push(Edges::default());
        self.automaton.backward.push(Edges::default());
        Ok(self.automaton.forward.len() - 1)
    }

    fn link(&mut self, from: State, condition: Condition, to: State) {
        self.automaton.forward[from].free.push((condition, to));
        self.automaton.backward[to].free.push((condition, from));
    }

    /// A new state that `from` leads to.
    fn follow(&mut self, from: State, condition: Condition) -> Result<State> {
        let to = self.state()?;
        self.link(from, condition, to);
        Ok(to)
    }

    /// A piece with an entry of its own, for a state that has other ways out.
    fn branch(&mut self, node: &Node, from: State) -> Result<Piece> {
        let entry = self.follow(from, Condition::Always)?;
        self.piece(node, entry)
    }

    fn piece(&mut self, node: &Node, entry: State) -> Result<Piece> {
        let (exit, shape) = match node {
            Node::Class(class) => {
                let exit = self.state()?;
                self.automaton.forward[entry].taking = Some((class.clone(), exit));
                self.automaton.backward[exit].taking = Some((class.clone(), entry));
                (exit, Shape::Plain)
            }
            Node::Assertion(_) | Node::Look { .. } if self.copying => {
                (self.follow(entry, Condition::Always)?, Shape::Plain)
            }
            Node::Assertion(assertion) => (self.follow(entry, Condition::Assertion(*assertion))?, Shape::Plain),
            Node::Look { behind, negated, body } => {
                let start = self.state()?;
                let look = self.piece(body, start)?;
                let condition = Condition::Look { index: self.automaton.looks.len(), negated: *negated };
                self.automaton.looks.push((look, *behind));
                (self.follow(entry, condition)?, Shape::Plain)
            }
            Node::Group(number, body) => {
                let body = self.piece(body, entry)?;
                (body.exit, Shape::Group(*number, Box::new(body)))
            }
            Node::Reference(number) => (self.stand_in(*number, entry)?, Shape::Reference(*number)),
            Node::Sequence(items) => self.sequence(items, entry)?,
            Node::Choice(branches) => {
                let exit = self.state()?;
                let mut pieces = Vec::new();
                for branch in branches {
                    let piece = self.branch(branch, entry)?;
                    self.link(piece.exit, Condition::Always, exit);
                    pieces.push(piece);
                }
                (exit, Shape::Choice(pieces))
            }
            Node::Repeat { body, min, max, .. } => self.repeat(body, *min, *max, node.preference(), entry)?,
        };
        Ok(Piece::plain(entry, exit, node.preference()).with_shape(shape))
    }

    fn stand_in(&mut self, number: usize, entry: State) -> Result<State> {
        let syntax = self.syntax;
        let Some(Some(group)) = syntax.groups.get(number - 1).filter(|_| !self.copying) else {
            let anything = Node::Class(Arc::new(Class::new(Vec::new(), true, false)));
            return Ok(self.rounds(&anything, 0, None, entry)?.0);
        };
        self.copying = true;
        let copy = self.piece(group, entry);
        self.copying = false;
        Ok(copy?.exit)
    }

    /// Neighbours with nothing to capture and no clash of preferences are divided as one.
    fn sequence(&mut self, items: &[Node], entry: State) -> Result<(State, Shape)> {
        let mut pieces: Vec<Piece> = Vec::new();
        let mut exit = if items.is_empty() { self.follow(entry, Condition::Always)? } else { entry };
        for item in items {
            let piece = self.piece(item, exit)?;
            exit = piece.exit;
            let agrees = |last: &Piece| last.preference.zip(piece.preference).is_none_or(|(a, b)| a == b);
            match pieces.last_mut() {
                Some(last) if last.is_plain() && piece.is_plain() && agrees(last) => {
                    *last = Piece::plain(last.entry, exit, last.preference.or(piece.preference));
                }
                _ => pieces.push(piece),
            }
        }
        Ok((exit, Shape::Sequence(pieces)))
    }

    fn repeat(
        &mut self,
        body: &Node,
        min: u32,
        max: Option<u32>,
        preference: Option<Preference>,
        entry: State,
    ) -> Result<(State, Shape)> {
        if min == 0 || refers_back(body) {
            return self.rounds(body, min, max, entry);
        }
        // Only the last round captures, so the others need not be told apart.
        let (middle, _) = self.rounds(body, min - 1, max.map(|max| max - 1), entry)?;
        let last = self.piece(body, middle)?;
        Ok((last.exit, Shape::Sequence(vec![Piece::plain(entry, middle, preference), last])))
    }

    fn rounds(&mut self, body: &Node, min: u32, max: Option<u32>, entry: State) -> Result<(State, Shape)> {
        let exit = self.state()?;
        let mut last = self.follow(entry, Condition::Always)?;
        let mut after = vec![last];
        let mut round = None;
        for _ in 0..max.unwrap_or(min) {
            let piece = self.branch(body, last)?;
            last = self.follow(piece.exit, Condition::Always)?;
            after.push(last);
            round = Some(piece);
        }
        if max.is_none() {
            let piece = self.branch(body, last)?;
            self.link(piece.exit, Condition::Always, last);
            round = Some(piece);
        }
        after[min as usize..].iter().for_each(|&state| self.link(state, Condition::Always, exit));
        let (min, max) = (min as usize, max.map(|max| max as usize));
        Ok((exit, round.map_or(Shape::Plain, |body| Shape::Repeat { body: Box::new(body), min, max, after })))
    }
}

fn refers_back(node: &Node) -> bool {
    match node {
        Node::Reference(_) => true,
        Node::Group(_, body) => refers_back(body),
        Node::Repeat { body, max, .. } => *max != Some(0) && refers_back(body),
        Node::Sequence(nodes) | Node::Choice(nodes) => nodes.iter().any(refers_back),
        _ => false,
    }
}
