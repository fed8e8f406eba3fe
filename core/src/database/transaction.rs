//! A handle's transaction: `BEGIN` to `COMMIT`, savepoints, and the settings that roll back with them.

use std::sync::Arc;

use super::environment::{StatementEnv, now};
use super::run::Runner;
use super::settings::Settings;
use crate::catalog::{Catalog, Deferral, SearchPath};
use crate::exec::DeferredChecks;
use crate::mvcc::{self, Isolation};
use crate::sql::ast::{IsolationLevel, ObjectName, TransactionModes, TransactionStatement};
use crate::types::{ObjectId, Text};
use crate::{Result, ddl};

const MAX_SAVEPOINTS: usize = 100_000;

#[derive(Clone, Copy)]
pub struct Modes {
    pub isolation: Isolation,
    pub read_only: bool,
    /// Only shown: a transaction that just reads never fails here, which is all that `DEFERRABLE` asks.
    pub deferrable: bool,
    pub started: i64,
}

impl Modes {
    pub fn defaults(settings: &Settings, started: i64) -> Modes {
        Modes {
            isolation: settings.default_isolation,
            read_only: settings.default_read_only,
            deferrable: false,
            started,
        }
    }
}

pub struct OpenTransaction {
    pub inner: mvcc::Transaction,
    pub deferred: DeferredChecks,
    pub has_failed: bool,
    /// It was begun for one script or statement, and ends with it.
    pub is_implicit: bool,
    pub has_read: bool,
    settings_at_start: Arc<Settings>,
    /// The settings that a commit leaves, once `SET LOCAL` has made them differ from those in force.
    pub lasting_settings: Option<Arc<Settings>>,
    savepoints: Vec<Savepoint>,
}

struct Savepoint {
    name: Text,
    inner: mvcc::Savepoint,
    deferred: DeferredChecks,
    modes: Option<Modes>,
    settings: Arc<Settings>,
    lasting_settings: Option<Arc<Settings>>,
}

/// The weaker levels get snapshot isolation, as the standard allows.
fn isolation_of(level: IsolationLevel) -> Isolation {
    if level == IsolationLevel::Serializable { Isolation::Serializable } else { Isolation::Snapshot }
}

fn outside_transaction(command: &str) -> crate::Error {
    err!(NO_ACTIVE_TRANSACTION, "{command} can only be used in transaction blocks")
}

