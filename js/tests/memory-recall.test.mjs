// Ranking, the entity graph and context.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Memory } from "../dist/index.js";
import { count, memoryOf, recalled, rejects, texts, topicEmbedder } from "./support/memory.mjs";

const many = (length, entry) => Array.from({ length }, (_, n) => entry(n));
const best = async (memory, query, options) => (await recalled(memory, query, options))[0];
const chat = (thread, at, ...turns) => turns.map(([speaker, text]) => ({ speaker, text, thread, at }));

test("any text is a valid query", async () => {
  const memory = await memoryOf(["Dana likes tea", "to be or not to be", "party 🎉"]);
  const junk = [
    "",
    " ",
    "!&|()<->:*",
    "'",
    '"',
    "\\",
    "%_",
    "\0",
    "\ud800",
    "$1",
    "-".repeat(200_000),
    "é".repeat(70_001),
  ];
  for (const query of junk) {
    assert.deepEqual(await recalled(memory, query), []);
    assert.equal(await best(memory, `tea ${query}`), "Dana likes tea");
  }
  assert.equal(await best(memory, many(3000, (n) => `w${n}`).join(" ") + " tea"), "Dana likes tea");
  assert.equal(await best(memory, "not to be"), "to be or not to be");
  assert.equal(await best(memory, "🎉"), "party 🎉");
});

test("Chinese, accented, inflected and irregular words are found", async () => {
  const memory = await memoryOf([
    "达娜对花生过敏",
    "小明喜欢喝茶",
    "Zoë works at the Café Müller",
    "running late",
    "bought a boat",
  ]);
  assert.equal(await best(memory, "花生"), "达娜对花生过敏");
  assert.equal(await best(memory, "谁喜欢茶？"), "小明喜欢喝茶");
  assert.equal(await best(memory, "CAFE muller"), "Zoë works at the Café Müller");
  assert.equal(await best(memory, "runs"), "running late");
  assert.equal(await best(memory, "what did she buy?"), "bought a boat");
});

test("filters apply before the best are chosen", async () => {
  const rare = {
    text: "a long note that mentions the dinner once",
    kind: "k",
    speaker: "s",
    thread: "t",
    at: "2020-05-01",
  };
  const entries = [...many(400, (n) => `dinner dinner ${n}`), { ...rare, metadata: { tags: ["a", "b"], n: 1 } }];
  const filters = [
    { kind: "k" },
    { speaker: "s" },
    { thread: "t" },
    { before: "2021-01-01" },
    { metadata: { tags: ["b"] } },
  ];
  for (const embedder of [undefined, topicEmbedder()]) {
    const memory = await memoryOf(entries, { embedder });
    for (const where of filters) assert.deepEqual(await recalled(memory, "dinner", { k: 3, where }), [rare.text]);
    assert.equal((await memory.recall("dinner", { k: 300, where: { after: "2021-01-01" } })).length, 300);
  }
});

test("plain facts rank as BM25 does, whatever other scopes hold", async () => {
  const words = ["oak", "elm", "ash", "fir", "yew", "box", "bay"];
  const memory = await memoryOf(
    many(200, (n) => `${many(1 + (n % 9), (i) => words[(n * n + i * i * n) % 7]).join(" ")} When? ${n}`),
  );
  const query = "when oak or yew";
  const sql =
    "SELECT id, bm25(words, anyword_to_tsquery('mixed', $1)) AS score FROM memory.memories WHERE scope = 'default'";
  const bm25 = new Map(memory.db.query(sql, [query]).rows.map(({ id, score }) => [id, score.toFixed(6)]));
  const hits = await memory.recall(query, { k: 30 });
  assert.deepEqual(
    hits.map(({ id }) => bm25.get(id)),
    [...bm25.values()].sort((a, b) => b - a).slice(0, 30),
  );
  await memory.remember(many(200, (n) => ({ text: `oak ${n}`, scope: "elsewhere" })));
  assert.deepEqual(await memory.recall(query, { k: 30 }), hits);
});

test("an answer is found through the question before it", async () => {
  const memory = await memoryOf([
    ...chat(
      "a",
      "2023-01-01",
      ["Sam", "hi"],
      ["Dana", "hi"],
      ["Sam", "What breed is your dog?"],
      ["Dana", "A beagle."],
      ["Sam", "Nice."],
    ),
    ...chat("b", "2023-02-01", ["Sam", "Lunch?"], ["Dana", "Sure."]),
  ]);
  assert.equal(await best(memory, "What breed is Dana's dog?"), "A beagle.");
});

