import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { Database, MergeConflictError } from "../dist/index.js";
import { fails, open, openWithMemory, rows, value } from "./support/database.mjs";

const TABLE = "CREATE TABLE t (id int PRIMARY KEY, v text); INSERT INTO t VALUES (1, 'one'), (2, 'two')";
const wasm = readFileSync(new URL("../dist/engine.wasm", import.meta.url));

test("the wasm file needs no WASI", () => {
  const imports = WebAssembly.Module.imports(new WebAssembly.Module(wasm));
  assert.deepEqual(
    imports.filter(({ module }) => /wasi|^env$/.test(module)),
    [],
  );
});

test("the wasm option takes a URL, bytes or a module", async () => {
  for (const source of [new URL("../dist/engine.wasm", import.meta.url), wasm, new WebAssembly.Module(wasm)]) {
    assert.equal(value(await Database.open({ wasm: source }), "SELECT 1"), 1);
  }
  await assert.rejects(Database.open({ wasm: new Uint8Array(4) }), { code: "58P01" });
});

test("each call accepts any statement", async () => {
  const db = await open(TABLE);
  assert.deepEqual(db.query("UPDATE t SET v = 'uno' WHERE id = 1 RETURNING v"), {
    columns: ["v"],
    rows: [{ v: "uno" }],
  });
  assert.deepEqual(db.query("CREATE INDEX ON t (v)"), { columns: [], rows: [] });
  assert.equal(db.execMut("UPDATE t SET v = v || $1", ["!"]), 2);
  assert.equal(db.execDdl("DELETE FROM t WHERE id = 2"), undefined);
  assert.deepEqual(
    db.exec("SELECT 1 AS a; SET statement_timeout = '1s'; TABLE t").map((result) => result.rows),
    [[{ a: 1 }], [], [{ id: 1, v: "uno!" }]],
  );
  assert.deepEqual(db.query(" -- nothing"), { columns: [], rows: [] });
  fails("42601", () => db.query("SELECT 1; SELECT 2"));
});

test("a script is all or nothing", async () => {
  const db = await open(TABLE);
  fails("23505", () => db.exec("INSERT INTO t VALUES (3, 'three'); INSERT INTO t VALUES (1, 'again')"));
  fails("42601", () => db.exec("INSERT INTO t VALUES (3, 'three'); SELEC 1"));
  assert.equal(value(db, "SELECT count(*) FROM t"), 2);
});

test("the paper's branch listing runs as written", async () => {
  const results = (await open()).exec(`
    CREATE TABLE t (id INTEGER PRIMARY KEY, v TEXT);
    INSERT INTO t VALUES (1, 'on main');
    CREATE BRANCH feat;
    SET zeta_branch = 'feat';
    INSERT INTO t VALUES (2, 'only on feat');
    SELECT * FROM t;
    RESET zeta_branch;
    SELECT * FROM t;
    MERGE BRANCH feat;
    SELECT * FROM t;`);
  assert.deepEqual(
    [5, 7, 9].map((at) => results[at].rows.map(({ id }) => id)),
    [[1, 2], [1], [1, 2]],
  );
});

test("a template binds its values", async () => {
  const db = await open(TABLE);
  const hostile = "'); DROP TABLE t; --";
  db.sql`INSERT INTO t VALUES (${3}, ${hostile})`;
  assert.deepEqual(db.sql`SELECT v FROM t WHERE id = ${3}`.rows, [{ v: hostile }]);
  fails("22023", () => db.sql("SELECT 1"));
});

test("a prepared statement follows changes of schema", async () => {
  const db = await open(TABLE);
  const byId = db.prepare("SELECT * FROM t WHERE id = $1");
  assert.deepEqual(byId.query([1]).rows, [{ id: 1, v: "one" }]);
  db.exec("ALTER TABLE t ADD extra int DEFAULT 7; ALTER TABLE t RENAME v TO word");
  assert.deepEqual(byId.query([1]), { columns: ["id", "word", "extra"], rows: [{ id: 1, word: "one", extra: 7 }] });
  fails("42P01", () => db.prepare("SELECT * FROM missing"));
});

test("the plan cache is bounded", async () => {
  const { db, bytes } = await openWithMemory();
  const runDistinct = (from) => {
    for (let i = from; i < from + 10_000; i++) assert.equal(value(db, `SELECT ${i} + 1`), i + 1);
  };
  runDistinct(0);
  const before = bytes();
  runDistinct(10_000);
  assert.ok(bytes() - before < 2 ** 20, `grew by ${bytes() - before}`);
});

test("an error has a code, and a position in characters", async () => {
  const db = await open(TABLE);
  assert.equal(fails("42703", () => db.query("SELECT 'é🌳', nope FROM t")).position, 14);
  assert.equal(fails("42601", () => db.exec("SELECT 1; SELEC 2")).position, 11);
});

