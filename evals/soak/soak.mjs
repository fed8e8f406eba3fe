// A long mixed workload with a model beside it, under Node or in a page.
//
// Four tables take reads, writes and transactions while a reader holds an old snapshot, branches come and go, and
// snapshots go out and come back. Every read is checked against the model, and any mismatch throws.
import { check, seeded } from "../bench/harness.mjs";

const [ACCOUNTS, DOCUMENTS, TAGS, EVENTS_KEPT, OPENING_BALANCE] = [2000, 1000, 20, 5000, 1000];
const [READER_LIFE, SNAPSHOT_EVERY] = [20_000, 50_000];

const SCHEMA = `
  CREATE TABLE accounts (id int PRIMARY KEY, balance int NOT NULL);
  CREATE TABLE events (id int PRIMARY KEY, account int NOT NULL REFERENCES accounts, note text NOT NULL);
  CREATE TABLE tags (id int PRIMARY KEY, name text NOT NULL UNIQUE);
  CREATE TABLE documents (id int PRIMARY KEY, tag int NOT NULL REFERENCES tags, body jsonb NOT NULL);
  CREATE INDEX ON events (account);
  CREATE INDEX ON documents (tag);
  INSERT INTO accounts SELECT i, ${OPENING_BALANCE} FROM generate_series(0, ${ACCOUNTS - 1}) i;
  INSERT INTO events SELECT i, i % ${ACCOUNTS}, 'event ' || i FROM generate_series(0, ${EVENTS_KEPT - 1}) i;
  INSERT INTO tags SELECT i, 'tag ' || i FROM generate_series(0, ${TAGS - 1}) i;
  INSERT INTO documents SELECT i, i % ${TAGS}, '{"version": 0}' FROM generate_series(0, ${DOCUMENTS - 1}) i`;

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const scalar = (db, sql, params) => db.query(sql, params, { rowMode: "array" }).rows[0][0];

class Workload {
  balances = new Array(ACCOUNTS).fill(OPENING_BALANCE);
  versions = new Array(DOCUMENTS).fill(0);
  nextEvent = EVENTS_KEPT;
  random = seeded(1);

  constructor(db) {
    this.db = db;
    db.exec(SCHEMA);
    this.renewReader();
  }

  pick = (count) => Math.floor(this.random() * count);

  renewReader() {
    this.reader?.rollback();
    this.reader = this.db.begin({ readOnly: true });
    this.readerSees = [...this.balances];
  }

  reads = {
    "point read": () => {
      const id = this.pick(ACCOUNTS);
      check(scalar(this.db, "SELECT balance FROM accounts WHERE id = $1", [id]), this.balances[id], "a balance");
    },
    "range read": () => {
      const from = this.pick(ACCOUNTS - 50);
      const total = scalar(this.db, "SELECT sum(balance) FROM accounts WHERE id >= $1 AND id < $2", [from, from + 50]);
      check(total, sum(this.balances.slice(from, from + 50)), "a range of balances");
    },
    join: () => {
      const tag = this.pick(TAGS);
      const sql = "SELECT sum((body->>'version')::int) FROM documents d JOIN tags t ON t.id = d.tag WHERE t.name = $1";
      check(
        scalar(this.db, sql, [`tag ${tag}`]),
        sum(this.versions.filter((_, id) => id % TAGS === tag)),
        "a tag's documents",
      );
    },
    "old snapshot read": () => {
      const id = this.pick(ACCOUNTS);
      check(
        scalar(this.reader, "SELECT balance FROM accounts WHERE id = $1", [id]),
        this.readerSees[id],
        "the long reader",
      );
    },
  };

  updates = {
    update: () => this.editDocument(this.db, true),
    transaction: () => {
      const [from, to, amount] = [this.pick(ACCOUNTS), this.pick(ACCOUNTS), this.pick(20)];
      this.db.transaction((tx) => {
        tx.execMut("UPDATE accounts SET balance = balance - $1 WHERE id = $2", [amount, from]);
        tx.execMut("UPDATE accounts SET balance = balance + $1 WHERE id = $2", [amount, to]);
      });
      this.balances[from] -= amount;
      this.balances[to] += amount;
    },
    "branch cycle": () => {
      const merges = this.random() < 0.5;
      this.db.execMut("CREATE BRANCH attempt");
      this.db.setBranch("attempt");
      this.editDocument(this.db, merges);
      this.db.setBranch("main");
      this.updates.transaction();
      this.db.execMut(merges ? "MERGE BRANCH attempt" : "DROP BRANCH attempt");
    },
  };

