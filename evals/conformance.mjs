// Runs the SQL conformance cases in $COPPICE_SHARED/conformance through the wasm build, and fails below the floors.
// A failure is either an honest refusal (0A000), another error, or a wrong answer; each is counted on its own.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** The least percentage that must pass, by suite or file. */
const FLOORS = {
  logic: 99.9,
  regress: 85,
  pgvector: 97,
  "regress/jsonb": 90,
  "regress/tstypes": 90,
  "regress/tsearch": 75,
};

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const runner = join(process.env.COPPICE_SHARED ?? here("../../shared"), "conformance", "run.mjs");
if (!existsSync(runner)) {
  console.log(`Skipping SQL conformance: ${runner} is absent.`);
  process.exit(0);
}

const args = [runner, "--engine", here("../js/dist/index.js"), "--failures", "all", "--min-rate", "0"];
const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: "utf8", maxBuffer: 2 ** 28 });
const problems = stderr ? [stderr] : [];

for (const [name, floor] of Object.entries(FLOORS)) {
  const [, passed, total] = new RegExp(`^${name} +(\\d+)/(\\d+)`, "m").exec(stdout) ?? [];
  const rate = (100 * passed) / total;
  console.log(`${name}: ${passed} of ${total}, ${rate.toFixed(2)}% (floor ${floor}%)`);
  if (!(rate >= floor)) problems.push(`${name} is below its floor`);
}
problems.push(...(stdout.match(/^ {2}(timed out|crashed|exited).*|^ {4}.*(error|got) (XX000|no SQLSTATE).*/gm) ?? []));

const kinds = { "refused with 0A000": 0, "other errors": 0, "wrong answers": 0 };
for (const [, reason] of stdout.matchAll(/^ {2}line \d+: .*\n {4}(.*)/gm)) {
  const [, code] = /^(?:unexpected error|expected error \w+, got) (\w{5}):/.exec(reason) ?? [];
  kinds[code === "0A000" ? "refused with 0A000" : code ? "other errors" : "wrong answers"]++;
}
console.log(
  `failures: ${Object.entries(kinds)
    .map(([kind, count]) => `${count} ${kind}`)
    .join(", ")}`,
);
for (const problem of problems) console.error(problem);
process.exitCode = problems.length ? 1 : 0;
