import type { Engine } from "./engine/engine.js";
import { CoppiceError } from "./errors.js";
import { Statements } from "./statements.js";

export interface TransactionOptions {
  /** `"snapshot"` unless given. `"serializable"` also refuses write skew and phantoms. */
  isolation?: "snapshot" | "serializable";
  /** Refuses every write with `25006`. */
  readOnly?: boolean;
}

/** An open transaction. Any number may overlap. One that is abandoned is rolled back when it is collected. */
export class Transaction extends Statements implements Disposable {
  /** @internal */
  constructor(engine: Engine, handle: number) {
    super(engine, handle);
    engine.reaper.watch(this, handle);
  }

  /**
   * Publishes the writes. Throws `40001` if another transaction got there first, or `25P02` if a statement has
   * failed; either way this one is over, and has written nothing.
   */
  commit(): void {
    this.checkOpen();
    const { engine, handle } = this;
    const wasm = engine.enter();
    engine.reaper.forget(this, handle);
    this.handle = 0;
    try {
      wasm.commit(handle);
    } catch (thrown) {
      throw engine.failure(thrown);
    }
    engine.durability?.noteCommit();
  }

  /** Discards the writes. Harmless once the transaction is over. */
  rollback(): void {
    if (this.handle !== 0) this.engine.release(this, this.handle);
    this.handle = 0;
  }

  /** Rolls back, unless it was committed. */
  [Symbol.dispose](): void {
    this.rollback();
  }

  /** @internal */
  protected endedError(): CoppiceError {
    return new CoppiceError({ code: "25P01", message: "the transaction has ended", hint: "Begin a new one." });
  }
}
