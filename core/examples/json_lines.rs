//! The native engine on a pipe, for quick work with outside test suites: each line in is a statement as a JSON string,
//! and each line out is `{"columns", "rows"}` or `{"error", "message"}`.

use std::sync::Arc;

use coppice_core::{Database, SeededHost};
use serde_json::json;

fn main() -> std::io::Result<()> {
    // A spawned thread takes its stack size from `RUST_MIN_STACK`; the main one does not.
    std::thread::spawn(serve).join().unwrap_or_else(|_| Err(std::io::Error::other("the engine panicked")))
}

fn serve() -> std::io::Result<()> {
    let mut database = Database::open(Arc::new(SeededHost::new(1)));
    for line in std::io::stdin().lines() {
        let sql: String = serde_json::from_str(&line?)?;
        let reply = match database.query_text(&sql, &[]) {
            Ok(result) => {
                let columns: Vec<&str> = result.columns.iter().map(|column| column.name.as_str()).collect();
                json!({ "columns": columns, "rows": result.rows })
            }
            Err(error) => json!({ "error": error.code().as_str(), "message": error.message() }),
        };
        println!("{reply}");
    }
    Ok(())
}
