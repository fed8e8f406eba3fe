// Embedders: the contract, re-embedding, and the helpers.
import assert from "node:assert/strict";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { test } from "node:test";
import { Memory, openAIEmbedder, transformersEmbedder } from "../dist/index.js";
import { count, listed, memoryOf, recalled, rejects, topicEmbedder } from "./support/memory.mjs";

const FACTS = ["allergic to peanuts", "walks a beagle", "owes some tax"];
const unembedded = (memory) => count(memory, "memories WHERE embedding IS NULL");

test("an embedder finds what shares no word, and is not asked about duplicates", async () => {
  const embedder = topicEmbedder();
  const memory = await memoryOf(FACTS, { embedder });
  await memory.remember(FACTS);
  assert.deepEqual(await recalled(memory, "a puppy", { k: 1 }), ["walks a beagle"]);
  assert.deepEqual(embedder.calls, [
    { texts: FACTS, purpose: "document" },
    { texts: ["a puppy"], purpose: "query" },
  ]);
});

test("vectors can be given with no embedder, and the first settles their length", async () => {
  const memory = await memoryOf([
    { text: "north", vector: [0, 1] },
    { text: "east", vector: Float32Array.of(1, 0) },
    { text: "nowhere", vector: [0, 0] },
  ]);
  assert.deepEqual(await recalled(memory, "", { vector: [0.1, 0.9], k: 1 }), ["north"]);
  assert.deepEqual(await recalled(memory, "east", { vector: [0, 0] }), ["east"]);
  await rejects(memory.remember({ text: "up", vector: [0, 0, 1] }), "22000", /2 dimensions, not 3/);
  await rejects(memory.recall("up", { vector: [1] }), "22000", /2 dimensions, not 1/);
});

test("a model too wide for the index still works, and the kind of index can be chosen", async () => {
  for (const options of [
    { embedder: topicEmbedder("wide", 3072) },
    { embedder: topicEmbedder(), vectorIndex: "usearch" },
  ]) {
    assert.deepEqual(await recalled(await memoryOf(FACTS, options), "puppy", { k: 1 }), ["walks a beagle"]);
  }
});

test("an embedder that fails gives a clear error, stores nothing and leaves the memory usable", async () => {
  const cause = new RangeError("quota");
  const faults = [
    [() => Promise.reject(cause), "38000", /embedder "e" failed: quota/],
    [() => [[1, 0]], "22000", /1 vectors for 2 texts/],
    [() => [[1, 0], [1]], "22000", /2 dimensions, not 1/],
    [
      () => [
        [1, 0],
        [1, NaN],
      ],
      "22000",
      /NaN/,
    ],
    [() => [1, 0], "22023", /for each text/],
    [() => undefined, "22023", /for each text/],
  ];
  const embedder = { name: "e", dimensions: 2, embed: (texts) => texts.map(() => [1, 1]) };
  const memory = await Memory.open({ embedder });
  const { embed } = embedder;
  for (const [fault, code, pattern] of faults) {
    embedder.embed = fault;
    const error = await rejects(memory.remember(["a", "b"]), code, pattern);
    if (code === "38000") assert.equal(error.cause, cause);
  }
  embedder.embed = embed;
  await memory.remember("c");
  assert.deepEqual(await listed(memory), ["c"]);
});

test("the embedder's name and dimensions are stored, and a mismatch on open is refused", async () => {
  const { db } = await memoryOf(FACTS, { embedder: topicEmbedder() });
  await rejects(Memory.open({ database: db, embedder: topicEmbedder("other") }), "55000", /"topics".*"other"/);
  await rejects(Memory.open({ database: db, embedder: topicEmbedder("topics", 5) }), "55000", /4 dimensions.* 5 /);
  assert.deepEqual(await recalled(await Memory.open({ database: db }), "tax"), ["owes some tax"]);
});

test("an embedder added to a store that had none embeds what is there, and older branches still commit", async () => {
  const plain = await memoryOf(FACTS.slice(0, 2));
  await plain.exploreBranch("old");
  const memory = await Memory.open({ database: plain.db, embedder: topicEmbedder() });
  assert.deepEqual(await recalled(memory, "puppy", { k: 1 }), ["walks a beagle"]);
  await (await memory.branch("old")).remember(FACTS[2]);
  await memory.commitBranch("old");
  assert.equal(await memory.reembed(topicEmbedder()), 1);
  assert.deepEqual(await recalled(memory, "money", { k: 1 }), ["owes some tax"]);
});

