import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { memoryTools } from "../dist/ai.js";
import { Memory } from "../dist/index.js";
import { temporaryFolder } from "./support/folder.mjs";
import { listed, memoryOf } from "./support/memory.mjs";

const scope = "user/dana";
const serverFor = (storage) => [
  fileURLToPath(new URL("../dist/cli.js", import.meta.url)),
  "mcp",
  "--store",
  storage,
  "--scope",
  scope,
];

/** The memories under "user" and the names of the branches, once the server has let go of the file. */
async function contentsOf(storage) {
  const memory = await Memory.open({ storage });
  const contents = [await listed(memory, { scope: "user" }), (await memory.branches()).map(({ name }) => name)];
  await memory.close();
  return contents;
}

test("the SDK's client uses the same tools over stdio", async (t) => {
  const storage = join(temporaryFolder(t), "memory.db");
  const memory = await memoryOf([], { storage });
  const other = await memory.remember({ text: "Sam loves peanuts", scope: "user/sam" });
  const described = Object.entries(memoryTools(memory, { scope })).map(([name, tool]) => [name, tool.description]);
  await memory.close();

  const client = new Client({ name: "test", version: "1" });
  t.after(() => client.close());
  await client.connect(new StdioClientTransport({ command: process.execPath, args: serverFor(storage) }));
  const { tools } = await client.listTools();
  assert.deepEqual(
    tools.map(({ name, description }) => [name, description]),
    described,
  );
  assert.deepEqual(tools[0].inputSchema.required, ["text"]);
  assert.deepEqual(
    tools.filter((tool) => tool.annotations.readOnlyHint).map(({ name }) => name),
    ["recall"],
  );

  async function call(name, input, fails = false) {
    const { content, isError = false } = await client.callTool({ name, arguments: input });
    assert.equal(isError, fails, content[0].text);
    return content[0].text;
  }
  const { id } = JSON.parse(await call("remember", { text: "Dana is allergic to peanuts" }));
  const found = await call("recall", { query: "peanuts" });
  assert.match(found, /^<recalled_memories>\n.*\n.*Dana is allergic.*\n<\/recalled_memories>$/);
  assert.equal(await call("forget", { id: other.id }), '{"forgotten":0}');
  assert.equal(await call("forget", { id }), '{"forgotten":1}');
  assert.match(await call("remember", { text: "planted", scope: "user/sam" }, true), /scope/);
  assert.match(await call("remember", { text: " " }, true), /text/);
  assert.match(await call("discard", { branch: "main" }, true), /no branch "main"/);
  for (const branch of ["kept", "dropped", "abandoned"]) {
    await call("explore", { branch });
    await call("remember", { text: branch, branch });
  }
  await call("commit", { branch: "kept" });
  await call("discard", { branch: "dropped" });
  await client.close();
  assert.deepEqual(await contentsOf(storage), [["Sam loves peanuts", "kept"], ["main"]]);
});

test("calls that come with the end of the input are stored and answered, whatever came before", async (t) => {
  const storage = join(temporaryFolder(t), "memory.db");
  const remember = (text, id) =>
    JSON.stringify({ jsonrpc: "2.0", id, method: "tools/call", params: { name: "remember", arguments: { text } } });
  const input = ["not JSON", ...["one", "two"].map(remember), ""].join("\n");
  const { status, stdout } = spawnSync(process.execPath, serverFor(storage), { input, encoding: "utf8" });
  const answers = stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(JSON.parse(line).result.content[0].text).status);
  assert.deepEqual([status, answers], [0, ["added", "added"]]);
  assert.deepEqual(await contentsOf(storage), [["one", "two"], ["main"]]);
});

test("a server that is told to stop discards its open branches", async (t) => {
  const storage = join(temporaryFolder(t), "memory.db");
  const client = new Client({ name: "test", version: "1" });
  const transport = new StdioClientTransport({ command: process.execPath, args: serverFor(storage) });
  t.after(() => client.close());
  await client.connect(transport);
  const { isError } = await client.callTool({ name: "explore", arguments: { branch: "plan" } });
  assert.ok(!isError);
  await new Promise((closed) => {
    client.onclose = closed;
    process.kill(transport.pid, "SIGTERM");
  });
  assert.deepEqual(await contentsOf(storage), [[], ["main"]]);
});
