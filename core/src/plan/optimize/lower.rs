//! The nodes that have only one way to run.

use std::sync::Arc;

use super::{BufferScope, Demand, Planned, Planner, cost, next, positions};
use crate::Result;
use crate::functions::Body;
use crate::plan::physical::{self, Buffer, Node, Op, RowFunction, Source};
use crate::plan::rewrite::{Usage, conjuncts, substitute};
use crate::plan::{
    ColumnId, CteId, Expr, ExprKind, JoinKind, Plan, Query, Recursive, SetOperator, SortKey, TableFunction,
};
use crate::types::{Text, Value};

/// The rows assumed where nothing is known: of a set-returning function, or of one round of a recursion.
const UNKNOWN_ROWS: f64 = 10.0;

impl Planner<'_> {
    pub(super) fn lower(&mut self, plan: Plan, demand: &Demand) -> Result<Planned> {
        self.check_progress()?;
        match plan {
            Plan::Unit => Ok(self.empty_rows(1).into()),
            Plan::Scan(scan) => self.plan_scan(&scan, Vec::new(), demand),
            Plan::Values { rows, columns } => self.lower_values(&rows, columns),
            Plan::FunctionScan { functions, ordinality } => {
                self.lower_expand(Plan::Unit, functions, ordinality, demand)
            }
            Plan::CteScan { cte, name, columns } => Ok(self.lower_cte_scan(cte, name, &columns, demand)),
            Plan::Filter { input, predicate } => self.lower_filter(*input, conjuncts(*predicate), demand),
            Plan::Project { input, columns } => self.lower_project(*input, columns, demand),
            Plan::ProjectSet { input, functions } => self.lower_expand(*input, functions, None, demand),
            Plan::Join(join) if join.kind == JoinKind::Full => self.lower_full_join(*join, demand),
            Plan::Join(_) => self.plan_joins(plan, demand),
            Plan::Aggregate(aggregate) => self.lower_aggregate(*aggregate, demand),
            Plan::Window(window) => self.lower_window(*window, demand),
            Plan::Sort { input, keys } => self.lower_sort(*input, keys, demand),
            Plan::Limit(limit) => self.lower_limit(*limit, demand),
            Plan::Distinct { input, on } => self.lower_distinct(*input, on, demand),
            Plan::SetOperation { operator, all, inputs, columns } => {
                self.lower_set_operation(operator, all, inputs, columns)
            }
            Plan::With { cte, definition, input } => self.lower_with(cte, *definition, *input, demand),
            Plan::Recursive(recursive) => self.lower_recursive(*recursive),
        }
    }

    #[inline(never)]
    fn lower_values(&mut self, exprs: &[Vec<Expr>], columns: Vec<ColumnId>) -> Result<Planned> {
        self.evaluations = 1.0;
        self.inside_once = self.runs == 1.0 && exprs.iter().flatten().all(|expr| !expr.has_subquery());
        let rows = exprs.iter().map(|row| self.compile_all(row)).collect::<Result<_>>()?;
        self.inside_once = false;
        let count = exprs.len() as f64;
        Ok(self.node(Op::Values(Arc::new(physical::Values { rows, columns })), count, count).into())
    }

    #[inline(never)]
    fn lower_cte_scan(&mut self, cte: CteId, name: Text, columns: &[ColumnId], demand: &Demand) -> Planned {
        let scope = self.buffers.iter().rfind(|scope| scope.cte == cte);
        let (buffer, rows) =
            scope.map_or((Buffer::Step(cte), UNKNOWN_ROWS), |scope| (Buffer::Own(scope.buffer), scope.rows));
        let scan = physical::BufferScan { buffer, name, columns: positions(columns, &demand.columns) };
        self.node(Op::BufferScan(Arc::new(scan)), rows, rows).into()
    }

    #[inline(never)]
    pub(super) fn lower_filter(&mut self, input: Plan, conditions: Vec<Expr>, demand: &Demand) -> Result<Planned> {
        if conditions.contains(&Expr::boolean(false)) {
            return Ok(Planned { node: self.empty_rows(0), ordered: true });
        }
        if self.is_worth_remembering(&input, &conditions, demand)? {
            return self.lower_remembered(input, conditions, demand);
        }
        if let Plan::Scan(scan) = &input {
            return self.plan_scan(scan, conditions, demand);
        }
        let mut below = Demand { wanted: None, cutoff: None, ..demand.clone() };
        below.limit = demand.limit.map(|limit| limit / self.selectivity_of_all(&conditions));
        conditions.iter().for_each(|condition| below.columns.add_reads(condition));
        let Planned { node, ordered } = self.lower(input, &below)?;
        Ok(Planned { node: self.filter(node, &conditions)?, ordered })
    }

    #[inline(never)]
    pub(super) fn filter(&mut self, input: Node, conditions: &[Expr]) -> Result<Node> {
        let Some(predicate) = self.compile_conditions(conditions, input.rows)? else { return Ok(input) };
        let (rows, cost) = (input.rows * self.selectivity_of_all(conditions), input.cost + input.rows * cost::EVALUATE);
        Ok(self.node(Op::Filter(Arc::new(physical::Filter { input, predicate })), rows, cost))
    }

    #[inline(never)]
    fn lower_project(&mut self, input: Plan, mut columns: Vec<(ColumnId, Expr)>, demand: &Demand) -> Result<Planned> {
        columns.retain(|(column, expr)| demand.columns.contains(*column) || expr.is_volatile());
        let mut below = demand.clone();
        columns.iter().for_each(|(_, expr)| below.columns.add_reads(expr));
        let restate = |key: &SortKey| Some(SortKey { expr: substitute(&key.expr, &columns)?, ..*key });
        let order: Option<Vec<SortKey>> = demand.order.iter().map(restate).collect();
        let can_order = order.is_some();
        match order {
            Some(order) => below.order = order,
            None => below = Demand::of(below.columns),
        }
        let Planned { node, ordered } = self.lower(input, &below)?;
        Ok(Planned { node: self.project(node, &columns)?, ordered: ordered && can_order })
    }

    #[inline(never)]
    pub(super) fn project(&mut self, input: Node, exprs: &[(ColumnId, Expr)]) -> Result<Node> {
        if exprs.is_empty() {
            return Ok(input);
        }
        self.evaluations = input.rows;
        let mut columns = Vec::with_capacity(exprs.len());
        for (column, expr) in exprs {
            columns.push((*column, self.compile(expr)?));
        }
        let (rows, cost) = (input.rows, input.cost + input.rows * cost::EVALUATE * exprs.len() as f64);
        Ok(self.node(Op::Project(Arc::new(physical::Project { input, columns })), rows, cost))
    }

    /// Makes each of `keys` a column of `input`.
    pub(super) fn compute_keys(&mut self, input: Node, keys: Vec<Expr>) -> Result<(Node, Vec<ColumnId>)> {
        let mut computed = Vec::new();
        let columns = keys.into_iter().map(|key| self.slot_for(key, &mut computed)).collect();
        Ok((self.project(input, &computed)?, columns))
    }

    #[inline(never)]
    fn lower_expand(
        &mut self,
        input: Plan,
        calls: Vec<TableFunction>,
        ordinality: Option<ColumnId>,
        demand: &Demand,
    ) -> Result<Planned> {
        let mut below = Demand::of(demand.columns.clone());
        calls.iter().for_each(|function| below.columns.add_reads(&function.call));
        let input = self.lower(input, &below)?.node;
        let rows = input.rows * calls.iter().map(|function| rows_of_call(&function.call)).fold(1.0, f64::max);
        self.evaluations = input.rows;
        let mut functions = Vec::new();
        for TableFunction { call, columns, spread } in calls {
            let call = match &call.kind {
                ExprKind::Call(function, args) => self.compile_call(function, args, &call.ty)?,
                _ => self.compile(&call)?,
            };
            functions.push(RowFunction { call, columns, spread });
        }
        let cost = input.cost + 2.0 * rows;
        Ok(self.node(Op::Expand(Arc::new(physical::Expand { input, functions, ordinality })), rows, cost).into())
    }

    #[inline(never)]
    fn lower_distinct(&mut self, input: Plan, on: Vec<ColumnId>, demand: &Demand) -> Result<Planned> {
        // Without a limit, sorting the few rows that remain beats reading all of them in order.
        let mut below = match demand.limit {
            Some(limit) => Demand { limit: Some(limit * UNKNOWN_ROWS), wanted: None, cutoff: None, ..demand.clone() },
            None => Demand::of(demand.columns.clone()),
        };
        below.columns.insert_all(&on);
        let Planned { node, ordered } = self.lower(input, &below)?;
        Ok(Planned { node: self.distinct(node, on), ordered: ordered && demand.limit.is_some() })
    }

    pub(super) fn distinct(&mut self, input: Node, on: Vec<ColumnId>) -> Node {
        let (rows, cost) = (self.groups(&on, input.rows), input.cost + input.rows * cost::HASH_INSERT);
        self.node(Op::Distinct(Arc::new(physical::Distinct { input, on })), rows, cost)
    }

    #[inline(never)]
    fn lower_set_operation(
        &mut self,
        operator: SetOperator,
        all: bool,
        queries: Vec<Query>,
        columns: Vec<ColumnId>,
    ) -> Result<Planned> {
        let (mut inputs, mut rows, mut cost) = (Vec::<Source>::new(), 0.0, 0.0);
        for query in queries {
            let input = self.source(query, None)?;
            rows += if operator == SetOperator::Union || inputs.is_empty() { input.node.rows } else { 0.0 };
            cost += input.node.cost + input.node.rows;
            inputs.push(input);
        }
        let on = (operator == SetOperator::Union && !all).then(|| columns.clone());
        let operation = physical::SetOperation { operator, all: all || on.is_some(), inputs, columns };
        let node = self.node(Op::SetOperation(Arc::new(operation)), rows, cost);
        Ok(if let Some(on) = on { self.distinct(node, on) } else { node }.into())
    }

    #[inline(never)]
    fn lower_with(&mut self, cte: CteId, definition: Query, input: Plan, demand: &Demand) -> Result<Planned> {
        let reusable = self.is_invariant(&Usage::of_query(&definition));
        let runs = self.runs;
        self.runs = if reusable { 1.0 } else { runs };
        let definition = self.source(definition, None)?;
        self.runs = runs;
        let buffer = next(&mut self.layout.buffers);
        self.buffers.push(BufferScope { cte, buffer, rows: definition.node.rows, invariant: reusable });
        let Planned { node: input, ordered } = self.lower(input, demand)?;
        self.buffers.pop();
        let (rows, cost) = (input.rows, input.cost + definition.node.cost);
        let with = physical::With { buffer, definition, input, reusable };
        Ok(Planned { node: self.node(Op::With(Arc::new(with)), rows, cost), ordered })
    }

    #[inline(never)]
    fn lower_recursive(&mut self, Recursive { cte, seed, step, columns, distinct_on }: Recursive) -> Result<Planned> {
        const ROUNDS: f64 = 5.0;
        let seed = self.source(seed, None)?;
        let buffer = next(&mut self.layout.buffers);
        self.buffers.push(BufferScope { cte, buffer, rows: seed.node.rows.max(UNKNOWN_ROWS), invariant: false });
        let runs = self.runs;
        self.runs *= ROUNDS;
        let step = self.source(step, None)?;
        self.runs = runs;
        self.buffers.pop();
        let (rows, cost) = (seed.node.rows + ROUNDS * step.node.rows, seed.node.cost + ROUNDS * step.node.cost);
        let distinct_on = distinct_on.map(|positions| positions.iter().map(|position| columns[*position]).collect());
        let recursive = physical::Recursive { buffer, seed, step, columns, distinct_on };
        Ok(self.node(Op::Recursive(Arc::new(recursive)), rows, cost).into())
    }
}

fn rows_of_call(call: &Expr) -> f64 {
    let ExprKind::Call(function, args) = &call.kind else { return 1.0 };
    let constant = |position: usize| args.get(position).and_then(Expr::as_constant);
    match (function.name(), constant(0), constant(1)) {
        _ if !matches!(function.body, Body::Set(_)) => 1.0,
        ("generate_series", Some(Value::Int(from)), Some(Value::Int(to))) => {
            let step = constant(2).and_then(|step| step.as_int().ok()).filter(|step| *step != 0).unwrap_or(1);
            (*to as f64 - *from as f64) / step as f64 + 1.0
        }
        ("generate_series", ..) => UNKNOWN_ROWS * UNKNOWN_ROWS,
        ("unnest", Some(Value::Array(array)), _) => array.elements().len() as f64,
        _ => UNKNOWN_ROWS,
    }
}
