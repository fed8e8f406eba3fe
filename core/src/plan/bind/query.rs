//! Whole queries: `VALUES`, set operations, and the `ORDER BY` and `LIMIT` that any query may end with.

use super::compare::check_ordered;
use super::*;
use crate::limits::MAX_COLUMNS;
use crate::plan::{Limit, SetOperator};

/// A named value of a query's result.
#[derive(Clone)]
pub(super) struct Item {
    pub name: Text,
    pub expr: Expr,
}

/// A bound query. An item is a column of the plan, or an untyped literal or parameter for its reader to type.
pub(super) struct Rows {
    pub plan: Plan,
    pub items: Vec<Item>,
}

/// What is left to do once a query's items can be computed.
pub(super) struct Ending {
    /// The result's items, then those that are only sorted or made distinct by.
    pub items: Vec<Item>,
    pub visible: usize,
    /// Each is an item's place, and whether it is descending and has nulls first.
    pub order_by: Vec<(usize, bool, bool)>,
    pub distinct_on: Option<Vec<usize>>,
}

pub(super) fn check_width(columns: usize) -> Result<()> {
    if columns > MAX_COLUMNS {
        bail!(TOO_MANY_COLUMNS, "a list of columns, keys or calls can have at most {MAX_COLUMNS} entries");
    }
    Ok(())
}

/// Whether a query is its body and nothing more.
pub(super) fn is_bare(query: &ast::Query) -> bool {
    query.with.is_none()
        && query.order_by.is_empty()
        && query.limit.is_none()
        && query.offset.is_none()
        && query.locking.is_empty()
}

