// Reads a model's file, the same way under Node and in a page.
import { nodeModule } from "../engine/load.js";
import { CoppiceError, describe, invalid } from "../errors.js";

/** A URL, under Node a path, or the content. */
export type FileSource = string | URL | ArrayBuffer | Uint8Array | Blob;

interface NodeFiles {
  readFile(path: URL | string): Promise<Uint8Array>;
}

async function readLocation(address: string): Promise<Uint8Array> {
  const files = nodeModule("node:fs/promises") as NodeFiles | undefined;
  if (files && !/^(https?|data|blob):/.test(address))
    return files.readFile(address.startsWith("file:") ? new URL(address) : address);
  const response = await fetch(address);
  if (!response.ok) throw new Error(`${address} answered ${response.status}`);
  return new Uint8Array(await response.arrayBuffer());
}

/** @internal */
export async function readFile(source: unknown, what: string): Promise<Uint8Array> {
  if (source instanceof Uint8Array) return source;
  if (source instanceof ArrayBuffer) return new Uint8Array(source);
  if (source instanceof Blob) return new Uint8Array(await source.arrayBuffer());
  if (typeof source !== "string" && !(source instanceof URL)) throw invalid(`${what} must be a path, a URL or bytes`);
  try {
    return await readLocation(String(source));
  } catch (cause) {
    throw new CoppiceError({ code: "58P01", message: `could not read ${what}: ${describe(cause)}`, cause });
  }
}
