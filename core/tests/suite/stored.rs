//! Snapshots and the log: round trips, sharing, torn writes and damage.

use std::sync::Arc;

use coppice_core::{Database, Isolation, Result, SeededHost, StoredLengths};
use fastrand::Rng;

/// One of every kind of object, index, value and log record. The fixture was made from it, so only add to its end.
const WORKLOAD: &[&str] = &[
    "CREATE TYPE mood AS ENUM ('low', 'fine')",
    "CREATE TYPE pair AS (x int, y text)",
    "CREATE DOMAIN score AS int CHECK (VALUE >= 0)",
    "CREATE TABLE note (id serial PRIMARY KEY, body text NOT NULL, tags jsonb, place vector(3), mood mood, n score,
         words tsvector GENERATED ALWAYS AS (to_tsvector('english', body)) STORED)",
    "CREATE TABLE link (source int REFERENCES note, target int REFERENCES note, UNIQUE (source, target))",
    "CREATE INDEX ON note USING gin (words)",
    "CREATE INDEX ON note USING gin (tags)",
    "CREATE INDEX ON note USING hnsw (place vector_l2_ops)",
    "CREATE INDEX ON note (lower(body) DESC) WHERE n > 1",
    "INSERT INTO note (body, tags, place, mood, n)
     SELECT 'Planting trees ' || i, jsonb_build_object('i', i), ARRAY[i, 1, 2]::vector, 'fine', i FROM generate_series(1, 20) i",
    "INSERT INTO link VALUES (1, 2), (2, 3)",
    "CREATE VIEW busy AS SELECT id, body FROM note WHERE n > 18",
    "CREATE PROPERTY GRAPH web VERTEX TABLES (note) EDGE TABLES (link KEY (source, target)
         SOURCE KEY (source) REFERENCES note (id) DESTINATION KEY (target) REFERENCES note (id))",
    "CREATE TABLE kinds AS SELECT true AS a, -70000 AS b, 1.5::float4 AS c, 2.5::float8 AS d, 1.50 AS e, 'x'::char(2) AS f,
         '\\x00ff'::bytea AS g, 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'::uuid AS h, date '2026-01-02' AS i, time '03:04' AS j,
         timestamp '2026-01-02 03:04' AS k, timestamptz '2026-01-02 03:04Z' AS l, interval '1 day' AS m, '[1]'::json AS n,
         '$.a'::jsonpath AS o, 'a & b'::tsquery AS p, int4range(1, 5) AS q, ARRAY[[1, NULL]] AS r, ROW(1, 'y')::pair AS s,
         repeat('long', 200) AS t",
    "CREATE BRANCH merged",
    "CREATE BRANCH open",
    "CREATE BRANCH dropped FROM open",
    "SET branch = 'merged'",
    "ALTER TABLE note ADD COLUMN seen boolean DEFAULT false",
    "SET branch = 'open'",
    "UPDATE note SET body = 'Felling trees' WHERE id = 20",
    "RESET branch",
    "DELETE FROM note WHERE id = 19",
    "MERGE BRANCH merged",
    "ALTER BRANCH open REBASE",
    "DROP BRANCH dropped",
    "SELECT nextval('note_id_seq')",
];

fn open(bytes: &[u8]) -> Result<(Database, StoredLengths)> {
    Database::open_stored(Arc::new(SeededHost::new(2)), bytes)
}

fn text(database: &mut Database, sql: &str) -> String {
    let rows = database.query_text(sql, &[]).unwrap_or_else(|error| panic!("{sql}: {error}")).rows;
    let row = |row: Vec<Option<String>>| row.into_iter().map(Option::unwrap_or_default).collect::<Vec<_>>().join("|");
    rows.into_iter().map(row).collect::<Vec<_>>().join(" ")
}

fn logging(setup: &str) -> (Database, Vec<u8>) {
    let mut database = Database::open(Arc::new(SeededHost::new(1)));
    database.exec(setup).unwrap();
    database.start_log().unwrap();
    let snapshot = database.export_snapshot().unwrap();
    (database, snapshot)
}

/// The store after the workload, its file with a snapshot after `logged_from` statements, and where each record ends.
fn worked(logged_from: usize) -> (Database, Vec<u8>, Vec<usize>) {
    let (mut database, mut file) = logging(&WORKLOAD[..logged_from].join(";"));
    let mut ends = vec![file.len()];
    for sql in &WORKLOAD[logged_from..] {
        text(&mut database, sql);
        file.extend(database.take_log().unwrap());
        ends.push(file.len());
    }
    ends.dedup();
    (database, file, ends)
}

