// The speed of Memory.recall: beside MiniSearch, as one scope grows, and as other scopes fill.
//
//   --rounds 5     timed rounds; the median is shown
//   --vectors      also with 64-d vectors, which take a while to index
import { parseArgs } from "node:util";
import MiniSearch from "minisearch";
import { Memory } from "../../js/dist/index.js";
import { check, figure, seeded, table, takeTurns, timed, verdict } from "./harness.mjs";

const { values: options } = parseArgs({
  options: { rounds: { type: "string", default: "5" }, vectors: { type: "boolean" } },
});

const VOCABULARY = 20_000;
const QUERIES = 200;
const DIMENSIONS = 64;
const random = seeded(7);

/** Made-up words that no stemmer changes, drawn as in language: the nth is 1/n as common as the first. */
function word(fromRank = 1) {
  const rank = Math.floor(fromRank * (VOCABULARY / fromRank) ** random());
  return `${[...String(rank)].map((digit) => "bcdfghklmn"[digit]).join("o")}ux`;
}

const words = (count, fromRank) => Array.from({ length: count }, () => word(fromRank)).join(" ");
const TEXTS = Array.from({ length: 100_000 }, () => words(8 + Math.floor(random() * 16)));
// People do not search for the commonest words of the language.
const queriesOf = (length) => Array.from({ length: QUERIES }, () => words(length, 20));

/** The sum of a fixed random vector for each word, so that texts which share words are near. */
const embedder = {
  name: "hashed words",
  dimensions: DIMENSIONS,
  embed: (texts) =>
    texts.map((text) => {
      const vector = new Float32Array(DIMENSIONS);
      for (const next of new Set(text.split(" ")).values()) {
        const draw = seeded(parseInt(next.slice(0, -2), 36) % 2 ** 31);
        for (let index = 0; index < DIMENSIONS; index++) vector[index] += (draw() - 0.5) * next.length;
      }
      return vector;
    }),
};

const asFact = (text) => ({ text });
const asTurn = (text, index) => ({
  text,
  speaker: index % 2 ? "Dana" : "Sam",
  thread: `chat ${Math.floor(index / 25)}`,
});

async function fill(memory, count, shape, scopeOf) {
  const entries = TEXTS.slice(0, count).map((text, index) => ({ ...shape(text, index), scope: scopeOf(index) }));
  for (let start = 0; start < count; start += 1000) await memory.remember(entries.slice(start, start + 1000));
  return memory;
}

/** A contender that gives the microseconds of one query. */
const perQuery = (queries, search) => async () => {
  const milliseconds = await timed(async () => {
    for (const query of queries) await search(query);
  });
  return (1000 * milliseconds) / queries.length;
};
const recallIn = (memory) => (query) => memory.recall(query, { scope: "user/7" });
const storeOf = async (count, shape, model) =>
  fill(await Memory.open({ embedder: model }), count, shape, () => "user/7");
const rounds = Number(options.rounds);

async function besideMiniSearch() {
  const index = new MiniSearch({ fields: ["text"], storeFields: ["text"] });
  index.addAll(TEXTS.slice(0, 10_000).map((text, id) => ({ id, text })));
  const memory = await storeOf(10_000, asFact);
  const [ours, theirs] = [recallIn(memory), (query) => index.search(query).slice(0, 10)];
  const rows = [];
  for (const [name, queries] of [
    ["2 words", queriesOf(2)],
    ["5 words", queriesOf(5)],
    ["a whole text", TEXTS.slice(0, 20)],
  ]) {
    for (const query of queries) check((await ours(query)).length, theirs(query).length, `the hits of "${query}"`);
    const times = await takeTurns({ ours: perQuery(queries, ours), theirs: perQuery(queries, theirs) }, rounds);
    rows.push([name, figure(times.ours), figure(times.theirs), verdict(times.ours / times.theirs, 1)]);
  }
  await memory.close();
  console.log(`${table(["query, 10,000 facts", "Coppice µs", "MiniSearch µs", "ratio"], rows)}\n`);
}

async function scaling(name, shape, model) {
  const queries = queriesOf(5);
  const compare = async (first, second) => {
    const times = await takeTurns(
      { first: perQuery(queries, recallIn(first)), second: perQuery(queries, recallIn(second)) },
      rounds,
    );
    await Promise.all([first.close(), second.close()]);
    return times;
  };
  const crowded = await fill(
    await storeOf(1000, shape, model),
    100_000,
    shape,
    (index) => `user/${100 + (index % 100)}`,
  );
  const others = await compare(await storeOf(1000, shape, model), crowded);
  const growth = await compare(await storeOf(10_000, shape, model), await storeOf(100_000, shape, model));
  const cells = ({ first, second }, target) => [figure(first), figure(second), verdict(second / first, target)];
  return [name, ...cells(others, 1.5), ...cells(growth, 4)];
}

await besideMiniSearch();
const rows = [await scaling("facts", asFact), await scaling("turns", asTurn)];
if (options.vectors) rows.push(await scaling("turns with vectors", asTurn, embedder));
console.log(table(["µs, 5 words", "1,000 alone", "among 100,000", "ratio", "10,000", "100,000", "ratio"], rows));
