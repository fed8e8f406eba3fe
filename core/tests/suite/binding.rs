//! What scripts cannot show of binding: the types of parameters, the places of errors, and very large statements.

use std::sync::Arc;

use coppice_core::{Database, SeededHost, SqlState, Value};

fn open() -> Database {
    let mut db = Database::open(Arc::new(SeededHost::new(1)));
    db.exec("CREATE TABLE t (id int PRIMARY KEY, day date); INSERT INTO t VALUES (1, '2020-01-02')").unwrap();
    db
}

fn first_row(db: &mut Database, sql: &str, parameters: &[Value]) -> String {
    let rows = db.query_text(sql, parameters).unwrap_or_else(|error| panic!("{sql:.200}: {error}")).rows;
    rows[0].iter().map(|cell| cell.as_deref().unwrap_or("NULL")).collect::<Vec<_>>().join(" | ")
}

#[test]
fn a_parameter_is_typed_by_its_context_and_otherwise_by_its_value() {
    let (text, int) = (|text: &str| Value::text(text), Value::Int);
    let cases = [
        ("SELECT id FROM t WHERE day > $1", vec![text("2020-01-01")], "1"),
        ("SELECT $1 + id FROM t", vec![text("2")], "3"),
        ("SELECT $1 + $2", vec![int(1), int(2)], "3"),
        ("SELECT $1 + $2", vec![int(1), Value::Float8(0.5)], "1.5"),
        ("SELECT $1 || $2", vec![int(1), int(2)], "12"),
        ("SELECT $1 < $2", vec![int(9), int(10)], "t"),
        ("SELECT $1 < $2", vec![text("9"), text("10")], "f"),
        ("SELECT to_jsonb($1), jsonb_build_array($2)", vec![text("1"), int(1)], "\"1\" | [1]"),
        ("SELECT id FROM t WHERE $1 IS NULL OR day = $1", vec![Value::Null], "1"),
        ("SELECT id FROM t WHERE $1 IS NULL OR day = $1", vec![text("2020-01-02")], "1"),
        ("SELECT id FROM t WHERE id = ANY ($1)", vec![Value::array(vec![int(1), int(2)])], "1"),
        ("SELECT sum(n) FROM unnest($1) n", vec![Value::array(vec![int(1), int(2)])], "3"),
        ("SELECT $1, id FROM t WHERE id = $1 LIMIT $2", vec![text("1"), int(1)], "1 | 1"),
        ("SELECT $2", vec![int(1), int(2)], "2"),
        ("INSERT INTO t SELECT $1, $2 RETURNING day + 1", vec![text("2"), text("2020-01-31")], "2020-02-01"),
    ];
    let mut db = open();
    for (sql, parameters, expected) in cases {
        assert_eq!(first_row(&mut db, sql, &parameters), expected, "{sql}");
    }
}

#[test]
fn an_error_points_at_its_cause() {
    let mut db = open();
    for marked in [
        "SELECT id, ^nothing FROM t",
        "SELECT 'é' FROM t JOIN ^nowhere ON true",
        "SELECT id ^+ true FROM t",
        "SELECT ^day FROM t GROUP BY id % 2",
        "SELECT 1 FROM t WHERE ^sum(id) > 1",
        "INSERT INTO t (id, ^night) VALUES (1, 2)",
        "UPDATE t SET day = ^true",
    ] {
        let error = db.query(&marked.replace('^', ""), &[]).unwrap_err();
        assert_eq!(error.position(), marked.chars().position(|it| it == '^').map(|at| at + 1), "{marked}");
    }
}

fn repeated(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (1..=count).map(part).collect::<Vec<_>>().join(separator)
}

#[test]
fn wide_statements_are_ordinary() {
    let mut db = open();
    let values = repeated(10_000, ", ", |n| format!("({n})"));
    assert_eq!(first_row(&mut db, &format!("SELECT count(*) FROM (VALUES {values}) v"), &[]), "10000");
    let arms = repeated(500, " UNION ", |n| format!("SELECT {n}"));
    assert_eq!(first_row(&mut db, &format!("SELECT count(*) FROM ({arms}) u"), &[]), "500");
    let joins = repeated(63, " ", |n| format!("JOIN t t{n} USING (id)"));
    assert_eq!(first_row(&mut db, &format!("SELECT id FROM t {joins}"), &[]), "1");
}

#[test]
fn statements_that_would_grow_without_bound_are_refused() {
    let mut db = open();
    db.exec("CREATE VIEW v0 AS SELECT 1 AS n").unwrap();
    let doubling = (1..40).map(|n| format!("CREATE VIEW v{n} AS SELECT a.n FROM v{0} a, v{0} b", n - 1));
    let refused = doubling.map(|sql| db.exec(&sql)).find_map(Result::err);
    assert_eq!(refused.map(|error| error.code()), Some(SqlState::STATEMENT_TOO_COMPLEX));

    let rows = (0..60).fold("SELECT 1 AS r".to_string(), |inner, _| format!("SELECT ROW(r, r) AS r FROM ({inner}) s"));
    assert_eq!(db.query(&rows, &[]).unwrap_err().code(), SqlState::TOO_MANY_COLUMNS);

    let chain = repeated(2000, ", ", |n| format!("c{n} AS (SELECT * FROM c{})", n - 1));
    let tables = repeated(2000, ", ", |n| format!("t t{n}"));
    for sql in [format!("WITH c0 AS (SELECT 1), {chain} SELECT * FROM c2000"), format!("SELECT 1 FROM {tables}")] {
        assert_eq!(db.query(&sql, &[]).unwrap_err().code(), SqlState::STATEMENT_TOO_COMPLEX);
    }
}
