// Damage behind valid checksums, in wasm, where lengths are 32 bits. DAMAGE_ROUNDS=n runs it for longer.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { seeded } from "../../evals/bench/harness.mjs";
import { CoppiceError, Database } from "../dist/index.js";
import { openWithMemory } from "./support/database.mjs";
import { temporaryFolder } from "./support/folder.mjs";
import { readFrames, writeFrames } from "./support/frames.mjs";

const ROUNDS = Number(process.env.DAMAGE_ROUNDS ?? 400);
const SCHEMA = `
  CREATE TYPE mood AS ENUM ('calm', 'cross');
  CREATE TABLE t (id serial PRIMARY KEY, body text, v vector(2), m mood, j jsonb, a int[], n numeric CHECK (n > 0));
  CREATE INDEX ON t (m, n);
  CREATE INDEX ON t USING gin (to_tsvector('english', body));
  CREATE INDEX ON t USING hnsw (v vector_l2_ops);
  CREATE VIEW bodies AS SELECT body FROM t`;
const FILL = `INSERT INTO t (body, v, m, j, a, n) SELECT 'heron ' || i, ARRAY[i, 1]::vector, 'calm', '{"k": [1, "x"]}',
  ARRAY[i, 2], i + 0.5 FROM generate_series(1, 6) i`;
const USES = [
  "SELECT t::text FROM t",
  "SELECT id FROM t WHERE m = 'calm' AND n > 2",
  "SELECT id FROM t WHERE to_tsvector('english', body) @@ 'heron'",
  "SELECT id FROM t ORDER BY v <-> '[3,1]' LIMIT 3",
  "TABLE bodies",
  FILL,
  "DELETE FROM t WHERE id < 4",
  "MERGE BRANCH b",
];
/** Varints for the largest counts of 31, 32 and 64 bits, and for one that is 1 when cut to 32. */
const HUGE = ["ffffffff07", "ffffffff0f", "ffffffffffffffffff01", "8180808010"].map((hex) => Buffer.from(hex, "hex"));

/** The frames of a store that has indexes and a branch in its snapshot, and every operation in its log. */
async function sample(storage) {
  const db = await Database.open({ storage });
  db.exec(`${SCHEMA}; ${FILL}`);
  db.exec("CREATE BRANCH b; SET branch = b; DELETE FROM t WHERE id = 2; RESET branch");
  await db.checkpoint();
  db.exec(`${FILL}; ALTER TABLE t ADD note text DEFAULT 'new'; ALTER BRANCH b REBASE`);
  db.exec("CREATE BRANCH c; CREATE BRANCH d; DROP BRANCH d; MERGE BRANCH c; DELETE FROM t WHERE id = 5");
  await db.close();
  return readFrames(fs.readFileSync(storage));
}

function damage(frames, random) {
  const below = (limit) => Math.floor(random() * limit);
  const chosen = below(2) * below(frames.length);
  const { number, body } = frames[chosen];
  const at = below(body.length);
  const patch = [Buffer.of(below(256)), Buffer.of(body[at] ^ (1 << below(8))), HUGE[below(HUGE.length)]][below(3)];
  const rest = body.subarray(at + (below(2) ? 1 : patch.length));
  return writeFrames(frames.with(chosen, { number, body: Buffer.concat([body.subarray(0, at), patch, rest]) }));
}

test("seeded damage never traps, hangs or allocates much", { timeout: 300 * ROUNDS }, async (t) => {
  const frames = await sample(join(temporaryFolder(t), "store.db"));
  let refused = 0;
  for (let seed = 1; seed <= ROUNDS; seed++) {
    const survive = (error) =>
      assert.ok(
        error instanceof CoppiceError && !/has stopped/.test(error.message),
        `seed ${seed}: ${error.cause?.stack ?? error}`,
      );
    const store = damage(frames, seeded(seed));
    const opened = await openWithMemory(() => Database.openFromSnapshot(store).catch(survive));
    if (!opened.db) refused++;
    for (const sql of opened.db ? USES : []) {
      try {
        opened.db.query(sql, [], { text: true });
      } catch (error) {
        survive(error);
      }
    }
    assert.ok(opened.bytes() < 64e6, `seed ${seed} took ${opened.bytes()} bytes`);
    await opened.db?.close();
  }
  assert.ok(refused > ROUNDS / 10 && refused < ROUNDS, `${refused} were refused`);
});

test("a length beyond 32 bits is not taken for its low bits", async (t) => {
  const [snapshot] = await sample(join(temporaryFolder(t), "store.db"));
  const store = writeFrames([{ ...snapshot, length: 2n ** 32n + BigInt(snapshot.body.length) }]);
  await assert.rejects(Database.openFromSnapshot(store), { code: "XX001" });
});

test("a file of a newer format is a named error, and is left untouched", async (t) => {
  const storage = join(temporaryFolder(t), "store.db");
  const [snapshot, ...log] = await sample(storage);
  const newer = writeFrames([{ ...snapshot, number: 2n }, ...log]);
  fs.writeFileSync(storage, newer);
  await assert.rejects(Database.open({ storage }), { code: "0A000", message: /version 2/, hint: /newer release/ });
  assert.deepEqual(fs.readFileSync(storage), newer);
});
