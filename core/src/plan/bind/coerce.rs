//! Bringing expressions to the types that their contexts need.
//!
//! A string literal is read as soon as its type is known, so a bad one fails the statement even if no row reaches it.
//! One whose meaning depends on the time zone or the clock stays a cast, so that the plan can be cached. A parameter
//! takes the first type that is asked of it.

use std::cell::Cell;

use super::*;
use crate::plan::SubqueryKind;
use crate::types::{Environment, TimeZone, cast, text_form};

/// The families within which PostgreSQL looks for a common type.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Category {
    Boolean,
    Number,
    String,
    DateTime,
    Interval,
    Array,
    Record,
    Pseudo,
    Other,
}

pub(super) fn category(ty: &Type) -> Category {
    match ty {
        Type::Bool => Category::Boolean,
        Type::Date | Type::Time | Type::Timestamp | Type::TimestampTz => Category::DateTime,
        Type::Interval => Category::Interval,
        Type::Array(_) => Category::Array,
        Type::Record(_) => Category::Record,
        _ if ty.is_number() => Category::Number,
        _ if ty.is_string() => Category::String,
        _ => Category::Other,
    }
}

pub(super) fn is_preferred(ty: &Type) -> bool {
    matches!(ty, Type::Bool | Type::Float8 | Type::Text | Type::TimestampTz | Type::Interval)
}

fn is_anonymous(ty: &Type) -> bool {
    matches!(ty, Type::Record(row) if row.as_ref().is_none_or(|row| row.origin.is_none()))
}

/// Whether a value of `from` is one of `to` as it stands. Any row is a `record`, whatever we know of its fields.
pub(super) fn conforms(from: &Type, to: &Type) -> bool {
    match (from, to) {
        (Type::Array(from), Type::Array(to)) => conforms(from, to),
        (Type::Record(_), _) if is_anonymous(to) => true,
        _ => from == to,
    }
}

pub(super) fn can_cast(from: &Type, to: &Type, context: CastContext) -> bool {
    *from == Type::Unknown
        || conforms(from, to)
        || is_anonymous(from) && matches!(to, Type::Record(_))
        || cast::context(from, to).is_some_and(|needed| needed <= context)
}

/// The type that all of `types` can become, `Unknown` if they all are, or else the two that clash.
pub(super) fn unify(types: &mut dyn Iterator<Item = &Type>) -> Result<Type, (Type, Type)> {
    let mut common = Type::Unknown;
    for ty in types {
        if *ty == Type::Unknown || *ty == common {
            continue;
        }
        let widens = |from: &Type, to: &Type| can_cast(from, to, CastContext::Implicit);
        if common == Type::Unknown {
            common = ty.clone();
        } else if category(ty) != category(&common) {
            return Err((common, ty.clone()));
        } else if conforms(ty, &common) || conforms(&common, ty) {
            common = if ty.element().is_some() { Type::Record(None).array() } else { Type::Record(None) };
        } else if !is_preferred(&common) && widens(&common, ty) && !widens(ty, &common) {
            common = ty.clone();
        }
    }
    Ok(common)
}

/// UTC and a stopped clock, which notes whether either was consulted.
#[derive(Default)]
struct Probe {
    zone: TimeZone,
    read_zone: Cell<bool>,
    read_session: Cell<bool>,
}

impl Environment for Probe {
    fn time_zone(&self) -> &TimeZone {
        self.read_zone.set(true);
        &self.zone
    }
    fn transaction_time(&self) -> i64 {
        self.read_session.set(true);
        0
    }
    fn clock_time(&self) -> i64 {
        self.transaction_time()
    }
    fn random(&self) -> u64 {
        self.transaction_time() as u64
    }
    fn setting(&self, _name: &str) -> Option<String> {
        self.read_session.set(true);
        None
    }
    fn check_interrupt(&self) -> Result<()> {
        Ok(())
    }
}

/// Whether what a literal means depends on the time zone or the clock.
pub(super) fn depends_on_session(literal: &str, ty: &Type, modifier: Modifier) -> bool {
    let probe = Probe::default();
    text_form::parse(literal, ty, modifier, &probe).is_err() || probe.read_zone.get() || probe.read_session.get()
}

fn cast_node(operand: Expr, to: &Type, modifier: Modifier, explicit: bool) -> Expr {
    Expr::new(ExprKind::Cast { operand: Box::new(operand), modifier, explicit }, to.clone())
}

/// The cast, done now if the operand is a constant and nothing can change the outcome. Errors wait for a row.
fn folded_cast(operand: Expr, to: &Type, modifier: Modifier, explicit: bool) -> Expr {
    // A written modifier stays visible, since it becomes the modifier of a view's column.
    if let Some(value) = operand.as_constant().filter(|_| !explicit || modifier == Modifier::None) {
        let probe = Probe::default();
        let value = if operand.ty == *to { Ok(value.clone()) } else { cast::cast(value, &operand.ty, to, &probe) };
        if let Ok(value) = value.and_then(|value| cast::fit(value, modifier, explicit))
            && !(probe.read_zone.get() || probe.read_session.get())
        {
            return Expr::constant(value, to.clone());
        }
    }
    cast_node(operand, to, modifier, explicit)
}

