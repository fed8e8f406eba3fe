//! All that the memory layer asks of a database.

use coppice_core::{Database, Result, Value};

/// A SQL session on one branch.
pub trait Connection {
    /// Runs one statement, and gives its rows.
    fn rows(&mut self, sql: &str, parameters: &[Value]) -> Result<Vec<Vec<Value>>>;

    /// Whether the session is between `BEGIN` and `COMMIT`.
    fn is_in_transaction(&self) -> bool;

    /// Microseconds since 1970-01-01 UTC.
    fn now_micros(&self) -> i64;

    /// Another session, on `branch`.
    fn on_branch(&mut self, branch: &str) -> Result<Box<dyn Connection>>;
}

impl Connection for Database {
    fn rows(&mut self, sql: &str, parameters: &[Value]) -> Result<Vec<Vec<Value>>> {
        Ok(self.query(sql, parameters)?.rows)
    }

    fn is_in_transaction(&self) -> bool {
        self.in_transaction()
    }

    fn now_micros(&self) -> i64 {
        self.host().now_micros()
    }

    fn on_branch(&mut self, branch: &str) -> Result<Box<dyn Connection>> {
        Ok(Box::new(self.connect(Some(branch), None)?))
    }
}
