// LangGraph's checkpointer. A checkpoint names a version of each channel, and a value is stored once for each version,
// so a step costs only what it changed.
import type { RunnableConfig } from "@langchain/core/runnables";
import {
  BaseCheckpointSaver,
  type ChannelVersions,
  type Checkpoint,
  type CheckpointListOptions,
  type CheckpointMetadata,
  type CheckpointPendingWrite,
  type CheckpointTuple,
  getCheckpointId,
  maxChannelVersion,
  type PendingWrite,
  type SerializerProtocol,
  TASKS,
  WRITES_IDX_MAP,
} from "@langchain/langgraph-checkpoint";
import type { Database } from "../../database.js";
import { checkOptions, invalid } from "../../errors.js";
import type { Memory } from "../../memory.js";
import type { Transaction } from "../../transaction.js";
import { allOf } from "../conditions.js";
import { checkCount, type Layout, Parameters, Tables } from "../tables.js";

export interface CoppiceSaverOptions {
  /** Turns state into bytes, for example to encrypt it. LangGraph's own unless given. */
  serde?: SerializerProtocol | undefined;
}

const LAYOUT: Layout = {
  schema: "langgraph",
  name: "checkpointer",
  version: 1,
  create: `
    CREATE TABLE langgraph.checkpoints (
      thread_id text, checkpoint_ns text, checkpoint_id text, parent_id text, channel_versions jsonb NOT NULL,
      type text NOT NULL, value bytea NOT NULL, metadata_type text NOT NULL, metadata bytea NOT NULL,
      PRIMARY KEY (thread_id, checkpoint_ns, checkpoint_id));
    CREATE TABLE langgraph.channel_values (
      thread_id text, checkpoint_ns text, channel text, version text, type text NOT NULL, value bytea NOT NULL,
      PRIMARY KEY (thread_id, checkpoint_ns, channel, version));
    CREATE TABLE langgraph.writes (
      thread_id text, checkpoint_ns text, checkpoint_id text, task_id text, position integer,
      task_path text NOT NULL, channel text NOT NULL, type text NOT NULL, value bytea NOT NULL,
      PRIMARY KEY (thread_id, checkpoint_ns, checkpoint_id, task_id, position));`,
};

const PUT_CHECKPOINT = `
  INSERT INTO langgraph.checkpoints VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)
  ON CONFLICT (thread_id, checkpoint_ns, checkpoint_id) DO UPDATE SET
    parent_id = $4, channel_versions = $5, type = $6, value = $7, metadata_type = $8, metadata = $9`;
const PUT_VALUE = `
  INSERT INTO langgraph.channel_values VALUES ($1, $2, $3, $4, $5, $6)
  ON CONFLICT (thread_id, checkpoint_ns, channel, version) DO UPDATE SET type = $5, value = $6`;
// A task's first results stand. Its error, interrupt or resume value, which have negative positions, are replaced.
const PUT_WRITE = `
  INSERT INTO langgraph.writes VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)
  ON CONFLICT (thread_id, checkpoint_ns, checkpoint_id, task_id, position) DO UPDATE SET
    task_path = $6, channel = $7, type = $8, value = $9 WHERE excluded.position < 0`;

/** Before this format, a checkpoint's sends were kept only as writes of its parent. */
const FORMAT_WITH_SENDS = 4;

/** What a serializer made. */
interface Serialized {
  type: string;
  value: Uint8Array;
}

interface Address {
  thread_id: string;
  checkpoint_ns: string;
  checkpoint_id: string;
}

interface CheckpointRow extends Address, Serialized {
  parent_id: string | null;
  channel_versions: ChannelVersions;
  metadata_type: string;
  metadata: Uint8Array;
}

type ValueRow = Serialized & { channel: string };
type WriteRow = ValueRow & { task_id: string };

/** All that is stored of one checkpoint. */
interface Stored {
  row: CheckpointRow;
  values: ValueRow[];
  writes: WriteRow[];
  sends: WriteRow[];
}

function toId(value: unknown, name: string): string {
  if (typeof value === "string" ? value !== "" : Number.isFinite(value)) return String(value);
  throw invalid(`a ${name} is needed: a string that is not empty`, `Give { configurable: { ${name} } }.`);
}

function threadOf({ configurable }: RunnableConfig): Omit<Address, "checkpoint_id"> {
  return {
    thread_id: toId(configurable?.thread_id, "thread_id"),
    checkpoint_ns: String(configurable?.checkpoint_ns ?? ""),
  };
}