const QUESTIONS: &[(&str, &str)] = &[
    ("SELECT name, parent FROM branches()", "main| open|main"),
    ("SELECT key, change, after ->> 'body' FROM branch_diff('open')", r#"{"id": 20}|update|Felling trees"#),
    ("SELECT * FROM busy", "20|Planting trees 20"),
    ("SELECT count(*) FROM note WHERE words @@ to_tsquery('english', 'plant')", "19"),
    (r#"SELECT id, mood, seen FROM note WHERE tags @> '{"i": 7}'"#, "7|fine|f"),
    ("SELECT id FROM note ORDER BY place <-> '[4.2,1,2]' LIMIT 2", "4 5"),
    ("SELECT * FROM GRAPH_TABLE (web MATCH (a WHERE a.id = 1)-[]->()-[]->(c) COLUMNS (c.id))", "3"),
    (
        "SELECT a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r, s, length(t) FROM kinds",
        "t|-70000|1.5|2.5|1.50|x |\\x00ff|a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11|2026-01-02|03:04:00|2026-01-02 03:04:00|\
         2026-01-02 03:04:00+00|1 day|[1]|$.\"a\"|'a' & 'b'|[1,5)|{{1,NULL}}|(1,y)|800",
    ),
    ("INSERT INTO note (body, place) VALUES ('New', '[0,0,0]') RETURNING id", "22"),
    ("MERGE BRANCH open", ""),
    ("SELECT id FROM note WHERE words @@ to_tsquery('english', 'fell')", "20"),
];

fn check_answers(bytes: &[u8]) {
    let (mut database, lengths) = open(bytes).unwrap();
    assert_eq!(lengths.valid, bytes.len());
    QUESTIONS.iter().for_each(|(sql, answer)| assert_eq!(text(&mut database, sql), *answer, "{sql}"));
    assert_eq!(database.exec("UPDATE note SET n = -1").unwrap_err().code().as_str(), "23514");
    database.check_integrity().unwrap();
}

#[test]
fn a_snapshot_and_a_log_each_hold_everything() {
    let (database, file, _) = worked(0);
    check_answers(&file);
    let snapshot = database.export_snapshot().unwrap();
    check_answers(&snapshot);
    assert!(open(&snapshot).unwrap().0.export_snapshot().unwrap() == snapshot);
    // A crash between saving a snapshot and trimming the log leaves records that it already covers.
    check_answers(&[&snapshot, &file[open(&file).unwrap().1.snapshot..]].concat());
}

#[test]
fn the_first_format_still_opens() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/version-1.coppice");
    if std::env::var_os("WRITE_FIXTURE").is_some() {
        std::fs::write(path, worked(14).1).unwrap();
    }
    check_answers(&std::fs::read(path).unwrap());
}

#[test]
fn a_torn_tail_is_dropped_and_all_before_it_opens() {
    let (_, file, ends) = worked(14);
    for (record, pair) in ends.windows(2).enumerate() {
        for cut in [pair[0] + 1, pair[0] + 19, pair[0] + 21, pair[1] - 3] {
            let zero_filled = [&file[..cut], &vec![0; 4096]].concat();
            for torn in [&file[..cut], &zero_filled] {
                let (database, lengths) = open(torn).unwrap();
                assert_eq!((lengths.valid, database.last_record().unwrap()), (pair[0], record as u64));
            }
        }
    }
}

#[test]
fn any_other_damage_is_named() {
    let (_, file, ends) = worked(14);
    let code = |bytes: &[u8]| open(bytes).err().map(|error| error.code().to_string());
    let mut rng = Rng::with_seed(1);
    for at in (0..40).chain(ends[0]..ends[0] + 40).chain((0..200).map(|_| rng.usize(..ends[ends.len() - 2]))) {
        let mut damaged = file.clone();
        damaged[at] ^= 1 << (at % 8);
        assert_eq!(code(&damaged).as_deref(), Some("XX001"), "byte {at}");
    }
    let without_a_record = [&file[..ends[1]], &file[ends[2]..]].concat();
    for bytes in [&without_a_record[..], &file[..ends[0] - 1], &file[..10], b"", b"SQLite format 3\0"] {
        assert_eq!(code(bytes).as_deref(), Some("XX001"));
    }
    let mut newer = file.clone();
    newer[16] = 2;
    mend_checksums(&mut newer[8..ends[0]]);
    assert_eq!(code(&newer).as_deref(), Some("0A000"));
}

fn mend_checksums(frame: &mut [u8]) {
    for (start, end) in [(0, 16), (20, frame.len() - 4)] {
        let checksum = crc32fast::hash(&frame[start..end]);
        frame[end..end + 4].copy_from_slice(&checksum.to_le_bytes());
    }
}

#[test]
fn damage_behind_a_valid_checksum_never_panics() {
    let (_, file, ends) = worked(14);
    let rounds = std::env::var("DAMAGE_ROUNDS").map_or(300, |rounds| rounds.parse().unwrap());
    let mut refused = 0;
    for seed in 0..rounds {
        let (mut rng, mut damaged) = (Rng::with_seed(seed), file.clone());
        let record = rng.usize(1..ends.len());
        let frame = &mut damaged[if seed % 4 > 0 { 8..ends[0] } else { ends[record - 1]..ends[record] }];
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(20..frame.len() - 4);
            frame[at] = [rng.u8(..), 0, 0xff, frame[at].wrapping_add(1)][rng.usize(..4)];
        }
        mend_checksums(frame);
        let Ok((mut database, _)) = open(&damaged) else {
            refused += 1;
            continue;
        };
        for sql in QUESTIONS.iter().map(|(sql, _)| *sql).chain(["TABLE note", "DELETE FROM note WHERE id > 9"]) {
            let _ = database.query_text(sql, &[]);
        }
        let _ = (database.check_integrity(), database.export_snapshot());
    }
    assert!(refused > 0 && refused < rounds);
}

