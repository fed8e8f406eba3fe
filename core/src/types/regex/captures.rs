//! Dividing a match among the groups of its pattern.
//!
//! A part may end wherever it can run to from its start and what follows it can run back to from the end. Of those
//! places it takes the one it prefers. Without back references the first choice always stands.

use std::ops::Range;

use super::automaton::{Piece, Shape};
use super::scan::Places;
use super::{Captures, Matcher};
use crate::Result;
use crate::limits::check_value_size;
use crate::types::lexical::to_lower;

/// A part or a round being placed: where it starts, and the ends still to try.
struct Attempt {
    start: usize,
    ends: Places,
}

impl Matcher<'_> {
    /// The first match that begins at or after the byte `from`.
    pub fn captures(&mut self, mut from: usize) -> Result<Option<Captures>> {
        let root = &self.regex.root;
        let mut captures = vec![None; self.regex.groups + 1];
        while let Some(found) = self.search(from, false)? {
            if !root.has_references {
                self.divide(root, found.clone(), &mut captures)?;
                captures[0] = Some(found);
                return Ok(Some(captures));
            }
            let mut ends = self.ends(root, found.start..self.text.len())?;
            while let Some(end) = ends.take(root.prefers_shortest()) {
                captures.fill(None);
                if self.divide(root, found.start..end, &mut captures)? {
                    captures[0] = Some(found.start..end);
                    return Ok(Some(captures));
                }
            }
            let Some(skipped) = self.text[found.start..].chars().next() else { break };
            from = found.start + skipped.len_utf8();
        }
        Ok(None)
    }

    /// Sets the groups of `piece`, which the automaton accepts over `span`. False if a back reference disagrees.
    fn divide(&mut self, piece: &Piece, span: Range<usize>, captures: &mut Captures) -> Result<bool> {
        self.env.check_interrupt()?;
        Ok(match &piece.shape {
            Shape::Plain => true,
            Shape::Group(number, body) => {
                let fits = self.divide(body, span.clone(), captures)?;
                captures[*number] = Some(span).filter(|_| fits);
                fits
            }
            Shape::Reference(number) => captures[*number].clone().is_some_and(|earlier| {
                let (earlier, here) = (&self.text[earlier], &self.text[span]);
                earlier == here
                    || (self.regex.ignore_case && earlier.chars().map(to_lower).eq(here.chars().map(to_lower)))
            }),
            Shape::Choice(branches) => {
                for branch in branches {
                    if self.ends(branch, span.clone())?.contains(span.end)
                        && self.divide(branch, span.clone(), captures)?
                    {
                        return Ok(true);
                    }
                    forget(branch, captures);
                }
                false
            }
            Shape::Sequence(parts) if parts.len() == 1 => self.divide(&parts[0], span, captures)?,
            Shape::Sequence(parts) => self.divide_sequence(piece, parts, span, captures)?,
            Shape::Repeat { body, min, .. } if span.is_empty() => {
                // One empty round sets the groups, unless none is needed and the fewest are wanted.
                let skip = *min == 0 && body.prefers_shortest();
                let fits =
                    !skip && self.ends(body, span.clone())?.contains(span.end) && self.divide(body, span, captures)?;
                if !fits {
                    forget(body, captures);
                }
                fits || *min == 0
            }
            Shape::Repeat { .. } => self.divide_rounds(piece, span, captures)?,
        })
    }

    fn divide_sequence(
        &mut self,
        whole: &Piece,
        parts: &[Piece],
        span: Range<usize>,
        captures: &mut Captures,
    ) -> Result<bool> {
        check_value_size(parts.len() as u64 * (span.len() / 4) as u64)?;
        let mut finishing = Vec::new();
        let mut attempts = vec![Attempt { start: span.start, ends: self.ends(&parts[0], span.clone())? }];
        while let Some(index) = attempts.len().checked_sub(1) {
            let (part, attempt) = (&parts[index], &mut attempts[index]);
            if finishing.len() == index {
                finishing.push(self.finishing(whole, part.exit, span.clone())?);
            }
            forget(part, captures);
            let Some(end) = attempt.ends.take(part.prefers_shortest()) else {
                attempts.pop();
                continue;
            };
            if finishing[index].contains(end) && self.divide(part, attempt.start..end, captures)? {
                let Some(next) = parts.get(index + 1) else { return Ok(true) };
                attempts.push(Attempt { start: end, ends: self.ends(next, end..span.end)? });
            }
        }
        Ok(false)
    }

    fn divide_rounds(&mut self, whole: &Piece, span: Range<usize>, captures: &mut Captures) -> Result<bool> {
        let Shape::Repeat { body, min, max, after } = &whole.shape else { return Ok(false) };
        check_value_size(after.len() as u64 * (span.len() / 4) as u64)?;
        let finishing =
            after.iter().map(|&state| self.finishing(whole, state, span.clone())).collect::<Result<Vec<_>>>()?;
        let mut attempts = vec![Attempt { start: span.start, ends: self.ends(body, span.clone())? }];
        let mut rounds = 1;
        while let Some(attempt) = attempts.last_mut() {
            let Some(end) = attempt.ends.take(body.prefers_shortest()) else {
                attempts.pop();
                rounds -= 1;
                continue;
            };
            let start = attempt.start;
            // An empty round is only for making up the least count.
            if !finishing[rounds.min(after.len() - 1)].contains(end) || (end == start && rounds > *min) {
                continue;
            }
            let is_last = end == span.end && rounds >= *min;
            forget(body, captures);
            if (is_last || body.has_references) && !self.divide(body, start..end, captures)? {
                continue;
            }
            if is_last {
                return Ok(true);
            }
            if max.is_none_or(|max| rounds < max) {
                if !body.has_references {
                    attempts.clear();
                }
                check_value_size(attempts.len() as u64 * (size_of::<Attempt>() + span.len() / 8) as u64 / 4)?;
                attempts.push(Attempt { start: end, ends: self.ends(body, end..span.end)? });
                rounds += 1;
            }
        }
        Ok(false)
    }
}

fn forget(piece: &Piece, captures: &mut Captures) {
    match &piece.shape {
        Shape::Plain | Shape::Reference(_) => {}
        Shape::Group(number, body) => {
            captures[*number] = None;
            forget(body, captures);
        }
        Shape::Repeat { body, .. } => forget(body, captures),
        Shape::Sequence(parts) | Shape::Choice(parts) => parts.iter().for_each(|part| forget(part, captures)),
    }
}
