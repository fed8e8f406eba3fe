import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import { fails, open, rows, value } from "./support/database.mjs";

const COUNTER = "CREATE TABLE t (id int PRIMARY KEY, n int); INSERT INTO t VALUES (1, 0)";

test("5,000 of 5,000 same-row conflicts abort the second writer", async () => {
  const db = await open(COUNTER);
  for (let round = 0; round < 5000; round++) {
    const [first, second] = [db.begin(), db.begin()];
    first.execMut("UPDATE t SET n = n + 1 WHERE id = 1");
    second.execMut("UPDATE t SET n = n + 100 WHERE id = 1");
    first.commit();
    fails("40001", () => second.commit());
  }
  assert.equal(value(db, "SELECT n FROM t"), 5000);
});

test("8 overlapping writers on distinct keys all commit, 40,000 in all", async () => {
  const db = await open("CREATE TABLE t (id int PRIMARY KEY)");
  for (let round = 0; round < 5000; round++) {
    const writers = Array.from({ length: 8 }, () => db.begin());
    writers.forEach((writer, slot) => writer.execMut("INSERT INTO t VALUES ($1)", [round * 8 + slot]));
    writers.forEach((writer) => writer.commit());
  }
  assert.deepEqual(rows(db, "SELECT count(*), max(id) FROM t"), [[40_000, 39_999]]);
});

test("transaction() commits on return and rolls back on a throw, sync or async", async () => {
  const db = await open(COUNTER);
  const add = (tx) => tx.execMut("UPDATE t SET n = n + 1");
  const boom = new Error("boom");
  assert.equal(db.transaction(add), 1);
  assert.equal(await db.transaction(async (tx) => (await pause(1), add(tx))), 1);
  assert.throws(
    () =>
      db.transaction((tx) => {
        add(tx);
        throw boom;
      }),
    boom,
  );
  await assert.rejects(
    db.transaction(async (tx) => {
      add(tx);
      await pause(1);
      throw boom;
    }),
    boom,
  );
  assert.equal(value(db, "SELECT n FROM t"), 2);
  assert.equal(value(db, "SELECT count(*) FROM open_transactions()"), 0);
});

test("a failed statement aborts the transaction, and commit says so", async () => {
  const db = await open(COUNTER);
  for (const [code, sql] of [
    ["23505", "INSERT INTO t VALUES (1, 1)"],
    ["42601", "SELEC 1"],
  ]) {
    const tx = db.begin();
    tx.execMut("INSERT INTO t VALUES (2, 0)");
    fails(code, () => tx.query(sql));
    fails("25P02", () => tx.query("SELECT 1"));
    fails("25P02", () => tx.commit());
    fails("25P01", () => tx.query("SELECT 1"));
    tx.rollback();
  }
  assert.equal(value(db, "SELECT count(*) FROM t"), 1);
});

test("a transaction ended in SQL does not fall back to autocommit", async () => {
  const db = await open(COUNTER);
  const tx = db.begin();
  tx.exec("ROLLBACK");
  fails("25P01", () => tx.execMut("DELETE FROM t"));
});

test("begin takes an isolation level and readOnly", async () => {
  const db = await open(COUNTER);
  const [first, second] = [db.begin({ isolation: "serializable" }), db.begin({ isolation: "serializable" })];
  first.execMut("INSERT INTO t SELECT 2, count(*) FROM t");
  second.execMut("INSERT INTO t SELECT 3, count(*) FROM t");
  first.commit();
  fails("40001", () => second.commit());
  fails("25006", () => db.begin({ readOnly: true }).execMut("DELETE FROM t"));
  fails("22023", () => db.begin({ isolation: "chaos" }));
});

test("abandoned transactions, cursors and handles are listed, and released when collected", async () => {
  const db = await open("CREATE TABLE n AS SELECT generate_series(1, 5000) AS i");
  const kinds = () => rows(db, "SELECT kind FROM open_transactions() ORDER BY kind").flat();
  const kept = db.begin();
  (() => {
    db.begin().execMut("DELETE FROM n");
    db.connect().exec("BEGIN");
    db.stream("TABLE n").next();
  })();
  assert.deepEqual(kinds(), ["cursor", "transaction", "transaction", "transaction"]);
  for (let attempt = 0; attempt < 100 && kinds().length > 1; attempt++) {
    await pause(5);
    globalThis.gc();
  }
  assert.deepEqual(kinds(), ["transaction"]);
  assert.equal(value(kept, "SELECT count(*) FROM n"), 5000);
});
