//! Chooses a GIN or vector index for a scan: to find the rows that match, or to read the best first.

mod corpus;
mod scope;

use std::sync::Arc;

use self::corpus::CORPUS;
use super::index_shape::{TableShape, index_applies};
use super::{Demand, Planner, cost, next};
use crate::Result;
use crate::catalog::{Index, IndexMethod, Table};
use crate::functions::Function;
use crate::functions::vector::metric_of;
use crate::index::inverted::Strategy;
use crate::index::search::{GraphOptions, Method, SearchSpec};
use crate::mvcc::TableData;
use crate::plan::physical::{Condition, Measure, Ranking, Scalar, Search, SearchAccess};
use crate::plan::{Expr, ExprKind, Operator, Scan, SortKey};
use crate::storage::key::Order;
use crate::types::Type;

/// The share of a table that a search is taken to match, and that a condition on a scope column keeps.
const MATCH_SHARE: f64 = 0.005;
const SCOPE_SHARE: f64 = 0.1;
/// The distances that one walk through a graph estimates.
const WALK_LENGTH: f64 = 600.0;

/// A GIN or vector index, restated over the columns of one scan.
pub struct SearchIndexShape {
    index: Arc<Index>,
    spec: SearchSpec,
    keys: Vec<Expr>,
    predicate: Vec<Expr>,
}

/// A search index that holds every row that can pass a scan's conditions.
struct SearchShape {
    index: Arc<Index>,
    method: Method,
    searched: Vec<Expr>,
    /// For each scope column, the keys that the conditions admit.
    scope: Vec<Expr>,
    /// The positions of the conditions that say so.
    scope_conditions: Vec<usize>,
}

/// A way to read a table through a search index.
pub(super) struct SearchPath<'e> {
    shape: SearchShape,
    plan: SearchPlan<'e>,
    /// The positions of the conditions that narrow it.
    pub used: Vec<usize>,
    pub cost: f64,
}

