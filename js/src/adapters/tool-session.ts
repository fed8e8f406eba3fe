// What a model may do to a memory. It never names a scope, and the store never sees its name for a branch as given:
// each gets a suffix that only this session has, so `main` and other sessions' branches cannot be spelled.
import { checkOptions, CoppiceError, invalid, MergeConflictError } from "../errors.js";
import { Memory } from "../memory.js";
import type { RebaseOptions, Remembered } from "../memory/types.js";
import { markAsData } from "./recalled.js";

export interface MemoryToolsOptions {
  /** Where the model's memories go. It can recall and forget there and in the scopes below, and nowhere else. */
  scope: string;
  /**
   * Whose branches these are, such as a conversation's id. Tools with the same scope and session share branches, across
   * requests and reloads. With none, the branches belong to this one set of tools.
   */
  session?: string | undefined;
}

/** How many memories a commit changed. */
export type Committed = Record<"added" | "changed" | "removed", number>;

/** Models send `null` for what they leave out. */
type Optional<T> = T | null | undefined;

const MAX_BRANCHES = 16;
const TAG_BYTES = 12;

function toHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

export function randomTag(): string {
  return toHex(crypto.getRandomValues(new Uint8Array(TAG_BYTES)));
}

async function tagOf(owner: string[]): Promise<string> {
  const digest = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(JSON.stringify(owner)));
  return toHex(new Uint8Array(digest, 0, TAG_BYTES));
}

export function checkName(name: unknown, what: string): string {
  if (typeof name !== "string" || name === "") throw invalid(`${what} must be a string that is not empty`);
  return name;
}

export function checkMemory(memory: unknown): Memory {
  if (!(memory instanceof Memory)) throw invalid("an adapter takes an open Memory", "Await Memory.open() first.");
  return memory;
}

export class ToolSession {
  readonly #memory: Memory;
  readonly #scope: string;
  readonly #session: string | undefined;
  #tag: string | undefined;
  #last: Promise<unknown> = Promise.resolve();

  constructor(memory: Memory, options: MemoryToolsOptions) {
    checkOptions(options, ["scope", "session"], "the memory tools");
    this.#memory = checkMemory(memory);
    this.#scope = checkName(options?.scope, "scope");
    this.#session = options.session === undefined ? undefined : checkName(options.session, "session");
  }

  /** Models make several calls at once, and mean them in order: explore, then remember there. */
  inTurn<T>(call: () => Promise<T>): Promise<T> {
    const result = this.#last.then(call);
    this.#last = result.catch(() => undefined);
    return result;
  }

  remember(text: string, key: Optional<string>, branch: Optional<string>): Promise<Remembered> {
    return this.#on(branch, (memory) => memory.remember({ text, key: key || undefined, scope: this.#scope }));
  }

  async recall(query: string, k: number, branch: Optional<string>): Promise<string> {
    const hits = await this.#on(branch, (memory) => memory.recall(query, { k, scope: this.#scope }));
    return markAsData(hits.map(({ id, at, key, speaker, text }) => JSON.stringify({ id, at, key, speaker, text })));
  }

  /** An id from another scope gets the same answer as one that does not exist. */
  forget(id: string, branch: Optional<string>): Promise<number> {
    return this.#on(branch, async (memory) => {
      const found = await memory.get(id);
      return found && `${found.scope}/`.startsWith(`${this.#scope}/`) ? memory.forget(found.id) : 0;
    });
  }

  async explore(name: string): Promise<void> {
    const own = await this.#branches();
    if (own.has(name)) throw new CoppiceError({ code: "42710", message: `branch "${name}" is already open` });
    if (own.size >= MAX_BRANCHES) {
      const message = `${MAX_BRANCHES} branches are open. Commit or discard one of: ${[...own.keys()].join(", ")}`;
      throw new CoppiceError({ code: "54000", message });
    }
    const branch = await this.#memory.exploreBranch(name + (await this.#suffix()));
    await branch.close();
  }

  async commit(name: string, onConflict: RebaseOptions["onConflict"]): Promise<Committed> {
    const branch = await this.#resolve(name);
    const { added, changed, removed } = await this.#memory.diffBranch(branch);
    await this.#memory.commitBranch(branch, { onConflict }).catch((cause: unknown) => {
      if (!(cause instanceof MergeConflictError)) throw cause;
      // Its own message quotes stored text, which would reach the model unmarked.
      const message =
        `nothing was committed: what branch "${name}" changed has also changed outside it. ` +
        'Recall on both sides, then commit with onConflict "branch" or "parent", or discard it.';
      throw new MergeConflictError({ code: cause.code, message, conflicts: cause.conflicts, cause });
    });
    return { added: added.length, changed: changed.length, removed: removed.length };
  }

  async discard(name: string): Promise<void> {
    await this.#memory.discardBranch(await this.#resolve(name));
  }

  /** Waits for the calls under way, and discards the branches that no later session could reach. */
  end(): Promise<void> {
    return this.inTurn(async () => {
      if (this.#session !== undefined) return;
      for (const branch of (await this.#branches()).values()) await this.#memory.discardBranch(branch);
    });
  }

  async #suffix(): Promise<string> {
    this.#tag ??= this.#session ? await tagOf([this.#memory.name, this.#scope, this.#session]) : randomTag();
    return `@${this.#tag}`;
  }

  /** The store's name for each of this session's branches, by the model's name for it. */
  async #branches(): Promise<Map<string, string>> {
    const suffix = await this.#suffix();
    const own = (await this.#memory.branches()).filter(({ name }) => name.endsWith(suffix));
    return new Map(own.map(({ name }) => [name.slice(0, -suffix.length), name]));
  }

  async #resolve(name: string): Promise<string> {
    const own = await this.#branches();
    const branch = own.get(name);
    if (branch !== undefined) return branch;
    const message = `there is no branch "${name}". Open branches: ${[...own.keys()].join(", ") || "none"}`;
    throw new CoppiceError({ code: "42704", message });
  }

  async #on<T>(name: Optional<string>, work: (memory: Memory) => Promise<T>): Promise<T> {
    if (name === undefined || name === null) return work(this.#memory);
    const branch = await this.#memory.branch(await this.#resolve(name));
    try {
      return await work(branch);
    } finally {
      await branch.close();
    }
  }
}
