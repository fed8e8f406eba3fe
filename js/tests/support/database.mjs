import assert from "node:assert/strict";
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

/** Every instance's memory is reached the way a profiler would reach it, since the package does not export it. */
export async function openWithMemory(open = () => Database.open()) {
  const { instantiate } = WebAssembly;
  let memory;
  WebAssembly.instantiate = async (...args) => {
    const instance = await instantiate(...args);
    memory = (instance.instance ?? instance).exports.memory;
    return instance;
  };
  try {
    return { db: await open(), bytes: () => memory.buffer.byteLength };
  } finally {
    WebAssembly.instantiate = instantiate;
  }
}
