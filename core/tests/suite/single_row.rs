//! The path for statements of at most one row must agree with the operators, for any kind of key.

use std::sync::Arc;

use coppice_core::{Database, SeededHost, Value};

/// A type, with an expression that makes a value of it from the integer `{}`.
const KEYS: &[(&str, &str)] = &[
    ("int2", "{}"),
    ("int8", "{} * 10000000000"),
    ("text", "repeat('k', {} + 9)"),
    ("char(4)", "{}::text"),
    ("numeric", "{} / 4.0"),
    ("float8", "{} * 0.5"),
    ("uuid", "md5({}::text)::uuid"),
    ("date", "date '2026-01-01' + {}"),
    ("int4[]", "ARRAY[{}, 1]"),
];

/// With no key at all nothing takes the short path; with the others, everything that names the whole key does.
const CONSTRAINTS: &[&str] = &["CHECK (true)", "PRIMARY KEY (k, part)", "UNIQUE (part, k)"];

#[test]
fn keyed_statements_agree_with_scans() {
    let mut random = fastrand::Rng::with_seed(7);
    for (ty, make) in KEYS {
        let key = format!("({})::{ty}", make.replace("{}", "$1::int"));
        let matches = format!("k = {key} AND part = $2");
        let statements = [
            format!(
                "INSERT INTO t (k, part, n) SELECT {key}, $2, $3 WHERE NOT EXISTS (SELECT FROM t WHERE {matches}) AND $1 + $2 IS NOT NULL"
            ),
            format!("SELECT k, n + $3, added FROM t WHERE {matches}"),
            format!("SELECT * FROM t WHERE {matches} AND n > $3 LIMIT 1"),
            format!("UPDATE t SET n = 12 / (n - $3) WHERE {matches} RETURNING *"),
            format!("DELETE FROM t WHERE {matches} AND n = $3 RETURNING k"),
        ];
        let mut databases: Vec<_> = CONSTRAINTS
            .iter()
            .map(|constraint| {
                let mut db = Database::open(Arc::new(SeededHost::new(1)));
                let first = key.replace("$1", "0");
                db.exec(&format!(
                    "CREATE TABLE t (k {ty}, part int, n int, {constraint}); INSERT INTO t VALUES ({first}, 0, 1);
                 ALTER TABLE t ADD added text DEFAULT 'short row'"
                ))
                .unwrap();
                db
            })
            .collect();
        for _ in 0..300 {
            let sql = &statements[random.usize(..statements.len())];
            let mut draw = |range| if random.u8(..20) == 0 { Value::Null } else { Value::Int(random.i64(range)) };
            let parameters = [draw(-3..3), draw(0..2), draw(0..4)];
            let run = |db: &mut Database| {
                db.query_text(sql, &parameters).map(|it| (it.rows, it.affected)).map_err(|it| it.code())
            };
            let outcomes: Vec<_> = databases.iter_mut().map(run).collect();
            assert!(
                outcomes[0].as_ref().is_ok() || outcomes[0] == Err(coppice_core::SqlState::DIVISION_BY_ZERO),
                "{sql}: {outcomes:?}"
            );
            assert!(outcomes.iter().all(|outcome| *outcome == outcomes[0]), "{sql} with {parameters:?}: {outcomes:?}");
        }
    }
}
