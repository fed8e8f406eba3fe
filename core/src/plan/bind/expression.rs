//! Binding expressions.
//!
//! A chain of a thousand operators recurses through [`Binder::expr`] a thousand times on a small stack. So it only
//! dispatches, and each kind of expression keeps its locals in a function that is never inlined.

use super::*;
use crate::types::Numeric;

/// Parameters in one statement.
const MAX_PARAMETERS: usize = 65_535;
/// An expression of up to this many nodes is repeated rather than named, so that indexes on it still match.
const MAX_REPEATED_NODES: usize = 12;

/// A value to be evaluated once, before the expression that uses it several times.
#[must_use]
pub(super) struct Shared(Vec<(ColumnId, Expr)>);

impl Shared {
    pub fn around(self, body: Expr) -> Expr {
        self.0.into_iter().rev().fold(body, |body, (column, value)| {
            let ty = body.ty.clone();
            Expr::new(ExprKind::Let { column, value: Box::new(value), body: Box::new(body) }, ty)
        })
    }
}

impl Binder<'_> {
    /// Binds an expression. Only a bare literal or parameter comes back with the type `Unknown`.
    pub(super) fn expr(&mut self, expr: &ast::Expr) -> Result<Expr> {
        let depth = self.depth;
        let bound = self.descend(1).and_then(|()| self.dispatch(expr));
        self.depth = depth;
        bound.map_err(|error| error.at(expr.at))
    }

    fn dispatch(&mut self, expr: &ast::Expr) -> Result<Expr> {
        use ast::ExprKind as Kind;
        match &expr.kind {
            Kind::Literal(literal) => self.literal(literal, expr.at),
            Kind::Parameter(number) => self.parameter(*number),
            Kind::Column(parts) => self.column_reference(parts, expr.at),
            Kind::Star(qualifier) => self.star_as_row(qualifier, expr.at),
            Kind::Default => Err(err!(SYNTAX_ERROR, "DEFAULT is not allowed in this context")),
            Kind::Indirection(base, steps) => self.indirection(base, steps),
            Kind::Operator { name, left, right } => self.operator(name, left.as_deref(), right),
            Kind::And(terms) => self.connective(terms, "AND", Expr::and),
            Kind::Or(terms) => self.connective(terms, "OR", Expr::or),
            Kind::Not(operand) => self.connective(std::slice::from_ref(operand), "NOT", |it| Expr::and(it).negate()),
            Kind::Is { operand, test, negated } => self.is_test(operand, *test, *negated),
            Kind::Distinct { left, right, negated } => self.distinct_from(left, right, *negated),
            Kind::Between { operand, low, high, symmetric, negated } => {
                self.between(operand, [low, high], *symmetric, *negated)
            }
            Kind::InList { operand, list, negated } => self.in_list(operand, list, *negated),
            Kind::QuantifiedArray { left, operator, all, array } => self.quantified_array(left, operator, *all, array),
            Kind::QuantifiedQuery { left, operator, all, query } => self.quantified_query(left, operator, *all, query),
            Kind::Exists(query) => self.exists(query),
            Kind::Subquery(query) => self.scalar_subquery(query),
            Kind::ArrayQuery(query) => self.array_subquery(query),
            Kind::Array(elements) => self.array(elements, None),
            Kind::Row { .. } => self.typed_operand(expr),
            Kind::Cast(operand, ty) => self.cast(operand, ty),
            Kind::Collate(operand, collation) => self.collate(operand, collation),
            Kind::Case { operand, branches, otherwise } => {
                self.case(operand.as_deref(), branches, otherwise.as_deref())
            }
            Kind::Coalesce(args) => self.pick_one(args, "COALESCE"),
            Kind::Greatest(args) => self.pick_one(args, "GREATEST"),
            Kind::Least(args) => self.pick_one(args, "LEAST"),
            Kind::NullIf(value, other) => self.null_if(value, other),
            Kind::Grouping(args) => self.grouping_call(args),
            Kind::Call(call) => self.call(call),
            Kind::Json(json) => self.sql_json(json),
        }
    }

    pub(super) fn exprs(&mut self, exprs: &[ast::Expr]) -> Result<Vec<Expr>> {
        let mut bound = Vec::with_capacity(exprs.len());
        for expr in exprs {
            bound.push(self.expr(expr)?);
        }
        Ok(bound)
    }

    /// As [`Binder::expr`], but the fields of a `ROW(…)` stay untyped too, for a comparison or cast to decide.
    pub(super) fn operand(&mut self, expr: &ast::Expr) -> Result<Expr> {
        match &expr.kind {
            ast::ExprKind::Row { fields, .. } => self.untyped_row(fields),
            _ => self.expr(expr),
        }
    }

    #[inline(never)]
    fn untyped_row(&mut self, fields: &[ast::Expr]) -> Result<Expr> {
        let depth = self.depth;
        self.descend(1)?;
        let values = self.operand_list(fields)?;
        self.depth = depth;
        query::check_width(values.len())?;
        check_row_size(row(values))
    }

    /// Binds a list in which `t.*` stands for several operands.
    pub(super) fn operand_list(&mut self, list: &[ast::Expr]) -> Result<Vec<Expr>> {
        let mut values = Vec::with_capacity(list.len());
        for expr in list {
            match self.expand(expr)? {
                Some(items) => values.extend(items.into_iter().map(|item| item.expr)),
                None => values.push(self.operand(expr)?),
            }
        }
        Ok(values)
    }

    /// Binds an expression whose context accepts any type.
    #[inline(never)]
    pub(super) fn typed_operand(&mut self, expr: &ast::Expr) -> Result<Expr> {
        let bound = self.operand(expr)?;
        self.settle(bound)
    }

    #[inline(never)]
    fn literal(&mut self, literal: &ast::Literal, at: usize) -> Result<Expr> {
        Ok(match literal {
            ast::Literal::Null => Expr::null(Type::Unknown),
            ast::Literal::Bool(value) => Expr::boolean(*value),
            ast::Literal::Integer(value) => {
                integer(*value, if i32::try_from(*value).is_ok() { Type::Int4 } else { Type::Int8 })
            }
            ast::Literal::Numeric(digits) => Expr::constant(Value::Numeric(digits.parse::<Numeric>()?), Type::Numeric),
            ast::Literal::String(text) => Expr::constant(self.string_literal(text, at), Type::Unknown),
        })
    }

    #[inline(never)]
    fn parameter(&mut self, number: usize) -> Result<Expr> {
        let allowed = self.frozen.is_none() && (1..=MAX_PARAMETERS).contains(&number);
        let Some(types) = self.parameters.as_mut().filter(|_| allowed) else {
            bail!(UNDEFINED_PARAMETER, "there is no parameter ${number}");
        };
        if types.len() < number {
            types.resize(number, Type::Unknown);
        }
        Ok(Expr::new(ExprKind::Param(number - 1), types[number - 1].clone()))
    }

    /// Binds an operand that a `construct` needs to be boolean.
    fn condition(&mut self, expr: &ast::Expr, construct: &str) -> Result<Expr> {
        let bound = self.expr(expr)?;
        self.require(bound, &Type::Bool, construct).map_err(|error| error.at(expr.at))
    }

    #[inline(never)]
    fn connective(&mut self, terms: &[ast::Expr], name: &str, combine: fn(Vec<Expr>) -> Expr) -> Result<Expr> {
        let mut bound = Vec::with_capacity(terms.len());
        for term in terms {
            bound.push(self.condition(term, name)?);
        }
        Ok(combine(bound))
    }

    #[inline(never)]
    fn is_test(&mut self, operand: &ast::Expr, test: ast::IsTest, negated: bool) -> Result<Expr> {
        let value = if test == ast::IsTest::Null { self.expr(operand) } else { self.condition(operand, "IS") };
        self.apply_test(value?, test, negated)
    }

    #[inline(never)]
    fn apply_test(&mut self, value: Expr, test: ast::IsTest, negated: bool) -> Result<Expr> {
        if let ast::IsTest::True | ast::IsTest::False = test {
            let tested = value.is(if test == ast::IsTest::True { Test::True } else { Test::False });
            return Ok(if negated { tested.negate() } else { tested });
        }
        let tests = match value.ty {
            Type::Record(_) => [Test::RowNull, Test::RowNotNull],
            _ => [Test::Null, Test::NotNull],
        };
        Ok(self.leave_loose(value)?.is(tests[usize::from(negated)]))
    }

    /// Settles a value of which only its being null matters. A parameter waits for another use to type it.
    pub(super) fn leave_loose(&mut self, value: Expr) -> Result<Expr> {
        if matches!(value.kind, ExprKind::Param(_)) {
            self.loose_parameters = true;
            return Ok(value);
        }
        self.settle(value)
    }

    /// Makes `value` safe to use several times in one expression, which must then go through [`Shared::around`].
    pub(super) fn share(&mut self, value: &mut Expr) -> Shared {
        if let ExprKind::Row(fields) = &mut value.kind {
            return Shared(fields.iter_mut().flat_map(|field| self.share(field).0).collect());
        }
        let (mut nodes, mut repeatable) = (0, true);
        value.walk(&mut |part| {
            nodes += 1;
            repeatable &= !part.calls_volatile() && !matches!(part.kind, ExprKind::Subquery(_) | ExprKind::Let { .. });
        });
        if repeatable && nodes <= MAX_REPEATED_NODES {
            return Shared(Vec::new());
        }
        let column = self.column_for("value", value);
        Shared(vec![(column, std::mem::replace(value, self.read(column)))])
    }

    /// `ARRAY[…]`. Under a cast to an array type, each element is cast to `target` directly.
    #[inline(never)]
    fn array(&mut self, elements: &[ast::Expr], target: Option<&Type>) -> Result<Expr> {
        let mut values = Vec::with_capacity(elements.len());
        for element in elements {
            values.push(match &element.kind {
                ast::ExprKind::Array(inner) if target.is_some() => self.array(inner, target)?,
                _ if target.is_some() => self.operand(element)?,
                _ => self.expr(element)?,
            });
        }
        let ty = match target {
            Some(element) => {
                let nested = values.iter().any(|value| value.ty.element().is_some());
                let ty = if nested { element.clone().array() } else { element.clone() };
                let target = ResolvedType { ty, modifier: Modifier::None, domain: None };
                for value in &mut values {
                    *value = self.cast_to(value.take(), &target, CastContext::Explicit)?;
                }
                target.ty
            }
            None if values.is_empty() => {
                let error = err!(INDETERMINATE_DATATYPE, "cannot determine type of empty array");
                return Err(error.with_hint("Cast it to the type you want, for example ARRAY[]::integer[]."));
            }
            None => self.unify_all(&mut values, "ARRAY")?,
        };
        Ok(Expr::new(ExprKind::Array(values), ty.array()))
    }

    #[inline(never)]
    fn cast(&mut self, operand: &ast::Expr, name: &ast::TypeName) -> Result<Expr> {
        let target = self.resolve_type(name)?;
        let value = match (&operand.kind, target.ty.element()) {
            (ast::ExprKind::Array(elements), Some(element)) => self.array(elements, Some(element)),
            _ => self.operand(operand),
        };
        let value = self.cast_to(value?, &target, CastContext::Explicit)?;
        if target.ty == Type::Text && target.domain.is_none() {
            self.look_up(value, &name.name.name)
        } else {
            Ok(value)
        }
    }

    #[inline(never)]
    fn collate(&mut self, operand: &ast::Expr, collation: &str) -> Result<Expr> {
        let value = self.expr(operand)?;
        if value.ty != Type::Unknown && !value.ty.element().unwrap_or(&value.ty).is_string() {
            bail!(DATATYPE_MISMATCH, "collations are not supported by type {}", value.ty);
        }
        if !matches!(collation, "C" | "POSIX" | "default" | "ucs_basic" | "pg_c_utf8") {
            let error = err!(UNDEFINED_OBJECT, "collation \"{collation}\" does not exist");
            return Err(error.with_hint("Text is always ordered by its bytes, as in the collation \"C\"."));
        }
        Ok(value)
    }

    #[inline(never)]
    fn case(
        &mut self,
        operand: Option<&ast::Expr>,
        branches: &[(ast::Expr, ast::Expr)],
        otherwise: Option<&ast::Expr>,
    ) -> Result<Expr> {
        let mut subject = operand.map(|operand| self.typed_operand(operand)).transpose()?;
        let shared = subject.as_mut().map_or(Shared(Vec::new()), |subject| self.share(subject));
        let mut conditions = Vec::with_capacity(branches.len());
        // The `ELSE` has the first say in the type.
        let mut results = vec![Expr::null(Type::Unknown)];
        for (condition, result) in branches {
            conditions.push(match &subject {
                Some(subject) => {
                    let candidate = self.operand(condition)?;
                    self.apply_operator("=", subject.clone(), candidate).map_err(|error| error.at(condition.at))?
                }
                None => self.condition(condition, "CASE/WHEN")?,
            });
            results.push(self.expr(result)?);
        }
        if let Some(otherwise) = otherwise {
            results[0] = self.expr(otherwise)?;
        }
        let ty = self.unify_all(&mut results, "CASE")?;
        let otherwise = Box::new(results.remove(0));
        let case = Expr::new(ExprKind::Case(conditions.into_iter().zip(results).collect(), otherwise), ty);
        self.refuse_sets(shared.around(case), "CASE")
    }

    /// Refuses a set-returning call where it would seem to run only under a condition.
    fn refuse_sets(&mut self, expr: Expr, construct: &str) -> Result<Expr> {
        if !self.level().sets.is_empty() && self.reads(&expr, Source::Set) {
            let error = err!(FEATURE_NOT_SUPPORTED, "set-returning functions are not allowed in {construct}");
            return Err(error.with_hint("You might be able to move the function into a LATERAL FROM item."));
        }
        Ok(expr)
    }

    /// `COALESCE`, `GREATEST` or `LEAST`.
    #[inline(never)]
    fn pick_one(&mut self, args: &[ast::Expr], construct: &str) -> Result<Expr> {
        let mut args = self.exprs(args)?;
        let ty = self.unify_all(&mut args, construct)?;
        if construct == "COALESCE" {
            return self.refuse_sets(Expr::new(ExprKind::Coalesce(args), ty), construct);
        }
        compare::check_ordered(&ty)?;
        Ok(Expr::new(ExprKind::Extreme { greatest: construct == "GREATEST", args }, ty))
    }

    #[inline(never)]
    fn null_if(&mut self, value: &ast::Expr, other: &ast::Expr) -> Result<Expr> {
        let (mut value, other) = (self.expr(value)?, self.expr(other)?);
        let shared = self.share(&mut value);
        let (compared, other) = self.comparable("=", value.clone(), other)?;
        // The result has the type that `=` takes on its left, and it takes any date, timestamp or real as it is.
        let value = match value.ty {
            Type::Date | Type::Timestamp | Type::TimestampTz | Type::Float4 => value,
            _ if compared.ty == Type::Varchar => self.coerce(compared.clone(), &Type::Text)?,
            _ => compared.clone(),
        };
        let null = Expr::null(value.ty.clone());
        Ok(shared.around(choose(Expr::compare(Comparison::Eq, compared, other), null, value)))
    }
}