#[test]
fn branches_cost_what_they_changed_in_a_snapshot_and_after_it() {
    let (mut database, alone) = logging(
        "CREATE TABLE t (id int PRIMARY KEY, n int, body text); CREATE INDEX ON t (n);
         INSERT INTO t SELECT i, i, repeat('x', 100) FROM generate_series(1, 20000) i",
    );
    for branch in 1..=10 {
        let script = format!(
            "CREATE BRANCH b{branch} FROM main; SET branch = b{branch}; UPDATE t SET n = 0 WHERE id = {branch}000"
        );
        database.exec(&script).unwrap();
    }
    let snapshot = database.export_snapshot().unwrap();
    assert!(snapshot.len() < alone.len() + 10 * 8000);
    assert_eq!(open(&snapshot).unwrap().0.export_snapshot().unwrap().len(), snapshot.len());
}

#[test]
fn only_what_lasts_is_logged() {
    let (mut database, mut file) = logging("CREATE TABLE t (id serial PRIMARY KEY)");
    database.exec("CREATE TEMP TABLE scratch (id serial); INSERT INTO scratch DEFAULT VALUES; TABLE t").unwrap();
    database.exec("BEGIN; INSERT INTO t VALUES (50); ROLLBACK").unwrap();
    assert!(!database.has_pending_log().unwrap());
    // A value that a sequence handed out is spent, whatever became of the transaction.
    database.exec("BEGIN; INSERT INTO t DEFAULT VALUES; ROLLBACK").unwrap();
    file.extend(database.take_log().unwrap());
    for bytes in [file, database.export_snapshot().unwrap()] {
        let mut reopened = open(&bytes).unwrap().0;
        assert_eq!(text(&mut reopened, "INSERT INTO t DEFAULT VALUES RETURNING id"), "2");
        assert_eq!(reopened.exec("TABLE scratch").unwrap_err().code().as_str(), "42P01");
    }
}

#[test]
fn a_follower_takes_records_as_commits_beside_its_own_readers() {
    let (mut leader, snapshot) = logging("CREATE TABLE t (id int PRIMARY KEY, n int); INSERT INTO t VALUES (1, 1)");
    let mut follower = open(&snapshot).unwrap().0;
    follower.exec("CREATE TEMP TABLE mine AS SELECT 7").unwrap();
    let mut reader = follower.begin(Isolation::Snapshot, false).unwrap();
    for sql in ["UPDATE t SET n = 2", "ALTER TABLE t ADD m int DEFAULT 3", "CREATE BRANCH b"] {
        leader.exec(sql).unwrap();
    }
    follower.replay_log(&leader.take_log().unwrap()).unwrap();
    assert_eq!(text(&mut follower, "SELECT * FROM t, mine"), "1|2|3|7");
    assert_eq!(text(&mut reader, "UPDATE t SET n = n + 10 RETURNING *"), "1|11");
    assert_eq!(reader.commit().unwrap_err().code().as_str(), "40001");

    let (mut on_branch, stale) =
        (follower.connect(Some("b"), None).unwrap(), follower.begin(Isolation::Snapshot, false));
    leader.exec("SET branch = b; DELETE FROM t").unwrap();
    follower.reload(&leader.export_snapshot().unwrap()).unwrap();
    assert_eq!(text(&mut on_branch, "SELECT count(*) FROM t"), "0");
    assert_eq!(stale.unwrap().commit().unwrap_err().code().as_str(), "40001");
}
