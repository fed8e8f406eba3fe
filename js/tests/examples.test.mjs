// The short programs in examples/, run as a user runs them.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { hasModel, MISSING } from "../../evals/recall/models.mjs";
import { inChromium } from "./support/browser.mjs";

function output(name) {
  const path = fileURLToPath(new URL(`../../examples/${name}`, import.meta.url));
  return execFileSync(process.execPath, [path], { encoding: "utf8" }).trimEnd().split("\n");
}

test("speculative planning keeps the cheapest trip that no memory objects to", () => {
  assert.deepEqual(output("speculative-planning.mjs"), [
    "ferry: -760",
    "train: 190 (kept)",
    "plane: 60",
    "Remembered: Dana travels by train. Euros left: 190.",
  ]);
});

test("raw SQL joins memories to orders, and rolls both back together", () => {
  assert.deepEqual(output("sql-join.mjs"), [
    "Order 99 was refused (23503), and its memory went with it.",
    "Dana's teapot: The lid arrived cracked",
  ]);
});

test("a real embedding model recalls by meaning", { skip: !hasModel("wordllama") && MISSING }, () => {
  assert.deepEqual(output("embedding-model.mjs"), [
    "Any dogs? We adopted a puppy last spring",
    "Which musical instrument? I practise violin every evening",
    'Nearest to "bank loan": The mortgage payment is due on Monday',
  ]);
});

test("the browser agent answers from what it was told before a reload", () =>
  inChromium(async (page, url) => {
    async function tell(message) {
      await page.goto(`${url}/examples/browser-agent/`);
      await page.getByLabel("Message").fill(message);
      await page.getByRole("button", { name: "Send" }).click();
      return page.getByText(/^Agent:/).textContent();
    }
    assert.equal(await tell("Where is my bicycle?"), "Agent: I know nothing about that yet.");
    assert.equal(await tell("My bicycle is in the <b>shed</b>"), "Agent: Noted.");
    assert.match(await tell("Where is my bicycle?"), /User: My bicycle is in the <b>shed<\/b>/);
  }));
