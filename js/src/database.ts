import { Engine } from "./engine/engine.js";
import type { WasmSource } from "./engine/load.js";
import { checkOptions, CoppiceError, invalid } from "./errors.js";
import { Statements } from "./statements.js";
import { openStorage } from "./storage/open.js";
import { Transaction, type TransactionOptions } from "./transaction.js";

export interface OpenOptions {
  /** `"idb://name"`, `"opfs://name"`, or under Node a file path. With none, the database lives in memory alone. */
  storage?: string | undefined;
  /** Lets several tabs open one browser store. */
  multiTab?: boolean | undefined;
  /** Where to get `engine.wasm`, for a host that cannot fetch it from beside this module. */
  wasm?: WasmSource | undefined;
}

export interface ConnectOptions {
  /** This handle's branch unless given. */
  branch?: string | undefined;
  /** This handle's database unless given. */
  database?: string | undefined;
}

/** The synchronous function behind SQL's `embed(text)`. */
export type EmbedFn = (text: string) => ArrayLike<number>;

function isPromise(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === "function";
}

function checkName(name: unknown, what: string): void {
  if (typeof name !== "string") throw invalid(`the name of a ${what} must be a string`);
}

function toVector(result: unknown): Float32Array {
  if (isPromise(result)) {
    // Nobody else will ever look at it, and an unhandled rejection would end a Node process.
    result.then(undefined, () => undefined);
    throw invalid(
      "the embed function returned a promise",
      "SQL's embed() is synchronous. Await the vector first, and pass it as a parameter.",
    );
  }
  if (result instanceof Float32Array) return result;
  if (result instanceof Float64Array || (Array.isArray(result) && result.every((item) => typeof item === "number"))) {
    return Float32Array.from(result as ArrayLike<number>);
  }
  throw invalid("the embed function must return a Float32Array or an array of numbers");
}

/** A handle on a store, with its own branch, settings and `BEGIN`. Opening is async; statements are synchronous. */
export class Database extends Statements implements Disposable, AsyncDisposable {
  /** Whether this is the handle that opened the store, and so closes it. */
  readonly #ownsStore: boolean;

  /** Opens a store, creating it if it is new. */
  static async open(options: OpenOptions = {}): Promise<Database> {
    checkOptions(options, ["storage", "multiTab", "wasm"], "Database.open");
    const engine = await Engine.load(options.wasm);
    const { storage, multiTab = false } = options;
    if (storage !== undefined) return new Database(engine, await openStorage(engine, storage, multiTab), true);
    if (multiTab) throw invalid("multiTab needs storage", 'Give storage: "idb://name".');
    const handle = engine.call((wasm) => wasm.open());
    return new Database(engine, handle, true);
  }

  /** Opens, in memory, what `exportSnapshot` gave. */
  static async openFromSnapshot(
    bytes: Uint8Array | ArrayBuffer,
    options: Pick<OpenOptions, "wasm"> = {},
  ): Promise<Database> {
    checkOptions(options, ["wasm"], "Database.openFromSnapshot");
    const snapshot: unknown = bytes instanceof ArrayBuffer ? new Uint8Array(bytes) : bytes;
    if (!(snapshot instanceof Uint8Array)) throw invalid("a snapshot must be a Uint8Array");
    const engine = await Engine.load(options.wasm);
    return new Database(
      engine,
      engine.call((wasm) => wasm.open_from_snapshot(snapshot)),
      true,
    );
  }

  /** @internal Takes charge of a wasm-side handle. */
  constructor(engine: Engine, handle: number, ownsStore: boolean) {
    super(engine, handle);
    this.#ownsStore = ownsStore;
    if (!ownsStore) engine.reaper.watch(this, handle);
  }

  /** Begins a transaction on this handle's branch, beside any that are already open. */
  begin(options?: TransactionOptions): Transaction {
    this.checkOpen();
    checkOptions(options, ["isolation", "readOnly"], "begin");
    const isolation: unknown = options?.isolation ?? "snapshot";
    if (isolation !== "snapshot" && isolation !== "serializable")
      throw invalid('isolation must be "snapshot" or "serializable"');
    const { engine } = this;
    const wasm = engine.enter();
    try {
      return new Transaction(engine, wasm.begin(this.handle, isolation === "serializable", options?.readOnly === true));
    } catch (thrown) {
      throw engine.failure(thrown);
    }
  }

