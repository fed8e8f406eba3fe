//! Calls of aggregates. One belongs to the innermost query whose columns it reads, which need not be its own.

use super::compare::check_ordered;
use super::overload::{Resolved, Shape};
use super::*;
use crate::functions::Body;
use crate::plan::AggregateCall;

const FILTER: Clause = Clause { aggregates: true, ..Clause::plain("FILTER") };
/// `GROUPING` gives one bit of an `int4` to each.
const MAX_GROUPING_ARGUMENTS: usize = 31;

impl Binder<'_> {
    /// Binds the clauses of a call of an aggregate or window function, and gives the column of its result.
    pub(super) fn aggregate_call(&mut self, call: &ast::Call, resolved: Resolved) -> Result<Expr> {
        let Resolved { function, args, ty, .. } = resolved;
        let order_by = self.sort_keys(&call.order_by)?;
        if call.distinct {
            args.iter().try_for_each(|arg| check_ordered(&arg.ty))?;
            if !order_by.iter().all(|key| args.iter().any(|arg| self.is_argument(arg, &key.expr))) {
                bail!(
                    INVALID_COLUMN_REFERENCE,
                    "in an aggregate with DISTINCT, ORDER BY expressions must appear in argument list"
                );
            }
        }
        let filter = self.aggregate_filter(call)?;
        let bound =
            AggregateCall { column: ColumnId(0), function, ty, args, distinct: call.distinct, filter, order_by };
        match &call.over {
            Some(over) => self.window_call(bound, over),
            None => self.add_aggregate(bound),
        }
    }

    /// Whether `key` is the argument as it was written, before any implicit cast.
    fn is_argument(&self, argument: &Expr, key: &Expr) -> bool {
        let written =
            if let ExprKind::Cast { operand, explicit: false, .. } = &argument.kind { operand } else { argument };
        self.equivalent(argument, key) || self.equivalent(written, key)
    }

    fn aggregate_filter(&mut self, call: &ast::Call) -> Result<Option<Expr>> {
        call.filter.as_ref().map(|filter| self.condition_in(FILTER, Some(filter))).transpose()
    }

    /// Binds an `ORDER BY` that is made of plain expressions, with no output names or positions.
    pub(super) fn sort_keys(&mut self, items: &[ast::OrderItem]) -> Result<Vec<SortKey>> {
        let key = |item: &ast::OrderItem| {
            let expr = self.typed_operand(&item.expr)?;
            check_ordered(&expr.ty).map_err(|error| error.at(item.expr.at))?;
            Ok(SortKey { expr, descending: item.descending, nulls_first: item.nulls_first })
        };
        items.iter().map(key).collect()
    }

    /// The level that an aggregate over `exprs` belongs to, if it may stand there.
    fn aggregate_level(&self, exprs: &[&Expr], what: &str) -> Result<usize> {
        let here = self.here();
        let mut read = Vec::new();
        exprs.iter().for_each(|expr| expr.walk(&mut |part| read.extend(part.as_column().map(|id| self.facts(id)))));
        let level = read.iter().filter_map(|facts| facts.level).filter(|level| *level <= here).max().unwrap_or(here);
        let clause = self.levels[level].clause;
        if !clause.aggregates || clause == FILTER {
            bail!(GROUPING_ERROR, "{what} are not allowed in {}", clause.name);
        }
        match read.iter().find(|facts| facts.level == Some(level) && facts.source != Source::Input).map(|it| it.source)
        {
            Some(Source::Window) => {
                bail!(GROUPING_ERROR, "aggregate function calls cannot contain window function calls")
            }
            Some(Source::Set) => {
                bail!(FEATURE_NOT_SUPPORTED, "aggregate function calls cannot contain set-returning function calls")
            }
            Some(_) => bail!(GROUPING_ERROR, "aggregate function calls cannot be nested"),
            None => Ok(level),
        }
    }

    /// Hands an aggregate to its query, and gives the column of its result.
    pub(super) fn add_aggregate(&mut self, mut call: AggregateCall) -> Result<Expr> {
        let mut exprs = Vec::new();
        call.for_each_expr(&mut |expr| exprs.push(expr));
        let level = self.aggregate_level(&exprs, "aggregate functions")?;
        if let Some(known) = self.levels[level].aggregates.iter().find(|known| self.same_call(known, &call)) {
            return Ok(self.read(known.column));
        }
        query::check_width(self.levels[level].aggregates.len() + 1)?;
        call.column = self.computed_column(call.function.name(), call.ty.clone(), level, Source::Aggregate);
        let result = self.read(call.column);
        self.levels[level].aggregates.push(call);
        Ok(result)
    }

    /// `f(direct) WITHIN GROUP (ORDER BY x)`.
    pub(super) fn ordered_set_call(&mut self, call: &ast::Call, mut args: Vec<Expr>) -> Result<Expr> {
        let name = call.name.name.as_str();
        if call.over.is_some() {
            bail!(FEATURE_NOT_SUPPORTED, "OVER is not supported for ordered-set aggregate {name}");
        }
        let mut order_by = self.sort_keys(&call.order_by)?;
        let filter = self.aggregate_filter(call)?;
        if matches!(name, "rank" | "dense_rank" | "percent_rank" | "cume_dist") {
            return self.hypothetical_rank(name, args, order_by, filter);
        }
        let direct = args.len();
        args.extend(order_by.iter_mut().map(|key| key.expr.take()));
        let Resolved { function, mut args, ty, .. } = self.resolve(Shape { name, ..Shape::default() }, args)?;
        if !matches!(function.body, Body::OrderedSet(_)) {
            bail!(WRONG_OBJECT_TYPE, "{name} is not an ordered-set aggregate, so it cannot have WITHIN GROUP");
        }
        let [key] = order_by.as_mut_slice() else { bail!(UNDEFINED_FUNCTION, "{name} orders by exactly one value") };
        key.expr = args.remove(direct);
        self.add_aggregate(AggregateCall { column: ColumnId(0), function, ty, args, distinct: false, filter, order_by })
    }

    /// The rank that a row of `values` would have among the group's rows, which are gathered and compared with it.
    fn hypothetical_rank(
        &mut self,
        name: &str,
        values: Vec<Expr>,
        keys: Vec<SortKey>,
        filter: Option<Expr>,
    ) -> Result<Expr> {
        if values.len() != keys.len() {
            bail!(UNDEFINED_FUNCTION, "{name} needs as many arguments as it has ordering columns");
        } else if values.iter().any(|value| self.reads(value, Source::Aggregate)) {
            bail!(GROUPING_ERROR, "aggregate function calls cannot be nested");
        }
        let (mut args, mut gathered) = (vec![text(name)], Vec::new());
        for (value, SortKey { expr, descending, nulls_first }) in values.into_iter().zip(keys) {
            let mut pair = [expr, value];
            self.unify_all(&mut pair, "WITHIN GROUP")?;
            let [key, value] = pair;
            gathered.push(key);
            args.extend([value, Expr::boolean(descending), Expr::boolean(nulls_first)]);
        }
        let Resolved { function, args: rows, ty, .. } =
            self.resolve(Shape { name: "array_agg", ..Shape::default() }, vec![row(gathered)])?;
        let call = AggregateCall {
            column: ColumnId(0),
            function,
            ty,
            args: rows,
            distinct: false,
            filter,
            order_by: Vec::new(),
        };
        args.insert(1, self.add_aggregate(call)?);
        Ok(intrinsics::call(
            &intrinsics::RANK_AMONG,
            args,
            if matches!(name, "rank" | "dense_rank") { Type::Int8 } else { Type::Float8 },
        ))
    }

    /// `GROUPING(a, b)`.
    #[inline(never)]
    pub(super) fn grouping_call(&mut self, args: &[ast::Expr]) -> Result<Expr> {
        if args.len() > MAX_GROUPING_ARGUMENTS {
            bail!(TOO_MANY_ARGUMENTS, "GROUPING must have fewer than 32 arguments");
        }
        let args = args.iter().map(|arg| self.typed_operand(arg)).collect::<Result<Vec<_>>>()?;
        let level = self.aggregate_level(&args.iter().collect::<Vec<_>>(), "grouping operations")?;
        if let Some((known, _)) = self.levels[level].groupings.iter().find(|(_, known)| *known == args) {
            return Ok(self.read(*known));
        }
        query::check_width(self.levels[level].groupings.len() + 1)?;
        let column = self.computed_column("grouping", Type::Int4, level, Source::Aggregate);
        self.levels[level].groupings.push((column, args));
        Ok(self.read(column))
    }
}
