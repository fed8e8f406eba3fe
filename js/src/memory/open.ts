// Turns the options of `Memory.open` into a database handle and the things that calls share.
import { Database } from "../database.js";
import { checkOptions, invalid } from "../errors.js";
import type { Shared } from "./channel.js";
import { checkEmbedder, isObject } from "./convert.js";
import type { FileSource } from "./files.js";
import type { MemoryOptions, Tokenizer } from "./types.js";

const OPTIONS = ["storage", "embedder", "tokenizer", "database", "multiTab", "extract", "vectorIndex", "wasm"];

async function toTokenizer(tokenizer: MemoryOptions["tokenizer"]): Promise<Tokenizer | undefined> {
  if (tokenizer === undefined) return undefined;
  if (typeof tokenizer === "function") return { count: tokenizer };
  if (isObject(tokenizer) && "count" in tokenizer && typeof tokenizer.count === "function")
    return tokenizer as Tokenizer;
  const { loadTokenizer } = await import("../models.js");
  return loadTokenizer(tokenizer as FileSource);
}

export async function sharedOf(options: MemoryOptions): Promise<Shared> {
  checkOptions(options, OPTIONS, "Memory.open");
  const { extract, vectorIndex } = options;
  if (extract !== undefined && typeof extract !== "function") throw invalid("extract must be a function");
  const embedder = options.embedder === undefined ? undefined : checkEmbedder(options.embedder);
  return { embedder, tokenizer: await toTokenizer(options.tokenizer), extract, vectorIndex, writes: new Set() };
}

export async function openDatabase({ database, storage, multiTab, wasm }: MemoryOptions): Promise<Database> {
  if (database === undefined || typeof database === "string") return Database.open({ storage, multiTab, wasm });
  if (!(database instanceof Database)) throw invalid("database must be an open Database, or the name of one");
  if (storage !== undefined || multiTab !== undefined || wasm !== undefined) {
    throw invalid("storage, multiTab and wasm cannot be given with a Database that is already open");
  }
  return database;
}

/** Moves `db` to the database `name`, which is created if it is new. */
export async function useDatabase(db: Database, name: string): Promise<void> {
  const quoted = `"${name.replaceAll('"', '""')}"`;
  await db.engine.write(() => {
    if (db.query("SELECT 1 FROM databases() WHERE name = $1", [name]).rows.length === 0)
      db.execMut(`CREATE DATABASE ${quoted}`);
  });
  db.execMut(`USE ${quoted}`);
}
