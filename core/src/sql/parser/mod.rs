//! A recursive-descent parser for PostgreSQL's grammar, with branch statements and SQL/PGQ.
//!
//! Keywords and punctuation are matched as phrases: `eat("order by")` takes both tokens or neither. Where
//! the grammar must see past a parenthesis it uses the lexer's links, so nothing is parsed twice.
//!
//! No tree leaves here, or is even built, that could overflow the stack of whoever walks or drops it.
//! `nesting` bounds the parser's own recursion, and `height` bounds the trees that loops build.

mod alter;
mod call;
mod create;
mod dml;
mod expr;
mod from;
mod graph;
mod json;
mod primary;
mod query;
mod statement;
mod table;
mod types;

use super::ast::{Expr, Ident, NewRelation, ObjectName, Parsed, Query, Sourced, TypeName};
use super::keywords::{Class, class_of, is_among};
use super::lexer::{Kind, Lexer, MAX_NAME_BYTES, Token, clip};
use super::mentions::{Mention, MentionKind};
use crate::limits::{MAX_EXPRESSION_DEPTH, MAX_NESTING, check_depth};
use crate::types::Text;
use crate::{Error, Result};

/// Parses a script. Empty statements are left out.
pub fn parse(text: &str) -> Result<Vec<Parsed>> {
    let lower = text.to_ascii_lowercase();
    let mut parser = Parser::new(text, &lower);
    let mut statements = Vec::new();
    while !parser.lexer.is_finished() {
        parser.lexer.next_statement()?;
        (parser.position, parser.parameters, parser.height) = (0, 0, 0);
        if parser.kind() != Kind::End {
            let start = parser.at();
            let statement = parser.statement()?;
            parser.require(parser.kind() == Kind::End)?;
            statements.push(Parsed { statement, span: start..parser.previous_end(), parameters: parser.parameters });
        }
    }
    Ok(statements)
}

/// Parses text that is exactly one expression.
pub fn parse_expression(text: &str) -> Result<Expr> {
    parse_whole(text, |parser| parser.expr())
}

/// Parses text that is exactly one query.
pub fn parse_query(text: &str) -> Result<Query> {
    parse_whole(text, |parser| parser.query().map(|query| *query))
}

/// Parses text that is exactly one type.
pub fn parse_type(text: &str) -> Result<TypeName> {
    parse_whole(text, |parser| parser.type_name())
}

/// Parses text that is exactly one possibly qualified name, such as the argument of `nextval`.
pub fn parse_name(text: &str) -> Result<ObjectName> {
    parse_whole(text, |parser| {
        let (at, first) = (parser.at(), parser.label()?);
        object_name_from(parser.dotted(first)?, at)
    })
}

/// The names in an expression or a query, in order. SQL that does not parse has none.
pub fn mentions(text: &str, is_query: bool) -> Vec<Mention> {
    let lower = text.to_ascii_lowercase();
    let mut parser = Parser { mentions: Some(Vec::new()), ..Parser::new(text, &lower) };
    let parsed =
        parser.lexer.next_statement().is_ok() && if is_query { parser.query().is_ok() } else { parser.expr().is_ok() };
    parser.mentions.filter(|_| parsed).unwrap_or_default()
}

fn parse_whole<T>(text: &str, rule: fn(&mut Parser<'_>) -> Result<T>) -> Result<T> {
    let lower = text.to_ascii_lowercase();
    let mut parser = Parser::new(text, &lower);
    parser.lexer.next_statement()?;
    let node = rule(&mut parser)?;
    parser.require(parser.peek().is_empty())?;
    Ok(node)
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    /// Never passes the `End` token.
    position: usize,
    /// Expressions, queries and groups that are open.
    nesting: usize,
    /// Operands that are open.
    operands: usize,
    /// The height of the tallest tree finished since the innermost chain began.
    height: usize,
    parameters: usize,
    /// Whether the next `SELECT` is the statement's first, which alone may say `INTO`.
    into_allowed: bool,
    into: Option<NewRelation>,
    /// `None` unless they were asked for.
    mentions: Option<Vec<Mention>>,
}

type Rule<'a, T> = fn(&mut Parser<'a>) -> Result<T>;

