// Reads the command line, and turns what happens into an exit code: 0 for success, 1 for a failure, 2 for bad usage.
import { readFileSync } from "node:fs";
import { parseArgs, type ParseArgsConfig } from "node:util";
import { describe } from "../errors.js";
import { type Command, type Invocation, UsageError } from "./command.js";
import { ingest } from "./ingest.js";
import { branch, mcp, recall } from "./memory-commands.js";
import { printError } from "./output.js";
import { dump, sql } from "./sql.js";

type Options = Command["options"];

const COMMANDS = new Map(Object.entries({ ingest, recall, sql, branch, dump, mcp }));

const COMMON: Options = [
  ["-s, --store FILE", "the store; $COPPICE_STORE unless given"],
  ["--json", "print results and errors as JSON"],
  ["-h, --help", "show help"],
  ["--version", "show the version"],
];

const listed = (rows: Options): string => rows.map(([name, purpose]) => `  ${name.padEnd(22)}${purpose}`).join("\n");

function help(command: Command | undefined): string {
  if (command)
    return `Usage: coppice ${command.usage} [options]\n\nTo ${command.summary}.\n\n${listed([...command.options, ...COMMON])}`;
  const commands = listed([...COMMANDS].map(([name, { summary }]) => [name, summary]));
  return `Usage: coppice COMMAND [options]\n\nCommands:\n${commands}\n\nOptions:\n${listed(COMMON)}\n\nRun coppice COMMAND --help for more.`;
}

function parse(args: string[], known: Options): Invocation {
  const config: ParseArgsConfig["options"] = {};
  for (const [spelling] of known) {
    const [, short, name, value] = /^(?:-(\w), )?--(\S+)( .+)?$/.exec(spelling) ?? [];
    config[name] = { type: value ? "string" : "boolean", ...(short && { short }) };
  }
  try {
    const { values, positionals } = parseArgs({ args, options: config, allowPositionals: true });
    const given = Object.entries(values);
    const options = Object.fromEntries(
      given.filter((entry): entry is [string, string] => typeof entry[1] === "string"),
    );
    const flags = new Set(given.filter(([, value]) => value === true).map(([name]) => name));
    return {
      words: positionals,
      options: { store: process.env.COPPICE_STORE || undefined, ...options },
      flags,
      json: flags.has("json"),
    };
  } catch (error) {
    throw new UsageError(describe(error));
  }
}

function version(): string {
  return (JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8")) as { version: string })
    .version;
}

export async function main(args: string[]): Promise<number> {
  try {
    // Options may come before the command, so all are known while it is looked for.
    const { words, flags } = parse(args, [...COMMON, ...[...COMMANDS.values()].flatMap(({ options }) => options)]);
    const [name, ...rest] = words;
    if (flags.has("version") || flags.has("help") || name === "help") {
      console.log(flags.has("version") ? version() : help(COMMANDS.get(name === "help" ? rest[0] : name)));
      return 0;
    }
    const command = COMMANDS.get(name);
    if (!command) throw new UsageError(words.length === 0 ? "give a command" : `"${name}" is not a command`);
    return await command.run({ ...parse(args, [...COMMON, ...command.options]), words: rest });
  } catch (error) {
    const json = args.includes("--json");
    printError(error, json);
    if (error instanceof UsageError && !json)
      console.error(`\n${help(args.map((word) => COMMANDS.get(word)).find(Boolean))}`);
    return error instanceof UsageError ? 2 : 1;
  }
}
