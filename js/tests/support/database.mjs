import assert from "node:assert/strict";
import { withMemorySize } from "../../../evals/bench/wasm-memory.mjs";
import { CoppiceError, Database } from "../../dist/index.js";

/** A new database, after running `script`. */
export async function open(script = "") {
  const db = await Database.open();
  db.exec(script);
  return db;
}

export const rows = (db, sql, params) => db.query(sql, params, { rowMode: "array" }).rows;
export const value = (db, sql, params) => rows(db, sql, params)[0][0];

/** Asserts that `work` throws a CoppiceError with this SQLSTATE, and returns it. */
export function fails(code, work) {
  try {
    work();
  } catch (error) {
    assert.ok(error instanceof CoppiceError, error);
    assert.equal(error.code, code, error.message);
    return error;
  }
  assert.fail(`expected error ${code}`);
}

export const openWithMemory = (open = () => Database.open()) => withMemorySize(open);
