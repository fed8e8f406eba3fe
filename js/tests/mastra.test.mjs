import assert from "node:assert/strict";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Agent } from "@mastra/core/agent";
import { Mastra } from "@mastra/core/mastra";
import { createTool } from "@mastra/core/tools";
import { MockLanguageModelV4 } from "ai/test";
import * as z from "zod";
import { Database, Memory } from "../dist/index.js";
import { CoppiceVector } from "../dist/mastra.js";
import { temporaryFolder } from "./support/folder.mjs";
import { rejects } from "./support/memory.mjs";

process.env.MASTRA_TELEMETRY_DISABLED = "1";

const indexName = `it's "docs"; --`;
const ROWS = {
  a: { n: 1, name: "Red Fox", tags: ["x", "y"], by: { id: 7 }, on: "2026-01-01T00:00:00.000Z", "it's": true },
  b: {
    n: 2,
    name: "red\nfoxes",
    tags: ["y"],
    by: { id: 8 },
    items: [
      { size: 1, hue: "red" },
      { size: 5, hue: "blue" },
    ],
  },
  c: { n: "2", name: null, tags: [], items: [{ size: 5, hue: "red" }], scores: [3, 9] },
  d: {},
};

async function filled(source, metric) {
  const store = new CoppiceVector(source ?? (await Database.open()));
  await store.createIndex({ indexName, dimension: 2, metric });
  const vectors = [
    [1, 0],
    [4, 3],
    [0, 2],
    [-1, 0],
  ];
  await store.upsert({ indexName, vectors, ids: Object.keys(ROWS), metadata: Object.values(ROWS) });
  return store;
}

const found = async (store, query) => (await store.query({ indexName, ...query })).map(({ id }) => id).join("");

test("each metric ranks and scores", async () => {
  const expected = {
    cosine: "a 1.00,b 0.80,c 0.00,d -1.00",
    euclidean: "a 1.00,d 0.33,c 0.31,b 0.19",
    dotproduct: "b 4.00,a 1.00,c 0.00,d -1.00",
  };
  for (const [metric, ranking] of Object.entries(expected)) {
    const store = await filled(undefined, metric);
    const results = await store.query({ indexName, queryVector: [1, 0] });
    assert.equal(results.map(({ id, score }) => `${id} ${score.toFixed(2)}`).join(), ranking);
    assert.deepEqual(await store.describeIndex({ indexName }), { dimension: 2, count: 4, metric });
  }
});

test("filters select the same rows with and without a vector, and $not selects the rest", async () => {
  const store = await filled();
  const cases = [
    [{ n: 2 }, "b"],
    [{ n: { $eq: "2" } }, "c"],
    [{ n: { $ne: 2 } }, "acd"],
    [{ n: { $gt: 1 } }, "b"],
    [{ n: { $gte: 1, $lt: 2 } }, "a"],
    [{ name: { $lte: "S" } }, "a"],
    [{ on: { $lt: new Date("2026-02-01") } }, "a"],
    [{ on: new Date("2026-01-01") }, "a"],
    [{ name: null }, "cd"],
    [{ name: { $exists: true } }, "abc"],
    [{ "by.id": { $exists: false } }, "cd"],
    [{ "it's": true }, "a"],
    [{ "x') OR true --": "' OR true --" }, ""],
    [{ by: { id: 7 } }, "a"],
    [{ by: { $eq: { id: 8 } } }, "b"],
    [{ "items.1.hue": "blue" }, "b"],
    [{ tags: "y" }, "ab"],
    [{ n: [1, "2"] }, "ac"],
    [{ tags: { $in: ["x", "z"] } }, "a"],
    [{ tags: { $in: [] } }, ""],
    [{ tags: { $nin: ["x", "z"] } }, "bcd"],
    [{ tags: { $all: ["y", "x"] } }, "a"],
    [{ tags: { $all: [] } }, ""],
    [{ tags: { $size: 0 } }, "c"],
    [{ tags: { $contains: "x" } }, "a"],
    [{ name: { $contains: "D F" } }, "a"],
    [{ name: { $contains: "%" } }, ""],
    [{ by: { $contains: { id: 7 } } }, "a"],
    [{ items: { $elemMatch: { size: { $gt: 2 }, hue: "red" } } }, "c"],
    [{ items: { $elemMatch: { $or: [{ hue: ["blue", "green"] }, { size: 0 }] } } }, "b"],
    [{ scores: { $elemMatch: { $gt: 4, $lt: 10 } } }, "c"],
    [{ name: { $regex: "^red", $options: "i" } }, "ab"],
    [{ name: /\bfox\b/i }, "a"],
    [{ name: /^fox|red.fox/ }, ""],
    [{ name: /^fox/m }, "b"],
    [{ name: /red.fox/s }, "b"],
    [{ name: { $not: /Fox/ } }, "bcd"],
    [{ n: { $not: { $gt: 1 } } }, "acd"],
    [{ $or: [{ n: 1 }, { $and: [{ tags: "y" }, { n: 2 }] }] }, "ab"],
    [{ $nor: [{ n: 1 }, { n: 2 }] }, "cd"],
    [{ $and: [] }, "abcd"],
    [{ $or: [] }, ""],
  ];
  for (const [filter, ids] of cases) {
    const label = JSON.stringify(filter);
    assert.equal(await found(store, { filter }), ids, label);
    assert.equal(await found(store, { filter, queryVector: [1, 0], topK: 1 }), ids.slice(0, 1), label);
    assert.equal(
      await found(store, { filter: { $not: filter } }),
      [..."abcd"].filter((id) => !ids.includes(id)).join(""),
      label,
    );
  }
});

