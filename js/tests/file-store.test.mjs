import assert from "node:assert/strict";
import fs from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { Database } from "../dist/index.js";
import { rows, value } from "./support/database.mjs";
import { temporaryFolder } from "./support/folder.mjs";
import { checkLedger, commit, LEDGER } from "./support/ledger.mjs";

const storeIn = (t) => join(temporaryFolder(t), "store.db");

async function reopened(storage, read) {
  const db = await Database.open({ storage });
  try {
    return read(db);
  } finally {
    await db.close();
  }
}

/** A closed store of `count` commits, and the file's length after each. */
async function ledgerFile(t, count) {
  const storage = storeIn(t);
  const db = await Database.open({ storage });
  db.exec(LEDGER);
  const ends = [];
  for (let n = 0; n <= count; n++) {
    if (n > 0) commit(db);
    await db.flush();
    ends.push(fs.statSync(storage).size);
  }
  await db.close();
  return { storage, ends, bytes: fs.readFileSync(storage) };
}

test("rows, indexes, sequences and branches come back, from the log and from a checkpoint", async (t) => {
  for (const checkpoint of [false, true]) {
    const storage = storeIn(t);
    const db = await Database.open({ storage });
    db.exec(`
      CREATE TABLE notes (id serial PRIMARY KEY, body text UNIQUE, v vector(2));
      CREATE INDEX ON notes USING hnsw (v vector_l2_ops);
      INSERT INTO notes (body, v) VALUES ('kept', '[0,1]');
      CREATE TEMP TABLE scratch AS SELECT 1;
      CREATE BRANCH plan; SET branch = plan;
      INSERT INTO notes (body, v) VALUES ('planned', '[1,0]')`);
    db.begin().execMut("INSERT INTO notes (body) VALUES ('never committed')");
    if (checkpoint) await db.checkpoint();
    await db.close();
    assert.deepEqual(fs.readdirSync(join(storage, "..")), ["store.db"]);
    await reopened(storage, (db) => {
      assert.deepEqual(rows(db, "SELECT body FROM notes"), [["kept"]]);
      assert.equal(value(db, "INSERT INTO notes (body) VALUES ('later') RETURNING id"), 4);
      db.exec("MERGE BRANCH plan");
      assert.equal(value(db, "SELECT body FROM notes ORDER BY v <-> '[1,0]' LIMIT 1"), "planned");
      assert.throws(() => db.query("TABLE scratch"), { code: "42P01" });
    });
  }
});

test("commits are stored in the background, and checkpoints keep the file small", async (t) => {
  const storage = storeIn(t);
  const db = await Database.open({ storage });
  db.exec("CREATE TABLE t AS SELECT 'first' AS body");
  for (let wait = 0; !fs.readFileSync(storage).includes("first"); wait++) {
    assert.ok(wait < 1000, "the commit was never stored");
    await new Promise((resume) => setTimeout(resume, 5));
  }
  for (let round = 0; round < 100; round++) {
    db.execMut("UPDATE t SET body = repeat($1, 50000)", [String(round)]);
    await db.flush();
  }
  await db.close();
  assert.ok(fs.statSync(storage).size < 1.5e6);
  assert.equal(await reopened(storage, (db) => value(db, "SELECT left(body, 2) FROM t")), "99");
});

test("a checkpoint removes deleted bytes, and keeps the file's mode and links", async (t) => {
  const storage = storeIn(t);
  fs.writeFileSync(storage, "", { mode: 0o600 });
  fs.symlinkSync(storage, `${storage}.link`);
  const db = await Database.open({ storage: `${storage}.link` });
  await assert.rejects(Database.open({ storage }), { code: "55P03" });
  db.exec("CREATE TABLE t (id int PRIMARY KEY, body text); INSERT INTO t VALUES (1, 'a secret'), (2, 'other')");
  db.execMut("DELETE FROM t WHERE id = 1");
  await db.checkpoint();
  await db.close();
  assert.ok(!fs.readFileSync(storage).includes("a secret") && fs.readFileSync(storage).includes("other"));
  assert.equal(fs.statSync(storage).mode & 0o777, 0o600);
});

test("a commit made while closing is stored or refused, never lost", async (t) => {
  const storage = storeIn(t);
  const db = await Database.open({ storage });
  db.exec(LEDGER);
  const closed = db.close();
  let made = 0;
  await assert.rejects(
    async () => {
      for (;;) {
        made = commit(db);
        await (made < 5 ? new Promise(setImmediate) : closed);
      }
    },
    { code: "08003" },
  );
  await closed;
  await reopened(storage, (db) => checkLedger(db, made, "after closing"));
});

