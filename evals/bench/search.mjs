// Vector, text and graph search beside their peers, in one Chromium page. Times are CPU time of the page's thread.
//
//   node evals/bench/search.mjs [--size 10000] [--only vectors,text,graph] [--json FILE]
import { writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { inChromium } from "../../js/tests/support/browser.mjs";
import { figure, table, verdict } from "./harness.mjs";
import { measureVectors, usearchIndex } from "./search-vectors.mjs";

const { values } = parseArgs({
  options: {
    size: { type: "string", default: "10000" },
    only: { type: "string", default: "vectors,text,graph" },
    json: { type: "string" },
  },
});
const size = Number(values.size);

/** Runs `run(size, clock)` of one benchmark module in a new page. */
function inPage(name) {
  return inChromium(async (page) => {
    const devtools = await page.context().newCDPSession(page);
    await devtools.send("Performance.enable");
    await page.exposeFunction("cpuClock", async () => {
      const { metrics } = await devtools.send("Performance.getMetrics");
      return 1000 * metrics.find((metric) => metric.name === "ThreadTime").value;
    });
    const run = async ([name, size]) =>
      (await import(`/evals/bench/search-${name}.mjs`)).run(size, globalThis.cpuClock);
    return page.evaluate(run, [name, size]);
  });
}

function processClock() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

const benchmarks = {
  async vectors() {
    const native = { "usearch, native": usearchIndex(await import("usearch")) };
    const results = { ...(await inPage("vectors")), ...(await measureVectors(native, size, processClock)) };
    const row = ([name, result]) => {
      const ratio = (measure) => result[measure] / results["hnswlib-wasm"][measure];
      const cell = (measure) => (name === "Coppice" ? verdict(ratio(measure), 0.5) : `${figure(ratio(measure))}x`);
      const { buildSeconds, queryMicros, breadth, recall } = result;
      return [
        name,
        figure(buildSeconds),
        cell("buildSeconds"),
        figure(queryMicros),
        cell("queryMicros"),
        breadth,
        figure(recall),
      ];
    };
    const header = ["384-d vectors", "build, s", "ratio", "query, µs", "ratio", "ef", "recall@10"];
    return { results, report: table(header, Object.entries(results).map(row)) };
  },
  async text() {
    const results = await inPage("text");
    const row = ({ name, target, Coppice, FTS5 }) => [
      name,
      figure(Coppice),
      figure(FTS5),
      verdict(Coppice / FTS5, target),
    ];
    return { results, report: table(["text", "Coppice", "SQLite-wasm FTS5", "ratio"], results.map(row)) };
  },
  async graph() {
    const results = await inPage("graph");
    const row = ({ name, micros }) => {
      const [small, large] = Object.values(micros);
      return [name, figure(small), figure(large), verdict(large / small, 2)];
    };
    const header = [
      "graph",
      ...Object.keys(results[0].micros).map((edges) => `${figure(Number(edges))} edges`),
      "ratio",
    ];
    return { results, report: table(header, results.map(row)) };
  },
};

const all = {};
console.log(`${figure(size)} items\n`);
for (const name of values.only.split(",")) {
  if (!Object.hasOwn(benchmarks, name)) throw new Error(`--only takes any of ${Object.keys(benchmarks).join(",")}`);
  const { results, report } = await benchmarks[name]();
  all[name] = results;
  console.log(`${report}\n`);
}
if (values.json) writeFileSync(values.json, JSON.stringify(all, null, 1));
