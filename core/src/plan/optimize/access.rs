//! Chooses how to read one table: all of it, a range of one index, or for an `OR` the union of several ranges.

use std::sync::Arc;

use super::index_match::{IndexMatch, Restriction, Term, direction};
use super::index_shape::{IndexShape, TableShape, index_applies};
use super::search::{SearchPath, SearchRequest};
use super::statistics::{ARRAY_LENGTH, EQUALITY, INEQUALITY, SEARCH};
use super::{Demand, Planned, Planner, cost, positions};
use crate::Result;
use crate::plan::physical::{
    Access, IndexRange, KeyBound, KeyMatch, KeySpan, LastKey, Op, Scalar, TableScan, TextPrefix, like_prefix,
};
use crate::plan::rewrite::{ColumnSet, constants};
use crate::plan::{Expr, ExprKind, Scan, SortKey};
use crate::types::Value;

/// One way to read a table.
#[derive(Default)]
pub struct Path<'e> {
    /// More than one for a union.
    matches: Vec<IndexMatch<'e>>,
    /// Instead of any matches.
    search: Option<SearchPath<'e>>,
    /// Estimated rows that pass all conditions.
    pub rows: f64,
    /// Of reading as many rows as are wanted.
    pub cost: f64,
    pub ordered: bool,
}

impl Path<'_> {
    /// The positions of the conditions that narrow it.
    pub fn used(&self) -> Vec<usize> {
        let searched = self.search.iter().flat_map(|search| search.used.iter().copied());
        self.matches.iter().flat_map(|it| it.terms()).map(|term| term.condition).chain(searched).collect()
    }

    /// The positions of the conditions that its partial index was built on.
    fn in_predicate(&self, table: &TableShape<'_>, conditions: &[Expr]) -> Vec<usize> {
        let [IndexMatch { index: Some(index), .. }] = self.matches.as_slice() else { return Vec::new() };
        (0..conditions.len()).filter(|at| table.indexes[*index].predicate.contains(&conditions[*at])).collect()
    }

    /// Its cost, with that of the sort that it may leave to be done.
    fn total_cost(&self, limit: Option<f64>) -> f64 {
        self.cost + if self.ordered { 0.0 } else { cost::sort(self.rows, limit) }
    }
}

