// Remembering, reading and forgetting.
import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { Database, Memory } from "../dist/index.js";
import { count, listed, memoryOf, recalled, rejects, texts, topicEmbedder } from "./support/memory.mjs";

const city = (text, at) => ({ text, key: "city", at });

test("a memory comes back as it was given", async () => {
  const memory = await Memory.open();
  const source = await memory.remember("a source");
  const entry = {
    text: ' Dana\'s "sister"; DROP TABLE memory.memories; --\n<b>🥜</b> ',
    scope: "user/dana",
    key: "family",
    kind: "fact",
    speaker: "Dana",
    thread: "chat 1",
    at: new Date("2024-02-29T12:00:00.123Z"),
    metadata: { tags: ["a", null], at: 0.1 + 0.2, nested: { "": -1e21 } },
    entities: ["Dana", "Mia"],
    relations: [["Dana", "sister", "Mia"]],
    importance: 0.9,
    expiresAt: new Date("2999-01-01"),
    derivedFrom: [source.id],
  };
  const { id, status } = await memory.remember(entry);
  assert.equal(status, "added");
  assert.deepEqual(await memory.get(id), { id, ...entry });
  const [{ score, ...hit }] = await memory.recall("sister", { scope: "user" });
  assert.deepEqual(hit, { id, ...entry });
  assert.ok(score > 0);
  assert.equal(await memory.get("no such id"), null);
});

test("ids depend on content alone, in every release", async () => {
  const memory = await Memory.open();
  assert.equal((await memory.remember("Dana is allergic to peanuts")).id, "0f33100f-3859-54be-b5f2-a9687f3071fb");
});

test("scopes never leak, whatever characters they hold", async () => {
  const scopes = [
    "acme",
    "acme-corp",
    "acme0",
    "acme.",
    "Acme",
    "a%",
    "a_me",
    "%",
    "_",
    "a'b",
    'a"b',
    "a\\",
    "/",
    "公司",
  ];
  const entry = (scope) => ({
    text: `secret of ${scope}`,
    scope,
    key: "k",
    relations: [["Dana", "in", `at ${scope}`]],
  });
  const memory = await memoryOf([...scopes, "acme/dana", "a%/x"].map(entry), { embedder: topicEmbedder() });
  for (const scope of scopes) {
    const expected = [scope, ...({ acme: ["acme/dana"], "a%": ["a%/x"] }[scope] ?? [])];
    const scopesOf = (memories) => memories.map((found) => found.scope).sort();
    assert.deepEqual(scopesOf(await memory.recall("secret", { scope, k: 50 })), expected);
    assert.deepEqual(scopesOf((await memory.list({ scope })).items), expected);
    assert.deepEqual(scopesOf((await memory.related("Dana", { scope, hops: 3 })).memories), expected);
    assert.deepEqual(scopesOf(await memory.history({ scope, key: "k" })), [scope]);
  }
  assert.deepEqual(await memory.recall("secret"), []);
  for (const scope of scopes) assert.equal(await memory.forget({ scope }), ["acme", "a%"].includes(scope) ? 2 : 1);
});

test("a hundred concurrent identical remembers store one memory", async () => {
  const memory = await Memory.open({ embedder: topicEmbedder() });
  const outcomes = await Promise.all(Array.from({ length: 100 }, () => memory.remember("Dana likes tea")));
  assert.equal(outcomes.filter(({ status }) => status === "added").length, 1);
  assert.equal(new Set(outcomes.map(({ id }) => id)).size, 1);
  assert.equal(count(memory, "memories"), 1);
});

test("a duplicate has the same scope, key, text, speaker, thread and given time", async () => {
  const memory = await memoryOf(["ok"]);
  const statuses = async (entries) => (await memory.remember(entries)).map(({ status }) => status);
  const variants = [{ scope: "s" }, { key: "k" }, { speaker: "a" }, { thread: "a" }, { at: "2020-01-01" }];
  const entries = variants.map((variant) => ({ text: "ok", ...variant }));
  assert.deepEqual(await statuses(entries), Array(5).fill("added"));
  assert.deepEqual(await statuses([...entries, { text: "ok", kind: "other" }]), Array(6).fill("duplicate"));
});

test("a newer fact supersedes only its own key, and an old value said again is a change", async () => {
  const memory = await memoryOf([
    { text: "lives with a cat", key: "pet" },
    { ...city("lives in Rome"), scope: "other" },
  ]);
  const values = ["lives in Oslo", "lives in Lima", "lives in Lima", "lives in Oslo", "lives in Lima"];
  const outcomes = await memory.remember(values.map((text) => city(text)));
  assert.deepEqual(
    outcomes.map(({ status }) => status),
    ["added", "superseded", "duplicate", "superseded", "superseded"],
  );
  assert.deepEqual(texts(await memory.history({ key: "city" })), values.toSpliced(2, 1));
  assert.deepEqual((await recalled(memory, "lives")).sort(), ["lives in Lima", "lives with a cat"]);
  assert.deepEqual(await recalled(memory, "lives", { scope: "other" }), ["lives in Rome"]);
});

