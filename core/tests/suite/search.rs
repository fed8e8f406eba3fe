//! Searches use their index, and give what a table without one gives.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use coppice_core::{Database, SeededHost, Value, Vector};
use fastrand::Rng;

const COLUMNS: &str = "(id int PRIMARY KEY, scope int, words tsvector, tags int[], facts jsonb, embedding vector(34))";

/// Two tables that are kept equal, of which one has indexes.
struct Twins {
    db: Database,
    rng: Rng,
}

impl Twins {
    fn new(rows: i64, vector_method: &str) -> Twins {
        let mut db = Database::open(Arc::new(SeededHost::new(1)));
        db.exec(&format!(
            "CREATE TABLE plain {COLUMNS}; CREATE TABLE indexed {COLUMNS};
             CREATE INDEX ON indexed USING gin (words); CREATE INDEX ON indexed USING gin (scope, tags, facts);
             CREATE INDEX ON indexed USING {vector_method} (embedding vector_cosine_ops) WITH (m = 8, ef_construction = 32)"
        ))
        .unwrap();
        let mut twins = Twins { db, rng: Rng::with_seed(1) };
        (0..rows).for_each(|id| twins.put(id));
        twins
    }

    fn number(&mut self) -> u32 {
        let rarity = self.rng.u32(1..20);
        self.rng.u32(..rarity)
    }

    fn vector(&mut self) -> Value {
        let mut centre = Rng::with_seed(self.rng.u64(..10));
        let elements: Vec<f32> = (0..34).map(|_| centre.f32() - 0.5 + (self.rng.f32() - 0.5) / 2.0).collect();
        Value::Vector(Vector::new(&elements).unwrap())
    }

    fn put(&mut self, id: i64) {
        let words: Vec<String> = (0..self.rng.u8(..9)).map(|_| format!("w{}", self.number())).collect();
        let numbers = [self.number(), self.number()].map(|number| Value::Int(number.into()));
        let row = [&[Value::Int(id), Value::text(words.join(" ")), self.vector()], &numbers[..]].concat();
        for table in ["plain", "indexed"] {
            self.db.query(&format!("DELETE FROM {table} WHERE id = $1"), &row[..1]).unwrap();
            let values = "$1::int, $1 % 3, to_tsvector('simple', $2::text), ARRAY[$4::int, $5::int], jsonb_build_object($4, $5), $3";
            self.db.query(&format!("INSERT INTO {table} VALUES ({values})"), &row).unwrap();
        }
    }

    /// The rows of `sql` from each table, where `{}` stands for its name.
    fn ask(&mut self, sql: &str, parameters: &[Value], method: &str) -> [Vec<Vec<Value>>; 2] {
        let plan = self.db.query(&format!("EXPLAIN {}", sql.replace("{}", "indexed")), parameters).unwrap().rows;
        let plan: Vec<&str> = plan.iter().map(|line| line[0].as_str().unwrap()).collect();
        assert!(plan.iter().any(|line| line.contains(method)), "{sql}\n{}", plan.join("\n"));
        ["plain", "indexed"].map(|table| self.db.query(&sql.replace("{}", table), parameters).unwrap().rows)
    }

    fn check_exact_searches(&mut self) {
        for _ in 0..6 {
            let (a, b) = (self.number(), self.number());
            let query = [format!("'w{a} | w{b}'"), format!("'w{a} & !w{b}'"), format!("'w{a}:* <-> w{b}'")];
            let query = &query[self.rng.usize(..3)];
            for condition in [
                format!("words @@ {query}"),
                format!("tags && '{{{a},{b}}}' AND scope IN (0, 2)"),
                format!("(facts @> '{{\"{a}\": {b}}}' OR tags <@ '{{{a},{b}}}') AND scope > 0"),
                format!("facts ?| '{{{a}}}' AND tags @> '{{{b}}}'"),
            ] {
                let [plain, indexed] =
                    self.ask(&format!("SELECT id FROM {{}} WHERE {condition} ORDER BY -id"), &[], "Index Search");
                assert_eq!(indexed, plain, "{condition}");
            }
            for (columns, tie_breaker) in [("", ""), (", id", ", id DESC")] {
                let sql = format!(
                    "SELECT bm25(words, {query}) AS score{columns} FROM {{}} WHERE words @@ {query} AND id % {} = 0
                     ORDER BY score DESC{tie_breaker} LIMIT 7",
                    a + 1
                );
                let [plain, indexed] = self.ask(&sql, &[], "Ranked Index Search");
                assert_eq!(indexed, plain, "{sql}");
            }
        }
    }

