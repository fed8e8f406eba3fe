// What branches cost at 1,000 and 1,000,000 rows.
//
//   node evals/bench/branches.mjs
import { Database } from "../../js/dist/index.js";
import { openWithMemory } from "../../js/tests/support/database.mjs";
import { check, figure, table, takeTurns, timed, verdict } from "./harness.mjs";
import { loadSqlite } from "./peers.mjs";
import { fillItems } from "./workloads.mjs";

const results = [];
const microseconds = async (count, work) => (1000 * (await timed(work))) / count;
const count = (db, where) => db.query(`SELECT count(*) AS n FROM items WHERE ${where}`).rows[0].n;

async function filled(rows) {
  const { db, bytes } = await openWithMemory();
  db.exec(fillItems(rows));
  return { db, rows, bytes };
}

function compare(name, costs, target) {
  const [[firstName, first], [secondName, second]] = Object.entries(costs);
  results.push([
    name,
    `${firstName}: ${figure(first)} µs`,
    `${secondName}: ${figure(second)} µs`,
    verdict(second / first, target),
  ]);
}

async function fork({ db }) {
  let total = 0;
  for (let round = 0; round < 50; round++) {
    const names = Array.from({ length: 100 }, (_, i) => `b${i}`);
    const [creates, drops] = ["CREATE", "DROP"].map((verb) => names.map((name) => `${verb} BRANCH ${name}`));
    total += await microseconds(100, () => creates.forEach((sql) => db.execMut(sql)));
    drops.forEach((sql) => db.execMut(sql));
  }
  return total / 50;
}

function change(db, rows, { from, howMany, spread = true }, score) {
  for (let i = 0; i < howMany; i++) {
    db.execMut("UPDATE items SET score = $1 WHERE id = $2", [score, (from + i * (spread ? rows / howMany : 2)) % rows]);
  }
}

let stamp = 1000;
async function merge({ db, rows }, { parentMoves, spread }) {
  let total = 0;
  for (let round = 0; round < 50; round++) {
    db.exec("CREATE BRANCH b; SET branch = b");
    change(db, rows, { from: 0, howMany: 100, spread }, ++stamp);
    db.setBranch("main");
    if (parentMoves) change(db, rows, { from: 1, howMany: 100, spread }, -stamp);
    total += await microseconds(1, () => db.execMut("MERGE BRANCH b"));
  }
  check(count(db, `abs(score) = ${stamp}`), parentMoves ? 200 : 100, "merged rows");
  return total / 50;
}

function pointReads(db) {
  return microseconds(50_000, () => {
    for (let i = 0; i < 50_000; i++)
      if (db.query("SELECT id FROM items WHERE id = $1", [(i * 7919) % 1e6]).rows.length !== 1)
        throw new Error("a row is missing");
  });
}

const [small, medium, large] = [await filled(1000), await filled(100_000), await filled(1_000_000)];
const bySize = (measure) => takeTurns({ "1,000 rows": () => measure(small), "1,000,000 rows": () => measure(large) });

compare("fork", await bySize(fork), 2);

const sqlite3 = await loadSqlite();
const source = new sqlite3.oo1.DB(":memory:");
source.exec(fillItems(100_000));
function copySqlite() {
  const { capi, wasm } = sqlite3;
  const [copy, size] = [new sqlite3.oo1.DB(":memory:"), wasm.alloc(8)];
  const bytes = capi.sqlite3_serialize(source.pointer, "main", size, 0);
  const length = wasm.peek(size, "i64");
  check(
    capi.sqlite3_deserialize(copy.pointer, "main", bytes, length, length, capi.SQLITE_DESERIALIZE_FREEONCLOSE),
    0,
    "copy",
  );
  wasm.dealloc(size);
  copy.close();
}
compare(
  "fork at 100,000 rows",
  await takeTurns({ "copying SQLite-wasm": () => microseconds(1, copySqlite), Coppice: () => fork(medium) }),
  0.05,
);

for (const spread of [false, true]) {
  for (const parentMoves of [false, true]) {
    const name = `merge 100 ${spread ? "scattered" : "neighbouring"} rows${parentMoves ? ", parent moved" : ""}`;
    compare(name, await bySize((store) => merge(store, { parentMoves, spread })), 3);
  }
}

const deep = large.db.connect();
for (let depth = 1; depth <= 100; depth++) {
  deep.exec(`CREATE BRANCH d${depth}; SET branch = d${depth}`);
  change(deep, large.rows, { from: depth, howMany: 10 }, depth);
}
compare("point read", await takeTurns({ main: () => pointReads(large.db), "depth 100": () => pointReads(deep) }), 1.2);
console.log(table(["what", "from", "to", "ratio"], results));

// Filled in small steps, so that little freed memory is there to hide growth.
const fresh = await openWithMemory(async () => {
  const db = await Database.open();
  db.exec("CREATE TABLE items (id INTEGER PRIMARY KEY, name TEXT NOT NULL, score INTEGER NOT NULL)");
  for (let i = 0; i < 1e6; i += 1000)
    db.execMut("INSERT INTO items SELECT i, 'item number ' || i, i % 1000 FROM generate_series($1::int, $1 + 999) i", [
      i,
    ]);
  return db;
});
function growth(work) {
  const before = fresh.bytes();
  work(fresh.db);
  return `${figure((fresh.bytes() - before) / 1e6)} MB`;
}
function cycles(db, howMany) {
  for (let i = 0; i < howMany; i++) {
    for (const sql of ["CREATE BRANCH b", "SET branch = b"]) db.execMut(sql);
    change(db, 1e6, { from: i * 7919, howMany: 1 }, -1);
    for (const sql of ["RESET branch", "DROP BRANCH b"]) db.execMut(sql);
  }
}
cycles(fresh.db, 1000);
console.log(`\n100,000 fork-write-drop cycles add ${growth((db) => cycles(db, 100_000))} (target: none)`);
const liveBranches = growth((db) => {
  for (let i = 0; i < 1000; i++) {
    db.exec(`CREATE BRANCH b${i} FROM main; SET branch = b${i}`);
    change(db, 1e6, { from: i * 97, howMany: 10 }, -1);
  }
  check(count(db, "score = -1"), 10, "a branch's own rows");
});
console.log(
  `1,000 live branches of 10 scattered changes, on 1,000,000 rows, add ${liveBranches} (target: under 50 MB)`,
);
