//! Whatever plan is chosen, the answer is the same.
//!
//! Random queries run against tables with random indexes, and against copies with no index or key at all. Joins and
//! subqueries are also checked against nested loops written here.

use std::sync::Arc;

use coppice_core::{Database, SeededHost};
use fastrand::Rng;

const COLUMNS: [&str; 4] = ["id", "a", "b", "t"];
const DERIVED_TABLES: [&str; 4] = [
    "SELECT id, a, b FROM big UNION ALL SELECT id, b, a FROM big",
    "SELECT min(id) AS id, a, b FROM big GROUP BY a, b",
    "SELECT p.id, q.a, coalesce(q.b, 0) AS b FROM big p LEFT JOIN big q ON q.id = p.b",
    "SELECT id, a, b FROM big ORDER BY id LIMIT 20",
];

fn rows(db: &mut Database, sql: &str) -> Vec<String> {
    let result = db.query_text(sql, &[]).unwrap_or_else(|error| panic!("{sql}: {error}"));
    result
        .rows
        .iter()
        .map(|row| row.iter().map(|it| it.as_deref().unwrap_or("NULL")).collect::<Vec<_>>().join(" "))
        .collect()
}

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

fn literal(rng: &mut Rng, column: &str) -> String {
    match column {
        "id" => rng.i32(..).rem_euclid(400).to_string(),
        _ if rng.u8(..12) == 0 => "NULL".into(),
        "t" => format!("'{}'", (0..rng.usize(..4)).map(|_| pick(rng, &["a", "b", "B", "é"])).collect::<String>()),
        "a" => rng.i32(-3..9).to_string(),
        _ => (rng.i32(-20..40) * 10).to_string(),
    }
}

fn condition(rng: &mut Rng, alias: &str, depth: u8) -> String {
    let name = pick(rng, &COLUMNS);
    let column = format!("{alias}.{name}");
    // A subquery hides its value from the planner, as a parameter does.
    let value = |rng: &mut Rng| match literal(rng, name) {
        value if value != "NULL" && rng.u8(..4) == 0 => format!("(SELECT {value})"),
        value => value,
    };
    match rng.u8(..if depth == 0 { 11 } else { 16 }) {
        0..3 => format!("{column} = {}", value(rng)),
        3 => format!("{column} {} {}", pick(rng, &["<", "<=", ">", ">=", "<>"]), value(rng)),
        4 => format!("{} {} {column}", value(rng), pick(rng, &["<", "<=", ">", ">="])),
        5 => format!("{column} BETWEEN {} AND {}", value(rng), value(rng)),
        6 => format!("{column} IN ({}, {}, {})", value(rng), value(rng), value(rng)),
        7 => format!("{column} IS {}", pick(rng, &["NULL", "NOT NULL"])),
        8 => format!("{alias}.t LIKE '{}'", pick(rng, &["a%", "ab_", "é%b", "%a", "B", "b\\B%"])),
        9 => format!("lower({alias}.t) = {}", literal(rng, "t")),
        10 => {
            format!("({alias}.a, {alias}.b) {} ({}, {})", pick(rng, &[">", "<="]), literal(rng, "a"), literal(rng, "b"))
        }
        11 => format!("NOT ({})", condition(rng, alias, depth - 1)),
        12 | 13 => format!("({} OR {})", condition(rng, alias, depth - 1), condition(rng, alias, depth - 1)),
        _ => format!("{} AND {}", condition(rng, alias, depth - 1), condition(rng, alias, depth - 1)),
    }
}

fn sort_key(rng: &mut Rng, alias: &str) -> String {
    let key = if rng.u8(..8) == 0 { format!("lower({alias}t)") } else { format!("{alias}{}", pick(rng, &COLUMNS)) };
    key + pick(rng, &["", "", " DESC", " DESC", " NULLS FIRST", " DESC NULLS LAST"])
}

