//! Constant folding.
//!
//! As in PostgreSQL, an immutable expression of constants is computed while planning and its errors are raised then,
//! unless a constant condition has already ruled its branch out.

use super::{ColumnSet, substitute};
use crate::functions::{Body, Call, CallCache, Function, Session, Volatility};
use crate::plan::{Comparison, Expr, ExprKind, SubqueryKind, Test};
use crate::types::{Modifier, Type, Value, cast};
use crate::{Error, Result};

/// A larger constant is computed by each run rather than kept in a cached plan.
const MAX_FOLDED_BYTES: usize = 1 << 20;

/// Folds constants and drops what nobody reads, in one pass from the top down.
pub struct Simplifier<'a> {
    session: &'a dyn Session,
    /// Every column read by what has been visited so far.
    pub(super) needed: ColumnSet,
    error: Option<Error>,
}

impl<'a> Simplifier<'a> {
    pub fn run(session: &'a dyn Session, work: &mut dyn FnMut(&mut Simplifier<'a>)) -> Result<()> {
        let mut simplifier = Simplifier { session, needed: ColumnSet::default(), error: None };
        work(&mut simplifier);
        simplifier.error.map_or(Ok(()), Err)
    }

    pub fn fold(&mut self, expr: &mut Expr) {
        match &mut expr.kind {
            ExprKind::Const(_) | ExprKind::Param(_) => {}
            ExprKind::Column(column) => self.needed.insert(*column),
            ExprKind::And(_) | ExprKind::Or(_) => self.fold_connective(expr),
            ExprKind::Case(..) => self.fold_case(expr),
            ExprKind::Coalesce(_) => self.fold_coalesce(expr),
            ExprKind::Let { .. } => self.fold_let(expr),
            ExprKind::Try(first, fallback) => {
                let earlier = self.error.take();
                self.fold(first);
                self.fold(fallback);
                self.error = earlier;
            }
            ExprKind::Subquery(subquery) => {
                match &mut subquery.kind {
                    SubqueryKind::Exists => subquery.query.output.clear(),
                    SubqueryKind::Any(test) => self.fold(test),
                    _ => {}
                }
                self.simplify(&mut subquery.query);
            }
            _ => {
                expr.for_each_child_mut(&mut |child| self.fold(child));
                self.reduce(expr);
            }
        }
    }

    #[inline(never)]
    fn fold_connective(&mut self, expr: &mut Expr) {
        let decisive = matches!(expr.kind, ExprKind::Or(_));
        let (ExprKind::And(terms) | ExprKind::Or(terms)) = &mut expr.kind else { return };
        let mut terms = std::mem::take(terms);
        for term in &mut terms {
            self.fold(term);
            if matches!(term.kind, ExprKind::Const(Value::Bool(truth)) if truth == decisive) {
                *expr = Expr::boolean(decisive);
                return;
            }
        }
        *expr = match terms.iter().all(Expr::is_constant) && terms.iter().any(Expr::is_null) {
            true => Expr::null(Type::Bool),
            false if decisive => gather_equalities(Expr::or(terms)),
            false => Expr::and(terms),
        };
    }

    #[inline(never)]
    fn fold_case(&mut self, expr: &mut Expr) {
        let ExprKind::Case(branches, otherwise) = &mut expr.kind else { return };
        for (mut condition, mut result) in std::mem::take(branches) {
            self.fold(&mut condition);
            match condition.as_constant() {
                Some(Value::Bool(true)) => {
                    **otherwise = result;
                    break;
                }
                Some(_) => {}
                None => {
                    self.fold(&mut result);
                    branches.push((condition, result));
                }
            }
        }
        self.fold(otherwise);
        if branches.is_empty() {
            expr.kind = otherwise.take().kind;
        }
    }

    #[inline(never)]
    fn fold_coalesce(&mut self, expr: &mut Expr) {
        let ExprKind::Coalesce(args) = &mut expr.kind else { return };
        for mut arg in std::mem::take(args) {
            self.fold(&mut arg);
            if !arg.is_null() {
                args.push(arg);
            }
            if args.last().is_some_and(Expr::is_constant) {
                break;
            }
        }
        if args.len() <= 1 {
            expr.kind = args.pop().map_or(ExprKind::Const(Value::Null), |only| only.kind);
        }
    }

    #[inline(never)]
    fn fold_let(&mut self, expr: &mut Expr) {
        let ExprKind::Let { column, value, body } = &mut expr.kind else { return };
        self.fold(value);
        let inlined = value.is_constant().then(|| substitute(body, &[(*column, (**value).clone())])).flatten();
        match inlined {
            Some(body) => {
                expr.kind = body.kind;
                self.fold(expr);
            }
            None => self.fold(body),
        }
    }

    /// Simplifies a node whose operands are folded.
    #[inline(never)]
    fn reduce(&mut self, expr: &mut Expr) {
        match self.constant_value(expr) {
            Ok(Some(value)) if value.heap_bytes() <= MAX_FOLDED_BYTES => expr.kind = ExprKind::Const(value),
            Ok(_) => restate(expr),
            Err(error) => _ = self.error.get_or_insert(error),
        }
    }

    fn constant_value(&self, expr: &Expr) -> Result<Option<Value>> {
        let truth = |truth: Option<bool>| truth.map_or(Value::Null, Value::Bool);
        Ok(match &expr.kind {
            ExprKind::Call(function, args) => return self.constant_call(function, args, &expr.ty),
            ExprKind::Cast { operand, modifier, explicit } => match operand.as_constant() {
                Some(Value::Null) => Some(Value::Null),
                Some(value) if is_immutable_cast(&operand.ty, &expr.ty) && self.error.is_none() => {
                    Some(cast::fit(cast::cast(value, &operand.ty, &expr.ty, self.session)?, *modifier, *explicit)?)
                }
                _ => None,
            },
            ExprKind::Compare(comparison, left, right) => match (left.as_constant(), right.as_constant()) {
                (Some(left), Some(right)) => Some(truth(comparison.decide(left, right))),
                _ if matches!(comparison, Comparison::Distinct | Comparison::NotDistinct) => None,
                _ => (left.is_null() || right.is_null()).then_some(Value::Null),
            },
            ExprKind::Not(operand) => operand.as_constant().map(|value| truth(value.as_bool().ok().map(|it| !it))),
            ExprKind::Is(test, operand) => operand.as_constant().map(|value| Value::Bool(test.decide(value))),
            ExprKind::InList(operand, list) if operand.is_null() && !list.is_empty() => Some(Value::Null),
            ExprKind::InList(operand, list) => operand.as_constant().zip(constants(list)).map(|(value, list)| {
                let found = list.contains(value);
                truth((found || !list.iter().any(Value::is_null)).then_some(found))
            }),
            ExprKind::Array(elements) if !elements.iter().any(|element| element.ty.element().is_some()) => {
                constants(elements).map(Value::array)
            }
            _ => None,
        })
    }

    fn constant_call(&self, function: &Function, args: &[Expr], result_type: &Type) -> Result<Option<Value>> {
        let Body::Scalar(body) = function.body else { return Ok(None) };
        if function.strict && args.iter().any(Expr::is_null) {
            return Ok(Some(Value::Null));
        }
        let foldable = function.volatility == Volatility::Immutable && self.error.is_none();
        let Some(values) = constants(args).filter(|_| foldable) else { return Ok(None) };
        let arg_types: Vec<Type> = args.iter().map(|arg| arg.ty.clone()).collect();
        body(&Call { env: self.session, arg_types: &arg_types, result_type, cache: &CallCache::default() }, &values)
            .map(Some)
    }
}

