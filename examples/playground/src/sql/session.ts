// The SQL page's own handle: on the saved store, or on a snapshot that the visitor opened.
import { CoppiceError, Database } from "coppice-memory";

/** The SQLSTATEs of a handle whose branch, or database, is gone. */
const GONE = ["42704", "3D000"];

export class Session {
  db: Database;
  snapshot: { name: string; db: Database } | undefined;
  readonly #saved: Database;

  constructor(saved: Database) {
    this.#saved = saved;
    this.db = saved.connect();
  }

  /** Returns to main and the first database, if this handle's were dropped. Says whether it had to. */
  recover(): boolean {
    try {
      this.db.query("SELECT current_database()");
      return false;
    } catch (error) {
      if (!(error instanceof CoppiceError && GONE.includes(error.code))) return false;
      this.#reconnect();
      return true;
    }
  }

  /** Whether a `BEGIN` is still open. No other part of the playground leaves one open on these stores. */
  get isInTransaction(): boolean {
    return this.#root.query("SELECT FROM open_transactions() WHERE kind = 'transaction'").rows.length > 0;
  }

  async openSnapshot(file: File): Promise<void> {
    await this.#replaceSnapshot({ name: file.name, db: await Database.openFromSnapshot(await file.arrayBuffer()) });
  }

  closeSnapshot(): Promise<void> {
    return this.#replaceSnapshot(undefined);
  }

  download(): void {
    const href = URL.createObjectURL(new Blob([this.#root.exportSnapshot() as Uint8Array<ArrayBuffer>]));
    Object.assign(document.createElement("a"), { href, download: "playground.coppice" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  get #root(): Database {
    return this.snapshot?.db ?? this.#saved;
  }

  async #replaceSnapshot(next: Session["snapshot"]): Promise<void> {
    const previous = this.snapshot;
    this.snapshot = next;
    this.#reconnect();
    await previous?.db.close();
  }

  #reconnect(): void {
    void this.db.close();
    this.db = this.#root.connect();
  }
}
