//! Handles on a store, and transactions.

use std::path::PathBuf;
use std::sync::Arc;

use coppice_core::{EmbedFunction, Error, Isolation, Result, SqlState};
use coppice_file::{FileStore, SystemHost};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use crate::errors::{call_back, invalid, raise};
use crate::helpers::GUARD_EMBED_FN;
use crate::parameters::{self, floats};
use crate::statements::{Session, Statements};
use crate::store::{Slot, Store, closed};

type Any<'py> = Bound<'py, PyAny>;

/// A handle on a store, with its own branch, settings and `BEGIN`. Threads may share it. `with` closes it.
#[pyclass(module = "coppice_memory", extends = Statements, frozen, weakref)]
pub struct Database {
    /// Whether this is the handle that opened the store, and so closes it.
    owns_store: bool,
}

fn slot<'a, T>(handle: &'a Bound<'_, T>) -> PyResult<&'a Slot<Session>> {
    Ok(&handle.as_any().cast::<Statements>()?.get().slot)
}

/// Does `work` to the engine's handle, with the GIL released.
fn with_handle<R: Send>(
    this: &Bound<'_, Database>,
    work: impl FnOnce(&mut coppice_core::Database) -> Result<R> + Send,
) -> PyResult<R> {
    slot(this)?.run(this.py(), |session, _| work(session.database()))
}

fn with_file(this: &Bound<'_, Database>, work: fn(&FileStore) -> Result<()>) -> PyResult<()> {
    let slot = slot(this)?;
    this.py().detach(|| slot.enter(|_, _| Ok(())).and_then(|()| slot.store.with_file(work))).map_err(raise)
}

impl Database {
    fn wrap(py: Python<'_>, store: Arc<Store>, handle: coppice_core::Database, owns_store: bool) -> PyResult<Py<Self>> {
        let statements = Statements { slot: Slot::new(store, Session::Handle(handle), closed) };
        Py::new(py, PyClassInitializer::from(statements).add_subclass(Database { owns_store }))
    }
}

fn storage_path(storage: &Any<'_>) -> PyResult<PathBuf> {
    let path = storage.extract::<PathBuf>().ok().filter(|path| !path.as_os_str().is_empty());
    let path = path.ok_or_else(|| invalid("storage must be the path of a file"))?;
    let is_scheme = |name: &str| name.chars().all(|letter| letter.is_ascii_alphanumeric() || "+.-".contains(letter));
    if path.to_string_lossy().split_once("://").is_some_and(|(scheme, _)| is_scheme(scheme)) {
        let error = Error::new(SqlState::IO_ERROR, format!("\"{}\" is not available here", path.display()));
        return Err(raise(error.with_hint("Outside a browser, storage is the path of a file.")));
    }
    Ok(path)
}

#[pymethods]
impl Database {
    /// Opens the store in the file `storage`, creating it if it is new. With none, it lives in memory alone.
    #[staticmethod]
    #[pyo3(signature = (storage = None))]
    fn open(py: Python<'_>, storage: Option<&Any<'_>>) -> PyResult<Py<Database>> {
        let path = storage.map(storage_path).transpose()?;
        let open = || match path {
            Some(path) => FileStore::open(path).map(|(file, handle)| (Store::new(Some(file)), handle)),
            None => Ok((Store::new(None), coppice_core::Database::open(Arc::new(SystemHost)))),
        };
        let (store, handle) = py.detach(open).map_err(raise)?;
        Database::wrap(py, store, handle, true)
    }

    /// Opens, in memory, what `export_snapshot` gave in any language.
    #[staticmethod]
    fn open_from_snapshot(py: Python<'_>, snapshot: &Any<'_>) -> PyResult<Py<Database>> {
        let bytes: PyBackedBytes = snapshot.extract().map_err(|_| invalid("a snapshot must be bytes"))?;
        let handle = py.detach(|| coppice_core::Database::open_from_snapshot(Arc::new(SystemHost), &bytes));
        Database::wrap(py, Store::new(None), handle.map_err(raise)?, true)
    }

    /// Begins a transaction on this handle's branch, beside any that are already open.
    /// `isolation="serializable"` also refuses write skew and phantoms.
    #[pyo3(signature = (*, isolation = "snapshot", read_only = false))]
    fn begin(this: &Bound<'_, Self>, isolation: &str, read_only: bool) -> PyResult<Py<Transaction>> {
        let isolation = match isolation {
            "snapshot" => Isolation::Snapshot,
            "serializable" => Isolation::Serializable,
            _ => return Err(invalid("isolation must be \"snapshot\" or \"serializable\"")),
        };
        let session = Session::Transaction(with_handle(this, |handle| handle.begin(isolation, read_only))?);
        let statements = Statements { slot: Slot::new(slot(this)?.store.clone(), session, transaction_ended) };
        Py::new(this.py(), PyClassInitializer::from(statements).add_subclass(Transaction))
    }

