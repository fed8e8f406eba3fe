// Mastra's vector store. Each index is a table with an HNSW index, named by a number so that its own name stays data.
import {
  type BlacklistedRootOperators,
  type CreateIndexParams,
  type DeleteIndexParams,
  type DeleteVectorParams,
  type DeleteVectorsParams,
  type DescribeIndexParams,
  type IndexStats,
  type LogicalOperatorValueMap,
  MastraVector,
  type OperatorValueMap,
  type QueryResult,
  type QueryVectorParams,
  type UpdateVectorParams,
  type UpsertVectorParams,
  type VectorFieldValue,
  type VectorFilter,
} from "@mastra/core/vector";
import type { Database } from "../../database.js";
import { checkOptions, CoppiceError, invalid } from "../../errors.js";
import type { Memory } from "../../memory.js";
import { checkString, isObject, toJson } from "../../memory/convert.js";
import type { Transaction } from "../../transaction.js";
import { checkCount, type Layout, Parameters, Tables } from "../tables.js";
import { filterTest, isVacuous } from "./filter.js";

type Operators = OperatorValueMap & { $size: number; $contains: VectorFieldValue | Record<string, unknown> };

/** Mastra's filters, with `$size` and `$contains`. */
export type CoppiceFilter = VectorFilter<
  keyof Operators,
  Operators,
  LogicalOperatorValueMap,
  BlacklistedRootOperators | "$size" | "$contains",
  VectorFieldValue | RegExp
>;

export interface CoppiceVectorOptions {
  /** What Mastra calls this store; `"coppice"` unless given. */
  id?: string | undefined;
}

const LAYOUT: Layout = {
  schema: "mastra",
  name: "vector store",
  version: 1,
  create: `
    CREATE TABLE mastra.indexes (
      name text PRIMARY KEY, number serial, dimension integer NOT NULL, metric text NOT NULL);`,
};

const METRICS = {
  // A vector of zeros has no direction, and so no distance.
  cosine: { ops: "vector_cosine_ops", operator: "<=>", score: (distance: number) => 1 - distance || 0 },
  euclidean: { ops: "vector_l2_ops", operator: "<->", score: (distance: number) => 1 / (1 + distance) },
  dotproduct: { ops: "vector_ip_ops", operator: "<#>", score: (distance: number) => 0 - distance },
};

interface Index {
  name: string;
  table: string;
  dimension: number;
  metric: keyof typeof METRICS;
}

interface VectorRow {
  id: string;
  metadata: Record<string, unknown>;
  distance?: number;
  embedding?: Float32Array;
}

function findIndex(sql: Transaction, name: string): Index | undefined {
  return sql.sql<Index>`
    SELECT name, 'mastra.vectors_' || number::integer AS "table", dimension, metric FROM mastra.indexes
    WHERE name = ${checkString(name, "indexName")}`.rows.at(0);
}

function noIndex(name: string): never {
  throw new CoppiceError({ code: "42704", message: `index "${name}" does not exist`, hint: "Call createIndex first." });
}

function refuseSparse(sparse: unknown): void {
  if (sparse !== undefined) throw new CoppiceError({ code: "0A000", message: "sparse vectors are not supported" });
}

function toVector(given: unknown, { name, dimension }: Index): Float32Array {
  const isList = Array.isArray(given) || given instanceof Float32Array || given instanceof Float64Array;
  const elements = isList ? Array.from<unknown>(given) : [NaN];
  if (!elements.every(Number.isFinite)) throw invalid("a vector must be an array of finite numbers");
  if (elements.length === dimension) return Float32Array.from(elements as number[]);
  const message = `index "${name}" has ${dimension} dimensions, and a vector has ${elements.length}`;
  throw new CoppiceError({ code: "22000", message });
}

function checkMetadata(metadata: unknown): Record<string, unknown> {
  if (!isObject(metadata)) throw invalid("metadata must be an object");
  return metadata;
}