    fn check_recall(&mut self, sql: &str) {
        let mut found = 0;
        for _ in 0..12 {
            let query = [self.vector()];
            let [plain, indexed] = self.ask(sql, &query, "Ranked Index Search");
            assert!(indexed.len() == 10 && indexed.is_sorted_by_key(|row| &row[0]), "{sql}");
            found += plain.iter().filter(|row| indexed.contains(row)).count();
        }
        assert!(found >= 114, "{found} of 120: {sql}");
    }

    fn check(&mut self) {
        self.db.check_integrity().unwrap();
        self.check_exact_searches();
        self.check_recall("SELECT embedding <=> $1 AS distance, id FROM {} ORDER BY distance LIMIT 10");
        self.check_recall("SELECT $1 <=> embedding, id FROM {} WHERE id % 60 < 1 ORDER BY 1 LIMIT 10");
    }
}

#[test]
fn an_index_changes_no_answer_across_rollback_merge_and_reopening() {
    rollback_merge_and_reopen(Twins::new(800, "hnsw"));
}

#[cfg(feature = "usearch")]
#[test]
fn usearch_changes_no_answer_either() {
    rollback_merge_and_reopen(Twins::new(800, "usearch"));
}

fn rollback_merge_and_reopen(mut twins: Twins) {
    twins.db.exec("BEGIN").unwrap();
    (0..40).for_each(|id| twins.put(id * 3));
    twins.db.exec("ROLLBACK; CREATE BRANCH other").unwrap();
    (0..200).for_each(|id| twins.put(id * 4));
    twins.db.exec("SET branch = 'other'").unwrap();
    (0..200).for_each(|id| twins.put(id * 4 + 1));
    twins.check();

    twins.db.exec("RESET branch; MERGE BRANCH other").unwrap();
    twins.db = Database::open_from_snapshot(twins.db.host().clone(), &twins.db.export_snapshot().unwrap()).unwrap();
    twins.check();
}

#[test]
fn searches_keep_their_index_in_a_join() {
    let mut twins = Twins::new(700, "hnsw");
    twins.check_recall(
        "SELECT a.embedding <=> $1, a.id FROM {} a JOIN plain b ON b.id = a.id + 1 WHERE b.scope > 0 ORDER BY 1 LIMIT 10",
    );
    let sql = "SELECT id, bm25(words, q) AS score FROM {}, to_tsquery('simple', $1) q WHERE words @@ q ORDER BY 2 DESC, 1 LIMIT 5";
    let [plain, indexed] = twins.ask(sql, &[Value::text("w9 | w1:*")], "Index Search");
    assert_eq!(indexed, plain);
}

#[test]
fn a_query_is_embedded_once_however_often_it_is_used() {
    let (mut twins, calls) = (Twins::new(100, "hnsw"), Arc::new(AtomicUsize::new(0)));
    let counted = calls.clone();
    let embed = move |_: &str| Ok(vec![1.0 + counted.fetch_add(1, Ordering::Relaxed) as f32; 34]);
    twins.db.set_embed_function(Some(Arc::new(embed))).unwrap();
    let sql = "SELECT embedding <=> embed($1) FROM {} ORDER BY 1 LIMIT 3";
    twins.ask(sql, &[Value::text("owls")], "Ranked Index Search");
    assert_eq!(calls.load(Ordering::Relaxed), 2, "once for each table");
}
