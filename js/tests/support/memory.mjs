import assert from "node:assert/strict";
import { CoppiceError, Memory } from "../../dist/index.js";

export const texts = (memories) => memories.map(({ text }) => text);

/** A new memory that holds `entries`. */
export async function memoryOf(entries = [], options) {
  const memory = await Memory.open(options);
  await memory.remember(entries);
  return memory;
}

export const recalled = async (memory, query, options) => texts(await memory.recall(query, options));
export const listed = async (memory, options) => texts((await memory.list(options)).items);
export const count = (memory, table) => memory.db.query(`SELECT count(*) AS n FROM memory.${table}`).rows[0].n;

/** Asserts that a promise rejects with a CoppiceError of this SQLSTATE whose message matches, and gives the error. */
export async function rejects(promise, code, pattern = /./) {
  const error = await promise.then(
    () => assert.fail(`expected error ${code}`),
    (error) => error,
  );
  assert.ok(error instanceof CoppiceError, error);
  assert.equal(error.code, code, error.message);
  assert.match(error.message, pattern);
  return error;
}

const TOPICS = [/peanut|eat|food|dinner/i, /dog|puppy|beagle/i, /tax|invoice|money/i];

/** An embedder with one dimension for each of a few topics. It keeps its calls. */
export function topicEmbedder(name = "topics", dimensions = 4) {
  const calls = [];
  const vectorOf = (text) => Array.from({ length: dimensions }, (_, index) => (TOPICS[index]?.test(text) ? 1 : 0.05));
  return {
    name,
    dimensions,
    calls,
    async embed(texts, purpose) {
      calls.push({ texts, purpose });
      return texts.map(vectorOf);
    },
  };
}