enum SearchPlan<'e> {
    Matching(Match<'e>),
    Relevant { column: usize, query: &'e Expr, statistics: &'e Expr },
    Nearest { query: &'e Expr },
}

/// A [`Condition`] before it is compiled.
enum Match<'e> {
    Test { column: usize, strategy: Strategy, operand: &'e Expr, any: bool },
    All(Vec<Match<'e>>),
    Any(Vec<Match<'e>>),
}

impl SearchPath<'_> {
    /// Whether it yields rows in the order that it was asked for.
    pub fn is_ranked(&self) -> bool {
        !matches!(self.plan, SearchPlan::Matching(_))
    }
}

/// What a scan is asked for.
pub(super) struct SearchRequest<'e, 't> {
    pub table: &'t TableShape<'t>,
    pub conditions: &'e [Expr],
    pub order: &'e [SortKey],
    pub limit: Option<f64>,
    /// The estimated rows that pass all conditions.
    pub rows: f64,
}

impl TableShape<'_> {
    fn search_shapes(&self, conditions: &[Expr]) -> Vec<SearchShape> {
        let usable = self.search_indexes.iter().filter(|it| index_applies(&it.predicate, conditions));
        let restate = |SearchIndexShape { index, spec, keys, .. }: &SearchIndexShape| {
            let admitted = |column: &usize| scope::admitted(&keys[*column], conditions, &|expr| self.is_known(expr));
            let (scope, used): (Vec<_>, Vec<_>) = spec.scope_columns.iter().map(admitted).unzip();
            let searched = spec.searched_columns.iter().map(|column| keys[*column].clone()).collect();
            SearchShape { index: index.clone(), method: spec.method, searched, scope, scope_conditions: used.concat() }
        };
        usable.map(restate).collect()
    }
}

impl Planner<'_> {
    pub(super) fn search_index_shapes(&self, scan: &Scan, table: &Table) -> Result<Vec<SearchIndexShape>> {
        let shape = |index: &Arc<Index>| {
            let (keys, predicate) = (self.index_keys(scan, table, index)?, self.index_predicate(scan, table, index)?);
            Ok(SearchIndexShape { index: index.clone(), spec: TableData::search_spec(table, index)?, keys, predicate })
        };
        table.indexes.iter().filter(|index| index.method != IndexMethod::BTree).map(shape).collect()
    }

    /// A path through each search index that is of any use.
    pub(super) fn search_paths<'e>(&mut self, request: &SearchRequest<'e, '_>) -> Vec<SearchPath<'e>> {
        let path = |shape: SearchShape| {
            let mut used = shape.scope_conditions.clone();
            let (plan, cost) = match shape.method {
                Method::Inverted => self.inverted_plan(&shape, request, &mut used)?,
                Method::Graph(options) => self.graph_plan(&shape, options, request)?,
            };
            Some(SearchPath { shape, plan, used, cost: cost::clamp(cost) })
        };
        request.table.search_shapes(request.conditions).into_iter().filter_map(path).collect()
    }

    fn inverted_plan<'e>(
        &mut self,
        shape: &SearchShape,
        request: &SearchRequest<'e, '_>,
        used: &mut Vec<usize>,
    ) -> Option<(SearchPlan<'e>, f64)> {
        let test = |(at, condition)| Match::of(condition, &shape.searched, request.table).inspect(|_| used.push(at));
        let tests: Vec<_> = request.conditions.iter().enumerate().filter_map(test).collect();
        if tests.is_empty() {
            return None;
        }
        let scope_share = if shape.scope_conditions.is_empty() { 1.0 } else { SCOPE_SHARE };
        let matches = self.table_rows(request.table) * MATCH_SHARE * scope_share;
        let cost = cost::SEEK + matches * cost::SEEK;
        // Even when every match is wanted, scores come cheaper from the postings than from the rows.
        Some(relevance_plan(&tests, shape, request).map_or((SearchPlan::Matching(Match::All(tests)), cost), |plan| {
            (plan, cost * (1.0 + 3.0 * cost::fraction(matches, request.limit)) / 4.0)
        }))
    }

    fn graph_plan<'e>(
        &mut self,
        shape: &SearchShape,
        options: GraphOptions,
        request: &SearchRequest<'e, '_>,
    ) -> Option<(SearchPlan<'e>, f64)> {
        let (limit, key) = (request.limit?, request.order.first().filter(|key| !key.descending && !key.nulls_first)?);
        let ExprKind::Call(function, args) = &key.expr.kind else { return None };
        metric_of(function).filter(|metric| *metric == options.metric)?;
        let query = [(&args[0], &args[1]), (&args[1], &args[0])]
            .into_iter()
            .find(|(column, query)| **column == shape.searched[0] && request.table.is_known(query))?
            .1;
        let scope_share: f64 =
            shape.scope_conditions.iter().map(|at| self.selectivity(&request.conditions[*at])).product();
        let in_scope = (self.table_rows(request.table) * scope_share).max(request.rows);
        let fetched = in_scope * cost::fraction(request.rows, Some(limit));
        let estimate = 1.0 + options.dimensions as f64 / 128.0;
        let walking = in_scope.min(WALK_LENGTH.max(fetched * 16.0)) * estimate;
        // Other paths are not charged for the exact distance of every row that passes, so this one is credited with it.
        let spared = (request.rows - limit).max(0.0) * (4.0 + options.dimensions as f64 / 16.0);
        Some((SearchPlan::Nearest { query }, cost::SEEK + walking + fetched * cost::SEEK - spared))
    }

    pub(super) fn compile_search(
        &mut self,
        path: &SearchPath<'_>,
        conditions: &[Expr],
        demand: &Demand,
    ) -> Result<SearchAccess> {
        self.evaluations = 1.0;
        let (index, scope) = (path.shape.index.clone(), self.compile_all(&path.shape.scope)?);
        let (measure, query) = match path.plan {
            SearchPlan::Matching(ref test) => {
                return Ok(SearchAccess { index, scope, search: Search::Matching(self.compile_match(test)?) });
            }
            SearchPlan::Relevant { column, query, statistics } => {
                (Measure::Relevance { column, statistics: self.compile(statistics)? }, query)
            }
            SearchPlan::Nearest { query } => (Measure::Distance(self.compile(&demand.order[0].expr)?), query),
        };
        let mut tie_breakers = Vec::new();
        for &SortKey { ref expr, descending, nulls_first } in &demand.order[1..] {
            tie_breakers.push((self.compile(expr)?, Order { descending, nulls_first }));
        }
        let is_filtered = conditions.len() > path.used.len();
        let (query, proposals_per_row) = (self.compile(query)?, if is_filtered { 2 } else { 1 });
        let ranking = Ranking { measure, query, tie_breakers, wanted: demand.wanted, proposals_per_row };
        Ok(SearchAccess { index, scope, search: Search::Ranked(ranking) })
    }

    /// Compiles a call that [`is_search_input`] and has one value for the statement, so that all its uses share it.
    #[inline(never)]
    pub(super) fn compile_search_input(&mut self, expr: &Expr) -> Result<Scalar> {
        const RECENT: usize = 16;
        let ExprKind::Call(function, args) = &expr.kind else { return self.compile(expr) };
        let known = self.search_inputs.iter().rev().take(RECENT).find(|(other, _)| other == expr).map(|input| input.1);
        let number = known.unwrap_or_else(|| {
            self.search_inputs.push((expr.clone(), self.layout.once));
            next(&mut self.layout.once)
        });
        let outside = std::mem::replace(&mut self.inside_once, true);
        let call = self.compile_any_call(function, args, &expr.ty)?;
        self.inside_once = outside;
        Ok(Scalar::Once(number, Box::new(call)))
    }

    /// Compiles a call, which may stand for reading an index's statistics.
    #[inline(never)]
    pub(super) fn compile_any_call(&mut self, function: &'static Function, args: &[Expr], ty: &Type) -> Result<Scalar> {
        if std::ptr::eq(function, &CORPUS) {
            return Ok(Scalar::Corpus(next(&mut self.layout.once), self.compile_all(args)?));
        }
        self.compile_call(function, args, ty)
    }

    fn compile_match(&mut self, test: &Match<'_>) -> Result<Condition> {
        let mut all = |tests: &[Match<'_>]| tests.iter().map(|test| self.compile_match(test)).collect::<Result<_>>();
        Ok(match *test {
            Match::All(ref tests) => Condition::All(all(tests)?),
            Match::Any(ref tests) => Condition::Any(all(tests)?),
            Match::Test { column, strategy, operand, any } => {
                Condition::Test { column, strategy, operand: self.compile(operand)?, any }
            }
        })
    }
}