/** The rows that a change applies to. A filter that says nothing is far more often a mistake than a wish to change all. */
function targetTest(ids: string[] | undefined, filter: unknown, parameters: Parameters): string {
  if ((ids === undefined) === (filter === undefined)) throw invalid("give either ids or a filter");
  if (ids !== undefined) {
    if (!Array.isArray(ids)) throw invalid("ids must be an array");
    return `id = ANY (${parameters.bind(ids.map((id) => checkString(id, "an id")))}::text[])`;
  }
  const test = filterTest(filter, parameters);
  if (isVacuous(filter)) throw invalid("an empty filter would change every vector", "To remove all, use deleteIndex.");
  return test;
}

function remove(sql: Transaction, { table }: Index, ids: string[] | undefined, filter: unknown): void {
  const parameters = new Parameters();
  sql.execMut(`DELETE FROM ${table} WHERE ${targetTest(ids, filter, parameters)}`, parameters.values);
}

/** A Mastra vector store that keeps its indexes in a Coppice store, on the branch of the handle that it is given. */
export class CoppiceVector extends MastraVector<CoppiceFilter> {
  readonly #tables: Tables;

  constructor(source: Memory | Database, options: CoppiceVectorOptions = {}) {
    checkOptions(options, ["id"], "CoppiceVector");
    super({ id: options.id ?? "coppice" });
    this.#tables = new Tables(source, LAYOUT);
  }