impl Runner<'_> {
    pub fn begin(&mut self, isolation: Isolation, read_only: bool, is_implicit: bool) -> Result<()> {
        let attributes = &mut self.session.attributes;
        let started = now(&*self.engine.services.host);
        let inner = self.engine.store.begin(attributes.branch, isolation, started)?;
        attributes.modes = Some(Modes { isolation, read_only, deferrable: false, started });
        self.session.transaction = Some(Box::new(OpenTransaction {
            inner,
            deferred: DeferredChecks::default(),
            has_failed: false,
            is_implicit,
            has_read: false,
            settings_at_start: attributes.settings.clone(),
            lasting_settings: None,
            savepoints: Vec::new(),
        }));
        Ok(())
    }

    pub fn begin_with_defaults(&mut self, is_implicit: bool) -> Result<()> {
        let settings = &self.session.attributes.settings;
        self.begin(settings.default_isolation, settings.default_read_only, is_implicit)
    }

    /// Ends the transaction, if there is one. After an error it has been rolled back.
    pub fn commit(&mut self) -> Result<()> {
        let Some(open) = self.session.transaction.take() else { return Ok(()) };
        let OpenTransaction { inner, deferred, has_failed, settings_at_start, lasting_settings, savepoints, .. } =
            *open;
        drop(savepoints);
        let outcome = if has_failed { Ok(()) } else { self.publish(inner, &deferred) };
        let attributes = &mut self.session.attributes;
        attributes.modes = None;
        if let Some(settings) = if has_failed || outcome.is_err() { Some(settings_at_start) } else { lasting_settings }
        {
            attributes.settings = settings;
        }
        outcome
    }

    fn publish(&mut self, mut transaction: mvcc::Transaction, deferred: &DeferredChecks) -> Result<()> {
        let (services, attributes) = (&self.engine.services, &self.session.attributes);
        let catalog = transaction.state().catalog().clone();
        let env = StatementEnv::new(services, attributes, &catalog);
        if transaction.has_written() {
            services.check_writable()?;
            deferred.run_all(transaction.state(), &env)?;
            if self.has_commit_actions(&catalog) {
                transaction.statement(&env, |writer| ddl::before_commit(writer, attributes.settings.path.handle))?;
            }
        }
        self.engine.store.commit(transaction, &env)
    }

    /// Whether a temporary table of this handle is emptied or dropped by each commit.
    #[inline]
    pub fn has_commit_actions(&self, catalog: &Catalog) -> bool {
        let settings = &self.session.attributes.settings;
        settings.may_have_temporary_objects() && ddl::has_commit_actions(catalog, settings.path.handle)
    }

    pub fn rollback(&mut self) {
        if let Some(open) = self.session.transaction.take() {
            self.session.attributes.settings = open.settings_at_start;
            self.session.attributes.modes = None;
        }
    }

    /// Runs `work` in the open transaction, or else in one of its own.
    pub fn in_transaction<T>(&mut self, work: &mut dyn FnMut(&mut Self) -> Result<T>) -> Result<T> {
        if self.session.transaction.is_some() {
            return work(self);
        }
        self.begin_with_defaults(true)?;
        let outcome = work(self).inspect_err(|_| self.rollback())?;
        self.commit().map(|()| outcome)
    }

    /// Commits the statements of a script so far, or refuses `command` inside a transaction that the user began.
    pub fn leave_transaction(&mut self, command: &str) -> Result<()> {
        if self.is_in_block() {
            bail!(ACTIVE_TRANSACTION, "{command} cannot run inside a transaction block");
        }
        self.commit()
    }

    fn is_in_block(&self) -> bool {
        self.session.transaction.as_ref().is_some_and(|open| !open.is_implicit)
    }

    pub fn transaction_statement(&mut self, statement: &TransactionStatement) -> Result<()> {
        match statement {
            TransactionStatement::Begin(modes) => {
                if !self.is_in_block() {
                    self.commit()?;
                    self.begin_with_defaults(false)?;
                }
                self.set_modes(modes)
            }
            TransactionStatement::Commit { chain } => self.end(true, *chain),
            TransactionStatement::Rollback { chain } => self.end(false, *chain),
            TransactionStatement::Savepoint(name) => self.add_savepoint(name),
            TransactionStatement::Release(name) => {
                let (open, at) = self.find_savepoint(name, "RELEASE SAVEPOINT")?;
                let modes = open.savepoints.drain(at..).next().and_then(|released| released.modes);
                self.session.attributes.modes = modes;
                Ok(())
            }
            TransactionStatement::RollbackTo(name) => self.roll_back_to(name),
            TransactionStatement::SetTransaction(modes) => self.set_modes(modes),
            TransactionStatement::SetDefaults(modes) => self.change_settings(false, &|settings| {
                settings.default_isolation = modes.isolation.map_or(settings.default_isolation, isolation_of);
                settings.default_read_only = modes.read_only.unwrap_or(settings.default_read_only);
                Ok(())
            }),
            TransactionStatement::SetConstraints { names, deferred } => self.set_constraints(names, *deferred),
        }
    }

    fn end(&mut self, commit: bool, chain: bool) -> Result<()> {
        if chain && !self.is_in_block() {
            return Err(outside_transaction(if commit { "COMMIT AND CHAIN" } else { "ROLLBACK AND CHAIN" }));
        }
        let modes = self.session.attributes.modes.filter(|_| chain);
        if commit {
            self.commit()?;
        }
        self.rollback();
        let Some(Modes { isolation, read_only, deferrable, .. }) = modes else { return Ok(()) };
        self.begin(isolation, read_only, false)?;
        self.set_modes(&TransactionModes { deferrable: Some(deferrable), ..TransactionModes::default() })
    }

    /// `SET TRANSACTION`. Outside a transaction it has nothing to change, as in PostgreSQL.
    pub fn set_modes(&mut self, wanted: &TransactionModes) -> Result<()> {
        let attributes = &mut self.session.attributes;
        let (Some(open), Some(modes)) = (&mut self.session.transaction, &mut attributes.modes) else { return Ok(()) };
        let is_too_late = open.has_read || !open.savepoints.is_empty();
        if let Some(isolation) = wanted.isolation.map(isolation_of).filter(|isolation| *isolation != modes.isolation) {
            if is_too_late {
                bail!(ACTIVE_TRANSACTION, "SET TRANSACTION ISOLATION LEVEL must be called before any query");
            }
            open.inner = self.engine.store.begin(attributes.branch, isolation, modes.started)?;
            modes.isolation = isolation;
        }
        if is_too_late && (modes.read_only && wanted.read_only == Some(false) || wanted.deferrable.is_some()) {
            bail!(ACTIVE_TRANSACTION, "this transaction mode must be set before any query");
        }
        modes.read_only = wanted.read_only.unwrap_or(modes.read_only);
        modes.deferrable = wanted.deferrable.unwrap_or(modes.deferrable);
        Ok(())
    }

    fn add_savepoint(&mut self, name: &Text) -> Result<()> {
        let attributes = &self.session.attributes;
        let open = self.session.transaction.as_mut().filter(|open| !open.is_implicit);
        let open = open.ok_or_else(|| outside_transaction("SAVEPOINT"))?;
        if open.savepoints.len() >= MAX_SAVEPOINTS {
            bail!(PROGRAM_LIMIT_EXCEEDED, "a transaction can hold at most {MAX_SAVEPOINTS} savepoints");
        }
        open.savepoints.push(Savepoint {
            name: name.clone(),
            inner: open.inner.savepoint(),
            deferred: open.deferred.clone(),
            modes: attributes.modes,
            settings: attributes.settings.clone(),
            lasting_settings: open.lasting_settings.clone(),
        });
        Ok(())
    }

    fn find_savepoint(&mut self, name: &str, command: &str) -> Result<(&mut OpenTransaction, usize)> {
        let open = self.session.transaction.as_deref_mut().filter(|open| !open.is_implicit);
        let open = open.ok_or_else(|| outside_transaction(command))?;
        let at = open.savepoints.iter().rposition(|savepoint| savepoint.name == name);
        Ok((open, at.ok_or_else(|| err!(INVALID_SAVEPOINT, "savepoint \"{name}\" does not exist"))?))
    }

    fn roll_back_to(&mut self, name: &str) -> Result<()> {
        let (open, at) = self.find_savepoint(name, "ROLLBACK TO SAVEPOINT")?;
        open.savepoints.truncate(at + 1);
        let savepoint = &open.savepoints[at];
        open.inner.rollback_to(&savepoint.inner);
        (open.deferred, open.lasting_settings) = (savepoint.deferred.clone(), savepoint.lasting_settings.clone());
        open.has_failed = false;
        (self.session.attributes.modes, self.session.attributes.settings) =
            (savepoint.modes, savepoint.settings.clone());
        Ok(())
    }

    fn set_constraints(&mut self, names: &[ObjectName], deferred: bool) -> Result<()> {
        let catalog = self.state()?.catalog().clone();
        let env = StatementEnv::new(&self.engine.services, &self.session.attributes, &catalog);
        let mut constraints = Vec::new();
        for name in names {
            constraints.extend(constraints_named(name, deferred, &catalog, &env.attributes.settings.path)?);
        }
        let Some(OpenTransaction { inner, deferred: checks, .. }) = self.session.transaction.as_deref_mut() else {
            return Ok(());
        };
        inner.statement(&env, |writer| checks.set_mode(&constraints, deferred, writer, &env))
    }
}

