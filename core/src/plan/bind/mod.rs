//! Binding: from a syntax tree to typed expressions and a logical plan, by PostgreSQL's rules.
//!
//! The binder keeps a stack of [`Level`]s, one for each query it is inside. A level holds the relations that names
//! resolve against, and collects the aggregates, window functions and set-returning calls met in its expressions.
//! Each of those is replaced on the spot by a new column, and the query stacks the nodes that compute them once all
//! its clauses are bound.
//!
//! A string literal or parameter has the type `Unknown` until its context gives it one: see `coerce`.

mod absent;
mod aggregate;
mod assign;
mod call;
mod coerce;
mod compare;
mod conflict;
mod cte;
mod domain;
mod equivalence;
mod expression;
mod from;
mod graph;
mod grouping;
mod indirection;
mod insert;
mod intrinsics;
mod join;
mod locking;
mod merge;
mod modify;
mod naming;
mod objects;
mod overload;
mod query;
mod recursion;
mod scope;
mod select;
mod signature;
mod sql_json;
mod stored;
mod subquery;
mod target;
mod window;

use std::sync::Arc;

pub use objects::{ResolvedType, resolve_type};
pub use stored::{Frozen, Purpose, column_default, freeze_expr, freeze_view, stored, stored_view};
pub use target::is_updatable;

use self::cte::Cte;
use self::query::{Item, Rows};
use self::scope::{Clause, Level, Relation, RelationColumn};
use self::stored::Recording;
use super::{Action, BoundExpr, BoundStatement, ColumnId, Columns, Comparison, CteId, Expr, ExprKind};
use super::{JoinKind, Plan, Query, SortKey, TableFunction, Test};
use crate::catalog::{Catalog, Object, SearchPath, StoredExpr};
use crate::limits::{MAX_EXPRESSION_DEPTH, MAX_NESTING};
use crate::sql::ast;
use crate::types::cast::CastContext;
use crate::types::{Field, Modifier, ObjectId, RowType, Text, Type, Value};
use crate::{Error, Result};

/// What one query adds to the depth, where an expression adds 1: its stack frames are that much larger.
const QUERY_DEPTH: usize = 5;
/// What one join, CTE, window or `IN` adds to the depth.
const NODE_DEPTH: usize = 3;
/// The height of a statement with its views and CTEs in place, which every later pass recurses through.
const MAX_DEPTH: usize = MAX_EXPRESSION_DEPTH + MAX_NESTING;
/// Columns, and uses of them, in a statement. Views that each use the last twice would otherwise grow without bound.
const MAX_SIZE: usize = 1_000_000;
/// What each query in a view adds to the size, since it is parsed again for every use.
const STORED_QUERY_SIZE: usize = 100;
/// Fields in a row value, those of the rows inside it included.
const MAX_ROW_FIELDS: usize = 10_000;

/// What names are looked up in.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub catalog: &'a Catalog,
    pub path: &'a SearchPath,
}

/// What is known of a statement's parameters beforehand. `Unknown` says nothing.
#[derive(Clone, Copy, Default)]
pub struct Parameters<'a> {
    /// As given to `PREPARE`.
    pub declared: &'a [Type],
    /// The types of the values at hand, used only where the statement leaves the choice open.
    pub hints: &'a [Type],
}

/// Binds a query or a change.
pub fn statement(context: Context<'_>, dml: &ast::Dml, parameters: Parameters<'_>) -> Result<BoundStatement> {
    let mut binder = Binder::new(context.catalog, Some(context.path));
    binder.parameters = Some(parameters.declared.to_vec());
    binder.hints = parameters.hints;
    let (mut action, fields) = binder.dml(dml, true)?;
    let mut steps = Vec::new();
    while let Some(first) = (0..binder.steps.len()).min_by_key(|at| binder.steps[*at].order) {
        let Step { id, action, .. } = binder.steps.swap_remove(first);
        steps.push((id, action));
    }
    for index in 0..binder.parameters.as_ref().map_or(0, Vec::len) {
        binder.settle(Expr::new(ExprKind::Param(index), Type::Unknown))?;
    }
    for action in steps.iter_mut().map(|(_, step)| step).chain([&mut action]) {
        binder.type_loose_parameters(action);
        binder.remove_unused_markers(action);
    }
    let parameters = binder.parameters.unwrap_or_default();
    Ok(BoundStatement { steps, action, fields, parameters, used_hints: binder.used_hints, columns: binder.columns })
}