test("a speaker or a date in the query picks among like turns, and importance among like facts", async () => {
  const memory = await memoryOf([
    ...chat("a", "2023-03-10", ["Sam", "I went hiking"]),
    ...chat("b", "2023-05-08", ["Dana", "I went hiking"]),
    ...chat("c", "2023-09-20", ["Lee", "I went hiking"]),
    ...[0.9, undefined, 0.1].map((importance, n) => ({ text: `deadline ${n}`, importance, scope: "work" })),
  ]);
  const threadOf = async (query) => (await memory.recall(query))[0].thread;
  assert.equal(await threadOf("Did Sam go hiking?"), "a");
  assert.equal(await threadOf("Who hiked in March 2023?"), "a");
  assert.equal(await threadOf("What happened on 8 May 2023?"), "b");
  assert.deepEqual(await recalled(memory, "deadline", { scope: "work" }), ["deadline 0", "deadline 1", "deadline 2"]);
});

test("explain gives parts that add up and the SQL that ran, and recall never writes", async () => {
  const memory = await memoryOf(chat("a", "2023-01-01", ["Sam", "Any allergies?"], ["Dana", "Peanuts."]), {
    embedder: topicEmbedder(),
  });
  const before = memory.db.exportSnapshot();
  const hits = await memory.recall("Dana's allergies", { explain: true });
  assert.equal(hits.length, 2);
  for (const { score, explain } of hits) {
    assert.ok(Math.abs(Object.values(explain.parts).reduce((sum, part) => sum + part) - score) < 1e-9);
    assert.ok(explain.sql.some((sql) => sql.includes("bm25(")) && explain.sql.every((sql) => sql.startsWith("SELECT")));
  }
  assert.ok(hits[0].explain.parts.reply > 0 && hits[0].explain.parts.speaker > 0);
  assert.deepEqual(memory.db.exportSnapshot(), before);
});

for (const [name, entities] of [
  ["lists her as an entity", ["Mia"]],
  ["only has her name", undefined],
]) {
  test(`recall crosses the graph to a fact that ${name}`, async () => {
    const memory = await memoryOf([
      { text: "Dana's sister is called Mia", relations: [["Dana", "sister", "Mia"]] },
      { text: "Mia works at the harbour clinic", entities },
      ...many(100, (n) => ({ text: `Person${n} works at Firm${n}`, entities: [`Person${n}`] })),
      ...many(100, (n) => ({ text: `Dana read book ${n}`, entities: ["Dana"] })),
    ]);
    const hits = await memory.recall("where does Dana's sister work?", { k: 2, explain: true });
    assert.ok(hits.find(({ text }) => text.includes("clinic")).explain.parts.graph > 0);
  });
}

test("related follows current relations in both directions, and ends on cycles", async () => {
  const relations = [
    ["Dana", "sister", "Mia"],
    ["Clinic", "employs", " mia"],
    ["Clinic", "in", "Oslo"],
    ["Oslo", "has", "Clinic"],
  ];
  const memory = await memoryOf([
    ...relations.map((relation) => ({ text: relation.join(" "), relations: [relation] })),
    { text: "old car", key: "car", relations: [["Dana", "drives", "Saab"]] },
    { text: "no car", key: "car" },
    { text: "Sam met Lee", entities: ["Sam", "Lee"] },
  ]);
  const near = await memory.related("DANA");
  assert.deepEqual(
    [near.entities, near.relations, texts(near.memories)],
    [["Dana", "Mia"], [relations[0]], ["Dana sister Mia"]],
  );
  assert.deepEqual((await memory.related("Dana", { hops: 2 })).entities, ["Dana", "Mia", "Clinic"]);
  assert.deepEqual((await memory.related("Dana", { hops: 1e9 })).relations, relations);
  assert.deepEqual((await memory.related("Sam")).entities, ["Sam", "Lee"]);
  assert.deepEqual(await memory.related("Nobody"), { entities: [], relations: [], memories: [] });
  const sql = `SELECT * FROM GRAPH_TABLE (memory.graph MATCH (a IS entity WHERE a.name = 'Dana')-[r IS relation]->(b IS entity)
               WHERE r.label = 'sister' COLUMNS (b.name AS name))`;
  assert.deepEqual(memory.db.query(sql).rows, [{ name: "Mia" }]);
});

