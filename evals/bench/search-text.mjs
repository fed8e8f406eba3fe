// The ten best documents by BM25 for two words, with English stemming on both sides. Documents have 10 to 50 words,
// drawn by Zipf's law from 30,000 made-up ones. SQLite is called through its C exports.
import { coppice, sqliteExports } from "./engines.mjs";
import { check, seeded, takeTurns } from "./harness.mjs";
import { loadCoppice, loadSqlite } from "./peers.mjs";
import { cpuTime, microsEach } from "./search-clock.mjs";

const [VOCABULARY, QUERIES] = [30_000, 40];
// The first hundred ranks of real text are stop words, which a query leaves out.
const STOP_RANKS = 100;

/** Syllables and a final k, which no stemmer takes off. */
function word(rank) {
  const syllables = [...rank.toString(30)].map((digit) => parseInt(digit, 30));
  return `${syllables.map((number) => "bdgkmp"[number % 6] + "aeiou"[Math.floor(number / 6)]).join("")}nk`;
}

function corpus(size) {
  const random = seeded(2);
  const pick = (items) => items[Math.floor(random() * items.length)];
  const ranks = () => Array.from({ length: 10 + 41 * random() }, () => Math.floor(VOCABULARY ** random()));
  const documents = Array.from({ length: size }, ranks);
  const texts = documents.map((ranks) => ranks.map((rank) => word(rank) + pick(["", "", "s", "ed", "ing"])).join(" "));
  /** Pairs of words that occur together, each with a rank that `accept` takes. */
  const pairs = (accept) => {
    const found = [];
    while (found.length < QUERIES) {
      const choices = [...new Set(pick(documents))].filter(accept);
      if (choices.length > 1) found.push(choices.slice(0, 2).map(word));
    }
    return found;
  };
  return { texts, rare: pairs((rank) => rank >= STOP_RANKS), common: pairs((rank) => rank < STOP_RANKS) };
}

const TABLE = `CREATE TABLE docs (id int PRIMARY KEY, body text,
  words tsvector GENERATED ALWAYS AS (to_tsvector('english', body)) STORED)`;
const INDEX = "CREATE INDEX ON docs USING gin (words)";
const FTS5 = "CREATE VIRTUAL TABLE docs USING fts5(body, tokenize = 'porter unicode61')";

const DIALECTS = {
  Coppice: {
    insert: "INSERT INTO docs VALUES ($1, $2)",
    search: `SELECT id, bm25(words, to_tsquery('english', $1)) AS score FROM docs
      WHERE words @@ to_tsquery('english', $1) ORDER BY score DESC LIMIT 10`,
    count: "SELECT count(*) AS matches FROM docs WHERE words @@ to_tsquery('english', $1)",
    operators: { both: " & ", either: " | " },
  },
  FTS5: {
    insert: "INSERT INTO docs (rowid, body) VALUES (?, ?)",
    search: "SELECT rowid AS id, bm25(docs) AS score FROM docs WHERE docs MATCH ? ORDER BY score LIMIT 10",
    count: "SELECT count(*) AS matches FROM docs WHERE docs MATCH ?",
    operators: { both: " AND ", either: " OR " },
  },
};

/** What runs before and after the rows are inserted. */
const BUILDS = {
  "load in one transaction, index after, ms": {
    Coppice: [`${TABLE}; BEGIN`, `COMMIT; ${INDEX}`],
    FTS5: [`${FTS5}; BEGIN`, "COMMIT"],
  },
  "load into the index, a commit a row, ms": { Coppice: [`${TABLE}; ${INDEX}`, "SELECT 1"], FTS5: [FTS5, "SELECT 1"] },
};

const forEachEngine = (make) => Object.fromEntries(Object.keys(DIALECTS).map((engine) => [engine, make(engine)]));

export async function run(size, clock) {
  const open = { Coppice: coppice(await loadCoppice()), FTS5: sqliteExports(await loadSqlite()) };
  const { texts, ...pairs } = corpus(size);
  const [databases, results] = [{}, []];

  for (const [name, scripts] of Object.entries(BUILDS)) {
    const build = (engine) => async () => {
      await databases[engine]?.close();
      const db = (databases[engine] = await open[engine]());
      return cpuTime(clock, () => {
        db.exec(scripts[engine][0]);
        texts.forEach((text, id) => db.run(DIALECTS[engine].insert, [id, text]));
        db.exec(scripts[engine][1]);
      });
    };
    results.push({ name, target: 1, ...(await takeTurns(forEachEngine(build), 3)) });
  }
  // SQLite is queried at its best, with its segments merged.
  databases.FTS5.exec("INSERT INTO docs (docs) VALUES ('optimize')");

  for (const [frequency, words] of Object.entries(pairs)) {
    for (const operator of ["both", "either"]) {
      const queries = forEachEngine((engine) => words.map((pair) => [pair.join(DIALECTS[engine].operators[operator])]));
      const ask = (engine, statement) => (query) => databases[engine].query(DIALECTS[engine][statement], query);
      const sizes = forEachEngine((engine) =>
        queries[engine].map((query) => [ask(engine, "count")(query)[0].matches, ask(engine, "search")(query).length]),
      );
      check(sizes.Coppice, sizes.FTS5, "matches and hits");
      const times = await takeTurns(
        forEachEngine((engine) => () => microsEach(clock, queries[engine], ask(engine, "search"))),
        3,
      );
      results.push({ name: `${operator} of two ${frequency} words, µs`, target: 0.5, ...times });
    }
  }
  return results;
}
