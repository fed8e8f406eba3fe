import type { Engine } from "./engine/engine.js";
import type { AnyRow, QueryOptions } from "./statements.js";

/** The rows of a query, read on demand. It closes itself at the end, on an error, and when a loop over it is left. */
export class Cursor<Row = AnyRow> implements Iterable<Row>, Disposable {
  readonly #engine: Engine;
  readonly #options: QueryOptions;
  readonly #shape = { columns: [] };
  #handle: number;
  #batch: Row[] = [];
  #position = 0;

  /** @internal */
  constructor(engine: Engine, handle: number, options: QueryOptions) {
    this.#engine = engine;
    this.#handle = handle;
    this.#options = options;
    engine.reaper.watch(this, handle);
    this.#fetch();
  }

  /** The names of the columns. */
  get columns(): string[] {
    return this.#shape.columns.slice();
  }

  /** The next row, or `undefined` at the end. */
  next(): Row | undefined {
    if (this.#position === this.#batch.length) this.#fetch();
    return this.#position < this.#batch.length ? this.#batch[this.#position++] : undefined;
  }

  *[Symbol.iterator](): Iterator<Row> {
    try {
      for (let row = this.next(); row !== undefined; row = this.next()) yield row;
    } finally {
      this.close();
    }
  }

  /** Releases the snapshot. Closing twice is harmless. */
  close(): void {
    this.#batch = [];
    this.#position = 0;
    if (this.#handle !== 0) this.#engine.release(this, this.#handle);
    this.#handle = 0;
  }

  [Symbol.dispose](): void {
    this.close();
  }

  #fetch(): void {
    if (this.#handle === 0) return;
    const { decoder } = this.#engine;
    try {
      decoder.open(this.#engine.call((wasm) => wasm.fetch_batch(this.#handle, this.#options.text === true)) >>> 0);
    } catch (error) {
      this.close();
      throw error;
    }
    this.#batch = decoder.rows(this.#shape, this.#options.rowMode === "array") as Row[];
    this.#position = 0;
    if (this.#batch.length === 0) this.close();
  }
}
