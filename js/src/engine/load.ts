// Finds and compiles a wasm file, the same way under Node, in a page and in a worker.
import { CoppiceError, describe } from "../errors.js";

/** Where to get a wasm file: its URL, its bytes, or the compiled module. */
export type WasmSource = string | URL | ArrayBuffer | Uint8Array | WebAssembly.Module;

interface NodeModules {
  "node:fs": { readFileSync(path: URL | string): Uint8Array<ArrayBuffer> };
}

/** @internal One of Node's own modules, reached without an import, so that no bundler ever sees one. */
export function nodeModule(name: string): unknown {
  return (globalThis as { process?: { getBuiltinModule?(name: string): unknown } }).process?.getBuiltinModule?.(name);
}

async function compileFrom(location: string | URL): Promise<WebAssembly.Module> {
  const files = nodeModule("node:fs") as NodeModules["node:fs"] | undefined;
  const address = String(location);
  if (files && !/^(https?|data|blob):/.test(address)) {
    return new WebAssembly.Module(files.readFileSync(address.startsWith("file:") ? new URL(address) : address));
  }
  const response = await fetch(location);
  if (!response.ok) throw new Error(`${address} answered ${response.status}`);
  // Streaming compiles while it downloads, but insists on a media type that plain file servers often lack.
  if (response.headers.get("content-type") === "application/wasm") return WebAssembly.compileStreaming(response);
  return WebAssembly.compile(await response.arrayBuffer());
}

const compiled = new Map<string, WebAssembly.Module>();

/** @internal Compiles a location once; a failure is not remembered, so a later call tries again. */
export async function compile(source: WasmSource): Promise<WebAssembly.Module> {
  if (source instanceof WebAssembly.Module) return source;
  try {
    if (typeof source !== "string" && !(source instanceof URL))
      return await WebAssembly.compile(source as BufferSource);
    const module = compiled.get(String(source)) ?? (await compileFrom(source));
    compiled.set(String(source), module);
    return module;
  } catch (cause) {
    throw new CoppiceError({
      code: "58P01",
      message: `could not load WebAssembly: ${describe(cause)}`,
      hint: "Pass the `wasm` option: a URL, the bytes, or a compiled module. A Content-Security-Policy must allow 'wasm-unsafe-eval'.",
      cause,
    });
  }
}
