//! The Coppice database: a PostgreSQL-dialect row store with overlapping snapshot-isolated
//! transactions, whole-database branches, JSONB, full-text, vector and graph search.

#[macro_use]
mod error;

mod catalog;
mod database;
mod ddl;
mod exec;
mod functions;
mod host;
mod index;
mod limits;
mod mvcc;
mod persist;
mod plan;
mod sql;
mod storage;
mod types;

pub use database::{
    Column, Cursor, Database, EmbedFunction, Formatter, RowSink, Rows, Statement, StoredLengths, Transaction,
};
pub use error::{Conflict, Error, Result, SqlState};
pub use host::{Host, MemoryUse, SeededHost};
pub use mvcc::Isolation;
pub use types::textsearch::Lexeme;
pub use types::{Array, Dimension, Interval, Jsonb, Numeric, Text, TsQuery, TsVector, Type, Value, Vector};
