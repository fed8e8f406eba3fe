//! Parses a path by precedence climbing. Expressions and predicates share one grammar here; each operator then checks
//! that its operands are of the right sort.

use super::lexer::{Lexer, Token};
use super::{COMPARISON, DatetimeKind, LAST_LEVEL, Method, Node, OPERATORS, Operator, SIGN, Step};
use crate::Result;
use crate::limits::{MAX_NESTING, check_depth};
use crate::types::json::{JsonNumber, JsonRef};
use crate::types::regex::Regex;
use crate::types::{Jsonb, Text};

/// With the arguments each takes: `s` a string, `i` an integer, `u` one without a sign. Capitals are required.
const METHODS: &[(&str, Method, &str)] = &[
    ("type", Method::Type, ""),
    ("size", Method::Size, ""),
    ("keyvalue", Method::KeyValue, ""),
    ("abs", Method::Abs, ""),
    ("floor", Method::Floor, ""),
    ("ceiling", Method::Ceiling, ""),
    ("double", Method::Double, ""),
    ("number", Method::Decimal, ""),
    ("decimal", Method::Decimal, "ii"),
    ("integer", Method::Integer, ""),
    ("bigint", Method::Bigint, ""),
    ("boolean", Method::Boolean, ""),
    ("string", Method::String, ""),
    ("datetime", Method::Datetime(None), "s"),
    ("date", Method::Datetime(Some(DatetimeKind::Date)), ""),
    ("time", Method::Datetime(Some(DatetimeKind::Time)), "u"),
    ("time_tz", Method::Datetime(Some(DatetimeKind::TimeTz)), "u"),
    ("timestamp", Method::Datetime(Some(DatetimeKind::Timestamp)), "u"),
    ("timestamp_tz", Method::Datetime(Some(DatetimeKind::TimestampTz)), "u"),
    ("lower", Method::Text, ""),
    ("upper", Method::Text, ""),
    ("initcap", Method::Text, ""),
    ("ltrim", Method::Text, "s"),
    ("rtrim", Method::Text, "s"),
    ("btrim", Method::Text, "s"),
    ("replace", Method::Text, "SS"),
    ("split_part", Method::Text, "SI"),
];

struct Parser<'a> {
    lexer: Lexer<'a>,
    token: Token,
    depth: usize,
    in_filter: bool,
    in_subscript: bool,
}

/// Whether the path is strict, and its tree.
pub fn parse(text: &str) -> Result<(bool, Node)> {
    let mut lexer = Lexer::new(text);
    let token = lexer.next_token()?;
    if token == Token::End {
        bail!(INVALID_TEXT_REPRESENTATION, "invalid input syntax for type jsonpath: \"{text}\"");
    }
    let mut parser = Parser { lexer, token, depth: 0, in_filter: false, in_subscript: false };
    let strict = !parser.eat("lax")? && parser.eat("strict")?;
    let root = parser.node(0)?;
    if parser.token == Token::End { Ok((strict, root)) } else { Err(parser.lexer.error()) }
}

fn limited(node: Node) -> Result<Node> {
    check_depth(node.height(), MAX_NESTING, "a JSON path")?;
    Ok(node)
}

/// Puts XQuery's flags as PostgreSQL's.
fn compile(pattern: &str, flags: &str) -> Result<Regex> {
    let mode = match (flags.contains('q'), flags.contains('s'), flags.contains('m')) {
        (true, ..) => "q",
        (_, true, true) => "w",
        (_, true, false) => "s",
        (_, false, true) => "n",
        (_, false, false) => "p",
    };
    Regex::new(pattern, &[mode, if flags.contains('i') { "i" } else { "" }].concat())
}

fn number_literal(negative: bool, text: &str) -> Jsonb {
    let is_zero = text.bytes().all(|byte| matches!(byte, b'0' | b'.'));
    let signed = match text.strip_prefix('-') {
        Some(digits) if negative => digits.to_string(),
        _ => format!("{}{text}", if negative && !is_zero { "-" } else { "" }),
    };
    JsonRef::Number(JsonNumber::from_canonical(&signed)).to_jsonb()
}

