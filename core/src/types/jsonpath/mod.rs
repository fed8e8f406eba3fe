//! The SQL/JSON path language: its syntax tree, parser and canonical text. `functions::json::path` evaluates it.

mod lexer;
mod parser;
mod print;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use crate::Result;
use crate::types::regex::Regex;
use crate::types::{Datum, Jsonb, Text};

/// A parsed path. It is stored as its canonical text.
#[derive(Clone)]
pub struct JsonPath(Arc<Parsed>);

struct Parsed {
    text: String,
    strict: bool,
    root: Node,
}

/// An expression, which gives a sequence of items, or a predicate, which is true, false or unknown.
pub enum Node {
    /// `$`
    Root,
    /// `@`
    Current,
    Last,
    Variable(Text),
    Literal(Jsonb),
    Chain(Box<Node>, Vec<Step>),
    Signed {
        negative: bool,
        operand: Box<Node>,
    },
    Binary(Operator, Box<Node>, Box<Node>),
    Not(Box<Node>),
    IsUnknown(Box<Node>),
    Exists(Box<Node>),
    /// The flags are a subset of `ismxq`, in that order.
    LikeRegex {
        operand: Box<Node>,
        pattern: Text,
        flags: Text,
        regex: Box<Regex>,
    },
}

pub enum Step {
    Member(Text),
    AnyMember,
    /// Each subscript, with the end of its range.
    Elements(Vec<(Node, Option<Node>)>),
    AnyElement,
    /// `.**{first to last}`
    Descendants(u32, u32),
    Filter(Node),
    /// With its name and its arguments, which are strings and integers.
    Method(Method, &'static str, Vec<Jsonb>),
}

/// Stands for `last` in [`Step::Descendants`].
pub const LAST_LEVEL: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Operator {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    StartsWith,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

/// In the order of [`Operator`]: how each is written, and how tightly it binds.
const OPERATORS: [(Operator, &str, u8); 14] = [
    (Operator::Or, "||", 0),
    (Operator::And, "&&", 1),
    (Operator::Equal, "==", COMPARISON),
    (Operator::NotEqual, "!=", COMPARISON),
    (Operator::Less, "<", COMPARISON),
    (Operator::LessOrEqual, "<=", COMPARISON),
    (Operator::Greater, ">", COMPARISON),
    (Operator::GreaterOrEqual, ">=", COMPARISON),
    (Operator::StartsWith, "starts with", COMPARISON),
    (Operator::Add, "+", 3),
    (Operator::Subtract, "-", 3),
    (Operator::Multiply, "*", 4),
    (Operator::Divide, "/", 4),
    (Operator::Remainder, "%", 4),
];
const COMPARISON: u8 = 2;
const SIGN: u8 = 5;

#[derive(Clone, Copy, PartialEq)]
pub enum Method {
    Type,
    Size,
    KeyValue,
    Abs,
    Floor,
    Ceiling,
    Double,
    /// `number` and `decimal`.
    Decimal,
    Integer,
    Bigint,
    Boolean,
    String,
    /// `datetime`, or a method that asks for one kind.
    Datetime(Option<DatetimeKind>),
    /// Does what the SQL function of the same name does to text.
    Text,
}

#[derive(Clone, Copy, PartialEq)]
pub enum DatetimeKind {
    Date,
    Time,
    TimeTz,
    Timestamp,
    TimestampTz,
}

impl JsonPath {
    pub(crate) fn parse(text: &str) -> Result<JsonPath> {
        let (strict, root) = parser::parse(text)?;
        let mut text = String::from(if strict { "strict " } else { "" });
        print::write(&root, true, &mut text);
        Ok(JsonPath(Arc::new(Parsed { text, strict, root })))
    }

    /// The canonical text.
    pub fn as_str(&self) -> &str {
        &self.0.text
    }

    pub(crate) fn is_strict(&self) -> bool {
        self.0.strict
    }

    pub(crate) fn root(&self) -> &Node {
        &self.0.root
    }
}

impl Node {
    pub fn is_predicate(&self) -> bool {
        match self {
            Node::Binary(operator, ..) => *operator < Operator::Add,
            other => matches!(other, Node::Not(_) | Node::IsUnknown(_) | Node::Exists(_) | Node::LikeRegex { .. }),
        }
    }

    /// How deeply evaluating it recurses. Each step of a chain runs inside the one before.
    fn height(&self) -> usize {
        1 + match self {
            Node::Chain(head, steps) => steps.len() + steps.iter().map(Step::height).fold(head.height(), usize::max),
            Node::Binary(_, left, right) => left.height().max(right.height()),
            Node::Signed { operand, .. }
            | Node::LikeRegex { operand, .. }
            | Node::Not(operand)
            | Node::IsUnknown(operand)
            | Node::Exists(operand) => operand.height(),
            _ => 0,
        }
    }
}

impl Step {
    fn height(&self) -> usize {
        match self {
            Step::Filter(predicate) => predicate.height(),
            Step::Elements(subscripts) => subscripts
                .iter()
                .map(|(from, to)| from.height().max(to.as_ref().map_or(0, Node::height)))
                .fold(0, usize::max),
            _ => 0,
        }
    }
}

impl Datum for JsonPath {
    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(self.as_str().as_bytes());
    }

    fn decode(bytes: &[u8]) -> Result<JsonPath> {
        let path = str::from_utf8(bytes).ok().and_then(|text| JsonPath::parse(text).ok());
        path.ok_or_else(|| err!(DATA_CORRUPTED, "a stored jsonpath is damaged"))
    }

    fn encode_key(&self, out: &mut Vec<u8>) {
        self.encode(out);
        out.push(0);
    }

    fn heap_bytes(&self) -> usize {
        8 * self.as_str().len()
    }
}

/// SQL gives paths no order; this one, by text, lets plans be compared.
impl Ord for JsonPath {
    fn cmp(&self, other: &JsonPath) -> Ordering {
        self.as_str().cmp(other.as_str())
    }
}

impl PartialOrd for JsonPath {
    fn partial_cmp(&self, other: &JsonPath) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for JsonPath {
    fn eq(&self, other: &JsonPath) -> bool {
        self.as_str() == other.as_str()
    }
}

impl Eq for JsonPath {}

impl fmt::Debug for JsonPath {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.as_str())
    }
}
