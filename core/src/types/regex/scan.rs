//! Running the automaton over a text: all its live states move together, one character at a time.

use std::ops::Range;

use super::Regex;
use super::automaton::{Condition, Edges, Piece, State};
use super::class::is_word;
use super::parse::Assertion;
use crate::Result;
use crate::limits::check_value_size;
use crate::types::Environment;

/// Steps of a state between looks at the clock.
const WORK_BETWEEN_CHECKS: usize = 256;

/// A set of places in the text, from `base` on.
pub(super) struct Places {
    base: usize,
    bits: Vec<u32>,
}

impl Places {
    fn new(base: usize) -> Places {
        Places { base, bits: Vec::new() }
    }

    fn insert(&mut self, place: usize) {
        let offset = place - self.base;
        self.bits.resize(self.bits.len().max(offset / 32 + 1), 0);
        self.bits[offset / 32] |= 1 << (offset % 32);
    }

    pub fn contains(&self, place: usize) -> bool {
        let offset = place.wrapping_sub(self.base);
        self.bits.get(offset / 32).is_some_and(|word| word >> (offset % 32) & 1 == 1)
    }

    /// Removes the first place, or else the last.
    pub fn take(&mut self, first: bool) -> Option<usize> {
        let mut words = self.bits.iter();
        let index = if first { words.position(|&word| word != 0) } else { words.rposition(|&word| word != 0) }?;
        let bit = if first { self.bits[index].trailing_zeros() } else { self.bits[index].ilog2() };
        self.bits[index] &= !(1 << bit);
        if !first {
            self.bits.truncate(index + 1);
        }
        Some(self.base + index * 32 + bit as usize)
    }
}

/// One way through a piece.
#[derive(Clone, Copy)]
struct Route<'a> {
    edges: &'a [Edges],
    from: State,
    to: State,
}

/// A pattern applied to one text.
pub struct Matcher<'a> {
    pub(super) regex: &'a Regex,
    pub(super) text: &'a str,
    pub(super) env: &'a dyn Environment,
    /// Where each lookaround's body matches.
    looks: Vec<Places>,
    /// States waiting for a character, each with where its match began, the earliest first.
    live: Vec<(State, usize)>,
    spare: Vec<(State, usize)>,
    pending: Vec<State>,
    /// For each state, the last step that reached it, and where that match began.
    reached: Vec<(u64, usize)>,
    step: u64,
    work: usize,
}

