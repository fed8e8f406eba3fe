// Node's own modules. They are reached without an import, so that no bundler ever meets one.
import type * as Fs from "node:fs";
import type * as Os from "node:os";
import type * as Path from "node:path";
import { nodeModule } from "../engine/load.js";
import { unavailable } from "./medium.js";

export function node(): { fs: typeof Fs; os: typeof Os; path: typeof Path } {
  const fs = nodeModule("node:fs") as typeof Fs | undefined;
  if (!fs)
    throw unavailable("A file", 'In a browser use "idb://name" or "opfs://name". Files need Node 20.16 or later.');
  return { fs, os: nodeModule("node:os") as typeof Os, path: nodeModule("node:path") as typeof Path };
}

export function errorCode(error: unknown): unknown {
  return (error as { code?: unknown } | null)?.code;
}