  /** Does nothing if the index exists with this dimension and metric. A new one is `"cosine"` unless told. */
  async createIndex({ indexName, dimension, metric }: CreateIndexParams): Promise<void> {
    checkCount(dimension, "dimension", 1);
    if (indexName === "") throw invalid("indexName must not be empty");
    const chosen = metric ?? "cosine";
    if (!Object.hasOwn(METRICS, chosen)) throw invalid('metric must be "cosine", "euclidean" or "dotproduct"');
    await this.#tables.write((sql) => {
      const index = findIndex(sql, indexName);
      if (index) {
        if (index.dimension === dimension && index.metric === (metric ?? index.metric)) return;
        const message = `index "${indexName}" already exists with ${index.dimension} dimensions and metric ${index.metric}`;
        throw new CoppiceError({ code: "42710", message, hint: "Delete it first, or use another name." });
      }
      const insert = "INSERT INTO mastra.indexes (name, dimension, metric) VALUES ($1, $2, $3)";
      sql.execMut(insert, [indexName, dimension, chosen]);
      const { table } = findIndex(sql, indexName) ?? noIndex(indexName);
      sql.exec(`
        CREATE TABLE ${table} (id text PRIMARY KEY, embedding vector(${dimension}) NOT NULL, metadata jsonb NOT NULL);
        CREATE INDEX ON ${table} USING hnsw (embedding ${METRICS[chosen].ops});`);
    });
  }

  async listIndexes(): Promise<string[]> {
    const found = await this.#tables.read((sql) => sql.sql<Index>`SELECT name FROM mastra.indexes ORDER BY name`);
    return found?.rows.map(({ name }) => name) ?? [];
  }

  describeIndex({ indexName }: DescribeIndexParams): Promise<IndexStats> {
    return this.#read(indexName, (sql, { table, dimension, metric }) => {
      const [{ count }] = sql.query<{ count: number }>(`SELECT count(*) FROM ${table}`).rows;
      return { dimension, count, metric };
    });
  }

  /** Does nothing if there is no such index. */
  async deleteIndex({ indexName }: DeleteIndexParams): Promise<void> {
    await this.#tables.write((sql) => {
      const index = findIndex(sql, indexName);
      if (!index) return;
      sql.execMut("DELETE FROM mastra.indexes WHERE name = $1", [indexName]);
      sql.exec(`DROP TABLE ${index.table}`);
    });
  }

  /** Removes what `deleteFilter` matches and stores the vectors, all or none. */
  async upsert(params: UpsertVectorParams<CoppiceFilter>): Promise<string[]> {
    const { indexName, vectors, metadata = [], deleteFilter } = params;
    refuseSparse(params.sparseVectors);
    if (!Array.isArray(vectors)) throw invalid("vectors must be an array");
    const ids = params.ids ?? vectors.map(() => crypto.randomUUID());
    if (!Array.isArray(ids) || ids.length !== vectors.length) throw invalid("there must be one id for each vector");
    if (!Array.isArray(metadata) || (metadata.length > 0 && metadata.length !== vectors.length))
      throw invalid("there must be one metadata object for each vector");
    await this.#write(indexName, (sql, index) => {
      if (deleteFilter) remove(sql, index, undefined, deleteFilter);
      const upsert = `
        INSERT INTO ${index.table} VALUES ($1, $2, $3::text::jsonb)
        ON CONFLICT (id) DO UPDATE SET embedding = excluded.embedding, metadata = excluded.metadata`;
      for (const [at, vector] of vectors.entries()) {
        const json = toJson(checkMetadata(metadata[at] ?? {}));
        sql.execMut(upsert, [checkString(ids[at], "an id"), toVector(vector, index), json]);
      }
    });
    return ids;
  }

  /** The nearest vectors that pass the filter, best first. With a filter alone they come by id, and score 0. */
  async query(params: QueryVectorParams<CoppiceFilter>): Promise<QueryResult[]> {
    const { indexName, queryVector, filter, topK = 10, includeVector } = params;
    refuseSparse(params.sparseVector);
    checkCount(topK, "topK", 1);
    if (!queryVector && !filter) throw invalid("a query needs a queryVector or a filter");
    return this.#read(indexName, (sql, index) => {
      const { operator, score } = METRICS[index.metric];
      const parameters = new Parameters();
      const columns = ["id", "metadata", ...(includeVector ? ["embedding"] : [])];
      if (queryVector)
        columns.push(`embedding ${operator} ${parameters.bind(toVector(queryVector, index))} AS distance`);
      const query = `
        SELECT ${columns.join(", ")} FROM ${index.table} WHERE ${filterTest(filter, parameters)}
        ORDER BY ${queryVector ? "distance" : "id"} LIMIT ${parameters.bind(topK)}`;
      return sql.query<VectorRow>(query, parameters.values).rows.map(({ id, metadata, distance, embedding }) => ({
        id,
        score: distance === undefined ? 0 : score(distance),
        metadata,
        ...(embedding && { vector: Array.from(embedding) }),
      }));
    });
  }

  /** By `id`, the metadata is replaced. By `filter`, the fields given are set on every match, and its others stay. */
  async updateVector({ indexName, id, filter, update }: UpdateVectorParams<CoppiceFilter>): Promise<void> {
    if (!update?.vector && !update?.metadata) throw invalid("an update needs a vector or metadata");
    await this.#write(indexName, (sql, index) => {
      const parameters = new Parameters();
      const changes = [];
      if (update.vector) changes.push(`embedding = ${parameters.bind(toVector(update.vector, index))}`);
      if (update.metadata)
        changes.push(`metadata = ${filter ? "metadata || " : ""}${parameters.json(checkMetadata(update.metadata))}`);
      const target = targetTest(id === undefined ? undefined : [id], filter, parameters);
      const count = sql.execMut(`UPDATE ${index.table} SET ${changes.join(", ")} WHERE ${target}`, parameters.values);
      if (count === 0 && id !== undefined)
        throw new CoppiceError({ code: "P0002", message: `index "${indexName}" has no vector "${id}"` });
    });
  }

  deleteVector({ indexName, id }: DeleteVectorParams): Promise<void> {
    return this.deleteVectors({ indexName, ids: [id] });
  }

  deleteVectors({ indexName, ids, filter }: DeleteVectorsParams<CoppiceFilter>): Promise<void> {
    return this.#write(indexName, (sql, index) => remove(sql, index, ids, filter));
  }

  async #read<T>(name: string, work: (sql: Transaction, index: Index) => T): Promise<T> {
    return (await this.#tables.read((sql) => work(sql, findIndex(sql, name) ?? noIndex(name)))) ?? noIndex(name);
  }

  #write(name: string, work: (sql: Transaction, index: Index) => void): Promise<void> {
    return this.#tables.write((sql) => work(sql, findIndex(sql, name) ?? noIndex(name)));
  }
}
