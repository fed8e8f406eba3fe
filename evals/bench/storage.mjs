// What durability costs: commits in a small and a large store, snapshots beside PGlite's, and branches in a snapshot.
//
//   node evals/bench/storage.mjs [--chromium]
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { Database } from "../../js/dist/index.js";
import { inChromium } from "../../js/tests/support/browser.mjs";
import { durableCommits } from "./commits.mjs";
import { check, figure, table, takeTurns, timed, verdict } from "./harness.mjs";
import { loadPglite } from "./peers.mjs";
import { fillItems } from "./workloads.mjs";

const { values } = parseArgs({ options: { chromium: { type: "boolean", default: false } } });
const commits = {};
const folder = mkdtempSync(join(tmpdir(), "coppice-"));
commits.file = await durableCommits(`${folder}/`).finally(() => rmSync(folder, { recursive: true }));
for (const prefix of values.chromium ? ["idb://", "opfs://"] : []) {
  const measure = async (prefix) => (await import("/evals/bench/commits.mjs")).durableCommits(prefix);
  commits[prefix] = await inChromium((page) => page.evaluate(measure, prefix), { onDisk: true });
}
const commitRows = Object.entries(commits).map(([store, { small, large }]) => [
  store,
  figure(small),
  figure(large),
  verdict(large / small, 2),
]);
console.log(table(["durable one-row commit (ms)", "1 MB", "100 MB", "ratio"], commitRows));

const { PGlite } = await loadPglite();
const [ours, theirs] = [await Database.open(), await PGlite.create()];
for (const db of [ours, theirs]) await db.exec(fillItems(100_000));
const [snapshot, image] = [ours.exportSnapshot(), await theirs.dumpDataDir("none")];
async function restore(open) {
  let db;
  const elapsed = await timed(async () => (db = await open()));
  check((await db.query("SELECT count(*) AS n FROM items")).rows, [{ n: 100_000 }], "restored rows");
  await db.close();
  return elapsed;
}
const costs = {
  export: await takeTurns({
    ours: () => timed(() => ours.exportSnapshot()),
    theirs: () => timed(() => theirs.dumpDataDir("none")),
  }),
  restore: await takeTurns({
    ours: () => restore(() => Database.openFromSnapshot(snapshot)),
    theirs: () => restore(() => PGlite.create({ loadDataDir: image })),
  }),
};
await theirs.close();
const snapshotRows = Object.entries(costs).map(([name, { ours, theirs }]) => [
  name,
  figure(ours),
  figure(theirs),
  verdict(ours / theirs, 0.1),
]);
console.log(`\n${table(["100,000 rows (ms)", "Coppice", "PGlite", "ratio"], snapshotRows)}`);

const large = await Database.open();
large.exec(fillItems(1_000_000));
const alone = large.exportSnapshot().length;
for (let i = 0; i < 100; i++) {
  large.exec(`CREATE BRANCH b${i} FROM main; SET branch = b${i}`);
  for (let row = 0; row < 10; row++)
    large.execMut("UPDATE items SET score = -1 WHERE id = $1", [row * 100_000 + i * 997]);
}
const added = (100 * (large.exportSnapshot().length - alone)) / alone;
console.log(
  `\n100 branches of 10 scattered changes add ${figure(added)}% to a 1,000,000-row snapshot of ${figure(alone / 1e6)} MB (target: under 10%)`,
);
