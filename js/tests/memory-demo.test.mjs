// The demo's flow, under Node and in a page that has no special headers, and memories that outlive their process.
import assert from "node:assert/strict";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { planDinner } from "../../examples/plan-dinner.mjs";
import { Memory } from "../dist/index.js";
import { inChromium } from "./support/browser.mjs";
import { listed, recalled, topicEmbedder } from "./support/memory.mjs";

function assertDemo(lines) {
  const answersTo = (question) =>
    lines
      .slice(lines.indexOf(`\n${question}`) + 1)
      .slice(0, 2)
      .join();
  assert.match(answersTo("What breed is Dana's dog?"), /A beagle/);
  assert.match(answersTo("What can't Dana eat?"), /Peanuts/);
  assert.match(answersTo("Where does Dana's sister work?"), /harbour clinic/);
  assert.match(lines.join("\n"), /Satay House.*discarded.*\n.*Trattoria Nina.*committed/);
  assert.ok(lines.at(-1).endsWith('[{"text":"Dinner is at Trattoria Nina","seats":2}]'));
}

test("the demo runs under Node", async () => {
  const lines = [];
  await planDinner(Memory, (line) => lines.push(line));
  assertDemo(lines);
});

test("the demo runs in Chromium, and two openers of one store see each other's memories", () =>
  inChromium(async (page) => {
    const { lines, seen } = await page.evaluate(async () => {
      const [{ Memory }, { planDinner }] = await Promise.all([
        import("/js/dist/index.js"),
        import("/examples/plan-dinner.mjs"),
      ]);
      const lines = [];
      await planDinner(Memory, (line) => lines.push(line));

      const embedder = { name: "length", dimensions: 2, embed: async (texts) => texts.map((text) => [text.length, 1]) };
      const tabs = await Promise.all(
        [0, 1].map(() => Memory.open({ storage: "idb://agent", multiTab: true, embedder })),
      );
      await Promise.all(tabs.map((tab, index) => tab.remember(["same note", `note ${index}`])));
      await (await tabs[0].exploreBranch("plan")).remember("planned note");
      await tabs[1].commitBranch("plan");
      const seen = await Promise.all(
        tabs.map(async (tab) => (await tab.recall("note")).map(({ text }) => text).sort()),
      );
      return { lines, seen };
    });
    assertDemo(lines);
    assert.deepEqual(seen, Array(2).fill(["note 0", "note 1", "planned note", "same note"]));
  }));

test("a file keeps memories and branches, and a checkpoint clears it of what was forgotten", async (t) => {
  const folder = mkdtempSync(join(tmpdir(), "coppice-"));
  t.after(() => rmSync(folder, { recursive: true }));
  const options = { storage: join(folder, "agent"), embedder: topicEmbedder() };
  const files = () => readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const isOnDisk = (text) => files().some((entry) => readFileSync(join(entry.parentPath, entry.name)).includes(text));

  const first = await Memory.open(options);
  const { id } = await first.remember("hides in Zanzibar");
  assert.ok(isOnDisk("Zanzibar"));
  await first.exploreBranch("plan");
  void first.remember("walks a beagle");
  await first.close();

  const memory = await Memory.open(options);
  assert.deepEqual(await recalled(memory, "puppy", { k: 1 }), ["walks a beagle"]);
  await memory.forget(id);
  assert.deepEqual(await listed(await memory.branch("plan")), ["hides in Zanzibar"]);
  await memory.discardBranch("plan");
  await memory.db.checkpoint();
  assert.ok(!isOnDisk("Zanzibar") && !isOnDisk("zanzibar") && isOnDisk("beagle"));
  await memory.close();
});
