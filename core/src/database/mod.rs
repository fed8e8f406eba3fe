//! Handles on a store: the public face of the engine.
//!
//! A store is one [`Engine`] behind a lock. A [`Database`] is a handle on it, and owns only a [`Session`]: its branch,
//! settings and open transaction. Each call takes the lock for one statement, so transactions overlap between statements.

mod control;
mod cursor;
mod durability;
mod engine;
mod environment;
mod inspect;
mod parameters;
mod results;
mod run;
mod sequences;
mod session;
mod settings;
mod statement;
mod stored;
mod transaction;

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

pub use cursor::Cursor;
pub use durability::StoredLengths;
pub use engine::EmbedFunction;
use engine::{Engine, Shared};
pub use results::{Column, Formatter, RowSink, Rows};
use run::Runner;
use session::Session;
pub use statement::Statement;

use crate::mvcc::{Isolation, Store};
use crate::types::Value;
use crate::{Host, Result, persist};

/// A handle on a store, with its own branch, settings and `BEGIN`. The store lives as long as any handle does.
///
/// ```
/// # use std::sync::Arc;
/// # use coppice_core::{Database, SeededHost, Value};
/// let mut db = Database::open(Arc::new(SeededHost::new(1)));
/// db.exec("CREATE TABLE facts (id int PRIMARY KEY, body text); CREATE BRANCH plan")?;
/// let mut plan = db.connect(Some("plan"), None)?;
/// plan.query("INSERT INTO facts VALUES ($1, $2)", &[Value::Int(1), Value::text("booked")])?;
/// assert!(db.query("TABLE facts", &[])?.rows.is_empty());
/// db.exec("MERGE BRANCH plan")?;
/// assert_eq!(db.query("TABLE facts", &[])?.rows.len(), 1);
/// # Ok::<(), coppice_core::Error>(())
/// ```
pub struct Database {
    shared: Arc<Shared>,
    session: Session,
}

impl Database {
    /// A new, empty store in memory.
    pub fn open(host: Arc<dyn Host>) -> Database {
        let compiler = Arc::new(stored::StoredCompiler::default());
        let store = Store::new(compiler.clone(), environment::now(&*host));
        Database::first_handle(Engine::new(host, store, &compiler))
    }

    /// The store that [`Database::export_snapshot`] saved; `XX001` if the bytes are damaged.
    pub fn open_from_snapshot(host: Arc<dyn Host>, bytes: &[u8]) -> Result<Database> {
        let compiler = Arc::new(stored::StoredCompiler::default());
        let store = persist::open(bytes, compiler.clone())?.store;
        Ok(Database::first_handle(Engine::new(host, store, &compiler)))
    }

    fn first_handle(mut engine: Engine) -> Database {
        let session = Session::new(engine.new_handle());
        Database { shared: Arc::new(Shared::new(engine)), session }
    }

