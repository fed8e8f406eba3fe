//! Gives `bm25(document, query)` the statistics that it needs, as a third argument.
//!
//! With a GIN index on the document, they are read from it, for the scopes that the conditions on that scan admit.
//! Without one, a subquery counts them over the whole table. Either way the score does not depend on how the rows
//! themselves are found.

use std::mem::take;

use super::Planner;
use crate::Result;
use crate::functions::{self, Accumulator, Call, Function, aggregate, scalar};
use crate::index::search::Method;
use crate::plan::rewrite::{ColumnSet, conjuncts, substitute};
use crate::plan::{Aggregate, AggregateCall, ColumnId, Expr, ExprKind, Plan, Query, Scan, Subquery, SubqueryKind};
use crate::types::textsearch::bm25::{Statistics, keywords};
use crate::types::{Type, Value};

/// Stands for `Scalar::Corpus`, with its arguments. It is never called, since a function cannot see an index.
pub static CORPUS: Function =
    scalar("corpus(variadic any) -> int8[]", |_, _| bail!(INTERNAL_ERROR, "no index is at hand")).stable();

static COUNT_CORPUS: Function = aggregate("bm25_statistics(tsvector, tsquery) -> int8[]", || Box::new(Census(None)));

struct Census(Option<Statistics>);

impl Accumulator for Census {
    fn add(&mut self, _: &Call<'_>, args: &[Value]) -> Result<()> {
        if let Value::TsQuery(query) = &args[1] {
            let keywords = keywords(query);
            self.0
                .get_or_insert_with(|| Statistics::empty(keywords.len()))
                .add_document(args[0].as_tsvector()?, &keywords);
        }
        Ok(())
    }

    fn result(&self, _: &Call<'_>) -> Result<Value> {
        Ok(self.0.as_ref().map_or(Value::Null, Statistics::to_value))
    }
}

/// Where the columns of a plan come from.
#[derive(Default)]
struct Origins {
    /// Each with the conditions that are applied directly to it.
    scans: Vec<(Scan, Vec<Expr>)>,
    /// Outer projections first.
    projections: Vec<Vec<(ColumnId, Expr)>>,
}

impl Origins {
    fn gather(&mut self, plan: &Plan) {
        match plan {
            Plan::Scan(scan) => self.scans.push(((**scan).clone(), Vec::new())),
            Plan::Filter { input, predicate } if let Plan::Scan(scan) = &**input => {
                return self.scans.push(((**scan).clone(), conjuncts((**predicate).clone())));
            }
            Plan::Project { columns, .. } => self.projections.push(columns.clone()),
            _ => {}
        }
        plan.for_each_input(&mut |input| self.gather(input));
    }
}

fn lacks_statistics(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Call(function, args) if args.len() == 2 && function.signature.starts_with("bm25"))
}

impl Planner<'_> {
    /// Completes the BM25 calls on the tables that `plan` scans. Its filters must have been pushed down.
    pub(in crate::plan::optimize) fn supply_statistics(&mut self, plan: &mut Plan) -> Result<()> {
        let mut needed = false;
        plan.walk_exprs(&mut |expr| needed |= lacks_statistics(expr));
        if !needed {
            return Ok(());
        }
        let (mut origins, mut outcome) = (Origins::default(), Ok(()));
        origins.gather(plan);
        plan.walk_exprs_mut(&mut |expr| {
            if outcome.is_ok() && lacks_statistics(expr) {
                outcome = self.complete(expr, &origins);
            }
            true
        });
        outcome
    }

    fn complete(&mut self, call: &mut Expr, origins: &Origins) -> Result<()> {
        let ExprKind::Call(function, args) = &mut call.kind else { return Ok(()) };
        let unfold = |expr: Expr, columns: &Vec<_>| substitute(&expr, columns).unwrap_or(expr);
        let document = origins.projections.iter().fold(args[0].clone(), unfold);
        let reads = document.reads();
        let holds_it =
            |scan: &Scan| !reads.is_empty() && reads.clone().without(&ColumnSet::of(&scan.columns)).is_empty();
        let Some((scan, conditions)) = origins.scans.iter().find(|(scan, _)| holds_it(scan)) else { return Ok(()) };
        let statistics = match self.indexed_statistics(scan, conditions, &document, &args[1])? {
            Some(statistics) => statistics,
            None => self.counted_statistics(scan, document, &args[1]),
        };
        match functions::overloads(function.name()).iter().find(|overload| overload.signature.contains("int8[])")) {
            Some(scorer) => call.kind = ExprKind::Call(scorer, [take(args), vec![statistics]].concat()),
            None => *call = statistics,
        }
        Ok(())
    }

    fn indexed_statistics(
        &self,
        scan: &Scan,
        conditions: &[Expr],
        document: &Expr,
        query: &Expr,
    ) -> Result<Option<Expr>> {
        let shapes = self.table_shape(scan)?.search_shapes(conditions);
        let inverted = shapes.into_iter().rev().filter(|shape| shape.method == Method::Inverted);
        let holding =
            inverted.filter_map(|shape| Some((shape.searched.iter().position(|key| key == document)?, shape)));
        Ok(holding.max_by_key(|(_, shape)| shape.scope_conditions.len()).map(|(column, shape)| {
            let place = [scan.table.0, shape.index.id.0, column as u64]
                .map(|id| Expr::constant(Value::Int(id as i64), Type::Int8));
            let args = place.into_iter().chain([query.clone()]).chain(shape.scope).collect();
            Expr::new(ExprKind::Call(&CORPUS, args), Type::Int8.array())
        }))
    }

    fn counted_statistics(&mut self, scan: &Scan, mut document: Expr, query: &Expr) -> Expr {
        let columns: Vec<ColumnId> =
            scan.columns.iter().map(|id| self.new_slot(self.columns.ty(*id).clone())).collect();
        document.walk_mut(&mut |expr| {
            if let Some(position) = scan.columns.iter().position(|column| expr.as_column() == Some(*column)) {
                expr.kind = ExprKind::Column(columns[position]);
            }
            true
        });
        let (ty, args) = (Type::Int8.array(), vec![document, query.clone()]);
        let column = self.new_slot(ty.clone());
        let function = &COUNT_CORPUS;
        let call = AggregateCall {
            column,
            function,
            ty: ty.clone(),
            args,
            distinct: false,
            filter: None,
            order_by: Vec::new(),
        };
        let input = Plan::Scan(Box::new(Scan { columns, key: None, ..scan.clone() }));
        let plan = Plan::Aggregate(Box::new(Aggregate { input, keys: Vec::new(), sets: None, calls: vec![call] }));
        let subquery = Subquery { kind: SubqueryKind::Scalar, query: Query { plan, output: vec![column] } };
        Expr::new(ExprKind::Subquery(Box::new(subquery)), ty)
    }
}
