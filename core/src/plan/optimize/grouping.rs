//! Aggregates and windows.

use std::mem::take;
use std::sync::Arc;

use super::ordering::{order_key, place};
use super::{Demand, Planned, Planner, cost};
use crate::Result;
use crate::functions::Body;
use crate::plan::physical::{self, Callee, FrameEdge, Op, Source};
use crate::plan::rewrite::{ColumnSet, conjuncts};
use crate::plan::{
    Aggregate, AggregateCall, ColumnId, Expr, ExprKind, FrameBound, FrameUnit, Limit, Plan, Query, SortKey, Subquery,
    SubqueryKind, Test, Window, WindowCall,
};
use crate::types::{Type, Value};

impl Planner<'_> {
    #[inline(never)]
    pub(super) fn lower_aggregate(&mut self, aggregate: Aggregate, demand: &Demand) -> Result<Planned> {
        if let Some(lookups) = self.extremes_by_index(&aggregate)? {
            let unit = self.empty_rows(1);
            return Ok(self.project(unit, &lookups)?.into());
        }
        let Aggregate { input, keys, sets, calls } = aggregate;
        let mut below = Demand::default();
        keys.iter().for_each(|(_, expr)| below.columns.add_reads(expr));
        calls.iter().for_each(|call| call.for_each_expr(&mut |expr| below.columns.add_reads(expr)));
        let (outputs, exprs): (Vec<ColumnId>, Vec<Expr>) = keys.into_iter().unzip();
        let input = self.lower(input, &below)?.node;
        let (input, inputs) = self.compute_keys(input, exprs)?;
        let set_index = sets.as_ref().map(|sets| sets.index);
        let sets = sets.map_or_else(|| vec![(0..inputs.len()).collect()], |sets| sets.sets);
        let rows = self.groups(&inputs, input.rows) * sets.len() as f64;
        let cost = input.cost + input.rows * (cost::HASH_PROBE + calls.len() as f64) * sets.len() as f64;
        self.evaluations = input.rows;
        let calls = calls
            .into_iter()
            .filter(|call| demand.columns.contains(call.column) || call.args.iter().any(Expr::is_volatile));
        let calls = calls.map(|call| self.compile_aggregate(call)).collect::<Result<_>>()?;
        let aggregate =
            physical::Aggregate { input, keys: inputs.into_iter().zip(outputs).collect(), sets, set_index, calls };
        Ok(self.node(Op::Aggregate(Arc::new(aggregate)), rows, cost).into())
    }

    fn compile_aggregate(&mut self, call: AggregateCall) -> Result<physical::AggregateCall> {
        let AggregateCall { column, function, ty, mut args, distinct, filter, mut order_by } = call;
        let mut callee = Callee::new(function, &args, &ty);
        let mut direct = Vec::new();
        if let Body::OrderedSet(_) = function.body {
            callee.arg_types.extend(order_by.iter().map(|key| key.expr.ty.clone()));
            direct = self.compile_all(&take(&mut args))?;
        }
        // PostgreSQL finds distinct values by sorting them, and that shows in a result such as an array.
        let orderless = matches!(function.name(), "count" | "min" | "max") || ty.is_integer() || ty == Type::Numeric;
        if distinct && !orderless {
            order_by.extend(args.iter().filter(|arg| arg.is_repeatable()).cloned().map(ascending));
        }
        let arity = args.len();
        let mut order = Vec::new();
        for key in order_by {
            let position = args.iter().position(|arg| *arg == key.expr).unwrap_or(args.len());
            order.push(order_key(&key, position));
            args.extend((position == args.len()).then_some(key.expr));
        }
        let (inputs, filter) = (self.compile_all(&args)?, self.compile_optional(filter.as_ref())?);
        Ok(physical::AggregateCall { column, callee, inputs, arity, direct, distinct, filter, order })
    }

    /// For nothing but `min` and `max` over one table: a subquery for each that reads the end of an index.
    #[inline(never)]
    fn extremes_by_index(&mut self, aggregate: &Aggregate) -> Result<Option<Vec<(ColumnId, Expr)>>> {
        let (source, predicate) = match &aggregate.input {
            Plan::Filter { input, predicate } => (&**input, &**predicate),
            input => (input, &Expr::boolean(true)),
        };
        let Plan::Scan(scan) = source else { return Ok(None) };
        if !aggregate.keys.is_empty() || aggregate.sets.is_some() || !predicate.is_repeatable() {
            return Ok(None);
        }
        let mut lookups = Vec::new();
        for call in &aggregate.calls {
            let (name @ ("min" | "max"), [arg], None) = (call.function.name(), call.args.as_slice(), &call.filter)
            else {
                return Ok(None);
            };
            let mut conditions = conjuncts(predicate.clone());
            conditions.push(arg.clone().is(Test::NotNull));
            let keys = vec![SortKey { expr: arg.clone(), descending: name == "max", nulls_first: name == "max" }];
            let table = self.table_shape(scan)?;
            if !arg.is_repeatable() || !self.best_path(&table, &conditions, &keys, Some(1.0)).ordered {
                return Ok(None);
            }
            let mut computed = Vec::new();
            let output = vec![self.slot_for(arg.clone(), &mut computed)];
            let input = Plan::Sort { input: Box::new(source.clone().filter(Expr::and(conditions))), keys };
            let count = Some(Expr::constant(Value::Int(1), Type::Int8));
            let plan = Plan::Limit(Box::new(Limit { input, count, offset: None, ties: Vec::new() })).project(computed);
            let subquery = Subquery { kind: SubqueryKind::Scalar, query: Query { plan, output } };
            lookups.push((call.column, Expr::new(ExprKind::Subquery(Box::new(subquery)), call.ty.clone())));
        }
        Ok(Some(lookups))
    }

    #[inline(never)]
    pub(super) fn lower_window(&mut self, window: Window, demand: &Demand) -> Result<Planned> {
        let Window { input, partition_by, order_by, calls } = window;
        let partition_count = partition_by.len();
        let mut keys: Vec<SortKey> = partition_by.into_iter().map(ascending).chain(order_by).collect();
        let ordered = keys.starts_with(&demand.order);
        let mut output = demand.columns.intersection(&input.columns()).to_vec();
        let (mut computed, mut order) = (Vec::new(), Vec::new());
        for key in &mut keys {
            let ty = key.expr.ty.clone();
            let column = self.slot_for(key.expr.take(), &mut computed);
            key.expr = Expr::column(column, ty);
            order.push(order_key(key, place(column, &mut output)));
        }
        let partition = order.drain(..partition_count).map(|key| key.position).collect();
        let range_key = keys.get(partition_count).cloned();
        let mut below = Demand::of(ColumnSet::of(&output));
        calls.iter().for_each(|window| window.call.for_each_expr(&mut |expr| below.columns.add_reads(expr)));
        let input = input.project(computed);
        let node = if keys.is_empty() { self.lower(input, &below) } else { self.lower_sort(input, keys, &below) }?.node;
        let (rows, cost) = (node.rows, node.cost + node.rows * cost::HASH_INSERT);
        self.evaluations = rows;
        let calls =
            calls.into_iter().map(|call| self.compile_window_call(call, range_key.as_ref())).collect::<Result<_>>()?;
        let window = physical::Window { input: Source { node, output }, partition, order, calls };
        Ok(Planned { node: self.node(Op::Window(Arc::new(window)), rows, cost), ordered })
    }

    fn compile_window_call(
        &mut self,
        WindowCall { call, frame }: WindowCall,
        key: Option<&SortKey>,
    ) -> Result<(physical::AggregateCall, physical::Frame)> {
        let mut edge = |bound: &FrameBound| {
            let (amount, preceding) = match bound {
                FrameBound::Unbounded => return Ok(FrameEdge::Unbounded),
                FrameBound::CurrentRow => return Ok(FrameEdge::CurrentRow),
                FrameBound::Preceding(amount) => (amount, true),
                FrameBound::Following(amount) => (amount, false),
            };
            let shift = key.filter(|_| frame.unit == FrameUnit::Range).and_then(|key| {
                let ty = if key.expr.ty == Type::Date { &Type::Timestamp } else { &key.expr.ty };
                Callee::operator(if preceding == key.descending { "+" } else { "-" }, ty, &amount.ty)
            });
            self.compile(amount).map(|amount| FrameEdge::Offset { amount, preceding, shift })
        };
        let (start, end) = (edge(&frame.start)?, edge(&frame.end)?);
        Ok((
            self.compile_aggregate(call)?,
            physical::Frame { unit: frame.unit, start, end, exclusion: frame.exclusion },
        ))
    }
}

fn ascending(expr: Expr) -> SortKey {
    SortKey { expr, descending: false, nulls_first: false }
}
