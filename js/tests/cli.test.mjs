import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { temporaryFolder } from "./support/folder.mjs";

const CLI = fileURLToPath(new URL("../dist/cli.js", import.meta.url));

/** The command line in a folder of its own. `json` runs a command on `store.db` and parses what it prints. */
function workplace(t, files = {}) {
  const cwd = temporaryFolder(t);
  for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content);
  const run = (args, input) =>
    spawnSync(process.execPath, [CLI, ...args], {
      cwd,
      input,
      encoding: "utf8",
      env: { ...process.env, COPPICE_STORE: "" },
    });
  const json = (...args) => {
    const { status, stdout, stderr } = run([...args, "--store", "store.db", "--json"]);
    assert.equal(status, 0, stderr);
    return JSON.parse(stdout);
  };
  return { cwd, run, json };
}

const CLEAN =
  'speaker,at,text\nZoë,2026-01-25 14:30,"Café at nine, don’t be late"\nOmar,2026-02-03,"He said ""fine""\nand left"\n';
const MEMORIES = [
  { speaker: "Zoë", at: "2026-01-25T14:30:00.000Z", text: "Café at nine, don’t be late" },
  { speaker: "Omar", at: "2026-02-03T00:00:00.000Z", text: 'He said "fine"\nand left' },
];
const ALL = "SELECT speaker, at, text FROM memory.memories ORDER BY at";

test("a table gives the same memories however it was saved, and ingesting twice adds nothing", (t) => {
  const withDates = (first, second) => CLEAN.replace("2026-01-25 14:30", first).replace("2026-02-03", second);
  const messages = MEMORIES.map(({ speaker, at, text }) => ({ role: speaker, content: text, timestamp: at }));
  const inParts = messages.map((message) => ({
    ...message,
    content: [
      { type: "image", url: "a.png" },
      { type: "Text ", text: message.content },
    ],
  }));
  const files = {
    "clean.csv": CLEAN,
    "marked.CSV": `\uFEFF${CLEAN.replaceAll("\n", "\r\n")}`,
    "utf16.csv": Buffer.from(`\uFEFF${CLEAN}`, "utf16le"),
    "unmarked-utf16.csv": Buffer.from(CLEAN, "utf16le").swap16(),
    "decomposed.csv": CLEAN.normalize("NFD"),
    "semicolons.csv": CLEAN.replace(/,(?! )/g, ";"),
    "tabs.tsv": CLEAN.replace(/,(?! )/g, "\t"),
    "titled.csv": `Memory,,\n\n${CLEAN.replace("speaker,at,text", " SPEAKER ,Created At,Text")},,\n\n`,
    "day-first.csv": withDates("25/01/2026 2:30 PM", "03/02/2026"),
    "month-first.csv": withDates("1/25/26 14:30:00", "2/3/26"),
    "named.csv": withDates('"Sun, 25 Jan 2026 15:30:00 +0100"', '"February 3rd, 2026"'),
    "counted.csv": withDates("1769351400", "46056"),
    "list.json": JSON.stringify(messages, null, 2),
    "wrapped.json": JSON.stringify({ model: "any", messages: [...inParts, { role: "assistant", content: null }] }),
    "lines.jsonl": `${messages.map((message) => JSON.stringify(message)).join("\r\n\r\n")}\n`,
  };
  const { json } = workplace(t, { ...files, "windows.csv": Buffer.from(CLEAN.replace("’", "\x92"), "latin1") });
  const outcomes = [...json("ingest", ...Object.keys(files)), ...json("ingest", "windows.csv", "--encoding", "cp1252")];
  assert.deepEqual(
    outcomes.filter(({ added, duplicates }) => added !== 0 || duplicates !== 2),
    [{ file: "clean.csv", added: 2, duplicates: 0 }],
  );
  assert.deepEqual(json("sql", "-c", ALL), MEMORIES);
});

