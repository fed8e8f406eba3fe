// No SQL text may crash the engine or escape its timeout. MUTATION_SEED and MUTATION_ROUNDS give other and longer runs.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { CoppiceError } from "../dist/index.js";
import { fails, open, value } from "./support/database.mjs";

const SEED = Number(process.env.MUTATION_SEED ?? 1);
const ROUNDS = Number(process.env.MUTATION_ROUNDS ?? 3);
const TOKEN = /'(?:[^']|'')*'|"[^"]*"|\d+(?:\.\d+)?|\w+|::|[-+*/<>=~!@#%^&|?]+|\S/g;

const NUMBERS = ["0", "(-1)", "65536", "2147483647", "(-2147483648)", "4294967296", "9223372036854775807", "1e308"];
const TYPES = ["int2", "int8", "float4", "numeric(9,-9)", "char(1)", "bytea", "date", "interval", "jsonb", "text[]"];
const CHARACTERS = ["é", "😀", "İ", "\u0301", "\\", '"', "{", "(", "%", "99999999999999999999"];
const VALUES = [
  "NULL",
  "''",
  "row()",
  "'NaN'::float8",
  "'-infinity'::numeric",
  "'infinity'::timestamptz",
  "'5874897-12-31'::date",
  "'-2147483648 months'::interval",
  "'[2147483645:2147483646]={1,NULL}'::int[]",
  "'empty'::int4range",
  "'[[{}]]'::jsonb",
];

/** A function that picks from a list, the same way for the same seed. */
function picker(seed) {
  let state = seed;
  return (choices) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return choices[Math.floor((state / 2 ** 32) * choices.length)];
  };
}

function mutate(tokens, pick) {
  const at = pick([...tokens.keys()]);
  const token = tokens[at];
  let choices = ["", pick(tokens), pick(VALUES), `(SELECT ${token})`, `max(${token})`, `unnest(ARRAY[${token}])`];
  if (/^\d/.test(token)) choices = [...NUMBERS, pick(VALUES)];
  else if (tokens[at - 1] === "::") choices = TYPES;
  else if (token.startsWith("'")) {
    const cut = 1 + pick([...Array(token.length - 1).keys()]);
    const start = token.slice(0, cut) + pick(CHARACTERS);
    choices = [`${start}'`, start + token.slice(cut), pick(VALUES)];
  }
  return tokens.with(at, pick(choices)).join(" ");
}

/** Whether the statement succeeded. Any failure but a proper refusal is thrown. */
function attempt(db, sql) {
  try {
    db.query(sql);
    return true;
  } catch (error) {
    assert.ok(error instanceof CoppiceError && error.code !== "XX000", `${sql}\n${error.message}`);
    return false;
  }
}

/** The statements of each SQL script, without their expected results and handle names. */
function scripts() {
  const folder = new URL("../../core/tests/scripts/", import.meta.url);
  const names = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".sql"));
  return names.sort().map((name) =>
    readFileSync(new URL(name, folder), "utf8")
      .replace(/^----\n(.+\n)*|^--.*\n|^@\w+\s/gm, "")
      .split(";\n")
      .filter((sql) => sql.trim() !== "" && !sql.includes("statement_timeout")),
  );
}

test("mutated statements give a result or a proper error", async () => {
  const pick = picker(SEED);
  let accepted = 0;
  for (const statements of scripts()) {
    const db = await open("SET statement_timeout = 20; SET query_memory_limit = '16MB'");
    for (const sql of statements) {
      for (let round = 0; round < ROUNDS; round++) {
        // Undone where possible, so that the rest of the script still finds what it expects.
        const isNested = attempt(db, "SAVEPOINT mutant");
        if (!isNested && !attempt(db, "BEGIN")) break;
        if (attempt(db, mutate(sql.match(TOKEN), pick))) accepted++;
        attempt(db, isNested ? "ROLLBACK TO mutant" : "ROLLBACK");
      }
      attempt(db, sql);
    }
    await db.close();
  }
  assert.ok(accepted > 200 * ROUNDS, `only ${accepted} mutants ran to the end`);
});

test("the timeout stops a query whose rows are few and costly", async () => {
  const db = await open("SET statement_timeout = 1");
  for (const costly of ["md5(repeat('a', 4000000 + n))", "sqrt(1e20000 + n)"]) {
    fails("57014", () => value(db, `SELECT count(${costly}) FROM generate_series(1, 20) n`));
  }
});