/// One database with keys and indexes, and one with the same rows and neither.
fn twins(rng: &mut Rng) -> [Database; 2] {
    let [mut indexed, mut plain] = [0, 1].map(|seed| Database::open(Arc::new(SeededHost::new(seed))));
    for (table, size) in [("big", 400), ("small", 30)] {
        let key = pick(rng, &[", PRIMARY KEY (id)", ", PRIMARY KEY (id)", ", UNIQUE (id)", ""]);
        indexed.exec(&format!("CREATE TABLE {table} (id int, a int, b int, t text{key})")).unwrap();
        plain.exec(&format!("CREATE TABLE {table} (id int, a int, b int, t text)")).unwrap();
        let row = |id| format!("({id}, {}, {}, {})", literal(rng, "a"), literal(rng, "b"), literal(rng, "t"));
        let insert = format!("INSERT INTO {table} VALUES {}", (0..size).rev().map(row).collect::<Vec<_>>().join(", "));
        indexed.exec(&insert).unwrap();
        plain.exec(&insert).unwrap();
        for _ in 0..6 {
            let keys: Vec<_> = (0..rng.usize(1..4)).map(|_| sort_key(rng, "")).collect();
            let predicate = pick(rng, &["", "", "", "", " WHERE a > 2", " WHERE t IS NOT NULL", " WHERE b IS NULL"]);
            indexed.exec(&format!("CREATE INDEX ON {table} ({}){predicate}", keys.join(", "))).unwrap();
        }
    }
    [indexed, plain]
}

fn query(rng: &mut Rng) -> String {
    let filter = condition(rng, "x", 2);
    let keys: Vec<_> = (0..rng.usize(..3)).map(|_| sort_key(rng, "x.") + ", ").collect();
    let order = format!("ORDER BY {}x.id{}", keys.concat(), pick(rng, &["", " DESC"]));
    let limit = pick(rng, &["", "LIMIT 1", "LIMIT 5 OFFSET 2"]);
    let (first, second) = if rng.bool() { ("big", "small") } else { ("small", "big") };
    let on = format!("x.{} = y.{}", pick(rng, &["id", "a", "b"]), pick(rng, &["id", "a", "b"]));
    let inner = condition(rng, "y", 0);
    match rng.u8(..9) {
        8 => {
            let derived = pick(rng, &DERIVED_TABLES);
            let kind = pick(rng, &["", "LEFT"]);
            format!("SELECT x.id, y.* FROM small x {kind} JOIN ({derived}) y ON {on} WHERE {filter} {order}, 2, 3, 4")
        }
        0..3 => format!("SELECT * FROM big x WHERE {filter} {order} {limit}"),
        3 => format!("SELECT min({0}), max({0}) FROM big x WHERE {filter}", pick(rng, &COLUMNS)),
        4 => format!("SELECT {} FROM big x WHERE {filter}", pick(rng, &["count(*)", "sum(id)"])),
        5 => format!(
            "SELECT id FROM {first} x WHERE {filter} AND {} (SELECT FROM {second} y WHERE {on} AND {inner}) {order} {limit}",
            pick(rng, &["EXISTS", "NOT EXISTS"])
        ),
        _ => format!(
            "SELECT x.id, y.id FROM {first} x {} JOIN {second} y ON {on} AND {inner} WHERE {filter} {order}, y.id {limit}",
            pick(rng, &["", "LEFT", "RIGHT", "FULL"])
        ),
    }
}

#[test]
fn indexes_never_change_an_answer() {
    let (mut by_index, mut with_rows) = (0, 0);
    for seed in 0..8 {
        let rng = &mut Rng::with_seed(seed);
        let [mut indexed, mut plain] = twins(rng);
        for _ in 0..150 {
            let sql = query(rng);
            let expected = rows(&mut plain, &sql);
            let plan = rows(&mut indexed, &format!("EXPLAIN {sql}")).join("\n");
            assert_eq!(rows(&mut indexed, &sql), expected, "seed {seed}: {sql}\n{plan}");
            by_index += usize::from(plan.contains("Index"));
            with_rows += usize::from(!expected.is_empty());
        }
    }
    assert!(by_index > 400 && with_rows > 600, "only {by_index} plans used an index, and {with_rows} gave rows");
}

/// For each table joined so far, its row's `[id, a, b]`, all `None` where an outer join padded it.
type Joined = Vec<[Option<i32>; 3]>;

