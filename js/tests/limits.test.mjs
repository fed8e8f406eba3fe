// A runaway statement must end in an error, and leave the database as it was.
import assert from "node:assert/strict";
import { test } from "node:test";
import { CoppiceError } from "../dist/index.js";
import { fails, open, value } from "./support/database.mjs";

const db = await open("CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t SELECT generate_series(1, 1000)");
const ENDLESS = "WITH RECURSIVE s(i) AS (SELECT 1::int8 UNION ALL SELECT i + 1 FROM s)";
const nest = (open, core, close, depth) => open.repeat(depth) + core + close.repeat(depth);
const list = (count, item, separator) => Array.from({ length: count }, (_, i) => item(i)).join(separator);

function refuses(code, handle, statements) {
  for (const sql of statements) fails(code, () => handle.query(sql));
  assert.equal(value(db, "SELECT count(*) FROM t"), 1000);
}

test("statement_timeout stops endless work", () => {
  const hasty = db.connect();
  hasty.exec("SET statement_timeout = 50");
  refuses("57014", hasty, [
    `${ENDLESS} SELECT count(*) FROM s`,
    "SELECT count(*) FROM t a, t b, t c, t d",
    "SELECT count(*) FROM generate_series(1, 1e15::int8)",
    "INSERT INTO t SELECT generate_series(2000, 2000000000)",
  ]);
});

test("query_memory_limit stops a statement that hoards", () => {
  const frugal = db.connect();
  frugal.exec("SET query_memory_limit = '8MB'");
  refuses("53200", frugal, [
    `${ENDLESS} SELECT i FROM s`,
    `${ENDLESS} SELECT i FROM s ORDER BY i DESC`,
    `${ENDLESS} SELECT array_agg(i) FROM s`,
    `${ENDLESS} SELECT count(DISTINCT i) FROM s`,
    `${ENDLESS} INSERT INTO t SELECT i + 1000 FROM s`,
    "SELECT * FROM t a, t b, t c",
    "SELECT repeat('x', 1000000) FROM t",
  ]);
});

test("the default limits stop what would take the tab", () => {
  refuses("53200", db, [
    "SELECT repeat('abcd', 1000000000)",
    "SELECT repeat('x', 100000000) FROM t",
    "SELECT * FROM t a, t b, t c",
  ]);
});

test("a full store refuses to grow, and can still be read, saved and emptied", async () => {
  const db = await open("CREATE TABLE blobs (id serial PRIMARY KEY, body text)");
  const grow = () => db.execMut("INSERT INTO blobs (body) SELECT repeat('x', 1000000) FROM generate_series(1, 50)");
  fails("53200", () => Array.from({ length: 100 }, grow));
  assert.ok(db.exportSnapshot().length > 1e9);
  db.execMut("DELETE FROM blobs WHERE id <= 200");
  assert.equal(grow(), 50);
  await db.close();
});

test("absurd nesting is refused", () => {
  refuses("54001", db, [
    `SELECT ${nest("(", "1", ")", 100_000)}`,
    `SELECT '${nest("[", "", "]", 100_000)}'::jsonb`,
    `SELECT ${list(200_000, () => "1", " + ")}`,
    nest("SELECT * FROM (", "SELECT 1", ") s", 100_000),
  ]);
});

test("nesting of any depth gives an answer or an error, never a crash", () => {
  const shapes = [
    (n) => `SELECT ${nest("(1 + ", "id", ")", n)} FROM t LIMIT 1`,
    (n) => `SELECT ${nest("abs(", "id", ")", n)} FROM t LIMIT 1`,
    (n) => `SELECT ${nest("(SELECT ", "id", ")", n)} FROM t LIMIT 1`,
    (n) => `SELECT ${nest("CASE WHEN id > 0 THEN ", "1", " END", n)} FROM t LIMIT 1`,
    (n) => `SELECT ${list(n, () => "id", " + ")} FROM t LIMIT 1`,
    (n) => `SELECT ${list(n, () => "id::text", " || ")} FROM t LIMIT 1`,
    (n) => `SELECT id${"::int8::int4".repeat(n)} FROM t LIMIT 1`,
    (n) => `SELECT ${"NOT ".repeat(n)} true`,
    (n) => nest("SELECT * FROM (", "SELECT 1", " LIMIT 1) s", n),
    (n) => list(n, (i) => `SELECT ${i} ${i % 2 ? "UNION" : "EXCEPT"}`, " ") + " SELECT 1",
    (n) => `WITH c0 AS (SELECT 1), ${list(n, (i) => `c${i + 1} AS (SELECT * FROM c${i} LIMIT 1)`, ", ")} TABLE c${n}`,
    (n) =>
      `SELECT count(*) FROM t t0 ${list(n, (i) => `LEFT JOIN t t${i + 1} ON t${i + 1}.id = t${i}.id`, " ")} WHERE t0.id = 1`,
    (n) =>
      `SELECT jsonb_pretty('${nest("[", "", "]", n)}') IS NULL, '${nest('{"a":', "1", "}", n)}'::jsonb @? '$.**.b'`,
    (n) => `SELECT 'a' ~ '${nest("(", "a", ")", n)}'`,
    (n) => `SELECT to_tsvector('a b') @@ '${nest("!(b & ", "a", ")", n)}'::tsquery`,
    (n) => `SELECT jsonb_path_query('1', '${nest("(1 + ", "$", ")", n)}')`,
    (n) =>
      `WITH RECURSIVE s(i, j) AS (SELECT 1, '1'::jsonb UNION ALL SELECT i + 1, jsonb_build_array(j) FROM s WHERE i < ${n}) SELECT max(length(j::text)) FROM s`,
  ];
  for (const shape of shapes) {
    for (const depth of [20, 60, 99, 199, 499, 999, 3000]) {
      try {
        db.query(shape(depth));
      } catch (error) {
        assert.ok(
          error instanceof CoppiceError && /^(54|2201B)/.test(error.code) && depth > 20,
          `${shape(2)} at ${depth}: ${error}`,
        );
      }
    }
  }
});

test("wide statements are ordinary", () => {
  assert.equal(value(db, `SELECT count(*) FROM t WHERE id IN (${list(10_000, (i) => 2 * i, ", ")})`), 500);
  assert.equal(value(db, `SELECT count(*) FROM t WHERE ${list(1000, (i) => `id = ${2 * i}`, " OR ")}`), 500);
  const ids = Array.from({ length: 10_000 }, (_, i) => 2 * i);
  assert.equal(value(db, `SELECT count(*) FROM t WHERE id IN (${list(10_000, (i) => `$${i + 1}`, ", ")})`, ids), 500);
});
