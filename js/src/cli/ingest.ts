import { readFileSync } from "node:fs";
import { FORMATS, readEntries } from "../ingest/read.js";
import type { Memory } from "../memory.js";
import type { Entry } from "../memory/types.js";
import { BRANCH_OPTION, type Command, oneOf, UsageError, withMemory } from "./command.js";
import { counted, printable, printError, printJson, showProgress } from "./output.js";

const BATCH = 200;

/** Stores all of a file's entries or none, and counts the new ones. */
async function store(memory: Memory, file: string, entries: Entry[]): Promise<number> {
  let added = 0;
  memory.db.exec("BEGIN");
  try {
    for (let done = 0; done < entries.length; done += BATCH) {
      showProgress(file, done, entries.length);
      const outcomes = await memory.remember(entries.slice(done, done + BATCH));
      added += outcomes.filter(({ status }) => status !== "duplicate").length;
    }
    memory.db.exec("COMMIT");
  } finally {
    showProgress(file, 1, 1);
    memory.db.exec("ROLLBACK");
  }
  await memory.db.flush();
  return added;
}

/** Of a fact's values with no time, only the last is kept: saying the earlier ones again would be new changes on every run. */
function withoutOutdated(entries: Entry[]): Entry[] {
  const fact = ({ scope, key }: Entry): string => JSON.stringify([scope, key]);
  const last = new Map(entries.map((entry) => [fact(entry), entry]));
  return entries.filter(
    (entry) => entry.key === undefined || entry.at !== undefined || last.get(fact(entry)) === entry,
  );
}

export const ingest: Command = {
  usage: "ingest FILE...",
  summary: "remember chats (JSON, JSON Lines), tables (CSV, TSV), Markdown or plain text",
  options: [
    ["--scope PATH", "the scope of entries that name none"],
    ["--format KIND", `${FORMATS.join(", ")}; the file's extension unless given`],
    ["--encoding NAME", "of a file that is not Unicode, such as windows-1252"],
    ["--dates ORDER", "dmy or mdy, for dates such as 01/02/2026"],
    ["--text-column NAME", "the column of a table that has the text"],
    BRANCH_OPTION,
  ],
  async run(invocation) {
    const { words: files, options, json } = invocation;
    if (files.length === 0) throw new UsageError("give at least one file, or - for standard input");
    const reading = {
      format: oneOf(options.format, FORMATS, "--format"),
      encoding: options.encoding,
      dates: oneOf(options.dates, ["dmy", "mdy"], "--dates"),
      textColumn: options["text-column"],
    };
    const stored: { file: string; added: number; duplicates: number }[] = [];
    await withMemory(invocation, true, async (memory) => {
      for (const file of files) {
        try {
          const read = readEntries(file, readFileSync(file === "-" ? 0 : file), reading);
          const entries = withoutOutdated(read.map((entry) => ({ scope: options.scope, ...entry })));
          const added = await store(memory, file, entries);
          stored.push({ file, added, duplicates: entries.length - added });
          if (!json) console.log(`${printable(file)}: ${added} added, ${counted(entries.length - added, "duplicate")}`);
        } catch (error) {
          printError(error, json, file);
        }
      }
    });
    if (json) printJson(stored);
    return stored.length === files.length ? 0 : 1;
  },
};
