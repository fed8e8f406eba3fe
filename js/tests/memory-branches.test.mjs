// Branches, at the level of memories.
import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { seeded } from "../../evals/bench/harness.mjs";
import { Memory, MergeConflictError } from "../dist/index.js";
import { count, listed, memoryOf, recalled, rejects, texts, topicEmbedder } from "./support/memory.mjs";

const city = (text, at) => ({ text, key: "city", at });
const names = async (memory) => (await memory.branches()).map(({ name }) => name);
const history = async (memory) => texts(await memory.history({ key: "city" }));

test("a branch is apart until it is committed, with the application's own tables", async () => {
  const memory = await memoryOf(["allergic to peanuts"], { embedder: topicEmbedder() });
  memory.db.exec("CREATE TABLE bookings (place text PRIMARY KEY)");
  const [kept, dropped] = [await memory.exploreBranch('a "plan"; --'), await memory.exploreBranch()];
  await kept.remember("booked a dog sitter");
  kept.db.exec("INSERT INTO bookings VALUES ('Thai')");
  await dropped.remember("paid the invoice");
  assert.deepEqual(await listed(memory), ["allergic to peanuts"]);
  assert.deepEqual(await listed(await memory.branch(kept.name)), ["allergic to peanuts", "booked a dog sitter"]);
  await memory.commitBranch(kept);
  await memory.discardBranch(dropped.name);
  assert.deepEqual(await recalled(memory, "puppy"), ["booked a dog sitter", "allergic to peanuts"]);
  assert.deepEqual(memory.db.query("SELECT * FROM bookings").rows, [{ place: "Thai" }]);
  assert.deepEqual(await names(memory), ["main"]);
  await rejects(kept.remember("too late"), "42704");
  await rejects(memory.commitBranch(kept), "42704");
  await rejects(memory.branch("nothing"), "42704");
  await rejects(memory.commitBranch(await (await Memory.open()).exploreBranch()), "22023", /another store/);
});

test("a branch with branches of its own is neither committed nor dropped", async () => {
  const memory = await Memory.open();
  const outer = await memory.exploreBranch("outer");
  const inner = await outer.exploreBranch("inner");
  await inner.remember("deep");
  await rejects(memory.commitBranch(outer), "2BP01");
  await rejects(memory.discardBranch(outer), "2BP01");
  await outer.commitBranch(inner);
  assert.deepEqual([await listed(outer), await listed(memory)], [["deep"], []]);
});

test("diffBranch tells added, changed and removed memories apart", async () => {
  const memory = await Memory.open({ embedder: topicEmbedder() });
  const [edited, gone] = await memory.remember(["draft", "gone", city("Oslo"), "same"]);
  const plan = await memory.exploreBranch();
  const [added] = await plan.remember([
    { text: "new", metadata: { a: 1 }, entities: ["A"], derivedFrom: [edited.id] },
    city("Lima"),
  ]);
  await plan.update(edited.id, { text: "final" });
  await plan.forget(gone.id);
  const diff = await memory.diffBranch(plan);
  assert.deepEqual(diff.added, [await plan.get(added.id)]);
  assert.deepEqual(
    diff.changed.map(({ before, text }) => [before.text, text]),
    [
      ["draft", "final"],
      ["Oslo", "Lima"],
    ],
  );
  assert.deepEqual(diff.removed, [await memory.get(gone.id)]);
});

test("the same memory, fact or entity added on both sides merges as one", async () => {
  const memory = await memoryOf([city("Oslo")], { embedder: topicEmbedder() });
  const plan = await memory.exploreBranch();
  await plan.remember([{ text: "hello", thread: "t" }, city("Lima"), { text: "on the branch", entities: ["mia"] }]);
  await sleep(3);
  await memory.remember([
    { text: "on main", thread: "t", entities: ["Mia"] },
    { text: "hello", thread: "t" },
    city("Lima"),
  ]);
  await memory.commitBranch(plan);
  assert.deepEqual((await listed(memory)).sort(), ["Lima", "hello", "on main", "on the branch"]);
  assert.deepEqual(await history(memory), ["Oslo", "Lima"]);
  assert.equal(count(memory, "entities"), 1);
  assert.equal((await memory.related("Mia")).memories.length, 2);
});

