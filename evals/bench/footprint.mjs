// Time from import to the first answer, each in a new process, and wasm memory for a row.
//
//   node evals/bench/footprint.mjs
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { openWithMemory } from "../../js/tests/support/database.mjs";
import { sqliteExports } from "./engines.mjs";
import { check, figure, table, takeTurns, verdict } from "./harness.mjs";
import { loadSqlite } from "./peers.mjs";

const ROWS = 1_000_000;
const SETUP = "CREATE TABLE items (id INTEGER PRIMARY KEY, name TEXT NOT NULL, score INTEGER NOT NULL)";
const INSERT = "INSERT INTO items VALUES ($1, $2, $3)";

const FIRST_ANSWER = {
  Coppice: `(await (await import("./js/dist/index.js")).Database.open()).query("SELECT 1 + 1 AS n").rows`,
  SQLite: `new (await (await import("@sqlite.org/sqlite-wasm")).default()).oo1.DB(":memory:").selectObjects("SELECT 1 + 1 AS n")`,
  PGlite: `(await (await (await import("@electric-sql/pglite")).PGlite.create()).query("SELECT 1 + 1 AS n")).rows`,
};

function firstAnswer(expression) {
  const program = `const start = performance.now(); const rows = ${expression};
    process.stdout.write(JSON.stringify([rows, performance.now() - start]), () => process.exit());`;
  const cwd = fileURLToPath(new URL("../..", import.meta.url));
  const [rows, elapsed] = JSON.parse(
    execFileSync(process.execPath, ["--input-type=module", "--eval", program], { cwd }),
  );
  check(rows, [{ n: 2 }], "the first answer");
  return elapsed;
}

/** The growth for the second million rows, since the first also fills whatever was reserved at the start. */
function bytesPerRow(run, bytes) {
  const fill = (from) => {
    for (let id = from; id < from + ROWS; id++)
      check(run(INSERT, [id, `item number ${id}`, id % 1000]), 1, "an insert");
    return bytes();
  };
  return -(fill(0) - fill(ROWS)) / ROWS;
}

const startup = await takeTurns(
  Object.fromEntries(Object.entries(FIRST_ANSWER).map(([name, code]) => [name, () => firstAnswer(code)])),
);

const { db, bytes } = await openWithMemory();
db.exec(SETUP);
const ours = bytesPerRow((sql, params) => db.execMut(sql, params), bytes);
const sqlite3 = await loadSqlite();
const sqlite = sqliteExports(sqlite3)();
sqlite.exec(SETUP);
// Its memory grows in large steps, so its pages are counted instead, which favours it.
const theirs = bytesPerRow(
  sqlite.run,
  () => sqlite.query("SELECT page_count * page_size AS n FROM pragma_page_count, pragma_page_size")[0].n,
);

console.log(
  table(
    ["what", "Coppice", "SQLite", "PGlite", "ratio"],
    [
      [
        "import to first answer (ms)",
        ...Object.values(startup).map(figure),
        verdict(startup.Coppice / startup.SQLite, 1.5),
      ],
      ["wasm memory a row (bytes)", figure(ours), figure(theirs), "", verdict(ours / theirs, 2)],
    ],
  ),
);
