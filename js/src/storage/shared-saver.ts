// One store in several tabs. Each keeps its own copy by following the log, and writes only while it holds a Web Lock.
import type { Engine } from "../engine/engine.js";
import { damaged, type SharedMedium } from "./medium.js";
import { Saver } from "./saver.js";
import { acquire, lockName, type Release } from "./web-locks.js";

const ignore = (): void => undefined;

/** One holding of the write lock. Writes that start during it join it, so one made inside another cannot deadlock. */
interface Turn {
  writers: number;
  ready: Promise<Release>;
  /** Set if storing failed, which undid the turn's unsaved commits. */
  failure?: { error: unknown };
}

export class SharedSaver extends Saver<SharedMedium> {
  override readonly isShared = true;
  private readonly lock: string;
  private readonly channel: BroadcastChannel;
  private turn: Turn | undefined;
  private isWriting = false;
  private knownCheckpoint = 0;
  /** This copy has commits that could not be stored, and must be replaced by what the medium has. */
  private hasDiverged = false;
  private readonly running = new Set<Promise<unknown>>();

  constructor(engine: Engine, medium: SharedMedium, storage: string) {
    super(engine, medium, storage);
    this.lock = lockName(storage, "write");
    this.channel = new BroadcastChannel(this.lock);
  }

  override async open(): Promise<void> {
    const release = await acquire(this.lock, "exclusive");
    try {
      await super.open();
      this.knownCheckpoint = await this.medium.covered();
      this.setWriting(false);
      this.channel.onmessage = () => void this.catchUp()?.catch(ignore);
    } catch (error) {
      this.channel.close();
      throw error;
    } finally {
      await release();
    }
  }

  /** Every commit is made inside `write`, which stores it. */
  override noteCommit(): void {}

  override write<T>(work: () => T | PromiseLike<T>): Promise<T> {
    const done = this.takeTurn(work);
    const forget = (): boolean => this.running.delete(done);
    this.running.add(done);
    done.then(forget, forget);
    return done;
  }

  private async takeTurn<T>(work: () => T | PromiseLike<T>): Promise<T> {
    const turn = (this.turn ??= { writers: 0, ready: this.startTurn() });
    turn.writers++;
    try {
      await turn.ready;
      const result = await work();
      await this.store(turn);
      return result;
    } finally {
      if (--turn.writers === 0) await this.endTurn(turn);
    }
  }

  private async startTurn(): Promise<Release> {
    const release = await acquire(this.lock, "exclusive");
    try {
      await this.enqueue(() => this.follow());
      // Now rather than after the write, so that other tabs have had time to read the records that it trims.
      await this.checkpointIfDue();
      this.setWriting(true);
      return release;
    } catch (error) {
      await release();
      throw error;
    }
  }

  private async store(turn: Turn): Promise<void> {
    if (!turn.failure) await this.save().catch((error: unknown) => (turn.failure ??= { error }));
    if (turn.failure) throw turn.failure.error;
  }

  private async endTurn(turn: Turn): Promise<void> {
    this.turn = undefined;
    const release = await turn.ready;
    try {
      this.setWriting(false);
      // A write that threw may still have committed something, or drawn from a sequence.
      await this.store(turn).catch(ignore);
      // Another tab will use those record numbers, so what could not be stored cannot wait to be.
      this.hasDiverged ||= turn.failure !== undefined;
      if (this.hasDiverged) await this.enqueue(() => this.follow()).catch(ignore);
    } finally {
      await release();
    }
  }

  private setWriting(isWriting: boolean): void {
    this.isWriting = isWriting;
    this.engine.call((wasm) => wasm.set_following(this.handle, !isWriting));
  }

  protected override afterAppend(): void {
    this.channel.postMessage(this.stored);
  }

  /** It does not wait for the lock, since a tab may hold that for as long as its transaction takes. */
  override catchUp(): Promise<void> | undefined {
    if (this.isWriting) return undefined;
    // Reading while another tab trims the log can fail, and then the lock settles it.
    return this.enqueue(() => this.follow()).catch(() => this.write(ignore));
  }

  private async follow(): Promise<void> {
    if (this.isWriting) return;
    while (!this.hasDiverged) {
      const records = await this.medium.appended(this.stored + 1);
      if (!records) break;
      const replayed = this.engine.call((wasm) => wasm.replay_log(this.handle, records));
      // Going on would write over those records, or bury the damage in the middle of the log.
      if (replayed < records.length) throw damaged(`the log of "${this.storage}" is damaged`);
      if (this.lastRecord() === this.stored) break;
      this.stored = this.lastRecord();
      this.logBytes += records.length + this.medium.appendCost;
    }
    const covered = await this.medium.covered();
    if (covered !== this.knownCheckpoint) [this.knownCheckpoint, this.logBytes] = [covered, 0];
    if (covered <= this.stored && !this.hasDiverged) return;

    const loaded = await this.medium.load();
    if (!loaded) throw damaged(`"${this.storage}" was deleted while it was open`);
    this.engine.call((wasm) => wasm.reload(this.handle, loaded.bytes));
    [this.stored, this.unsaved, this.hasDiverged] = [this.lastRecord(), [], false];
  }

  override async flush(): Promise<void> {
    await (this.isWriting && this.turn ? this.store(this.turn) : this.catchUp());
  }

  override checkpoint(): Promise<void> {
    return this.write(() => super.checkpoint());
  }

  override async close(): Promise<void> {
    while (this.running.size > 0) await Promise.allSettled(this.running);
    this.channel.close();
    this.engine.stop();
    await this.enqueue(() => this.medium.close());
  }
}
