// Milliseconds for a durable one-row commit in a store of 1 MB and one of 100 MB, under Node or in a page.
import { check, takeTurns, timed } from "./harness.mjs";
import { loadCoppice } from "./peers.mjs";

const COMMITS = 100;

export async function durableCommits(prefix) {
  const { Database } = await loadCoppice();
  const [contenders, opened] = [{}, []];
  for (const [name, megabytes] of Object.entries({ small: 1, large: 100 })) {
    const db = await Database.open({ storage: prefix + name });
    opened.push(db);
    db.exec("CREATE TABLE t (id serial PRIMARY KEY, body text)");
    db.execMut("INSERT INTO t (body) SELECT repeat(md5(i::text), 31) FROM generate_series(1, $1) i", [
      megabytes * 1000,
    ]);
    await db.checkpoint();
    contenders[name] = async (round) => {
      const elapsed = await timed(async () => {
        for (let i = 0; i < COMMITS; i++) {
          db.execMut("INSERT INTO t (body) VALUES ('one more row')");
          await db.flush();
        }
      });
      check(db.query("SELECT max(id) AS n FROM t").rows[0].n, megabytes * 1000 + (round + 1) * COMMITS, "rows");
      return elapsed / COMMITS;
    };
  }
  const costs = await takeTurns(contenders);
  for (const db of opened) await db.close();
  return costs;
}
