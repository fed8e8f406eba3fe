// The calls that run SQL, which a database handle and a transaction share.
import { Cursor } from "./cursor.js";
import { checkSql, type Engine } from "./engine/engine.js";
import { checkOptions, type CoppiceError, invalid } from "./errors.js";

/** The values of `$1`, `$2` and so on. */
export type Params = readonly unknown[];

/** A row as an object, by column name. */
export type AnyRow = Record<string, unknown>;

export interface QueryOptions {
  /** `"array"` gives each row as an array, which keeps columns that share a name. */
  rowMode?: "object" | "array";
  /** Gives every value as PostgreSQL's text form, or `null`. */
  text?: boolean;
}

export interface Result<Row = AnyRow> {
  columns: string[];
  rows: Row[];
}

/** A statement to run many times, on the handle that prepared it. */
export interface Statement<Row = AnyRow> {
  query<R = Row>(params?: Params, options?: QueryOptions): Result<R>;
  /** Gives how many rows it affected. */
  execMut(params?: Params): number;
  stream<R = Row>(params?: Params, options?: QueryOptions): Cursor<R>;
}

const NO_PARAMS: Params = [];

function checkQueryOptions(options: QueryOptions): void {
  checkOptions(options, ["rowMode", "text"], "a query");
  const mode: unknown = options.rowMode;
  if (mode !== undefined && mode !== "array" && mode !== "object") throw invalid('rowMode must be "object" or "array"');
}

export abstract class Statements {
  /** @internal */
  readonly engine: Engine;
  /** @internal The wasm side's number for this handle, or 0 once it has ended. */
  handle: number;

  /** @internal */
  protected constructor(engine: Engine, handle: number) {
    this.engine = engine;
    this.handle = handle;
  }

  /** Runs any one statement, and gives its rows. */
  query<Row = unknown[]>(
    sql: string,
    params: Params | undefined,
    options: QueryOptions & { rowMode: "array" },
  ): Result<Row>;
  query<Row = AnyRow>(sql: string, params?: Params, options?: QueryOptions): Result<Row>;
  query(sql: string, params: Params = NO_PARAMS, options?: QueryOptions): Result<unknown> {
    if (options !== undefined) checkQueryOptions(options);
    const { engine } = this;
    const wasm = engine.enter();
    const length = this.send(params);
    let statement, output;
    try {
      statement = engine.statement(sql);
      output = wasm.query(this.handle, statement.id, length, options?.text === true ? 1 : 0);
    } catch (thrown) {
      throw engine.failure(thrown);
    } finally {
      engine.durability?.noteCommit();
    }
    engine.decoder.open(output >>> 0);
    const rows = engine.decoder.rows(statement, options?.rowMode === "array");
    return { columns: statement.columns.slice(), rows };
  }

  /** Runs any one statement, and gives how many rows it affected. */
  execMut(sql: string, params: Params = NO_PARAMS): number {
    const { engine } = this;
    const wasm = engine.enter();
    const length = this.send(params);
    try {
      return wasm.execute(this.handle, engine.statement(sql).id, length);
    } catch (thrown) {
      throw engine.failure(thrown);
    } finally {
      engine.durability?.noteCommit();
    }
  }

  /** Runs SQL for its effect alone. */
  execDdl(sql: string): void {
    this.exec(sql);
  }

  /**
   * Runs statements separated by semicolons, and gives a result for each. As in PostgreSQL they form one transaction,
   * unless they say otherwise; a statement about branches commits those before it.
   */
  exec<Row = AnyRow>(script: string, options: QueryOptions = {}): Result<Row>[] {
    checkSql(script);
    checkQueryOptions(options);
    const { decoder } = this.engine;
    const output = this.write((wasm) => wasm.run_script(this.handle, script, options.text === true));
    return Array.from({ length: decoder.open(output >>> 0) }, () => {
      const shape = { columns: [] };
      const rows = decoder.rows(shape, options.rowMode === "array") as Row[];
      return { columns: shape.columns, rows };
    });
  }

  /** A query as a template. Each `${value}` is bound as a parameter, and never becomes SQL. */
  sql<Row = AnyRow>(parts: TemplateStringsArray, ...values: unknown[]): Result<Row> {
    if (typeof parts.raw !== "object")
      throw invalid("sql is a template tag", "Write sql`…`, or call query(text, params).");
    // A backslash sequence that JavaScript rejects, such as a regular expression's \1, leaves only the raw text.
    const texts = parts.raw.map((raw, index) => (parts[index] as string | undefined) ?? raw);
    return this.query<Row>(
      texts.reduce((sql, text, index) => `${sql}$${index}${text}`),
      values,
    );
  }

  /** Checks a statement now, to run it later. `query` caches plans too, so this is no faster. */
  prepare<Row = AnyRow>(sql: string): Statement<Row> {
    this.checkOpen();
    this.engine.call((wasm) => wasm.check(this.handle, this.engine.statement(sql).id));
    return {
      query: (params, options) => this.query(sql, params, options),
      execMut: (params) => this.execMut(sql, params),
      stream: (params, options) => this.stream(sql, params, options),
    };
  }

  /** Reads a query's rows a batch at a time, from a snapshot that later writes do not change. */
  stream<Row = AnyRow>(sql: string, params: Params = NO_PARAMS, options: QueryOptions = {}): Cursor<Row> {
    checkQueryOptions(options);
    const { engine } = this;
    const handle = this.write((wasm) => {
      const length = this.send(params);
      return wasm.stream(this.handle, engine.statement(sql).id, length);
    });
    return new Cursor(engine, handle, options);
  }

  /** @internal Enters the wasm side for something that may commit. */
  protected write<T>(work: (wasm: ReturnType<Engine["enter"]>) => T): T {
    this.checkOpen();
    try {
      return this.engine.call(work);
    } finally {
      this.engine.durability?.noteCommit();
    }
  }

  /** @internal */
  protected checkOpen(): void {
    if (this.handle === 0) throw this.endedError();
  }

  /** @internal */
  protected abstract endedError(): CoppiceError;

  private send(params: Params): number {
    this.checkOpen();
    if (!Array.isArray(params)) throw invalid("parameters must be given as an array");
    return this.engine.encoder.write(params);
  }
}