impl Planner<'_> {
    #[inline(never)]
    pub(super) fn plan_scan(&mut self, scan: &Scan, conditions: Vec<Expr>, demand: &Demand) -> Result<Planned> {
        let table = self.table_shape(scan)?;
        let path = self.best_path(&table, &conditions, &demand.order, demand.limit);
        let (rows, cost, ordered) = (path.rows, path.cost, path.ordered);
        let (access, enforced) = match &path.search {
            Some(search) => (Access::Search(self.compile_search(search, &conditions, demand)?), Vec::new()),
            None => self.compile_path(&table, &path, &conditions)?,
        };
        let remaining = conditions.iter().enumerate().filter(|(position, _)| !enforced.contains(position));
        let remaining: Vec<Expr> = remaining.map(|(_, condition)| condition.clone()).collect();
        let scan = self.finish_scan(&table, access, &remaining, demand, cost, ordered)?;
        Ok(Planned { node: self.node(Op::Scan(Arc::new(scan)), rows, cost), ordered })
    }

    /// Adds the filter, and divides the columns into those that it reads and the rest.
    fn finish_scan(
        &mut self,
        table: &TableShape<'_>,
        access: Access,
        conditions: &[Expr],
        demand: &Demand,
        rows_read: f64,
        ordered: bool,
    ) -> Result<TableScan> {
        let scan = &table.scan;
        let mut early = ColumnSet::default();
        conditions.iter().for_each(|condition| early.add_reads(condition));
        let mut filter = self.compile_conditions(conditions, rows_read)?;
        let key = scan.key.filter(|key| demand.columns.contains(*key) || early.contains(*key));
        if let (Some(cutoff), Some(first), false) = (demand.cutoff, demand.order.first(), ordered) {
            let deferred = demand.columns.intersection(&table.columns).without(&early).without(&first.expr.reads());
            if first.expr.is_repeatable() && !deferred.is_empty() {
                early.add_reads(&first.expr);
                let SortKey { descending, nulls_first, .. } = *first;
                let contends =
                    Scalar::Contends { key: Box::new(self.compile(&first.expr)?), cutoff, descending, nulls_first };
                filter = Some(match filter {
                    Some(Scalar::And(terms)) => Scalar::And(terms.into_iter().chain([contends]).collect()),
                    Some(filter) => Scalar::And(vec![filter, contends]),
                    None => contends,
                });
            }
        }
        let late = positions(&scan.columns, &demand.columns.clone().without(&early));
        let (table, alias) = (table.data.definition.clone(), scan.alias.clone());
        Ok(TableScan { table, alias, access, early: positions(&scan.columns, &early), filter, late, key })
    }

    /// The cheapest way to get the first `limit` rows, in `order`, of those that pass `conditions`.
    pub(super) fn best_path<'e>(
        &mut self,
        table: &TableShape<'_>,
        conditions: &'e [Expr],
        order: &'e [SortKey],
        limit: Option<f64>,
    ) -> Path<'e> {
        let terms: Vec<Term<'e>> = (0..).zip(conditions).filter_map(|(at, it)| Term::of(it, at, table)).collect();
        let mut paths = Vec::new();
        for (position, index) in usable(table, conditions) {
            let mut found = IndexMatch::new(position, index, &terms);
            if found.is_unique(index) && found.prefix.iter().all(|term| term.restriction.is_single()) {
                let cost = cost::SEEK * if index.index.is_clustered() { 1.0 } else { 2.0 };
                return Path { matches: vec![found], rows: 1.0, cost, ordered: true, search: None };
            }
            let backward = direction(table, index, &terms, conditions, order).filter(|_| !order.is_empty());
            found.backward = backward == Some(true);
            if found.terms().next().is_some() || backward.is_some() || !index.predicate.is_empty() {
                paths.push(Path { matches: vec![found], ordered: backward.is_some(), ..Path::default() });
            }
        }
        if self.joining || table.data.definition.indexes.iter().any(|index| !index.is_clustered()) {
            self.allow_sampling(table);
        }
        paths.extend((0..conditions.len()).filter_map(|position| self.union_path(table, conditions, position, &terms)));
        paths.push(Path { matches: vec![IndexMatch::default()], ..Path::default() });
        let shares: Vec<f64> = conditions.iter().map(|condition| self.selectivity(condition)).collect();
        paths.iter_mut().for_each(|path| self.estimate(path, table, conditions, &shares));
        // The path that uses the most conditions has counted, rather than guessed, the most.
        let rows = paths.iter().rev().max_by_key(|path| path.used().len()).map_or(1.0, |path| path.rows);
        let mut best = Path { cost: f64::INFINITY, ..Path::default() };
        for mut path in paths {
            path.rows = cost::clamp(rows);
            path.ordered |= order.is_empty();
            if path.ordered {
                path.cost = cost::SEEK + (path.cost - cost::SEEK) * cost::fraction(rows, limit);
            }
            if path.total_cost(limit) < best.total_cost(limit) {
                best = path;
            }
        }
        let request = SearchRequest { table, conditions, order, limit, rows: best.rows };
        for search in self.search_paths(&request) {
            let (cost, ordered) = (search.cost, search.is_ranked() || order.is_empty());
            let path = Path { search: Some(search), rows: best.rows, cost, ordered, ..Path::default() };
            if path.total_cost(limit) < best.total_cost(limit) {
                best = path;
            }
        }
        best
    }

    /// If a condition is an `OR` whose every arm narrows some index: the best range for each.
    fn union_path<'e>(
        &mut self,
        table: &TableShape<'_>,
        conditions: &'e [Expr],
        position: usize,
        others: &[Term<'e>],
    ) -> Option<Path<'e>> {
        let ExprKind::Or(arms) = &conditions[position].kind else { return None };
        let mut matches = Vec::new();
        for arm in arms {
            let parts = if let ExprKind::And(parts) = &arm.kind { parts } else { std::slice::from_ref(arm) };
            let mut terms: Vec<Term<'e>> = parts.iter().filter_map(|part| Term::of(part, position, table)).collect();
            terms.extend(others);
            let mut best: Option<IndexMatch<'e>> = None;
            for (at, index) in usable(table, conditions) {
                let mut found = IndexMatch::new(at, index, &terms);
                if found.terms().any(|term| term.condition == position) {
                    found.rows = self.entries(&found, index);
                    best = best.filter(|best| best.rows <= found.rows).or(Some(found));
                }
            }
            matches.push(best?);
        }
        (matches.len() > 1).then(|| Path { matches, ..Path::default() })
    }

    /// Fills in the rows and the cost of reading all of a path. `shares` is the selectivity of each condition.
    fn estimate(&mut self, path: &mut Path<'_>, table: &TableShape<'_>, conditions: &[Expr], shares: &[f64]) {
        let mut used = path.used();
        used.extend(path.in_predicate(table, conditions));
        let unused = || shares.iter().enumerate().filter(|(position, _)| !used.contains(position));
        let filtering = cost::EVALUATE * unused().count() as f64;
        let deduplicating = if path.matches.len() > 1 { cost::SEEK } else { 0.0 };
        let table_rows = self.table_rows(table);
        for found in &mut path.matches {
            let index = found.index.map(|position| &table.indexes[position]);
            found.rows = index.map_or(table_rows, |index| self.entries(found, index));
            let fetching = if index.is_some_and(|it| !it.index.is_clustered()) { cost::SEEK } else { 0.0 };
            let narrowed = found.terms().next().is_some() || found.rows < table_rows;
            let read = if narrowed { found.rows } else { table_rows.max(cost::SMALLEST_SCAN) };
            path.cost += cost::SEEK * probes(found).max(1.0) + read * (1.0 + fetching + filtering + deduplicating);
            path.rows += found.rows;
        }
        path.rows = path.rows.min(table_rows) * unused().map(|(_, share)| share).product::<f64>();
    }

    /// About how many entries of an index a match finds.
    fn entries(&mut self, found: &IndexMatch<'_>, index: &IndexShape<'_>) -> f64 {
        let total = index.tree.len() as f64;
        if found.is_unique(index) {
            return probes(found).min(total);
        }
        if let Some(count) = count_exactly(found, index) {
            return count;
        }
        let mut rows = total * probes(found);
        for term in &found.prefix {
            rows *= self.equality_share(term.key).unwrap_or(EQUALITY);
        }
        rows *= match found.last.as_slice() {
            [] | [Term { restriction: Restriction::NotNull, .. }] => 1.0,
            [Term { restriction: Restriction::StartsWith(..), .. }] => SEARCH / 2.0,
            [_] => INEQUALITY,
            _ => EQUALITY / 2.0,
        };
        rows.min(total)
    }

    /// The access, and the positions of the conditions that it makes sure of.
    fn compile_path(
        &mut self,
        table: &TableShape<'_>,
        path: &Path<'_>,
        conditions: &[Expr],
    ) -> Result<(Access, Vec<usize>)> {
        self.evaluations = 1.0;
        let [only] = path.matches.as_slice() else {
            let ranges = path.matches.iter().map(|found| self.compile_range(table, found)).collect::<Result<_>>()?;
            return Ok((Access::Union(ranges), Vec::new()));
        };
        let mut enforced: Vec<usize> = only.terms().filter(|term| term.exact).map(|term| term.condition).collect();
        enforced.extend(path.in_predicate(table, conditions));
        Ok((Access::Range(self.compile_range(table, only)?), enforced))
    }

    fn compile_range(&mut self, table: &TableShape<'_>, found: &IndexMatch<'_>) -> Result<IndexRange> {
        let index = found.index.map(|position| table.indexes[position].index.clone());
        let mut range = IndexRange { index, backward: found.backward, ..IndexRange::default() };
        for term in found.terms() {
            match term.restriction {
                Restriction::Equal(value) => range.prefix.push(KeyMatch::Equal(self.compile(value)?)),
                Restriction::Null => range.prefix.push(KeyMatch::Null),
                Restriction::Array(array) => range.prefix.push(KeyMatch::AnyOf(self.compile(array)?)),
                Restriction::List(list) => range.prefix.push(KeyMatch::AnyOf(match constants(list) {
                    Some(values) => Scalar::Const(Value::array(values)),
                    None => Scalar::Array { nested: false, elements: self.compile_all(list)? },
                })),
                Restriction::Above(value, inclusive) => {
                    range.lower = Some(KeyBound { value: self.compile(value)?, inclusive })
                }
                Restriction::Below(value, inclusive) => {
                    range.upper = Some(KeyBound { value: self.compile(value)?, inclusive })
                }
                Restriction::StartsWith(text, is_pattern) => {
                    range.starts_with = Some(TextPrefix { text: self.compile(text)?, is_pattern });
                }
                Restriction::NotNull => range.not_null = true,
            }
        }
        Ok(range)
    }
}

