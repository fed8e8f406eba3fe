import assert from "node:assert/strict";
import { test } from "node:test";
import { fails, open, rows, value } from "./support/database.mjs";

const db = await open();
const echo = (type, input) => value(db, `SELECT $1::${type}`, [input]);

test("values come back as they went in", () => {
  const samples = {
    boolean: [true, false, null],
    int2: [-32768, 32767],
    int4: [0, -(2 ** 31), 2 ** 31 - 1],
    int8: [2 ** 31, Number.MAX_SAFE_INTEGER, Number.MIN_SAFE_INTEGER, 2n ** 53n, -(2n ** 63n)],
    float4: [0.1, -2.5],
    float8: [0.1, -0, 3, 1e300, NaN, Infinity],
    numeric: ["1.10", "123456789012345678901234567890.5"],
    text: ["", "plain", "\uFEFFmarked", "naïve 🌳 记忆", "x".repeat(17), "y".repeat(33), "é".repeat(200_000)],
    bytea: [new Uint8Array(), new Uint8Array([0, 255, 7])],
    uuid: ["a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"],
    date: [new Date("2024-02-29")],
    timestamp: [new Date("1969-12-31T23:59:59.999Z"), Infinity],
    timestamptz: [new Date("2026-03-01T10:20:30.456Z")],
    interval: ["1 day 02:00:00"],
    jsonb: [{ a: [1, { b: null }], "": "é" }, [1, "two", { three: 3 }], [], 1.5, true],
    vector: [new Float32Array([1, 0.1, -3])],
    "int4[]": [
      [],
      [1, null, 3],
      [
        [1, 2],
        [3, 4],
      ],
    ],
    "text[]": [['a "quoted", {thing}', "", null, "NULL"]],
    "jsonb[]": [[{ a: 1 }, [2]]],
  };
  for (const [type, inputs] of Object.entries(samples))
    for (const input of inputs) assert.deepEqual(echo(type, input), input, type);
});

test("a value of another kind is read through its text", () => {
  assert.equal(echo("int4", "42"), 42);
  assert.equal(echo("text", 42), "42");
  assert.equal(echo("numeric", 0.1), "0.1");
  assert.equal(echo("numeric", 10n ** 30n), `1${"0".repeat(30)}`);
  assert.deepEqual(echo("vector", [1, 2.5]), new Float32Array([1, 2.5]));
  assert.deepEqual(echo("vector", "[1,2]"), new Float32Array([1, 2]));
  assert.deepEqual(echo("jsonb", '{"a":1}'), { a: 1 });
  assert.deepEqual(echo("timestamptz", "2026-01-01T01:00:00+01:00"), new Date("2026-01-01"));
});

test("a parameter that nothing types takes the type of its value", () => {
  for (const input of [7, "seven", 7.5, true, [1, 2], { a: 1 }, null])
    assert.deepEqual(value(db, "SELECT $1", [input]), input);
  assert.equal(value(db, "SELECT $1 + $2", [1, 2]), 3);
  assert.equal(value(db, "SELECT $1 + $2", [1, 0.5]), 1.5);
});

test("a Date keeps its meaning in any time zone", () => {
  const tokyo = db.connect();
  tokyo.exec("SET TIME ZONE 'Asia/Tokyo'");
  const moment = new Date("2026-06-30T20:00:00Z");
  assert.deepEqual(rows(tokyo, "SELECT $1::timestamp, $2::timestamptz", [moment, moment]), [[moment, moment]]);
  assert.deepEqual(tokyo.query("SELECT $1::timestamptz AS t", [moment], { text: true }).rows, [
    { t: "2026-07-01 05:00:00+09" },
  ]);
});

test("wrong parameters are refused, write nothing and leave the handle usable", async () => {
  const db = await open("CREATE TABLE t (n int, s text)");
  const insert =
    (...params) =>
    () =>
      db.execMut("INSERT INTO t VALUES ($1, $2)", params);
  const circular = {};
  circular.self = circular;
  const nested = [];
  nested.push(nested);

  fails("08P01", insert(1));
  fails("08P01", insert(1, "a", "extra"));
  assert.match(fails("22P02", insert("one", "a")).hint, /\$1/);
  fails("22P02", insert(1.5, "a"));
  fails("22003", insert(2 ** 31, "a"));
  for (const text of ["a\0b", "a longer\0 piece of text"]) fails("22021", insert(1, text));
  fails("22007", insert(1, new Date(NaN)));
  fails("54001", insert(1, nested));
  for (const bad of [undefined, () => 1, Symbol("s"), circular, new Map(), Promise.resolve()])
    fails("22023", insert(1, bad));
  fails("22023", () => db.query("SELECT $1", "not an array"));
  fails("22023", () => db.query(undefined));
  fails("22023", () => db.query("SELECT 1", [], { rowmode: "array" }));
  assert.equal(value(db, "SELECT count(*) FROM t"), 0);
  assert.equal(insert(1, "a")(), 1);
});

test("strings survive the cuts between runs of text", () => {
  const texts = Array.from({ length: 5000 }, (_, i) => (i % 7 ? "plain " : "🌳é ").repeat(i % 11) + i);
  assert.deepEqual(rows(db, "SELECT unnest($1::text[])", [texts]).flat(), texts);
});

test("any column name is an ordinary property", () => {
  const [row] = db.query(`SELECT '{"polluted": true}'::jsonb AS "__proto__", 2 AS constructor`).rows;
  assert.deepEqual(Object.keys(row), ["__proto__", "constructor"]);
  assert.equal(row.polluted, undefined);
});
