// `coppice-memory/models`: exact token counts and a static embedder. They have a wasm file of their own, which is
// fetched only when one is loaded. Each gets its own instance, so its memory is returned when it is collected.
import { compile, type WasmSource } from "./engine/load.js";
import { checkOptions, CoppiceError, describe, invalid } from "./errors.js";
import type { Bindings } from "./generated/models.js";
import { checkString, isObject } from "./memory/convert.js";
import { type FileSource, readFile } from "./memory/files.js";
import type { Embedder, Tokenizer } from "./memory/types.js";

export type { FileSource };

/** A `tokenizer.json`: as a file, as its text, or parsed. */
export type TokenizerSource = FileSource | { model: unknown };

export interface StaticEmbedderOptions {
  tokenizer: TokenizerSource;
  /** A safetensors file with a row for each token, as model2vec and WordLlama write. */
  weights: FileSource;
  /** To be stored. Unless given, it is made from a checksum of the weights. */
  name?: string | undefined;
  /** Where to get `models.wasm`, for a host that cannot fetch it from beside this module. */
  wasm?: WasmSource | undefined;
}

/** The mean of a text's token vectors: no network runs, so it is quick and synchronous. */
export interface StaticEmbedder extends Embedder {
  embed(texts: readonly string[]): Float32Array[];
  /** For `Database.setEmbedFn`. */
  readonly embedOne: (text: string) => Float32Array;
}

async function load(source: WasmSource | undefined): Promise<Bindings> {
  const module = await compile(source ?? new URL("./models.wasm", import.meta.url));
  try {
    // Imported here so that a build of the engine alone, which has no such file, still bundles.
    const { instantiate } = await import("./generated/models.js");
    return (await instantiate(module)).bindings;
  } catch (cause) {
    throw new CoppiceError({ code: "58P01", message: `could not start models.wasm: ${describe(cause)}`, cause });
  }
}

function readTokenizer(source: unknown): Promise<Uint8Array> {
  const json = isObject(source) && "model" in source ? JSON.stringify(source) : source;
  const isText = typeof json === "string" && /^\s*\{/.test(json);
  return readFile(isText ? new TextEncoder().encode(json) : json, "the tokenizer");
}

/** The wasm side throws its messages as strings. Anything else is a trap, which a damaged file can cause in `tokenizers`. */
function attempt<T>(work: () => T): T {
  try {
    return work();
  } catch (cause) {
    if (cause instanceof CoppiceError) throw cause;
    if (typeof cause === "string") throw invalid(cause);
    throw new CoppiceError({ code: "22023", message: `the model's files cannot be used: ${describe(cause)}`, cause });
  }
}

/** Loads a `tokenizer.json`, for `Memory.open({ tokenizer })` or for counting. */
export async function loadTokenizer(
  source: TokenizerSource,
  options: { wasm?: WasmSource | undefined } = {},
): Promise<Tokenizer> {
  checkOptions(options, ["wasm"], "loadTokenizer");
  const [json, wasm] = await Promise.all([readTokenizer(source), load(options.wasm)]);
  const tokenizer = attempt(() => new wasm.Tokenizer(json));
  return { count: (text) => attempt(() => tokenizer.count(checkString(text, "a text"))) };
}

/** Loads a model2vec- or WordLlama-style model from its two files. */
export async function loadStaticEmbedder(options: StaticEmbedderOptions): Promise<StaticEmbedder> {
  checkOptions(options, ["tokenizer", "weights", "name", "wasm"], "loadStaticEmbedder");
  const given = { ...options };
  const [json, weights, wasm] = await Promise.all([
    readTokenizer(given.tokenizer),
    readFile(given.weights, "the weights"),
    load(given.wasm),
  ]);
  const model = attempt(() => new wasm.StaticEmbedder(json, weights));
  const embedOne = (text: string): Float32Array => attempt(() => model.embed(checkString(text, "a text")));
  return {
    name: given.name ?? model.name(),
    dimensions: model.dimensions(),
    embed: (texts) => texts.map(embedOne),
    embedOne,
  };
}
