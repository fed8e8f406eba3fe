// Nearest neighbours by cosine among 384-d vectors in 100 Gaussian clusters, with m 16 and ef_construction 64.
// Each index is queried at the least ef that gives it a recall@10 of 0.95.
import { seeded, takeTurns } from "./harness.mjs";
import { loadCoppice } from "./peers.mjs";
import { cpuTime, microsEach } from "./search-clock.mjs";

const [DIMENSIONS, CLUSTERS, M, EF_CONSTRUCTION, K, QUERIES] = [384, 100, 16, 64, 10, 200];
const BREADTHS = [10, 12, 14, 16, 20, 24, 28, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 256, 384, 512, 1000];

function clusteredVectors(count) {
  const random = seeded(1);
  const normal = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  const centres = Array.from({ length: CLUSTERS }, () => new Float32Array(DIMENSIONS).map(normal));
  return Array.from({ length: count }, () => {
    const vector = centres[Math.floor(random() * CLUSTERS)].map((element) => element + 0.7 * normal());
    const length = Math.sqrt(dot(vector, vector));
    return vector.map((element) => element / length);
  });
}

function dot(a, b) {
  let sum = 0;
  for (let axis = 0; axis < DIMENSIONS; axis++) sum += a[axis] * b[axis];
  return sum;
}

function trueNeighbours(vectors, query) {
  const similarities = Float64Array.from(vectors, (vector) => dot(vector, query));
  const bar = similarities.toSorted().at(-K);
  return new Set([...similarities.keys()].filter((id) => similarities[id] >= bar));
}

// Each contender builds an index of the vectors, and gives a function from an ef to a search for the K nearest ids.

/** Its build includes storing the rows, and its queries are SQL. */
function coppiceIndex({ Database }) {
  return async (vectors) => {
    const db = await Database.open();
    db.exec("SET statement_timeout = 0");
    db.exec(`CREATE TABLE items (id int PRIMARY KEY, embedding vector(${DIMENSIONS}))`);
    vectors.forEach((vector, id) => db.execMut("INSERT INTO items VALUES ($1, $2)", [id, vector]));
    db.exec(
      `CREATE INDEX ON items USING hnsw (embedding vector_cosine_ops) WITH (m = ${M}, ef_construction = ${EF_CONSTRUCTION})`,
    );
    const sql = `SELECT id FROM items ORDER BY embedding <=> $1 LIMIT ${K}`;
    return (breadth) => {
      db.exec(`SET hnsw.ef_search = ${breadth}`);
      return (query) => db.query(sql, [query]).rows.map((row) => row.id);
    };
  };
}

function hnswlibIndex({ HierarchicalNSW }) {
  return (vectors) => {
    const index = new HierarchicalNSW("cosine", DIMENSIONS, "");
    index.initIndex(vectors.length, M, EF_CONSTRUCTION, 1);
    vectors.forEach((vector, id) => index.addPoint(vector, id, false));
    return (breadth) => {
      index.setEfSearch(breadth);
      return (query) => index.searchKnn(query, K, undefined).neighbors;
    };
  };
}

/** On one thread, with 32-bit floats. Its binding fixes ef at creation, but asking for more results widens it. */
export function usearchIndex({ Index }) {
  return (vectors) => {
    const options = { connectivity: M, expansion_add: EF_CONSTRUCTION, expansion_search: K };
    const index = new Index({ metric: "cos", quantization: "f32", dimensions: DIMENSIONS, ...options });
    const flat = new Float32Array(vectors.length * DIMENSIONS);
    vectors.forEach((vector, id) => flat.set(vector, id * DIMENSIONS));
    index.add(BigUint64Array.from(vectors.keys(), BigInt), flat, 1);
    return (breadth) => (query) => Array.from(index.search(query, breadth, 1).keys.subarray(0, K), Number);
  };
}

export async function measureVectors(contenders, size, clock) {
  const vectors = clusteredVectors(size + QUERIES);
  const queries = vectors.splice(size);
  const truths = queries.map((query) => trueNeighbours(vectors, query));
  const recallOf = (search) =>
    queries.flatMap((query, at) => search(query).filter((id) => truths[at].has(id))).length / (K * QUERIES);

  const [results, timers] = [{}, {}];
  for (const [name, build] of Object.entries(contenders)) {
    // A small build first, so that compiling is not timed.
    await build(vectors.slice(0, 1000));
    let searchWith;
    const buildSeconds = (await cpuTime(clock, async () => (searchWith = await build(vectors)))) / 1000;
    const breadth = BREADTHS.find((breadth) => recallOf(searchWith(breadth)) >= 0.95);
    if (!breadth) throw new Error(`${name} never reaches a recall of 0.95`);
    const search = searchWith(breadth);
    results[name] = { buildSeconds, breadth, recall: recallOf(search) };
    timers[name] = () => microsEach(clock, queries, search);
  }
  for (const [name, micros] of Object.entries(await takeTurns(timers))) results[name].queryMicros = micros;
  return results;
}

export async function run(size, clock) {
  const { loadHnswlib } = await import("../../node_modules/hnswlib-wasm/dist/hnswlib.js");
  const contenders = { Coppice: coppiceIndex(await loadCoppice()), "hnswlib-wasm": hnswlibIndex(await loadHnswlib()) };
  return measureVectors(contenders, size, clock);
}
