// Between the caller's values and the JSON of the Rust side, which does nearly all of the checking.
import { CoppiceError, describe, invalid } from "../errors.js";
import type { Embedder, Entry, MemoryRecord } from "./types.js";

/** JSON has no NaN and no invalid date, and would quietly write `null` for them. */
function replace(this: Record<string, unknown>, field: string, value: unknown): unknown {
  switch (typeof value) {
    case "string":
      return (value as string & { toWellFormed(): string }).toWellFormed();
    case "number":
      if (!Number.isFinite(value))
        throw invalid(`${/^\d+$/.test(field) ? "an element" : field} must be a finite number, not ${value}`);
      return value;
    case "object":
      if (value === null && this[field] instanceof Date) throw invalid(`${field} is an invalid Date`);
      return value instanceof Float32Array || value instanceof Float64Array ? Array.from(value) : value;
    default:
      return value;
  }
}

export function toJson(value: unknown): string {
  try {
    return JSON.stringify(value, replace);
  } catch (cause) {
    if (cause instanceof CoppiceError) throw cause;
    throw new CoppiceError({
      code: "22023",
      message: `an argument cannot be written as JSON: ${describe(cause)}`,
      cause,
    });
  }
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The options of `call` as an object. Spreading anything else would give nothing, and so a wider call than was meant. */
export function optionsOf<T extends object>(options: T | undefined, call: string): Partial<T> {
  if (options !== undefined && !isObject(options)) throw invalid(`the options of ${call} must be an object`);
  return options ?? {};
}

export function checkString(value: unknown, what: string): string {
  if (typeof value !== "string") throw invalid(`${what} must be a string`);
  return value;
}

/** A copy, so that what the caller does to theirs meanwhile changes nothing. */
export function toEntry(entry: unknown): Entry {
  if (typeof entry === "string") return { text: entry };
  if (!isObject(entry)) throw invalid("an entry must be a string, or an object with a text");
  const copy = { ...entry };
  // Sessions are often numbered.
  if (Number.isSafeInteger(copy.thread)) copy.thread = String(copy.thread);
  return copy as unknown as Entry;
}

/** Turns the milliseconds of a memory from the Rust side into dates, in place. */
export function revive<T extends MemoryRecord>(record: T): T {
  record.at = new Date(record.at);
  if (record.expiresAt !== undefined) record.expiresAt = new Date(record.expiresAt);
  if (record.supersededAt !== undefined) record.supersededAt = new Date(record.supersededAt);
  return record;
}

export function checkEmbedder(embedder: unknown): Embedder {
  const { name, dimensions, embed } = isObject(embedder) ? embedder : ({} as Record<string, unknown>);
  if (typeof name !== "string" || !Number.isSafeInteger(dimensions) || typeof embed !== "function") {
    throw invalid("an embedder must have a name, a whole number of dimensions and an embed function");
  }
  return embedder as Embedder;
}

export function toVectors(vectors: unknown): Float32Array[] {
  const isVector = (vector: unknown): vector is ArrayLike<number> =>
    vector instanceof Float32Array ||
    vector instanceof Float64Array ||
    (Array.isArray(vector) && vector.every((element) => typeof element === "number"));
  if (!Array.isArray(vectors) || !Array.from(vectors).every(isVector)) {
    throw invalid("an embedder must give an array with a Float32Array, or an array of numbers, for each text");
  }
  return (vectors as ArrayLike<number>[]).map((vector) =>
    vector instanceof Float32Array ? vector : new Float32Array(vector),
  );
}

/** Runs a function of the caller's. What it throws becomes the cause of an error that names it. */
export async function guarded<T>(name: string, work: () => T | PromiseLike<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    if (cause instanceof CoppiceError) throw cause;
    throw new CoppiceError({ code: "38000", message: `${name} failed: ${describe(cause)}`, cause });
  }
}
