//! Reads the text forms of `tsvector` and `tsquery`, and the search-box syntax of `websearch_to_tsquery`.

use super::{MAX_LEXEME_BYTES, Node, Operator, Position, Term, TsQuery, TsVector, TsVectorBuilder, Weight};
use crate::limits::{MAX_NESTING, check_depth};
use crate::{Error, Result};

/// Turns a term as written into what is searched for: nothing for a stop word, a phrase for a compound.
pub(super) type Normalise<'a> = &'a dyn Fn(Term) -> Option<Node>;

/// Characters that end an unquoted word in a query.
const QUERY_PUNCTUATION: [char; 6] = ['!', '&', '|', '(', ')', '<'];

fn is_blank(character: char) -> bool {
    character.is_ascii_whitespace() || character == '\x0b'
}

struct Scanner<'a> {
    whole: &'a str,
    rest: &'a str,
    type_name: &'static str,
}

impl Scanner<'_> {
    fn error(&self) -> Error {
        err!(SYNTAX_ERROR, "syntax error in {}: \"{}\"", self.type_name, self.whole)
    }

    fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    fn next(&mut self) -> Option<char> {
        let character = self.peek()?;
        self.rest = &self.rest[character.len_utf8()..];
        Some(character)
    }

    fn eat(&mut self, expected: char) -> bool {
        self.peek() == Some(expected) && self.next().is_some()
    }

    /// Skips blanks, and says whether anything follows them.
    fn has_more(&mut self) -> bool {
        self.rest = self.rest.trim_start_matches(is_blank);
        !self.rest.is_empty()
    }

    fn number(&mut self) -> Option<u32> {
        let (digits, rest) = self.rest.split_at(self.rest.bytes().take_while(u8::is_ascii_digit).count());
        self.rest = rest;
        (!digits.is_empty()).then(|| digits.parse().unwrap_or(u32::MAX))
    }

    /// A word in single quotes, or a bare one that ends at a blank, a colon or any of `stops`.
    fn word(&mut self, stops: &[char]) -> Result<String> {
        let quoted = self.eat('\'');
        let mut word = String::new();
        loop {
            let ends_bare = |next| is_blank(next) || stops.contains(&next) || (next == ':' && !word.is_empty());
            if !quoted && self.peek().is_none_or(ends_bare) {
                break;
            }
            match self.next().ok_or_else(|| self.error())? {
                '\\' => word.push(self.next().ok_or_else(|| self.error())?),
                '\'' if quoted && !self.eat('\'') => break,
                character => word.push(character),
            }
        }
        if word.is_empty() { Err(self.error()) } else { Ok(word) }
    }

    /// A list such as `1,4A,9`.
    fn positions(&mut self) -> Result<Vec<Position>> {
        let mut positions = Vec::new();
        loop {
            let place = self.number().ok_or_else(|| self.error())?;
            if place == 0 {
                bail!(SYNTAX_ERROR, "wrong position info in tsvector: \"{}\"", self.whole);
            }
            let mut weight = Weight::default();
            while let Some(letter) = self.peek().filter(|next| !is_blank(*next) && *next != ',') {
                let given = Weight::from_letter(if letter == '*' { 'A' } else { letter });
                weight = given.filter(|_| weight == Weight::default()).ok_or_else(|| self.error())?;
                self.next();
            }
            positions.push(Position::new(place, weight));
            if !self.eat(',') {
                return Ok(positions);
            }
        }
    }
}

impl TsVector {
    pub(crate) fn parse(text: &str) -> Result<TsVector> {
        let mut scanner = Scanner { whole: text, rest: text, type_name: "tsvector" };
        let mut builder = TsVectorBuilder::default();
        while scanner.has_more() {
            let word = scanner.word(&[])?;
            let positions = if scanner.eat(':') { scanner.positions()? } else { Vec::new() };
            builder.push_all(word.as_bytes(), &mut positions.into_iter());
        }
        builder.finish()
    }
}

impl TsQuery {
    pub(crate) fn parse(text: &str) -> Result<TsQuery> {
        let query = parse_query(text, &|term| Some(Node::Term(term)))?;
        if query.terms().iter().any(|term| term.text.len() > MAX_LEXEME_BYTES) {
            bail!(PROGRAM_LIMIT_EXCEEDED, "word is too long in tsquery (max {MAX_LEXEME_BYTES} bytes)");
        }
        Ok(query)
    }
}

/// Part of a query from which stop words were dropped. A phrase must still leave room for them:
/// `cat <-> the <-> hat` becomes `cat <2> hat`.
#[derive(Default)]
struct Padded {
    node: Option<Node>,
    /// Places taken by dropped words on either side. Without a node, both are the width of what was dropped.
    before: u32,
    after: u32,
}

impl Padded {
    fn new(node: Option<Node>) -> Padded {
        Padded { node, before: 0, after: 0 }
    }

    fn negate(self) -> Padded {
        Padded { node: self.node.map(|node| Node::Not(Box::new(node))), ..self }
    }

    fn join(self, operator: Operator, distance: u32, right: Padded) -> Padded {
        let gap = self.after.saturating_add(distance).saturating_add(right.before);
        let (before, after) = match (operator, self.node.is_some(), right.node.is_some()) {
            (Operator::Phrase, true, true) => (self.before, right.after),
            (Operator::Phrase, true, false) => (self.before, gap),
            (Operator::Phrase, false, true) => (gap, right.after),
            (Operator::Phrase, false, false) => (gap, gap),
            (_, true, true) => (0, 0),
            (_, true, false) => (self.before, self.after),
            (_, false, true) => (right.before, right.after),
            (_, false, false) => (self.before.max(right.before), self.before.max(right.before)),
        };
        Padded { node: Node::join_present(self.node, operator, gap, right.node), before, after }
    }
}