test("reembed changes the model in batches, with progress, and resumes after a failure", async () => {
  const memory = await memoryOf([...FACTS, ...Array.from({ length: 7 }, (_, n) => `note ${n}`)], {
    embedder: topicEmbedder(),
  });
  const next = topicEmbedder("next", 6);
  const failingAfter = (calls) => ({
    ...next,
    embed: (texts) => (next.calls.length < calls ? next.embed(texts) : assert.fail("down")),
  });
  await rejects(memory.reembed(failingAfter(0)), "38000");
  assert.equal(count(memory, "memories WHERE vector_dims(embedding) = 4"), 10);

  const progress = [];
  const options = { batchSize: 4, onProgress: ({ done, total }) => progress.push(`${done}/${total}`) };
  await rejects(memory.reembed(failingAfter(1), options), "38000");
  assert.equal(unembedded(memory), 6);
  assert.equal(await memory.reembed(next, options), 6);
  assert.deepEqual([progress, unembedded(memory)], [["4/10", "4/6", "6/6"], 0]);
  assert.deepEqual(await recalled(memory, "puppy", { k: 1 }), ["walks a beagle"]);

  await memory.exploreBranch("plan");
  await rejects(memory.reembed(topicEmbedder()), "55006", /"plan"/);
});

test("transformersEmbedder batches by length, adds prefixes and keeps the order", async () => {
  const batches = [];
  const pipeline = async (texts) => ({ tolist: () => (batches.push(texts), texts.map((text) => [text.length, 1])) });
  const embedder = await transformersEmbedder(pipeline, { name: "m", batchSize: 2, prefixes: { document: "d:" } });
  assert.equal(embedder.dimensions, 2);
  assert.deepEqual(await embedder.embed(["ccc", "a", "bb"], "document"), [
    [5, 1],
    [3, 1],
    [4, 1],
  ]);
  assert.deepEqual(batches.slice(1), [["d:a", "d:bb"], ["d:ccc"]]);
});

/** A local endpoint that does as `script` says for each request, and then answers properly but in reverse order. */
async function endpoint(t, script) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const body = await json(request);
    requests.push({ url: request.url, authorization: request.headers.authorization, ...body });
    const data = body.input.map((text, index) => ({ index, embedding: [text.length, 1] })).reverse();
    const step = script.shift();
    if (step === "drop") response.destroy();
    else if (typeof step === "number") response.writeHead(step, { "retry-after": "0" }).end("refused");
    else if (step !== "hang") response.end(JSON.stringify({ data: step === "short" ? data.slice(1) : data }));
  });
  await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
  t.after(() => (server.closeAllConnections(), server.close()));
  return { requests, options: { baseUrl: `http://127.0.0.1:${server.address().port}/v1/`, model: "m", dimensions: 2 } };
}

test("openAIEmbedder batches, retries and puts replies in order", async (t) => {
  const { requests, options } = await endpoint(t, [429, "drop", 503]);
  const embedder = openAIEmbedder({ ...options, apiKey: "k", batchSize: 2 });
  assert.deepEqual(await embedder.embed(["a", "bb", "ccc"]), [
    [1, 1],
    [2, 1],
    [3, 1],
  ]);
  assert.equal(requests.length, 5);
  assert.deepEqual(requests[4], { url: "/v1/embeddings", authorization: "Bearer k", model: "m", input: ["ccc"] });
});

test("openAIEmbedder gives up on a refusal, a short reply, a silent server and too many failures", async (t) => {
  const { requests, options } = await endpoint(t, [401, "short", 500, 500, "hang"]);
  const memory = await Memory.open({ embedder: openAIEmbedder({ ...options, retries: 1 }) });
  for (const pattern of [/401: refused/, /one embedding for each/, /500/])
    await rejects(memory.remember(["a", "b"]), "38000", pattern);
  assert.deepEqual([requests.length, await listed(memory)], [4, []]);
  await assert.rejects(openAIEmbedder({ ...options, retries: 0, timeoutMs: 50 }).embed(["a"]), /timeout/);
  assert.throws(() => openAIEmbedder({ model: "m", dimensions: 2 }), /baseUrl/);
});