function writesOf(sql: Transaction, row: Address, id: string | null, channel: string | null): WriteRow[] {
  return sql.sql<WriteRow>`
    SELECT task_id, channel, type, value FROM langgraph.writes
    WHERE thread_id = ${row.thread_id} AND checkpoint_ns = ${row.checkpoint_ns} AND checkpoint_id = ${id}
      AND channel = coalesce(${channel}, channel)
    ORDER BY task_path, task_id, position`.rows;
}

/** The checkpoint at an address, or the latest if its id is empty. */
function fetchCheckpoint(sql: Transaction, { thread_id, checkpoint_ns, checkpoint_id }: Address): Stored | undefined {
  const select = "SELECT * FROM langgraph.checkpoints WHERE thread_id = $1 AND checkpoint_ns = $2";
  const { rows } = checkpoint_id
    ? sql.query<CheckpointRow>(`${select} AND checkpoint_id = $3`, [thread_id, checkpoint_ns, checkpoint_id])
    : sql.query<CheckpointRow>(`${select} ORDER BY checkpoint_id DESC LIMIT 1`, [thread_id, checkpoint_ns]);
  const row = rows.at(0);
  if (!row) return undefined;
  const values = Object.entries(row.channel_versions).flatMap(
    ([channel, version]) =>
      sql.sql<ValueRow>`
        SELECT channel, type, value FROM langgraph.channel_values
        WHERE thread_id = ${thread_id} AND checkpoint_ns = ${checkpoint_ns}
          AND channel = ${channel} AND version = ${String(version)}`.rows,
  );
  const writes = writesOf(sql, row, row.checkpoint_id, null);
  return { row, values, writes, sends: writesOf(sql, row, row.parent_id, TASKS) };
}

/** Whether `value` has every field of `pattern`, at any depth. Arrays must be of one length. */
function matches(value: unknown, pattern: unknown): boolean {
  if (typeof pattern !== "object" || typeof value !== "object" || !pattern || !value) return value === pattern;
  if (pattern instanceof Date) return value instanceof Date && value.getTime() === pattern.getTime();
  if (Array.isArray(pattern) && !(Array.isArray(value) && value.length === pattern.length)) return false;
  return Object.entries(pattern).every(([key, field]) => matches((value as Record<string, unknown>)[key], field));
}

/** A LangGraph checkpointer that keeps its threads in a Coppice store, on the branch of the handle that it is given. */
export class CoppiceSaver extends BaseCheckpointSaver {
  readonly #tables: Tables;

  constructor(source: Memory | Database, options: CoppiceSaverOptions = {}) {
    checkOptions(options, ["serde"], "CoppiceSaver");
    super(options.serde);
    this.#tables = new Tables(source, LAYOUT);
  }

  /** The random fraction keeps apart the values of two forks of one thread, which count up from the same version. */
  override getNextVersion(current: number | undefined): number {
    return Math.floor(super.getNextVersion(current)) + Math.random() / 2;
  }

  async getTuple(config: RunnableConfig): Promise<CheckpointTuple | undefined> {
    if (config.configurable?.thread_id === undefined) return undefined;
    return this.#tupleAt({ ...threadOf(config), checkpoint_id: getCheckpointId(config) });
  }

