// Fails if what a page downloads for Memory and Database, gzipped, is over the budget.
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";

const BUDGET = 1_500_000;
const dist = new URL("../js/dist/", import.meta.url);

const files = new Set(["engine.wasm", "index.js"]);
let total = 0;
for (const name of files) {
  const bytes = readFileSync(new URL(name, dist));
  if (name.endsWith(".js"))
    for (const [, imported] of String(bytes).matchAll(/(?:from|import) ?\(?"\.\/([\w-]+\.js)"/g)) files.add(imported);
  const size = gzipSync(bytes, { level: 9 }).length;
  console.log(`${name}: ${bytes.length} bytes, ${size} gzipped`);
  total += size;
}
console.log(`download: ${total} bytes gzipped, of at most ${BUDGET}`);
process.exitCode = total <= BUDGET ? 0 : 1;
