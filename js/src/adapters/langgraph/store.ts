// LangGraph's long-term store. A batch embeds all that it needs first, and then runs in order in one transaction.
import {
  BaseStore,
  type IndexConfig,
  type Operation,
  type OperationResults,
  type PutOperation,
  validateNamespace,
} from "@langchain/langgraph-checkpoint";
import type { Database } from "../../database.js";
import { checkOptions, CoppiceError, invalid } from "../../errors.js";
import type { Memory } from "../../memory.js";
import { checkEmbedder, checkString, guarded, isObject, toJson, toVectors } from "../../memory/convert.js";
import type { Embedder } from "../../memory/types.js";
import type { Transaction } from "../../transaction.js";
import { checkCount, hasTable, type Layout, Tables } from "../tables.js";
import { checkPaths, partsAt, passageOf, wordsOf } from "./fields.js";
import { getItem, listNamespaces, searchItems } from "./search.js";

export interface CoppiceStoreOptions {
  /**
   * What a search's `query` is compared with, and by which model: LangGraph's `{ dims, embeddings, fields }`, or a Coppice
   * embedder. `fields` is the whole value unless given. With no model, items are ranked by their words.
   */
  index?: IndexConfig | { embedder?: Embedder | undefined; fields?: string[] | undefined } | undefined;
}

const LAYOUT: Layout = {
  schema: "langgraph",
  name: "store",
  version: 1,
  create: `
    CREATE TABLE langgraph.items (
      namespace text, key text, value jsonb NOT NULL, words tsvector NOT NULL,
      created_at timestamptz NOT NULL, updated_at timestamptz NOT NULL,
      PRIMARY KEY (namespace, key));
    CREATE INDEX items_words ON langgraph.items USING gin (namespace, words);`,
};

/** This table waits for the first vector, which tells its width. */
const createVectors = (dimensions: number): string => `
  CREATE TABLE langgraph.vectors (
    namespace text, key text, position integer, embedding vector(${dimensions}) NOT NULL,
    PRIMARY KEY (namespace, key, position),
    FOREIGN KEY (namespace, key) REFERENCES langgraph.items ON DELETE CASCADE);
  CREATE INDEX vectors_nearest ON langgraph.vectors USING hnsw (namespace, embedding vector_cosine_ops);`;

const PUT_ITEM = `
  INSERT INTO langgraph.items VALUES ($1, $2, $3::text::jsonb, to_tsvector('mixed', $4), now(), now())
  ON CONFLICT (namespace, key) DO UPDATE SET value = excluded.value, words = excluded.words, updated_at = now()`;

/** The most texts that an embedder is given at a time, as by `Memory`. */
const EMBED_BATCH = 256;

/** An operation that has been checked, and waits for the vectors of its texts. */
interface Step {
  documents?: string[];
  query?: string | undefined;
  writes?: true;
  run(sql: Transaction, vectors: Vectors): unknown;
  /** Its result before the tables exist. */
  empty: unknown;
}

type Vectors = Record<"document" | "query", Map<string, Float32Array>>;

function embedderOf(index: NonNullable<CoppiceStoreOptions["index"]>): Embedder | undefined {
  if (!("embeddings" in index)) {
    checkOptions(index, ["embedder", "fields"], "index");
    return index.embedder && checkEmbedder(index.embedder);
  }
  checkOptions(index, ["dims", "embeddings", "fields"], "index");
  const { dims, embeddings } = index;
  if (typeof embeddings?.embedDocuments !== "function") throw invalid("embeddings must be LangChain Embeddings");
  return {
    name: "embeddings",
    dimensions: checkCount(dims, "dims", 1),
    embed: (texts, purpose) =>
      purpose === "document"
        ? embeddings.embedDocuments(texts)
        : Promise.all(texts.map((text) => embeddings.embedQuery(text))),
  };
}

function putVectors(sql: Transaction, item: [namespace: string, key: string], vectors: Float32Array[]): void {
  if (hasTable(sql, "langgraph", "vectors"))
    sql.execMut("DELETE FROM langgraph.vectors WHERE namespace = $1 AND key = $2", item);
  else if (vectors.length > 0) sql.exec(createVectors(vectors[0].length));
  for (const [position, vector] of vectors.entries())
    sql.execMut("INSERT INTO langgraph.vectors VALUES ($1, $2, $3, $4)", [...item, position, vector]);
}

