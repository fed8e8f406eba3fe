// From a user's file to entries. Nothing here needs Node, so a page can use it too.
import type { Entry } from "../memory/types.js";
import { readChat } from "./chat.js";
import type { DateOrder } from "./dates.js";
import { decode } from "./decode.js";
import { toEntries } from "./fields.js";
import { FileProblem } from "./problem.js";
import { readProse } from "./prose.js";
import { readTable } from "./table.js";

export interface ReadOptions {
  /** One of `FORMATS`, in place of the file's extension. */
  format?: string | undefined;
  encoding?: string | undefined;
  dates?: DateOrder | undefined;
  textColumn?: string | undefined;
}

export const FORMATS = ["json", "jsonl", "csv", "tsv", "md", "txt"];

const ALIASES: Partial<Record<string, string>> = {
  ndjson: "jsonl",
  tab: "tsv",
  markdown: "md",
  text: "txt",
  "": "txt",
};

/** Every entry in a file, or a `FileProblem`. */
export function readEntries(name: string, bytes: Uint8Array, options: ReadOptions = {}): Entry[] {
  const extension = (options.format ?? /\.([^./\\]*)$/.exec(name)?.[1] ?? "").toLowerCase();
  const format = ALIASES[extension] ?? extension;
  if (!FORMATS.includes(format))
    throw new FileProblem(
      `".${extension}" is not a kind of file that can be read. Give --format with one of ${FORMATS.join(", ")}`,
    );
  const text = decode(bytes, options.encoding);
  if (format === "md" || format === "txt") return readProse(text, format === "md");
  if (text.trim() === "") return [];
  const items = format.startsWith("json")
    ? readChat(text)
    : readTable(text, format === "tsv" ? "\t" : ",", options.textColumn);
  if (items.length > 0 && !items.some(({ fields }) => fields.text))
    throw new FileProblem("no entry has any text", items[0].line);
  return toEntries(items, options.dates);
}
