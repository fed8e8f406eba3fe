//! Memory for AI agents: remember, recall and branch, as SQL over a [`Connection`].
//!
//! ```
//! use std::sync::Arc;
//! use coppice_core::{Database, SeededHost};
//! use coppice_memory::{Config, Entry, Memory, Recall};
//!
//! let mut database = Database::open(Arc::new(SeededHost::new(1)));
//! let config = Config::default();
//! let mut memory = Memory::new(&mut database, &config);
//! memory.open()?;
//! memory.remember(&[Entry::new("Dana is allergic to peanuts")])?;
//! let hits = memory.recall(&Recall::new("peanut"))?;
//! assert_eq!(hits[0].record.text, "Dana is allergic to peanuts");
//! # Ok::<(), coppice_core::Error>(())
//! ```
//!
//! A [`Memory`] only borrows: all state is in the database, so make one wherever it is needed. Its methods take vectors
//! ready made. To have them made by a model, and in a binding to another language, pass a [`Request`] through a [`Job`].

/// Builds an error: `err!(UNDEFINED_OBJECT, "there is no memory {id}")`.
macro_rules! err {
    ($code:ident, $($message:tt)+) => {
        coppice_core::Error::new(coppice_core::SqlState::$code, format!($($message)+))
    };
}

/// Returns an error built as `err!` builds it.
macro_rules! bail {
    ($($arguments:tt)+) => {
        return Err(err!($($arguments)+))
    };
}

mod branch;
mod connection;
mod context;
mod entry;
mod facts;
mod filter;
mod graph;
mod job;
mod json;
mod memory;
mod read;
mod recall;
mod row;
mod schema;
mod sql;
mod time;
mod vectors;
mod write;

pub use branch::{Branch, Change, Commit, Diff, OnConflict};
pub use connection::Connection;
pub use context::{Context, TokenCounter};
pub use entry::{Entry, Metadata, Patch, Record, Relation};
pub use filter::Filter;
pub use graph::{Neighbourhood, Related};
pub use job::{Job, Purpose, Reply, Request};
pub use memory::{Config, Memory};
pub use read::{List, Page};
pub use recall::{Explanation, Hit, Recall, ScoreParts};
pub use time::Timestamp;
pub use vectors::{Model, Progress, Reembed, VectorIndex};
pub use write::{Remembered, Status};
