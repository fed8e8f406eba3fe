//! What the handles on one store share, and how a thread gets its turn.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use coppice_core::{Error, Result, SqlState, Statement};
use coppice_file::FileStore;
use pyo3::prelude::*;
use rustc_hash::FxHashMap;

use crate::errors::raise;
use crate::results::NameCache;

const MAX_CACHED_STATEMENTS: usize = 512;
const MAX_CACHED_SQL_BYTES: usize = 1 << 20;

/// Those with a file, to be flushed when the interpreter exits.
static STORES: Mutex<Vec<Weak<Store>>> = Mutex::new(Vec::new());

pub struct Store {
    /// Held for a whole call, so that one of several statements is atomic and none straddles closing. `None` once closed.
    turn: Mutex<Option<StatementCache>>,
    /// The thread that has the turn, or 0.
    holder: AtomicUsize,
    file: Option<FileStore>,
    pub names: NameCache,
}

#[derive(Default)]
pub struct StatementCache {
    statements: FxHashMap<Box<str>, Statement>,
    sql_bytes: usize,
}

impl StatementCache {
    #[inline]
    pub fn with<T>(&mut self, sql: &str, work: impl FnOnce(&Statement) -> T) -> T {
        if let Some(statement) = self.statements.get(sql) {
            return work(statement);
        }
        if self.statements.len() >= MAX_CACHED_STATEMENTS || self.sql_bytes >= MAX_CACHED_SQL_BYTES {
            *self = StatementCache::default();
        }
        self.sql_bytes += sql.len();
        work(self.statements.entry(sql.into()).or_insert(Statement::new(sql)))
    }
}

/// After a panic the engine itself refuses all further work.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn this_thread() -> usize {
    thread_local!(static MARK: u8 = const { 0 });
    MARK.with(|mark| std::ptr::from_ref(mark).addr())
}

struct Holding<'a>(&'a AtomicUsize);

impl Drop for Holding<'_> {
    fn drop(&mut self) {
        self.0.store(0, Relaxed);
    }
}

pub fn closed() -> Error {
    Error::new(SqlState::CONNECTION_DOES_NOT_EXIST, "the handle is closed")
}

/// Every method that waits must be called detached from the interpreter.
impl Store {
    pub fn new(file: Option<FileStore>) -> Arc<Store> {
        let turn = Mutex::new(Some(StatementCache::default()));
        let store = Arc::new(Store { turn, holder: AtomicUsize::new(0), file, names: NameCache::default() });
        if store.file.is_some() {
            let mut stores = lock(&STORES);
            stores.retain(|store| store.strong_count() > 0);
            stores.push(Arc::downgrade(&store));
        }
        store
    }

    #[inline]
    fn check_not_calling_back(&self) -> Result<()> {
        if self.holder.load(Relaxed) == this_thread() {
            return Err(Error::new(SqlState::OBJECT_IN_USE, "a callback cannot use the database that is calling it"));
        }
        Ok(())
    }

    #[inline]
    fn with_turn<T>(&self, work: impl FnOnce(&mut Option<StatementCache>) -> Result<T>) -> Result<T> {
        self.check_not_calling_back()?;
        let mut turn = lock(&self.turn);
        self.holder.store(this_thread(), Relaxed);
        let _holding = Holding(&self.holder);
        work(&mut turn)
    }

    /// Does `work` to the file, if there is one. Other threads go on committing meanwhile.
    pub fn with_file(&self, work: fn(&FileStore) -> Result<()>) -> Result<()> {
        self.check_not_calling_back()?;
        self.file.as_ref().map_or(Ok(()), work)
    }
}

/// Something of the engine's that threads share and any of them may end: a handle, a transaction or a cursor.
pub struct Slot<T: Send> {
    pub store: Arc<Store>,
    content: Mutex<Option<T>>,
    ended: fn() -> Error,
}

impl<T: Send> Slot<T> {
    pub fn new(store: Arc<Store>, content: T, ended: fn() -> Error) -> Slot<T> {
        Slot { store, content: Mutex::new(Some(content)), ended }
    }

    /// Must be called detached.
    #[inline]
    pub fn enter<R>(&self, work: impl FnOnce(&mut T, &mut StatementCache) -> Result<R>) -> Result<R> {
        self.store.with_turn(|turn| {
            let statements = turn.as_mut().ok_or_else(closed)?;
            work(lock(&self.content).as_mut().ok_or_else(self.ended)?, statements)
        })
    }

    /// Releases the GIL, and does `work` in this thread's turn.
    #[inline]
    pub fn run<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut T, &mut StatementCache) -> Result<R> + Send,
    ) -> PyResult<R> {
        py.detach(|| self.enter(work)).map_err(raise)
    }

    /// Gives `work` the content for good, if it is still there, and whether the store is open.
    pub fn end(&self, py: Python<'_>, work: impl FnOnce(Option<T>, bool) -> Result<()> + Send) -> PyResult<()> {
        py.detach(|| self.store.with_turn(|turn| work(lock(&self.content).take(), turn.is_some()))).map_err(raise)
    }

    /// Stores every commit and ends every handle. If storing fails, all stay open.
    pub fn close_store(&self, py: Python<'_>, last_step: impl FnOnce(T) -> Result<()> + Send) -> PyResult<()> {
        let close = |turn: &mut Option<StatementCache>| {
            self.store.file.as_ref().map_or(Ok(()), FileStore::close)?;
            *turn = None;
            lock(&self.content).take().map_or(Ok(()), last_step)
        };
        py.detach(|| self.store.with_turn(close)).map_err(raise)
    }
}

impl<T: Send> Drop for Slot<T> {
    fn drop(&mut self) {
        // Dropping a handle may wait for the engine, and so for another thread's callback.
        if let Some(content) = lock(&self.content).take() {
            Python::try_attach(|py| py.detach(|| drop(content)));
        }
    }
}

/// Stores the commits of every store that is still open. It runs when the interpreter exits.
#[pyfunction]
pub fn flush_all(py: Python<'_>) -> PyResult<()> {
    let flush = || {
        let stores: Vec<_> = lock(&STORES).iter().filter_map(Weak::upgrade).collect();
        // A store that is closed, or that a parent process owns, is not this one's to flush.
        let is_failure = |error: &Error| {
            ![SqlState::CONNECTION_DOES_NOT_EXIST, SqlState::LOCK_NOT_AVAILABLE].contains(&error.code())
        };
        stores.iter().filter_map(|store| store.with_file(FileStore::flush).err()).filter(is_failure).collect()
    };
    let failures: Vec<Error> = py.detach(flush);
    failures.into_iter().next().map_or(Ok(()), |error| Err(raise(error)))
}
