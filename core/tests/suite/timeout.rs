//! The default timeout stops runaway queries, and spares work that the data bounds.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use coppice_core::{Database, Host, SeededHost};

/// A minute passes each time that its clock is read.
struct HurriedHost(AtomicI64, SeededHost);

impl Host for HurriedHost {
    fn now_micros(&self) -> i64 {
        self.0.fetch_add(60_000_000, Ordering::Relaxed)
    }

    fn random(&self) -> u64 {
        self.1.random()
    }
}

#[test]
fn bounded_work_obeys_only_a_timeout_that_the_user_set() {
    let mut db = Database::open(Arc::new(HurriedHost(AtomicI64::new(0), SeededHost::new(1))));
    let mut failure = |sql: &str| db.exec(sql).err().map(|error| error.code().as_str().to_string());
    let cancelled = Some("57014".to_string());
    let fill = "SET statement_timeout = 0; CREATE TABLE t AS SELECT n FROM generate_series(1, 3000) n";
    assert_eq!(failure(fill), None);

    assert_eq!(failure("SET statement_timeout = '30s'"), None);
    assert_eq!(failure("CREATE INDEX ON t (n)"), cancelled);

    assert_eq!(failure("RESET statement_timeout"), None);
    assert_eq!(failure("SELECT sum(n) FROM t"), cancelled);
    assert_eq!(failure("CREATE TABLE copied AS TABLE t"), cancelled);
    assert_eq!(failure("CREATE INDEX ON t (n)"), None);
    assert!(db.dump().is_ok());
}
