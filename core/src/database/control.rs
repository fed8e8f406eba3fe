//! Statements that steer a handle or the store rather than read or write rows: branches, settings, `PREPARE`, `EXPLAIN`.

use std::sync::Arc;

use super::environment::{StatementEnv, now};
use super::run::Runner;
use super::sequences::relation;
use super::settings::{Settings, parse_isolation, parse_switch, unknown_setting};
use super::statement::Compiled;
use super::{RowSink, Statement};
use crate::exec::{Scratch, evaluate};
use crate::mvcc::{BranchId, Isolation, MAIN_BRANCH, Side};
use crate::plan::{bind, plan_expression};
use crate::sql::ast::{self, BranchStatement, Discard, IsolationLevel, Keep, TransactionModes, TransactionStatement};
use crate::types::{Environment, Text, Value};
use crate::{Result, ddl};

const MAX_PREPARED_STATEMENTS: usize = 10_000;

/// Whether a transaction that has failed still takes the statement.
fn ends_failure(statement: &ast::Statement) -> bool {
    use TransactionStatement::{Commit, Rollback, RollbackTo};
    matches!(statement, ast::Statement::Transaction(Commit { .. } | Rollback { .. } | RollbackTo(_)))
}

impl Runner<'_> {
    #[inline(never)]
    pub fn run_other(
        &mut self,
        statement: &ast::Statement,
        values: &mut [Value],
        sink: &mut dyn RowSink,
    ) -> Result<u64> {
        if !ends_failure(statement) || self.session.transaction.is_none() {
            self.session.check_usable()?;
        }
        let mut affected = 0;
        match statement {
            ast::Statement::Dml(_) | ast::Statement::Execute { .. } => {
                return self.with_plan_of(statement, values, |runner, plan, values| runner.execute(plan, values, sink));
            }
            ast::Statement::Explain { statement, options } => {
                let lines = self.with_plan_of(statement, values, |runner, plan, values| {
                    runner.explain(plan, values, options.analyze)
                })?;
                let rows: Vec<_> = lines
                    .iter()
                    .filter_map(|line| shown_part(line, options))
                    .map(|line| vec![Value::text(line)])
                    .collect();
                return self.reply(&["QUERY PLAN"], &rows, sink);
            }
            ast::Statement::Show(name) => return self.show(name.as_deref(), sink),
            ast::Statement::Ddl(statement) => affected = self.run_ddl(statement, values)?,
            ast::Statement::Transaction(statement) => self.transaction_statement(statement)?,
            ast::Statement::Branch(statement) => self.branch_statement(statement)?,
            ast::Statement::Set { name, values, local } => self.set(name, values, *local)?,
            ast::Statement::ResetAll => self.reset_settings()?,
            ast::Statement::Use(database) => self.use_database(database)?,
            ast::Statement::Prepare { name, types, body, sql } => self.prepare(name, types, body, sql)?,
            ast::Statement::Deallocate(None) => self.session.prepared.clear(),
            ast::Statement::Deallocate(Some(name)) => drop(self.session.prepared.remove(self.prepared_named(name)?)),
            ast::Statement::Discard(what) => self.discard(*what)?,
            ast::Statement::Maintain { vacuum, tables } => self.check_maintenance(*vacuum, tables)?,
        }
        sink.begin(&Arc::default());
        sink.end(affected);
        Ok(affected)
    }

    fn branch_statement(&mut self, statement: &BranchStatement) -> Result<()> {
        self.leave_transaction("a branch statement")?;
        let catalog = self.state()?.catalog().clone();
        let env = StatementEnv::new(&self.engine.services, &self.session.attributes, &catalog).bounded();
        env.check_writable("a branch statement")?;
        let store = &mut self.engine.store;
        let side =
            |keep: &Option<Keep>| keep.map(|keep| if keep == Keep::Branch { Side::Branch } else { Side::Parent });
        match statement {
            BranchStatement::Create { name, from } => {
                let parent = from.as_ref().map_or(Ok(env.attributes.branch), |from| store.branch_named(from))?;
                store.create_branch(name, parent, now(&*env.services.host)).map(drop)
            }
            BranchStatement::Merge { name, keep } => store.merge_branch(store.branch_named(name)?, side(keep), &env),
            BranchStatement::Rebase { name, keep } => store.rebase_branch(store.branch_named(name)?, side(keep), &env),
            BranchStatement::Drop { name, if_exists, cascade } => match store.branch_named(name) {
                Err(_) if *if_exists => Ok(()),
                branch => store.drop_branch(branch?, *cascade),
            },
        }
    }

    pub fn set_branch(&mut self, name: &str) -> Result<()> {
        self.leave_transaction("SET branch")?;
        let attributes = &mut self.session.attributes;
        attributes.branch = self.engine.store.branch_named(name)?;
        attributes.branch_name = name.into();
        Ok(())
    }

    pub fn use_database(&mut self, name: &str) -> Result<()> {
        self.state()?.catalog().database_named(name)?;
        self.change_settings(false, &|settings| {
            settings.use_database(name);
            Ok(())
        })
    }

    /// Changes settings for good or, if `local`, until the transaction ends.
    pub fn change_settings(&mut self, local: bool, change: &dyn Fn(&mut Settings) -> Result<()>) -> Result<()> {
        let current = &mut self.session.attributes.settings;
        let mut changed = Settings::clone(current);
        change(&mut changed)?;
        match (self.session.transaction.as_deref_mut().map(|open| &mut open.lasting_settings), local) {
            (None, true) => return Ok(()),
            (Some(lasting), true) => drop(lasting.get_or_insert_with(|| current.clone())),
            (Some(Some(lasting)), false) => change(Arc::make_mut(lasting))?,
            (_, false) => {}
        }
        *current = Arc::new(changed);
        Ok(())
    }

    pub fn apply_requested_settings(&mut self) -> Result<()> {
        let requested = self.session.attributes.requested_settings.take();
        requested.iter().try_for_each(|(name, value, local)| {
            self.change_settings(*local, &|settings| settings.set_from_text(name, value))
        })
    }

    fn set(&mut self, name: &str, values: &[Text], local: bool) -> Result<()> {
        let invalid =
            || err!(INVALID_PARAMETER_VALUE, "invalid value for parameter \"{name}\": \"{}\"", values.join(", "));
        match (name, values) {
            ("branch" | "zeta_branch", _) if local => bail!(FEATURE_NOT_SUPPORTED, "SET LOCAL cannot choose a branch"),
            ("branch" | "zeta_branch", []) => self.set_branch(MAIN_BRANCH),
            ("branch" | "zeta_branch", [branch]) => self.set_branch(branch),
            ("branch" | "zeta_branch", _) => Err(invalid()),
            ("transaction_isolation" | "transaction_read_only", []) => {
                bail!(FEATURE_NOT_SUPPORTED, "parameter \"{name}\" cannot be reset")
            }
            ("transaction_isolation", [level]) => {
                let is_serializable = parse_isolation(level).ok_or_else(invalid)? == Isolation::Serializable;
                let level = if is_serializable { IsolationLevel::Serializable } else { IsolationLevel::RepeatableRead };
                self.set_modes(&TransactionModes { isolation: Some(level), ..TransactionModes::default() })
            }
            ("transaction_read_only", [switch]) => self.set_modes(&TransactionModes {
                read_only: Some(parse_switch(switch).ok_or_else(invalid)?),
                ..TransactionModes::default()
            }),
            _ => self.change_settings(local, &|settings| settings.set(name, values)),
        }
    }

    fn reset_settings(&mut self) -> Result<()> {
        if self.session.attributes.branch != BranchId::MAIN {
            self.set_branch(MAIN_BRANCH)?;
        }
        self.change_settings(false, &|settings| {
            *settings = settings.reset();
            Ok(())
        })
    }

    fn show(&self, name: Option<&str>, sink: &mut dyn RowSink) -> Result<u64> {
        let env = self.env()?;
        let value = |name: &str| env.setting(name).map(Value::text).ok_or_else(|| unknown_setting(name));
        let Some(name) = name else {
            let mut names: Vec<_> =
                Settings::names().chain(["branch", "transaction_isolation", "transaction_read_only"]).collect();
            names.sort_unstable();
            let rows =
                names.iter().map(|name| Ok(vec![Value::text(*name), value(name)?])).collect::<Result<Vec<_>>>()?;
            return self.reply(&["name", "setting"], &rows, sink);
        };
        let heading = ["TimeZone", "DateStyle", "IntervalStyle"].into_iter().find(|it| it.eq_ignore_ascii_case(name));
        self.reply(&[heading.unwrap_or(name)], &[vec![value(name)?]], sink)
    }

    fn prepared_named(&self, name: &str) -> Result<usize> {
        let at = self.session.prepared.iter().position(|(prepared, _)| prepared == name);
        at.ok_or_else(|| err!(INVALID_STATEMENT_NAME, "prepared statement \"{name}\" does not exist"))
    }

    fn prepare(&mut self, name: &Text, types: &[ast::TypeName], body: &ast::Dml, sql: &str) -> Result<()> {
        if self.prepared_named(name).is_ok() {
            bail!(DUPLICATE_PREPARED_STATEMENT, "prepared statement \"{name}\" already exists");
        }
        if self.session.prepared.len() >= MAX_PREPARED_STATEMENTS {
            bail!(PROGRAM_LIMIT_EXCEEDED, "a handle can have at most {MAX_PREPARED_STATEMENTS} prepared statements");
        }
        let declared =
            types.iter().map(|name| Ok(bind::resolve_type(self.binding()?, name)?.ty)).collect::<Result<Vec<_>>>()?;
        let statement = Statement::with_types(sql, self.parameter_types(body, &declared)?);
        self.session.prepared.push((name.clone(), statement));
        Ok(())
    }

    /// As [`Runner::with_plan`], for a query or change, or for the one that `EXECUTE` names.
    fn with_plan_of<T>(
        &mut self,
        statement: &ast::Statement,
        values: &mut [Value],
        work: impl FnOnce(&mut Self, &mut Compiled, &[Value]) -> Result<T>,
    ) -> Result<T> {
        let (name, args) = match statement {
            ast::Statement::Dml(dml) => return self.with_plan(dml, None, values, work),
            ast::Statement::Execute { name, args } => (name, args),
            _ => bail!(FEATURE_NOT_SUPPORTED, "this statement has no plan"),
        };
        let prepared = self.session.prepared[self.prepared_named(name)?].1.clone();
        let (types, Ok(Some(ast::Parsed { statement: ast::Statement::Dml(dml), .. }))) =
            (&prepared.0.declared, &prepared.0.syntax)
        else {
            bail!(FEATURE_NOT_SUPPORTED, "prepared statement \"{name}\" has no plan");
        };
        if args.len() != types.len() {
            bail!(SYNTAX_ERROR, "wrong number of parameters for prepared statement \"{name}\"");
        }
        let (mut values, env) = (Vec::new(), self.env()?);
        for (arg, ty) in args.iter().zip(types) {
            let bound = bind::standalone(self.binding()?, arg, ty)?;
            let expr = plan_expression(bound.expr, &[], &bound.columns, None, &env)?;
            values.push(evaluate(&expr, &env.context(&[], None), &mut Scratch::default(), &[])?);
        }
        self.with_plan(dml, Some(&prepared), &mut values, work).map_err(crate::Error::without_position)
    }

    fn discard(&mut self, what: Discard) -> Result<()> {
        if what == Discard::All {
            self.leave_transaction("DISCARD ALL")?;
            self.session.prepared.clear();
            self.reset_settings()?;
        }
        if matches!(what, Discard::All | Discard::Sequences) {
            self.session.attributes.sequences.take();
        }
        if matches!(what, Discard::All | Discard::Temporary)
            && self.session.attributes.settings.may_have_temporary_objects()
        {
            let handle = self.session.attributes.settings.path.handle;
            self.in_transaction(&mut |runner| {
                runner.restructure(&mut |writer, _| ddl::drop_temporary(writer, handle))
            })?;
        }
        Ok(())
    }

    /// Statistics are always current and nothing waits to be vacuumed, so only the names are left to check.
    fn check_maintenance(&mut self, vacuum: bool, tables: &[(ast::ObjectName, Vec<ast::Ident>)]) -> Result<()> {
        if vacuum {
            self.leave_transaction("VACUUM")?;
        }
        let bind::Context { catalog, path } = self.binding()?;
        for (name, columns) in tables {
            let qualified: Vec<Text> = name.schema.iter().chain([&name.name]).cloned().collect();
            if catalog.find_index(path, &qualified)?.is_some() {
                continue;
            }
            let table = relation(name, catalog, path)?;
            if let Some(missing) = columns.iter().find(|it| table.columns().iter().all(|column| column.name != it.name))
            {
                return Err(err!(
                    UNDEFINED_COLUMN,
                    "column \"{}\" of relation \"{name}\" does not exist",
                    missing.name
                )
                .at(missing.at));
            }
        }
        Ok(())
    }
}

/// What `EXPLAIN`'s options leave of a line.
fn shown_part(line: &str, options: &ast::ExplainOptions) -> Option<String> {
    if !options.summary && line.starts_with("Execution Time") {
        return None;
    }
    let counts = line.strip_suffix(')').and_then(|line| line.rsplit_once("  (rows ")).filter(|_| !options.costs);
    Some(match counts.map(|(title, counts)| (title, counts.split_once(", "))) {
        Some((title, Some((_, actual)))) => format!("{title}  ({actual})"),
        Some((title, None)) => title.into(),
        None => line.into(),
    })
}
