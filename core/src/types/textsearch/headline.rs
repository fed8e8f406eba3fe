//! `ts_headline`: an excerpt of a text, with the query's words marked.
//!
//! A *cover* is a shortest stretch of the text that matches the query. One cover, or several as fragments, is chosen
//! and then grown or trimmed to the wanted number of words, so that it ends on neither a short word nor punctuation.

use std::ops::Range;

use super::matching::{Haystack, Hit, Spans, Window, locate, matches};
use super::tokenizer::Kind;
use super::{Config, Node, Operator, Position, TsQuery, Weight};
use crate::Result;
use crate::limits::check_value_size;
use crate::types::Environment;

pub struct Options {
    max_words: i32,
    min_words: i32,
    short_word: i32,
    max_fragments: i32,
    highlight_all: bool,
    start_mark: String,
    stop_mark: String,
    delimiter: String,
}

impl Options {
    /// Reads a list such as `MaxWords=10, StartSel="<em>"`.
    pub fn parse(mut text: &str) -> Result<Options> {
        let mut options = Options {
            max_words: 35,
            min_words: 15,
            short_word: 3,
            max_fragments: 0,
            highlight_all: false,
            start_mark: "<b>".into(),
            stop_mark: "</b>".into(),
            delimiter: " ... ".into(),
        };
        let whole = text;
        while !text.trim_start_matches(is_option_separator).is_empty() {
            let malformed = || err!(SYNTAX_ERROR, "invalid parameter list format: \"{whole}\"");
            let (name, rest) = text.trim_start_matches(is_option_separator).split_once('=').ok_or_else(malformed)?;
            let (value, rest) = split_option_value(rest.trim_start()).ok_or_else(malformed)?;
            options.set(name.trim_end().trim_matches('"'), value)?;
            text = rest;
        }
        let problem = match options {
            Options { highlight_all: true, .. } => return Ok(options),
            Options { min_words, max_words, .. } if min_words >= max_words => "MinWords must be less than MaxWords",
            Options { min_words: ..=0, .. } => "MinWords must be positive",
            Options { short_word: ..0, .. } => "ShortWord must be >= 0",
            Options { max_fragments: ..0, .. } => "MaxFragments must be >= 0",
            _ => return Ok(options),
        };
        bail!(INVALID_PARAMETER_VALUE, "{problem}")
    }

    fn set(&mut self, name: &str, value: String) -> Result<()> {
        let malformed = |_| err!(INVALID_TEXT_REPRESENTATION, "invalid input syntax for type integer: \"{value}\"");
        let number = || value.trim().parse().map_err(malformed);
        match name.to_ascii_lowercase().as_str() {
            "maxwords" => self.max_words = number()?,
            "minwords" => self.min_words = number()?,
            "shortword" => self.short_word = number()?,
            "maxfragments" => self.max_fragments = number()?,
            "startsel" => self.start_mark = value,
            "stopsel" => self.stop_mark = value,
            "fragmentdelimiter" => self.delimiter = value,
            "highlightall" => {
                self.highlight_all = matches!(&*value.to_ascii_lowercase(), "1" | "on" | "true" | "t" | "y" | "yes");
            }
            _ => bail!(INVALID_PARAMETER_VALUE, "unrecognized headline parameter: \"{name}\""),
        }
        Ok(())
    }
}

fn is_option_separator(character: char) -> bool {
    character == ',' || character.is_ascii_whitespace()
}

/// Splits off a bare value, or a quoted one in which the quote is doubled.
fn split_option_value(text: &str) -> Option<(String, &str)> {
    let first = text.chars().next()?;
    let mut rest = &text[first.len_utf8()..];
    if !matches!(first, '"' | '\'') {
        rest = rest.trim_start_matches(|character| !is_option_separator(character));
        return Some((text[..text.len() - rest.len()].into(), rest));
    }
    let mut value = String::new();
    loop {
        let (piece, after) = rest.split_once(first)?;
        value.push_str(piece);
        let Some(more) = after.strip_prefix(first) else { return Some((value, after)) };
        value.push(first);
        rest = more;
    }
}