    /// A transaction for `with`: it commits at the end, and rolls back on an exception.
    /// Given a function, calls it with one in the same way, and gives what it gave.
    #[pyo3(signature = (work = None, *, isolation = "snapshot", read_only = false))]
    fn transaction<'py>(
        this: &Bound<'py, Self>,
        work: Option<&Any<'py>>,
        isolation: &str,
        read_only: bool,
    ) -> PyResult<Any<'py>> {
        if work.is_some_and(|work| !work.is_callable()) {
            return Err(invalid("transaction takes a function, or nothing when used with `with`"));
        }
        let transaction = Database::begin(this, isolation, read_only)?.into_bound(this.py());
        let Some(work) = work else { return Ok(transaction.into_any()) };
        let outcome = work.call1((&transaction,)).and_then(|given| match given.hasattr("__await__")? {
            true => Err(invalid("transaction takes a synchronous function; in async code, use `with`")),
            false => Ok(given),
        });
        Transaction::finish(&transaction, outcome.is_ok()).and(outcome)
    }

    /// Another handle on the same store, on this one's branch and database unless told. Closing it closes only itself.
    #[pyo3(signature = (*, branch = None, database = None))]
    fn connect(this: &Bound<'_, Self>, branch: Option<&str>, database: Option<&str>) -> PyResult<Py<Database>> {
        let handle = with_handle(this, |handle| handle.connect(branch, database))?;
        Database::wrap(this.py(), slot(this)?.store.clone(), handle, false)
    }

    /// Whether `BEGIN` has opened a transaction on this handle.
    #[getter]
    fn in_transaction(this: &Bound<'_, Self>) -> PyResult<bool> {
        with_handle(this, |handle| Ok(handle.in_transaction()))
    }

    /// Moves this handle to a branch. The first branch is `"main"`.
    fn set_branch(this: &Bound<'_, Self>, name: &Any<'_>) -> PyResult<()> {
        let name = parameters::text(name, "the name of a branch")?;
        with_handle(this, |handle| handle.set_branch(name))
    }

    /// Sets the function from a text to a vector behind SQL's `embed(text)`, for every handle on this store.
    /// `None` removes it. It must not use the store.
    fn set_embed_fn(this: &Bound<'_, Self>, embed: Option<&Any<'_>>) -> PyResult<()> {
        let guarded = embed.map(|embed| GUARD_EMBED_FN.get(this.py())?.call1((embed,))).transpose()?;
        let function = guarded.map(Bound::unbind).map(|guarded| -> EmbedFunction {
            Arc::new(move |text| call_back(|py| Ok(floats(guarded.bind(py).call1((text,))?.extract()?))))
        });
        with_handle(this, |handle| handle.set_embed_function(function))
    }

    /// Everything that is committed, on every branch.
    fn export_snapshot<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyBytes>> {
        with_handle(this, |handle| handle.export_snapshot()).map(|bytes| PyBytes::new(this.py(), &bytes))
    }

    /// This handle's database, on its branch, as SQL that PostgreSQL with pgvector loads.
    fn dump(this: &Bound<'_, Self>) -> PyResult<String> {
        with_handle(this, |handle| handle.dump())
    }

    /// Returns once every commit so far is durable.
    fn flush(this: &Bound<'_, Self>) -> PyResult<()> {
        with_file(this, FileStore::flush)
    }

    /// Rewrites the file as one snapshot now, rather than when the log is long. The bytes of deleted rows leave it then.
    fn checkpoint(this: &Bound<'_, Self>) -> PyResult<()> {
        with_file(this, FileStore::checkpoint)
    }

    /// Returns once every commit so far is durable. Closing the handle that `open` gave closes the store.
    fn close(this: &Bound<'_, Self>) -> PyResult<()> {
        let (py, slot) = (this.py(), slot(this)?);
        if this.get().owns_store {
            // The function may refer to a handle, and Python's collector cannot see that cycle.
            return slot.close_store(py, |mut session| session.database().set_embed_function(None));
        }
        slot.end(py, |_, _| Ok(()))?;
        match py.detach(|| slot.store.with_file(FileStore::flush)) {
            Err(error) if error.code() != SqlState::CONNECTION_DOES_NOT_EXIST => Err(raise(error)),
            _ => Ok(()),
        }
    }

    fn _shares_store_with(this: &Bound<'_, Self>, other: &Bound<'_, Self>) -> PyResult<bool> {
        Ok(Arc::ptr_eq(&slot(this)?.store, &slot(other)?.store))
    }

    fn __enter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __exit__(this: &Bound<'_, Self>, _kind: &Any<'_>, _error: &Any<'_>, _traceback: &Any<'_>) -> PyResult<()> {
        Database::close(this)
    }
}

fn transaction_ended() -> Error {
    Error::new(SqlState::NO_ACTIVE_TRANSACTION, "the transaction has ended").with_hint("Begin a new one.")
}

/// An open transaction. Any number may overlap. `with` commits it at the end, or rolls it back on an exception;
/// one that is abandoned is rolled back.
#[pyclass(module = "coppice_memory", extends = Statements, frozen)]
pub struct Transaction;

fn commit(session: Option<Session>, is_store_open: bool) -> Result<()> {
    match session {
        Some(Session::Transaction(transaction)) if is_store_open => transaction.commit(),
        Some(_) => Err(closed()),
        None => Err(transaction_ended()),
    }
}

impl Transaction {
    /// Commits or rolls back, unless that is already done.
    fn finish(this: &Bound<'_, Self>, has_succeeded: bool) -> PyResult<()> {
        slot(this)?.end(this.py(), |session, is_store_open| match session {
            Some(_) if has_succeeded => commit(session, is_store_open),
            _ => Ok(()),
        })
    }
}

#[pymethods]
impl Transaction {
    /// Publishes the writes. Raises `40001` if another transaction got there first, or `25P02` if a statement has
    /// failed; either way this one is over, and has written nothing.
    fn commit(this: &Bound<'_, Self>) -> PyResult<()> {
        slot(this)?.end(this.py(), commit)
    }

    /// Discards the writes. Harmless once the transaction is over.
    fn rollback(this: &Bound<'_, Self>) -> PyResult<()> {
        Transaction::finish(this, false)
    }

    fn __enter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __exit__(this: &Bound<'_, Self>, kind: &Any<'_>, _error: &Any<'_>, _traceback: &Any<'_>) -> PyResult<()> {
        Transaction::finish(this, kind.is_none())
    }
}
