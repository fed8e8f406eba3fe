// Runs the SQL scripts of core/tests/scripts through wasm. core/tests/suite/script_format.rs describes the format.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { Database } from "../dist/index.js";

const folder = new URL("../../core/tests/scripts/", import.meta.url);

function* steps(script) {
  const lines = script.split("\n").map((line) => line.trimEnd());
  let statement = [];
  for (let at = 0; at < lines.length; at++) {
    if (/^(--( .*)?)?$/.test(lines[at])) continue;
    statement.push(lines[at]);
    if (!lines[at].endsWith(";") && lines[at] !== "@reopen") continue;
    const step = { line: at + 1, statement: statement.join("\n") };
    statement = [];
    if (lines[at + 1] === "----") {
      const start = at + 2;
      for (at = start; lines[at];) at++;
      step.expected = lines.slice(start, at).join("\n");
    }
    yield step;
  }
}

function render({ rows }) {
  const text = rows
    .map((row) => row.map((cell) => (cell === "" ? "(empty)" : (cell ?? "NULL"))).join(" | "))
    .join("\n");
  return text.replace(/\n$/, "").replace(/[ \t\r]+$/gm, "");
}

for (const name of readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".sql"))) {
  test(name, async () => {
    let db = await Database.open();
    let others = {};
    for (const { line, statement, expected } of steps(readFileSync(new URL(name, folder), "utf8"))) {
      if (statement === "@reopen") {
        db = await Database.openFromSnapshot(db.exportSnapshot());
        others = {};
        continue;
      }
      const [, label, sql] = /^(?:@(\S+)\s)?(.*)$/s.exec(statement);
      const run = () =>
        (label ? (others[label] ??= db.connect()) : db).query(sql, [], { rowMode: "array", text: true });
      const [, code, part = ""] = /^error (\w{5})(?:: (.*))?$/s.exec(expected ?? "") ?? [];
      const place = `${name}:${line}: ${statement}`;
      if (code) assert.throws(run, (error) => error.code === code && error.message.includes(part), place);
      else if (expected === undefined) assert.doesNotThrow(run, place);
      else assert.equal(render(run()), expected, place);
    }
    await db.close();
  });
}