impl<'a> Parser<'a> {
    fn new(source: &'a str, lower: &'a str) -> Parser<'a> {
        let lexer = Lexer::new(source, lower);
        Parser {
            lexer,
            position: 0,
            nesting: 0,
            operands: 0,
            height: 0,
            parameters: 0,
            into_allowed: false,
            into: None,
            mentions: None,
        }
    }

    fn token_at(&self, index: usize) -> &Token<'a> {
        &self.lexer.tokens[index.min(self.lexer.tokens.len() - 1)]
    }

    fn ahead(&self, distance: usize) -> &Token<'a> {
        self.token_at(self.position + distance)
    }

    /// The token after the parenthesis that closes the one at `index`.
    fn after_parentheses(&self, index: usize) -> &Token<'a> {
        self.token_at(self.token_at(index).link.saturating_add(1))
    }

    fn peek(&self) -> &'a str {
        self.ahead(0).text
    }

    fn kind(&self) -> Kind {
        self.ahead(0).kind
    }

    fn at(&self) -> usize {
        self.ahead(0).at
    }

    fn previous_end(&self) -> usize {
        let previous = self.token_at(self.position.saturating_sub(1));
        previous.at + previous.text.len()
    }

    fn advance(&mut self) -> &'a str {
        let text = self.peek();
        self.position += usize::from(self.kind() != Kind::End);
        text
    }

    /// How many tokens `phrase` spans if they come next, and otherwise 0.
    #[inline(never)]
    fn measure(&self, phrase: &str) -> usize {
        let mut rest = phrase.as_bytes();
        for (index, token) in self.lexer.tokens[self.position..].iter().enumerate() {
            let text = token.text.as_bytes();
            if text.first() != rest.first() {
                break;
            }
            match rest.strip_prefix(text) {
                Some([]) => return index + 1,
                Some([b' ', tail @ ..]) => rest = tail,
                _ => break,
            }
        }
        0
    }

    fn is(&self, phrase: &str) -> bool {
        self.measure(phrase) > 0
    }

    /// Whether the next token is one of the space-separated `words`.
    #[inline(never)]
    fn is_any(&self, words: &str) -> bool {
        self.kind() != Kind::End && is_among(self.peek(), words)
    }

    #[inline(never)]
    fn eat(&mut self, phrase: &str) -> bool {
        let length = self.measure(phrase);
        self.position += length;
        length > 0
    }

    /// Takes the first of the `|`-separated `phrases` that comes next, and gives its index.
    #[inline(never)]
    fn eat_one(&mut self, phrases: &str) -> Option<usize> {
        phrases.split('|').position(|phrase| self.eat(phrase))
    }

    fn expect_one(&mut self, phrases: &str) -> Result<usize> {
        self.eat_one(phrases).ok_or_else(|| self.unexpected())
    }

    #[inline(never)]
    fn expect(&mut self, phrase: &str) -> Result<()> {
        if self.eat(phrase) {
            return Ok(());
        }
        // Point at the first word that differs.
        phrase.split(' ').all(|word| self.eat(word));
        Err(self.unexpected())
    }

    fn require(&self, condition: bool) -> Result<()> {
        if condition { Ok(()) } else { Err(self.unexpected()) }
    }

    #[cold]
    fn unexpected(&self) -> Error {
        let token = self.ahead(0);
        let text = clip(&self.lexer.source[token.at..token.at + token.text.len()], 200);
        if text.is_empty() {
            self.invalid("syntax error at end of input")
        } else {
            err!(SYNTAX_ERROR, "syntax error at or near \"{text}\"").at(token.at)
        }
    }

    #[cold]
    fn invalid(&self, message: &str) -> Error {
        err!(SYNTAX_ERROR, "{message}").at(self.at())
    }

    #[cold]
    fn unsupported(&self, what: &str) -> Error {
        err!(FEATURE_NOT_SUPPORTED, "{what} is not supported").at(self.at())
    }

    /// Refuses any of the `|`-separated `phrases`: PostgreSQL has them here and we do not.
    fn refuse(&self, phrases: &str) -> Result<()> {
        match phrases.split('|').find(|phrase| self.is(phrase)) {
            Some(phrase) => Err(self.unsupported(&phrase.replace(" (", " (...)").to_ascii_uppercase())),
            None => Ok(()),
        }
    }

    /// Runs a rule that can come round to itself.
    fn nested<T>(&mut self, rule: Rule<'a, T>) -> Result<T> {
        self.descend()?;
        let node = rule(self);
        self.nesting -= 1;
        node
    }

    fn descend(&mut self) -> Result<()> {
        self.nesting += 1;
        check_depth(self.nesting, MAX_NESTING, "the statement").map_err(|error| error.at(self.at()))
    }

    /// Starts a chain whose links each call [`Parser::grow`]. Give the result to [`Parser::end_chain`].
    fn begin_chain(&mut self) -> usize {
        std::mem::take(&mut self.height)
    }

    fn grow(&mut self) -> Result<()> {
        self.height += 1;
        self.check_height(self.height)
    }

    fn check_height(&self, height: usize) -> Result<()> {
        check_depth(height, MAX_EXPRESSION_DEPTH, "the expression").map_err(|error| error.at(self.at()))
    }

    fn end_chain(&mut self, siblings: usize) {
        self.height = self.height.max(siblings);
    }

    /// One or more items between commas.
    fn list<T>(&mut self, item: Rule<'a, T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        loop {
            items.push(item(self)?);
            if !self.eat(",") {
                return Ok(items);
            }
        }
    }

    fn parenthesized<T>(&mut self, item: Rule<'a, T>) -> Result<Vec<T>> {
        self.expect("(")?;
        let items = self.list(item)?;
        self.expect(")")?;
        Ok(items)
    }

    /// The rule's result if `phrase` introduces it.
    fn after<T>(&mut self, phrase: &str, rule: Rule<'a, T>) -> Result<Option<T>> {
        if self.eat(phrase) { rule(self).map(Some) } else { Ok(None) }
    }

    /// A list if `phrase` introduces one, and otherwise no items.
    fn list_after<T>(&mut self, phrase: &str, item: Rule<'a, T>) -> Result<Vec<T>> {
        if self.eat(phrase) { self.list(item) } else { Ok(Vec::new()) }
    }

    fn sourced<T>(&mut self, rule: Rule<'a, T>) -> Result<Sourced<T>> {
        let start = self.at();
        let node = rule(self)?;
        Ok(Sourced { node, sql: self.lexer.source[start..self.previous_end()].into() })
    }

    /// Whether the next token is a name where keywords of `class` are allowed.
    fn is_name_of(&self, class: Class) -> bool {
        match self.kind() {
            Kind::Word => [Class::Free, class].contains(&class_of(self.peek())),
            kind => kind == Kind::QuotedName,
        }
    }

    fn is_name(&self) -> bool {
        self.is_name_of(Class::Column)
    }

    /// Any word or quoted name.
    fn label(&mut self) -> Result<Text> {
        let token = self.ahead(0);
        let name = match token.kind {
            Kind::Word => clip(token.text, MAX_NAME_BYTES).into(),
            Kind::QuotedName => self.lexer.values[token.link].clone(),
            _ => return Err(self.unexpected()),
        };
        self.position += 1;
        Ok(name)
    }

    fn name(&mut self) -> Result<Text> {
        self.require(self.is_name())?;
        self.label()
    }

    fn ident(&mut self) -> Result<Ident> {
        Ok(Ident { at: self.at(), name: self.name()? })
    }

    fn label_ident(&mut self) -> Result<Ident> {
        Ok(Ident { at: self.at(), name: self.label()? })
    }

    fn idents(&mut self) -> Result<Vec<Ident>> {
        self.parenthesized(Self::ident)
    }

    fn optional_idents(&mut self) -> Result<Vec<Ident>> {
        if self.is("(") { self.idents() } else { Ok(Vec::new()) }
    }

    /// `first` and the names that follow it after dots, stopping before `.*`.
    fn dotted(&mut self, first: Text) -> Result<Vec<Text>> {
        let mut parts = vec![first];
        while self.peek() == "." && self.ahead(1).text != "*" {
            self.advance();
            parts.push(self.label()?);
        }
        Ok(parts)
    }

    fn object_name(&mut self) -> Result<ObjectName> {
        let (at, name) = (self.at(), self.name()?);
        if self.peek() != "." {
            return Ok(ObjectName { database: None, schema: None, name, at });
        }
        object_name_from(self.dotted(name)?, at)
    }

    /// `[ONLY] table [*]`. Without inheritance, all of these mean the table.
    fn relation(&mut self) -> Result<ObjectName> {
        let wrapped = self.eat("only") && self.eat("(");
        let name = self.object_name()?;
        if wrapped {
            self.expect(")")?;
        }
        self.eat("*");
        Ok(name)
    }

    /// `table.column`, with any qualifiers.
    fn column_of_table(&mut self) -> Result<(ObjectName, Ident)> {
        let (at, first) = (self.at(), self.name()?);
        let mut parts = self.dotted(first)?;
        let column = Ident { name: parts.pop().unwrap_or_default(), at };
        if parts.is_empty() {
            return Err(self.invalid("column name must be qualified"));
        }
        Ok((object_name_from(parts, at)?, column))
    }

    fn string(&mut self) -> Result<Text> {
        self.require(self.kind() == Kind::String)?;
        let value = self.lexer.values[self.ahead(0).link].clone();
        self.position += 1;
        Ok(value)
    }

    /// Notes that the text from `start` to the last token taken names something.
    fn mention(&mut self, kind: MentionKind, name: &[Text], start: usize) {
        let span = start..self.previous_end();
        if let Some(mentions) = &mut self.mentions {
            mentions.push(Mention { kind, name: name.to_vec(), span });
        }
    }

    fn mention_object(&mut self, kind: MentionKind, name: &ObjectName, start: usize) {
        if self.mentions.is_some() {
            self.mention(kind, &name.parts(), start);
        }
    }

    /// `CASCADE`, as opposed to `RESTRICT` or nothing.
    fn cascade(&mut self) -> bool {
        self.eat_one("cascade|restrict") == Some(0)
    }
}

fn object_name_from(mut parts: Vec<Text>, at: usize) -> Result<ObjectName> {
    if parts.len() > 3 {
        return Err(err!(SYNTAX_ERROR, "improper qualified name (too many dotted names)").at(at));
    }
    let name = parts.pop().unwrap_or_default();
    let schema = parts.pop();
    Ok(ObjectName { database: parts.pop(), schema, name, at })
}