test("a file that is ambiguous or broken names the cause and the line, and stores nothing", (t) => {
  const many = Array.from({ length: 300 }, (_, i) => `note ${i},a\n`).join("");
  const problems = {
    "page.csv": [Buffer.from("text\nplain\ncafé\n", "latin1"), /line 3: .*--encoding/],
    "order.csv": ["text,date\nfine,2026-01-01\nwhich,01/02/2026\n", /line 3: .*ambiguous.*--dates/],
    "unreal.csv": ["text,date\nnever,2026-02-30\n", /line 2: .*not a date/],
    "ragged.csv": ["id,text\n1,fine\n2,one, two\n", /line 3: .*more cells/],
    "unclosed.csv": ['text\nfine\n"open\nmore\n', /line 3: .*not closed/],
    "headless.csv": ["a,b\n1,2\n", /line 1: .*--text-column/],
    "broken.jsonl": [
      '{"role":"user","content":"fine"}\n{"role":"user","content":"cut\n{"content":"more"}\n',
      /line 2: .*JSON/,
    ],
    "other.json": ['[\n{"content":"fine"},\n{"price":3}\n]', /line 3: .*"content"/],
    "blank.csv": ["id,text\n1,\n", /line 2: no entry has any text/],
    "picture.png": ["\x89PNG", /--format/],
    "late.csv": [`text,scope\n${many}last,${"x".repeat(100_000)}\n`, /scope/],
  };
  const { run, json } = workplace(
    t,
    Object.fromEntries(Object.entries(problems).map(([name, [content]]) => [name, content])),
  );
  const { status, stderr } = run(["ingest", "--store", "store.db", ...Object.keys(problems)]);
  assert.equal(status, 1);
  for (const [name, [, message]] of Object.entries(problems))
    assert.match(stderr.split("\n").find((line) => line.includes(name)) ?? name, message);
  assert.deepEqual(json("sql", "-c", ALL), []);
  assert.equal(json("ingest", "order.csv", "--dates", "dmy")[0].added, 2);
});

test("prose is remembered in chunks that keep every word", (t) => {
  const long = Array.from({ length: 150 }, (_, i) => `Sentence number ${i} is here.`).join(" ");
  const text = `# Garden\n\nThe quince flowers in May.\n\n\`\`\`\n# not a heading\n\nstill code\n\`\`\`\n\n## Long\n${long}\n`;
  const { json } = workplace(t, { "notes.md": text });
  json("ingest", "notes.md", "--scope", "home");
  const [{ chunks }] = json("sql", "-c", "SELECT array_agg(text) AS chunks FROM memory.memories");
  assert.deepEqual(chunks.join(" ").split(/\s+/).sort(), text.trim().split(/\s+/).sort());
  assert.ok(chunks.every((chunk) => chunk.length < 1300));
  assert.match(
    json("recall", "when does the quince flower?", "--scope", "home", "-k", "1")[0].text,
    /^# Garden.*still code\n```$/s,
  );
});

test("branches are listed, compared, committed and discarded", (t) => {
  const { json, run } = workplace(t, { "a.txt": "A heron stands in the pond." });
  assert.equal(run(["sql", "--store", "store.db", "-c", "CREATE TABLE t (n int)"]).status, 0);
  for (const name of ["kept", "dropped"]) json("branch", "create", name);
  json("ingest", "a.txt", "--branch", "kept");
  json("sql", "--branch", "kept", "-c", "INSERT INTO t VALUES (1) RETURNING n");
  const { added, tables } = json("branch", "diff", "kept");
  assert.deepEqual([added.length, tables], [1, [{ table: "t", change: "insert", count: 1 }]]);
  assert.deepEqual(json("recall", "heron"), []);
  json("branch", "commit", "kept");
  json("branch", "discard", "dropped");
  assert.deepEqual(
    json("branch").map(({ name }) => name),
    ["main"],
  );
  assert.match(run(["recall", "heron", "-s", "store.db"]).stdout, /\| A heron stands/);
  assert.match(run(["dump", "-s", "store.db"]).stdout, /CREATE TABLE.*A heron stands/s);
});

test("the shell prints tables, shows control characters harmlessly, and stops at an error", (t) => {
  const { run } = workplace(t);
  const script =
    "CREATE TABLE t (body text); -- it's a comment;\nINSERT INTO t VALUES ('a;\nb'), (chr(27));\nTABLE t;\n\\d t\nSELECT 1 / 0;\nSELECT 'unreached';\n";
  const { status, stdout, stderr } = run(["sql"], script);
  assert.match(stdout, /^body\n-----\na;\\nb\n\\x1b\n\(2 rows\)\ncolumn \| type.*body +\| text.*\(1 row\)\n$/s);
  assert.deepEqual([status, stderr], [1, "coppice: division by zero (22012)\n"]);
});

test("exit codes are honest", (t) => {
  const { cwd, run } = workplace(t);
  const codes = {
    "--help": 0,
    "ingest --help": 0,
    "--version": 0,
    "": 2,
    nonsense: 2,
    "recall x": 2,
    "dump --store a --scope b": 2,
    "recall x --store missing.db": 1,
    "ingest absent.csv --store a": 1,
  };
  for (const [line, code] of Object.entries(codes))
    assert.equal(run(line.split(" ").filter(Boolean)).status, code, line);
  assert.ok(!existsSync(join(cwd, "missing.db")));
  assert.equal(JSON.parse(run(["sql", "--json", "-c", "TABLE absent"]).stderr).error.code, "42P01");
});