impl Parser<'_> {
    fn advance(&mut self) -> Result<Token> {
        Ok(std::mem::replace(&mut self.token, self.lexer.next_token()?))
    }

    fn at(&self, expected: &str) -> bool {
        match &self.token {
            Token::Symbol(symbol) => *symbol == expected,
            Token::Word(word) => word.eq_ignore_ascii_case(expected),
            _ => false,
        }
    }

    fn eat(&mut self, expected: &str) -> Result<bool> {
        if self.at(expected) { self.advance().map(|_| true) } else { Ok(false) }
    }

    fn expect(&mut self, expected: &str) -> Result<()> {
        if self.eat(expected)? { Ok(()) } else { Err(self.lexer.error()) }
    }

    fn string(&mut self) -> Result<Text> {
        let Token::String(text) = self.token.clone() else { return Err(self.lexer.error()) };
        self.advance().map(|_| text)
    }

    fn integer(&mut self) -> Result<Text> {
        let Token::Number { text, is_integer: true } = self.token.clone() else { return Err(self.lexer.error()) };
        self.advance().map(|_| text)
    }

    fn of_sort(&self, node: Node, predicate: bool) -> Result<Box<Node>> {
        if node.is_predicate() == predicate { Ok(Box::new(node)) } else { Err(self.lexer.error()) }
    }

    fn operand(&mut self, precedence: u8, predicate: bool) -> Result<Box<Node>> {
        let node = self.node(precedence)?;
        self.of_sort(node, predicate)
    }

    /// Takes operators that bind at least as tightly as `precedence`.
    fn node(&mut self, precedence: u8) -> Result<Node> {
        self.depth += 1;
        // The canonical text, which is what is stored, may put parentheses around each level.
        check_depth(self.depth.saturating_sub(2) / 2, MAX_NESTING, "a JSON path")?;
        let mut left = self.prefixed()?;
        loop {
            left = limited(left)?;
            if precedence <= COMPARISON && (self.at("like_regex") || self.at("starts")) {
                left = self.string_test(left)?;
                continue;
            }
            let next = OPERATORS.iter().find(|(_, symbol, binding)| *binding >= precedence && self.at(symbol));
            let Some(&(operator, _, binding)) = next else { break };
            let first = self.of_sort(left, binding < COMPARISON)?;
            self.advance()?;
            left = Node::Binary(operator, first, self.operand(binding + 1, binding < COMPARISON)?);
        }
        self.depth -= 1;
        Ok(left)
    }

    #[inline(never)]
    fn string_test(&mut self, left: Node) -> Result<Node> {
        let operand = self.of_sort(left, false)?;
        if self.eat("starts")? {
            self.expect("with")?;
            if !matches!(self.token, Token::String(_) | Token::Variable(_)) {
                return Err(self.lexer.error());
            }
            return Ok(Node::Binary(Operator::StartsWith, operand, Box::new(self.primary()?)));
        }
        self.advance()?;
        let pattern = self.string()?;
        let given = if self.eat("flag")? { self.string()? } else { Text::new() };
        if let Some(flag) = given.chars().find(|flag| !"ismxq".contains(*flag)) {
            bail!(SYNTAX_ERROR, "unrecognized flag character \"{flag}\" in LIKE_REGEX predicate");
        }
        if given.contains('x') && !given.contains('q') {
            bail!(FEATURE_NOT_SUPPORTED, "XQuery \"x\" flag (expanded regular expressions) is not implemented");
        }
        let regex = Box::new(compile(&pattern, &given)?);
        Ok(Node::LikeRegex {
            operand,
            pattern,
            flags: "ismxq".chars().filter(|flag| given.contains(*flag)).collect(),
            regex,
        })
    }

    fn prefixed(&mut self) -> Result<Node> {
        if self.at("+") || self.at("-") {
            let negative = self.advance()? == Token::Symbol("-");
            let operand = self.operand(SIGN, false)?;
            if let Node::Literal(literal) = &*operand
                && let JsonRef::Number(number) = literal.root()
            {
                return Ok(Node::Literal(number_literal(negative, number.as_str())));
            }
            return Ok(Node::Signed { negative, operand });
        }
        if self.eat("!")? {
            return Ok(Node::Not(self.operand(SIGN, true)?));
        }
        let head = if self.eat("exists")? {
            Node::Exists(self.parenthesized(false)?)
        } else if self.eat("(")? {
            let inner = self.node(0)?;
            self.expect(")")?;
            if self.eat("is")? {
                self.expect("unknown")?;
                return Ok(Node::IsUnknown(self.of_sort(inner, true)?));
            }
            inner
        } else {
            self.primary()?
        };
        self.chain(head)
    }

    fn parenthesized(&mut self, predicate: bool) -> Result<Box<Node>> {
        self.expect("(")?;
        let inner = self.operand(0, predicate)?;
        self.expect(")").map(|()| inner)
    }

    #[inline(never)]
    fn primary(&mut self) -> Result<Node> {
        let node = match &self.token {
            Token::Symbol("$") => Node::Root,
            Token::Symbol("@") if self.in_filter => Node::Current,
            Token::Symbol("@") => bail!(SYNTAX_ERROR, "@ is not allowed in root expressions"),
            Token::Variable(name) => Node::Variable(name.clone()),
            Token::String(text) => Node::Literal(JsonRef::String(text).to_jsonb()),
            Token::Number { text, .. } => Node::Literal(number_literal(false, text)),
            Token::Word(word) if matches!(word.as_str(), "null" | "true" | "false") => {
                Node::Literal(Jsonb::parse(word)?)
            }
            _ if self.at("last") && self.in_subscript => Node::Last,
            _ if self.at("last") => bail!(SYNTAX_ERROR, "LAST is allowed only in array subscripts"),
            _ => return Err(self.lexer.error()),
        };
        self.advance().map(|_| node)
    }

    fn chain(&mut self, head: Node) -> Result<Node> {
        let (head, mut steps) = match head {
            Node::Chain(head, steps) => (*head, steps),
            other => (other, Vec::new()),
        };
        while steps.len() <= MAX_NESTING {
            steps.push(if self.eat(".")? {
                self.dotted_step()?
            } else if self.eat("[")? {
                self.subscripts()?
            } else if self.eat("?")? {
                let outer = std::mem::replace(&mut self.in_filter, true);
                let predicate = self.parenthesized(true)?;
                self.in_filter = outer;
                Step::Filter(*predicate)
            } else {
                break;
            });
        }
        Ok(if steps.is_empty() { head } else { Node::Chain(Box::new(head), steps) })
    }

    fn subscripts(&mut self) -> Result<Step> {
        if self.eat("*")? {
            return self.expect("]").map(|()| Step::AnyElement);
        }
        let outer = std::mem::replace(&mut self.in_subscript, true);
        let mut subscripts = Vec::new();
        while subscripts.is_empty() || self.eat(",")? {
            let from = *self.operand(0, false)?;
            subscripts.push((from, if self.eat("to")? { Some(*self.operand(0, false)?) } else { None }));
        }
        self.in_subscript = outer;
        self.expect("]").map(|()| Step::Elements(subscripts))
    }

    #[inline(never)]
    fn dotted_step(&mut self) -> Result<Step> {
        if self.eat("*")? {
            return Ok(Step::AnyMember);
        }
        if self.eat("**")? {
            if !self.eat("{")? {
                return Ok(Step::Descendants(0, LAST_LEVEL));
            }
            let first = self.level()?;
            let last = if self.eat("to")? { self.level()? } else { first };
            return self.expect("}").map(|()| Step::Descendants(first, last));
        }
        let Token::Word(word) = self.token.clone() else { return self.string().map(Step::Member) };
        self.advance()?;
        match METHODS.iter().find(|(name, ..)| word.eq_ignore_ascii_case(name)) {
            Some(&(name, method, parameters)) if self.eat("(")? => {
                Ok(Step::Method(method, name, self.arguments(parameters)?))
            }
            _ => Ok(Step::Member(word)),
        }
    }

    fn level(&mut self) -> Result<u32> {
        if self.eat("last")? {
            return Ok(LAST_LEVEL);
        }
        let level = self.integer()?.parse::<i32>().map(i32::unsigned_abs);
        level.map_err(|_| err!(NUMERIC_VALUE_OUT_OF_RANGE, "a jsonpath level is out of range for type integer"))
    }

    fn arguments(&mut self, parameters: &str) -> Result<Vec<Jsonb>> {
        let mut arguments = Vec::new();
        for parameter in parameters.bytes() {
            if parameter.is_ascii_lowercase() && self.at(")") {
                break;
            }
            if !arguments.is_empty() {
                self.expect(",")?;
            }
            arguments.push(if parameter.eq_ignore_ascii_case(&b's') {
                JsonRef::String(&self.string()?).to_jsonb()
            } else {
                let negative = parameter != b'u' && !self.eat("+")? && self.eat("-")?;
                number_literal(negative, &self.integer()?)
            });
        }
        self.expect(")").map(|()| arguments)
    }
}
