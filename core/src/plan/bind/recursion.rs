//! Recursive CTEs, with their `SEARCH` and `CYCLE` clauses.
//!
//! Those clauses add columns that each row derives from the row that it came from. A plan passes on its inputs'
//! columns, so they are computed on top of the recursive term, from the working table's scan inside it.

use super::cte::{CteState, name_columns};
use super::*;
use crate::plan::{Operator, Recursive};

/// The rows of the last round, as the recursive term sees them.
pub(super) struct WorkingTable {
    fields: Vec<Field>,
    /// How many of the fields were written, rather than added by `SEARCH` and `CYCLE`.
    written: usize,
    barriers: usize,
    /// The level of the one reference to it, and the columns of that scan.
    scan: Option<(usize, Vec<Expr>)>,
}

/// The columns that `SEARCH` and `CYCLE` add.
#[derive(Default)]
struct Tracking {
    /// Whether the search is breadth first, and the positions that it orders by.
    search: Option<(bool, Vec<usize>)>,
    /// The positions that identify a row, and the marks for a cycle and for none.
    cycle: Option<(Vec<usize>, [Expr; 2])>,
    names: Vec<Text>,
}

impl Binder<'_> {
    /// Binds a CTE of `WITH RECURSIVE`, and tells whether it does refer to itself.
    pub(super) fn maybe_recursive(
        &mut self,
        table: &ast::CommonTable,
        place: usize,
    ) -> Result<(Action, Vec<Field>, bool)> {
        if let ast::Dml::Query(query) = &table.body
            && let ast::QueryBody::SetOperation { operator: ast::SetOperator::Union, all, left, right } = &query.body
        {
            self.ctes[place].state = CteState::Closed("must not be referred to within its non-recursive term");
            let (depth, first_cte) = (self.depth, self.ctes.len());
            self.descend(QUERY_DEPTH)?;
            self.define_ctes(query.with.as_ref(), false)?;
            let (mut rows, recursive) = self.recursive_union(table, place, *all, [left, right])?;
            if recursive && (!query.order_by.is_empty() || query.limit.is_some() || query.offset.is_some()) {
                bail!(FEATURE_NOT_SUPPORTED, "ORDER BY, LIMIT and OFFSET in a recursive query are not implemented");
            }
            rows = self.order_and_limit(rows, query)?;
            self.attach_ctes_to_plan(first_cte, &mut rows.plan);
            self.depth = depth;
            let (query, fields) = self.finish(rows)?;
            return Ok((Action::Query(query), fields, recursive));
        }
        self.ctes[place].state = CteState::Closed(match table.body {
            ast::Dml::Query(_) => "does not have the form non-recursive-term UNION [ALL] recursive-term",
            _ => "must not contain data-modifying statements",
        });
        self.dml(&table.body, false).map(|(action, fields)| (action, fields, false))
    }

    fn recursive_union(
        &mut self,
        table: &ast::CommonTable,
        place: usize,
        all: bool,
        terms: [&ast::Query; 2],
    ) -> Result<(Rows, bool)> {
        let mut seed = self.query(terms[0])?;
        let mut fields = Vec::new();
        for item in &seed.items {
            let ty = Some(self.hinted_type(&item.expr)).filter(|ty| *ty != Type::Unknown).unwrap_or(Type::Text);
            fields.push(Field { ty, ..self.field_for(&item.name, &item.expr) });
        }
        name_columns(table, &mut fields)?;
        let written = fields.len();
        let tracking = self.tracking(table, &fields)?;
        let placeholders: Vec<Expr> = fields.iter().map(|field| Expr::null(field.ty.clone())).collect();
        let added = self.tracked(&tracking, &placeholders, None)?;
        fields.extend(
            added.iter().map(|item| Field { modifier: Modifier::None, ..self.field_for(&item.name, &item.expr) }),
        );

        let working = WorkingTable { fields: fields.clone(), written, barriers: self.barriers.len(), scan: None };
        self.ctes[place].state = CteState::Open(working);
        let step = self.query(terms[1])?;
        let state = std::mem::replace(&mut self.ctes[place].state, CteState::Closed("must not be referred to here"));
        let CteState::Open(WorkingTable { scan: Some((level, previous)), .. }) = state else {
            return Ok((self.set_operation(ast::SetOperator::Union, all, vec![seed, step])?, false));
        };
        for item in &mut seed.items {
            item.expr = self.settle(item.expr.take())?;
        }
        let (mut arms, overall) = self.unify_arms(vec![seed, step], "UNION", !all)?;
        check_types(&table.name.name, &fields, &overall)?;
        let (mut step, mut seed) = (arms.swap_remove(1), arms.swap_remove(0));
        if !added.is_empty() {
            let ungrouped =
                matches!(&terms[1].body, ast::QueryBody::Select(it) if it.group_by.is_empty() && it.having.is_none());
            if level != self.levels.len() || !ungrouped {
                bail!(
                    FEATURE_NOT_SUPPORTED,
                    "with SEARCH or CYCLE, the recursive reference must be at the top level of a plain SELECT"
                );
            }
            seed = self.with_tracking(seed, &tracking, None)?;
            step = self.with_tracking(step, &tracking, Some(&previous[written..]))?;
        }
        let columns = self.new_columns(&fields);
        let items = self.items_of(&fields, &columns);
        let distinct_on = (!all).then(|| (0..columns.len()).collect());
        let plan = Plan::Recursive(Box::new(Recursive { cte: self.ctes[place].id, seed, step, columns, distinct_on }));
        Ok((Rows { plan, items }, true))
    }

    /// A recursive CTE's reference to itself.
    pub(super) fn working_table(&mut self, index: usize) -> Result<(Plan, Relation)> {
        let name = self.ctes[index].name.clone();
        let CteState::Open(working) = &self.ctes[index].state else { return Ok(Default::default()) };
        if let Some(barrier) = self.barriers.get(working.barriers) {
            bail!(INVALID_RECURSION, "recursive reference to query \"{name}\" must not appear within {barrier}");
        } else if working.scan.is_some() {
            bail!(INVALID_RECURSION, "recursive reference to query \"{name}\" must not appear more than once");
        }
        let (fields, written, here) = (working.fields.clone(), working.written, self.here());
        let (plan, mut relation) = self.cte_scan(index, &fields);
        relation.columns[written..].iter_mut().for_each(|column| column.hidden = true);
        if let CteState::Open(working) = &mut self.ctes[index].state {
            working.scan = Some((here, relation.columns.iter().map(|column| column.expr.clone()).collect()));
        }
        self.level().reads_working_table = true;
        Ok((plan, relation))
    }

    fn tracking(&mut self, table: &ast::CommonTable, fields: &[Field]) -> Result<Tracking> {
        let mut tracking = Tracking::default();
        if let Some(search) = &table.search {
            tracking.search = Some((search.breadth_first, positions(&search.columns, fields, "search")?));
            tracking.names.push(search.sequence_column.name.clone());
        }
        if let Some(cycle) = &table.cycle {
            self.levels.push(Level::new(Clause::stored("CYCLE")));
            let mut marks = [self.expr(&cycle.mark_value)?, self.expr(&cycle.mark_default)?];
            self.levels.pop();
            compare::check_ordered(&self.unify_all(&mut marks, "CYCLE")?)?;
            tracking.cycle = Some((positions(&cycle.columns, fields, "cycle")?, marks));
            tracking.names.extend([cycle.mark_column.name.clone(), cycle.path_column.name.clone()]);
        }
        for (index, name) in tracking.names.iter().enumerate() {
            if tracking.names[..index].contains(name) || fields.iter().any(|field| field.name == *name) {
                bail!(SYNTAX_ERROR, "column name \"{name}\" of SEARCH or CYCLE is already used in the WITH query");
            }
        }
        Ok(tracking)
    }

    /// The added columns of a row with these `values`, given those of the row that it came from.
    fn tracked(&mut self, tracking: &Tracking, values: &[Expr], previous: Option<&[Expr]>) -> Result<Vec<Item>> {
        let pick = |positions: &[usize]| -> Vec<Expr> { positions.iter().map(|at| values[*at].clone()).collect() };
        let mut added = Vec::new();
        if let Some((breadth_first, positions)) = &tracking.search {
            let before = previous.and_then(<[Expr]>::first);
            added.push(if *breadth_first {
                let depth = match before {
                    Some(before) => self.call_named(
                        "+",
                        vec![indirection::field(before.clone(), 0, &Type::Int8), integer(1, Type::Int8)],
                    )?,
                    None => integer(0, Type::Int8),
                };
                row([vec![depth], pick(positions)].concat())
            } else {
                extend_path(before, row(pick(positions)))?
            });
        }
        if let Some((positions, [cycle, no_cycle])) = &tracking.cycle {
            let (path, key) = (previous.and_then(<[Expr]>::last), row(pick(positions)));
            added.push(match path {
                Some(path) => choose(is_among(key.clone(), path.clone()), cycle.clone(), no_cycle.clone()),
                None => no_cycle.clone(),
            });
            added.push(extend_path(path, key)?);
        }
        Ok(tracking.names.iter().cloned().zip(added).map(|(name, expr)| Item { name, expr }).collect())
    }

    fn with_tracking(&mut self, term: Query, tracking: &Tracking, previous: Option<&[Expr]>) -> Result<Query> {
        let Query { mut plan, mut output } = term;
        if let (Some((_, [cycle, _])), Some([.., mark, _])) = (&tracking.cycle, previous) {
            plan = plan.filter(Expr::compare(Comparison::Ne, mark.clone(), cycle.clone()));
        }
        let items = self.tracked(tracking, &self.read_all(&output), previous)?;
        let added = self.query_of(Rows { plan, items });
        output.extend(added.output);
        Ok(Query { plan: added.plan, output })
    }
}

