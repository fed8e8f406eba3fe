// Web Locks, which the browser releases when a tab dies.
import { CoppiceError } from "../errors.js";
import { unavailable } from "./medium.js";

export type Release = () => Promise<void>;

/** After a reload, the page before may take a moment to let go. */
const PATIENCE_MILLIS = 500;

export function lockName(storage: string, purpose: "open" | "write"): string {
  return `coppice:${purpose}:${storage}`;
}

export function acquire(name: string, mode: LockMode, signal?: AbortSignal): Promise<Release> {
  return new Promise((granted, failed) => {
    const held: Promise<unknown> = navigator.locks.request(name, { mode, signal }, () => {
      return new Promise<void>((letGo) => {
        granted(async () => {
          letGo();
          await held;
        });
      });
    });
    held.catch(failed);
  });
}

/** Claims a store for this opener alone or, with `multiTab`, for all who share it. */
export async function claim(storage: string, multiTab: boolean): Promise<Release> {
  if (!(globalThis.navigator as Partial<Navigator> | undefined)?.locks) {
    throw unavailable(
      `"${storage}"`,
      "Browser stores need a page served over HTTPS or from localhost. Under Node, give a file path.",
    );
  }
  const [name, mode] = [lockName(storage, "open"), multiTab ? "shared" : "exclusive"] as const;
  for (;;) {
    try {
      return await acquire(name, mode, AbortSignal.timeout(PATIENCE_MILLIS));
    } catch (cause) {
      if (!(cause instanceof DOMException) || !["TimeoutError", "AbortError"].includes(cause.name)) throw cause;
    }
    // On a busy machine the time can run out with no one in the way.
    const { held = [] } = await navigator.locks.query();
    if (held.some((lock) => lock.name === name && (!multiTab || lock.mode === "exclusive"))) {
      throw new CoppiceError({
        code: "55P03",
        message: `"${storage}" is already open, in this tab or another`,
        hint: "Close it there, use connect() for another handle, or open it with multiTab: true in every tab.",
      });
    }
  }
}