test("handles have their own branch, and close alone", async () => {
  const db = await open(`${TABLE}; CREATE BRANCH b`);
  const other = db.connect({ branch: "b" });
  other.execMut("DELETE FROM t");
  assert.deepEqual(
    [db, other].map((handle) => value(handle, "SELECT count(*) FROM t")),
    [2, 0],
  );
  db.exec("DROP BRANCH b; CREATE BRANCH b");
  fails("42704", () => other.query("SELECT 1"));
  other.setBranch("b");
  assert.equal(value(other, "SELECT count(*) FROM t"), 2);
  fails("42704", () => db.connect({ branch: "missing" }));
  fails("3D000", () => db.connect({ database: "missing" }));

  await other.close();
  fails("08003", () => other.query("SELECT 1"));
  const third = db.connect();
  assert.equal(value(third, "SELECT 1"), 1);
  await db.close();
  await db.close();
  fails("08003", () => third.query("SELECT 1"));
});

test("a merge conflict names the cell and its three values", async () => {
  const db = await open(`${TABLE}; CREATE BRANCH b; UPDATE t SET v = 'parent' WHERE id = 1`);
  db.connect({ branch: "b" }).execMut("UPDATE t SET v = 'branch' WHERE id = 1");
  const error = fails("40001", () => db.exec("MERGE BRANCH b"));
  assert.ok(error instanceof MergeConflictError);
  const [{ table, key, column, base, parent, branch }] = error.conflicts;
  assert.deepEqual([table, key, column, base, parent, branch], ["t", { id: 1 }, "v", "one", "parent", "branch"]);
});

test("a snapshot holds branches, and a damaged one is refused", async () => {
  const db = await open(`${TABLE}; CREATE BRANCH b; SET branch = b; DELETE FROM t WHERE id = 1`);
  const bytes = db.exportSnapshot();
  const copy = await Database.openFromSnapshot(bytes);
  assert.equal(value(copy, "SELECT count(*) FROM t"), 2);
  copy.exec("MERGE BRANCH b");
  assert.deepEqual(rows(copy, "TABLE t"), [[2, "two"]]);
  bytes[bytes.length >> 1] ^= 1;
  await assert.rejects(Database.openFromSnapshot(bytes), { code: "XX001" });
  await assert.rejects(Database.openFromSnapshot("text"), { code: "22023" });
});

test("a cursor reads its own snapshot while writes go on", async () => {
  const db = await open("CREATE TABLE n (i int PRIMARY KEY); INSERT INTO n SELECT generate_series(1, 5000)");
  const cursor = db.stream("SELECT i FROM n WHERE i > $1 ORDER BY i", [0]);
  assert.deepEqual([cursor.columns, cursor.next()], [["i"], { i: 1 }]);
  db.exec("DELETE FROM n; DROP TABLE n");
  assert.equal([...cursor].length, 4999);
  assert.equal(cursor.next(), undefined);
  assert.equal(value(db, "SELECT count(*) FROM open_transactions()"), 0);
});

test("a cursor is lazy, and reports an error when it gets there", async () => {
  const db = await open();
  const endless = db.stream("WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s) SELECT i FROM s");
  for (const { i } of endless) if (i === 3000) break;
  assert.equal(endless.next(), undefined);
  const failing = db.stream("SELECT 1 / (100000 - i) FROM generate_series(1, 100000) i");
  fails("22012", () => [...failing]);
});

test("streaming a million rows adds under 2 MB", async () => {
  const { db, bytes } = await openWithMemory();
  db.exec("CREATE TABLE n (i int PRIMARY KEY, s text)");
  for (let i = 0; i < 1e6; i += 1000)
    db.execMut("INSERT INTO n SELECT i, 'row ' || i FROM generate_series($1::int, $1 + 999) i", [i]);
  const before = bytes();
  let total = 0;
  for (const { i } of db.stream("TABLE n")) total += i;
  assert.equal(total, (1e6 * (1e6 - 1)) / 2);
  assert.ok(bytes() - before < 2e6, `grew by ${bytes() - before}`);
});

test("embed() calls the function once for a constant, and only for its own database", async () => {
  const db = await open(TABLE);
  const seen = [];
  db.setEmbedFn((text) => (seen.push(text), [text.length, 1]));
  assert.deepEqual(rows(db, "SELECT embed('abc') <-> embed(v) FROM t"), [[0], [0]]);
  assert.deepEqual(seen.sort(), ["abc", "one", "two"]);
  const other = await open();
  fails("55000", () => other.query("SELECT embed('abc')"));
});

test("a failing embed function writes nothing", async () => {
  const db = await open("CREATE TABLE e (v vector(2))");
  const boom = new Error("model is asleep");
  const attempt = (code, embed) => {
    db.setEmbedFn((text) => (text === "1" ? [1, 2] : embed()));
    return fails(code, () => db.execMut("INSERT INTO e SELECT embed(i::text) FROM generate_series(1, 2) i"));
  };
  assert.equal(
    attempt("38000", () => {
      throw boom;
    }).cause,
    boom,
  );
  attempt("22023", async () => {
    throw boom;
  });
  attempt("22023", () => "[1,2]");
  attempt("22000", () => [1, 2, 3]);
  attempt("22000", () => [1, NaN]);
  attempt("55006", () => db.query("SELECT 1"));
  assert.equal(value(db, "SELECT count(*) FROM e"), 0);
});
