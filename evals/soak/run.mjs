// Runs the soak on a file under Node, or on OPFS in Chromium.
//
//   node evals/soak/run.mjs [--chromium] [--seconds 600] [--rate 1500 | --rate Infinity] [--invariants-only]
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { inChromium } from "../../js/tests/support/browser.mjs";
import { figure, table } from "../bench/harness.mjs";
import { soakStore } from "./stored.mjs";

const { values } = parseArgs({
  options: {
    chromium: { type: "boolean", default: false },
    seconds: { type: "string", default: "600" },
    rate: { type: "string", default: "1500" },
    "invariants-only": { type: "boolean", default: false },
  },
});
const options = { seconds: Number(values.seconds), rate: Number(values.rate) };

function underNode() {
  const folder = mkdtempSync(join(tmpdir(), "coppice-"));
  return soakStore({ ...options, storage: join(folder, "soak.db") }).finally(() => rmSync(folder, { recursive: true }));
}

function inPage(page) {
  const run = async (options) => (await import("/evals/soak/stored.mjs")).soakStore(options);
  return page.evaluate(run, { ...options, storage: "opfs://soak" });
}

const { phases, roundTrips, latencies } = await (values.chromium ? inChromium(inPage, { onDisk: true }) : underNode());
console.log(
  `soak: ${phases.mixed.operations} mixed operations and ${roundTrips} snapshot round trips broke no invariant`,
);

if (!values["invariants-only"]) {
  const phaseRow = ([name, it]) => [
    name,
    it.operations,
    figure(it.stability),
    figure(it.bytesAtStart / 1e6),
    figure(it.growth / 1e6),
  ];
  console.log(
    `\n${table(["phase", "operations", "last quarter / first", "MB at start", "MB grown"], Object.entries(phases).map(phaseRow))}`,
  );
  // A page's clock moves in steps of 100 µs, so there the quantiles say only how many steps an operation took.
  const latencyRow = ([name, { count, p50, p99 }]) => [name, count, figure(p50), figure(p99)];
  console.log(
    `\n${table(["operation", "count", "p50 (µs)", "p99 (µs)"], Object.entries(latencies).sort().map(latencyRow))}`,
  );
  const holds =
    phases.mixed.stability >= 0.95 && phases["updates alone"].growth === 0 && phases["reads alone"].growth === 0;
  if (!holds)
    console.error("\nMissed: throughput must hold at 0.95, and memory must not grow under updates or reads alone.");
  process.exitCode = holds ? 0 : 1;
}