test("a fact that arrives late goes into the history, and asOf recalls what was true then", async () => {
  const memory = await memoryOf([city("in Oslo", "2020-01-01"), city("in Lima", "2024-01-01")]);
  assert.equal((await memory.remember(city("in Kyiv", "2022-01-01"))).status, "added");
  await memory.remember(city("in Bern", "2018-01-01"));
  assert.deepEqual(texts(await memory.history({ key: "city" })), ["in Bern", "in Oslo", "in Kyiv", "in Lima"]);
  const at = (asOf) => recalled(memory, "Bern Oslo Kyiv Lima", { asOf });
  assert.deepEqual(await at(undefined), ["in Lima"]);
  assert.deepEqual(await at("2017-01-01"), []);
  assert.deepEqual(await at("2019-01-01"), ["in Bern"]);
  assert.deepEqual(await at("2021-12-31T23:59:59.999Z"), ["in Oslo"]);
  assert.deepEqual(await at(new Date("2022-01-01")), ["in Kyiv"]);
});

test("writes to one thread or fact keep their order when their embeddings finish out of order", async () => {
  const embedder = topicEmbedder();
  const embed = async (texts) => {
    await sleep(30 - 10 * texts[0]);
    if (texts[0] === "2") throw new Error("no");
    return embedder.embed(texts);
  };
  const memory = await Memory.open({ embedder: { ...embedder, embed } });
  const writes = ["0", "1", "2", "3"].flatMap((text) => [{ text, thread: "t" }, city(text)]);
  await Promise.allSettled(writes.map((entry) => memory.remember(entry)));
  assert.deepEqual(await listed(memory, { where: { thread: "t" } }), ["0", "1", "3"]);
  assert.deepEqual(texts(await memory.history({ key: "city" })), ["0", "1", "3"]);
});

test("updating text keeps the id and metadata, and refreshes the words and the vector", async () => {
  const memory = await memoryOf(["the tax is due"], { embedder: topicEmbedder() });
  const { id } = await memory.remember({ text: "has a beagle", kind: "pet", metadata: { a: 1 }, entities: ["Rex"] });
  const before = await memory.get(id);
  assert.deepEqual(await memory.update(id, { text: "avoids peanuts" }), { ...before, text: "avoids peanuts" });
  assert.equal((await memory.recall("dinner"))[0].id, id);
  assert.equal((await memory.recall("beagle", { explain: true }))[0].explain.parts.keyword, 0);
  assert.deepEqual(await memory.remember("avoids peanuts"), { id, status: "duplicate" });
  assert.equal((await memory.remember("has a beagle")).status, "added");

  const cleared = await memory.update(id, { kind: null, entities: ["Dana"], metadata: { b: 2 } });
  assert.deepEqual([cleared.kind, cleared.metadata], [undefined, { b: 2 }]);
  assert.deepEqual(memory.db.query("SELECT name FROM memory.entities").rows, [{ name: "Dana" }]);
  await rejects(memory.update(id, { text: "the tax is due" }), "23505");
  await rejects(memory.update(id, { scope: "other" }), "22023", /scope/);
  await rejects(memory.update("nothing", { text: "x" }), "42704");
});

test("an expired memory is not recalled, until it is remembered again", async () => {
  const coupon = { text: "has a coupon", at: "2020-01-01", entities: ["Shop"] };
  const memory = await memoryOf([{ ...coupon, expiresAt: "2021-01-01" }]);
  assert.deepEqual([await recalled(memory, "coupon"), await listed(memory)], [[], []]);
  assert.deepEqual((await memory.related("Shop")).memories, []);
  assert.deepEqual(await recalled(memory, "coupon", { asOf: "2020-06-01" }), ["has a coupon"]);
  assert.equal((await memory.remember(coupon)).status, "added");
  assert.deepEqual(await recalled(memory, "coupon"), ["has a coupon"]);
});

test("list pages through a scope in the order remembered", async () => {
  const entries = Array.from({ length: 25 }, (_, n) => ({ text: `note ${n}`, scope: `a/${n % 3}` }));
  const memory = await memoryOf(entries);
  const pages = [];
  for (let cursor; cursor !== null; cursor = pages.at(-1).cursor)
    pages.push(await memory.list({ scope: "a", limit: 5, cursor }));
  assert.equal(pages.length, 5);
  assert.deepEqual(texts(pages.flatMap(({ items }) => items)), texts(entries));
  await rejects(memory.list({ cursor: "x" }), "22023", /cursor/);
});