pub(super) fn parse_query(text: &str, normalise: Normalise<'_>) -> Result<TsQuery> {
    let mut parser = QueryParser { scanner: Scanner { whole: text, rest: text, type_name: "tsquery" }, normalise };
    if !parser.scanner.has_more() {
        return Ok(TsQuery::default());
    }
    let root = parser.chain(Operator::Or, 0)?;
    if parser.scanner.has_more() { Err(parser.scanner.error()) } else { TsQuery::new(root.node) }
}

struct QueryParser<'a> {
    scanner: Scanner<'a>,
    normalise: Normalise<'a>,
}

impl QueryParser<'_> {
    fn chain(&mut self, operator: Operator, depth: usize) -> Result<Padded> {
        let operand = |parser: &mut Self| match operator {
            Operator::Or => parser.chain(Operator::And, depth),
            Operator::And => parser.chain(Operator::Phrase, depth),
            Operator::Phrase => parser.operand(depth),
        };
        let mut left = operand(self)?;
        while let Some(distance) = self.operator(operator)? {
            left = left.join(operator, distance, operand(self)?);
        }
        Ok(left)
    }

    /// Takes `operator` if it comes next, and gives its distance.
    fn operator(&mut self, operator: Operator) -> Result<Option<u32>> {
        let scanner = &mut self.scanner;
        match operator {
            _ if !scanner.has_more() => Ok(None),
            Operator::Or => Ok(scanner.eat('|').then_some(0)),
            Operator::And => Ok(scanner.eat('&').then_some(0)),
            Operator::Phrase if scanner.eat('<') => {
                let distance = if scanner.eat('-') { 1 } else { scanner.number().ok_or_else(|| scanner.error())? };
                let distance = super::check_distance(distance.into())?;
                if scanner.eat('>') { Ok(Some(distance)) } else { Err(scanner.error()) }
            }
            Operator::Phrase => Ok(None),
        }
    }

    fn operand(&mut self, depth: usize) -> Result<Padded> {
        check_depth(depth, MAX_NESTING, "tsquery")?;
        if !self.scanner.has_more() {
            bail!(SYNTAX_ERROR, "no operand in tsquery: \"{}\"", self.scanner.whole);
        }
        if self.scanner.eat('!') {
            return Ok(self.operand(depth + 1)?.negate());
        }
        if self.scanner.eat('(') {
            let inner = self.chain(Operator::Or, depth + 1)?;
            return if self.scanner.eat(')') { Ok(inner) } else { Err(self.scanner.error()) };
        }
        Ok(Padded::new((self.normalise)(self.term()?)))
    }

    fn term(&mut self) -> Result<Term> {
        let scanner = &mut self.scanner;
        if scanner.peek() == Some(':') {
            return Err(scanner.error());
        }
        let mut term = Term { text: scanner.word(&QUERY_PUNCTUATION)?.into(), ..Term::default() };
        if scanner.eat(':') {
            loop {
                match scanner.peek().and_then(Weight::from_letter) {
                    Some(weight) => term.weights |= weight.bit(),
                    None if scanner.peek() == Some('*') => term.prefix = true,
                    None => break,
                }
                scanner.next();
            }
        }
        Ok(term)
    }
}

/// Reads words, `"phrases"`, `or` and `-exclusions`. No text is a syntax error.
pub(super) fn parse_web_search(text: &str, normalise: Normalise<'_>) -> Result<TsQuery> {
    const MAX_NEGATIONS: usize = 32;
    let is_filler = |character| is_blank(character) || QUERY_PUNCTUATION.contains(&character);
    let (mut alternatives, mut required) = (None, None);
    let mut rest = text;
    while !rest.is_empty() {
        let operand = rest.trim_start_matches(|character| is_filler(character) || character == '-');
        let negations = rest[..rest.len() - operand.len()].matches('-').count();
        let (words, after) = match operand.strip_prefix('"') {
            Some(quoted) => quoted.split_once('"').unwrap_or((quoted, "")),
            None => {
                let mut ends = operand.char_indices().skip(1).filter(|(_, c)| is_filler(*c) || matches!(c, '"' | ':'));
                operand.split_at(ends.next().map_or(operand.len(), |(end, _)| end))
            }
        };
        let negations = negations.min(MAX_NEGATIONS + negations % 2);
        let node = normalise(Term { text: words.into(), ..Term::default() });
        let node = node.map(|node| (0..negations).fold(node, |node, _| Node::Not(Box::new(node))));
        required = Node::join_present(required, Operator::And, 0, node);
        rest = after.trim_start_matches(is_filler);
        if let Some(after) = strip_or(rest) {
            alternatives = Node::join_present(alternatives, Operator::Or, 0, required.take());
            rest = after;
        }
    }
    TsQuery::new(Node::join_present(alternatives, Operator::Or, 0, required))
}

/// What follows a leading `or`, if that is a whole word with more to come.
fn strip_or(text: &str) -> Option<&str> {
    let (word, after) = text.split_at_checked(2)?;
    let mut following = after.chars();
    let ends_word = following.next().is_some_and(|next| !next.is_alphanumeric() && !matches!(next, '-' | '_'));
    (word.eq_ignore_ascii_case("or") && ends_word && !following.all(is_blank)).then_some(after)
}