/// Whether a call gives a query, a vector, statistics or a scope. A search needs the same one for its index, its filter
/// and its result, and `embed()` must be called only once for it.
pub fn is_search_input(call: &Expr) -> bool {
    matches!(call.ty, Type::TsQuery | Type::Vector)
        || matches!(call.kind, ExprKind::Call(function, _) if std::ptr::eq(function, &CORPUS) || scope::computes_keys(function))
}

/// A plan for `WHERE document @@ query ORDER BY bm25(document, query) DESC LIMIT n`.
fn relevance_plan<'e>(
    tests: &[Match<'e>],
    shape: &SearchShape,
    request: &SearchRequest<'e, '_>,
) -> Option<SearchPlan<'e>> {
    let key = request.order.first().filter(|key| key.descending && request.limit.is_some())?;
    let ExprKind::Call(function, args) = &key.expr.kind else { return None };
    let ("bm25", [document, query, statistics]) = (function.name(), &args[..]) else { return None };
    let column = shape.searched.iter().position(|key| key == document)?;
    let is_its_match = |test: &Match<'_>| matches!(*test, Match::Test { column: tested, operand, any: false, .. } if tested == column && operand == query);
    let applies = tests.iter().any(is_its_match) && request.table.is_known(statistics);
    applies.then_some(SearchPlan::Relevant { column, query, statistics })
}

impl<'e> Match<'e> {
    /// What the index can look up of the rows that `condition` is true for.
    fn of(condition: &'e Expr, searched: &[Expr], table: &TableShape<'_>) -> Option<Match<'e>> {
        let test = |function: &Function, key: &Expr, operand: &'e Expr, on_left: bool, any: bool| {
            let column = searched.iter().position(|it| it.kind == key.kind).filter(|_| table.is_known(operand))?;
            Some(Match::Test { column, strategy: strategy(function.name(), &key.ty, on_left)?, operand, any })
        };
        match &condition.kind {
            ExprKind::Call(function, args) if args.len() == 2 => test(function, &args[0], &args[1], true, false)
                .or_else(|| test(function, &args[1], &args[0], false, false)),
            ExprKind::Quantified { operator: Operator::Function(function), all: false, left, array } => {
                test(function, left, array, true, true)
            }
            ExprKind::And(terms) => {
                let tests: Vec<_> = terms.iter().filter_map(|term| Match::of(term, searched, table)).collect();
                (!tests.is_empty()).then_some(Match::All(tests))
            }
            ExprKind::Or(arms) => {
                arms.iter().map(|arm| Match::of(arm, searched, table)).collect::<Option<_>>().map(Match::Any)
            }
            _ => None,
        }
    }
}

/// How to serve `operator` when its left or right operand is an indexed value of type `ty`.
fn strategy(operator: &str, ty: &Type, on_left: bool) -> Option<Strategy> {
    Some(match (ty, operator, on_left) {
        (Type::TsVector, "@@" | "@@@", _) => Strategy::Matches,
        (Type::Jsonb | Type::Array(_), "@>", true) | (Type::Jsonb | Type::Array(_), "<@", false) => Strategy::Contains,
        (Type::Array(_), "<@", true) | (Type::Array(_), "@>", false) => Strategy::ContainedBy,
        (Type::Array(_), "&&", _) => Strategy::Overlaps,
        (Type::Jsonb, "?", true) => Strategy::HasKey,
        (Type::Jsonb, "?|", true) => Strategy::HasAnyKey,
        (Type::Jsonb, "?&", true) => Strategy::HasAllKeys,
        _ => return None,
    })
}
