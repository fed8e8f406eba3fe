//! From bound expressions to the form that is evaluated.

use std::mem::replace;

use super::search::is_search_input;
use super::{Planner, next};
use crate::Result;
use crate::functions::Function;
use crate::plan::physical::{Arithmetic, CallSite, Callee, Cast, Scalar, Shortcut, Source, Subplan, SubplanKind};
use crate::plan::rewrite::{ColumnSet, Usage, constants, keeps_value};
use crate::plan::{Comparison, Expr, ExprKind, Operator, Subquery, SubqueryKind};
use crate::types::{Modifier, Type, Value};

impl Planner<'_> {
    /// Compiles an expression. Any part of it that is the same for every row is evaluated only once.
    pub fn compile(&mut self, expr: &Expr) -> Result<Scalar> {
        match &expr.kind {
            ExprKind::Const(value) => Ok(Scalar::Const(value.clone())),
            ExprKind::Param(index) => Ok(Scalar::Param(*index)),
            ExprKind::Column(column) => Ok(Scalar::Slot(*column)),
            ExprKind::Call(..) if is_search_input(expr) && self.is_fixed(expr) => self.compile_search_input(expr),
            _ if !self.inside_once && self.is_fixed(expr) => self.compile_once(expr),
            ExprKind::Call(function, args) => self.compile_any_call(function, args, &expr.ty),
            ExprKind::Cast { operand, modifier, explicit } => {
                self.compile_cast(operand, &expr.ty, *modifier, *explicit)
            }
            ExprKind::Subquery(subquery) => self.compile_subquery(subquery),
            _ => self.compile_form(expr),
        }
    }

    pub(super) fn compile_all(&mut self, exprs: &[Expr]) -> Result<Vec<Scalar>> {
        let mut scalars = Vec::with_capacity(exprs.len());
        for expr in exprs {
            scalars.push(self.compile(expr)?);
        }
        Ok(scalars)
    }

    pub(super) fn compile_optional(&mut self, expr: Option<&Expr>) -> Result<Option<Scalar>> {
        expr.map(|expr| self.compile(expr)).transpose()
    }

    /// The conjunction of `conditions`, for about `rows` rows. The fixed ones come first and the subqueries last.
    pub(super) fn compile_conditions(&mut self, conditions: &[Expr], rows: f64) -> Result<Option<Scalar>> {
        self.evaluations = rows;
        let mut ranked: [Vec<Scalar>; 3] = Default::default();
        for condition in conditions {
            let rank = if self.is_fixed(condition) { 0 } else { 1 + usize::from(condition.has_subquery()) };
            ranked[rank].push(self.compile(condition)?);
        }
        let mut terms: Vec<Scalar> = ranked.into_iter().flatten().collect();
        Ok(if terms.len() > 1 { Some(Scalar::And(terms)) } else { terms.pop() })
    }

    /// Whether an expression has one value for the whole statement.
    fn is_fixed(&self, expr: &Expr) -> bool {
        let mut fixed = match &expr.kind {
            ExprKind::Column(_) => false,
            ExprKind::Subquery(subquery) => return self.is_fixed_subquery(expr, subquery),
            _ => !expr.calls_volatile(),
        };
        expr.for_each_child(&mut |child| fixed = fixed && self.is_fixed(child));
        fixed
    }

    #[inline(never)]
    fn is_fixed_subquery(&self, expr: &Expr, subquery: &Subquery) -> bool {
        !matches!(&subquery.kind, SubqueryKind::Any(test) if test.is_volatile())
            && self.is_invariant(&Usage::of_expr(expr))
    }

    #[inline(never)]
    fn compile_once(&mut self, expr: &Expr) -> Result<Scalar> {
        self.inside_once = true;
        let scalar = Box::new(self.compile(expr)?);
        self.inside_once = false;
        Ok(Scalar::Once(next(&mut self.layout.once), scalar))
    }

    #[inline(never)]
    pub(super) fn compile_call(&mut self, function: &'static Function, args: &[Expr], ty: &Type) -> Result<Scalar> {
        let compiled = self.compile_all(args)?;
        Ok(call_site(Callee::new(function, args, ty), compiled))
    }

    #[inline(never)]
    fn compile_cast(&mut self, operand: &Expr, to: &Type, modifier: Modifier, explicit: bool) -> Result<Scalar> {
        let (from, operand) = (&operand.ty, self.compile(operand)?);
        if modifier == Modifier::None && (from == to || keeps_value(from, to)) {
            return Ok(operand);
        }
        Ok(Scalar::Cast(Box::new(Cast { operand, from: from.clone(), to: to.clone(), modifier, explicit })))
    }

    /// Compiles the operands in a small frame, since that is where the recursion is, and assembles them in another.
    #[inline(never)]
    fn compile_form(&mut self, expr: &Expr) -> Result<Scalar> {
        let mut children = Vec::new();
        expr.for_each_child(&mut |child| children.push(child));
        let mut operands = Vec::with_capacity(children.len());
        for child in children {
            operands.push(self.compile(child)?);
        }
        Ok(self.assemble(expr, operands))
    }

    #[inline(never)]
    fn assemble(&mut self, expr: &Expr, operands: Vec<Scalar>) -> Scalar {
        let mut operands = Operands(operands.into_iter());
        match &expr.kind {
            ExprKind::Compare(comparison, ..) => Scalar::Compare(*comparison, Box::new(operands.pair())),
            ExprKind::CompareRows(comparison, left, _) => {
                let left: Vec<Scalar> = left.iter().map(|_| operands.one()).collect();
                Scalar::CompareRows(*comparison, left.into_iter().map(|left| [left, operands.one()]).collect())
            }
            ExprKind::And(_) => Scalar::And(operands.rest()),
            ExprKind::Or(_) => Scalar::Or(operands.rest()),
            ExprKind::Not(_) => Scalar::Not(Box::new(operands.one())),
            ExprKind::Is(test, _) => Scalar::Is(*test, Box::new(operands.one())),
            ExprKind::Case(branches, _) => {
                Scalar::Case(branches.iter().map(|_| operands.pair()).collect(), Box::new(operands.one()))
            }
            ExprKind::Coalesce(_) => Scalar::Coalesce(operands.rest()),
            ExprKind::Extreme { greatest, .. } => Scalar::Extreme { greatest: *greatest, args: operands.rest() },
            ExprKind::InList(_, list) => match constants(list) {
                Some(mut values) => {
                    values.sort_unstable();
                    Scalar::InSorted(Box::new([operands.one(), Scalar::Const(Value::array(values))]))
                }
                None => Scalar::InList(Box::new(operands.one()), operands.rest()),
            },
            ExprKind::Quantified { operator: Operator::Compare(Comparison::Eq), all: false, array, .. }
                if self.is_fixed(array) =>
            {
                self.in_sorted(operands.pair())
            }
            ExprKind::Quantified { operator: Operator::Compare(Comparison::Ne), all: true, array, .. }
                if self.is_fixed(array) =>
            {
                Scalar::Not(Box::new(self.in_sorted(operands.pair())))
            }
            ExprKind::Quantified { operator, all, left, array } => {
                self.quantified(*operator, *all, [&left.ty, &array.ty], operands.pair())
            }
            ExprKind::Array(elements) => {
                let nested = elements.iter().any(|element| element.ty.element().is_some());
                Scalar::Array { nested, elements: operands.rest() }
            }
            ExprKind::Row(_) => {
                let row = if let Type::Record(row) = &expr.ty { row.as_ref() } else { None };
                Scalar::Row(row.map(|row| row.fields.iter().map(|field| field.name.clone()).collect()), operands.rest())
            }
            ExprKind::Field(_, position) => Scalar::Field(Box::new(operands.one()), *position),
            ExprKind::Let { column, .. } => Scalar::Let(*column, Box::new(operands.pair())),
            ExprKind::Try(..) => Scalar::Try(Box::new(operands.pair())),
            // `compile` deals with the other kinds.
            _ => operands.one(),
        }
    }

    /// `= ANY` of an array that is the same for every row, and so worth sorting once.
    fn in_sorted(&mut self, [value, array]: [Scalar; 2]) -> Scalar {
        let sorted = Scalar::Once(next(&mut self.layout.once), Box::new(Scalar::Sorted(Box::new(array))));
        Scalar::InSorted(Box::new([value, sorted]))
    }

    fn quantified(&mut self, operator: Operator, all: bool, types: [&Type; 2], [left, array]: [Scalar; 2]) -> Scalar {
        let arg_types = vec![types[0].clone(), types[1].element().unwrap_or(types[1]).clone()];
        let (operand, element) = (self.new_slot(arg_types[0].clone()), self.new_slot(arg_types[1].clone()));
        let sides = [Scalar::Slot(operand), Scalar::Slot(element)];
        let test = match operator {
            Operator::Compare(comparison) => Scalar::Compare(comparison, Box::new(sides)),
            Operator::Function(function) => {
                call_site(Callee { function, arg_types, result_type: Type::Bool }, sides.into())
            }
        };
        Scalar::Let(operand, Box::new([left, Scalar::Quantified { all, element, operands: Box::new([test, array]) }]))
    }

    #[inline(never)]
    fn compile_subquery(&mut self, subquery: &Subquery) -> Result<Scalar> {
        let query = &subquery.query;
        let invariant = self.is_invariant(&Usage::of_query(query));
        let outside = (self.runs, self.evaluations, replace(&mut self.inside_once, false));
        self.runs = if invariant { 1.0 } else { self.runs * self.evaluations };
        let mut source = self.plan_subquery(query.clone(), (subquery.kind == SubqueryKind::Exists).then_some(1.0))?;
        (self.runs, self.evaluations, self.inside_once) = outside;
        let kind = match &subquery.kind {
            SubqueryKind::Scalar => SubplanKind::Scalar,
            SubqueryKind::Exists => SubplanKind::Exists,
            SubqueryKind::Array => SubplanKind::Array {
                nested: query.output.iter().any(|column| self.columns.ty(*column).element().is_some()),
            },
            SubqueryKind::Any(test) if self.inside_once || !invariant => SubplanKind::Any(self.compile(test)?),
            SubqueryKind::Any(test) => {
                let kind;
                (kind, source) = self.keep_rows(test, source)?;
                kind
            }
        };
        Ok(Scalar::Subplan(Box::new(Subplan { index: next(&mut self.layout.subplans), source, kind })))
    }

    /// Arranges for an invariant `ANY` subquery to run once: hashed if its test is all equalities, else just kept.
    #[inline(never)]
    fn keep_rows(&mut self, test: &Expr, source: Source) -> Result<(SubplanKind, Source)> {
        let columns = ColumnSet::of(&source.output);
        let terms = if let ExprKind::And(terms) = &test.kind { terms } else { std::slice::from_ref(test) };
        let sides = |term: &Expr| match &term.kind {
            ExprKind::Compare(Comparison::Eq, outer, inner)
                if !outer.reads().intersects(&columns) && inner.reads().without(&columns).is_empty() =>
            {
                Some(((**outer).clone(), (**inner).clone()))
            }
            _ => None,
        };
        let Some((probe, keys)) = terms.iter().map(sides).collect::<Option<(Vec<Expr>, Vec<Expr>)>>() else {
            let node = self.remember(source.node, &columns, Vec::new(), &columns)?;
            return Ok((SubplanKind::Any(self.compile(test)?), Source { node, output: source.output }));
        };
        let kind = SubplanKind::Hashed(self.compile_all(&probe)?);
        let (node, output) = self.compute_keys(source.node, keys)?;
        Ok((kind, Source { node, output }))
    }
}

/// Compiled operands, in evaluation order.
struct Operands(std::vec::IntoIter<Scalar>);

impl Operands {
    fn one(&mut self) -> Scalar {
        self.0.next().unwrap_or(Scalar::Const(Default::default()))
    }

    fn pair(&mut self) -> [Scalar; 2] {
        [self.one(), self.one()]
    }

    fn rest(self) -> Vec<Scalar> {
        self.0.collect()
    }
}

#[inline(never)]
fn call_site(callee: Callee, args: Vec<Scalar>) -> Scalar {
    Scalar::Call(Box::new(CallSite { shortcut: shortcut(&callee), callee, args }))
}

fn shortcut(callee: &Callee) -> Option<Shortcut> {
    let operation = match callee.function.name() {
        "+" => Arithmetic::Add,
        "-" => Arithmetic::Subtract,
        "*" => Arithmetic::Multiply,
        "/" => Arithmetic::Divide,
        "%" => Arithmetic::Remainder,
        _ => return None,
    };
    let max = match callee.result_type {
        Type::Int2 => i16::MAX.into(),
        Type::Int4 => i32::MAX.into(),
        Type::Int8 | Type::Float8 => i64::MAX,
        _ => return None,
    };
    Some(Shortcut { operation, max })
}