impl<'a> Matcher<'a> {
    pub fn new(regex: &'a Regex, text: &'a str, env: &'a dyn Environment) -> Result<Matcher<'a>> {
        let reached = vec![(0, 0); regex.automaton.forward.len()];
        let (looks, live, spare, pending) = Default::default();
        let mut matcher = Matcher { regex, text, env, looks, live, spare, pending, reached, step: 0, work: 0 };
        check_value_size(regex.automaton.looks.len() as u64 * (text.len() / 8) as u64)?;
        // A lookahead holds wherever its body, run backwards from anywhere, arrives: one pass settles every place.
        for (body, behind) in &regex.automaton.looks {
            let arrival = if *behind { body.exit } else { body.entry };
            let places = matcher.scan(body, *behind, 0..text.len(), arrival, true)?;
            matcher.looks.push(places);
        }
        Ok(matcher)
    }

    /// The extent of the preferred match at or after `from`, or of `any` match, taking back references on trust.
    pub(super) fn search(&mut self, from: usize, any: bool) -> Result<Option<Range<usize>>> {
        let Regex { root, first_bytes, anchored, automaton, .. } = self.regex;
        let route = Route { edges: &automaton.forward, from: root.entry, to: root.exit };
        let (mut place, mut best) = (from, None);
        self.restart();
        loop {
            if best.is_none() {
                if self.live.is_empty() && place > 0 && self.reached(root.exit).is_none() {
                    if *anchored {
                        return Ok(None);
                    }
                    place += self.text.as_bytes()[place..]
                        .iter()
                        .take_while(|&&byte| !first_bytes[usize::from(byte)])
                        .count();
                    self.restart();
                }
                self.enter(route, route.from, place, place);
            }
            if let Some(start) = self.reached(root.exit) {
                best = Some(start..place);
                self.live.retain(|&(_, other)| !any && other + usize::from(root.prefers_shortest()) <= start);
            }
            match self.text[place..].chars().next() {
                Some(character) if best.is_none() || !self.live.is_empty() => {
                    place += character.len_utf8();
                    self.advance(route, character, place)?;
                }
                _ => return Ok(best),
            }
        }
    }

    /// Where `piece` can end, if it begins at the start of `span`.
    pub(super) fn ends(&mut self, piece: &Piece, span: Range<usize>) -> Result<Places> {
        self.scan(piece, true, span, piece.exit, false)
    }

    /// The places from which `state` leads to the exit of `piece` just at the end of `span`.
    pub(super) fn finishing(&mut self, piece: &Piece, state: State, span: Range<usize>) -> Result<Places> {
        self.scan(piece, false, span, state, false)
    }

    /// The places at which `watched` is reached, setting out from one end of `span` or from `anywhere` in it.
    fn scan(
        &mut self,
        piece: &Piece,
        forward: bool,
        span: Range<usize>,
        watched: State,
        anywhere: bool,
    ) -> Result<Places> {
        let automaton = &self.regex.automaton;
        let (route, mut place) = match forward {
            true => (Route { edges: &automaton.forward, from: piece.entry, to: piece.exit }, span.start),
            false => (Route { edges: &automaton.backward, from: piece.exit, to: piece.entry }, span.end),
        };
        let mut places = Places::new(span.start);
        let mut characters = self.text[span].chars();
        self.restart();
        self.enter(route, route.from, 0, place);
        loop {
            if self.reached(watched).is_some() {
                places.insert(place);
            }
            let next = if forward { characters.next() } else { characters.next_back() };
            let Some(character) = next.filter(|_| anywhere || !self.live.is_empty()) else { return Ok(places) };
            place = if forward { place + character.len_utf8() } else { place - character.len_utf8() };
            self.advance(route, character, place)?;
            if anywhere {
                self.enter(route, route.from, 0, place);
            }
        }
    }

    fn restart(&mut self) {
        self.live.clear();
        self.step += 1;
    }

    fn reached(&self, state: State) -> Option<usize> {
        let (step, start) = self.reached[state];
        (step == self.step).then_some(start)
    }

    /// Moves every live state over `character`, to `place`.
    fn advance(&mut self, route: Route<'_>, character: char, place: usize) -> Result<()> {
        let waiting = std::mem::replace(&mut self.live, std::mem::take(&mut self.spare));
        self.restart();
        for &(state, start) in &waiting {
            if let Some((class, next)) = &route.edges[state].taking
                && class.contains(character)
            {
                self.enter(route, *next, start, place);
            }
        }
        self.spare = waiting;
        while self.work > WORK_BETWEEN_CHECKS {
            self.work -= WORK_BETWEEN_CHECKS;
            self.env.check_interrupt()?;
        }
        Ok(())
    }

    /// Reaches `state`, and all that follows from it without a character.
    fn enter(&mut self, route: Route<'_>, state: State, start: usize, place: usize) {
        let mut next = Some(state);
        while let Some(state) = next {
            if self.reached(state).is_none() {
                self.reached[state] = (self.step, start);
                self.work += 1;
                if state != route.to {
                    self.leave(&route.edges[state], state, start, place);
                }
            }
            next = self.pending.pop();
        }
    }

    #[inline]
    fn leave(&mut self, edges: &Edges, state: State, start: usize, place: usize) {
        if edges.taking.is_some() {
            self.live.push((state, start));
        }
        for &(condition, next) in &edges.free {
            let holds = match condition {
                Condition::Always => true,
                Condition::Assertion(assertion) => holds(assertion, self.text, place),
                Condition::Look { index, negated } => self.looks[index].contains(place) != negated,
            };
            if holds {
                self.pending.push(next);
            }
        }
    }
}

fn holds(assertion: Assertion, text: &str, place: usize) -> bool {
    let (before, after) = text.split_at(place);
    let words = || (before.ends_with(is_word), after.starts_with(is_word));
    match assertion {
        Assertion::TextStart => before.is_empty(),
        Assertion::TextEnd => after.is_empty(),
        Assertion::LineStart => before.is_empty() || before.ends_with('\n'),
        Assertion::LineEnd => after.is_empty() || after.starts_with('\n'),
        Assertion::WordStart => words() == (false, true),
        Assertion::WordEnd => words() == (true, false),
        Assertion::WordEdge | Assertion::NotWordEdge => {
            let (before, after) = words();
            (before != after) == (assertion == Assertion::WordEdge)
        }
    }
}
