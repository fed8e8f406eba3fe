// Starts `coppice mcp` and calls its tools, as an MCP host does. Run: node examples/mcp.mjs
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";

// Where the package is installed, this is `npx coppice`.
const coppice = fileURLToPath(new URL("../js/dist/cli.js", import.meta.url));
const folder = mkdtempSync(join(tmpdir(), "coppice-"));
const args = [coppice, "mcp", "--store", join(folder, "memory.db"), "--scope", "user/dana"];

const client = new Client({ name: "example", version: "1.0.0" });
await client.connect(new StdioClientTransport({ command: process.execPath, args }));
const { tools } = await client.listTools();
console.log(`Tools: ${tools.map(({ name }) => name).join(", ")}`);

await client.callTool({ name: "remember", arguments: { text: "Dana is allergic to peanuts" } });
const { content } = await client.callTool({ name: "recall", arguments: { query: "What is Dana allergic to?" } });
console.log(content[0].text);

await client.close();
rmSync(folder, { recursive: true });
