/// <reference lib="esnext.disposable" preserve="true" />
export type { Cursor } from "./cursor.js";
export { type ConnectOptions, Database, type EmbedFn, type OpenOptions } from "./database.js";
export type { WasmSource } from "./engine/load.js";
export { type Conflict, CoppiceError, MergeConflictError } from "./errors.js";
export type { AnyRow, Params, QueryOptions, Result, Statement } from "./statements.js";
export type { Transaction, TransactionOptions } from "./transaction.js";
export { Memory } from "./memory.js";
export type { FileSource } from "./memory/files.js";
export { openAIEmbedder, type OpenAIEmbedderOptions } from "./memory/openai.js";
export {
  type FeatureExtractor,
  transformersEmbedder,
  type TransformersEmbedderOptions,
} from "./memory/transformers.js";
export type * from "./memory/types.js";