test("forget removes the text, its vector, its postings, its earlier versions and the links that only it supported", async () => {
  const memory = await Memory.open({ embedder: topicEmbedder() });
  const [, { id }] = await memory.remember([
    { ...city("hides in Zanzibar"), relations: [["Dana", "hides in", "Zanzibar"]] },
    {
      ...city("hides in Timbuktu"),
      relations: [
        ["Dana", "hides in", "Timbuktu"],
        ["Dana", "sister", "Mia"],
      ],
    },
    { text: "has a sister", relations: [["Dana", "sister", "Mia"]] },
  ]);
  const derived = await memory.remember({ text: "travels", derivedFrom: [id] });
  assert.equal(await memory.forget(id), 2);
  assert.equal(await memory.forget(id), 0);
  assert.deepEqual(await memory.history({ key: "city" }), []);
  assert.deepEqual((await memory.related("Dana")).relations, [["Dana", "sister", "Mia"]]);
  assert.equal((await memory.get(derived.id)).derivedFrom, undefined);
  assert.deepEqual(
    ["memories", "entities", "facts"].map((table) => count(memory, table)),
    [2, 2, 0],
  );
  assert.doesNotMatch(Buffer.from(memory.db.exportSnapshot()).toString("latin1"), /zanzibar|timbuktu/i);
});

test("forgetting an old version keeps the later ones, and a filter forgets only what it matches", async () => {
  const memory = await Memory.open();
  const [, second] = await memory.remember(["a", "b", "c"].map((text) => city(text)));
  assert.equal(await memory.forget(second.id), 2);
  assert.deepEqual(texts(await memory.history({ key: "city" })), ["c"]);
  await memory.remember([
    { text: "d", kind: "draft" },
    { text: "e", kind: "draft", expiresAt: "2001-01-01" },
  ]);
  assert.equal(await memory.forget({ scope: "default", where: { kind: "draft" } }), 2);
  assert.deepEqual(await listed(memory), ["c"]);
});

test("bad input gets an error that names it, and a batch that holds any stores nothing", async () => {
  const memory = await memoryOf(["kept"]);
  const cycle = {};
  cycle.self = cycle;
  const entries = [
    [null, /entry/],
    [{}, /text/],
    ["  ", /text/],
    [{ text: 7 }, /text/],
    [{ text: "a", scop: "b" }, /scop/],
    [{ text: "a", scope: "" }, /scope/],
    [{ text: "a", at: "next week" }, /at: .*ISO 8601/],
    [{ text: "a", at: new Date(NaN) }, /at is an invalid Date/],
    [{ text: "a", importance: NaN }, /importance/],
    [{ text: "a", metadata: [1] }, /metadata/],
    [{ text: "a", metadata: cycle }, /JSON/],
    [{ text: "a", relations: [["a", "b"]] }, /relations/],
    [{ text: "a", derivedFrom: ["x"] }, /derivedFrom/],
    ["a\0b", /U\+0000/, "22021"],
    ["a".repeat(2 ** 20 + 1), /limit/, "54000"],
  ];
  for (const [entry, pattern, code = "22023"] of entries)
    await rejects(memory.remember(["good", entry]), code, pattern);
  await rejects(memory.recall(undefined), "22023", /query/);
  await rejects(memory.recall("a", "scope"), "22023", /options/);
  await rejects(memory.recall("a", { k: -1 }), "22023", /k: /);
  await rejects(memory.forget({}), "22023", /scope/);
  await rejects(memory.forget({ scope: "default", where: { knd: "a" } }), "22023", /knd/);
  await rejects(Memory.open({ storag: "x" }), "22023", /storag/);
  assert.deepEqual(await listed(memory), ["kept"]);
  await memory.close();
  await rejects(memory.remember("late"), "08003");
});

test("memories join the application's tables, and its transaction", async () => {
  const db = await Database.open();
  db.exec("CREATE TABLE bookings (memory_id uuid, seats int)");
  const memory = await Memory.open({ database: db });
  for (const [end, expected] of [
    ["ROLLBACK", []],
    ["COMMIT", [{ text: "Booked a table", seats: 4 }]],
  ]) {
    db.exec("BEGIN");
    const { id } = await memory.remember("Booked a table");
    await rejects(memory.remember(["lost", ""]), "22023");
    db.execMut("INSERT INTO bookings VALUES ($1, 4)", [id]);
    db.exec(end);
    assert.deepEqual(
      db.query("SELECT text, seats FROM memory.memories LEFT JOIN bookings ON id = memory_id").rows,
      expected,
    );
  }
  await memory.close();
  const copy = await Memory.open({ database: await Database.openFromSnapshot(db.exportSnapshot()) });
  assert.deepEqual(await recalled(copy, "table"), ["Booked a table"]);
});

test("a memory can live in a database of its own name", async () => {
  const memory = await memoryOf(["here"], { database: "agent" });
  assert.equal(memory.db.query("SELECT current_database() AS name").rows[0].name, "agent");
  assert.deepEqual(await listed(await memory.exploreBranch()), ["here"]);
});

test("a schema from a later release is refused", async () => {
  const memory = await Memory.open();
  memory.db.exec("UPDATE memory.settings SET schema_version = 2");
  await rejects(Memory.open({ database: memory.db }), "55000", /version 2/);
});
