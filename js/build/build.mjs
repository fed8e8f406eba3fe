// Builds js/dist.
//
//   --profile wasm-dev   a Cargo profile other than the published one
//   --crate engine       only this wasm crate
//   --js-only            no wasm and no type declarations: just bundle the TypeScript again
import { mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { buildSync } from "esbuild";
import { isOnPath, ROOT, run } from "./toolchain.mjs";
import { buildWasm, WASM_CRATES } from "./wasm.mjs";

const { values: options } = parseArgs({
  options: {
    profile: { type: "string", default: "wasm" },
    crate: { type: "string", multiple: true, default: WASM_CRATES },
    "js-only": { type: "boolean", default: false },
  },
});
const dist = join(ROOT, "js", "dist");
const manifest = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));

/** Every import path and command of the package: js/dist/NAME.js comes from js/src/NAME.ts. */
function entryPoints() {
  const files = [
    ...Object.values(manifest.exports).map((entry) => entry.default),
    ...Object.values(manifest.bin ?? {}),
  ];
  return files.filter(Boolean).map((file) => join(ROOT, file.replace("js/dist/", "js/src/").replace(/\.js$/, ".ts")));
}

mkdirSync(dist, { recursive: true });
const stale = (name) => (options["js-only"] ? name.endsWith(".js") : !name.endsWith(".wasm"));
for (const name of readdirSync(dist).filter(stale)) rmSync(join(dist, name), { recursive: true });

if (!options["js-only"]) {
  if (!isOnPath("cargo")) {
    console.error("Building needs Rust 1.95 or later. Install it with rustup (https://rustup.rs), then try again.");
    process.exit(1);
  }
  for (const name of options.crate) buildWasm(name, options.profile, dist);
}

// Everything lands in one folder, so that any module finds a wasm file beside itself.
buildSync({
  entryPoints: entryPoints(),
  outdir: dist,
  entryNames: "[name]",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "neutral",
  packages: "external",
  target: "es2022",
  logLevel: "warning",
});
if (options.profile === "wasm" && !options["js-only"]) {
  run(process.execPath, [join(ROOT, "node_modules", "typescript", "bin", "tsc"), "--project", "js"]);
}
