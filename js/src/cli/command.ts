// What every command is made of.
import { existsSync } from "node:fs";
import { Database } from "../database.js";
import { CoppiceError } from "../errors.js";
import { Memory } from "../memory.js";

/** The command line itself is wrong. It ends with exit code 2. */
export class UsageError extends Error {}

export interface Invocation {
  words: string[];
  /** Options that take a value. */
  options: Partial<Record<string, string>>;
  /** Options that take none. */
  flags: Set<string>;
  json: boolean;
}

export interface Command {
  usage: string;
  summary: string;
  /** Each as it is written, such as `-k, --limit N`, with what it does. */
  options: [string, string][];
  /** Gives the exit code. */
  run(invocation: Invocation): Promise<number>;
}

export const BRANCH_OPTION: [string, string] = ["--branch NAME", "work on this branch rather than main"];

export function oneOf<T extends string>(
  value: string | undefined,
  choices: readonly T[],
  option: string,
): T | undefined {
  if (value === undefined || choices.includes(value as T)) return value as T | undefined;
  throw new UsageError(`${option} must be one of ${choices.join(", ")}`);
}

/** Lends `work` the store, and closes it. A mistyped name must not quietly become an empty store, so only some commands `create`. */
export async function withStore<T>(
  { options }: Invocation,
  create: boolean,
  work: (db: Database) => Promise<T>,
): Promise<T> {
  const { store, branch } = options;
  if (store === undefined) throw new UsageError("say which store with --store FILE, or set COPPICE_STORE");
  if (!create && !existsSync(store))
    throw new CoppiceError({ code: "58P01", message: `there is no store at "${store}"` });
  const db = await Database.open({ storage: store });
  try {
    if (branch !== undefined) db.setBranch(branch);
    return await work(db);
  } finally {
    await db.close();
  }
}

export function withMemory<T>(
  invocation: Invocation,
  create: boolean,
  work: (memory: Memory) => Promise<T>,
): Promise<T> {
  return withStore(invocation, create, async (database) => work(await Memory.open({ database })));
}
