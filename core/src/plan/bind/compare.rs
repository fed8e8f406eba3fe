//! Operators, and the constructs made of comparisons: rows, `BETWEEN`, `IN`, `ANY` and `ALL`.

use super::coerce::{can_cast, conforms, unify};
use super::overload::{Shape, unresolved};
use super::*;
use crate::functions::datetime;
use crate::plan::Operator;

pub(super) fn comparison(name: &str) -> Option<Comparison> {
    Some(match name {
        "=" => Comparison::Eq,
        "<>" => Comparison::Ne,
        "<" => Comparison::Lt,
        "<=" => Comparison::Le,
        ">" => Comparison::Gt,
        ">=" => Comparison::Ge,
        _ => return None,
    })
}

/// Refuses a type that cannot be sorted or grouped.
pub(super) fn check_ordered(ty: &Type) -> Result<()> {
    if !ty.is_ordered() {
        bail!(UNDEFINED_FUNCTION, "could not identify an ordering or equality operator for type {ty}");
    }
    Ok(())
}

/// Whether `Value::cmp` orders values of the two types as they are.
fn same_representation(left: &Type, right: &Type) -> bool {
    let is_text = |ty: &Type| matches!(ty, Type::Text | Type::Varchar);
    left.is_integer() && right.is_integer()
        || is_text(left) && is_text(right)
        || matches!((left, right), (Type::Record(_), Type::Record(_)))
        || conforms(left, right)
        || conforms(right, left)
}

/// The type in which two different types are compared.
fn meeting_type(left: &Type, right: &Type) -> Option<Type> {
    let either = |ty: Type| *left == ty || *right == ty;
    if left.is_number() && right.is_number() && either(Type::Float4) {
        return Some(Type::Float8);
    }
    if left.is_string() && right.is_string() {
        return Some(if either(Type::Text) { Type::Text } else { Type::Char });
    }
    let widens = |from: &Type, to: &Type| from.element().is_none() && can_cast(from, to, CastContext::Implicit);
    [(left, right), (right, left)].into_iter().find(|(from, to)| widens(from, to)).map(|(_, to)| to.clone())
}

/// Refuses two row types whose fields cannot be compared pair by pair.
fn check_rows_match(left: &Type, right: &Type) -> Result<()> {
    let (Type::Record(Some(left)), Type::Record(Some(right))) = (left, right) else { return Ok(()) };
    for (index, (left, right)) in left.fields.iter().zip(&right.fields).enumerate() {
        let (left, right, column) = (&left.ty, &right.ty, index + 1);
        if !conforms(left, right) && !conforms(right, left) {
            bail!(
                DATATYPE_MISMATCH,
                "cannot compare dissimilar column types {left} and {right} at record column {column}"
            );
        }
    }
    if left.fields.len() != right.fields.len() {
        bail!(DATATYPE_MISMATCH, "cannot compare record types with different numbers of columns");
    }
    Ok(())
}

pub(super) fn is_row_constructor(expr: &ast::Expr) -> bool {
    matches!(expr.kind, ast::ExprKind::Row { .. })
}

pub(super) fn is_null_literal(expr: &ast::Expr) -> bool {
    matches!(expr.kind, ast::ExprKind::Literal(ast::Literal::Null))
}

/// The fields of a `ROW(…)`, or else the value alone.
pub(super) fn fields_of(value: Expr) -> Vec<Expr> {
    match value.kind {
        ExprKind::Row(fields) => fields,
        _ => vec![value],
    }
}

