// Builds each crate of js/wasm into js/dist/NAME.wasm, with its glue in js/src/generated.
import { createHash } from "node:crypto";
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { transformSync } from "esbuild";
import { ROOT, run, TARGET, wasmCargo } from "./toolchain.mjs";

const CRATES = join(ROOT, "js", "wasm");
const GENERATED = join(ROOT, "js", "src", "generated");

export const WASM_CRATES = readdirSync(CRATES).filter((name) =>
  readFileSync(join(CRATES, name, "Cargo.toml"), "utf8").includes('"cdylib"'),
);

/** wasm-bindgen's glue holds one instance in module state. Inside a function, it holds one for each call. */
function writeFactory(name, folder) {
  const glue = readFileSync(join(folder, `${name}.js`), "utf8");
  const { code } = transformSync(glue, { format: "iife", globalName: "glue" });
  const factory = `export async function instantiate(module) {
  // The glue only asks whether these exist, and for that Node would load its whole HTTP client.
  const Request = undefined, Response = undefined;
${code}
  const { memory } = await glue.default({ module_or_path: module });
  return { bindings: { ...glue }, memory };
}
`;
  const types = `import type * as Glue from "./${name}-glue.js";
export type Bindings = typeof Glue;
export function instantiate(module: WebAssembly.Module): Promise<{ bindings: Bindings; memory: WebAssembly.Memory }>;
`;
  mkdirSync(GENERATED, { recursive: true });
  writeFileSync(join(GENERATED, `${name}.js`), factory);
  writeFileSync(join(GENERATED, `${name}.d.ts`), types);
  copyFileSync(join(folder, `${name}.d.ts`), join(GENERATED, `${name}-glue.d.ts`));
}

export function buildWasm(name, profile, dist) {
  wasmCargo("build", ["--package", `coppice-wasm-${name}`, "--profile", profile]);
  const compiled = join(ROOT, "target", "wasm", TARGET, profile, `coppice_wasm_${name}.wasm`);
  const folder = join(ROOT, "target", "bindgen", profile, name);
  const bound = join(folder, `${name}_bg.wasm`);

  // `bound` keeps its function names, for profiling.
  const optimised = profile === "wasm" ? join(folder, `${name}.wasm`) : bound;

  const stamp = join(folder, "input.sha256");
  const digest = createHash("sha256")
    .update(readFileSync(compiled))
    .update(readFileSync(new URL(import.meta.url)))
    .digest("hex");
  if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== digest) {
    run("cargo", ["run", "--quiet", "--package", "coppice-bindgen", "--", compiled, name, folder]);
    if (profile === "wasm") {
      console.log(`Optimising ${name}.wasm`);
      run(process.execPath, [
        join(ROOT, "node_modules", "binaryen", "bin", "wasm-opt"),
        "-O2",
        // Otherwise it inlines every function that has one caller, and recursive ones get frames too large for the stack.
        "--one-caller-inline-max-function-size=20",
        "--strip-producers",
        bound,
        "-o",
        optimised,
      ]);
    }
    writeFileSync(stamp, digest);
  }
  writeFactory(name, folder);
  copyFileSync(optimised, join(dist, `${name}.wasm`));
}