impl Binder<'_> {
    pub(super) fn query(&mut self, query: &ast::Query) -> Result<Rows> {
        self.query_at(query, false)
    }

    pub(super) fn query_at(&mut self, query: &ast::Query, top: bool) -> Result<Rows> {
        let depth = self.depth;
        self.size += if self.frozen.is_some() { STORED_QUERY_SIZE } else { 1 };
        self.descend(QUERY_DEPTH)?;
        let first_cte = self.ctes.len();
        self.define_ctes(query.with.as_ref(), top)?;
        let mut rows = match &query.body {
            ast::QueryBody::Select(select) => self.select(select, query),
            ast::QueryBody::Values(rows) => self.values(rows).and_then(|rows| self.order_and_limit(rows, query)),
            ast::QueryBody::SetOperation { .. } => {
                self.set_operations(query).and_then(|rows| self.order_and_limit(rows, query))
            }
        }?;
        self.attach_ctes_to_plan(first_cte, &mut rows.plan);
        self.depth = depth;
        Ok(rows)
    }

    /// Gives every item a type and a column.
    #[inline(never)]
    pub(super) fn finish(&mut self, mut rows: Rows) -> Result<(Query, Vec<Field>)> {
        let mut fields = Vec::with_capacity(rows.items.len());
        for item in &mut rows.items {
            item.expr = self.settle(item.expr.take())?;
            fields.push(self.field_for(&item.name, &item.expr));
        }
        Ok((self.query_of(rows), fields))
    }

    /// Gives a column to every item that is not one.
    pub(super) fn query_of(&mut self, rows: Rows) -> Query {
        let mut computed = Vec::new();
        let mut column = |item: Item| {
            item.expr.as_column().unwrap_or_else(|| {
                let id = self.column_for(&item.name, &item.expr);
                computed.push((id, item.expr));
                id
            })
        };
        let output = rows.items.into_iter().map(&mut column).collect();
        Query { plan: rows.plan.project(computed), output }
    }

    pub(super) fn items_of(&self, fields: &[Field], columns: &[ColumnId]) -> Vec<Item> {
        fields.iter().zip(columns).map(|(field, id)| Item { name: field.name.clone(), expr: self.read(*id) }).collect()
    }

    #[inline(never)]
    fn values(&mut self, written: &[Vec<ast::Expr>]) -> Result<Rows> {
        self.levels.push(Level::new(Clause::plain("VALUES")));
        let mut rows: Vec<Vec<Expr>> = Vec::with_capacity(written.len());
        for row in written {
            let values = self.operand_list(row)?.into_iter();
            let settle_rows = |value: Expr| if value.ty == Type::Unknown { Ok(value) } else { self.settle(value) };
            rows.push(values.map(settle_rows).collect::<Result<_>>()?);
            if rows[rows.len() - 1].len() != rows[0].len() {
                let error = err!(SYNTAX_ERROR, "VALUES lists must all be the same length");
                return Err(error.at(row.first().map_or(0, |first| first.at)));
            }
        }
        self.levels.pop();
        let width = rows.first().map_or(0, Vec::len);
        check_width(width)?;
        let names = (1..=width).map(|number| format!("column{number}").into());
        let fields = self.unify_columns(&mut rows, names.collect(), "VALUES")?;
        let columns = self.new_columns(&fields);
        Ok(Rows { items: self.items_of(&fields, &columns), plan: Plan::Values { rows, columns } })
    }

    /// Brings each column of `rows` to one type.
    fn unify_columns(&mut self, rows: &mut [Vec<Expr>], names: Vec<Text>, construct: &str) -> Result<Vec<Field>> {
        let mut fields = Vec::with_capacity(names.len());
        for (index, name) in names.into_iter().enumerate() {
            let ty = self.common_type(&rows.iter().map(|row| &row[index]).collect::<Vec<_>>(), construct)?;
            for row in rows.iter_mut() {
                row[index] = self.coerce(row[index].take(), &ty)?;
            }
            fields.push(Field { name, ty, modifier: self.common_modifier(&mut rows.iter().map(|row| &row[index])) });
        }
        Ok(fields)
    }

    /// Binds a chain of set operations from its left end, without recursing along it.
    #[inline(never)]
    fn set_operations(&mut self, query: &ast::Query) -> Result<Rows> {
        let mut chain = Vec::new();
        let mut first = query;
        while let ast::QueryBody::SetOperation { operator, all, left, right } = &first.body
            && (chain.is_empty() || is_bare(first))
        {
            chain.push(((*operator, *all), &**right));
            first = left;
        }
        chain.reverse();
        let runs: Vec<_> = chain.chunk_by(|a, b| a.0 == b.0).collect();
        self.descend(runs.len() * NODE_DEPTH)?;
        // A recursive reference may stand only where more input can only give more output.
        let barrier = |(operator, all): (ast::SetOperator, bool), right: bool| match operator {
            ast::SetOperator::Intersect if all => Some("INTERSECT"),
            ast::SetOperator::Except if all || right => Some("EXCEPT"),
            _ => None,
        };
        let barriers = self.barriers.len();
        self.barriers.extend(runs.iter().rev().filter_map(|run| barrier(run[0].0, false)));
        let mut result = self.query(first)?;
        for run in runs {
            let kind = run[0].0;
            let outer = self.barriers.len() - usize::from(barrier(kind, false).is_some());
            self.barriers.extend(barrier(kind, true));
            let mut arms = vec![result];
            for (_, arm) in run {
                arms.push(self.query(arm)?);
            }
            self.barriers.truncate(outer.max(barriers));
            result = self.set_operation(kind.0, kind.1, arms).map_err(|error| error.at(run[0].1.at))?;
        }
        Ok(result)
    }

    /// Brings the arms of a set operation to the same types.
    pub(super) fn unify_arms(
        &mut self,
        mut arms: Vec<Rows>,
        construct: &str,
        compared: bool,
    ) -> Result<(Vec<Query>, Vec<Field>)> {
        let names: Vec<Text> = arms[0].items.iter().map(|item| item.name.clone()).collect();
        if arms.iter().any(|arm| arm.items.len() != names.len()) {
            bail!(SYNTAX_ERROR, "each {construct} query must have the same number of columns");
        }
        let exprs = |arm: &mut Rows| arm.items.iter_mut().map(|item| item.expr.take()).collect();
        let mut rows: Vec<Vec<Expr>> = arms.iter_mut().map(exprs).collect();
        let fields = self.unify_columns(&mut rows, names, construct)?;
        if compared {
            fields.iter().try_for_each(|field| check_ordered(&field.ty))?;
        }
        let query = |(mut arm, row): (Rows, Vec<Expr>)| {
            arm.items.iter_mut().zip(row).for_each(|(item, expr)| item.expr = expr);
            self.query_of(arm)
        };
        Ok((arms.into_iter().zip(rows).map(query).collect(), fields))
    }

    #[inline(never)]
    pub(super) fn set_operation(&mut self, operator: ast::SetOperator, all: bool, arms: Vec<Rows>) -> Result<Rows> {
        let (operator, construct) = match operator {
            ast::SetOperator::Union => (SetOperator::Union, "UNION"),
            ast::SetOperator::Intersect => (SetOperator::Intersect, "INTERSECT"),
            ast::SetOperator::Except => (SetOperator::Except, "EXCEPT"),
        };
        let (inputs, fields) = self.unify_arms(arms, construct, !all || operator != SetOperator::Union)?;
        let columns = self.new_columns(&fields);
        Ok(Rows {
            items: self.items_of(&fields, &columns),
            plan: Plan::SetOperation { operator, all, inputs, columns },
        })
    }

    /// The ending of a query that is not a `SELECT`.
    #[inline(never)]
    pub(super) fn order_and_limit(&mut self, rows: Rows, query: &ast::Query) -> Result<Rows> {
        if let Some(locking) = query.locking.first() {
            bail!(FEATURE_NOT_SUPPORTED, "{} is not allowed with VALUES, UNION, INTERSECT or EXCEPT", locking.strength);
        }
        self.levels.push(Level::new(Clause::plain("ORDER BY")));
        let columns = rows.items.iter().map(|item| RelationColumn::new(item.name.clone(), item.expr.clone())).collect();
        self.add_relation(Relation { columns, ..Relation::default() });
        let ending = self.ending(rows.items, query)?;
        if ending.items.len() > ending.visible && !matches!(query.body, ast::QueryBody::Values(_)) {
            let error = err!(FEATURE_NOT_SUPPORTED, "invalid UNION/INTERSECT/EXCEPT ORDER BY clause");
            return Err(error.with_hint("Order by result columns, or move the query into a FROM clause."));
        }
        self.end_level(rows.plan, ending, query)
    }

    /// Binds the `ORDER BY` of a query with these result items.
    pub(super) fn ending(&mut self, items: Vec<Item>, query: &ast::Query) -> Result<Ending> {
        let mut ending = Ending { visible: items.len(), items, order_by: Vec::new(), distinct_on: None };
        for key in &query.order_by {
            let index = self.item_for(&mut ending, &key.expr, "ORDER BY")?;
            if ending.order_by.iter().all(|(known, ..)| *known != index) {
                ending.order_by.push((index, key.descending, key.nulls_first));
            }
        }
        Ok(ending)
    }

    /// The result item that an output name or position stands for.
    pub(super) fn named_item(&self, items: &[Item], expr: &ast::Expr, clause: &str) -> Result<Option<usize>> {
        match &expr.kind {
            ast::ExprKind::Column(parts) if parts.len() == 1 => {
                let mut named = (0..items.len()).filter(|index| items[*index].name == parts[0]);
                let Some(first) = named.next() else { return Ok(None) };
                if named.any(|other| !self.equivalent(&items[first].expr, &items[other].expr)) {
                    return Err(err!(AMBIGUOUS_COLUMN, "{clause} \"{}\" is ambiguous", parts[0]).at(expr.at));
                }
                Ok(Some(first))
            }
            ast::ExprKind::Literal(ast::Literal::Integer(position)) => {
                if !(1..=items.len() as i64).contains(position) {
                    return Err(err!(INVALID_COLUMN_REFERENCE, "{clause} position {position} is not in select list")
                        .at(expr.at));
                }
                Ok(Some(*position as usize - 1))
            }
            ast::ExprKind::Literal(_) => Err(err!(SYNTAX_ERROR, "non-integer constant in {clause}").at(expr.at)),
            _ => Ok(None),
        }
    }

    /// The item that a key of `ORDER BY` or `DISTINCT ON` means, added if there is none yet.
    pub(super) fn item_for(&mut self, ending: &mut Ending, expr: &ast::Expr, clause: &str) -> Result<usize> {
        let items = &mut ending.items;
        let index = match self.named_item(&items[..ending.visible], expr, clause)? {
            Some(index) => index,
            None => {
                let key = self.typed_operand(expr)?;
                items.iter().position(|item| self.equivalent(&item.expr, &key)).unwrap_or_else(|| {
                    items.push(Item { name: naming::column_name(expr), expr: key });
                    items.len() - 1
                })
            }
        };
        check_width(items.len() - ending.visible)?;
        self.make_key(&mut items[index].expr).map_err(|error| error.at(expr.at))?;
        Ok(index)
    }

    /// Readies a value for being sorted or grouped by.
    pub(super) fn make_key(&mut self, value: &mut Expr) -> Result<()> {
        *value = self.settle(value.take())?;
        check_ordered(&value.ty)
    }

    /// Binds an expression that must be the same for all rows of the innermost query.
    pub(super) fn row_independent(&mut self, expr: &ast::Expr, clause: &'static str) -> Result<Expr> {
        let value = self.expr_in(Clause::plain(clause), expr)?;
        if self.reads(&value, Source::Input) {
            return Err(err!(INVALID_COLUMN_REFERENCE, "argument of {clause} must not contain variables").at(expr.at));
        }
        Ok(value)
    }

    fn row_count(&mut self, expr: Option<&ast::Expr>, clause: &'static str) -> Result<Option<Expr>> {
        let Some(expr) = expr else { return Ok(None) };
        let value = self.row_independent(expr, clause)?;
        self.require(value, &Type::Int8, clause).map(Some).map_err(|error| error.at(expr.at))
    }

    /// Computes the chosen items into columns of the innermost level.
    pub(super) fn project_items(&mut self, plan: Plan, items: &mut [Item], chosen: &dyn Fn(usize) -> bool) -> Plan {
        let mut computed = Vec::new();
        for (index, item) in items.iter_mut().enumerate() {
            let is_ours = item.expr.as_column().is_some_and(|id| self.facts(id).level == Some(self.here()));
            if chosen(index) && !is_ours && item.expr.ty != Type::Unknown {
                let id = self.column_for(&item.name, &item.expr);
                self.facts_mut(id).level = Some(self.here());
                computed.push((id, std::mem::replace(&mut item.expr, self.read(id))));
            }
        }
        plan.project(computed)
    }

    /// Sorts, removes duplicates, limits and projects, and leaves the innermost level.
    #[inline(never)]
    pub(super) fn end_level(&mut self, mut plan: Plan, ending: Ending, query: &ast::Query) -> Result<Rows> {
        let Ending { mut items, visible, order_by, distinct_on } = ending;
        if query.with_ties && query.limit.as_ref().is_some_and(compare::is_null_literal) {
            bail!(INVALID_LIMIT, "row count cannot be null in FETCH FIRST ... WITH TIES clause");
        }
        let offset = self.row_count(query.offset.as_ref(), "OFFSET")?;
        let count = self.row_count(query.limit.as_ref(), "LIMIT")?;
        // Only keys are computed early, so that the rest is spared for the rows that a limit drops.
        let is_key = |index: usize| {
            order_by.iter().any(|key| key.0 == index) || distinct_on.iter().flatten().any(|key| *key == index)
        };
        plan = self.project_items(plan, &mut items, &is_key);
        let columns =
            |places: &mut dyn Iterator<Item = usize>| places.filter_map(|at| items[at].expr.as_column()).collect();
        let ties = if query.with_ties { columns(&mut order_by.iter().map(|key| key.0)) } else { Vec::new() };
        let mut distinct: Option<Vec<ColumnId>> = distinct_on.as_ref().map(|on| columns(&mut on.iter().copied()));
        // If the order cannot decide which duplicate stays, there is less to sort once they are gone.
        if let Some(on) =
            distinct.take_if(|_| order_by.iter().all(|key| distinct_on.iter().flatten().any(|on| *on == key.0)))
        {
            plan = Plan::Distinct { input: Box::new(plan), on };
        }
        if !order_by.is_empty() {
            let key = |&(at, descending, nulls_first): &(usize, bool, bool)| SortKey {
                expr: items[at].expr.clone(),
                descending,
                nulls_first,
            };
            plan = Plan::Sort { input: Box::new(plan), keys: order_by.iter().map(key).collect() };
        }
        if let Some(on) = distinct {
            plan = Plan::Distinct { input: Box::new(plan), on };
        }
        items.truncate(visible);
        if offset.is_some() && items.iter().any(|item| item.expr.is_volatile()) {
            plan = self.project_items(plan, &mut items, &|_| true);
        }
        if count.is_some() || offset.is_some() {
            plan = Plan::Limit(Box::new(Limit { input: plan, count, offset, ties }));
        }
        plan = self.project_items(plan, &mut items, &|_| true);
        self.levels.pop();
        Ok(Rows { plan, items })
    }
}
