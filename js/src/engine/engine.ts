// One store in one wasm instance of its own, so that closing it returns its memory and nothing it does can harm another.
import { CoppiceError, describe, type ErrorReport, fromReport, invalid } from "../errors.js";
import { type Bindings, instantiate } from "../generated/engine.js";
import { Decoder, type Shape } from "./decode.js";
import { Encoder } from "./encode.js";
import { compile, type WasmSource } from "./load.js";
import { Reaper } from "./reaper.js";
import { Heap } from "./wire.js";

/** What makes a store's commits outlive it. A store that lives only in memory has none. */
export interface Durability {
  /** Something may have been committed: store it in the background. */
  noteCommit(): void;
  /** Whether writes must go through `write`, because other tabs share the store. */
  readonly isShared: boolean;
  /** Runs `work` with the right to write, and resolves once what it committed is stored. */
  write<T>(work: () => T | PromiseLike<T>): Promise<T>;
  /** Applies what other tabs have stored. */
  catchUp(): Promise<void> | undefined;
  flush(): Promise<void>;
  checkpoint(): Promise<void>;
  /** Stores what is left and stops the engine. If storing fails, it does neither. */
  close(): Promise<void>;
}

/** A statement that the wasm side has parsed. */
export interface Parsed extends Shape {
  readonly id: number;
}

const CACHED_STATEMENTS = 512;
const CACHED_CHARACTERS = 2 ** 20;

export class Engine {
  durability: Durability | undefined;
  readonly encoder: Encoder;
  readonly decoder: Decoder;
  readonly reaper = new Reaper((handle) => {
    if (!this.refusal) this.bindings.release(handle);
  });

  /** Set while no call may enter: after closing, after a crash, or inside a callback. */
  private refusal: (() => CoppiceError) | undefined;
  private inCallback = false;
  private closing: Promise<void> | undefined;
  /** What a callback threw, for the error that the statement will end with. */
  private cause: unknown;
  private readonly statements = new Map<string, Parsed>();
  private cachedCharacters = 0;

  static async load(source?: WasmSource): Promise<Engine> {
    const module = await compile(source ?? new URL("./engine.wasm", import.meta.url));
    const { bindings, memory } = await instantiate(module);
    return new Engine(bindings, memory);
  }

  private constructor(
    private readonly bindings: Bindings,
    memory: WebAssembly.Memory,
  ) {
    const heap = new Heap(memory);
    this.encoder = new Encoder(heap, bindings.resize_input);
    this.decoder = new Decoder(heap);
  }

  /** The wasm side, if it may be entered now. Pass whatever it throws to `failure`. */
  enter(): Bindings {
    if (this.refusal) throw this.refusal();
    return this.bindings;
  }

  /** Enters the wasm side, for any call that is not on the path of a small statement. */
  call<T>(work: (wasm: Bindings) => T): T {
    const wasm = this.enter();
    try {
      return work(wasm);
    } catch (thrown) {
      throw this.failure(thrown);
    }
  }

  /** The error to throw for something that the wasm side threw or rejected with. */
  failure(thrown: unknown): unknown {
    if (thrown instanceof CoppiceError) return thrown;
    if (thrown instanceof WebAssembly.RuntimeError || thrown instanceof RangeError) return this.crash(thrown);
    if (thrown instanceof Error || typeof thrown !== "object" || thrown === null) return thrown;
    const { cause } = this;
    this.cause = undefined;
    return fromReport(thrown as ErrorReport, cause);
  }

  // A trap unwinds without running destructors, so nothing in the instance can be trusted afterwards.
  private crash(cause: Error): CoppiceError {
    this.refusal = () =>
      new CoppiceError({
        code: "XX000",
        message: `the database has stopped: ${cause.message}`,
        hint: "Open it again. Commits that were stored are safe.",
        cause,
      });
    return this.refusal();
  }

  /** Runs the user's function from inside a statement, during which the database cannot be entered. */
  callback<T>(name: string, work: () => T): T {
    this.refusal = () =>
      new CoppiceError({ code: "55006", message: `${name} cannot use the database that is calling it` });
    this.inCallback = true;
    try {
      return work();
    } catch (cause) {
      this.cause = cause;
      throw cause instanceof CoppiceError
        ? cause
        : new CoppiceError({ code: "38000", message: `${name} failed: ${describe(cause)}` });
    } finally {
      this.refusal = undefined;
      this.inCallback = false;
    }
  }

  /** Ends a handle, transaction or cursor. Inside a callback it is left to the collector. */
  release(owner: object, handle: number): void {
    if (this.refusal) return;
    this.reaper.forget(owner, handle);
    this.bindings.release(handle);
  }

  /** Runs `work` with the right to write, and resolves once what it committed is stored. */
  async write<T>(work: () => T | PromiseLike<T>): Promise<T> {
    return this.durability ? this.durability.write(work) : work();
  }

  /** The parsed form of `sql`. The first parse of a text costs far more than running it, so the newest are kept. */
  statement(sql: string): Parsed {
    return this.statements.get(sql) ?? this.parse(sql);
  }

  private parse(sql: string): Parsed {
    checkSql(sql);
    for (const [text, { id }] of this.statements) {
      if (this.statements.size < CACHED_STATEMENTS && this.cachedCharacters < CACHED_CHARACTERS) break;
      this.statements.delete(text);
      this.cachedCharacters -= text.length;
      this.bindings.forget_statement(id);
    }
    const parsed = { id: this.bindings.parse(sql), columns: [], hasProto: false };
    this.statements.set(sql, parsed);
    this.cachedCharacters += sql.length;
    return parsed;
  }

  isRunning(): boolean {
    return this.refusal === undefined;
  }

  /** Refuses every later call. */
  stop(): void {
    this.refusal = () => new CoppiceError({ code: "08003", message: "the database is closed" });
    this.statements.clear();
  }

  /** Stores what is left, and stops. If storing fails, the store stays open. */
  async close(): Promise<void> {
    if (this.inCallback) this.enter();
    const { durability } = this;
    if (!durability) return this.stop();
    this.closing ??= durability.close().finally(() => (this.closing = undefined));
    await this.closing;
    this.durability = undefined;
  }
}

const MAX_SQL_CHARACTERS = 64 * 2 ** 20;

export function checkSql(sql: unknown): void {
  if (typeof sql !== "string") throw invalid("SQL must be given as a string");
  if (sql.length > MAX_SQL_CHARACTERS) {
    throw new CoppiceError({
      code: "54000",
      message: `SQL text exceeds the limit of ${MAX_SQL_CHARACTERS} characters`,
    });
  }
}