test("extract turns a turn into facts that are derived from it, once", async () => {
  const seen = [];
  const extract = async ({ text }) => {
    seen.push(text);
    if (text === "fail") throw new Error("the model is down");
    return [{ text: "Dana's sister is Mia", key: "sister", relations: [["Dana", "sister", "Mia"]] }];
  };
  const memory = await Memory.open({ extract, embedder: topicEmbedder() });
  const turn = { text: "My sis Mia rang", scope: "dana", speaker: "Dana", at: "2023-05-08" };
  const { id } = await memory.remember(turn);
  await memory.remember(turn);
  assert.deepEqual(seen, [turn.text]);
  const [fact] = (await memory.related("Mia", { scope: "dana" })).memories;
  assert.deepEqual([fact.derivedFrom, fact.scope, fact.at], [[id], "dana", new Date("2023-05-08")]);
  await rejects(memory.remember(["fine", "fail"]), "38000", /extract failed: the model is down/);
  assert.equal(count(memory, "memories WHERE embedding IS NOT NULL"), 2);
});

test("context counts the text as rendered, and skips what is too big", async () => {
  const entries = [
    { text: "tea ".repeat(300), at: "2023-05-07" },
    { text: "Dana: green tea", speaker: "Dana", at: "2023-05-08T23:59Z" },
    { text: "tea with a lot of milk", speaker: "Sam", at: "2023-05-09" },
  ];
  const memory = await memoryOf(entries, { tokenizer: (text) => text.length });
  const lines = ["[2023-05-08] Dana: green tea", "[2023-05-09] Sam: tea with a lot of milk"];
  const whole = lines.join("\n");
  const { text, tokens, hits } = await memory.context("tea", { budget: whole.length });
  assert.deepEqual([text, tokens, texts(hits)], [whole, whole.length, texts(entries.slice(1))]);
  assert.equal((await memory.context("tea", { budget: whole.length - 1 })).text, lines[0]);
  assert.deepEqual(await memory.context("tea", { budget: 0 }), { text: "", tokens: 0, hits: [] });
  await rejects(memory.context("tea"), "22023", /budget/);
});

test("context is within budget when the whole has more tokens than its lines", async () => {
  const memory = await memoryOf(
    many(9, (n) => `tea ${n}`),
    { tokenizer: { count: (text) => text.trim().split("\n").length ** 2 } },
  );
  const { tokens, hits } = await memory.context("tea", { budget: 10 });
  assert.deepEqual([tokens, hits.length], [9, 3]);
});

test("an important fact is found among many like plain ones", async () => {
  const entries = many(41, (n) => ({ text: `deadline ${n}`, importance: n === 20 ? 1 : undefined }));
  assert.equal(await best(await memoryOf(entries), "deadline", { k: 1 }), "deadline 20");
});

test("a fact across the graph counts as being about the speaker that the query names", async () => {
  const memory = await memoryOf([
    ...chat("a", "2023-01-01", ["Dana", "My sister is in town"], ["Dana", "I hate work"]),
    { text: "Dana's sister is Mia", relations: [["Dana", "sister", "Mia"]] },
    { text: "Mia works at the clinic", entities: ["Mia"] },
  ]);
  const { explain } = (await memory.recall("Dana's sister's work", { explain: true })).find(({ text }) =>
    /clinic/.test(text),
  );
  const alone = (await memory.recall("sister's work", { explain: true })).find(({ text }) => /clinic/.test(text));
  assert.ok(explain.parts.graph > alone.explain.parts.graph + 1);
});

test("no statement of a recall scans the memories, even when one scope holds them all", async () => {
  const memory = await memoryOf(many(2000, (n) => ({ text: `note ${n}`, thread: `chat ${n >> 5}` })));
  const [{ explain }] = await memory.recall("note 7 today", { explain: true });
  for (const sql of explain.sql) {
    const nulls = [...new Set(sql.match(/\$\d+/g))].map(() => null);
    assert.doesNotMatch(JSON.stringify(memory.db.query(`EXPLAIN ${sql}`, nulls).rows), /Table Scan on memories/, sql);
  }
});