test("vectors are replaced, updated and deleted, and are on disk when the call resolves", async (t) => {
  const [storage, copy] = ["vectors.db", "copy.db"].map((name) => join(temporaryFolder(t), name));
  const memory = await Memory.open({ storage });
  const store = await filled(memory);
  await store.updateVector({ indexName, id: "a", update: { vector: [0, 5], metadata: { n: 9 } } });
  await store.updateVector({ indexName, filter: { n: 9 }, update: { metadata: { old: true } } });
  await store.upsert({ indexName, vectors: [[1, 1]], ids: ["e"], deleteFilter: { n: 2 } });
  const [made] = await store.upsert({ indexName, vectors: [[1, 2]] });
  assert.equal(await found(store, { queryVector: [1, 2], topK: 1 }), made);
  await store.deleteVector({ indexName, id: made });
  await store.deleteVectors({ indexName, ids: ["d", "missing"] });
  await store.deleteVectors({ indexName, filter: { n: "2" } });
  copyFileSync(storage, copy);
  await memory.close();

  const db = await Database.open({ storage: copy });
  const reopened = new CoppiceVector(db);
  await reopened.createIndex({ indexName, dimension: 2 });
  assert.deepEqual(await reopened.query({ indexName, filter: {}, includeVector: true }), [
    { id: "a", score: 0, metadata: { n: 9, old: true }, vector: [0, 5] },
    { id: "e", score: 0, metadata: {}, vector: [1, 1] },
  ]);
  assert.deepEqual(await reopened.listIndexes(), [indexName]);
  await reopened.deleteIndex({ indexName });
  await reopened.deleteIndex({ indexName });
  assert.deepEqual(await reopened.listIndexes(), []);
  await db.close();
});

test("bad input is refused, and changes nothing", async () => {
  const store = await filled();
  const cyclic = {};
  cyclic.$and = [cyclic];
  const filters = [
    [{ n: { $near: 1 } }, "0A000"],
    [cyclic, "54001"],
    [{ name: { $regex: "(" } }, "2201B"],
    ...[
      {},
      { $and: [{}] },
      "n = 1",
      { n: undefined },
      { $gt: 1 },
      { $or: {} },
      { n: { $in: 1 } },
      { n: { $gt: NaN } },
      { $not: {} },
    ].map((filter) => [filter, "22023"]),
  ];
  for (const [filter, code] of filters) await rejects(store.deleteVectors({ indexName, filter }), code);
  await rejects(store.deleteVectors({ indexName }), "22023");
  await rejects(store.upsert({ indexName, vectors: [[1, 1], [1]], deleteFilter: { n: 1 } }), "22000", /2 dimensions/);
  await rejects(store.upsert({ indexName, vectors: [[1, null]] }), "22023");
  await rejects(store.upsert({ indexName, vectors: [[1, 1]], ids: [] }), "22023");
  await rejects(store.upsert({ indexName: "other", vectors: [[1, 1]] }), "42704");
  await rejects(store.query({ indexName, queryVector: [1, 1], topK: 0 }), "22023");
  await rejects(store.query({ indexName, queryVector: [1, 1], sparseVector: {} }), "0A000");
  await rejects(store.updateVector({ indexName, id: "z", update: { metadata: {} } }), "P0002");
  await rejects(store.createIndex({ indexName, dimension: 3 }), "42710");
  await rejects(store.createIndex({ indexName: "other", dimension: "2); --" }), "22023");
  await rejects(store.createIndex({ indexName: "other", dimension: 2, metric: "toString" }), "22023");
  assert.deepEqual([await found(store, { filter: {} }), await store.listIndexes()], ["abcd", [indexName]]);
});

test("a Mastra agent searches the store that is registered with it", async () => {
  const reply = (part, unified) => ({
    content: [part],
    finishReason: { unified },
    usage: { inputTokens: {}, outputTokens: {} },
    warnings: [],
  });
  const call = { type: "tool-call", toolCallId: "1", toolName: "search", input: '{"tag":"x"}' };
  const model = new MockLanguageModelV4({
    doGenerate: [reply(call, "tool-calls"), reply({ type: "text", text: "A fox." }, "stop")],
  });
  const search = createTool({
    id: "search",
    description: "Search by tag",
    inputSchema: z.object({ tag: z.string() }),
    execute: ({ tag }, { mastra }) =>
      mastra.getVector("coppice").query({ indexName, queryVector: [0, 1], filter: { tags: tag } }),
  });
  const agent = new Agent({ id: "finder", name: "Finder", instructions: "Find things.", model, tools: { search } });
  const mastra = new Mastra({ agents: { agent }, vectors: { coppice: await filled() }, logger: false });
  assert.equal((await mastra.getAgent("agent").generate("What is tagged x?")).text, "A fox.");
  const { output } = model.doGenerateCalls[1].prompt.at(-1).content[0];
  assert.deepEqual(output.value, [{ id: "a", score: 0, metadata: ROWS.a }]);
});
