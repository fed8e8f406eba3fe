//! From the text of a pattern to its tree.

use std::rc::Rc;
use std::sync::Arc;

use super::class::{self, Class, Member};
use super::escape::Escape;
use super::{Options, invalid};
use crate::Result;
use crate::limits::MAX_NESTING;

/// The greatest count in `{m,n}`.
const MAX_REPEAT: u32 = 255;
const MAX_PATTERN_BYTES: usize = 100_000;
pub const TOO_COMPLEX: &str = "regular expression is too complex";

#[derive(Clone, Copy, PartialEq)]
pub enum Preference {
    Longest,
    Shortest,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Assertion {
    TextStart,
    TextEnd,
    LineStart,
    LineEnd,
    WordStart,
    WordEnd,
    WordEdge,
    NotWordEdge,
}

pub enum Node {
    Class(Arc<Class>),
    Assertion(Assertion),
    Look {
        behind: bool,
        negated: bool,
        body: Box<Node>,
    },
    Group(usize, Rc<Node>),
    Reference(usize),
    Sequence(Vec<Node>),
    Choice(Vec<Node>),
    /// `{m}` has no preference of its own.
    Repeat {
        body: Box<Node>,
        min: u32,
        max: Option<u32>,
        preference: Option<Preference>,
    },
}

impl Node {
    pub fn preference(&self) -> Option<Preference> {
        match self {
            Node::Group(_, body) => body.preference(),
            Node::Sequence(items) => items.iter().find_map(Node::preference),
            Node::Choice(_) => Some(Preference::Longest),
            Node::Repeat { max: Some(0), .. } => None,
            Node::Repeat { body, preference, .. } => preference.or_else(|| body.preference()),
            _ => None,
        }
    }
}

pub struct Syntax {
    pub root: Node,
    /// The body of each group, once it is closed.
    pub groups: Vec<Option<Rc<Node>>>,
    pub ignore_case: bool,
}

pub(super) fn parse(pattern: &str, options: Options) -> Result<Syntax> {
    if pattern.len() > MAX_PATTERN_BYTES {
        return Err(invalid(TOO_COMPLEX));
    }
    let mut parser = Parser { rest: pattern, options, groups: Vec::new(), depth: 0, looking: false };
    parser.prefix()?;
    let root = if parser.options.literal {
        Node::Sequence(parser.rest.chars().map(|character| parser.literal(character)).collect())
    } else {
        parser.choice("")?
    };
    Ok(Syntax { root, groups: parser.groups, ignore_case: parser.options.ignore_case })
}

pub struct Parser<'a> {
    pub(super) rest: &'a str,
    pub(super) groups: Vec<Option<Rc<Node>>>,
    options: Options,
    depth: usize,
    /// Inside a lookahead or lookbehind, where parentheses do not capture.
    looking: bool,
}

