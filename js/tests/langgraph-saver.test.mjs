import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { Annotation, Command, emptyCheckpoint, interrupt, Send, START, StateGraph } from "@langchain/langgraph";
import { Database, Memory } from "../dist/index.js";
import { CoppiceSaver } from "../dist/langgraph.js";
import { temporaryFolder } from "./support/folder.mjs";
import { rejects } from "./support/memory.mjs";

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const thread = { configurable: { thread_id: "it's; --" } };
const State = Annotation.Root({
  log: Annotation({ reducer: (log, more) => log.concat(more), default: () => [] }),
  data: Annotation(),
});

function graphOf(source, second = ({ data }) => ({ log: `second ${data}` })) {
  return new StateGraph(State)
    .addNode("first", () => ({ log: "first" }))
    .addNode("second", second)
    .addEdge(START, "first")
    .addEdge("first", "second")
    .compile({ checkpointer: new CoppiceSaver(source) });
}

async function all(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

test("LangGraph's validation suites pass, with nothing skipped", (t) => {
  const report = join(temporaryFolder(t), "report.json");
  const options = ["--globals", "--no-cache", "--reporter=dot", "--reporter=json", `--outputFile=${report}`];
  execFileSync(process.execPath, [path("../../node_modules/vitest/vitest.mjs"), "run", ...options], {
    cwd: path("validation"),
  });
  const { numPassedTests, numTotalTests } = JSON.parse(readFileSync(report, "utf8"));
  t.diagnostic(`${numPassedTests} of ${numTotalTests} passed`);
  assert.equal(numPassedTests, numTotalTests);
  assert.ok(numTotalTests >= 726);
});

test("an interrupted run is on disk when it returns, and resumes from there", async (t) => {
  const [storage, copy] = ["agent.db", "copy.db"].map((name) => join(temporaryFolder(t), name));
  const ask = () => ({ log: interrupt("Book it?") });
  const data = { when: new Set([1]), bytes: Uint8Array.of(0, 255), text: "a\0b" };
  const memory = await Memory.open({ storage });
  await graphOf(memory, ask).invoke({ data }, thread);
  copyFileSync(storage, copy);
  await memory.close();

  const db = await Database.open({ storage: copy });
  const graph = graphOf(db, ask);
  assert.equal((await graph.getState(thread)).tasks[0].interrupts[0].value, "Book it?");
  assert.deepEqual(await graph.invoke(new Command({ resume: "yes" }), thread), { log: ["first", "yes"], data });
  await db.close();
});

test("forks of one thread keep their own values", async () => {
  const graph = graphOf(await Database.open());
  await graph.invoke({ data: "original" }, thread);
  const [end, middle] = await all(graph.getStateHistory(thread));
  const forks = [];
  for (const data of ["left", "right"]) {
    await graph.invoke(null, await graph.updateState(middle.config, { data }));
    forks.push((await graph.getState(thread)).config);
  }
  forks.push(await graph.updateState(end.config, null, "__copy__"));
  const logs = await Promise.all([end.config, ...forks].map(async (at) => (await graph.getState(at)).values.log[1]));
  assert.deepEqual(logs, ["second original", "second left", "second right", "second original"]);
});

test("after a failure, only the failed task of a step runs again", async () => {
  const runs = [];
  const graph = new StateGraph(State)
    .addNode("work", async ({ data }) => {
      runs.push(data);
      if (data === "b") await new Promise((resolve) => setTimeout(resolve, 5));
      if (data === "b" && runs.length === 2) throw new Error("flaky");
      return { log: data };
    })
    .addConditionalEdges(START, () => ["a", "b"].map((data) => new Send("work", { data })))
    .compile({ checkpointer: new CoppiceSaver(await Database.open()) });
  await assert.rejects(graph.invoke({ log: [] }, thread), /flaky/);
  assert.deepEqual((await graph.invoke(null, thread)).log, ["a", "b"]);
  assert.deepEqual(runs, ["a", "b", "b"]);
});

test("a thread forks and commits with its branch", async () => {
  const memory = await Memory.open();
  await graphOf(memory).invoke({ data: "main" }, thread);
  const plan = await memory.exploreBranch();
  await graphOf(plan).invoke({ data: "plan" }, thread);
  assert.equal((await graphOf(memory).getState(thread)).values.data, "main");
  await memory.commitBranch(plan);
  assert.equal((await graphOf(memory).getState(thread)).values.data, "plan");
});

test("a task's results stand and its errors are replaced; metadata filters at any depth; deleting leaves nothing", async () => {
  const db = await Database.open();
  const saver = new CoppiceSaver(db);
  const checkpoint = { ...emptyCheckpoint(), channel_values: { a: 1 }, channel_versions: { a: 1 } };
  const config = await saver.put(thread, checkpoint, { user: { id: 7, tags: ["x"] } }, { a: 1 });
  for (const value of [1, 2]) {
    await saver.putWrites(config, [["constructor", value]], "task");
    await saver.putWrites(config, [["__error__", value]], "task");
  }
  assert.deepEqual((await saver.getTuple(config)).pendingWrites, [
    ["task", "__error__", 2],
    ["task", "constructor", 1],
  ]);
  assert.equal((await all(saver.list({}, { filter: { user: { id: 7 } } }))).length, 1);
  assert.equal((await all(saver.list({}, { filter: { user: { tags: [] } } }))).length, 0);
  await saver.deleteThread(thread.configurable.thread_id);
  for (const table of ["checkpoints", "channel_values", "writes"])
    assert.deepEqual(db.query(`SELECT * FROM langgraph.${table}`).rows, []);
});

test("reading creates nothing, and mistakes and newer layouts are refused", async () => {
  const db = await Database.open();
  const saver = new CoppiceSaver(db);
  assert.equal(await saver.getTuple(thread), undefined);
  assert.throws(() => db.query("SELECT * FROM langgraph.layouts"), /does not exist/);
  assert.throws(() => new CoppiceSaver(Promise.resolve(db)), { code: "22023" });
  await rejects(saver.put({ configurable: { thread_id: {} } }, emptyCheckpoint(), {}, {}), "22023", /thread_id/);
  await saver.put(thread, emptyCheckpoint(), {}, {});
  db.execMut("UPDATE langgraph.layouts SET version = 2");
  await rejects(saver.getTuple(thread), "0A000", /layout 2/);
});
