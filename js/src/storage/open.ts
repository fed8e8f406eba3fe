// From the `storage` option to an open store. A place that cannot be used is an error, never a fall back to memory.
import type { Engine } from "../engine/engine.js";
import { CoppiceError, invalid } from "../errors.js";
import { FileMedium } from "./file.js";
import { IndexedDbMedium } from "./indexeddb.js";
import { type Medium, type SharedMedium, storageError } from "./medium.js";
import { OpfsMedium } from "./opfs.js";
import { Saver } from "./saver.js";
import { SharedSaver } from "./shared-saver.js";
import { claim } from "./web-locks.js";

async function openInBrowser(storage: string, multiTab: boolean): Promise<SharedMedium> {
  const [, scheme, name] = /^(idb|opfs):\/\/(.+)$/s.exec(storage) ?? [];
  if (!name) throw invalid(`"${storage}" is not a place to store`, 'Give "idb://name", "opfs://name" or a file path.');
  const release = await claim(storage, multiTab);
  try {
    const medium = await (scheme === "idb" ? IndexedDbMedium : OpfsMedium).open(name, release);
    // Otherwise the browser may evict the store when the disk is short. It may ask the user, so it is not awaited.
    (navigator.storage as Partial<StorageManager> | undefined)?.persist?.().catch(() => undefined);
    return medium;
  } catch (error) {
    await release();
    throw error;
  }
}

/** Loads or creates the store in `engine`, and gives its first handle. */
export async function openStorage(engine: Engine, storage: unknown, multiTab: boolean): Promise<number> {
  if (typeof storage !== "string" || storage === "") throw invalid("storage must be a non-empty string");
  const isAddress = /^[a-z][a-z\d+.-]*:\/\//i.test(storage);
  if (multiTab && !isAddress) {
    throw new CoppiceError({
      code: "0A000",
      message: "multiTab needs a browser store",
      hint: 'Use "idb://" or "opfs://".',
    });
  }
  let medium: Medium | undefined;
  try {
    const shared = isAddress ? await openInBrowser(storage, multiTab) : undefined;
    medium = shared ?? (await FileMedium.open(storage));
    const saver = shared && multiTab ? new SharedSaver(engine, shared, storage) : new Saver(engine, medium, storage);
    await saver.open();
    engine.durability = saver;
    return saver.handle;
  } catch (cause) {
    await medium?.close();
    throw storageError(cause, storage);
  }
}
