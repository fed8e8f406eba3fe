//! Creates the `memory` schema of `schema.sql`, and checks that a stored one can be used.
//!
//! A row of `memories` is the whole truth about a memory. `facts` and the graph tables follow from those rows, and have
//! no foreign keys: two branches may each make a valid change that together leave a link dangling, and a merge must
//! then mend the link, not fail.

use coppice_core::{Result, Value};

use crate::Memory;

const VERSION: i64 = 1;
const SCHEMA: &str = include_str!("schema.sql");

impl Memory<'_> {
    /// Creates the schema if the database has none, and records the configured model if it has none.
    /// Fails with `55000` if the store was embedded by another model, or written by a later version.
    pub fn open(&mut self) -> Result<()> {
        self.atomically(|memory| {
            let sql =
                "SELECT 1 FROM information_schema.tables WHERE table_schema = 'memory' AND table_name = 'settings'";
            if memory.first(sql, &[])?.is_none() {
                SCHEMA.split(";\n\n").try_for_each(|statement| memory.execute(statement, &[]))?;
                memory.execute("INSERT INTO memory.settings (schema_version) VALUES ($1)", &[Value::Int(VERSION)])?;
            }
            let version = memory.one("SELECT schema_version FROM memory.settings", &[])?.int()?;
            if version != VERSION {
                return Err(err!(
                    OBJECT_NOT_IN_PREREQUISITE_STATE,
                    "the memory schema has version {version}, and this release reads version {VERSION}"
                )
                .with_hint("Upgrade Coppice."));
            }
            memory.adopt_config()
        })
    }
}
