// Runs the workloads on several engines in turn. `engines` maps a name to a function that opens one (engines.mjs).
import { check, figure, table, takeTurns, timed, verdict } from "./harness.mjs";
import { fillItems, WORKLOADS } from "./workloads.mjs";

const OURS = "Coppice";
/** An async engine takes a hundred times as long over a small statement, so it is given fewer. */
const ASYNC_STEPS = 500;

function runSteps(db, { step, digest = Number }, steps) {
  let total = 0;
  for (let i = 0; i < steps; i++) total += digest(step(db, i));
  return total;
}

async function awaitSteps(db, { step, digest = Number }, steps) {
  let total = 0;
  for (let i = 0; i < steps; i++) total += digest(await step(db, i));
  return total;
}

/** Milliseconds a step. */
async function measure(db, workload, label) {
  const steps = db.isAsync ? Math.min(workload.steps, ASYNC_STEPS) : workload.steps;
  let total;
  const elapsed = await timed(async () => {
    if (workload.before) await db.exec(workload.before);
    total = await (db.isAsync ? awaitSteps : runSteps)(db, workload, steps);
    if (workload.after) await db.exec(workload.after);
  });
  let expected = 0;
  for (let i = 0; i < steps; i++) expected += workload.expected(i);
  check(total, expected, label);
  if (workload.verify)
    check((await db.query(workload.verify.sql)).map(Object.values), workload.verify.expected(steps), label);
  if (workload.restore) await db.exec(workload.restore);
  return elapsed / steps;
}

function result({ name, unit, bar, target }, milliseconds) {
  const costs = Object.fromEntries(
    Object.entries(milliseconds).map(([engine, cost]) => [engine, unit === "µs" ? cost * 1000 : cost]),
  );
  const peers = bar.filter((peer) => peer in costs).map((peer) => costs[peer]);
  return { name, unit, costs, target, ratio: peers.length ? costs[OURS] / Math.min(...peers) : undefined };
}

async function race(definition, engines, { scale, rounds }) {
  const workload = definition.make(definition.rows * scale);
  const [contenders, opened] = [{}, []];
  for (const [engine, open] of Object.entries(engines)) {
    const db = await open();
    opened.push(db);
    await db.exec(workload.setup);
    await db.analyze?.();
    contenders[engine] = () => measure(db, workload, `${definition.name} on ${engine}`);
  }
  const milliseconds = await takeTurns(contenders, rounds);
  for (const db of opened) await db.close();
  return result(definition, milliseconds);
}

/** No peer can overlap transactions, so the bar is our own autocommit insert. */
async function overlapping(engines, { scale, rounds }) {
  const insert = WORKLOADS.find(({ name }) => name === "autocommit insert").make(40_000 * scale);
  const engine = await engines[OURS]();
  engine.exec(insert.setup);
  const open = [];
  const inTurn = {
    ...insert,
    step(_, i) {
      if (i % 8 === 0) for (let slot = 0; slot < 8; slot++) open[slot] = engine.db.begin();
      const affected = insert.step({ run: (sql, params) => open[i % 8].execMut(sql, params) }, i);
      if (i % 8 === 7) for (const transaction of open) transaction.commit();
      return affected;
    },
  };
  const bar = "Coppice, autocommit";
  const milliseconds = await takeTurns(
    { [OURS]: () => measure(engine, inTurn, "overlap"), [bar]: () => measure(engine, insert, bar) },
    rounds,
  );
  await engine.close();
  return result({ name: "8 overlapping transactions", unit: "µs", bar: [bar], target: 5 }, milliseconds);
}

const BRANCHING = {
  [OURS]: { cycles: 2000, fork: ["CREATE BRANCH b", "SET branch = 'b'"], merge: ["RESET branch", "MERGE BRANCH b"] },
  DoltLite: {
    cycles: 10,
    commit: "SELECT dolt_commit('-A', '-m', 'load')",
    fork: ["SELECT dolt_checkout('-b', 'b')"],
    merge: [
      "SELECT dolt_commit('-A', '-m', 'edit')",
      "SELECT dolt_checkout('main')",
      "SELECT dolt_merge('b')",
      "SELECT dolt_branch('-d', 'b')",
    ],
  },
};

async function forkWriteMerge(engines, { scale, rounds }) {
  const rows = 100_000 * scale;
  const [contenders, opened] = [{}, []];
  for (const [engine, { cycles, commit, fork, merge }] of Object.entries(BRANCHING).filter(
    ([engine]) => engine in engines,
  )) {
    const db = await engines[engine]();
    opened.push(db);
    db.exec(fillItems(rows));
    if (commit) db.exec(commit);
    let written = 0;
    contenders[engine] = async () => {
      const elapsed = await timed(() => {
        for (let cycle = 0; cycle < cycles; cycle++) {
          for (const sql of fork) db.query(sql);
          db.run("UPDATE items SET score = -1 WHERE id = $1", [(written++ * 7919) % rows]);
          for (const sql of merge) db.query(sql);
        }
      });
      check(db.query("SELECT count(*) AS n FROM items WHERE score = -1")[0].n, written, `merges on ${engine}`);
      return elapsed / cycles;
    };
  }
  const milliseconds = await takeTurns(contenders, rounds);
  for (const db of opened) await db.close();
  return result({ name: "fork, write a row, merge", unit: "µs", bar: ["DoltLite"], target: 0.02 }, milliseconds);
}

/** Gives a result for each workload whose name contains `only`, and calls `onResult(result, done, total)` on the way. */
export async function compare(engines, { scale = 1, rounds = 7, only = "", onResult } = {}) {
  const options = { scale, rounds };
  const general = Object.fromEntries(Object.entries(engines).filter(([name]) => name !== "DoltLite"));
  const jobs = [
    ...WORKLOADS.map((workload) => [workload.name, () => race(workload, general, options)]),
    ["8 overlapping transactions", () => overlapping(engines, options)],
    ["fork, write a row, merge", () => forkWriteMerge(engines, options)],
  ].filter(([name]) => name.includes(only));
  const results = [];
  for (const [, job] of jobs) {
    results.push(await job());
    onResult?.(results.at(-1), results.length, jobs.length);
  }
  return results;
}

export function resultTable(results) {
  const engines = [...new Set(results.flatMap(({ costs }) => Object.keys(costs)))];
  const rows = results.map(({ name, unit, costs, ratio, target }) => [
    `${name} (${unit})`,
    ...engines.map((engine) => figure(costs[engine])),
    ratio === undefined ? "" : verdict(ratio, target),
  ]);
  return table(["workload", ...engines, "ratio"], rows);
}
