// A store in IndexedDB. Every write is one transaction with strict durability, so none is ever torn.
import { type Bytes, concatenate, damaged, type SharedMedium, unavailable } from "./medium.js";
import type { Release } from "./web-locks.js";

const VERSION = 1;
/** The last covered record's number under `COVERED`, and the snapshot's pieces under 0, 1 and so on. */
const CHECKPOINT = "checkpoint";
const COVERED = "covered";
/** Runs of records, each under the number of its first. */
const LOG = "log";
/** Browsers limit the size of one value. */
const PIECE_BYTES = 32 * 2 ** 20;

function result<T>(request: IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error ?? new Error("the request failed"));
  });
}

export class IndexedDbMedium implements SharedMedium {
  readonly appendCost = 512;

  static async open(name: string, release: Release): Promise<IndexedDbMedium> {
    if (typeof indexedDB === "undefined") throw unavailable("IndexedDB", "Use another kind of storage.");
    const request = indexedDB.open(`coppice:${name}`, VERSION);
    request.onupgradeneeded = () => [CHECKPOINT, LOG].forEach((store) => request.result.createObjectStore(store));
    return new IndexedDbMedium(await result(request), release);
  }

  private constructor(
    private readonly database: IDBDatabase,
    private readonly release: Release,
  ) {}

  async load(): Promise<{ bytes: Bytes; appends: number } | undefined> {
    const transaction = this.database.transaction([CHECKPOINT, LOG]);
    const [pieces, log] = await Promise.all([
      result(transaction.objectStore(CHECKPOINT).getAll(IDBKeyRange.bound(0, Infinity))),
      result(transaction.objectStore(LOG).getAll()),
    ]);
    const parts = (pieces as unknown[]).concat(log);
    if (!parts.every((part): part is Bytes => part instanceof Uint8Array))
      throw damaged("the store holds foreign data");
    return parts.length === 0 ? undefined : { bytes: concatenate(parts), appends: log.length };
  }

  async cut(): Promise<void> {
    throw damaged("the end of the log is damaged");
  }

  append(records: Bytes, first: number): Promise<void> {
    // `add` refuses a number that is taken, so a stale writer fails rather than overwrites.
    return this.write([LOG], (transaction) => transaction.objectStore(LOG).add(records, first));
  }

  replace(snapshot: Bytes, covered: number): Promise<void> {
    return this.write([CHECKPOINT, LOG], (transaction) => {
      const checkpoint = transaction.objectStore(CHECKPOINT);
      transaction.objectStore(LOG).clear();
      checkpoint.clear();
      checkpoint.add(covered, COVERED);
      // A view would be stored with the whole of its buffer.
      for (let at = 0; at < snapshot.length; at += PIECE_BYTES)
        checkpoint.add(snapshot.slice(at, at + PIECE_BYTES), at / PIECE_BYTES);
    });
  }

  appended(first: number): Promise<Bytes | undefined> {
    return this.get(LOG, first);
  }

  async covered(): Promise<number> {
    return (await this.get<number>(CHECKPOINT, COVERED)) ?? 0;
  }

  close(): Promise<void> {
    this.database.close();
    return this.release();
  }

  private get<T>(store: string, key: IDBValidKey): Promise<T | undefined> {
    return result(this.database.transaction(store).objectStore(store).get(key) as IDBRequest<T | undefined>);
  }

  private write(stores: string[], work: (transaction: IDBTransaction) => void): Promise<void> {
    return new Promise((resolve, reject) => {
      const transaction = this.database.transaction(stores, "readwrite", { durability: "strict" });
      transaction.oncomplete = () => resolve();
      transaction.onabort = () => reject(transaction.error ?? new Error("the transaction was aborted"));
      try {
        work(transaction);
      } catch (error) {
        // Otherwise the requests before the failed one would commit.
        transaction.abort();
        throw error;
      }
      transaction.commit();
    });
  }
}
