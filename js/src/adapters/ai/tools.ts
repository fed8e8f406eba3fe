import type { Tool } from "ai";
import type { Memory } from "../../memory.js";
import { type MemoryToolsOptions, ToolSession } from "../tool-session.js";
import { defineTools, type ToolDefinition, type ToolShapes } from "../tools.js";

/** `remember`, `recall`, `forget`, `explore`, `commit` and `discard`. */
export type MemoryTools = { [Name in keyof ToolShapes]: Tool<ToolShapes[Name]["input"], ToolShapes[Name]["output"]> };

/** AI SDK tools with which a model uses `memory`, within one scope. */
export function memoryTools(memory: Memory, options: MemoryToolsOptions): MemoryTools {
  const definitions = Object.entries<ToolDefinition<unknown, unknown>>(defineTools(new ToolSession(memory, options)));
  const tools = definitions.map(([name, tool]): [string, Tool] => [
    name,
    { description: tool.description, inputSchema: tool.input, execute: (input) => tool.run(input) },
  ]);
  return Object.fromEntries(tools) as MemoryTools;
}
