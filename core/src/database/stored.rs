//! Runs the expressions that the catalog stores, for the layers beneath the planner.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::sequences;
use crate::Result;
use crate::catalog::{Catalog, Compiler, DEFAULT_DATABASE, DEFAULT_SCHEMA, ExprRole, RowExpr, SearchPath, StoredExpr};
use crate::exec::{Context, Scratch, evaluate};
use crate::functions::{CallCache, Session};
use crate::mvcc::Counters;
use crate::plan::physical::PhysicalExpr;
use crate::plan::{ColumnId, bind, plan_expression};
use crate::types::{Environment, TimeZone, Value, json};

/// Set once the store, which is made with the compiler, exists.
type SharedCounters = Arc<OnceLock<Arc<Counters>>>;

#[derive(Default)]
pub struct StoredCompiler {
    counters: SharedCounters,
}

impl StoredCompiler {
    pub fn draw_sequences_from(&self, counters: &Arc<Counters>) {
        self.counters.get_or_init(|| counters.clone());
    }
}

impl Compiler for StoredCompiler {
    fn compile(&self, catalog: &Catalog, expr: &StoredExpr, role: ExprRole<'_>) -> Result<Arc<dyn RowExpr>> {
        let bound = bind::stored(catalog, expr, role)?;
        let scope = Scope { catalog: catalog.clone(), counters: self.counters.clone() };
        let inputs: Vec<_> = (0..bound.columns.count() as u32).map(ColumnId).collect();
        let session = Detached { scope: &scope, env: None, utc: &TimeZone::default() };
        let expr = plan_expression(bound.expr, &inputs, &bound.columns, None, &session)?;
        Ok(Arc::new(Runnable { expr, scope, utc: TimeZone::default(), calls: Mutex::default() }))
    }

    fn to_json(&self, value: &Value, env: &dyn Environment) -> Result<String> {
        Ok(json::to_jsonb(value, env)?.to_string())
    }
}

/// A default may draw on a sequence that exists only in the catalog being built, as during a merge.
struct Scope {
    catalog: Catalog,
    counters: SharedCounters,
}

struct Runnable {
    expr: PhysicalExpr,
    scope: Scope,
    utc: TimeZone,
    calls: Mutex<CallCache>,
}

impl RowExpr for Runnable {
    fn eval(&self, row: &[Value], env: &dyn Environment) -> Result<Value> {
        let calls = self.calls.lock().unwrap_or_else(PoisonError::into_inner);
        let session = Detached { scope: &self.scope, env: Some(env), utc: &self.utc };
        evaluate(&self.expr, &Context::bare(&session, &calls), &mut Scratch::default(), row)
    }
}

/// A session that belongs to no handle. While compiling it has no environment, since only constants are computed.
struct Detached<'a> {
    scope: &'a Scope,
    env: Option<&'a dyn Environment>,
    utc: &'a TimeZone,
}

fn needs_handle<T>(what: &str) -> Result<T> {
    bail!(FEATURE_NOT_SUPPORTED, "{what} cannot be used in a constraint, an index, or a default for existing rows")
}

impl Environment for Detached<'_> {
    fn time_zone(&self) -> &TimeZone {
        self.env.map_or(self.utc, Environment::time_zone)
    }

    fn transaction_time(&self) -> i64 {
        self.env.map_or(0, Environment::transaction_time)
    }

    fn statement_time(&self) -> i64 {
        self.env.map_or(0, Environment::statement_time)
    }

    fn clock_time(&self) -> i64 {
        self.env.map_or(0, Environment::clock_time)
    }

    fn random(&self) -> u64 {
        self.env.map_or(0, Environment::random)
    }

    fn setting(&self, name: &str) -> Option<String> {
        self.env?.setting(name)
    }

    fn check_interrupt(&self) -> Result<()> {
        self.env.map_or(Ok(()), Environment::check_interrupt)
    }
}

impl Session for Detached<'_> {
    fn next_value(&self, name: &str) -> Result<i64> {
        let Some(counters) = self.scope.counters.get() else { return needs_handle("nextval()") };
        let path = SearchPath {
            database: DEFAULT_DATABASE.into(),
            schemas: vec![DEFAULT_SCHEMA.into()],
            ..SearchPath::default()
        };
        counters.next_value(sequences::find(name, &self.scope.catalog, &path)?)
    }

    fn current_value(&self, _: Option<&str>) -> Result<i64> {
        needs_handle("currval()")
    }

    fn set_value(&self, _: &str, _: i64, _: bool) -> Result<()> {
        needs_handle("setval()")
    }

    fn embed(&self, _: &str) -> Result<Vec<f32>> {
        needs_handle("embed()")
    }

    fn inspect(&self, function: &str, _: &[Value]) -> Result<Vec<Value>> {
        needs_handle(function)
    }
}