/// Every constraint of that name in the first schema that has one.
fn constraints_named(name: &ObjectName, to_defer: bool, catalog: &Catalog, path: &SearchPath) -> Result<Vec<ObjectId>> {
    let qualifier: Vec<Text> = name.database.iter().chain(&name.schema).cloned().collect();
    for schema in catalog.searched_schemas(path, &qualifier)? {
        let mut found = Vec::new();
        for table in catalog.tables().filter(|table| table.schema == schema) {
            let keys = table.foreign_keys.iter().map(|key| (&key.name, key.id, key.deferral));
            let indexes = table.indexes.iter().filter(|it| it.is_constraint()).map(|it| (&it.name, it.id, it.deferral));
            let checks = table.checks.iter().map(|check| (&check.name, check.id, Deferral::NotDeferrable));
            for (_, id, deferral) in keys.chain(indexes).chain(checks).filter(|(own, ..)| **own == name.name) {
                if to_defer && deferral == Deferral::NotDeferrable {
                    bail!(WRONG_OBJECT_TYPE, "constraint \"{}\" is not deferrable", name.name);
                }
                found.push(id);
            }
        }
        if !found.is_empty() {
            return Ok(found);
        }
    }
    Err(err!(UNDEFINED_OBJECT, "constraint \"{}\" does not exist", name.name).at(name.at))
}