impl Binder<'_> {
    /// Casts `expr`, which the caller knows to be possible, and fits it to `modifier`.
    pub(super) fn convert(&mut self, expr: Expr, to: &Type, modifier: Modifier, context: CastContext) -> Result<Expr> {
        let explicit = context == CastContext::Explicit;
        let expr = match (&expr.kind, to) {
            (_, Type::Unknown) => return Ok(expr),
            (ExprKind::Row(_), Type::Record(Some(row))) if is_anonymous(&expr.ty) && row.origin.is_some() => {
                return self.convert_row(expr, to, &row.fields, context);
            }
            (ExprKind::Row(_), _) => self.settle(expr)?,
            _ if expr.ty == Type::Unknown => self.give_type(expr, to, modifier)?,
            _ => expr,
        };
        if conforms(&expr.ty, to) && (modifier == self.modifier_of(&expr) || modifier == Modifier::None && !explicit) {
            return Ok(expr);
        }
        Ok(folded_cast(expr, to, modifier, explicit))
    }

    /// An implicit cast that the caller knows to be possible.
    pub(super) fn coerce(&mut self, expr: Expr, to: &Type) -> Result<Expr> {
        self.convert(expr, to, Modifier::None, CastContext::Implicit)
    }

    /// Casts as an assignment would, for a `construct` such as `WHERE` that needs one type.
    pub(super) fn require(&mut self, expr: Expr, to: &Type, construct: &str) -> Result<Expr> {
        if !can_cast(&expr.ty, to, CastContext::Assignment) {
            bail!(DATATYPE_MISMATCH, "argument of {construct} must be type {to}, not type {}", expr.ty);
        }
        self.convert(expr, to, Modifier::None, CastContext::Assignment)
    }

    /// A cast as written, with the checks of a domain.
    pub(super) fn cast_to(&mut self, expr: Expr, target: &ResolvedType, context: CastContext) -> Result<Expr> {
        if !can_cast(&expr.ty, &target.ty, context) {
            bail!(CANNOT_COERCE, "cannot cast type {} to {}", expr.ty, target.ty);
        }
        let from_text = expr.ty == Type::Unknown || expr.ty.is_string();
        let mut value = self.convert(expr, &target.ty, target.modifier, context)?;
        if from_text {
            value = self.check_fields(value)?;
        }
        self.check_domain(value, target.domain)
    }

    fn convert_row(&mut self, row: Expr, to: &Type, fields: &[Field], context: CastContext) -> Result<Expr> {
        let refuse = |detail: String| err!(CANNOT_COERCE, "cannot cast type record to {to}").with_detail(detail);
        let ExprKind::Row(values) = row.kind else { return Ok(row) };
        if values.len() != fields.len() {
            return Err(refuse(format!("Input has {} columns, not {}.", values.len(), fields.len())));
        }
        let declared = crate::catalog::defining_object(to).and_then(|id| self.catalog.get(id));
        let mut converted = Vec::with_capacity(values.len());
        for (index, (value, field)) in values.into_iter().zip(fields).enumerate() {
            if !can_cast(&value.ty, &field.ty, context) {
                return Err(refuse(format!("Cannot cast type {} to {} in column {}.", value.ty, field.ty, index + 1)));
            }
            let value = self.convert(value, &field.ty, field.modifier, context)?;
            converted.push(self.check_domain(value, declared.and_then(|object| object.columns().get(index)?.domain))?);
        }
        Ok(Expr::new(ExprKind::Row(converted), to.clone()))
    }

    /// Types a literal or parameter. A parameter that already has another type keeps it.
    fn give_type(&mut self, expr: Expr, to: &Type, modifier: Modifier) -> Result<Expr> {
        match &expr.kind {
            ExprKind::Const(Value::Null) => Ok(Expr::null(to.clone())),
            ExprKind::Const(Value::Text(literal)) => {
                let probe = Probe::default();
                let value = text_form::parse(literal, to, modifier, &probe)?;
                // Stored literals were written out with their offsets from UTC.
                if probe.read_session.get() || probe.read_zone.get() && self.frozen.is_none() {
                    return Ok(cast_node(expr, to, Modifier::None, false));
                }
                Ok(Expr::constant(value, to.clone()))
            }
            ExprKind::Const(placed) => {
                Ok(Expr::constant(self.read_recorded_literal(placed, to, modifier)?, to.clone()))
            }
            ExprKind::Param(index) => {
                let Some(ty) = self.parameters.as_mut().and_then(|types| types.get_mut(*index)) else {
                    return Ok(expr);
                };
                if *ty == Type::Unknown {
                    *ty = to.clone();
                } else if !can_cast(ty, to, CastContext::Assignment) {
                    let error = err!(AMBIGUOUS_PARAMETER, "inconsistent types deduced for parameter ${}", index + 1);
                    return Err(error.with_detail(format!("{ty} versus {to}")));
                }
                Ok(Expr::new(expr.kind, ty.clone()))
            }
            _ => Ok(expr),
        }
    }

    /// The type that an untyped parameter has gained meanwhile, or that its value suggests; else the expression's.
    pub(super) fn hinted_type(&mut self, expr: &Expr) -> Type {
        let (ExprKind::Param(index), Type::Unknown) = (&expr.kind, &expr.ty) else { return expr.ty.clone() };
        match self.parameters.as_ref().and_then(|types| types.get(*index)) {
            Some(Type::Unknown) | None => {
                self.used_hints = true;
                self.hints.get(*index).cloned().unwrap_or(Type::Unknown)
            }
            Some(known) => known.clone(),
        }
    }

    /// Gives a type to what has none, where the context accepts any.
    pub(super) fn settle(&mut self, expr: Expr) -> Result<Expr> {
        match expr.kind {
            ExprKind::Row(values) if has_unknown_field(&expr.ty) => {
                Ok(row(values.into_iter().map(|value| self.settle(value)).collect::<Result<_>>()?))
            }
            _ if expr.ty != Type::Unknown => Ok(expr),
            _ => {
                let hinted = self.hinted_type(&expr);
                self.coerce(expr, if hinted == Type::Unknown { &Type::Text } else { &hinted })
            }
        }
    }

    /// The one type for the branches of a `construct` such as `CASE` or `UNION`.
    pub(super) fn common_type(&mut self, exprs: &[&Expr], construct: &str) -> Result<Type> {
        let mut common = unify(&mut exprs.iter().map(|expr| &expr.ty))
            .map_err(|(a, b)| err!(DATATYPE_MISMATCH, "{construct} types {a} and {b} cannot be matched"))?;
        if common == Type::Unknown {
            let hinted: Vec<Type> = exprs.iter().map(|expr| self.hinted_type(expr)).collect();
            common = unify(&mut hinted.iter()).ok().filter(|ty| *ty != Type::Unknown).unwrap_or(Type::Text);
        }
        match exprs.iter().find(|expr| !can_cast(&expr.ty, &common, CastContext::Implicit)) {
            Some(misfit) => bail!(CANNOT_COERCE, "{construct} could not convert type {} to {common}", misfit.ty),
            None => Ok(common),
        }
    }

    /// Brings `exprs` to their common type.
    pub(super) fn unify_all(&mut self, exprs: &mut [Expr], construct: &str) -> Result<Type> {
        let common = self.common_type(&exprs.iter().collect::<Vec<_>>(), construct)?;
        for expr in exprs {
            *expr = self.coerce(expr.take(), &common)?;
        }
        Ok(common)
    }

    /// The length or precision that every value of `expr` is known to have.
    pub(super) fn modifier_of(&self, expr: &Expr) -> Modifier {
        match &expr.kind {
            ExprKind::Column(id) => self.facts(*id).modifier,
            ExprKind::Cast { modifier, .. } => *modifier,
            ExprKind::Field(row, index) => match &row.ty {
                Type::Record(Some(row)) => row.fields.get(*index).map_or(Modifier::None, |field| field.modifier),
                _ => Modifier::None,
            },
            ExprKind::Coalesce(args) | ExprKind::Extreme { args, .. } | ExprKind::Array(args) => {
                self.common_modifier(&mut args.iter())
            }
            ExprKind::Case(branches, otherwise) => {
                self.common_modifier(&mut branches.iter().map(|(_, result)| result).chain([&**otherwise]))
            }
            ExprKind::Let { body, .. } => self.modifier_of(body),
            ExprKind::Subquery(subquery) if subquery.kind == SubqueryKind::Scalar => {
                subquery.query.output.first().map_or(Modifier::None, |id| self.facts(*id).modifier)
            }
            _ => Modifier::None,
        }
    }

    pub(super) fn common_modifier(&self, exprs: &mut dyn Iterator<Item = &Expr>) -> Modifier {
        let mut modifiers = exprs.map(|expr| self.modifier_of(expr));
        let first = modifiers.next().unwrap_or_default();
        if first == Modifier::None || modifiers.all(|other| other == first) { first } else { Modifier::None }
    }

    /// Gives the uses of parameters that needed no type the one that each has in the end.
    pub(super) fn type_loose_parameters(&self, action: &mut Action) {
        let Some(types) = self.parameters.as_ref().filter(|_| self.loose_parameters) else { return };
        let mut visit = |expr: &mut Expr| {
            if let ExprKind::Param(index) = expr.kind {
                expr.ty = types[index].clone();
            }
            true
        };
        action.query_mut().plan.walk_exprs_mut(&mut visit);
        if let Action::Modify(modify) = action {
            modify.for_each_expr_mut(&mut |expr| expr.walk_mut(&mut visit));
        }
    }
}

fn has_unknown_field(ty: &Type) -> bool {
    let Type::Record(Some(row)) = ty else { return false };
    row.origin.is_none() && row.fields.iter().any(|field| field.ty == Type::Unknown || has_unknown_field(&field.ty))
}
