import { readFileSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { Database } from "../database.js";
import { invalid } from "../errors.js";
import type { Result } from "../statements.js";
import { BRANCH_OPTION, type Command, UsageError, withStore } from "./command.js";
import { counted, printError, printJson, printTable } from "./output.js";

const HISTORY = join(homedir(), ".coppice_history");
const HELP = "End a statement with a semicolon. \\d lists tables, \\d NAME shows one, and \\q quits.";

/** Strings, quoted names and comments, then whatever opens one that is not yet closed. */
const QUOTED =
  /\be'(?:[^'\\]|\\.|'')*'|'[^']*'|"[^"]*"|(?<!\w)(\$(?:[a-z_]\w*)?\$).*?\1|--[^\n]*|\/\*.*?\*\/|(['"]|(?<!\w)\$(?:[a-z_]\w*)?\$|\/\*).*/gis;

/** What stands outside comments, with `?` for each quoted thing. */
function skeleton(sql: string): string {
  return sql
    .replace(QUOTED, (whole, _, unclosed) => (unclosed === undefined && /^(--|\/\*)/.test(whole) ? " " : "?"))
    .trim();
}

function print({ columns, rows }: Result<unknown>, json: boolean): void {
  if (columns.length === 0) return;
  if (json) return printJson(rows);
  printTable(columns, rows as (string | null)[][]);
  console.log(`(${counted(rows.length, "row")})`);
}

async function run(db: Database, script: string, json: boolean): Promise<void> {
  const options = json ? {} : ({ rowMode: "array", text: true } as const);
  const [command, name] = script.trim().replace(/;$/, "").split(/\s+/);
  if (command === "\\?") return console.log(HELP);
  if (!command.startsWith("\\")) {
    const results = db.exec(script, options);
    await db.flush();
    return results.forEach((result) => print(result, json));
  }
  if (command !== "\\d" && command !== "\\dt") throw invalid(`${command} is not a command`, HELP);
  const tables =
    "SELECT table_schema AS schema, table_name AS name, lower(table_type) AS type FROM information_schema.tables ORDER BY 1, 2";
  const columns = `SELECT column_name AS column, data_type AS type, is_nullable AS nullable, column_default AS default
    FROM information_schema.columns WHERE $1 IN (table_name, table_schema || '.' || table_name) ORDER BY table_schema, ordinal_position`;
  print(name ? db.query(columns, [name], options) : db.query(tables, [], options), json);
}

function readHistory(): string[] {
  try {
    return readFileSync(HISTORY, "utf8").split("\n").filter(Boolean).reverse();
  } catch {
    return [];
  }
}

function keepHistory(history: string[]): void {
  try {
    writeFileSync(HISTORY, `${history.toReversed().join("\n")}\n`, { mode: 0o600 });
  } catch {
    // A home that cannot be written costs only the history.
  }
}

/** At a terminal an error is shown and the shell goes on. From a pipe, the first ends it. */
async function shell(db: Database, json: boolean): Promise<void> {
  const terminal = process.stdin.isTTY === true;
  const lines = createInterface({
    input: process.stdin,
    terminal,
    ...(terminal && { output: process.stdout, history: readHistory(), historySize: 1000 }),
  });
  let pending = "";
  let isOpen = true;
  const prompt = (): void => {
    lines.setPrompt(pending ? "     ...> " : "coppice> ");
    if (terminal && isOpen) lines.prompt();
  };
  lines.on("history", keepHistory).on("close", () => (isOpen = false));
  lines.on("SIGINT", () => {
    pending = "";
    lines.write(null, { ctrl: true, name: "u" });
    console.log("^C");
    prompt();
  });
  if (terminal) console.log(HELP);
  prompt();
  for await (const line of lines) {
    if (!pending && /^(\\q|quit|exit);?$/.test(line.trim())) break;
    const isCommand = !pending && line.trimStart().startsWith("\\");
    if (pending || skeleton(line)) pending += `${line}\n`;
    if (isCommand || (line.includes(";") && skeleton(pending).endsWith(";"))) {
      const script = pending;
      pending = "";
      await run(db, script, json).catch((error: unknown) =>
        terminal ? printError(error, json) : Promise.reject(error as Error),
      );
    }
    prompt();
  }
  lines.close();
  if (pending && !terminal) await run(db, pending, json);
}

export const sql: Command = {
  usage: "sql [-c SQL]",
  summary: "run SQL from -c or standard input, or open a shell; with no store, in memory",
  options: [["-c, --command SQL", "run these statements and exit"], BRANCH_OPTION],
  async run(invocation) {
    const { words, options, json } = invocation;
    if (words.length > 0) throw new UsageError("give SQL with -c, or on standard input");
    if (options.store === undefined && options.branch !== undefined) throw new UsageError("--branch needs --store");
    const work = (db: Database): Promise<void> =>
      options.command === undefined ? shell(db, json) : run(db, options.command, json);
    await (options.store === undefined ? work(await Database.open()) : withStore(invocation, true, work));
    return 0;
  },
};

export const dump: Command = {
  usage: "dump",
  summary: "print the database as SQL that PostgreSQL with pgvector loads",
  options: [BRANCH_OPTION],
  async run(invocation) {
    if (invocation.words.length > 0) throw new UsageError("dump takes no arguments");
    const text = await withStore(invocation, false, async (db) => db.dump());
    if (invocation.json) printJson({ sql: text });
    else process.stdout.write(text);
    return 0;
  },
};