test("a thread continued on both sides keeps the order in which its turns were remembered", async () => {
  const memory = await memoryOf([{ text: "1", thread: "t" }]);
  const plan = await memory.exploreBranch();
  for (const [side, text] of [
    [plan, "2"],
    [memory, "3"],
    [plan, "4"],
  ])
    await side.remember({ text, thread: "t" });
  await memory.commitBranch(plan);
  await memory.remember({ text: "5", thread: "t" });
  assert.deepEqual(await listed(memory, { where: { thread: "t" } }), ["1", "2", "3", "4", "5"]);
});

async function contested() {
  const memory = await memoryOf([city("Oslo", "2020-01-01")]);
  const plan = await memory.exploreBranch("plan");
  const [lima] = await plan.remember([{ ...city("Lima", "2021-01-01"), entities: ["Lima"] }, "unrelated"]);
  await memory.remember(city("Kyiv", "2022-01-01"));
  return { memory, plan, lima };
}

test("one key changed on both sides is a conflict that names the fact", async () => {
  const { memory, plan } = await contested();
  const error = await rejects(memory.commitBranch(plan), "40001", /the fact "city" in scope "default"/);
  assert.ok(error instanceof MergeConflictError);
  assert.deepEqual(
    error.conflicts.map(({ key, base, parent, branch }) => ({ key, base, parent, branch })),
    [{ key: { scope: "default", key: "city" }, base: "Oslo", parent: "Kyiv", branch: "Lima" }],
  );
  await rejects(memory.rebaseBranch(plan), "40001");
  assert.deepEqual([await listed(memory), await listed(plan)], [["Kyiv"], ["Lima", "unrelated"]]);
});

test("onConflict picks the side whose fact is current", async () => {
  for (const [onConflict, versions] of [
    ["branch", ["Oslo", "Kyiv", "Lima"]],
    ["parent", ["Oslo", "Kyiv"]],
  ]) {
    const { memory, plan } = await contested();
    await memory.commitBranch(plan, { onConflict });
    assert.deepEqual(await history(memory), versions);
    assert.deepEqual((await listed(memory)).sort(), [versions.at(-1), "unrelated"]);
    assert.deepEqual(await recalled(memory, "Oslo Kyiv Lima", { asOf: "2023-01-01" }), versions.slice(-1));
    assert.equal(count(memory, "entities"), onConflict === "branch" ? 1 : 0);
  }
});

test("a conflict in the application's tables is not hidden by memories that agree", async () => {
  const memory = await Memory.open();
  memory.db.exec("CREATE TABLE seats (id int PRIMARY KEY, taken int); INSERT INTO seats VALUES (1, 0)");
  const plan = await memory.exploreBranch();
  for (const side of [memory, plan]) {
    await side.remember("same");
    side.db.exec("UPDATE seats SET taken = taken + 1");
  }
  const { conflicts } = await rejects(memory.commitBranch(plan), "40001", /seats/);
  assert.deepEqual(
    conflicts.map(({ table, column }) => [table, column]),
    [["seats", "taken"]],
  );
});

test("rebaseBranch brings the parent's memories, and an entity outlives the side that forgot it", async () => {
  const memory = await Memory.open();
  const { id } = await memory.remember({ text: "old", entities: ["Mia"] });
  const plan = await memory.exploreBranch();
  await plan.remember({ text: "new", entities: ["Mia"] });
  await memory.forget(id);
  await memory.remember("later");
  assert.deepEqual(await listed(plan), ["old", "new"]);
  await memory.rebaseBranch(plan);
  assert.deepEqual([await listed(plan), await listed(memory)], [["new", "later"], ["later"]]);
  assert.deepEqual(texts((await plan.related("Mia")).memories), ["new"]);
});

test("only commits the chosen memories, with their links and vectors", async () => {
  const memory = await Memory.open({ embedder: topicEmbedder() });
  const [edited, gone, spared] = await memory.remember(["draft", "gone", "spared", city("Oslo")]);
  const plan = await memory.exploreBranch();
  const [dog, lima] = await plan.remember([
    { text: "has a beagle", relations: [["Dana", "owns", "Rex"]] },
    city("Lima"),
    "noise",
  ]);
  await plan.update(edited.id, { text: "final" });
  await memory.update(edited.id, { kind: "note" });
  await Promise.all([plan.forget(gone.id), plan.forget(spared.id)]);
  await rejects(memory.commitBranch(plan, { only: [dog.id, "typo"] }), "42704", /typo/);
  await memory.commitBranch(plan, { only: [dog.id, lima.id, edited.id, gone.id] });
  assert.deepEqual(await listed(memory), ["final", "spared", "has a beagle", "Lima"]);
  assert.equal((await memory.get(edited.id)).kind, "note");
  assert.equal((await memory.recall("puppy"))[0].id, dog.id);
  assert.deepEqual((await memory.related("Rex")).relations, [["Dana", "owns", "Rex"]]);
  assert.deepEqual([await history(memory), await names(memory)], [["Oslo", "Lima"], ["main"]]);
});

