// Three hops from one vertex, in a random graph of `size` edges (at most 10,000) and in one a hundred times larger.
// Every vertex has five edges out, so both give 125 paths.
import { check, seeded, takeTurns } from "./harness.mjs";
import { loadCoppice } from "./peers.mjs";
import { microsEach } from "./search-clock.mjs";

const [DEGREE, STARTS] = [5, 200];

const SCHEMA = `
  CREATE TABLE people (id int PRIMARY KEY);
  CREATE TABLE knows (source int, target int, PRIMARY KEY (source, target));
  CREATE PROPERTY GRAPH social VERTEX TABLES (people)
    EDGE TABLES (knows SOURCE KEY (source) REFERENCES people (id) DESTINATION KEY (target) REFERENCES people (id))`;
const MATCH = `SELECT id FROM GRAPH_TABLE (social
  MATCH (a IS people WHERE a.id = $1)-[IS knows]->()-[IS knows]->()-[IS knows]->(d) COLUMNS (d.id))`;

async function randomGraph({ Database }, edges) {
  const [db, random, vertices] = [await Database.open(), seeded(3), Math.floor(edges / DEGREE)];
  const vertex = () => Math.floor(random() * vertices);
  const targets = Array.from({ length: vertices }, () => {
    const chosen = new Set();
    while (chosen.size < DEGREE) chosen.add(vertex());
    return [...chosen];
  });
  db.exec(SCHEMA);
  targets.forEach((ends, id) => {
    db.execMut("INSERT INTO people VALUES ($1)", [id]);
    for (const end of ends) db.execMut("INSERT INTO knows VALUES ($1, $2)", [id, end]);
  });
  const starts = Array.from({ length: STARTS }, vertex);
  const ask = (start) => db.query(MATCH, [start]).rows;
  const hop = (ids) => ids.flatMap((id) => targets[id]);
  for (const start of starts)
    check(
      ask(start)
        .map((row) => row.id)
        .sort(),
      hop(hop(hop([start]))).sort(),
      "three hops",
    );
  return { starts, ask };
}

export async function run(size, clock) {
  const graphs = [];
  for (const edges of [1, 100].map((times) => times * Math.min(size, 10_000))) {
    graphs.push({ edges, ...(await randomGraph(await loadCoppice(), edges)) });
  }
  // From many vertices in turn, the larger graph no longer fits the CPU's caches.
  const results = [];
  for (const [name, count] of Object.entries({ "one vertex": 1, [`each of ${STARTS} vertices`]: STARTS })) {
    const timers = graphs.map(({ edges, starts, ask }) => [
      edges,
      () => microsEach(clock, starts.slice(0, count), ask),
    ]);
    results.push({ name: `three hops from ${name}, µs`, micros: await takeTurns(Object.fromEntries(timers)) });
  }
  return results;
}
