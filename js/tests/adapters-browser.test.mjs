import assert from "node:assert/strict";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { inChromium } from "./support/browser.mjs";

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const FOR_BROWSERS = { bundle: true, format: "esm", platform: "browser", write: false, logLevel: "silent" };

async function packagesUsedBy(entry) {
  const options = { ...FOR_BROWSERS, entryPoints: [path(`../dist/${entry}.js`)], packages: "external", metafile: true };
  const [{ imports }] = Object.values((await build(options)).metafile.outputs);
  return [...new Set(imports.map((found) => found.path))];
}

test("each entry imports its own framework and nothing else", async () => {
  assert.deepEqual(await packagesUsedBy("index"), []);
  assert.deepEqual(await packagesUsedBy("ai"), ["zod/v4"]);
  assert.deepEqual(await packagesUsedBy("langgraph"), ["@langchain/langgraph-checkpoint"]);
  assert.deepEqual(await packagesUsedBy("mastra"), ["@mastra/core/vector"]);
});

test("in Chromium", async (t) => {
  const contents = `
    export { openAgent } from "./support/langgraph-agent.mjs";
    export { Memory } from "coppice-memory";
    export { memoryTools } from "coppice-memory/ai";`;
  const { outputFiles } = await build({ ...FOR_BROWSERS, stdin: { contents, resolveDir: path(".") } });
  await inChromium(async (page, url) => {
    // The bundle is served from beside the wasm file, which it looks for there.
    const bundle = { contentType: "text/javascript", body: outputFiles[0].text };
    await page.context().route("**/js/dist/agent.js", (route) => route.fulfill(bundle));
    const open = (tab, options) =>
      tab.evaluate(async (options) => {
        globalThis.agent = await (await import("/js/dist/agent.js")).openAgent(options);
      }, options);
    const say = (tab, ...words) => tab.evaluate((words) => globalThis.agent.say(...words), words);

    await t.test("a LangGraph agent keeps its threads and its store across a reload, with nothing closed", async () => {
      await open(page, { storage: "idb://agent" });
      await say(page, "monday", "No peanuts");
      await say(page, "monday", "I have a beagle");
      await page.reload();
      await open(page, { storage: "idb://agent" });
      const before = ["No peanuts", "Noted.", "I have a beagle", "Noted."];
      assert.deepEqual(await say(page, "monday", "Any pets?"), [...before, "Any pets?", "I have a beagle"]);
      assert.deepEqual(await say(page, "tuesday", "What is for dinner?"), ["What is for dinner?", "No peanuts"]);
    });

    const other = await page.context().newPage();
    await other.goto(`${url}/blank.html`);

    await t.test("it shares them between tabs that write at once", async () => {
      for (const tab of [page, other]) await open(tab, { storage: "idb://shared", multiTab: true });
      await Promise.all([say(page, "one", "No peanuts"), say(other, "two", "I have a beagle")]);
      assert.deepEqual(await say(other, "one", "Pets?"), ["No peanuts", "Noted.", "Pets?", "I have a beagle"]);
      assert.deepEqual(await say(page, "two", "Dinner?"), ["I have a beagle", "Noted.", "Dinner?", "No peanuts"]);
    });

    await t.test("a session of the memory tools carries on in another tab", async () => {
      const call = (tab, name, input) =>
        tab.evaluate(
          async ([name, input]) => {
            const { Memory, memoryTools } = await import("/js/dist/agent.js");
            globalThis.memory ??= await Memory.open({ storage: "idb://tools", multiTab: true });
            return memoryTools(globalThis.memory, { scope: "dana", session: "chat" })[name].execute(input);
          },
          [name, input],
        );
      await call(page, "explore", { branch: "plan" });
      await call(other, "remember", { text: "Booked pizza", branch: "plan" });
      assert.deepEqual(await call(page, "commit", { branch: "plan" }), { added: 1, changed: 0, removed: 0 });
      assert.match(await call(other, "recall", { query: "booked" }), /Booked pizza/);
    });
  });
});
