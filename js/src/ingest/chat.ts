// Chats as JSON or JSON Lines: messages, lists of them, or objects that hold such a list.
import { findFields, type Item, plainName, threadName } from "./fields.js";
import { FileProblem, lineAt } from "./problem.js";

type JsonObject = Record<string, unknown>;

const LISTS = ["messages", "conversation", "conversations", "chatmessages", "chats", "turns", "history"];
const MAX_DEPTH = 20;

const isObject = (value: unknown): value is JsonObject =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** The text of a message's content. Images have none, and tool results and reasoning are not what was said. */
function textOf(content: unknown, depth = 0): string {
  if (typeof content === "string" || typeof content === "number")
    return String(content).replace(/\r\n?/g, "\n").normalize("NFC").trim();
  if (depth > MAX_DEPTH) return "";
  if (Array.isArray(content))
    return content
      .map((part) => textOf(part, depth + 1))
      .filter(Boolean)
      .join("\n");
  if (!isObject(content) || (typeof content.type === "string" && /tool|reasoning/i.test(content.type))) return "";
  return textOf(content.text ?? content.parts ?? content.content, depth + 1);
}

function readMessage(message: JsonObject, line: number): Item {
  const values = Object.values(message);
  const scalar = (value: unknown): string => textOf(isObject(value) ? (value.name ?? value.role) : value);
  const found = findFields(Object.keys(message));
  const fields: Item["fields"] = Object.fromEntries(
    found.map(([field, at]) => [field, (field === "text" ? textOf : scalar)(values[at])]),
  );
  // Gemini and the AI SDK put the content under `parts`, and ShareGPT under `value`.
  fields.text ||= textOf(message.parts ?? message.value) || fields.text;
  if (!found.some(([field]) => field === "text" || field === "speaker") && !fields.text) {
    throw new FileProblem(
      `a message needs "content" or "text", but has ${JSON.stringify(Object.keys(message)).slice(0, 200)}`,
      line,
    );
  }
  if ("role" in message && typeof message.name === "string" && message.name) fields.speaker = message.name;
  return { line, fields };
}

/** The messages in `value`, each with its line as `lineOf` finds it. A list inside an object is a conversation of its own. */
function collect(value: unknown, lineOf: (message: unknown) => number, depth = 0): Item[] {
  if (depth > MAX_DEPTH) throw new FileProblem(`lists are nested more than ${MAX_DEPTH} deep`, lineOf(undefined));
  if (Array.isArray(value)) return value.flatMap((element) => collect(element, lineOf, depth + 1));
  if (typeof value === "string") return [{ line: lineOf(value), fields: { text: textOf(value) } }];
  if (!isObject(value)) throw new FileProblem(`expected a message, but found ${JSON.stringify(value)}`, lineOf(value));
  const list = Object.keys(value).find((name) => LISTS.includes(plainName(name)) && Array.isArray(value[name]));
  if (list === undefined) return [readMessage(value, lineOf(value))];
  const items = collect(value[list], lineOf, depth + 1);
  const thread =
    textOf(value.thread ?? value.id ?? value.title) || threadName(items.filter(({ fields }) => fields.text));
  for (const { fields } of items) fields.thread ||= thread;
  return items;
}

/** Where each top-level value starts and ends. So JSON Lines, one document and several pretty ones all read alike. */
function* documents(text: string): Generator<[number, number]> {
  let [depth, start] = [0, 0];
  for (const { 0: token, index } of text.matchAll(/"[^"\\\n]*(?:\\.[^"\\\n]*)*"|[{}[\]]|[^\s,"{}[\]]+|"/g)) {
    if (depth === 0) start = index;
    depth += "{[".includes(token) ? 1 : "}]".includes(token) ? -1 : 0;
    if (depth > 0) continue;
    depth = 0;
    yield [start, index + token.length];
  }
  if (depth > 0) yield [start, text.length];
}

function parse(source: string, firstLine: number): unknown {
  try {
    return JSON.parse(source);
  } catch (error) {
    const { message } = error as Error;
    // Engines give either the place, or a quotation of the text around it.
    const quotation = /, (?:\.\.\.)?"(.+)"(?:\.\.\.)? is not valid/s.exec(message)?.[1];
    const at = Number(
      /position (\d+)/.exec(message)?.[1] ??
        (quotation ? source.indexOf(quotation) + Math.min(10, quotation.length >> 1) : source.length),
    );
    throw new FileProblem(
      `this is not valid JSON: ${message.replace(/ in JSON at.*|, (\.\.\.)?".*/s, "")}`,
      firstLine + lineAt(source, at) - 1,
    );
  }
}

/** Finds the line of each message in turn, by looking onward for its first key. */
function locator(source: string, firstLine: number): (message: unknown) => number {
  let [at, line] = [0, firstLine];
  return (message) => {
    const sought = JSON.stringify(isObject(message) ? Object.keys(message)[0] : message) as string | undefined;
    const found = sought === undefined ? -1 : source.indexOf(sought, at);
    if (found < 0) return line;
    line += lineAt(source.slice(at, found), found - at) - 1;
    at = found + 1;
    return line;
  };
}

export function readChat(text: string): Item[] {
  const items: Item[][] = [];
  let [line, counted] = [1, 0];
  for (const [start, end] of documents(text)) {
    line += lineAt(text.slice(counted, start), start - counted) - 1;
    counted = start;
    const source = text.slice(start, end);
    // In JSON Lines a broken line swallows the next, and the fault is its own.
    const first = /^\{.*[^\s{[,]\n\{/.test(source) ? source.slice(0, source.indexOf("\n")) : source;
    items.push(collect(parse(first, line), locator(source, line)));
  }
  return items.flat();
}