/// `path || step`, or `ARRAY[step]` where there is no path yet.
pub(super) fn extend_path(path: Option<&Expr>, step: Expr) -> Result<Expr> {
    let ty = step.ty.clone().array();
    match path {
        Some(path) => indirection::internal_call("array_append", vec![path.clone(), step], ty),
        None => Ok(Expr::new(ExprKind::Array(vec![step]), ty)),
    }
}

/// `value = ANY (array)`.
pub(super) fn is_among(value: Expr, array: Expr) -> Expr {
    let operator = Operator::Compare(Comparison::Eq);
    Expr::new(ExprKind::Quantified { operator, all: false, left: Box::new(value), array: Box::new(array) }, Type::Bool)
}

fn positions(columns: &[ast::Ident], fields: &[Field], clause: &str) -> Result<Vec<usize>> {
    let mut positions = Vec::new();
    for ast::Ident { name, at } in columns {
        let Some(position) = fields.iter().position(|field| field.name == *name) else {
            return Err(err!(SYNTAX_ERROR, "{clause} column \"{name}\" not in WITH query column list").at(*at));
        };
        if positions.contains(&position) {
            return Err(err!(DUPLICATE_COLUMN, "{clause} column \"{name}\" specified more than once").at(*at));
        }
        compare::check_ordered(&fields[position].ty)?;
        positions.push(position);
    }
    Ok(positions)
}

/// The recursive term was bound against the seed's types, so it may not widen them.
fn check_types(name: &str, seed: &[Field], overall: &[Field]) -> Result<()> {
    for (number, (seed, overall)) in (1..).zip(seed.iter().zip(overall)) {
        if !coerce::conforms(&overall.ty, &seed.ty) || seed.modifier != overall.modifier {
            let (seed, overall) = (&seed.ty, &overall.ty);
            let error = err!(
                DATATYPE_MISMATCH,
                "column {number} of \"{name}\" has type {seed} in the non-recursive term but type {overall} overall"
            );
            return Err(error.with_hint("Cast the output of the non-recursive term to the correct type."));
        }
    }
    Ok(())
}
