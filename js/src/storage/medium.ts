// What a place must do to hold a store: a checkpoint, which is a snapshot, and the log records made since.
import { CoppiceError, describe } from "../errors.js";

export type Bytes = Uint8Array<ArrayBuffer>;

export interface Medium {
  /** What one `append` adds to the cost of opening, in bytes of log. It brings the next checkpoint nearer. */
  readonly appendCost: number;

  /** The checkpoint and then the log, or `undefined` for a new store. It changes nothing. */
  load(): Promise<{ bytes: Bytes; appends: number } | undefined>;

  /** Cuts a torn write off the end of what `load` gave, leaving `length` bytes. */
  cut(length: number): Promise<void>;

  /** Stores records, of which `first` is the first's number. After a failure it may be tried again. */
  append(records: Bytes, first: number): Promise<void>;

  /** Replaces everything by a snapshot that covers the records up to `covered`. An interruption leaves the old or the new. */
  replace(snapshot: Bytes, covered: number): Promise<void>;

  close(): Promise<void>;
}

/** A medium that other tabs may be writing. */
export interface SharedMedium extends Medium {
  /** What was appended with this first number, if it is there. */
  appended(first: number): Promise<Bytes | undefined>;

  /** The last record that the checkpoint covers. */
  covered(): Promise<number>;
}

export function concatenate(parts: readonly Bytes[]): Bytes {
  if (parts.length === 1) return parts[0];
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  parts.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
  return whole;
}

const FULL = ["ENOSPC", "EDQUOT", "EFBIG", "QuotaExceededError"];

/** The error for something that a medium threw. */
export function storageError(cause: unknown, storage: string): CoppiceError {
  if (cause instanceof CoppiceError) return cause;
  const { code, name } = (cause ?? {}) as { code?: unknown; name?: unknown };
  if (FULL.some((full) => full === code || full === name)) {
    return new CoppiceError({
      code: "53100",
      message: `there is no room left for "${storage}"`,
      hint: "Free some space, then try again.",
      cause,
    });
  }
  return new CoppiceError({ code: "58030", message: `could not use "${storage}": ${describe(cause)}`, cause });
}

export function unavailable(what: string, hint: string): CoppiceError {
  return new CoppiceError({ code: "58030", message: `${what} is not available here`, hint });
}

export function damaged(message: string): CoppiceError {
  return new CoppiceError({ code: "XX001", message });
}
