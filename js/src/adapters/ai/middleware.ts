// Recalls before each call of a model, and remembers after it.
//
// One request may be several calls: a retry, or a step after a tool. The user's turn is stored by the call that it ends
// the prompt of, and only if that call succeeds, so it is stored once.
import type { LanguageModelMiddleware } from "ai";
import { checkOptions, invalid } from "../../errors.js";
import type { Memory } from "../../memory.js";
import type { Entry } from "../../memory/types.js";
import { escapeLine, markAsData } from "../recalled.js";
import { checkCount } from "../tables.js";
import { checkMemory, checkName, randomTag } from "../tool-session.js";

export interface MemoryMiddlewareOptions {
  /** Where turns are stored. It and the scopes below it are recalled. */
  scope: string;
  /** The conversation that the turns belong to; a new one unless given. */
  thread?: string | undefined;
  /** About how many tokens of memories to add to a prompt; 1,000 unless given, and 0 for none. */
  budget?: number | undefined;
  /** `false` stores nothing. */
  remember?: boolean | undefined;
}

type Call = Parameters<NonNullable<LanguageModelMiddleware["wrapStream"]>>[0];
type Prompt = Call["params"]["prompt"];
type StreamPart = Awaited<ReturnType<Call["doStream"]>>["stream"] extends ReadableStream<infer Part> ? Part : never;

/** The turns in the prompt tend to match best and are then left out, so more is recalled than will be used. */
const OVERSHOOT = 4;

/** Pieces of text that are within a memory's limit of 1 MiB, whatever their characters. */
const PIECES = /[^]{1,250000}/gu;

function textOf(content: string | readonly { type: string; text?: string }[], separator = "\n"): string {
  if (typeof content === "string") return content;
  return content.flatMap((part) => (part.type === "text" ? part.text : [])).join(separator);
}

function turnsOf(speaker: string, text: string): Entry[] {
  const pieces = text.replaceAll("\0", "").match(PIECES) ?? [];
  return pieces.filter((piece) => /[^\s\u0085]/.test(piece)).map((piece) => ({ speaker, text: piece, at: new Date() }));
}

/** What the user has said since the model or a tool last did. */
function newTurns(prompt: Prompt): Entry[] {
  const start = prompt.findLastIndex(({ role }) => role === "assistant" || role === "tool") + 1;
  return prompt.slice(start).flatMap(({ role, content }) => (role === "user" ? turnsOf(role, textOf(content)) : []));
}

/** Memories go in the user's last message rather than the system's, whose authority they should not have. */
async function withMemories(memory: Memory, prompt: Prompt, scope: string, budget: number): Promise<Prompt> {
  const asking = prompt.findLast((message) => message.role === "user");
  const query = textOf(asking?.content ?? "");
  if (!asking || query.trim() === "" || budget === 0) return prompt;
  const { text, tokens, hits } = await memory.context(query, { scope, budget: budget * OVERSHOOT });
  const shown = new Set(prompt.map(({ content }) => textOf(content)));
  const lines: string[] = [];
  let room = (budget * text.length) / tokens;
  for (const hit of hits) {
    const line = `[${hit.at.toISOString().slice(0, 10)}] ${hit.speaker ? `${hit.speaker}: ` : ""}${hit.text}`;
    const size = escapeLine(line).length + 1;
    if (shown.has(hit.text) || size > room) continue;
    room -= size;
    lines.push(line);
  }
  if (lines.length === 0) return prompt;
  const content = [{ type: "text" as const, text: markAsData(lines) }, ...asking.content];
  return prompt.with(prompt.lastIndexOf(asking), { ...asking, content });
}

/** Passes a reply on as it comes, and holds back its end until `store` has resolved. */
function storing(store: (reply: string) => Promise<void>): TransformStream<StreamPart, StreamPart> {
  let reply = "";
  let hasFailed = false;
  return new TransformStream({
    async transform(part, controller) {
      if (part.type === "text-delta") reply += part.delta;
      hasFailed ||= part.type === "error";
      if (part.type === "finish" && !hasFailed && part.finishReason.unified !== "error")
        await store(reply).catch((error: unknown) => controller.enqueue({ type: "error", error }));
      controller.enqueue(part);
    },
  });
}

/** AI SDK middleware that adds recalled memories to each prompt, and remembers what the user and the model say. */
export function memoryMiddleware(memory: Memory, options: MemoryMiddlewareOptions): LanguageModelMiddleware {
  checkMemory(memory);
  checkOptions(options, ["scope", "thread", "budget", "remember"], "memoryMiddleware");
  const scope = checkName(options?.scope, "scope");
  const thread = checkName(options.thread ?? `thread-${randomTag()}`, "thread");
  const budget = checkCount(options.budget ?? 1000, "budget");
  const { remember = true } = options;
  if (typeof remember !== "boolean") throw invalid("remember must be true or false");

  // Taken before the memories are added, so that those are never stored again as the user's words.
  const asked = new WeakMap<Call["params"], Entry[]>();
  const store = async (params: Call["params"], reply: string): Promise<void> => {
    const turns = [...(asked.get(params) ?? []), ...turnsOf("assistant", reply)];
    if (remember && turns.length > 0) await memory.remember(turns.map((turn) => ({ ...turn, scope, thread })));
  };
  return {
    specificationVersion: "v4",
    async transformParams({ params }) {
      const turns = newTurns(params.prompt);
      const transformed = { ...params, prompt: await withMemories(memory, params.prompt, scope, budget) };
      asked.set(transformed, turns);
      return transformed;
    },
    async wrapGenerate({ doGenerate, params }) {
      const result = await doGenerate();
      if (result.finishReason.unified !== "error") await store(params, textOf(result.content, ""));
      return result;
    },
    async wrapStream({ doStream, params }) {
      const result = await doStream();
      return { ...result, stream: result.stream.pipeThrough(storing((reply) => store(params, reply))) };
    },
  };
}
