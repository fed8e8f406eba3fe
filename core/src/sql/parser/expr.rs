//! Operators, by precedence climbing.

use super::call::call;
use super::{Kind, Parser};
use crate::Result;
use crate::sql::ast::{Expr, ExprKind, IsTest, Literal};
use crate::types::Text;

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    None,
    Or,
    And,
    Not,
    Is,
    Comparison,
    /// `BETWEEN`, `IN`, `LIKE`, `ILIKE` and `SIMILAR TO`.
    Membership,
    Other,
    Sum,
    Product,
    Power,
    Zone,
    Collate,
    Sign,
    Cast,
}

/// Which operators an expression may use outside parentheses.
#[derive(Clone, Copy, PartialEq)]
enum Grammar {
    Full,
    /// None that is spelled with words that could also continue the enclosing clause, as in `DEFAULT 1 NOT NULL`.
    Restricted,
}

impl Parser<'_> {
    pub(super) fn expr(&mut self) -> Result<Expr> {
        self.nested(|parser| parser.operand(Level::None, Grammar::Full))
    }

    pub(super) fn restricted_expr(&mut self) -> Result<Expr> {
        self.nested(|parser| parser.operand(Level::None, Grammar::Restricted))
    }

    pub(super) fn boxed_expr(&mut self) -> Result<Box<Expr>> {
        self.expr().map(Box::new)
    }

    pub(super) fn expr_after(&mut self, phrase: &str) -> Result<Option<Expr>> {
        self.after(phrase, Self::expr)
    }

    /// An expression whose operators all bind tighter than `floor`.
    fn operand(&mut self, floor: Level, grammar: Grammar) -> Result<Expr> {
        self.operands += 1;
        self.check_height(self.operands)?;
        let siblings = self.begin_chain();
        let mut left = if self.kind() == Kind::Operator || self.peek() == "not" || self.is("operator (") {
            self.prefixed(grammar)?
        } else {
            self.primary()?
        };
        self.grow()?;
        loop {
            let level = self.infix_level(grammar);
            if level <= floor {
                break;
            }
            left = match level {
                Level::Or | Level::And => self.junction(left, level),
                Level::Is => self.is_test(left, grammar),
                Level::Membership => self.membership(left),
                Level::Zone | Level::Collate | Level::Cast => self.postfix(left, level),
                _ => self.binary(left, level, grammar),
            }?;
            self.grow()?;
        }
        self.end_chain(siblings);
        self.operands -= 1;
        Ok(left)
    }

    /// The right operand of an operator that does not chain: `a < b < c` is an error.
    fn last_operand(&mut self, level: Level, grammar: Grammar) -> Result<Expr> {
        let operand = self.operand(level, grammar)?;
        self.require(self.infix_level(grammar) != level)?;
        Ok(operand)
    }

    fn infix_level(&self, grammar: Grammar) -> Level {
        match (self.kind(), self.peek()) {
            (Kind::Operator, "=" | "<" | ">" | "<=" | ">=" | "<>" | "!=") => Level::Comparison,
            (Kind::Operator, "+" | "-") => Level::Sum,
            (Kind::Operator, "*" | "/" | "%") => Level::Product,
            (Kind::Operator, "^") => Level::Power,
            (Kind::Operator, _) => Level::Other,
            (Kind::Punctuation, "::") => Level::Cast,
            (Kind::Word, "operator") if self.is("operator (") => Level::Other,
            (Kind::Word, _) if grammar == Grammar::Restricted => {
                if self.is("is distinct") || self.is("is not distinct") { Level::Is } else { Level::None }
            }
            (Kind::Word, word) => match word {
                "or" => Level::Or,
                "and" => Level::And,
                "is" | "isnull" | "notnull" => Level::Is,
                "collate" => Level::Collate,
                "at" if self.is("at time") || self.is("at local") => Level::Zone,
                _ => {
                    let negation = usize::from(word == "not");
                    match self.ahead(negation).text {
                        "between" | "in" | "like" | "ilike" => Level::Membership,
                        "similar" if self.ahead(negation + 1).text == "to" => Level::Membership,
                        _ => Level::None,
                    }
                }
            },
            _ => Level::None,
        }
    }

    /// An operator, bare or as `OPERATOR(pg_catalog.+)`.
    pub(super) fn operator_name(&mut self) -> Result<Text> {
        let wrapped = self.eat("operator (");
        if wrapped {
            // Extensions put their operators in `public`.
            self.eat_one("pg_catalog .|public .");
        }
        self.require(self.kind() == Kind::Operator)?;
        let name = self.advance();
        if wrapped {
            self.expect(")")?;
        }
        Ok(if name == "!=" { "<>" } else { name }.into())
    }

    #[inline(never)]
    fn prefixed(&mut self, grammar: Grammar) -> Result<Expr> {
        let at = self.at();
        self.descend()?;
        let kind = if grammar == Grammar::Full && self.eat("not") {
            ExprKind::Not(Box::new(self.operand(Level::Not, grammar)?))
        } else {
            let level = self.infix_level(grammar);
            self.require(matches!(level, Level::Sum | Level::Other))?;
            let name = self.operator_name()?;
            let right = self.operand(if level == Level::Sum { Level::Sign } else { level }, grammar)?;
            match &right.kind {
                ExprKind::Literal(literal)
                    if name == "-"
                        && let Some(negated) = negate(literal) =>
                {
                    ExprKind::Literal(negated)
                }
                _ => ExprKind::Operator { name, left: None, right: Box::new(right) },
            }
        };
        self.nesting -= 1;
        Ok(Expr { kind, at })
    }

    #[inline(never)]
    fn junction(&mut self, first: Expr, level: Level) -> Result<Expr> {
        let (at, word) = (self.at(), self.peek());
        let mut terms = vec![first];
        while self.eat(word) {
            terms.push(self.operand(level, Grammar::Full)?);
        }
        Ok(Expr { kind: if level == Level::And { ExprKind::And(terms) } else { ExprKind::Or(terms) }, at })
    }

    #[inline(never)]
    fn binary(&mut self, left: Expr, level: Level, grammar: Grammar) -> Result<Expr> {
        let at = self.at();
        let name = self.operator_name()?;
        if self.is_quantifier() {
            return self.quantified(left, name, at);
        }
        let right =
            if level == Level::Comparison { self.last_operand(level, grammar) } else { self.operand(level, grammar) }?;
        Ok(Expr { kind: ExprKind::Operator { name, left: Some(Box::new(left)), right: Box::new(right) }, at })
    }

    fn is_quantifier(&self) -> bool {
        matches!(self.peek(), "any" | "some" | "all")
    }

    #[inline(never)]
    fn quantified(&mut self, left: Expr, operator: Text, at: usize) -> Result<Expr> {
        let (left, all) = (Box::new(left), self.advance() == "all");
        let kind = if self.is_subquery() {
            ExprKind::QuantifiedQuery { left, operator, all, query: self.subquery()? }
        } else {
            ExprKind::QuantifiedArray { left, operator, all, array: Box::new(self.parenthesized_expr()?) }
        };
        Ok(Expr { kind, at })
    }

    pub(super) fn parenthesized_expr(&mut self) -> Result<Expr> {
        self.expect("(")?;
        let expr = self.expr()?;
        self.expect(")")?;
        Ok(expr)
    }

    #[inline(never)]
    fn postfix(&mut self, operand: Expr, level: Level) -> Result<Expr> {
        let at = self.at();
        self.advance();
        let kind = match level {
            Level::Cast => ExprKind::Cast(Box::new(operand), Box::new(self.type_name()?)),
            Level::Collate => ExprKind::Collate(Box::new(operand), self.object_name()?.name),
            _ if self.eat("local") => return Ok(call("timezone", vec![operand], at)),
            _ => {
                self.expect("time zone")?;
                return Ok(call("timezone", vec![self.operand(level, Grammar::Full)?, operand], at));
            }
        };
        Ok(Expr { kind, at })
    }

    #[inline(never)]
    fn is_test(&mut self, operand: Expr, grammar: Grammar) -> Result<Expr> {
        let at = self.at();
        let word = self.advance();
        let negated = word == "notnull" || word == "is" && self.eat("not");
        let test = if word == "is" { self.eat_one("null|true|false|unknown") } else { Some(0) };
        let kind = if let Some(test) = test {
            let test = [IsTest::Null, IsTest::True, IsTest::False, IsTest::Unknown][test];
            ExprKind::Is { operand: Box::new(operand), test, negated }
        } else if self.eat("distinct from") {
            let right = Box::new(self.last_operand(Level::Is, grammar)?);
            ExprKind::Distinct { left: Box::new(operand), right, negated }
        } else if self.eat("json") {
            return Ok(negate_if(negated, self.is_json(operand, at)));
        } else {
            self.refuse("document")?;
            let mut args = vec![operand];
            args.extend(self.normal_form());
            self.expect("normalized")?;
            return Ok(negate_if(negated, call("is_normalized", args, at)));
        };
        Ok(Expr { kind, at })
    }

    #[inline(never)]
    fn membership(&mut self, operand: Expr) -> Result<Expr> {
        let at = self.at();
        let negated = self.eat("not");
        let kind = match self.advance() {
            "between" => {
                let symmetric = self.eat_one("symmetric|asymmetric") == Some(0);
                let low = Box::new(self.restricted_expr()?);
                self.expect("and")?;
                let high = Box::new(self.last_operand(Level::Membership, Grammar::Full)?);
                ExprKind::Between { operand: Box::new(operand), low, high, symmetric, negated }
            }
            "in" if self.is_subquery() => {
                let (left, query) = (Box::new(operand), self.subquery()?);
                let kind = ExprKind::QuantifiedQuery { left, operator: "=".into(), all: false, query };
                return Ok(negate_if(negated, Expr { kind, at }));
            }
            "in" => ExprKind::InList { operand: Box::new(operand), list: self.parenthesized(Self::expr)?, negated },
            word => return self.pattern_match(operand, word, negated, at),
        };
        Ok(Expr { kind, at })
    }

    fn pattern_match(&mut self, operand: Expr, word: &str, negated: bool, at: usize) -> Result<Expr> {
        let similar = word == "similar" && self.eat("to");
        let negative = match word {
            "like" => "!~~",
            "ilike" => "!~~*",
            _ => "!~",
        };
        let name = negative[usize::from(!negated)..].into();
        if !similar && self.is_quantifier() {
            return self.quantified(operand, name, at);
        }
        let mut pattern = self.last_operand(Level::Membership, Grammar::Full)?;
        if self.eat("escape") {
            let args = vec![pattern, self.last_operand(Level::Membership, Grammar::Full)?];
            pattern = call(if similar { "similar_to_escape" } else { "like_escape" }, args, at);
        } else if similar {
            pattern = call("similar_to_escape", vec![pattern], at);
        }
        Ok(Expr { kind: ExprKind::Operator { name, left: Some(Box::new(operand)), right: Box::new(pattern) }, at })
    }
}

fn negate_if(negated: bool, expr: Expr) -> Expr {
    if negated { Expr { at: expr.at, kind: ExprKind::Not(Box::new(expr)) } } else { expr }
}

fn negate(literal: &Literal) -> Option<Literal> {
    let text = match literal {
        Literal::Integer(value) => match value.checked_neg() {
            Some(negated) => return Some(Literal::Integer(negated)),
            None => value.unsigned_abs().to_string(),
        },
        Literal::Numeric(text) => text.strip_prefix('-').map_or_else(|| format!("-{text}"), String::from),
        _ => return None,
    };
    Some(text.parse().map_or_else(|_| Literal::Numeric(text.into()), Literal::Integer))
}