impl Binder<'_> {
    #[inline(never)]
    pub(super) fn operator(&mut self, name: &str, left: Option<&ast::Expr>, right: &ast::Expr) -> Result<Expr> {
        let first = self.operand(left.unwrap_or(right))?;
        match left {
            Some(left) => self.infix(name, first, is_row_constructor(left), right),
            None => self.prefix(name, first),
        }
    }

    #[inline(never)]
    fn prefix(&mut self, name: &str, operand: Expr) -> Result<Expr> {
        self.call_named(name, vec![operand])
    }

    /// Two row constructors are compared field by field, with SQL's nulls; any other rows as whole values.
    #[inline(never)]
    fn infix(&mut self, name: &str, left: Expr, left_is_row: bool, right: &ast::Expr) -> Result<Expr> {
        match &right.kind {
            ast::ExprKind::Subquery(query) if left_is_row => self.compare_with_subquery(name, left, query),
            ast::ExprKind::Row { .. } if left_is_row => {
                let right = self.operand(right)?;
                self.compare_rows(name, fields_of(left), fields_of(right))
            }
            _ => {
                let right = self.operand(right)?;
                self.apply_operator(name, left, right)
            }
        }
    }

    #[inline(never)]
    pub(super) fn apply_operator(&mut self, name: &str, left: Expr, right: Expr) -> Result<Expr> {
        match comparison(name) {
            Some(comparison) => {
                let (left, right) = self.comparable(name, left, right)?;
                Ok(Expr::compare(comparison, left, right))
            }
            None => self.call_named(name, vec![left, right]),
        }
    }

    /// Brings two values to one representation.
    pub(super) fn comparable(&mut self, name: &str, left: Expr, right: Expr) -> Result<(Expr, Expr)> {
        if let ExprKind::Row(fields) = &left.kind {
            self.grow(fields.len())?;
        }
        let literal_type = |other: &Type| if *other == Type::Varchar { Type::Text } else { other.clone() };
        let (left, right) = match (left.ty == Type::Unknown, right.ty == Type::Unknown) {
            (true, true) => {
                let ty = self.common_type(&[&left, &right], name)?;
                (self.coerce(left, &ty)?, self.coerce(right, &ty)?)
            }
            (true, false) => (self.coerce(left, &literal_type(&right.ty))?, self.settle(right)?),
            (false, true) => {
                let right = self.coerce(right, &literal_type(&left.ty))?;
                (self.settle(left)?, right)
            }
            (false, false) => (self.settle(left)?, self.settle(right)?),
        };
        if left.ty.is_ordered() && right.ty.is_ordered() {
            if same_representation(&left.ty, &right.ty) {
                check_rows_match(&left.ty, &right.ty)?;
                return Ok((left, right));
            }
            if let Some(ty) = meeting_type(&left.ty, &right.ty) {
                return Ok((self.compared_as(left, &ty)?, self.compared_as(right, &ty)?));
            }
        }
        Err(unresolved(Shape { name, operator: true, ..Shape::default() }, &[left, right], false))
    }

    /// A date beyond the range of timestamps still compares, though it could not be cast.
    fn compared_as(&mut self, value: Expr, ty: &Type) -> Result<Expr> {
        let conversion = match ty {
            Type::Timestamp if value.ty != *ty => &datetime::COMPARED_AS_TIMESTAMP,
            Type::TimestampTz if value.ty != *ty => &datetime::COMPARED_AS_TIMESTAMPTZ,
            _ => return self.coerce(value, ty),
        };
        Ok(intrinsics::call(conversion, vec![value], ty.clone()))
    }

    fn comparable_fields(&mut self, name: &str, left: Vec<Expr>, right: Vec<Expr>) -> Result<Vec<(Expr, Expr)>> {
        if left.len() != right.len() {
            bail!(SYNTAX_ERROR, "unequal number of entries in row expressions");
        }
        left.into_iter().zip(right).map(|(left, right)| self.comparable(name, left, right)).collect()
    }

    pub(super) fn compare_rows(&mut self, name: &str, mut left: Vec<Expr>, mut right: Vec<Expr>) -> Result<Expr> {
        if let ([left], [right]) = (left.as_mut_slice(), right.as_mut_slice()) {
            let test = self.apply_operator(name, left.take(), right.take())?;
            if test.ty != Type::Bool {
                bail!(DATATYPE_MISMATCH, "row comparison operator must yield type boolean, not type {}", test.ty);
            }
            return Ok(test);
        }
        // The pattern operators such as `~<~` order text by its bytes, as all comparisons here do.
        let Some(comparison) = comparison(name.trim_matches('~')) else {
            bail!(FEATURE_NOT_SUPPORTED, "could not determine interpretation of row comparison operator {name}");
        };
        let pairs = self.comparable_fields(name, left, right)?;
        if pairs.is_empty() {
            bail!(FEATURE_NOT_SUPPORTED, "cannot compare rows of zero length");
        }
        if let Comparison::Eq | Comparison::Ne = comparison {
            return Ok(pairwise(comparison, pairs));
        }
        let (left, right) = pairs.into_iter().unzip();
        Ok(Expr::new(ExprKind::CompareRows(comparison, left, right), Type::Bool))
    }

    #[inline(never)]
    pub(super) fn distinct_from(&mut self, left: &ast::Expr, right: &ast::Expr, negated: bool) -> Result<Expr> {
        if is_null_literal(left) || is_null_literal(right) {
            let value = self.expr(if is_null_literal(left) { right } else { left })?;
            return Ok(self.leave_loose(value)?.is(if negated { Test::Null } else { Test::NotNull }));
        }
        let sides = (self.operand(left)?, self.operand(right)?);
        let pairs = match is_row_constructor(left) && is_row_constructor(right) {
            true => self.comparable_fields("=", fields_of(sides.0), fields_of(sides.1))?,
            false => vec![self.comparable("=", sides.0, sides.1)?],
        };
        Ok(pairwise(if negated { Comparison::NotDistinct } else { Comparison::Distinct }, pairs))
    }

    /// Compares two operands, field by field if both were written as `rows`.
    fn compare_operands(&mut self, name: &str, left: Expr, right: Expr, rows: bool) -> Result<Expr> {
        if rows {
            self.compare_rows(name, fields_of(left), fields_of(right))
        } else {
            self.apply_operator(name, left, right)
        }
    }

    #[inline(never)]
    pub(super) fn between(
        &mut self,
        operand: &ast::Expr,
        bounds: [&ast::Expr; 2],
        symmetric: bool,
        negated: bool,
    ) -> Result<Expr> {
        let rows = is_row_constructor(operand) && bounds.into_iter().all(is_row_constructor);
        let mut values = [self.operand(operand)?, self.operand(bounds[0])?, self.operand(bounds[1])?];
        let repeated = if symmetric { 3 } else { 1 };
        let shared: Vec<_> = values[..repeated].iter_mut().map(|value| self.share(value)).collect();
        let (names, within, either): (_, fn(_) -> _, fn(_) -> _) =
            if negated { (["<", ">"], Expr::or, Expr::and) } else { ([">=", "<="], Expr::and, Expr::or) };
        let mut orders = Vec::new();
        for order in [[1, 2], [2, 1]].into_iter().take(1 + usize::from(symmetric)) {
            let mut tests = Vec::new();
            for (name, bound) in names.into_iter().zip(order) {
                tests.push(self.compare_operands(name, values[0].clone(), values[bound].clone(), rows)?);
            }
            orders.push(within(tests));
        }
        Ok(shared.into_iter().fold(either(orders), |body, shared| shared.around(body)))
    }

    #[inline(never)]
    pub(super) fn in_list(&mut self, operand: &ast::Expr, list: &[ast::Expr], negated: bool) -> Result<Expr> {
        self.descend(NODE_DEPTH)?;
        let mut value = self.operand(operand)?;
        let items = list.iter().map(|item| self.operand(item)).collect::<Result<Vec<_>>>()?;
        let common = unify(&mut [&value].into_iter().chain(&items).map(|expr| &expr.ty)).ok().filter(|common| {
            let fits = |expr: &Expr| can_cast(&expr.ty, common, CastContext::Implicit);
            !matches!(common, Type::Record(_) | Type::Unknown)
                && common.is_ordered()
                && fits(&value)
                && items.iter().all(fits)
        });
        let test = match common.filter(|_| items.len() > 1) {
            Some(common) => {
                let items = items.into_iter().map(|item| self.coerce(item, &common)).collect::<Result<_>>()?;
                let value = if same_representation(&value.ty, &common) { value } else { self.coerce(value, &common)? };
                Expr::new(ExprKind::InList(Box::new(value), items), Type::Bool)
            }
            None => {
                let shared = (items.len() > 1).then(|| self.share(&mut value));
                let mut tests = Vec::with_capacity(items.len());
                for (item, written) in items.into_iter().zip(list) {
                    let rows = is_row_constructor(operand) && is_row_constructor(written);
                    tests.push(self.compare_operands("=", value.clone(), item, rows)?);
                }
                shared.into_iter().fold(Expr::or(tests), |body, shared| shared.around(body))
            }
        };
        Ok(if negated { test.negate() } else { test })
    }

    #[inline(never)]
    pub(super) fn quantified_array(
        &mut self,
        left: &ast::Expr,
        name: &str,
        all: bool,
        array: &ast::Expr,
    ) -> Result<Expr> {
        let (left, array) = (self.expr(left)?, self.expr(array)?);
        let element = match &array.ty {
            Type::Array(element) => Type::clone(element),
            Type::Unknown if left.ty == Type::Unknown => {
                self.hinted_type(&array).element().cloned().unwrap_or(Type::Unknown)
            }
            Type::Unknown => Type::Unknown,
            _ => bail!(WRONG_OBJECT_TYPE, "op ANY/ALL (array) requires array on right side"),
        };
        // The operator is chosen for a stand-in element, and the array is cast to whatever that became.
        let test = self.apply_operator(name, left, Expr::null(element))?;
        let (operator, left, element) = match test.kind {
            ExprKind::Compare(comparison, left, element) => (Operator::Compare(comparison), left, element.ty),
            ExprKind::Call(function, mut args) if test.ty == Type::Bool && args.len() == 2 => {
                (Operator::Function(function), Box::new(args[0].take()), args[1].take().ty)
            }
            _ => bail!(WRONG_OBJECT_TYPE, "op ANY/ALL (array) requires operator to yield boolean"),
        };
        if element.element().is_some() {
            bail!(UNDEFINED_OBJECT, "could not find array type for data type {element}");
        }
        let array = Box::new(self.coerce(array, &element.array())?);
        Ok(Expr::new(ExprKind::Quantified { operator, all, left, array }, Type::Bool))
    }
}

/// Whether all pairs are alike, or for `Ne` and `Distinct` whether any differs.
fn pairwise(comparison: Comparison, pairs: Vec<(Expr, Expr)>) -> Expr {
    let tests = pairs.into_iter().map(|(left, right)| Expr::compare(comparison, left, right)).collect();
    if matches!(comparison, Comparison::Eq | Comparison::NotDistinct) { Expr::and(tests) } else { Expr::or(tests) }
}
