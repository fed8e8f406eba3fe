//! Runs one statement for one session: finds its plan, gives it a state to read or write, and passes its rows on.

use std::sync::Arc;

use super::engine::Engine;
use super::environment::StatementEnv;
use super::session::Session;
use super::statement::{Compiled, Statement, find_plan};
use super::{Column, Formatter, RowSink, parameters};
use crate::catalog::is_temporary;
use crate::exec::{self, RowAllowance};
use crate::mvcc::{ReadSet, State};
use crate::plan::bind::{self, Parameters};
use crate::sql::{self, ast};
use crate::types::{Environment, Field, Type, Value};
use crate::{Error, Result, SqlState, ddl};

/// A session, with the store's lock held.
pub struct Runner<'a> {
    pub engine: &'a mut Engine,
    pub session: &'a mut Session,
}

#[inline(always)]
pub fn check_parameter_count(given: usize, needed: usize) -> Result<()> {
    if given != needed {
        bail!(PROTOCOL_VIOLATION, "the statement takes {needed} parameters, but {given} were given");
    }
    Ok(())
}

impl Runner<'_> {
    /// What the session sees.
    #[inline(always)]
    pub fn state(&self) -> Result<&State> {
        match &self.session.transaction {
            Some(open) => self.engine.store.check_transaction(&open.inner).map(|()| open.inner.state()),
            None => self.engine.store.head(self.session.attributes.branch),
        }
    }

    #[inline(always)]
    pub fn reads(&self) -> Option<&Arc<ReadSet>> {
        self.session.transaction.as_ref()?.inner.reads()
    }

    /// An environment for reading.
    #[inline(always)]
    pub fn env(&self) -> Result<StatementEnv<'_>> {
        Ok(StatementEnv::reading(&self.engine.services, &self.session.attributes, &self.engine.store, self.state()?))
    }

    /// Leaves the session as a failed statement must, and readies the error for the caller.
    #[cold]
    pub fn fail(&mut self, error: Error, sql: &str) -> Error {
        self.session.attributes.requested_settings.get_mut().clear();
        match &mut self.session.transaction {
            Some(open) if !open.is_implicit => open.has_failed = true,
            _ => self.rollback(),
        }
        error.located_in(sql)
    }

    #[inline]
    pub fn run(&mut self, statement: &Statement, values: &mut [Value], sink: &mut dyn RowSink) -> Result<u64> {
        let outcome = match &statement.0.syntax {
            Ok(Some(parsed)) => check_parameter_count(values.len(), parsed.parameters)
                .and_then(|()| self.dispatch(&parsed.statement, Some(statement), values, sink)),
            Ok(None) => check_parameter_count(values.len(), 0).and_then(|()| self.reply(&[], &[], sink)),
            Err(error) => Err(error.clone()),
        };
        outcome.map_err(|error| self.fail(error, &statement.0.sql))
    }

    pub fn run_script(&mut self, script: &str, sink: &mut dyn RowSink) -> Result<()> {
        let mut run_all = || {
            let statements = sql::parse(script)?;
            for parsed in &statements {
                // A handle whose branch has gone cannot begin, but may still select another.
                let can_begin = self.session.transaction.is_none() && !self.session.is_scoped && self.state().is_ok();
                if statements.len() > 1 && can_begin {
                    self.begin_with_defaults(true)?;
                }
                check_parameter_count(0, parsed.parameters)?;
                self.dispatch(&parsed.statement, None, &mut [], sink)?;
            }
            if self.session.transaction.as_ref().is_some_and(|open| open.is_implicit) { self.commit() } else { Ok(()) }
        };
        run_all().map_err(|error| self.fail(error, script))
    }

    /// `kept` is where plans may be cached.
    #[inline]
    fn dispatch(
        &mut self,
        statement: &ast::Statement,
        kept: Option<&Statement>,
        values: &mut [Value],
        sink: &mut dyn RowSink,
    ) -> Result<u64> {
        let ast::Statement::Dml(dml) = statement else { return self.run_other(statement, values, sink) };
        self.session.check_usable()?;
        self.with_plan(dml, kept, values, |runner, plan, values| runner.execute(plan, values, sink))
    }

    /// Lends `work` a plan for `dml`, and the parameters in the types that the plan takes.
    #[inline]
    pub fn with_plan<T>(
        &mut self,
        dml: &ast::Dml,
        kept: Option<&Statement>,
        values: &mut [Value],
        work: impl FnOnce(&mut Self, &mut Compiled, &[Value]) -> Result<T>,
    ) -> Result<T> {
        // Another thread may be running the same statement on another store.
        let (mut cached, mut uncached) = (kept.and_then(|statement| statement.0.plans.try_lock().ok()), Vec::new());
        let plans = cached.as_deref_mut().unwrap_or(&mut uncached);
        let state = self.state()?;
        let env = StatementEnv::new(&self.engine.services, &self.session.attributes, state.catalog());
        if !find_plan(plans, state, &self.session.attributes.settings.path, values) {
            let declared = kept.map_or(&[][..], |statement| &statement.0.declared);
            plans.insert(0, Compiled::new(dml, declared, values, state, &env)?);
        }
        parameters::convert_all(values, &plans[0].parameters, &env)?;
        if let Some(open) = &mut self.session.transaction {
            open.has_read = true;
        }
        work(self, &mut plans[0], values)
    }

    #[inline]
    pub fn execute(&mut self, plan: &mut Compiled, values: &[Value], sink: &mut dyn RowSink) -> Result<u64> {
        sink.begin(&plan.columns);
        let affected = if !plan.writes {
            let env = self.env()?;
            let cx = env.context(values, self.reads().map(|reads| &**reads));
            plan.program.read(&cx, &mut forward(sink, &env))?
        } else if self.session.transaction.is_none()
            && (plan.reads_store || self.has_commit_actions(self.state()?.catalog()))
        {
            self.in_transaction(&mut |runner| runner.write(plan, values, sink))?
        } else {
            self.write(plan, values, sink)?
        };
        if !self.session.attributes.requested_settings.get_mut().is_empty() {
            self.apply_requested_settings()?;
        }
        sink.end(affected);
        Ok(affected)
    }

    fn write(&mut self, plan: &mut Compiled, values: &[Value], sink: &mut dyn RowSink) -> Result<u64> {
        let state = self.state()?;
        let (catalog, pinned) = (state.catalog().clone(), plan.reads_store.then(|| state.clone()));
        let Engine { store, services, .. } = &mut *self.engine;
        let mut env = StatementEnv::new(services, &self.session.attributes, &catalog);
        for change in plan.program.changes() {
            if change.may_grow() {
                services.check_room()?;
            }
            if is_temporary(change.target().table.id) {
                services.check_writable()?
            } else {
                env.check_writable(change.verb())?
            }
        }
        let Some(open) = self.session.transaction.as_deref_mut() else {
            let cx = env.context(values, None);
            let emit = &mut forward(sink, &env);
            return store.autocommit(self.session.attributes.branch, &env, |writer| {
                plan.program.write(writer, None, &cx, emit)
            });
        };
        env.view = pinned.as_ref().map(|state| (&*store, state));
        let (cx, emit) = (env.context(values, None), &mut forward(sink, &env));
        open.inner.statement(&env, |writer| plan.program.write(writer, Some(&mut open.deferred), &cx, emit))
    }

    /// Gives a result that is already at hand, in which every column is text.
    pub fn reply(&self, names: &[&str], rows: &[Vec<Value>], sink: &mut dyn RowSink) -> Result<u64> {
        let catalog = self.engine.store.head(crate::mvcc::BranchId::MAIN)?.catalog();
        let env = StatementEnv::new(&self.engine.services, &self.session.attributes, catalog);
        sink.begin(&names.iter().map(|name| Column { name: (*name).into(), ty: Type::Text }).collect());
        rows.iter().try_for_each(|row| sink.row(row, &Formatter(&env)))?;
        sink.end(rows.len() as u64);
        Ok(rows.len() as u64)
    }

    pub fn check(&mut self, statement: &Statement) -> Result<()> {
        let checked = match &statement.0.syntax {
            Ok(Some(ast::Parsed { statement: ast::Statement::Dml(dml), .. })) => {
                self.session.check_usable().and_then(|()| self.parameter_types(dml, &[]).map(drop))
            }
            other => other.as_ref().map(drop).map_err(Error::clone),
        };
        match checked {
            // The values will settle these.
            Err(error) if [SqlState::INDETERMINATE_DATATYPE, SqlState::AMBIGUOUS_FUNCTION].contains(&error.code()) => {
                Ok(())
            }
            checked => checked.map_err(|error| self.fail(error, &statement.0.sql)),
        }
    }

    pub fn binding(&self) -> Result<bind::Context<'_>> {
        Ok(bind::Context { catalog: self.state()?.catalog(), path: &self.session.attributes.settings.path })
    }

    pub fn parameter_types(&self, dml: &ast::Dml, declared: &[Type]) -> Result<Vec<Type>> {
        Ok(bind::statement(self.binding()?, dml, Parameters { declared, hints: &[] })?.parameters)
    }

    /// Runs a statement about the schema, and counts the rows that `CREATE TABLE AS` stored.
    pub fn run_ddl(&mut self, statement: &ast::Ddl, values: &mut [Value]) -> Result<u64> {
        self.env()?.check_writable(&statement.command())?;
        self.in_transaction(&mut |runner| {
            let ast::Ddl::CreateTableAs { query, .. } = statement else {
                return check_parameter_count(values.len(), 0).and_then(|()| runner.define(statement, &[])).map(|_| 0);
            };
            runner.with_plan(&ast::Dml::Query(query.clone()), None, values, |runner, plan, values| {
                let Some(table) = runner.define(statement, &plan.fields)? else { return Ok(0) };
                plan.program.store_in(table, runner.state()?, &runner.env()?)?;
                runner.write(plan, values, &mut ())
            })
        })
    }

    fn define(&mut self, statement: &ast::Ddl, query_columns: &[Field]) -> Result<Option<crate::types::ObjectId>> {
        self.restructure(&mut |writer, env| {
            ddl::execute(writer, env, &env.attributes.settings.path, statement, query_columns)
        })
    }

    /// Lets `change` alter the schema in the open transaction.
    pub fn restructure<T>(
        &mut self,
        change: &mut dyn FnMut(&mut crate::mvcc::Writer<'_>, &StatementEnv<'_>) -> Result<T>,
    ) -> Result<T> {
        let before = self.state()?.clone();
        let env = StatementEnv::new(&self.engine.services, &self.session.attributes, before.catalog()).bounded();
        let open =
            self.session.transaction.as_deref_mut().ok_or_else(|| err!(INTERNAL_ERROR, "no transaction is open"))?;
        open.has_read = true;
        open.inner.statement(&env, |writer| {
            let outcome = change(writer, &env)?;
            if writer.state().catalog().objects().last().is_some_and(|object| is_temporary(object.id())) {
                env.attributes.settings.note_temporary_objects();
            }
            open.deferred.refuse_restructuring(&before, writer.state()).map(|()| outcome)
        })
    }

    /// The lines of `EXPLAIN`. With `analyze` the statement runs, writes included.
    pub fn explain(&mut self, plan: &mut Compiled, values: &[Value], analyze: bool) -> Result<Vec<String>> {
        let env = self.env()?;
        let cx = env.context(values, self.reads().map(|reads| &**reads));
        if let Some(query) = plan.program.as_query() {
            return exec::explain(query, &cx, analyze);
        }
        let (mut lines, began) = (plan.program.describe(&cx)?, env.clock_time());
        if analyze {
            lines.push(format!("Rows: {}", self.execute(plan, values, &mut ())?));
            let micros = self.env()?.clock_time().saturating_sub(began).max(0);
            lines.push(format!("Execution Time: {}.{:03} ms", micros / 1000, micros % 1000));
        }
        Ok(lines)
    }

    pub fn dump(&self) -> Result<String> {
        self.session.check_usable()?;
        let (state, env) = (self.state()?, self.env()?.bounded());
        ddl::dump(state, &self.engine.services.counters, &env, &env.attributes.settings.path)
    }
}

/// Passes rows to a sink, as long as they fit in the query memory limit.
#[inline(always)]
fn forward<'a>(sink: &'a mut dyn RowSink, env: &'a StatementEnv<'a>) -> impl FnMut(&[Value]) -> Result<()> {
    let mut allowance = RowAllowance(env.attributes.settings.memory_limit);
    move |row| allowance.spend(row).and_then(|()| sink.row(row, &Formatter(env)))
}
