//! The objects that JavaScript names by number.

use std::cell::RefCell;

use coppice_core::{Cursor, Database, Error, Result, SqlState, Transaction};

/// Numbered values. Numbers start at 1, and are used again after removal.
pub struct Slots<T> {
    values: Vec<Option<T>>,
    free: Vec<u32>,
}

impl<T> Slots<T> {
    pub const fn new() -> Slots<T> {
        Slots { values: Vec::new(), free: Vec::new() }
    }

    pub fn add(&mut self, value: T) -> u32 {
        let Some(number) = self.free.pop() else {
            self.values.push(Some(value));
            return self.values.len() as u32;
        };
        self.values[number as usize - 1] = Some(value);
        number
    }

    #[inline(always)]
    pub fn get(&mut self, number: u32) -> Result<&mut T> {
        self.values.get_mut((number as usize).wrapping_sub(1)).and_then(Option::as_mut).ok_or_else(closed)
    }

    pub fn remove(&mut self, number: u32) -> Option<T> {
        let value = self.values.get_mut((number as usize).wrapping_sub(1))?.take()?;
        self.free.push(number);
        Some(value)
    }
}

#[cold]
pub fn closed() -> Error {
    Error::new(SqlState::CONNECTION_DOES_NOT_EXIST, "the handle is closed")
}

pub enum Handle {
    Database(Database),
    Transaction(Transaction),
    Cursor(Box<Cursor>),
}

thread_local! {
    static HANDLES: RefCell<Slots<Handle>> = const { RefCell::new(Slots::new()) };
}

// The SDK refuses every call from inside a callback, so these borrows never overlap.

pub fn add(handle: Handle) -> u32 {
    HANDLES.with_borrow_mut(|handles| handles.add(handle))
}

pub fn remove(number: u32) -> Option<Handle> {
    HANDLES.with_borrow_mut(|handles| handles.remove(number))
}

#[inline(always)]
pub fn with_database<T>(number: u32, work: impl FnOnce(&mut Database) -> Result<T>) -> Result<T> {
    HANDLES.with_borrow_mut(|handles| {
        let database = match handles.get(number)? {
            Handle::Database(database) => database,
            Handle::Transaction(transaction) => &mut **transaction,
            Handle::Cursor(_) => return Err(closed()),
        };
        work(database)
    })
}

pub fn with_cursor<T>(number: u32, work: impl FnOnce(&mut Cursor) -> Result<T>) -> Result<T> {
    HANDLES.with_borrow_mut(|handles| match handles.get(number)? {
        Handle::Cursor(cursor) => work(cursor),
        _ => Err(closed()),
    })
}