  /**
   * Runs `work` in a transaction: commits when it returns, rolls back when it throws, and gives what it gave.
   * If `work` is async, or the store was opened with `multiTab`, the result is a promise.
   */
  transaction<T>(work: (transaction: Transaction) => T, options?: TransactionOptions): T {
    if (typeof work !== "function") throw invalid("transaction takes a function");
    const run = (): T => this.#transact(work, options);
    return this.engine.durability?.isShared ? (this.engine.write(run) as T) : run();
  }

  #transact<T>(work: (transaction: Transaction) => T, options?: TransactionOptions): T {
    const transaction = this.begin(options);
    const succeed = <R>(result: R): R => {
      if (transaction.handle !== 0) transaction.commit();
      return result;
    };
    const fail = (error: unknown): never => {
      transaction.rollback();
      throw error;
    };
    try {
      const result = work(transaction);
      return isPromise(result) ? (Promise.resolve(result).then(succeed, fail) as T) : succeed(result);
    } catch (error) {
      return fail(error);
    }
  }

  /** Another handle on the same store. Closing it closes only itself. */
  connect(options: ConnectOptions = {}): Database {
    this.checkOpen();
    checkOptions(options, ["branch", "database"], "connect");
    const { branch, database } = options;
    checkName(branch ?? "", "branch");
    checkName(database ?? "", "database");
    return new Database(
      this.engine,
      this.engine.call((wasm) => wasm.connect(this.handle, branch, database)),
      false,
    );
  }

  /** Moves this handle to a branch. The first branch is `"main"`. */
  setBranch(name: string): void {
    this.checkOpen();
    checkName(name, "branch");
    this.engine.call((wasm) => wasm.set_branch(this.handle, name));
  }

  /** Sets the function behind SQL's `embed(text)` for every handle on this store; `null` removes it. */
  setEmbedFn(embed: EmbedFn | null): void {
    this.checkOpen();
    if (embed !== null && typeof embed !== "function") throw invalid("setEmbedFn takes a function");
    const guarded =
      embed && ((text: string) => this.engine.callback("the embed function", () => toVector(embed(text))));
    this.engine.call((wasm) => wasm.set_embed_function(this.handle, guarded));
  }

  /** Everything that is committed, on every branch. */
  exportSnapshot(): Uint8Array {
    this.checkOpen();
    return this.engine.call((wasm) => wasm.export_snapshot(this.handle));
  }

  /** This handle's database, on its branch, as SQL that PostgreSQL with pgvector loads. */
  dump(): string {
    this.checkOpen();
    return this.engine.call((wasm) => wasm.dump(this.handle));
  }

  /** Resolves when every commit so far is durable and, with `multiTab`, when those of other tabs can be read here. */
  async flush(): Promise<void> {
    this.checkOpen();
    this.engine.enter();
    await this.engine.durability?.flush();
  }

  /** Rewrites storage as one snapshot now rather than when the log is long. The bytes of deleted rows leave it then. */
  async checkpoint(): Promise<void> {
    this.checkOpen();
    this.engine.enter();
    await this.engine.durability?.checkpoint();
  }

  /** Resolves when every commit so far is durable. Closing the handle that `open` gave closes the store. */
  async close(): Promise<void> {
    const { engine, handle } = this;
    if (handle === 0) return;
    if (this.#ownsStore) {
      await engine.close();
      this.handle = 0;
    } else {
      this.handle = 0;
      engine.release(this, handle);
      await engine.durability?.flush();
    }
  }

  /** Closes without waiting. With storage prefer `await using`, which waits for the last commits and reports a failure. */
  [Symbol.dispose](): void {
    void this.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** @internal */
  protected endedError(): CoppiceError {
    return new CoppiceError({ code: "08003", message: "the handle is closed" });
  }
}