/// Binds an expression that reads no table, such as an argument of `EXECUTE`, as if assigned to `ty`.
pub fn standalone(context: Context<'_>, expr: &ast::Expr, ty: &Type) -> Result<BoundExpr> {
    let mut binder = Binder::new(context.catalog, Some(context.path));
    binder.levels.push(Level::new(Clause::stored("EXECUTE parameters")));
    let value = binder.operand(expr)?;
    let expr = binder.require(value, ty, "EXECUTE").map_err(|error| error.at(expr.at))?;
    Ok(BoundExpr { expr, columns: binder.columns })
}

/// A part of the statement that runs ahead of the rest.
struct Step {
    id: CteId,
    /// When its binding ended, which is after that of all that it reads.
    order: u32,
    action: Action,
}

/// What computes a column, as far as the rules on nesting and grouping care.
#[derive(Clone, Copy, PartialEq)]
enum Source {
    Input,
    /// An aggregate, a `GROUPING` call or a group's key.
    Aggregate,
    Window,
    Set,
}

/// What only the binder needs to know of a column.
#[derive(Clone, Copy)]
struct Facts {
    modifier: Modifier,
    /// The level whose expressions read it; `None` while no name leads to it.
    level: Option<usize>,
    source: Source,
    /// Where it was last named, for errors found after its clause is bound.
    at: usize,
}

struct Binder<'a> {
    catalog: &'a Catalog,
    /// `None` when only stored SQL is bound.
    path: Option<&'a SearchPath>,
    /// The stored SQL being bound, whose names mean what they meant when it was written.
    frozen: Option<&'a StoredExpr>,
    /// Present while SQL is checked for storing.
    recording: Option<Recording<'a>>,
    columns: Columns,
    facts: Vec<Facts>,
    levels: Vec<Level>,
    ctes: Vec<Cte>,
    /// Stored SQL cannot see this many levels and CTEs, which belong to the statement that uses it.
    hidden: (usize, usize),
    /// The views and domains being expanded.
    expanding: Vec<ObjectId>,
    /// The constructs we are inside that a recursive CTE must not be referred to from.
    barriers: Vec<&'static str>,
    /// A CTE that was referred to before its turn, which stopped the binding of another.
    wanted_cte: Option<usize>,
    cte_count: u32,
    steps: Vec<Step>,
    /// Columns that tell a row from an outer join's padding, and that no whole-row reference has needed so far.
    unused_markers: Vec<ColumnId>,
    /// `None` where there can be no parameters.
    parameters: Option<Vec<Type>>,
    hints: &'a [Type],
    used_hints: bool,
    /// Some parameter was left without a type where any will do, as in `$1 IS NULL`.
    loose_parameters: bool,
    depth: usize,
    deepest: usize,
    size: usize,
}

impl<'a> Binder<'a> {
    fn new(catalog: &'a Catalog, path: Option<&'a SearchPath>) -> Binder<'a> {
        Binder {
            catalog,
            path,
            frozen: None,
            recording: None,
            columns: Columns::default(),
            facts: Vec::new(),
            levels: Vec::new(),
            ctes: Vec::new(),
            hidden: (0, 0),
            expanding: Vec::new(),
            barriers: Vec::new(),
            wanted_cte: None,
            cte_count: 0,
            steps: Vec::new(),
            unused_markers: Vec::new(),
            parameters: None,
            hints: &[],
            used_hints: false,
            loose_parameters: false,
            depth: 0,
            deepest: 0,
            size: 0,
        }
    }

    /// Binds a statement or the body of a CTE. Only the `WITH` of the `top` statement may change data.
    fn dml(&mut self, dml: &ast::Dml, top: bool) -> Result<(Action, Vec<Field>)> {
        let target = match dml {
            ast::Dml::Query(query) => {
                let rows = self.query_at(query, top)?;
                let (query, fields) = self.finish(rows)?;
                return Ok((Action::Query(query), fields));
            }
            ast::Dml::Insert(insert) => &insert.target,
            ast::Dml::Update(update) => &update.target,
            ast::Dml::Delete(delete) => &delete.target,
            ast::Dml::Merge(merge) => &merge.target,
        };
        self.modify(dml, target, top)
    }

    fn new_column(&mut self, name: &str, ty: Type, modifier: Modifier) -> ColumnId {
        self.size += 1;
        self.facts.push(Facts { modifier, level: None, source: Source::Input, at: 0 });
        self.columns.add(name.into(), ty)
    }

    /// A column for each field.
    fn new_columns(&mut self, fields: &[Field]) -> Vec<ColumnId> {
        fields.iter().map(|field| self.new_column(&field.name, field.ty.clone(), field.modifier)).collect()
    }

    /// A column that will hold `expr`.
    fn column_for(&mut self, name: &str, expr: &Expr) -> ColumnId {
        self.new_column(name, expr.ty.clone(), self.modifier_of(expr))
    }

    /// A column that the query at `level` computes for its own expressions.
    fn computed_column(&mut self, name: &str, ty: Type, level: usize, source: Source) -> ColumnId {
        let id = self.new_column(name, ty, Modifier::None);
        *self.facts_mut(id) = Facts { level: Some(level), source, ..self.facts(id) };
        id
    }

    fn facts(&self, id: ColumnId) -> Facts {
        self.facts[id.0 as usize]
    }

    fn facts_mut(&mut self, id: ColumnId) -> &mut Facts {
        &mut self.facts[id.0 as usize]
    }

    fn read(&self, id: ColumnId) -> Expr {
        self.columns.expr(id)
    }

    fn read_all(&self, ids: &[ColumnId]) -> Vec<Expr> {
        ids.iter().map(|id| self.read(*id)).collect()
    }

    fn new_cte_id(&mut self) -> CteId {
        self.cte_count += 1;
        CteId(self.cte_count)
    }

    /// Counts work that a short text can ask for many times over.
    fn grow(&mut self, by: usize) -> Result<()> {
        self.size += by;
        self.descend(0)
    }

    /// Goes `by` deeper. The enclosing expression or query restores the depth when it is done.
    fn descend(&mut self, by: usize) -> Result<()> {
        self.depth += by;
        self.deepest = self.deepest.max(self.depth);
        if self.depth > MAX_DEPTH || self.size > MAX_SIZE {
            let error = err!(STATEMENT_TOO_COMPLEX, "statement is too complex");
            return Err(error.with_hint("Use fewer levels of expressions, joins, subqueries and views."));
        }
        Ok(())
    }
}

