//! Function calls, the functions with syntax of their own, and windows.

use super::primary::literal;
use super::types::builtin_type;
use super::{Kind, Parser};
use crate::Result;
use crate::sql::ast::{
    Call, Expr, ExprKind, Frame, FrameBound, FrameExclusion, FrameUnit, Literal, ObjectName, OrderItem, Over, Window,
};

const MAX_NAMED_ARGUMENTS: usize = 100;

/// A plain call to a built-in function.
pub(super) fn call(name: &str, args: Vec<Expr>, at: usize) -> Expr {
    let name = ObjectName { name: name.into(), at, ..ObjectName::default() };
    Expr { kind: ExprKind::Call(Box::new(Call { name, args, ..Call::default() })), at }
}

impl Parser<'_> {
    /// Everything after a function's name.
    #[inline(never)]
    pub(super) fn function_call(&mut self, name: ObjectName) -> Result<Expr> {
        let at = name.at;
        let mut call = Box::new(Call { name, ..Call::default() });
        self.expect("(")?;
        call.star = self.eat("*");
        if !call.star && !self.is(")") {
            call.distinct = self.eat("distinct");
            if !call.distinct {
                self.eat("all");
            }
            self.arguments(&mut call)?;
            call.order_by = self.order_by()?;
        }
        self.expect(")")?;
        if self.kind() == Kind::Word {
            self.aggregate_clauses(&mut call)?;
        }
        Ok(Expr { kind: ExprKind::Call(call), at })
    }

    fn is_named_argument(&self) -> bool {
        matches!(self.ahead(1).text, "=>" | ":=")
    }

    fn arguments(&mut self, call: &mut Call) -> Result<()> {
        loop {
            call.variadic = self.eat("variadic");
            if self.is_named_argument() {
                let name = self.label_ident()?;
                if call.arg_names.len() >= MAX_NAMED_ARGUMENTS {
                    bail!(
                        TOO_MANY_ARGUMENTS,
                        "cannot pass more than {MAX_NAMED_ARGUMENTS} named arguments to a function"
                    );
                }
                if call.arg_names.iter().any(|earlier| earlier.name == name.name) {
                    return Err(err!(SYNTAX_ERROR, "argument name \"{}\" used more than once", name.name).at(name.at));
                }
                call.arg_names.push(name);
                self.advance();
            } else if !call.arg_names.is_empty() {
                return Err(self.invalid("positional argument cannot follow named argument"));
            }
            call.args.push(self.expr()?);
            if call.variadic || !self.eat(",") {
                return Ok(());
            }
        }
    }

    #[inline(never)]
    fn aggregate_clauses(&mut self, call: &mut Call) -> Result<()> {
        if self.eat("within group (") {
            if !call.order_by.is_empty() || call.distinct || call.variadic {
                return Err(self.invalid("cannot use ORDER BY, DISTINCT or VARIADIC with WITHIN GROUP"));
            }
            self.require(self.is("order by"))?;
            (call.within_group, call.order_by) = (true, self.order_by()?);
            self.expect(")")?;
        }
        call.filter = self.aggregate_filter()?;
        self.refuse("ignore nulls")?;
        self.eat("respect nulls");
        call.over = self.over()?;
        Ok(())
    }

    pub(super) fn aggregate_filter(&mut self) -> Result<Option<Expr>> {
        let filter = self.expr_after("filter ( where")?;
        if filter.is_some() {
            self.expect(")")?;
        }
        Ok(filter)
    }

    pub(super) fn over(&mut self) -> Result<Option<Over>> {
        if !self.eat("over") {
            return Ok(None);
        }
        Ok(Some(if self.is("(") { Over::Window(Box::new(self.window()?)) } else { Over::Named(self.ident()?) }))
    }

    pub(super) fn window(&mut self) -> Result<Window> {
        let at = self.at();
        self.expect("(")?;
        let base =
            if self.is_name() && !self.is_any("partition rows range groups") { Some(self.ident()?) } else { None };
        let partition_by = self.list_after("partition by", Self::expr)?;
        let order_by = self.order_by()?;
        let frame = match self.eat_one("rows|range|groups") {
            Some(unit) => Some(self.frame([FrameUnit::Rows, FrameUnit::Range, FrameUnit::Groups][unit])?),
            None => None,
        };
        self.expect(")")?;
        Ok(Window { base, partition_by, order_by, frame, at })
    }

    fn frame(&mut self, unit: FrameUnit) -> Result<Frame> {
        use FrameBound::*;
        let at = self.at();
        let between = self.eat("between");
        let start = self.frame_bound()?;
        let end = if between { self.expect("and").and_then(|()| self.frame_bound())? } else { CurrentRow };
        let impossible = match (&start, &end) {
            (UnboundedFollowing, _) => "frame start cannot be UNBOUNDED FOLLOWING",
            (_, UnboundedPreceding) => "frame end cannot be UNBOUNDED PRECEDING",
            (CurrentRow, Preceding(_)) => "frame starting from current row cannot have preceding rows",
            (Following(_), Preceding(_) | CurrentRow) => "frame starting from following row cannot have preceding rows",
            _ => "",
        };
        if !impossible.is_empty() {
            return Err(err!(WINDOWING_ERROR, "{impossible}").at(at));
        }
        let choice = if self.eat("exclude") { self.expect_one("no others|current row|group|ties")? } else { 0 };
        let exclude =
            [FrameExclusion::NoOthers, FrameExclusion::CurrentRow, FrameExclusion::Group, FrameExclusion::Ties][choice];
        Ok(Frame { unit, start, end, exclude })
    }

    fn frame_bound(&mut self) -> Result<FrameBound> {
        Ok(match self.eat_one("unbounded preceding|unbounded following|current row") {
            Some(0) => FrameBound::UnboundedPreceding,
            Some(1) => FrameBound::UnboundedFollowing,
            Some(_) => FrameBound::CurrentRow,
            None => {
                let offset = self.expr()?;
                let preceding = self.expect_one("preceding|following")? == 0;
                if preceding { FrameBound::Preceding(offset) } else { FrameBound::Following(offset) }
            }
        })
    }

    pub(super) fn order_by(&mut self) -> Result<Vec<OrderItem>> {
        self.list_after("order by", |parser| {
            let expr = parser.expr()?;
            let descending = match parser.after("using", Self::operator_name)?.as_deref() {
                None => parser.direction() == Some(true),
                Some("<" | "~<~") => false,
                Some(">" | "~>~") => true,
                Some(other) => bail!(WRONG_OBJECT_TYPE, "operator {other} is not a valid ordering operator"),
            };
            Ok(OrderItem { expr, descending, nulls_first: parser.nulls_first().unwrap_or(descending) })
        })
    }

    /// Whether `DESC` rather than `ASC` was said, if either was.
    pub(super) fn direction(&mut self) -> Option<bool> {
        self.eat_one("desc|asc").map(|choice| choice == 0)
    }

    pub(super) fn nulls_first(&mut self) -> Option<bool> {
        self.eat_one("nulls first|nulls last").map(|choice| choice == 0)
    }

    /// Whether a function that needs no parentheses comes next.
    pub(super) fn is_value_function(&self) -> bool {
        let words = "current_date current_time current_timestamp localtime localtimestamp current_user current_role \
            session_user system_user user current_catalog current_schema";
        self.is_any(words) && !self.is("current_schema (")
    }

    #[inline(never)]
    pub(super) fn value_function(&mut self) -> Result<Expr> {
        let (at, name) = (self.at(), self.advance());
        let value = call(name, Vec::new(), at);
        let mut ty = match name {
            _ if !self.is("(") => return Ok(value),
            "current_time" => builtin_type("timetz", at),
            "current_timestamp" => builtin_type("timestamptz", at),
            "localtime" => builtin_type("time", at),
            "localtimestamp" => builtin_type("timestamp", at),
            _ => return Err(self.unexpected()),
        };
        ty.modifiers = self.type_modifiers()?;
        Ok(Expr { kind: ExprKind::Cast(Box::new(value), Box::new(ty)), at })
    }

    /// A keyword followed by a parenthesis.
    #[inline(never)]
    pub(super) fn special_call(&mut self) -> Result<Expr> {
        let (at, start, word) = (self.at(), self.position, self.peek());
        if word.starts_with("xml") || word == "treat" {
            return Err(self.unsupported(&word.to_ascii_uppercase()));
        }
        self.advance();
        if word == "exists" {
            return Ok(Expr { kind: ExprKind::Exists(self.subquery()?), at });
        }
        self.advance();
        if matches!(word, "substring" | "overlay" | "json_object") && self.has_plain_arguments(start + 1) {
            self.position = start + 1;
            return self.function_call(ObjectName { name: word.into(), at, ..ObjectName::default() });
        }
        let kind = match word {
            "cast" => {
                let operand = self.boxed_expr()?;
                self.expect("as")?;
                ExprKind::Cast(operand, Box::new(self.type_name()?))
            }
            "coalesce" => ExprKind::Coalesce(self.list(Self::expr)?),
            "greatest" => ExprKind::Greatest(self.list(Self::expr)?),
            "least" => ExprKind::Least(self.list(Self::expr)?),
            "grouping" => ExprKind::Grouping(self.list(Self::expr)?),
            "nullif" => {
                let left = self.boxed_expr()?;
                self.expect(",")?;
                ExprKind::NullIf(left, self.boxed_expr()?)
            }
            "extract" | "position" | "substring" | "overlay" | "trim" | "normalize" | "merge_action" => {
                self.keyword_arguments(word, at)?.kind
            }
            _ if word.starts_with("json") && word != "json_table" => return self.json_call(word, at),
            _ => {
                self.position = start;
                return Err(self.unexpected());
            }
        };
        self.expect(")")?;
        Ok(Expr { kind, at })
    }

    /// Whether the parentheses at `open` hold an ordinary argument list, rather than a function's own syntax.
    fn has_plain_arguments(&self, open: usize) -> bool {
        let is_json = self.token_at(open - 1).text == "json_object";
        let (mut index, mut brackets) = (open + 1, 0usize);
        if self.token_at(index).text == ")" {
            return !is_json;
        }
        loop {
            let token = self.token_at(index);
            let follows_operand = index > open + 1 && !matches!(self.token_at(index - 1).text, "." | "distinct");
            match token.text {
                "(" => index = token.link,
                "[" => brackets += 1,
                "]" => brackets = brackets.saturating_sub(1),
                _ if token.kind == Kind::End => return true,
                _ if brackets > 0 => {}
                ")" | "," => return true,
                ":" | "returning" if is_json => return false,
                "value" if is_json && follows_operand && self.token_at(index + 1).text != "," => return false,
                "from" | "for" | "similar" | "placing" if !is_json && follows_operand => return false,
                _ => {}
            }
            index = index.saturating_add(1);
        }
    }

    /// The arguments of a function that separates them with keywords.
    #[inline(never)]
    fn keyword_arguments(&mut self, word: &str, at: usize) -> Result<Expr> {
        let mut name = word;
        let mut args = Vec::new();
        match word {
            "extract" => {
                let field = if self.kind() == Kind::String { self.string() } else { self.name() }?;
                args.push(literal(Literal::String(field), at));
                self.required_argument("from", &mut args)?;
            }
            "position" => {
                args.push(self.restricted_expr()?);
                self.expect("in")?;
                args.insert(0, self.restricted_expr()?);
            }
            "substring" => self.substring_arguments(&mut args)?,
            "overlay" => {
                args.push(self.expr()?);
                self.required_argument("placing", &mut args)?;
                self.required_argument("from", &mut args)?;
                args.extend(self.expr_after("for")?);
            }
            "trim" => {
                name = ["btrim", "ltrim", "rtrim"][self.eat_one("both|leading|trailing").unwrap_or(0)];
                if !self.is("from") {
                    args = self.list(Self::expr)?;
                }
                let mut subject = self.list_after("from", Self::expr)?;
                subject.append(&mut args);
                args = subject;
            }
            "normalize" => {
                args.push(self.expr()?);
                if self.eat(",") {
                    args.push(self.normal_form().ok_or_else(|| self.unexpected())?);
                }
            }
            _ => {}
        }
        Ok(call(name, args, at))
    }

    fn required_argument(&mut self, keyword: &str, args: &mut Vec<Expr>) -> Result<()> {
        self.expect(keyword)?;
        args.push(self.expr()?);
        Ok(())
    }

    fn substring_arguments(&mut self, args: &mut Vec<Expr>) -> Result<()> {
        args.push(self.expr()?);
        if self.is("similar") {
            self.required_argument("similar", args)?;
            return self.required_argument("escape", args);
        }
        let Some(length) = self.expr_after("for")? else {
            self.required_argument("from", args)?;
            args.extend(self.expr_after("for")?);
            return Ok(());
        };
        if let Some(start) = self.expr_after("from")? {
            args.push(start);
            args.push(length);
        } else {
            let at = length.at;
            args.push(literal(Literal::Integer(1), at));
            args.push(Expr { kind: ExprKind::Cast(Box::new(length), Box::new(builtin_type("int4", at))), at });
        }
        Ok(())
    }

    pub(super) fn normal_form(&mut self) -> Option<Expr> {
        let at = self.at();
        self.is_any("nfc nfd nfkc nfkd")
            .then(|| literal(Literal::String(self.advance().to_ascii_uppercase().into()), at))
    }
}
