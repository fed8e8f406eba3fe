// The memory tools as a Model Context Protocol server. For Node only: the command line loads it on demand.
import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import { createRequire } from "node:module";
import { finished } from "node:stream/promises";
import { setImmediate } from "node:timers/promises";
import type { Memory } from "../memory.js";
import { type MemoryToolsOptions, ToolSession } from "./tool-session.js";
import { defineTools, type ToolDefinition } from "./tools.js";

/**
 * Serves `memory` on standard input and output, and resolves when the client has gone and its calls are done. Branches
 * left open are then discarded, unless a `session` is given. The memory stays the caller's to close.
 */
export async function serveMcp(memory: Memory, options: MemoryToolsOptions): Promise<void> {
  const session = new ToolSession(memory, options);
  const { version } = createRequire(import.meta.url)("coppice-memory/package.json") as { version: string };
  const server = new McpServer({ name: "coppice", version });
  for (const [name, tool] of Object.entries<ToolDefinition<unknown, unknown>>(defineTools(session))) {
    const { description, effect, input } = tool;
    const annotations = {
      readOnlyHint: effect === "reads",
      destructiveHint: effect === "removes",
      openWorldHint: false,
    };
    server.registerTool(name, { description, inputSchema: input, annotations }, async (given) => {
      const output = await tool.run(given);
      return { content: [{ type: "text", text: typeof output === "string" ? output : JSON.stringify(output) }] };
    });
  }
  // The transport notices neither the end of its input nor a reader that has gone.
  const gone = new Promise<void>((resolve) => {
    server.server.onclose = resolve;
    process.stdout.on("error", () => resolve());
    finished(process.stdin).then(resolve, () => resolve());
  });
  await server.connect(new StdioServerTransport());
  await gone;
  // Requests that came with the last of the input have yet to join the session's queue, and then to be answered.
  await setImmediate();
  await session.end();
  await setImmediate();
  await server.close();
}