fn nested_loops(
    left: &[Joined],
    right: &[[Option<i32>; 3]],
    kind: &str,
    on: &dyn Fn(&Joined) -> bool,
    width: usize,
) -> Vec<Joined> {
    let extended = |row: &Joined, with| [row.as_slice(), &[with]].concat();
    let (mut result, mut matched) = (Vec::new(), vec![false; right.len()]);
    for row in left {
        let before = result.len();
        for (other, matched) in right.iter().zip(&mut matched) {
            if on(&extended(row, *other)) {
                result.push(extended(row, *other));
                *matched = true;
            }
        }
        if result.len() == before && matches!(kind, "LEFT" | "FULL") {
            result.push(extended(row, [None; 3]));
        }
    }
    let unmatched = right.iter().zip(matched).filter(|(_, matched)| !matched && matches!(kind, "RIGHT" | "FULL"));
    result.extend(unmatched.map(|(other, _)| extended(&vec![[None; 3]; width], *other)));
    result
}

/// A condition on a column of table `last` and one of any table up to it, as SQL and as code.
fn join_condition(rng: &mut Rng, last: usize) -> (String, impl Fn(&Joined) -> bool + use<>) {
    let (other, own, theirs, form) = (rng.usize(..=last), rng.usize(..3), rng.usize(..3), rng.u8(..9));
    let (x, y) = (format!("t{last}.{}", COLUMNS[own]), format!("t{other}.{}", COLUMNS[theirs]));
    let sql = match form {
        0 => format!("{x} < {y}"),
        1 => format!("{x} = coalesce({y}, 1)"),
        2 => format!("({x} = {y} OR {y} IS NULL)"),
        3 => format!("{y} = 2"),
        4 => format!("{y} IS NULL"),
        _ => format!("{x} = {y}"),
    };
    (sql, move |row: &Joined| match (row[last][own], row[other][theirs]) {
        (x, y) if form == 0 => x.is_some() && x < y,
        (x, y) if form == 1 => x == y.or(Some(1)),
        (x, y) if form == 2 => x == y || y.is_none(),
        (_, y) if form == 3 => y == Some(2),
        (_, y) if form == 4 => y.is_none(),
        (x, y) => x.is_some() && x == y,
    })
}

#[test]
fn reordered_joins_agree_with_nested_loops() {
    let text = |cell: Option<i32>| cell.map_or("NULL".into(), |number| number.to_string());
    for seed in 0..10 {
        let rng = &mut Rng::with_seed(seed);
        let mut db = Database::open(Arc::new(SeededHost::new(seed)));
        let mut tables = Vec::new();
        for table in 0..4 {
            let size = [2, 5, 9, 14][rng.usize(..4)];
            let mut cell = || Some(rng.i32(0..7)).filter(|number| *number < 6);
            let contents: Vec<_> = (0..size).map(|id| [Some(id), cell(), cell()]).collect();
            let values: Vec<_> = contents.iter().map(|row| format!("({})", row.map(text).join(", "))).collect();
            db.exec(&format!("CREATE TABLE t{table} (id int PRIMARY KEY, a int, b int); CREATE INDEX ON t{table} (a)"))
                .unwrap();
            db.exec(&format!("INSERT INTO t{table} VALUES {}", values.join(", "))).unwrap();
            tables.push(contents);
        }
        for _ in 0..80 {
            let mut sql = "SELECT t0.id, t1.id, t2.id, t3.id FROM t0".to_string();
            let mut model: Vec<Joined> = tables[0].iter().map(|row| vec![*row]).collect();
            for (last, table) in tables.iter().enumerate().skip(1) {
                let kind = pick(rng, &["", "", "LEFT", "LEFT", "RIGHT", "FULL"]);
                let (on, holds) = join_condition(rng, last);
                sql += &format!(" {kind} JOIN t{last} ON {on}");
                model = nested_loops(&model, table, kind, &holds, last);
            }
            if rng.bool() {
                let last = rng.usize(..4);
                let (filter, holds) = join_condition(rng, last);
                sql += &format!(" WHERE {filter}");
                model.retain(holds);
            }
            let ids = |row: &Joined| row.iter().map(|cells| text(cells[0])).collect::<Vec<_>>().join(" ");
            let (mut actual, mut expected) = (rows(&mut db, &sql), model.iter().map(ids).collect::<Vec<_>>());
            actual.sort();
            expected.sort();
            assert_eq!(actual, expected, "seed {seed}: {sql}");
        }
    }
}