    #[inline]
    fn with_runner<T>(&mut self, work: impl FnOnce(&mut Runner<'_>) -> Result<T>) -> Result<T> {
        work(&mut Runner { engine: &mut *self.shared.lock()?, session: &mut self.session })
    }

    /// Another handle on the same store, with default settings. It starts on this one's branch and database unless told.
    pub fn connect(&self, branch: Option<&str>, database: Option<&str>) -> Result<Database> {
        let engine = &mut *self.shared.lock()?;
        let mut session = self.session.sibling(engine.new_handle());
        let mut runner = Runner { engine, session: &mut session };
        if let Some(branch) = branch {
            runner.set_branch(branch)?;
        }
        runner.state()?;
        if let Some(database) = database {
            runner.use_database(database)?;
        }
        Ok(Database { shared: self.shared.clone(), session })
    }

    /// Runs any one statement. Its parse and its plan are cached by its text.
    pub fn query(&mut self, sql: &str, parameters: &[Value]) -> Result<Rows> {
        self.collect(sql, parameters)
    }

    /// As [`Database::query`], giving PostgreSQL's text form of each value.
    pub fn query_text(&mut self, sql: &str, parameters: &[Value]) -> Result<Rows<Option<String>>> {
        self.collect(sql, parameters)
    }

    fn collect<Sink: RowSink + Default>(&mut self, sql: &str, parameters: &[Value]) -> Result<Sink> {
        let mut sink = Sink::default();
        self.with_runner(|runner| {
            let statement = runner.engine.statements.get(sql);
            runner.run(&statement, &mut parameters.to_vec(), &mut sink)
        })?;
        Ok(sink)
    }

    /// Runs a statement into a sink, and gives how many rows it affected. The parameters are converted in place.
    #[inline]
    pub fn run(&mut self, statement: &Statement, parameters: &mut [Value], sink: &mut dyn RowSink) -> Result<u64> {
        self.with_runner(|runner| runner.run(statement, parameters, sink))
    }

    /// Runs statements separated by semicolons, and gives the result of each.
    ///
    /// Outside a transaction they form one, which `BEGIN` or a statement about branches commits early.
    pub fn exec(&mut self, script: &str) -> Result<Vec<Rows>> {
        let mut results = Vec::new();
        self.run_script(script, &mut results).map(|()| results)
    }

    /// As [`Database::exec`], into a sink.
    pub fn run_script(&mut self, script: &str, sink: &mut dyn RowSink) -> Result<()> {
        self.with_runner(|runner| runner.run_script(script, sink))
    }

    /// Checks a statement's syntax and names without running it.
    pub fn check(&mut self, statement: &Statement) -> Result<()> {
        self.with_runner(|runner| runner.check(statement))
    }

    /// Starts a query whose rows are read on demand, from the snapshot of this moment. Any other statement runs at once.
    pub fn stream(&mut self, statement: &Statement, parameters: &mut [Value]) -> Result<Cursor> {
        let shared = self.shared.clone();
        self.with_runner(|runner| Cursor::open(shared, runner, statement, parameters))
    }

    /// Begins a transaction on this handle's branch, with its settings, beside any that are already open.
    pub fn begin(&self, isolation: Isolation, read_only: bool) -> Result<Transaction> {
        let mut transaction = Database { shared: self.shared.clone(), session: self.session.for_transaction() };
        transaction.with_runner(|runner| runner.begin(isolation, read_only, false))?;
        Ok(Transaction(transaction))
    }

    /// Whether a transaction is open on this handle, even one that has failed.
    pub fn in_transaction(&self) -> bool {
        self.session.transaction.is_some()
    }

    /// Moves this handle to a branch.
    pub fn set_branch(&mut self, name: &str) -> Result<()> {
        self.with_runner(|runner| runner.set_branch(name))
    }

    /// Sets or removes the function behind SQL's `embed(text)`, for every handle on the store.
    pub fn set_embed_function(&self, function: Option<EmbedFunction>) -> Result<()> {
        self.shared.lock()?.services.embed = function;
        Ok(())
    }

    /// The store's clock and source of randomness.
    pub fn host(&self) -> &Arc<dyn Host> {
        &self.shared.host
    }

    /// Everything that is committed, on every branch.
    pub fn export_snapshot(&self) -> Result<Vec<u8>> {
        // A buffer that grows by doubling needs up to three times the room.
        persist::snapshot(&self.shared.lock()?.store, self.host().memory().map_or(0, |memory| memory.used))
    }

    /// Compares every index that this handle sees with its table; `XX001` if one disagrees.
    pub fn check_integrity(&mut self) -> Result<()> {
        self.with_runner(|runner| runner.state()?.check_indexes(&runner.env()?))
    }

    /// This handle's database, on its branch, as SQL that PostgreSQL with pgvector loads.
    pub fn dump(&mut self) -> Result<String> {
        self.with_runner(|runner| runner.dump())
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        // Inside a callback the lock is not to be had, and the temporary tables stay until the store goes.
        if self.session.owns_temporary_objects()
            && let Ok(mut engine) = self.shared.lock()
        {
            self.session.transaction = None;
            let _ = engine.store.drop_temporary(self.session.attributes.settings.path.handle);
        }
    }
}

/// An open transaction, which takes statements as a [`Database`] does. Dropping it rolls it back.
pub struct Transaction(Database);

impl Transaction {
    /// Publishes its writes. `40001` means that another transaction got there first, and `25P02` that a statement failed.
    pub fn commit(mut self) -> Result<()> {
        self.0.with_runner(|runner| runner.session.check_usable().and_then(|()| runner.commit()))
    }
}

impl Deref for Transaction {
    type Target = Database;

    fn deref(&self) -> &Database {
        &self.0
    }
}

impl DerefMut for Transaction {
    fn deref_mut(&mut self) -> &mut Database {
        &mut self.0
    }
}
