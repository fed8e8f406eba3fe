// Coppice beside SQLite-wasm, PGlite and DoltLite.
//
//   node evals/bench/sql.mjs [--chromium] [--scale 10] [--only NAME] [--peers sqlite,pglite,doltlite] [--json FILE]
import { writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { inChromium } from "../../js/tests/support/browser.mjs";
import { resultTable } from "./compare.mjs";
import { comparePeers } from "./peers.mjs";

const { values } = parseArgs({
  options: {
    chromium: { type: "boolean", default: false },
    scale: { type: "string", default: "1" },
    rounds: { type: "string", default: "7" },
    only: { type: "string", default: "" },
    peers: { type: "string", default: "sqlite,pglite,doltlite" },
    json: { type: "string" },
  },
});
const options = {
  scale: Number(values.scale),
  rounds: Number(values.rounds),
  only: values.only,
  peers: values.peers.split(","),
};

const results = values.chromium
  ? await inChromium((page) =>
      page.evaluate(async (options) => (await import("/evals/bench/peers.mjs")).comparePeers(options), options),
    )
  : await comparePeers(options);
console.log(resultTable(results));
if (values.json) writeFileSync(values.json, JSON.stringify(results, null, 1));