test("closing a crashed engine frees the store, and says if commits were lost", async (t) => {
  const { storage } = await ledgerFile(t, 1);
  const crash = (db) => db.engine.failure(new WebAssembly.RuntimeError("unreachable"));
  const losing = await Database.open({ storage });
  commit(losing);
  crash(losing);
  await assert.rejects(losing.close(), { code: "XX000", message: /not stored/ });
  const saved = await Database.open({ storage });
  assert.equal(commit(saved), 2);
  await saved.flush();
  crash(saved);
  await saved.close();
  assert.equal(await reopened(storage, (db) => checkLedger(db, 2, "after a crash")), 2);
});

test("a second opener is refused until the first closes", async (t) => {
  const storage = storeIn(t);
  const outcomes = await Promise.allSettled([1, 2, 3].map(() => Database.open({ storage })));
  const refusals = outcomes.flatMap(({ reason }) => reason ?? []);
  assert.deepEqual(
    refusals.map(({ code, hint }) => [code, hint.includes("connect()")]),
    [
      ["55P03", true],
      ["55P03", true],
    ],
  );
  await outcomes.find(({ value }) => value).value.close();
  assert.equal(await reopened(storage, (db) => value(db, "SELECT 1")), 1);
});

test("a claim from another machine is respected, and one whose process number was reused is not", async (t) => {
  const storage = storeIn(t);
  const claim = (name) => {
    fs.rmSync(`${storage}.lock`, { recursive: true, force: true });
    fs.mkdirSync(`${storage}.lock`);
    fs.writeFileSync(join(`${storage}.lock`, name), "");
  };
  claim("12-0-abc@elsewhere");
  await assert.rejects(Database.open({ storage }), { code: "55P03", hint: /delete/ });
  if (process.platform !== "linux") return;
  claim(`${process.pid}-earlier-abc@${hostname()}`);
  assert.equal(await reopened(storage, (db) => value(db, "SELECT 1")), 1);
});

test("a store that is unavailable is an error", async (t) => {
  const folder = temporaryFolder(t);
  for (const storage of ["idb://agent", "opfs://agent", folder, join(folder, "missing", "store.db")]) {
    await assert.rejects(Database.open({ storage }), { code: "58030" }, storage);
  }
  for (const storage of ["", "s3://bucket", "idb://", 7])
    await assert.rejects(Database.open({ storage }), { code: "22023" });
  await assert.rejects(Database.open({ storage: join(folder, "a"), multiTab: true }), { code: "0A000" });
});

test("a torn tail is dropped, all before it opens, and writing goes on", async (t) => {
  const { storage, ends, bytes } = await ledgerFile(t, 2);
  for (let length = ends[1]; length < ends[2]; length += 7) {
    fs.writeFileSync(storage, bytes.subarray(0, length));
    await reopened(storage, (db) => assert.deepEqual([checkLedger(db, 1, length), commit(db)], [1, 2]));
    await reopened(storage, (db) => checkLedger(db, 2, length));
  }
});

test("other damage and foreign files are named errors, and are left untouched", async (t) => {
  const { storage, ends, bytes } = await ledgerFile(t, 2);
  const damaged = [Buffer.from("Dear diary, this is no database.")];
  for (let at = 0; at < ends[1]; at += 13) damaged.push(bytes.map((byte, index) => (index === at ? ~byte : byte)));
  for (const content of damaged) {
    fs.writeFileSync(storage, content);
    await assert.rejects(Database.open({ storage }), { code: "XX001" });
    assert.deepEqual(fs.readFileSync(storage), content);
  }
});

test("a full disk rejects with 53100, and a later flush succeeds", async (t) => {
  const { storage } = await ledgerFile(t, 1);
  const db = await Database.open({ storage });
  const probe = await fs.promises.open(storage);
  const handles = Object.getPrototypeOf(probe);
  await probe.close();
  const { write } = handles;
  const full = t.mock.method(handles, "write", async function (bytes, offset, length, position) {
    await write.call(this, bytes, offset, length >> 1, position);
    throw Object.assign(new Error("no space left on device"), { code: "ENOSPC" });
  });
  commit(db);
  for (const attempt of [db.flush, db.checkpoint, db.close]) await assert.rejects(attempt.call(db), { code: "53100" });
  commit(db);
  full.mock.restore();
  await db.flush();
  await db.close();
  assert.equal(await reopened(storage, (db) => checkLedger(db, 3, "after the disk had room")), 3);
});