impl Expr {
    pub fn is_constant(&self) -> bool {
        self.as_constant().is_some()
    }

    pub fn is_null(&self) -> bool {
        self.as_constant().is_some_and(Value::is_null)
    }
}

pub fn constants(exprs: &[Expr]) -> Option<Vec<Value>> {
    exprs.iter().map(|expr| expr.as_constant().cloned()).collect()
}

/// False for casts that may read the clock or the time zone.
fn is_immutable_cast(from: &Type, to: &Type) -> bool {
    let timeless = |ty: &Type| {
        let ty = ty.element().unwrap_or(ty);
        !matches!(ty, Type::Date | Type::Time | Type::Timestamp | Type::TimestampTz | Type::Range(_) | Type::Record(_))
    };
    from == to || timeless(from) && timeless(to)
}

/// Puts a node in the form that indexes and joins are matched against.
fn restate(expr: &mut Expr) {
    let restated = match &mut expr.kind {
        ExprKind::Cast { operand, modifier: Modifier::None, .. } if keeps_value(&operand.ty, &expr.ty) => {
            // Anything but a column or a parameter may need its own type to be evaluated.
            let (ExprKind::Column(_) | ExprKind::Param(_)) = operand.kind else { return };
            operand.take()
        }
        ExprKind::Not(operand) => negation(operand.take()),
        ExprKind::InList(operand, list) if list.len() == 1 => {
            Expr::compare(Comparison::Eq, operand.take(), list[0].take())
        }
        ExprKind::Compare(Comparison::Eq, operand, truth) if **truth == Expr::boolean(true) => operand.take(),
        ExprKind::Compare(Comparison::Eq, operand, truth) if **truth == Expr::boolean(false) => {
            negation(operand.take())
        }
        _ => return,
    };
    expr.kind = restated.kind;
}

/// Whether a cast changes only the static type.
pub fn keeps_value(from: &Type, to: &Type) -> bool {
    matches!(
        (from, to),
        (Type::Int2, Type::Int4 | Type::Int8)
            | (Type::Int4, Type::Int8)
            | (Type::Text | Type::Varchar, Type::Text | Type::Varchar)
    )
}

fn negation(expr: Expr) -> Expr {
    match expr.kind {
        ExprKind::Not(operand) => *operand,
        ExprKind::Compare(comparison, left, right) => Expr::compare(comparison.negated(), *left, *right),
        ExprKind::Is(Test::Null, operand) => operand.is(Test::NotNull),
        ExprKind::Is(Test::NotNull, operand) => operand.is(Test::Null),
        ExprKind::And(terms) => Expr::or(terms.into_iter().map(negation).collect()),
        ExprKind::Or(terms) => Expr::and(terms.into_iter().map(negation).collect()),
        ExprKind::Const(Value::Null) => expr,
        _ => expr.negate(),
    }
}

/// Turns `a = 1 OR a = 2` into `a IN (1, 2)`.
fn gather_equalities(expr: Expr) -> Expr {
    let ExprKind::Or(terms) = &expr.kind else { return expr };
    let mut operand = None;
    let mut list = Vec::new();
    for term in terms {
        let ExprKind::Compare(Comparison::Eq, left, right) = &term.kind else { return expr };
        let fixed = matches!(right.kind, ExprKind::Const(_) | ExprKind::Param(_));
        if !fixed || left.as_column().is_none() || *operand.get_or_insert(left) != left {
            return expr;
        }
        list.push((**right).clone());
    }
    operand.cloned().map_or(expr, |operand| Expr::new(ExprKind::InList(operand, list), Type::Bool))
}