/** A LangGraph store that keeps its items in a Coppice store, on the branch of the handle that it is given. */
export class CoppiceStore extends BaseStore {
  readonly #tables: Tables;
  readonly #embedder: Embedder | undefined;
  readonly #fields: string[];
  /** Settles when every batch so far has begun its transaction, so a slow embedding cannot undo a later write. */
  #turn: Promise<unknown> = Promise.resolve();

  constructor(source: Memory | Database, options: CoppiceStoreOptions = {}) {
    super();
    checkOptions(options, ["index"], "CoppiceStore");
    const { index = {} } = options;
    if (typeof index !== "object" || !index) throw invalid("index must be an object");
    this.#tables = new Tables(source, LAYOUT);
    this.#embedder = embedderOf(index);
    this.#fields = checkPaths(index.fields ?? ["$"]);
  }

  /** Runs the operations in order, all or none, and resolves once their writes are stored. */
  async batch<Op extends Operation[]>(operations: Op): Promise<OperationResults<Op>> {
    const steps = operations.map((operation) => this.#plan(operation));
    const embedded = Promise.all([
      this.#embed(
        steps.flatMap((step) => step.documents ?? []),
        "document",
      ),
      this.#embed(
        steps.flatMap((step) => step.query || []),
        "query",
      ),
    ]);
    const writes = steps.some((step) => step.writes);
    const started = Promise.all([embedded, this.#turn]).then(([[document, query]]) => {
      const run = (sql: Transaction): unknown[] => steps.map((step) => step.run(sql, { document, query }));
      return { done: writes ? this.#tables.write(run) : this.#tables.read(run) };
    });
    if (writes) this.#turn = Promise.allSettled([this.#turn, started]).then(() => undefined);
    const results = await (await started).done;
    return (results ?? steps.map((step) => step.empty)) as OperationResults<Op>;
  }

  #plan(operation: Operation): Step {
    if ("namespacePrefix" in operation) {
      validateNamespace(operation.namespacePrefix, { allowEmpty: true, allowReservedRoot: true });
      const query = checkString(operation.query ?? "", "a query");
      return { query, run: (sql, vectors) => searchItems(sql, operation, vectors.query.get(query)), empty: [] };
    }
    if (!("namespace" in operation)) return { run: (sql) => listNamespaces(sql, operation), empty: [] };
    validateNamespace(operation.namespace, { allowReservedRoot: true });
    checkString(operation.key, "a key");
    if ("value" in operation) return this.#planPut(operation);
    return { run: (sql) => getItem(sql, operation.namespace, operation.key), empty: null };
  }

  #planPut({ namespace, key, value, index }: PutOperation): Step {
    const item: [string, string] = [namespace.join("."), key];
    if (value === null) {
      const remove = "DELETE FROM langgraph.items WHERE namespace = $1 AND key = $2";
      return { writes: true, run: (sql) => void sql.execMut(remove, item), empty: undefined };
    }
    if (!isObject(value)) throw invalid("an item's value must be an object");
    const json = toJson(value);
    const stored: unknown = JSON.parse(json);
    const parts = checkPaths(index === false ? [] : (index ?? this.#fields)).flatMap((path) => partsAt(stored, path));
    const documents = [...new Set(parts.map(passageOf))].filter((text) => text.trim() !== "");
    const run = (sql: Transaction, vectors: Vectors): void => {
      sql.execMut(PUT_ITEM, [...item, json, wordsOf(parts)]);
      const own = documents.flatMap((text) => vectors.document.get(text) ?? []);
      putVectors(sql, item, own);
    };
    return { writes: true, documents, run, empty: undefined };
  }

  async #embed(given: string[], purpose: keyof Vectors): Promise<Map<string, Float32Array>> {
    const [embedder, texts, found] = [this.#embedder, [...new Set(given)], new Map<string, Float32Array>()];
    while (embedder && texts.length > 0) {
      const batch = texts.splice(0, EMBED_BATCH);
      const vectors = toVectors(await guarded("the embedding model", () => embedder.embed([...batch], purpose)));
      if (vectors.length !== batch.length || vectors.some(({ length }) => length !== embedder.dimensions)) {
        const message = `the embedding model must give one vector of ${embedder.dimensions} dimensions for each text`;
        throw new CoppiceError({ code: "22000", message });
      }
      batch.forEach((text, at) => found.set(text, vectors[at]));
    }
    return found;
  }
}