/// The indexes that hold every row that can pass the conditions.
fn usable<'t, 'a>(
    table: &'t TableShape<'a>,
    conditions: &'t [Expr],
) -> impl Iterator<Item = (usize, &'t IndexShape<'a>)> {
    table.indexes.iter().enumerate().filter(|(_, index)| index_applies(&index.predicate, conditions))
}

/// How many separate ranges a match reads.
fn probes(found: &IndexMatch<'_>) -> f64 {
    let choices = |term: &Term<'_>| match term.restriction {
        Restriction::List(list) => list.len() as f64,
        Restriction::Array(array) => match array.as_constant() {
            Some(Value::Array(array)) => array.elements().len() as f64,
            _ => ARRAY_LENGTH,
        },
        _ => 1.0,
    };
    found.prefix.iter().map(choices).product()
}

/// The number of entries, if the match is one range between constants.
fn count_exactly(found: &IndexMatch<'_>, index: &IndexShape<'_>) -> Option<f64> {
    let (mut equal, mut bounds, mut prefix) = (Vec::new(), [None, None], None);
    for term in found.terms() {
        match term.restriction {
            Restriction::Equal(value) => equal.push(value.as_constant()?.clone()),
            Restriction::Null => equal.push(Value::Null),
            Restriction::List(_) | Restriction::Array(_) => return None,
            Restriction::Above(value, inclusive) => bounds[0] = Some((value.as_constant()?, inclusive)),
            Restriction::Below(value, inclusive) => bounds[1] = Some((value.as_constant()?, inclusive)),
            Restriction::StartsWith(text, is_pattern) => {
                let text = text.as_constant()?.as_str().ok()?;
                prefix = Some(if is_pattern { like_prefix(text) } else { text });
            }
            Restriction::NotNull => {}
        }
    }
    let last =
        if found.last.is_empty() { LastKey::Any } else { prefix.map_or(LastKey::Between(bounds), LastKey::StartsWith) };
    let mut span = KeySpan::default();
    span.set(&index.index.keys, &equal, last);
    Some(index.tree.count_between(&span.from, &span.to) as f64)
}
