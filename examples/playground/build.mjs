// Bundles the playground into ./dist, a folder that any static host can serve. Build the package first.
//
//   node examples/playground/build.mjs [--serve] [--port 4173]
import { cpSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { context } from "esbuild";

const { values } = parseArgs({
  options: { serve: { type: "boolean", default: false }, port: { type: "string", default: "4173" } },
});
const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));

/** Each wasm file is looked for beside the script that loads it, so dist is one flat folder. */
const COPIED = {
  ".": "static",
  "engine.wasm": "../../js/dist/engine.wasm",
  "sqlite3.wasm": "../../node_modules/@sqlite.org/sqlite-wasm/dist/sqlite3.wasm",
  "fraunces-license.txt": "../../node_modules/@fontsource-variable/fraunces/LICENSE",
};

rmSync(path("dist"), { recursive: true, force: true });
for (const [to, from] of Object.entries(COPIED)) cpSync(path(from), path(`dist/${to}`), { recursive: true });

const bundler = await context({
  entryPoints: { main: path("src/main.ts"), worker: path("src/bench/worker.ts"), style: path("styles/index.css") },
  outdir: path("dist"),
  bundle: true,
  splitting: true,
  minify: true,
  format: "esm",
  target: "es2022",
  loader: { ".sql": "text", ".woff2": "file" },
  logLevel: "warning",
});
await bundler.rebuild();

if (values.serve) {
  // The browser keeps data by origin, so the port stays the same from one run to the next.
  const address = { host: "127.0.0.1", port: Number(values.port) };
  const { port } = await bundler.serve({ servedir: path("dist"), ...address }).catch((error) => {
    console.error(`Cannot serve the playground: ${error.message}\nChoose another port with --port.`);
    process.exit(1);
  });
  console.log(`The playground is at http://127.0.0.1:${port}/ (Ctrl+C stops it)`);
} else await bundler.dispose();
