// A workload whose every commit can be told from a partial one: commit n adds rows (n, 0) and (n, 1), and sets a total.
import assert from "node:assert/strict";

export const LEDGER = `
  CREATE TABLE IF NOT EXISTS entries (n int, half int, padding text, PRIMARY KEY (n, half));
  CREATE INDEX IF NOT EXISTS by_half ON entries (half);
  CREATE TABLE IF NOT EXISTS total AS SELECT 0 AS n`;

/** Makes the next commit, every third by way of a branch, and returns its number. */
export function commit(db, paddingBytes = 10) {
  const { n } = db.query("SELECT n + 1 AS n FROM total").rows[0];
  if (n % 3 === 0) db.exec("DROP BRANCH IF EXISTS b; CREATE BRANCH b; SET branch = b");
  db.transaction((tx) => {
    tx.execMut("INSERT INTO entries SELECT $1, generate_series(0, 1), repeat('x', $2)", [n, paddingBytes]);
    tx.execMut("UPDATE total SET n = $1", [n]);
  });
  if (n % 3 === 0) db.exec("RESET branch; MERGE BRANCH b");
  return n;
}

/** Asserts that the store holds whole commits, at least up to `acknowledged`, and returns how many. */
export function checkLedger(db, acknowledged, label) {
  const { n } = db.query("SELECT n FROM total").rows[0];
  assert.ok(n >= acknowledged, `${label}: commit ${acknowledged} was acknowledged, but only ${n} are there`);
  for (const half of [0, 1]) {
    const { rows } = db.query("SELECT count(*) AS count, coalesce(max(n), 0) AS last FROM entries WHERE half = $1", [
      half,
    ]);
    assert.deepEqual(rows, [{ count: n, last: n }], label);
  }
  return n;
}
