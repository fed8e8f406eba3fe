import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";

const OUTPUTS = {
  "ai-sdk": /tools: explore, remember, discard[^]*<recalled_memories>[^]*user: No peanuts/,
  langgraph: /monday, 4 messages[^]*friday, 2 messages.*You told me: I am allergic to peanuts/,
  mastra: /^1.00 Dana is allergic to peanuts\n0.20 Dana adopted a beagle\n$/,
  mcp: /Tools: remember, recall, forget, explore, commit, discard[^]*Dana is allergic to peanuts/,
};

for (const [name, output] of Object.entries(OUTPUTS)) {
  test(`examples/${name}.mjs runs`, () => {
    const file = fileURLToPath(new URL(`../../examples/${name}.mjs`, import.meta.url));
    const env = { ...process.env, MASTRA_TELEMETRY_DISABLED: "1" };
    assert.match(execFileSync(process.execPath, [file], { env, encoding: "utf8" }), output);
  });
}
