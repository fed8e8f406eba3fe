import type { Database, OpenOptions } from "../database.js";
import type { FileSource } from "./files.js";

/** A `Date`, or ISO 8601 text, which is in UTC unless it names an offset. */
export type Time = Date | string;

export type Vector = Float32Array | Float64Array | readonly number[];

export type Relation = readonly [from: string, label: string, to: string];

/** Something to remember. */
export interface Entry {
  text: string;
  /** A path, `"default"` unless given. Reading `"acme"` covers `"acme/dana"`. */
  scope?: string | undefined;
  /** Names a fact: a later entry with the same scope and key supersedes this one, and history is kept. */
  key?: string | undefined;
  kind?: string | undefined;
  speaker?: string | undefined;
  /** Groups a conversation's turns, in the order remembered. */
  thread?: string | undefined;
  /** When it happened or became true; now unless given. */
  at?: Time | undefined;
  /** Any JSON object. */
  metadata?: Record<string, unknown> | undefined;
  /** The names of what it is about. */
  entities?: readonly string[] | undefined;
  relations?: readonly Relation[] | undefined;
  /** Raises its rank above 0.5, and lowers it below. */
  importance?: number | undefined;
  /** When it stops being recalled. */
  expiresAt?: Time | undefined;
  /** The ids of the memories that it came from. */
  derivedFrom?: readonly string[] | undefined;
  /** Its embedding, in place of the embedder's. */
  vector?: Vector | undefined;
}

/** Changes to a memory. `null` clears a field, and `metadata` is replaced whole. */
export type Patch = Partial<Pick<Entry, "text" | "at" | "vector">> & {
  [Field in Exclude<keyof Entry, "text" | "at" | "vector" | "scope" | "key">]?: Entry[Field] | null;
};

/** A memory as it is stored. A field that it does not have is absent. */
export interface MemoryRecord {
  id: string;
  text: string;
  scope: string;
  key?: string;
  kind?: string;
  speaker?: string;
  thread?: string;
  at: Date;
  metadata?: Record<string, unknown>;
  entities?: string[];
  relations?: Relation[];
  importance?: number;
  expiresAt?: Date;
  derivedFrom?: string[];
  /** When a later version of its fact took over. */
  supersededAt?: Date;
}

export interface Remembered {
  id: string;
  /** `"superseded"`: it is new, and replaced the current version of its fact. */
  status: "added" | "duplicate" | "superseded";
}

/** Keeps the memories that match every field given. */
export interface Where {
  kind?: string | undefined;
  speaker?: string | undefined;
  thread?: string | undefined;
  /** `at` is this or later. */
  after?: Time | undefined;
  /** `at` is earlier than this. */
  before?: Time | undefined;
  /** The memory's metadata contains this. */
  metadata?: Record<string, unknown> | undefined;
}

export interface RecallOptions {
  /** `"default"` unless given. The scopes below it are read too. */
  scope?: string | undefined;
  /** The most hits to give; 10 unless given. */
  k?: number | undefined;
  where?: Where | undefined;
  /** Recalls what was true then. */
  asOf?: Time | undefined;
  /** The query's embedding, in place of the embedder's. */
  vector?: Vector | undefined;
  /** Gives each hit the parts of its score, and the SQL that ran. */
  explain?: boolean | undefined;
}

/** What each signal gave to a score. They add up to it. */
export type ScoreParts = Record<
  | "keyword"
  | "neighbours"
  | "reply"
  | "thread"
  | "graph"
  | "vector"
  | "speaker"
  | "date"
  | "statement"
  | "answer"
  | "importance",
  number
>;

export interface Hit extends MemoryRecord {
  /** Higher is better. Scores compare within one recall only. */
  score: number;
  explain?: { parts: ScoreParts; sql: string[] };
}

export interface ContextOptions extends RecallOptions {
  /** The most tokens that the text may have. */
  budget: number;
}

export interface Context {
  /** A line for each hit: `[2026-05-08] speaker: text`. */
  text: string;
  /** Exact with a tokenizer, and otherwise an estimate on the high side. */
  tokens: number;
  hits: Hit[];
}

export interface ListOptions {
  scope?: string | undefined;
  where?: Where | undefined;
  /** 100 unless given. */
  limit?: number | undefined;
  /** The cursor of the page before. */
  cursor?: string | null | undefined;
}

export interface Page {
  items: MemoryRecord[];
  /** Leads to the next page; `null` on the last. */
  cursor: string | null;
}

export interface Neighbourhood {
  /** The entity itself, then those reached, nearest first. */
  entities: string[];
  relations: Relation[];
  /** The memories that mention an entity from which a hop was taken. */
  memories: MemoryRecord[];
}

export interface BranchInfo {
  name: string;
  /** `null` for `"main"`. */
  parent: string | null;
  createdAt: Date | null;
}

export interface Diff {
  added: MemoryRecord[];
  /** Updated memories, and facts with a new current version: each as it is on the branch, with what it was at the fork. */
  changed: (MemoryRecord & { before: MemoryRecord })[];
  removed: MemoryRecord[];
}

export interface RebaseOptions {
  /** The side to keep where both changed one thing. `"fail"`, the default, throws `MergeConflictError`. */
  onConflict?: "fail" | "branch" | "parent" | undefined;
}

export interface CommitOptions extends RebaseOptions {
  /** Commits the changes to the memories with these ids, and discards all else on the branch. */
  only?: readonly string[] | undefined;
}

export interface Speculation<Result> {
  /** Which plan was committed. */
  index: number;
  /** What that plan returned. */
  result: Result;
  /** Of every plan. */
  scores: number[];
}

export interface Embedder {
  /** Stored, so that the vectors of different models are never compared. */
  readonly name: string;
  readonly dimensions: number;
  /** One vector for each text. */
  embed(texts: string[], purpose: "document" | "query"): readonly Vector[] | PromiseLike<readonly Vector[]>;
}

export interface Tokenizer {
  /** The number of tokens in `text`. */
  count(text: string): number;
}

/** Draws facts from a turn, usually by asking a language model. They get its scope and time unless they have their own. */
export type Extract = (
  entry: Entry,
) => readonly (string | Entry)[] | undefined | PromiseLike<readonly (string | Entry)[] | undefined>;

export interface ReembedProgress {
  done: number;
  total: number;
}

export interface ReembedOptions {
  /** How many memories are embedded and stored at a time; 64 unless given. */
  batchSize?: number | undefined;
  /** Called after each batch is stored. Throw from it to stop; a later call resumes. */
  onProgress?: ((progress: ReembedProgress) => unknown) | undefined;
}

export interface MemoryOptions extends OpenOptions {
  /** With none, recall uses no vectors unless they are given. */
  embedder?: Embedder | undefined;
  /** Makes `context` exact: a `tokenizer.json` (its path, URL, bytes, text or parsed value), or a way to count. */
  tokenizer?: Tokenizer | Tokenizer["count"] | FileSource | { model: unknown } | undefined;
  /** An open handle to work through, which stays the caller's to close; or the name of a database in the store. */
  database?: Database | string | undefined;
  /** Called for each new entry that is not itself derived. What it gives is stored with that entry, and derived from it. */
  extract?: Extract | undefined;
  /** The vector index. Only a native build has usearch; this one keeps the choice in the store and searches with HNSW. */
  vectorIndex?: "hnsw" | "usearch" | undefined;
}