impl Parser<'_> {
    pub(super) fn eat(&mut self, expected: &str) -> bool {
        self.rest.strip_prefix(expected).map(|rest| self.rest = rest).is_some()
    }

    pub(super) fn next(&mut self) -> Option<char> {
        let character = self.rest.chars().next()?;
        self.rest = &self.rest[character.len_utf8()..];
        Some(character)
    }

    /// `***=`, `***:` and `(?options)`.
    fn prefix(&mut self) -> Result<()> {
        if self.options.literal || self.eat("***=") {
            self.options.literal = true;
            return Ok(());
        }
        self.eat("***:");
        let Some(options) = self.rest.strip_prefix("(?").filter(|rest| rest.starts_with(char::is_alphabetic)) else {
            return Ok(());
        };
        self.rest = options;
        while !self.eat(")") {
            let flag = self.next().unwrap_or_default();
            if !self.options.set(flag)? {
                return Err(invalid("invalid embedded option"));
            }
        }
        Ok(())
    }

    fn skip_comments(&mut self) {
        loop {
            if self.options.expanded {
                self.rest = self.rest.trim_start_matches(class::is_space);
            }
            let end = match () {
                _ if self.options.expanded && self.eat("#") => '\n',
                _ if self.eat("(?#") => ')',
                _ => return,
            };
            self.rest = self.rest.split_once(end).map_or("", |(_, rest)| rest);
        }
    }

    /// Reads branches, and then `closing`.
    fn choice(&mut self, closing: &str) -> Result<Node> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(invalid(TOO_COMPLEX));
        }
        let mut branches = vec![self.sequence()?];
        while self.eat("|") {
            branches.push(self.sequence()?);
        }
        if self.rest.is_empty() != closing.is_empty() || !self.eat(closing) {
            return Err(invalid("parentheses () not balanced"));
        }
        self.depth -= 1;
        Ok(if branches.len() == 1 { branches.remove(0) } else { Node::Choice(branches) })
    }

    fn sequence(&mut self) -> Result<Node> {
        let mut items = Vec::new();
        self.skip_comments();
        while !self.rest.is_empty() && !self.rest.starts_with(['|', ')']) {
            let atom = self.atom()?;
            self.skip_comments();
            let is_constraint = matches!(atom, Node::Assertion(_) | Node::Look { .. });
            items.push(if !is_constraint && self.at_quantifier() { self.quantify(atom)? } else { atom });
            self.skip_comments();
        }
        Ok(Node::Sequence(items))
    }

    fn at_quantifier(&self) -> bool {
        matches!(self.rest.as_bytes(), [b'*' | b'+' | b'?', ..] | [b'{', b'0'..=b'9', ..])
    }

    fn quantify(&mut self, atom: Node) -> Result<Node> {
        let (min, max, has_choice) = match self.next() {
            Some('*') => (0, None, true),
            Some('+') => (1, None, true),
            Some('?') => (0, Some(1), true),
            _ => self.bounds().ok_or_else(|| invalid("invalid repetition count(s)"))?,
        };
        let preference = if self.eat("?") { Preference::Shortest } else { Preference::Longest };
        Ok(Node::Repeat { body: Box::new(atom), min, max, preference: has_choice.then_some(preference) })
    }

    fn bounds(&mut self) -> Option<(u32, Option<u32>, bool)> {
        let min = self.digits(10, 1, 9).ok()?;
        let has_choice = self.eat(",");
        let max = if has_choice { self.digits(10, 1, 9).ok() } else { Some(min) };
        (self.eat("}") && (min..=MAX_REPEAT).contains(&max.unwrap_or(min))).then_some((min, max, has_choice))
    }

    fn atom(&mut self) -> Result<Node> {
        if self.at_quantifier() {
            return Err(invalid("quantifier operand invalid"));
        }
        let lines = self.options.line_anchors;
        Ok(match self.next().unwrap_or_default() {
            '(' => self.parenthesized()?,
            '^' => Node::Assertion(if lines { Assertion::LineStart } else { Assertion::TextStart }),
            '$' => Node::Assertion(if lines { Assertion::LineEnd } else { Assertion::TextEnd }),
            '.' => self.class(Vec::new(), true),
            '[' if self.eat("[:<:]]") => Node::Assertion(Assertion::WordStart),
            '[' if self.eat("[:>:]]") => Node::Assertion(Assertion::WordEnd),
            '[' => {
                let negated = self.eat("^");
                let members = self.bracket_members()?;
                self.class(members, negated)
            }
            '\\' => match self.escape()? {
                Escape::Member(member) => self.class(vec![member], false),
                Escape::Assertion(assertion) => Node::Assertion(assertion),
                Escape::Reference(number) if !self.looking && matches!(self.groups.get(number - 1), Some(Some(_))) => {
                    Node::Reference(number)
                }
                Escape::Reference(_) => return Err(invalid("invalid backreference number")),
            },
            character => self.literal(character),
        })
    }

    fn parenthesized(&mut self) -> Result<Node> {
        if let Some(opening) = ["?=", "?!", "?<=", "?<!"].into_iter().find(|opening| self.eat(opening)) {
            let outer = std::mem::replace(&mut self.looking, true);
            let body = Box::new(self.choice(")")?);
            self.looking = outer;
            return Ok(Node::Look { behind: opening.len() == 3, negated: opening.ends_with('!'), body });
        }
        if self.eat("?:") || self.looking {
            return self.choice(")");
        }
        self.groups.push(None);
        let number = self.groups.len();
        let body = Rc::new(self.choice(")")?);
        self.groups[number - 1] = Some(body.clone());
        Ok(Node::Group(number, body))
    }

    fn literal(&self, character: char) -> Node {
        self.class(vec![Member::Span(character.into(), character.into())], false)
    }

    fn class(&self, mut members: Vec<Member>, negated: bool) -> Node {
        if negated && self.options.stop_at_newline {
            members.push(Member::Span('\n'.into(), '\n'.into()));
        }
        Node::Class(Arc::new(Class::new(members, negated, self.options.ignore_case)))
    }
}