/// The type of a row that no table or composite type defines.
fn anonymous_row(fields: Vec<Field>) -> Type {
    Type::Record(Some(Arc::new(RowType { origin: None, fields })))
}

/// Refuses a row of too many fields. Rows of two rows each would double with every level of subqueries.
fn check_row_size(row: Expr) -> Result<Expr> {
    let (mut pending, mut fields) = (vec![&row.ty], 0);
    while let Some(ty) = pending.pop() {
        if let Type::Record(Some(inner)) = ty.element().unwrap_or(ty) {
            fields += inner.fields.len();
            pending.extend(inner.fields.iter().map(|field| &field.ty));
        }
        if fields > MAX_ROW_FIELDS {
            bail!(TOO_MANY_COLUMNS, "a row value can have at most {MAX_ROW_FIELDS} fields at all its levels");
        }
    }
    Ok(row)
}

/// `ROW(…)`, whose fields are `f1`, `f2` and so on.
fn row(values: Vec<Expr>) -> Expr {
    let field = |(index, value): (usize, &Expr)| Field {
        name: format!("f{}", index + 1).into(),
        ty: value.ty.clone(),
        modifier: Modifier::None,
    };
    let ty = anonymous_row(values.iter().enumerate().map(field).collect());
    Expr::new(ExprKind::Row(values), ty)
}

fn integer(value: i64, ty: Type) -> Expr {
    Expr::constant(Value::Int(value), ty)
}

fn text(value: &str) -> Expr {
    Expr::constant(Value::text(value), Type::Text)
}

/// `CASE WHEN condition THEN result ELSE otherwise END`.
fn choose(condition: Expr, result: Expr, otherwise: Expr) -> Expr {
    let ty = result.ty.clone();
    Expr::new(ExprKind::Case(vec![(condition, result)], Box::new(otherwise)), ty)
}

/// Visits every node of a plan, those in subqueries too, children first.
fn walk_plans(plan: &mut Plan, visit: &mut dyn FnMut(&mut Plan)) {
    plan.for_each_input_mut(&mut |input| walk_plans(input, visit));
    plan.for_each_expr_mut(&mut |expr| walk_subplans(expr, visit));
    visit(plan);
}

fn walk_subplans(expr: &mut Expr, visit: &mut dyn FnMut(&mut Plan)) {
    expr.for_each_child_mut(&mut |child| walk_subplans(child, visit));
    if let Some(plan) = expr.subplan_mut() {
        walk_plans(plan, visit);
    }
}

/// [`walk_plans`] over all parts of an action.
fn walk_action(action: &mut Action, visit: &mut dyn FnMut(&mut Plan)) {
    walk_plans(&mut action.query_mut().plan, visit);
    if let Action::Modify(modify) = action {
        modify.for_each_expr_mut(&mut |expr| walk_subplans(expr, visit));
    }
}
