import assert from "node:assert/strict";
import { test } from "node:test";
import { InMemoryStore } from "@langchain/langgraph-checkpoint";
import { Database } from "../dist/index.js";
import { CoppiceStore } from "../dist/langgraph.js";
import { rejects, topicEmbedder } from "./support/memory.mjs";

const storeOf = async (index) => new CoppiceStore(await Database.open(), { index });
const keys = (items) => items.map(({ key }) => key);

test("items are put, replaced and deleted", async () => {
  const store = await storeOf();
  const [namespace, key] = [["it's", "100%"], "'; DROP TABLE items; --"];
  assert.deepEqual(
    [await store.get(namespace, key), await store.search([]), await store.listNamespaces()],
    [null, [], []],
  );
  await store.put(namespace, key, { n: 1 });
  const first = await store.get(namespace, key);
  await new Promise((resolve) => setTimeout(resolve, 3));
  await store.put(namespace, key, { n: [2, null] });
  const { updatedAt, ...second } = await store.get(namespace, key);
  assert.deepEqual(second, { namespace, key, value: { n: [2, null] }, createdAt: first.createdAt });
  assert.ok(updatedAt > first.updatedAt);
  await store.delete(namespace, key);
  assert.equal(await store.get(namespace, key), null);
});

test("prefixes, filters and namespace lists agree with LangGraph's own store", async () => {
  const stores = [await storeOf(), new InMemoryStore()];
  const namespaces = [["a"], ["a", "b"], ["a", "b", "c"], ["a-b"], ["a/b"], ["ab", "c"], ["z", "b", "c"]];
  for (const store of stores)
    for (const [n, namespace] of namespaces.entries())
      await store.put(namespace, `k${n}`, {
        n,
        even: n % 2 === 0,
        "it's.a": `v${n % 3}`,
        ...(n > 3 && { big: "yes" }),
      });
  const filters = [
    undefined,
    { even: true },
    { "it's.a": "v1" },
    { n: "1" },
    { n: { $gt: 1, $lte: 5 }, even: { $eq: false } },
    { n: { $gte: 2, $lt: 4 } },
    { big: { $ne: "yes" } },
    { n: { $in: [0, 2, "3"] } },
    { big: { $nin: ["yes"] }, n: { $nin: [] } },
  ];
  const agree = async (ask, label) => assert.deepEqual(...(await Promise.all(stores.map(ask))), JSON.stringify(label));
  for (const prefix of [[], ["a"], ["a", "b"], ["b"]])
    for (const filter of filters)
      await agree(async (store) => keys(await store.search(prefix, { filter })).sort(), [prefix, filter]);
  for (const options of [{}, { prefix: ["a"] }, { suffix: ["b", "*"] }, { prefix: ["*", "b"], maxDepth: 2 }])
    await agree(async (store) => (await store.listNamespaces(options)).sort(), options);
  assert.deepEqual(await stores[0].listNamespaces({ maxDepth: 1, offset: 1, limit: 2 }), [["a-b"], ["a/b"]]);
});

test("a query ranks items by their nearest part, and those without one come last", async () => {
  const store = await storeOf({ embedder: topicEmbedder(), fields: ["text", "notes[*].body"] });
  const notes = ["a dog", "a puppy", "a beagle", "my dog"].map((body) => ({ body }));
  await store.put(["u", "dana"], "pets", { text: "taxes", notes });
  await store.put(["u", "dana"], "both", { text: "dog food", kind: "shopping" });
  await store.put(["u", "dana"], "food", { text: "peanuts", other: "dog" });
  await store.put(["u", "dana"], "hidden", { text: "dog" }, false);
  await store.put(["u", "dana2"], "other", { title: "dog", text: "tax" }, ["{title,missing}"]);
  const search = (options, prefix = ["u", "dana"]) => store.search(prefix, { query: "beagle", ...options });

  const found = await search();
  assert.deepEqual(keys(found), ["pets", "both", "food", "hidden"]);
  assert.ok(Math.abs(found[0].score - 1) < 1e-6 && found[1].score < 0.8 && !("score" in found[3]));
  assert.deepEqual(keys(await search({ limit: 2 })), ["pets", "both"]);
  assert.deepEqual(keys(await search({ limit: 2, offset: 2 })), ["food", "hidden"]);
  assert.deepEqual(keys(await search({ limit: Number.MAX_SAFE_INTEGER, offset: 3 })), ["hidden"]);
  assert.deepEqual(keys(await search({ limit: 1, filter: { kind: "shopping" } })), ["both"]);
  assert.deepEqual(keys(await search({ limit: 2 }, ["u"])).sort(), ["other", "pets"]);

  await store.put(["u", "dana"], "pets", { text: "taxes" });
  assert.deepEqual(keys(await search({ limit: 1 })), ["both"]);
  await store.delete(["u", "dana"], "both");
  assert.deepEqual(keys(await search()).sort(), ["food", "hidden", "pets"]);
});

test("with no model, a query ranks by words", async () => {
  const store = await storeOf();
  await store.put(["u"], "allergy", { facts: ["Dana is\nallergic to peanuts"] });
  await store.put(["u"], "dog", { allergic: "Dana has a dog" });
  await store.put(["u"], "tax", { text: "Taxes are due" });
  const found = await store.search(["u"], { query: "Is Dana allergic?" });
  assert.deepEqual(keys(found), ["allergy", "dog", "tax"]);
  assert.ok(found[0].score > found[1].score && found[2].score === undefined);
  assert.equal((await store.search(["u"], { query: "&|! '\0" })).length, 3);
});

test("writes apply in the order called, however long their embeddings take", async () => {
  const embed = (texts) => new Promise((resolve) => setTimeout(resolve, texts[0].includes("slow") ? 20 : 0, [[1, 0]]));
  const store = await storeOf({ embedder: { name: "slow", dimensions: 2, embed } });
  await Promise.all([store.put(["u"], "k", { text: "slow" }), store.put(["u"], "k", { text: "quick" })]);
  assert.deepEqual((await store.get(["u"], "k")).value, { text: "quick" });
});

test("a batch is all or nothing, and bad input leaves the store usable", async () => {
  const embed = (texts) =>
    texts.map((text) => (text.includes("throw") ? assert.fail() : text.includes("short") ? [1] : [0, 0]));
  const store = await storeOf({ embedder: { name: "fussy", dimensions: 2, embed } });
  const put = (key, text) => ({ namespace: ["u"], key, value: { text } });
  await rejects(store.batch([put("a", "fine"), put("b", "throw")]), "38000");
  await rejects(store.batch([put("a", "fine"), put("b", "short")]), "22000", /2 dimensions/);
  await rejects(
    store.batch([put("a", "fine"), { namespacePrefix: [], filter: { a: { $like: 1 } } }]),
    "22023",
    /\$like/,
  );
  await rejects(store.put(["u"], "a", "text"), "22023");
  await assert.rejects(store.batch([{ ...put("a", "fine"), namespace: ["a.b"] }]), { name: "InvalidNamespaceError" });
  const [before, , after] = await store.batch([
    { namespacePrefix: [] },
    put("a", "fine"),
    { namespacePrefix: [], query: "x" },
  ]);
  assert.deepEqual([before, keys(after), after[0].score], [[], ["a"], 0]);
  await rejects(store.search([], { filter: { user: undefined } }), "22023", /undefined/);
  await rejects(store.search([], { limit: -1 }), "22023", /limit/);
});
