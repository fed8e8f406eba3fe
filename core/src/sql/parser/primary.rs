//! The operands of expressions: literals, names, rows, arrays, subqueries and `CASE`.

use std::fmt::Write;

use super::call::call;
use super::{Class, Kind, MentionKind, Parser, class_of, object_name_from};
use crate::Result;
use crate::sql::ast::{Expr, ExprKind, Literal, Step};
use crate::sql::lexer::radix_of;

/// The most parameters that a statement can have, as in PostgreSQL's protocol.
const MAX_PARAMETERS: usize = 65_535;
/// Changing base takes quadratic time.
const MAX_NON_DECIMAL_DIGITS: usize = 10_000;

pub(super) fn literal(value: Literal, at: usize) -> Expr {
    Expr { kind: ExprKind::Literal(value), at }
}

impl Parser<'_> {
    pub(super) fn primary(&mut self) -> Result<Expr> {
        match self.kind() {
            Kind::Number | Kind::String => self.constant(),
            Kind::Parameter => self.parameter(),
            Kind::Word if class_of(self.peek()) != Class::Free => self.keyword_primary(),
            Kind::Word if self.is("double precision") => self.typed_literal(),
            Kind::Word | Kind::QuotedName => self.named(),
            _ if self.peek() == "(" => self.parentheses(),
            _ => Err(self.unexpected()),
        }
    }

    #[inline(never)]
    fn constant(&mut self) -> Result<Expr> {
        let at = self.at();
        if self.kind() != Kind::String {
            return Ok(literal(self.number()?, at));
        }
        let text = self.string()?;
        if self.mentions.is_some()
            && matches!(self.token_at(self.position.saturating_sub(3)).text, "nextval" | "currval" | "setval")
            && let Ok(name) = super::parse_name(&text)
        {
            self.mention_object(MentionKind::Sequence, &name, at);
        }
        Ok(literal(Literal::String(text), at))
    }

    pub(super) fn string_literal(&mut self) -> Result<Expr> {
        self.require(self.kind() == Kind::String)?;
        self.constant()
    }

    pub(super) fn number(&mut self) -> Result<Literal> {
        self.require(self.kind() == Kind::Number)?;
        let (at, text) = (self.at(), self.advance());
        if let Ok(value) = text.parse() {
            return Ok(Literal::Integer(value));
        }
        let mut digits: String = text.chars().filter(|digit| *digit != '_').collect();
        let radix = radix_of(text);
        if radix != 10 {
            if digits.len() > MAX_NON_DECIMAL_DIGITS {
                return Err(err!(NUMERIC_VALUE_OUT_OF_RANGE, "value overflows numeric format").at(at));
            }
            digits = to_decimal(&digits[2..], radix);
        }
        Ok(digits.parse().map_or_else(|_| Literal::Numeric(digits.into()), Literal::Integer))
    }

    /// A whole number with an optional sign.
    pub(super) fn integer(&mut self) -> Result<i64> {
        let at = self.at();
        let sign = if self.eat_one("-|+") == Some(0) { "-" } else { "" };
        match self.number()? {
            Literal::Integer(value) => Ok(if sign.is_empty() { value } else { -value }),
            Literal::Numeric(text) if text.bytes().all(|byte| byte.is_ascii_digit()) => {
                format!("{sign}{text}").parse().map_err(|_| {
                    err!(NUMERIC_VALUE_OUT_OF_RANGE, "value \"{sign}{text}\" is out of range for type bigint").at(at)
                })
            }
            _ => Err(err!(INVALID_TEXT_REPRESENTATION, "a whole number is needed here").at(at)),
        }
    }

    #[inline(never)]
    fn parameter(&mut self) -> Result<Expr> {
        let (at, text) = (self.at(), self.advance());
        let Some(number) = text[1..].parse().ok().filter(|number| (1..=MAX_PARAMETERS).contains(number)) else {
            return Err(err!(UNDEFINED_PARAMETER, "there is no parameter {text}").at(at));
        };
        self.parameters = self.parameters.max(number);
        self.indirection(Expr { kind: ExprKind::Parameter(number), at })
    }

    #[inline(never)]
    fn keyword_primary(&mut self) -> Result<Expr> {
        let (at, word) = (self.at(), self.peek());
        let opens = self.ahead(1).text == "(";
        let kind = match word {
            "null" => ExprKind::Literal(Literal::Null),
            "true" | "false" => ExprKind::Literal(Literal::Bool(word == "true")),
            "default" => ExprKind::Default,
            "case" => return self.case(),
            "array" => return self.array(),
            "row" if opens => return self.row(),
            _ if self.is_value_function() => return self.value_function(),
            _ if self.is_typed_literal() => return self.typed_literal(),
            _ if opens && class_of(word) != Class::Function => return self.special_call(),
            _ => return self.named(),
        };
        self.advance();
        Ok(Expr { kind, at })
    }

    /// A column, a call, or a literal after its type's name.
    #[inline(never)]
    fn named(&mut self) -> Result<Expr> {
        let (at, start) = (self.at(), self.position);
        let applied = self.ahead(1).text == "(" || self.ahead(1).kind == Kind::String;
        self.require(if applied { self.is_name_of(Class::Function) } else { self.is_name() })?;
        let first = self.label()?;
        let parts = self.dotted(first)?;
        let opens = self.peek() == "(";
        let following = if opens { self.after_parentheses(self.position) } else { self.ahead(0) };
        if following.kind == Kind::String {
            self.position = start;
            self.typed_literal()
        } else if opens {
            self.mention(MentionKind::Function, &parts, at);
            self.function_call(object_name_from(parts, at)?)
        } else if self.eat(". *") {
            Ok(Expr { kind: ExprKind::Star(parts), at })
        } else {
            self.mention(MentionKind::Column, &parts, at);
            self.indirection(Expr { kind: ExprKind::Column(parts), at })
        }
    }

    #[inline(never)]
    fn parentheses(&mut self) -> Result<Expr> {
        let at = self.at();
        if self.is_subquery() {
            let kind = ExprKind::Subquery(self.subquery()?);
            return self.indirection(Expr { kind, at });
        }
        self.advance();
        let first = self.expr()?;
        if self.eat(")") {
            return self.indirection(first);
        }
        self.expect(",")?;
        let mut fields = self.list(Self::expr)?;
        fields.insert(0, first);
        self.expect(")")?;
        self.row_or_overlaps(fields, false, at)
    }

    fn row(&mut self) -> Result<Expr> {
        let at = self.at();
        self.advance();
        let fields = if self.eat("( )") { Vec::new() } else { self.parenthesized(Self::expr)? };
        self.row_or_overlaps(fields, true, at)
    }

    #[inline(never)]
    fn row_or_overlaps(&mut self, mut fields: Vec<Expr>, explicit: bool, at: usize) -> Result<Expr> {
        if !self.eat("overlaps") {
            return Ok(Expr { kind: ExprKind::Row { fields, explicit }, at });
        }
        self.eat("row");
        let mut other = self.parenthesized(Self::expr)?;
        if fields.len() != 2 || other.len() != 2 {
            return Err(self.invalid("each side of OVERLAPS must have two values"));
        }
        fields.append(&mut other);
        Ok(call("overlaps", fields, at))
    }

    fn indirection(&mut self, base: Expr) -> Result<Expr> {
        if !matches!(self.peek(), "." | "[") {
            return Ok(base);
        }
        Ok(Expr { at: base.at, kind: ExprKind::Indirection(Box::new(base), self.steps()?) })
    }

    /// Any subscripts and field selections. Each becomes a level of the bound expression.
    pub(super) fn steps(&mut self) -> Result<Vec<Step>> {
        let mut steps = Vec::new();
        loop {
            if self.eat(". *") {
                steps.push(Step::Star);
                return Ok(steps);
            } else if self.eat(".") {
                let field = self.label_ident()?;
                self.mention(MentionKind::Field, std::slice::from_ref(&field.name), field.at);
                steps.push(Step::Field(field.name));
            } else if self.eat("[") {
                let lower = if self.is(":") { None } else { Some(self.expr()?) };
                steps.push(match (self.eat(":"), lower) {
                    (false, Some(index)) => Step::Index(index),
                    (_, lower) => Step::Slice(lower, if self.is("]") { None } else { Some(self.expr()?) }),
                });
                self.expect("]")?;
            } else {
                return Ok(steps);
            }
            self.grow()?;
        }
    }

    #[inline(never)]
    fn case(&mut self) -> Result<Expr> {
        let at = self.at();
        self.advance();
        let operand = if self.is("when") { None } else { Some(self.boxed_expr()?) };
        let mut branches = Vec::new();
        while branches.is_empty() || self.is("when") {
            self.expect("when")?;
            let condition = self.expr()?;
            self.expect("then")?;
            branches.push((condition, self.expr()?));
        }
        let otherwise = self.expr_after("else")?.map(Box::new);
        self.expect("end")?;
        Ok(Expr { kind: ExprKind::Case { operand, branches, otherwise }, at })
    }

    fn array(&mut self) -> Result<Expr> {
        let at = self.at();
        self.advance();
        let kind = if self.is("(") { ExprKind::ArrayQuery(self.subquery()?) } else { self.brackets()?.kind };
        Ok(Expr { kind, at })
    }

    fn brackets(&mut self) -> Result<Expr> {
        let at = self.at();
        self.expect("[")?;
        let elements = match self.peek() {
            "]" => Vec::new(),
            "[" => self.list(|parser| parser.nested(Self::brackets))?,
            _ => self.list(Self::expr)?,
        };
        self.expect("]")?;
        Ok(Expr { kind: ExprKind::Array(elements), at })
    }
}

fn to_decimal(digits: &str, radix: u32) -> String {
    const LIMB: u64 = 1_000_000_000;
    let mut limbs: Vec<u64> = vec![0];
    for digit in digits.chars().filter_map(|digit| digit.to_digit(radix)) {
        let mut carry = u64::from(digit);
        for limb in &mut limbs {
            let value = *limb * u64::from(radix) + carry;
            (*limb, carry) = (value % LIMB, value / LIMB);
        }
        if carry > 0 {
            limbs.push(carry);
        }
    }
    let mut decimal = limbs.pop().unwrap_or(0).to_string();
    for limb in limbs.iter().rev() {
        _ = write!(decimal, "{limb:09}");
    }
    decimal
}
