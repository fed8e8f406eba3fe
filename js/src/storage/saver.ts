// Moves a store's commits to its medium: in the background, as many at once as were made while the last were stored.
import type { Durability, Engine } from "../engine/engine.js";
import { CoppiceError } from "../errors.js";
import { type Bytes, concatenate, type Medium, storageError } from "./medium.js";

/** The log may grow to this, or to half the checkpoint, before it is folded in. So a commit's share is constant. */
const MIN_LOG_BYTES = 2 ** 20;

const ignore = (): void => undefined;

export class Saver<M extends Medium = Medium> implements Durability {
  readonly isShared: boolean = false;
  /** The wasm side's first handle on the store. */
  handle = 0;
  /** The number of the last record that the medium has. */
  protected stored = 0;
  /** Records after that, taken from the engine. They stay here until they are stored. */
  protected unsaved: Bytes[] = [];
  protected logBytes = 0;
  private checkpointBytes = 0;
  /** The engine may have records that have not been taken. */
  private isBehind = false;
  /** The medium does one thing at a time, in this order. */
  private queue: Promise<unknown> = Promise.resolve();
  /** A save that has not started, and so will take every commit made before it does. */
  private waitingSave: Promise<void> | undefined;

  constructor(
    protected readonly engine: Engine,
    protected readonly medium: M,
    protected readonly storage: string,
  ) {}

  /** Loads the store, or creates it. One that cannot be read is left untouched. */
  async open(): Promise<void> {
    const { engine, medium } = this;
    const loaded = await medium.load();
    if (loaded) {
      const [handle, snapshotEnd, validEnd] = engine.call((wasm) => wasm.open_stored(loaded.bytes));
      if (validEnd < loaded.bytes.length) await medium.cut(validEnd);
      this.handle = handle;
      this.checkpointBytes = snapshotEnd;
      this.logBytes = validEnd - snapshotEnd + loaded.appends * medium.appendCost;
    } else {
      this.handle = engine.call((wasm) => wasm.open());
      await this.writeCheckpoint();
    }
    this.stored = this.lastRecord();
    engine.call((wasm) => wasm.start_log(this.handle));
  }

  noteCommit(): void {
    this.isBehind = true;
    // A failure loses nothing: the records wait, and the next flush tries again and reports.
    if (!this.waitingSave) this.save().catch(ignore);
  }

  async write<T>(work: () => T | PromiseLike<T>): Promise<T> {
    const result = await work();
    await this.save();
    return result;
  }

  catchUp(): Promise<void> | undefined {
    return undefined;
  }

  flush(): Promise<void> {
    return this.save();
  }

  checkpoint(): Promise<void> {
    return this.enqueue(() => this.writeCheckpoint());
  }

  async close(): Promise<void> {
    // Commits may be made while earlier ones are being stored. None may come between the last look and the stop.
    while (this.engine.isRunning() && this.takeLog()) await this.save();
    this.engine.stop();
    await this.enqueue(() => this.medium.close());
    // Only a crash leaves any. The store has been let go all the same, so that it can be opened again.
    if (this.isBehind || this.unsaved.length > 0) {
      [this.isBehind, this.unsaved] = [false, []];
      throw new CoppiceError({
        code: "XX000",
        message: "the database stopped, and any commits since the last flush were not stored",
        hint: "Open it again. Commits that were stored are safe.",
      });
    }
  }

  protected enqueue<T>(work: () => Promise<T>): Promise<T> {
    const done = this.queue.then(work).catch((cause: unknown) => Promise.reject(storageError(cause, this.storage)));
    this.queue = done.catch(ignore);
    return done;
  }

  protected lastRecord(): number {
    return this.engine.call((wasm) => wasm.last_record(this.handle));
  }

  /** Says whether anything is unsaved. */
  private takeLog(): boolean {
    const records = this.engine.call((wasm) => wasm.take_log(this.handle)) as Bytes;
    this.isBehind = false;
    if (records.length > 0) this.unsaved.push(records);
    return this.unsaved.length > 0;
  }

  protected save(): Promise<void> {
    this.waitingSave ??= this.enqueue(async () => {
      this.waitingSave = undefined;
      if (!this.takeLog()) return;
      const [records, count, last] = [concatenate(this.unsaved), this.unsaved.length, this.lastRecord()];
      await this.medium.append(records, this.stored + 1);
      this.unsaved.splice(0, count);
      this.stored = last;
      this.logBytes += records.length + this.medium.appendCost;
      this.afterAppend();
    });
    return this.waitingSave;
  }

  protected afterAppend(): void {
    void this.checkpointIfDue();
  }

  /** A checkpoint only saves time and space, so one that fails is put off until the log has grown as much again. */
  protected async checkpointIfDue(): Promise<void> {
    if (this.logBytes < Math.max(MIN_LOG_BYTES, this.checkpointBytes / 2)) return;
    this.logBytes = 0;
    await this.enqueue(() => this.writeCheckpoint()).catch(ignore);
  }

  protected async writeCheckpoint(): Promise<void> {
    this.takeLog();
    const [count, last] = [this.unsaved.length, this.lastRecord()];
    const snapshot = this.engine.call((wasm) => wasm.export_snapshot(this.handle)) as Bytes;
    await this.medium.replace(snapshot, last);
    this.unsaved.splice(0, count);
    this.stored = last;
    this.logBytes = 0;
    this.checkpointBytes = snapshot.length;
  }
}