struct Token<'a> {
    kind: Kind,
    text: &'a str,
    /// The query names it.
    wanted: bool,
    shown: bool,
}

impl Token<'_> {
    /// 1 if it counts towards `MaxWords`, else 0.
    fn words(&self) -> i32 {
        i32::from(!matches!(self.kind, Kind::Blank | Kind::Tag) && !self.kind.has_parts())
    }
}

/// Tokens `first..=last`, with the number of words and of wanted words among them.
#[derive(Clone, Copy)]
struct Stretch {
    first: usize,
    last: usize,
    words: i32,
    wanted: i32,
}

impl Stretch {
    fn count(&mut self, token: &Token<'_>, sign: i32) {
        self.words += sign * token.words();
        self.wanted += sign * i32::from(token.wanted);
    }
}

struct Excerpt<'a> {
    tokens: Vec<Token<'a>>,
    options: &'a Options,
}

pub fn headline(
    config: Config,
    text: &str,
    query: &TsQuery,
    options: &Options,
    env: &dyn Environment,
) -> Result<String> {
    let terms = query.terms();
    let (mut tokens, mut found, mut place) = (Vec::<Token<'_>>::new(), Vec::new(), 0);
    let mut ends_pair = false;
    config.tokens(text, &mut |kind, text, lexemes| {
        place += u32::from(lexemes.is_some());
        let mut wanted = std::mem::take(&mut ends_pair);
        for (index, lexeme) in lexemes.into_iter().flatten().enumerate() {
            if terms.iter().any(|term| term.accepts_lexeme(&lexeme)) {
                // A second lexeme is the pair of this character and the next.
                (wanted, ends_pair) = (true, index == 1);
                found.push((tokens.len()..tokens.len() + index + 1, place, lexeme));
            }
        }
        tokens.push(Token { kind, text, wanted, shown: false });
    });
    let covers = match query.root() {
        Some(root) if !options.highlight_all || options.max_fragments != 0 => covers(&unweighted(root), &found, env)?,
        _ => Vec::new(),
    };
    let mut excerpt = Excerpt { tokens, options };
    if options.max_fragments != 0 {
        excerpt.choose_fragments(&covers, env)?;
    } else if options.highlight_all {
        excerpt.show(0..excerpt.tokens.len());
    } else {
        excerpt.choose_best(&covers);
    }
    if !excerpt.tokens.iter().any(|token| token.shown) {
        excerpt.show_opening();
    }
    excerpt.render()
}

/// Plain text has no weights to tell its words apart.
fn unweighted(node: &Node) -> Node {
    match node {
        Node::Term(term) => Node::Term(super::Term { weights: 0, ..term.clone() }),
        Node::Not(operand) => Node::Not(Box::new(unweighted(operand))),
        Node::Chain(operator, operands) => {
            Node::Chain(*operator, operands.iter().map(|(distance, node)| (*distance, unweighted(node))).collect())
        }
    }
}

/// Sets of spans such that a match holds one span of each; `None` if nothing matches.
fn requirements(node: &Node, haystack: &dyn Haystack) -> Option<Vec<Spans>> {
    const MAX_SETS: usize = 256;
    match node {
        Node::Not(operand) => requirements(operand, haystack).is_none().then(Vec::new),
        Node::Chain(Operator::And, operands) => {
            let sets: Option<Vec<_>> = operands.iter().map(|(_, node)| requirements(node, haystack)).collect();
            Some(sets?.concat())
        }
        Node::Chain(Operator::Or, operands) => {
            operands.iter().filter_map(|(_, node)| requirements(node, haystack)).reduce(|left, right| {
                if left.is_empty() || right.is_empty() {
                    return [left, right].concat();
                }
                // (a & b) | c is (a | c) & (b | c). Leaving sets out only makes more stretches worth a try.
                let either = |(a, b): (&Spans, &Spans)| Spans::combine([(a, 0), (b, 0)], true, a.width.max(b.width));
                left.iter().flat_map(|a| right.iter().map(move |b| (a, b))).take(MAX_SETS).map(either).collect()
            })
        }
        _ => {
            let spans = locate(node, haystack).filter(|spans| !spans.is_empty())?;
            Some(if spans.complement { Vec::new() } else { vec![spans] })
        }
    }
}

/// The tokens of each cover. `found` has the tokens, place and lexeme of each word that the query names.
fn covers(root: &Node, found: &[(Range<usize>, u32, String)], env: &dyn Environment) -> Result<Vec<Range<usize>>> {
    let hits: Vec<_> =
        found.iter().map(|(_, at, lexeme)| Hit { position: Position::new(*at, Weight::default()), lexeme }).collect();
    let sets = requirements(root, &Window(&hits)).unwrap_or_default();
    let (mut covers, mut from) = (Vec::new(), 0);
    loop {
        env.check_interrupt()?;
        let next_end = |spans: &Spans| spans.ends.get(spans.ends.partition_point(|end| *end < from)).copied();
        let ends: Option<Vec<u32>> = sets.iter().map(next_end).collect();
        let Some(end) = ends.and_then(|ends| ends.into_iter().max()) else { return Ok(covers) };
        let latest_start = |spans: &Spans| {
            let fitting = spans.ends.partition_point(|other| other.saturating_sub(spans.width) <= end);
            spans.ends[..fitting].last().map_or(0, |end| end.saturating_sub(spans.width))
        };
        let start = sets.iter().map(latest_start).min().unwrap_or(0).max(from);
        let first = hits.partition_point(|hit| hit.position.place() < start);
        let after = hits.partition_point(|hit| hit.position.place() <= end);
        if first < after && matches(root, &Window(&hits[first..after])) {
            covers.push(found[first].0.start..found[after - 1].0.end);
        }
        from = start + 1;
    }
}

impl Excerpt<'_> {
    fn is_poor_end(&self, index: usize) -> bool {
        use Kind::{Decimal, Entity, Protocol, Scientific, Signed, Unsigned, Version};
        let token = &self.tokens[index];
        let is_wordless = matches!(token.kind, Scientific | Version | Decimal | Signed | Unsigned | Protocol | Entity);
        !token.wanted && (token.words() == 0 || is_wordless || token.text.len() as i32 <= self.options.short_word)
    }

    fn show(&mut self, range: Range<usize>) {
        self.tokens[range].iter_mut().for_each(|token| token.shown = true);
    }

    fn show_opening(&mut self) {
        let opening = self.take_words(0..self.tokens.len(), self.options.min_words);
        if self.options.min_words > 0 && !self.tokens.is_empty() {
            self.show(0..opening.last + 1);
        }
    }

    /// The start of `range`, up to `limit` words.
    fn take_words(&self, range: Range<usize>, limit: i32) -> Stretch {
        let mut stretch = Stretch { first: range.start, last: range.start, words: 0, wanted: 0 };
        for (index, token) in self.tokens.iter().enumerate().take(range.end).skip(range.start) {
            if stretch.words >= limit {
                break;
            }
            stretch.count(token, 1);
            stretch.last = index;
        }
        stretch
    }

    /// Prefers an excerpt that holds its whole cover, then more wanted words, then a good end, then the earliest.
    fn choose_best(&mut self, covers: &[Range<usize>]) {
        let candidates = covers.iter().rev().map(|cover| (self.fit(cover), cover));
        let best = candidates.max_by_key(|(stretch, cover)| {
            (stretch.last + 1 >= cover.end, stretch.wanted, !self.is_poor_end(stretch.last))
        });
        if let Some((best, _)) = best {
            self.show(best.first..best.last + 1);
        }
    }

    /// Grows or trims a cover to between `MinWords` and `MaxWords`.
    fn fit(&self, cover: &Range<usize>) -> Stretch {
        let Options { min_words, max_words, .. } = *self.options;
        let mut stretch = self.take_words(cover.clone(), max_words);
        if stretch.words >= max_words {
            let mut index = (stretch.last + 1).min(cover.end - 1);
            while stretch.words > min_words && index > stretch.first && self.is_poor_end(index) {
                stretch.count(&self.tokens[index], -1);
                index -= 1;
                stretch.last = index;
            }
            return stretch;
        }
        let is_done = |words, end| words >= max_words || (words >= min_words && !self.is_poor_end(end));
        while stretch.last + 1 < self.tokens.len() && !is_done(stretch.words, stretch.last) {
            stretch.last += 1;
            stretch.count(&self.tokens[stretch.last], 1);
        }
        if stretch.words < min_words {
            while stretch.first > 0 && !is_done(stretch.words, stretch.first) {
                stretch.first -= 1;
                stretch.count(&self.tokens[stretch.first], 1);
            }
        }
        stretch
    }

    /// Prefers fragments with more wanted words, then fewer words, then the earliest.
    fn choose_fragments(&mut self, covers: &[Range<usize>], env: &dyn Environment) -> Result<()> {
        let mut fragments: Vec<Stretch> = covers.iter().flat_map(|cover| self.cut(cover.clone())).collect();
        for _ in 0..self.options.max_fragments {
            env.check_interrupt()?;
            let Some(best) = fragments.iter().min_by_key(|fragment| (-fragment.wanted, fragment.words)) else { break };
            let shown = self.pad(*best);
            fragments.retain(|other| other.last < shown.start || other.first >= shown.end);
            self.show(shown);
        }
        Ok(())
    }

    /// Cuts a cover into pieces of about `MaxWords` that start and end on wanted words.
    fn cut(&self, mut cover: Range<usize>) -> Vec<Stretch> {
        let mut pieces = Vec::new();
        while let Some(first) = cover.clone().find(|index| self.tokens[*index].wanted) {
            let mut piece = self.take_words(first..cover.end, self.options.max_words);
            piece.last = (piece.last + 1).min(cover.end - 1);
            while piece.last > first && !self.tokens[piece.last].wanted {
                piece.words -= self.tokens[piece.last].words();
                piece.last -= 1;
            }
            cover.start = piece.last + 1;
            pieces.push(piece);
        }
        pieces
    }

    /// Surrounds a fragment with context, half of it before, up to `MaxWords` or another fragment.
    fn pad(&self, fragment: Stretch) -> Range<usize> {
        let Stretch { mut first, mut last, mut words, .. } = fragment;
        let words_with_lead = words.saturating_add(self.options.max_words.saturating_sub(words) / 2);
        while first > 0 && words < words_with_lead && !self.tokens[first - 1].shown {
            first -= 1;
            words += self.tokens[first].words();
        }
        while first < fragment.first && self.is_poor_end(first) {
            words -= self.tokens[first].words();
            first += 1;
        }
        while words < self.options.max_words && self.tokens.get(last + 1).is_some_and(|next| !next.shown) {
            last += 1;
            words += self.tokens[last].words();
        }
        while last > fragment.last && self.is_poor_end(last) {
            last -= 1;
        }
        first..last + 1
    }

    fn render(&self) -> Result<String> {
        let mut out = String::new();
        let fragments = self.tokens.split(|token| !token.shown).filter(|fragment| !fragment.is_empty());
        for (index, fragment) in fragments.enumerate() {
            out.push_str(if index > 0 { &self.options.delimiter } else { "" });
            for token in fragment.iter().filter(|token| !token.kind.has_parts()) {
                check_value_size(out.len() as u64)?;
                if token.kind == Kind::Tag && !self.options.highlight_all {
                    out.push(' ');
                } else if token.wanted {
                    out.extend([&self.options.start_mark, token.text, &self.options.stop_mark]);
                } else {
                    out.push_str(token.text);
                }
            }
        }
        Ok(out)
    }
}
