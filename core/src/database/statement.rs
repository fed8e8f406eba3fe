//! Parsed statements, and the plans that are kept with them.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::environment::StatementEnv;
use super::{Column, parameters};
use crate::Result;
use crate::catalog::{SearchPath, is_temporary};
use crate::exec::Program;
use crate::functions::system::reads_store;
use crate::mvcc::State;
use crate::plan::bind::{self, Parameters};
use crate::plan::{Action, BoundStatement, Expr, ExprKind};
use crate::sql::{self, ast};
use crate::types::{Field, Text, Type, Value};

/// A statement has a plan for each schema, search path and kind of parameters that it lately ran with.
const PLANS_KEPT: usize = 4;

/// One parsed statement, with its plans. Cloning it is cheap, and any handle of any store can run it.
#[derive(Clone)]
pub struct Statement(pub(super) Arc<Parsed>);

pub(super) struct Parsed {
    pub sql: Text,
    /// `None` for text that holds no statement.
    pub syntax: Result<Option<ast::Parsed>>,
    /// The parameter types that `PREPARE` gave.
    pub declared: Vec<Type>,
    /// The last used comes first.
    pub plans: Mutex<Vec<Compiled>>,
}

impl Statement {
    /// Parses `sql`. A syntax error is kept for when it is run, since that must also abort an open transaction.
    pub fn new(sql: &str) -> Statement {
        Statement::with_types(sql, Vec::new())
    }

    pub(super) fn with_types(sql: &str, declared: Vec<Type>) -> Statement {
        let syntax = sql::parse(sql).and_then(|mut statements| match statements.get(1) {
            Some(second) => Err(err!(SYNTAX_ERROR, "cannot run several statements in one query")
                .with_hint("Run a script with exec().")
                .at(second.span.start)),
            None => Ok(statements.pop()),
        });
        Statement(Arc::new(Parsed { sql: sql.into(), syntax, declared, plans: Mutex::default() }))
    }
}

/// Statements by their text. When the young generation is full it becomes the old one, so those in use survive.
#[derive(Default)]
pub struct StatementCache {
    young: FxHashMap<Text, Statement>,
    old: FxHashMap<Text, Statement>,
    young_bytes: usize,
}

impl StatementCache {
    const GENERATION: usize = 256;
    const GENERATION_BYTES: usize = 512 << 10;

    pub fn get(&mut self, sql: &str) -> Statement {
        if let Some(statement) = self.young.get(sql) {
            return statement.clone();
        }
        let statement = self.old.remove(sql).unwrap_or_else(|| Statement::new(sql));
        if self.young.len() >= Self::GENERATION || self.young_bytes >= Self::GENERATION_BYTES {
            (self.old, self.young_bytes) = (std::mem::take(&mut self.young), 0);
        }
        self.young_bytes += sql.len();
        self.young.insert(statement.0.sql.clone(), statement.clone());
        statement
    }
}

/// A planned query or change, with what the plan depends on.
pub(super) struct Compiled {
    pub program: Program,
    pub fields: Vec<Field>,
    pub columns: Arc<[Column]>,
    pub parameters: Vec<Type>,
    pub writes: bool,
    /// It calls a function such as `branches()`, so the store cannot be lent to it for writing.
    pub reads_store: bool,
    catalog_version: u64,
    path: Arc<SearchPath>,
    /// Whether names could mean one handle's temporary objects.
    is_private: bool,
    /// The hints that it was bound with, if they mattered.
    hints: Option<Vec<Type>>,
}

fn result_columns(fields: &[Field]) -> Arc<[Column]> {
    fields.iter().map(|field| Column { name: field.name.clone(), ty: field.ty.clone() }).collect()
}

fn any_call_reads_store(bound: &BoundStatement) -> bool {
    let mut found = false;
    for action in bound.steps.iter().map(|(_, step)| step).chain([&bound.action]) {
        let (query, returning) = match action {
            Action::Query(query) => (query, &[][..]),
            Action::Modify(modify) => (&modify.source, &modify.returning[..]),
        };
        let mut visit =
            |expr: &Expr| found |= matches!(expr.kind, ExprKind::Call(function, _) if reads_store(function));
        query.plan.walk_exprs(&mut visit);
        returning.iter().for_each(|expr| expr.walk(&mut visit));
    }
    found
}

impl Compiled {
    pub fn new(
        dml: &ast::Dml,
        declared: &[Type],
        values: &[Value],
        state: &State,
        env: &StatementEnv<'_>,
    ) -> Result<Compiled> {
        let (catalog, path) = (state.catalog(), &env.attributes.settings.path);
        let hints: Vec<Type> = values.iter().map(parameters::hint).collect();
        let bound = bind::statement(bind::Context { catalog, path }, dml, Parameters { declared, hints: &hints })?;
        let reads_store = any_call_reads_store(&bound);
        let program = Program::plan(bound.steps, bound.action, &bound.columns, state, env)?;
        Ok(Compiled {
            writes: program.changes().count() > 0,
            program,
            columns: result_columns(&bound.fields),
            fields: bound.fields,
            parameters: bound.parameters,
            reads_store,
            catalog_version: catalog.version(),
            path: path.clone(),
            is_private: catalog.objects().last().is_some_and(|object| is_temporary(object.id())),
            hints: bound.used_hints.then_some(hints),
        })
    }

    #[inline(always)]
    fn fits(&self, state: &State, path: &Arc<SearchPath>, values: &[Value]) -> bool {
        self.catalog_version == state.catalog().version()
            && (Arc::ptr_eq(&self.path, path) || self.names_mean_the_same(path))
            && self.hints.as_ref().is_none_or(|hints| values.iter().map(parameters::hint).eq(hints.iter().cloned()))
    }

    fn names_mean_the_same(&self, path: &SearchPath) -> bool {
        let own = &*self.path;
        own.database == path.database && own.schemas == path.schemas && (own.handle == path.handle || !self.is_private)
    }
}

/// Brings a plan that suits this run to the front of `plans`, or returns false if one must be made.
#[inline]
pub(super) fn find_plan(plans: &mut Vec<Compiled>, state: &State, path: &Arc<SearchPath>, values: &[Value]) -> bool {
    let Some(at) = plans.iter().position(|plan| plan.fits(state, path, values)) else {
        plans.truncate(PLANS_KEPT - 1);
        return false;
    };
    if plans[at].program.is_stale(state) {
        plans.remove(at);
        return false;
    }
    if at > 0 {
        plans[..=at].rotate_right(1);
    }
    true
}