  churn = {
    "insert and delete": () => {
      const id = this.nextEvent++;
      this.db.execMut("INSERT INTO events VALUES ($1, $2, $3)", [id, this.pick(ACCOUNTS), `event ${id}`]);
      check(this.db.execMut("DELETE FROM events WHERE id = $1", [id - EVENTS_KEPT]), 1, "the oldest event");
    },
  };

  editDocument(db, lasts) {
    const id = this.pick(DOCUMENTS);
    check(
      db.execMut("UPDATE documents SET body = $1 WHERE id = $2", [{ version: this.versions[id] + 1 }, id]),
      1,
      "an edit",
    );
    if (lasts) this.versions[id]++;
  }

  checkWhole(db) {
    check(scalar(db, "SELECT array_agg(balance ORDER BY id) FROM accounts"), this.balances, "every balance");
    check(
      scalar(db, "SELECT array_agg((body->>'version')::int ORDER BY id) FROM documents"),
      this.versions,
      "every document",
    );
    const events =
      "SELECT ARRAY[count(*), max(e.id)] FROM accounts a, LATERAL (SELECT id FROM events WHERE account = a.id) e";
    check(scalar(db, events), [EVENTS_KEPT, this.nextEvent - 1], "events by their index");
  }
}

/** How often each operation comes up. */
const WEIGHTS = {
  "point read": 40,
  "range read": 8,
  join: 4,
  "old snapshot read": 8,
  update: 15,
  transaction: 12,
  "branch cycle": 1,
  "insert and delete": 12,
};

/** Latencies in buckets 5% wide, so that keeping them takes no memory worth measuring. */
class Latencies {
  counts = new Uint32Array(500);
  total = 0;

  add(milliseconds) {
    this.counts[Math.max(0, Math.round(Math.log(milliseconds * 1e4) / Math.log(1.05)))]++;
    this.total++;
  }

  microseconds(quantile) {
    let seen = 0;
    return 1.05 ** this.counts.findIndex((count) => (seen += count) >= quantile * this.total) / 10;
  }
}

/**
 * Runs for `seconds` at `rate` operations a second (`Infinity` for flat out), then for a tenth as long with updates
 * alone, and again with reads alone. `memoryBytes()` gives the size of the store's wasm memory.
 */
export async function soak({ Database, db, memoryBytes, seconds, rate, onProgress }) {
  const workload = new Workload(db);
  const latencies = {};
  let [done, roundTrips] = [0, 0];

  async function roundTrip() {
    await db.flush();
    const copy = await Database.openFromSnapshot(db.exportSnapshot());
    workload.checkWhole(copy);
    await copy.close();
    roundTrips++;
  }

  async function phase(name, operations, duration) {
    const deck = Object.keys(operations).flatMap((operation) => new Array(WEIGHTS[operation]).fill(operation));
    const [start, bytesAtStart, quarters] = [performance.now(), memoryBytes(), [0, 0, 0, 0]];
    const elapsed = () => (performance.now() - start) / 1000;
    for (let count = 0; elapsed() < duration;) {
      for (
        const sliceEnd = Math.min(elapsed() + 0.05, duration);
        count < rate * elapsed() && elapsed() < sliceEnd;
        count++
      ) {
        const [operation, began] = [deck[workload.pick(deck.length)], performance.now()];
        operations[operation]();
        if (name === "mixed") (latencies[operation] ??= new Latencies()).add(performance.now() - began);
        quarters[Math.min(3, Math.floor((4 * (began - start)) / 1000 / duration))]++;
        if (++done % READER_LIFE === 0) workload.renewReader();
        if (done % SNAPSHOT_EVERY === 0 && name === "mixed") await roundTrip();
      }
      await Promise.all([db.flush(), new Promise((resume) => setTimeout(resume, rate === Infinity ? 0 : 10))]);
      onProgress?.({ phase: name, elapsed: elapsed(), duration, operations: done, bytes: memoryBytes() });
    }
    workload.checkWhole(db);
    return {
      operations: sum(quarters),
      stability: quarters[3] / quarters[0],
      bytesAtStart,
      growth: memoryBytes() - bytesAtStart,
    };
  }

  const { reads, updates, churn } = workload;
  const phases = { mixed: await phase("mixed", { ...reads, ...updates, ...churn }, seconds) };
  await roundTrip();
  phases["updates alone"] = await phase("updates alone", updates, seconds / 10);
  phases["reads alone"] = await phase("reads alone", reads, seconds / 10);
  workload.reader.rollback();
  const quantiles = Object.entries(latencies).map(([operation, it]) => [
    operation,
    { count: it.total, p50: it.microseconds(0.5), p99: it.microseconds(0.99) },
  ]);
  return { phases, roundTrips, latencies: Object.fromEntries(quantiles) };
}