  async *list(config: RunnableConfig, options: CheckpointListOptions = {}): AsyncGenerator<CheckpointTuple> {
    const { before, filter } = options;
    let left = checkCount(options.limit ?? Number.MAX_SAFE_INTEGER, "limit");
    const { thread_id, checkpoint_ns } = (config.configurable ?? {}) as Partial<Address>;
    const parameters = new Parameters();
    const tests = Object.entries({
      "thread_id =": thread_id === undefined ? undefined : toId(thread_id, "thread_id"),
      "checkpoint_ns =": checkpoint_ns,
      "checkpoint_id =": getCheckpointId(config) || undefined,
      "checkpoint_id <": getCheckpointId(before ?? {}) || undefined,
    }).flatMap(([test, value]) => (value === undefined ? [] : `${test} ${parameters.bind(value)}`));
    // Only the serializer can read metadata, so with a filter the limit is applied here.
    const query = `
      SELECT thread_id, checkpoint_ns, checkpoint_id, metadata_type AS type, metadata AS value FROM langgraph.checkpoints
      WHERE ${allOf(tests)} ORDER BY checkpoint_id DESC LIMIT ${parameters.bind(filter ? null : left)}`;
    const rows = await this.#tables.read((sql) => sql.query<Address & Serialized>(query, parameters.values).rows);
    for (const row of rows ?? []) {
      if (left === 0) return;
      if (filter && !matches(await this.#load(row), filter)) continue;
      const tuple = await this.#tupleAt(row);
      // Its thread may have been deleted since the list was made.
      if (!tuple) continue;
      left--;
      yield tuple;
    }
  }

  async put(
    config: RunnableConfig,
    checkpoint: Checkpoint,
    metadata: CheckpointMetadata,
    newVersions: ChannelVersions,
  ): Promise<RunnableConfig> {
    const { thread_id, checkpoint_ns } = threadOf(config);
    const { channel_values, channel_versions, ...rest } = checkpoint;
    const row = [thread_id, checkpoint_ns, checkpoint.id, getCheckpointId(config) || null, { ...channel_versions }];
    const changed = Object.entries(newVersions).filter(([channel]) => Object.hasOwn(channel_values, channel));
    const [body, notes, ...values] = await Promise.all(
      [rest, metadata, ...changed.map(([channel]) => channel_values[channel])].map((part) =>
        this.serde.dumpsTyped(part),
      ),
    );
    await this.#tables.write((sql) => {
      sql.execMut(PUT_CHECKPOINT, [...row, ...body, ...notes]);
      for (const [index, [channel, version]] of changed.entries())
        sql.execMut(PUT_VALUE, [thread_id, checkpoint_ns, channel, String(version), ...values[index]]);
    });
    return { configurable: { thread_id, checkpoint_ns, checkpoint_id: checkpoint.id } };
  }

  async putWrites(config: RunnableConfig, writes: PendingWrite[], taskId: string, taskPath = ""): Promise<void> {
    const { thread_id, checkpoint_ns } = threadOf(config);
    const task = [thread_id, checkpoint_ns, toId(config.configurable?.checkpoint_id, "checkpoint_id"), taskId];
    const rows = await Promise.all(
      writes.map(async ([channel, value], index) => {
        const position = Object.hasOwn(WRITES_IDX_MAP, channel) ? WRITES_IDX_MAP[channel] : index;
        return [...task, position, taskPath, channel, ...(await this.serde.dumpsTyped(value))];
      }),
    );
    await this.#tables.write((sql) => rows.forEach((row) => sql.execMut(PUT_WRITE, row)));
  }

  async deleteThread(threadId: string): Promise<void> {
    const id = toId(threadId, "thread_id");
    await this.#tables.write((sql) => {
      for (const table of ["checkpoints", "channel_values", "writes"])
        sql.execMut(`DELETE FROM langgraph.${table} WHERE thread_id = $1`, [id]);
    });
  }

  #load({ type, value }: Serialized): Promise<unknown> {
    return this.serde.loadsTyped(type, value);
  }

  async #tupleAt(address: Address): Promise<CheckpointTuple | undefined> {
    const stored = await this.#tables.read((sql) => fetchCheckpoint(sql, address));
    if (!stored) return undefined;
    const { thread_id, checkpoint_ns, checkpoint_id, parent_id, metadata_type, metadata } = stored.row;
    const writes = stored.writes.map(async (write): Promise<CheckpointPendingWrite> => {
      return [write.task_id, write.channel, await this.#load(write)];
    });
    return {
      pendingWrites: await Promise.all(writes),
      config: { configurable: { thread_id, checkpoint_ns, checkpoint_id } },
      checkpoint: await this.#checkpointOf(stored),
      metadata: (await this.#load({ type: metadata_type, value: metadata })) as CheckpointMetadata,
      ...(parent_id && { parentConfig: { configurable: { thread_id, checkpoint_ns, checkpoint_id: parent_id } } }),
    };
  }

  async #checkpointOf({ row, values, sends }: Stored): Promise<Checkpoint> {
    const entries = values.map(async (value) => [value.channel, await this.#load(value)] as const);
    const channel_values = Object.fromEntries(await Promise.all(entries));
    const { channel_versions } = row;
    const checkpoint = { ...((await this.#load(row)) as Checkpoint), channel_values, channel_versions };
    if (checkpoint.v < FORMAT_WITH_SENDS && row.parent_id !== null) {
      const versions = Object.values(channel_versions);
      channel_values[TASKS] = await Promise.all(sends.map((send) => this.#load(send)));
      channel_versions[TASKS] = versions.length > 0 ? maxChannelVersion(...versions) : 1;
    }
    return checkpoint;
  }
}
