// The one saved store, which the Memory and SQL pages share.
import { Memory } from "coppice-memory";

const NAME = "playground";

const open = (): Promise<Memory> => Memory.open({ storage: `idb://${NAME}` });
let opening: Promise<Memory> | undefined;

export function openStore(): Promise<Memory> {
  return (opening ??= open());
}

/** Deletes the store, even a damaged one, unless another tab has it open. */
export async function eraseStore(): Promise<void> {
  try {
    // An earlier failure may be stale: the other tab could have closed since.
    await (await openStore().catch(open)).close();
  } catch (error) {
    if (isOpenElsewhere(error)) throw new Error("Close the playground's other tab first.", { cause: error });
  }
  await new Promise((resolve, reject) => {
    const request = indexedDB.deleteDatabase(`coppice:${NAME}`);
    request.onsuccess = resolve;
    request.onerror = () => reject(new Error("The browser refused to delete the store.", { cause: request.error }));
  });
}

export function isOpenElsewhere(error: unknown): boolean {
  return error instanceof Error && "code" in error && error.code === "55P03";
}