test("only meets the conflicts of the chosen memories", async () => {
  const { memory, plan, lima } = await contested();
  await rejects(memory.commitBranch(plan, { only: [lima.id] }), "40001", /city/);
  await memory.commitBranch(plan, { only: [lima.id], onConflict: "branch" });
  assert.deepEqual([await listed(memory), await history(memory)], [["Lima"], ["Oslo", "Kyiv", "Lima"]]);
});

test("speculate commits the best plan, and cleans up when one throws", async () => {
  const memory = await Memory.open();
  const plan = (text) => async (branch) => {
    await sleep(text.length);
    return (await branch.remember(text)).status;
  };
  const score = async (branch) => (await listed(branch)).at(-1).length;
  assert.deepEqual(await memory.speculate(["a", "ccc", "bb"].map(plan), { score }), {
    index: 1,
    result: "added",
    scores: [1, 3, 2],
  });
  const failing = async (branch) => {
    await branch.exploreBranch("nested");
    throw new Error("no tables left");
  };
  await assert.rejects(memory.speculate([plan("a slow plan"), failing], { score }), /no tables left/);
  await rejects(memory.speculate([plan("d")], { score: () => NaN }), "22023", /score/);
  assert.deepEqual([await listed(memory), await names(memory)], [["ccc"], ["main"]]);
});

/** Whatever was merged, each fact has one current version, versions never overlap, and the graph follows from the memories. */
function assertSound(memory, seed) {
  const rows = (sql) => memory.db.query(sql, [], { rowMode: "array" }).rows;
  const same = (left, right) => assert.deepEqual(rows(left).sort(), rows(right).sort(), `seed ${seed}: ${left}`);
  same(
    "SELECT key, memory_id FROM memory.facts",
    "SELECT key, id FROM memory.memories WHERE key IS NOT NULL AND superseded_at IS NULL",
  );
  same("SELECT key FROM memory.facts", "SELECT DISTINCT key FROM memory.memories WHERE key IS NOT NULL");
  same(
    `SELECT a.id FROM memory.memories a JOIN memory.memories b ON a.key = b.key AND a.id <> b.id
     WHERE greatest(a.at, b.at) < least(coalesce(a.superseded_at, 'infinity'), coalesce(b.superseded_at, 'infinity'))`,
    "SELECT 1 WHERE false",
  );
  same(
    "SELECT memory_id, name FROM memory.mentions FULL JOIN memory.entities ON id = entity_id",
    "SELECT id, jsonb_array_elements_text(entities) FROM memory.memories",
  );
}

test("random changes on both sides always merge into a sound store", async () => {
  for (let seed = 1; seed <= 100; seed++) {
    const random = seeded(seed);
    const pick = (choices) => choices[Math.floor(random() * choices.length)];
    const fields = () => ({ text: pick(["a", "b", "c"]), entities: [pick(["X", "Y", "Z"])] });
    const ids = (side) => side.db.query("SELECT id FROM memory.memories ORDER BY ordinal").rows.map(({ id }) => id);
    const change = async (side) => {
      const [id, action] = [pick(ids(side)), random()];
      if (id && action < 0.2) await side.forget(id);
      else if (id && action < 0.4) await side.update(id, fields()).catch((error) => assert.equal(error.code, "23505"));
      else
        await side.remember({
          ...fields(),
          key: pick([undefined, "j", "k"]),
          at: pick([undefined, "2020-01-01", "2021-01-01"]),
        });
    };
    const memory = await Memory.open();
    for (let n = 0; n < 4; n++) await change(memory);
    const plan = await memory.exploreBranch();
    for (let n = 0; n < 8; n++) await change(pick([memory, plan]));
    const only = random() < 0.3 ? ids(plan).filter(() => random() < 0.7) : undefined;
    await memory.commitBranch(plan, { only }).catch((error) => {
      assert.ok(error instanceof MergeConflictError, `seed ${seed}: ${error}`);
      return memory
        .commitBranch(plan, { only, onConflict: pick(["branch", "parent"]) })
        .catch((error) => assert.fail(`seed ${seed}: ${error}`));
    });
    assertSound(memory, seed);
    await memory.close();
  }
});
