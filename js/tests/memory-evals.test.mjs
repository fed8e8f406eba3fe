// The recall eval, on data whose figures can be worked out by hand.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";

const folder = mkdtempSync(join(tmpdir(), "coppice-"));
after(() => rmSync(folder, { recursive: true }));

function evaluate(...args) {
  const script = fileURLToPath(new URL("../../evals/recall/run.mjs", import.meta.url));
  return spawnSync(process.execPath, [script, ...args], { cwd: folder, encoding: "utf8" });
}

function evaluateLines(questions, ...args) {
  const memories = [
    { id: 1, text: "likes tea" },
    { id: 2, text: "owns a boat" },
  ];
  for (const [name, items] of Object.entries({ memories, questions })) {
    writeFileSync(join(folder, name), items.map((item) => JSON.stringify(item)).join("\r\n"));
  }
  return evaluate("--memories", "memories", "--questions", "questions", ...args);
}

test("a user's JSON Lines are scored, and the gate fails below its figure", () => {
  const questions = [
    { question: "tea?", evidence: [1, 2] },
    { question: "boats?", evidence: [2] },
  ];
  assert.match(evaluateLines(questions).stdout, /\| Coppice \| 0.750 \| 0.750 \| 1.000 \|/);
  assert.deepEqual(
    ["0.75", "0.76"].map((gate) => evaluateLines(questions, "--gate", gate).status),
    [0, 1],
  );
  assert.match(
    evaluateLines([questions[0], { question: "x", evidence: [3] }]).stderr,
    /line 2: no memory has the id 3/,
  );
});

test("absent data is skipped by the gate, and is otherwise an error", () => {
  const { status, stdout } = evaluate("absent.json", "--gate", "0.8");
  assert.deepEqual([status, stdout], [0, "Skipping the recall gate: absent.json is absent.\n"]);
  assert.equal(evaluate("absent.json").status, 1);
});
