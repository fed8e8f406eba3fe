//! Function calls as they are written, with all the clauses that may follow them.

use super::overload::{Resolved, Shape};
use super::signature::{Declared, Signature, signatures};
use super::*;
use crate::functions::{self, Body};

const MAX_ARGUMENTS: usize = 100;

impl Binder<'_> {
    #[inline(never)]
    pub(super) fn call(&mut self, call: &ast::Call) -> Result<Expr> {
        let args = self.exprs(&call.args)?;
        self.apply_call(call, args).map(|(expr, _)| expr)
    }

    /// Binds a call whose arguments are bound. Also gives the overload's description of its result, if it is a set.
    #[inline(never)]
    pub(super) fn apply_call(&mut self, call: &ast::Call, mut args: Vec<Expr>) -> Result<(Expr, Option<Resolved>)> {
        let name = call.name.name.as_str();
        if let Some(schema) =
            call.name.schema.as_ref().filter(|schema| !matches!(schema.as_str(), "pg_catalog" | "public"))
        {
            bail!(UNDEFINED_FUNCTION, "function {schema}.{name} does not exist");
        }
        if args.len() > MAX_ARGUMENTS {
            bail!(TOO_MANY_ARGUMENTS, "cannot pass more than {MAX_ARGUMENTS} arguments to a function");
        }
        if call.within_group {
            return Ok((self.ordered_set_call(call, args)?, None));
        }
        if let Some(special) = self.special_call(call, &mut args)? {
            return Ok((special, None));
        }
        if self.may_be_cast(name, &args)
            && let Some(value) = self.call_as_cast(call, &mut args)?
        {
            return Ok((value, None));
        }
        let shape = Shape { name, arg_names: &call.arg_names, spread: call.variadic, operator: false };
        let mut resolved = self.resolve(shape, args)?;
        let expr = match resolved.function.body {
            Body::Scalar(_) | Body::Set(_) => {
                refuse_aggregate_syntax(call)?;
                if let Some(sequence) = resolved.args.first_mut().filter(|_| names_sequence(call)) {
                    self.pin_sequence(sequence)?;
                }
                let args = std::mem::take(&mut resolved.args);
                if name == "jsonb_populate_record_valid" && self.has_domain_fields(&args[0].ty, 0) {
                    return Ok((self.can_fill_row(call, args)?, None));
                }
                let mut expr = intrinsics::call(resolved.function, args, resolved.ty.clone());
                let is_set = matches!(resolved.function.body, Body::Set(_));
                if is_set {
                    expr = self.set_call(name, expr)?;
                }
                if name.contains("_populate_record") {
                    expr = self.check_filled_row(call, expr)?;
                }
                return Ok((expr, is_set.then_some(resolved)));
            }
            Body::OrderedSet(_) => {
                bail!(WRONG_OBJECT_TYPE, "WITHIN GROUP is required for ordered-set aggregate {name}")
            }
            Body::Window if call.over.is_none() => {
                bail!(WRONG_OBJECT_TYPE, "window function {name} requires an OVER clause")
            }
            Body::Aggregate(_) if resolved.args.is_empty() && !call.star => {
                bail!(WRONG_OBJECT_TYPE, "{name}(*) must be used to call a parameterless aggregate function")
            }
            Body::Aggregate(_) | Body::Window => self.aggregate_call(call, resolved)?,
        };
        Ok((expr, None))
    }

    /// Calls that the binder answers itself.
    fn special_call(&mut self, call: &ast::Call, args: &mut [Expr]) -> Result<Option<Expr>> {
        Ok(Some(match (call.name.name.as_str(), args) {
            ("pg_typeof", [value]) => {
                if value.ty == Type::Unknown && value.as_constant().is_none() {
                    *value = self.settle(value.take())?;
                }
                let name = text(&value.ty.to_string());
                if value.as_constant().is_some() {
                    return Ok(Some(name));
                }
                // The argument still counts for grouping, and is still evaluated.
                let column = self.column_for("value", value);
                Expr::new(ExprKind::Let { column, value: Box::new(value.take()), body: Box::new(name) }, Type::Text)
            }
            ("merge_action", []) => match self.levels[self.hidden.0..].iter().rev().find_map(|level| level.verb) {
                Some(verb) => self.read(verb),
                None => bail!(SYNTAX_ERROR, "MERGE_ACTION() can only be used in the RETURNING list of a MERGE command"),
            },
            (name, [value]) if functions::overloads(name).is_empty() => return Ok(self.named_field(value, name)),
            _ => return Ok(None),
        }))
    }

    /// Whether a call of one argument has no overload that goes before a cast, as `date('2020-01-01')` has none.
    fn may_be_cast(&self, name: &str, args: &[Expr]) -> bool {
        let [only] = args else { return false };
        let takes_it =
            |it: &Signature| it.parameters.len() == 1 && it.parameters[0].ty == Declared::Exactly(only.ty.clone());
        functions::overloads(name).is_empty() || Type::builtin(name).is_some() && !signatures(name).iter().any(takes_it)
    }

    /// `float8(x)` as a cast.
    fn call_as_cast(&mut self, call: &ast::Call, args: &mut [Expr]) -> Result<Option<Expr>> {
        let Ok(target) = self.resolve_type(&ast::TypeName { name: call.name.clone(), ..ast::TypeName::default() })
        else {
            return Ok(None);
        };
        let involves_row = matches!(args[0].ty, Type::Record(_)) || matches!(target.ty, Type::Record(_));
        if involves_row || !coerce::can_cast(&args[0].ty, &target.ty, CastContext::Explicit) {
            return Ok(None);
        }
        refuse_aggregate_syntax(call)?;
        self.cast_to(args[0].take(), &target, CastContext::Explicit).map(Some)
    }

    /// Hands a set-returning call to the query, and gives the column of its values.
    fn set_call(&mut self, name: &str, call: Expr) -> Result<Expr> {
        let here = self.here();
        let Level { clause, sets, .. } = &self.levels[here];
        if !clause.sets {
            bail!(FEATURE_NOT_SUPPORTED, "set-returning functions are not allowed in {}", clause.name);
        }
        if let Some(known) = sets.iter().find(|known| self.equivalent(&known.call, &call)) {
            return Ok(self.read(known.columns[0]));
        }
        query::check_width(sets.len() + 1)?;
        let column = self.computed_column(name, call.ty.clone(), here, Source::Set);
        self.level().sets.push(TableFunction { call, columns: vec![column], spread: false });
        Ok(self.read(column))
    }

    /// Stacks the set-returning calls in `sets` on `plan`: side by side, but each after those that it reads.
    pub(super) fn project_sets(&mut self, mut plan: Plan, mut sets: Vec<TableFunction>) -> Result<Plan> {
        while !sets.is_empty() {
            self.descend(NODE_DEPTH)?;
            let pending: Vec<ColumnId> = sets.iter().map(|set| set.columns[0]).collect();
            let is_ready =
                |set: &TableFunction| !set.call.contains(&|it| it.as_column().is_some_and(|id| pending.contains(&id)));
            let functions;
            (functions, sets) = sets.into_iter().partition(is_ready);
            plan = Plan::ProjectSet { input: Box::new(plan), functions };
        }
        Ok(plan)
    }

    /// Takes from the level the set-returning calls that `exprs` read, directly or not.
    pub(super) fn take_sets_for(&mut self, exprs: &mut dyn Iterator<Item = &Expr>) -> Vec<TableFunction> {
        let sets = &mut self.level().sets;
        let (mut read, mut taken) = (Vec::new(), Vec::new());
        if !sets.is_empty() {
            exprs.for_each(|expr| expr.walk(&mut |part| read.extend(part.as_column())));
        }
        for index in (0..sets.len()).rev() {
            if read.contains(&sets[index].columns[0]) {
                let set = sets.remove(index);
                set.call.walk(&mut |part| read.extend(part.as_column()));
                taken.insert(0, set);
            }
        }
        taken
    }
}

/// Whether the first argument is a `regclass`. One that is cast to `text` is looked up each time instead.
fn names_sequence(call: &ast::Call) -> bool {
    let is_late = |arg: &ast::Expr| matches!(&arg.kind, ast::ExprKind::Cast(_, ty) if ty.name.name != "regclass");
    matches!(call.name.name.as_str(), "nextval" | "currval" | "setval") && !call.args.first().is_some_and(is_late)
}

fn refuse_aggregate_syntax(call: &ast::Call) -> Result<()> {
    let written = [
        (call.star, "(*)"),
        (call.distinct, "DISTINCT"),
        (!call.order_by.is_empty(), "ORDER BY"),
        (call.filter.is_some(), "FILTER"),
        (call.over.is_some(), "OVER"),
    ];
    match written.into_iter().find(|(present, _)| *present) {
        Some((_, clause)) => {
            bail!(WRONG_OBJECT_TYPE, "{clause} specified, but {} is not an aggregate function", call.name)
        }
        None => Ok(()),
    }
}
