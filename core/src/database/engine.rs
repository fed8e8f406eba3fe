//! What all handles on a store share, and the lock around it.

use std::cell::RefCell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, TryLockError, Weak};

use super::cursor::CursorTicket;
use super::statement::StatementCache;
use super::stored::StoredCompiler;
use crate::catalog::HandleId;
use crate::mvcc::{Counters, Store};
use crate::{Host, Result};

/// The function behind SQL's `embed(text)`. It must not use the store that is calling it.
pub type EmbedFunction = Arc<dyn Fn(&str) -> Result<Vec<f32>> + Send + Sync>;

pub struct Shared {
    pub host: Arc<dyn Host>,
    identity: usize,
    engine: Mutex<Engine>,
}

pub struct Engine {
    pub store: Store,
    pub services: Services,
    pub statements: StatementCache,
    handles_opened: u64,
}

/// What expressions may use while the store itself is lent to a writer.
pub struct Services {
    pub host: Arc<dyn Host>,
    pub counters: Arc<Counters>,
    pub embed: Option<EmbedFunction>,
    pub cursors: Vec<Weak<CursorTicket>>,
    /// Set while someone else, such as another tab, has the right to write.
    pub is_following: bool,
    /// Tells stores apart.
    identity: usize,
}

thread_local! {
    /// The stores that are waiting, on this thread, for the user's function to return.
    static CALLING_BACK: RefCell<Vec<usize>> = const { RefCell::new(Vec::new()) };
}

impl Shared {
    pub fn new(engine: Engine) -> Shared {
        Shared { host: engine.services.host.clone(), identity: engine.services.identity, engine: Mutex::new(engine) }
    }

    #[inline(always)]
    pub fn lock(&self) -> Result<MutexGuard<'_, Engine>> {
        match self.engine.try_lock() {
            Ok(engine) => Ok(engine),
            Err(TryLockError::WouldBlock) => self.wait(),
            Err(TryLockError::Poisoned(_)) => Err(poisoned()),
        }
    }

    #[cold]
    fn wait(&self) -> Result<MutexGuard<'_, Engine>> {
        if CALLING_BACK.with_borrow(|stores| stores.contains(&self.identity)) {
            bail!(OBJECT_IN_USE, "the embed function cannot use the database that is calling it");
        }
        self.engine.lock().map_err(|_| poisoned())
    }
}

#[cold]
fn poisoned() -> crate::Error {
    err!(INTERNAL_ERROR, "the database has stopped after a panic").with_hint("Open it again.")
}

impl Engine {
    pub fn new(host: Arc<dyn Host>, store: Store, compiler: &StoredCompiler) -> Engine {
        static STORES_OPENED: AtomicUsize = AtomicUsize::new(0);
        let (counters, identity) = (store.counters().clone(), STORES_OPENED.fetch_add(1, Relaxed));
        compiler.draw_sequences_from(&counters);
        let services = Services { host, counters, embed: None, cursors: Vec::new(), is_following: false, identity };
        Engine { store, services, statements: StatementCache::default(), handles_opened: 0 }
    }

    pub fn new_handle(&mut self) -> HandleId {
        self.handles_opened += 1;
        HandleId(self.handles_opened)
    }
}

impl Services {
    pub fn embed(&self, text: &str) -> Result<Vec<f32>> {
        let Some(embed) = &self.embed else {
            return Err(err!(OBJECT_NOT_IN_PREREQUISITE_STATE, "embed() has no function to call")
                .with_hint("Give the database one with setEmbedFn."));
        };
        CALLING_BACK.with_borrow_mut(|stores| stores.push(self.identity));
        let vector = embed(text);
        CALLING_BACK.with_borrow_mut(Vec::pop);
        vector
    }

    #[inline(always)]
    pub fn check_room(&self) -> Result<()> {
        match self.host.memory() {
            Some(memory) if memory.used > memory.limit => {
                Err(err!(OUT_OF_MEMORY, "the store has reached its limit of {} MB", memory.limit >> 20)
                    .with_hint("Delete rows, drop branches, or end old transactions. dump() moves it to PostgreSQL."))
            }
            _ => Ok(()),
        }
    }

    #[inline(always)]
    pub fn check_writable(&self) -> Result<()> {
        if self.is_following {
            return Err(err!(READ_ONLY_TRANSACTION, "a store that several tabs share cannot be written synchronously")
                .with_hint("Write inside `await db.transaction(fn)`, or through Memory."));
        }
        Ok(())
    }
}
