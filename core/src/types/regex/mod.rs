//! PostgreSQL's regular expressions.
//!
//! They differ from Perl's in what they match: the leftmost match, and of those the longest, or the shortest when
//! the first quantifier is lazy. So `a|ab` matches all of `ab`. Matching therefore has two steps. An automaton finds
//! the extent of the match, in time proportional to the text times the pattern and with no recursion. Only if groups
//! are wanted is that extent then divided among the parts of the pattern, each earlier part getting its preference
//! first. Back references are checked while dividing, the one place where the matcher backtracks.

mod automaton;
mod captures;
mod class;
mod escape;
mod parse;
mod scan;

use std::ops::Range;

use automaton::{Automaton, Piece};
pub use scan::Matcher;

use super::Environment;
use crate::{Error, Result};

/// The byte ranges of a match: the whole of it, then each group that took part.
pub type Captures = Vec<Option<Range<usize>>>;

/// A compiled pattern.
pub struct Regex {
    automaton: Automaton,
    root: Piece,
    groups: usize,
    ignore_case: bool,
    /// Bytes that can begin a match; all of them if it can be empty.
    first_bytes: [bool; 256],
    /// Whether a match can only begin where the text does.
    anchored: bool,
}

impl Regex {
    /// Compiles `pattern` under option letters such as `i` and `n`.
    pub fn new(pattern: &str, flags: &str) -> Result<Regex> {
        let mut options = Options::default();
        for flag in flags.chars() {
            if !options.set(flag)? {
                bail!(INVALID_PARAMETER_VALUE, "invalid regular expression option: \"{flag}\"");
            }
        }
        let syntax = parse::parse(pattern, options)?;
        let (automaton, root) = Automaton::build(&syntax)?;
        let (first_bytes, anchored) = automaton.beginnings(&root);
        Ok(Regex {
            automaton,
            root,
            groups: syntax.groups.len(),
            ignore_case: syntax.ignore_case,
            first_bytes,
            anchored,
        })
    }

    pub fn is_match(&self, text: &str, env: &dyn Environment) -> Result<bool> {
        let mut matcher = Matcher::new(self, text, env)?;
        Ok(if self.root.has_references { matcher.captures(0)?.is_some() } else { matcher.search(0, true)?.is_some() })
    }
}

#[derive(Clone, Copy, Default)]
struct Options {
    ignore_case: bool,
    /// `.` and `[^…]` do not match a newline.
    stop_at_newline: bool,
    /// `^` and `$` match at newlines.
    line_anchors: bool,
    /// White space and `#` comments are skipped.
    expanded: bool,
    literal: bool,
}

impl Options {
    /// Whether `flag` is an option letter.
    fn set(&mut self, flag: char) -> Result<bool> {
        match flag {
            'c' | 'i' => self.ignore_case = flag == 'i',
            'm' | 'n' | 'p' | 's' | 'w' => {
                self.stop_at_newline = matches!(flag, 'm' | 'n' | 'p');
                self.line_anchors = matches!(flag, 'm' | 'n' | 'w');
            }
            't' | 'x' => self.expanded = flag == 'x',
            'q' => self.literal = true,
            'b' | 'e' => bail!(FEATURE_NOT_SUPPORTED, "regular expression option \"{flag}\" is not supported"),
            _ => return Ok(false),
        }
        Ok(true)
    }
}

fn invalid(reason: &str) -> Error {
    err!(INVALID_REGULAR_EXPRESSION, "invalid regular expression: {reason}")
}
