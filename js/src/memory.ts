import type { Database } from "./database.js";
import { checkOptions, invalid } from "./errors.js";
import { Channel } from "./memory/channel.js";
import { checkEmbedder, checkString, guarded, isObject, optionsOf, revive, toEntry } from "./memory/convert.js";
import { openDatabase, sharedOf, useDatabase } from "./memory/open.js";
import type {
  BranchInfo,
  CommitOptions,
  Context,
  ContextOptions,
  Diff,
  Embedder,
  Entry,
  Extract,
  Hit,
  ListOptions,
  MemoryOptions,
  MemoryRecord,
  Neighbourhood,
  Page,
  Patch,
  RebaseOptions,
  RecallOptions,
  ReembedOptions,
  ReembedProgress,
  Remembered,
  Speculation,
  Where,
} from "./memory/types.js";

/** How many calls of `extract` run at once. */
const EXTRACTIONS = 4;

/** The lanes in which the order of `entries` matters. */
function lanesOf(entries: readonly Entry[]): string[] {
  const lanes = new Set<string>();
  for (const { scope = "default", thread, key } of entries) {
    if (typeof scope !== "string") continue;
    if (typeof thread === "string") lanes.add(`thread\0${scope}\0${thread}`);
    if (typeof key === "string") lanes.add(`key\0${scope}\0${key}`);
  }
  return [...lanes];
}

/** What an agent remembers, on one branch of a store. Every method is async, and a write resolves once it is durable. */
export class Memory implements AsyncDisposable, Disposable {
  /** The handle on this memory's branch: the raw SQL escape hatch. */
  readonly db: Database;
  readonly #channel: Channel;
  /** False for a handle that the caller opened. */
  readonly #ownsHandle: boolean;

  /** Opens a store, creating it if it is new. With no options it works in memory, with no model. */
  static async open(options: MemoryOptions = {}): Promise<Memory> {
    const shared = await sharedOf(options);
    const db = await openDatabase(options);
    const memory = new Memory(new Channel(db, shared), db !== options.database);
    try {
      if (typeof options.database === "string") await useDatabase(db, options.database);
      await memory.#channel.write("open");
      if (shared.embedder) await memory.reembed(shared.embedder);
    } catch (error) {
      // The first failure is the one to report.
      await memory.close().catch(() => undefined);
      throw error;
    }
    return memory;
  }

  private constructor(channel: Channel, ownsHandle: boolean) {
    this.db = channel.db;
    this.#channel = channel;
    this.#ownsHandle = ownsHandle;
  }

  /** The name of this memory's branch. */
  get name(): string {
    return String(this.db.query("SELECT current_setting('branch') AS name").rows[0]?.name);
  }

  /** Stores an entry, or all of several entries or none. */
  remember(entry: string | Entry): Promise<Remembered>;
  remember(entries: readonly (string | Entry)[]): Promise<Remembered[]>;
  async remember(given: string | Entry | readonly (string | Entry)[]): Promise<Remembered | Remembered[]> {
    const entries = Array.isArray(given) ? Array.from(given, toEntry) : [toEntry(given)];
    const { extract } = this.#channel.shared;
    const request = extract ? this.#withExtracted(entries, extract) : { remember: entries };
    const outcomes = (await this.#channel.write(request, lanesOf(entries))) as Remembered[];
    return Array.isArray(given) ? outcomes : outcomes[0];
  }

  async #withExtracted(entries: (Entry & { extracted?: Entry[] })[], extract: Extract): Promise<unknown> {
    const known = this.#channel.call({ known: entries }) as boolean[];
    const queue = entries.filter((entry, index) => !known[index] && !entry.derivedFrom?.length).reverse();
    const work = async (): Promise<void> => {
      for (let entry = queue.pop(); entry; entry = queue.pop()) {
        const turn = { ...entry };
        const facts: unknown = (await guarded("extract", () => extract(turn))) ?? [];
        if (!Array.isArray(facts)) throw invalid("extract must give an array of entries");
        entry.extracted = Array.from(facts, toEntry);
      }
    };
    await Promise.all(Array.from({ length: EXTRACTIONS }, work)).finally(() => (queue.length = 0));
    return { remember: entries };
  }

  /** The memories that best answer `query`, which may be any text, best first. */
  async recall(query: string, options?: RecallOptions): Promise<Hit[]> {
    const recall = { ...optionsOf(options, "recall"), query: checkString(query, "a query") };
    return ((await this.#channel.read({ recall })) as Hit[]).map(revive);
  }

  /** The best memories as text for a prompt, never over `budget` tokens. */
  async context(query: string, options: ContextOptions): Promise<Context> {
    const { budget, ...rest } = optionsOf(options, "context");
    if (typeof budget !== "number" || !(budget >= 0))
      throw invalid("context needs a budget: a number of tokens, from 0 up");
    const recall = { ...rest, query: checkString(query, "a query") };
    const request = { context: { recall, budget: Math.min(Math.floor(budget), 2 ** 31) } };
    const context = (await this.#channel.read(request)) as Context;
    context.hits.forEach(revive);
    return context;
  }

  /** A memory, even if it is superseded or expired, or `null`. */
  async get(id: string): Promise<MemoryRecord | null> {
    const record = (await this.#channel.read({ get: checkString(id, "an id") })) as MemoryRecord | null;
    return record && revive(record);
  }

  /** Corrects a memory in place. It keeps its id and all that `patch` leaves out; new text gets a new vector. */
  async update(id: string, patch: Patch): Promise<MemoryRecord> {
    if (!isObject(patch)) throw invalid("a patch must be an object");
    return revive(
      (await this.#channel.write({ update: { id: checkString(id, "an id"), patch } }, [id])) as MemoryRecord,
    );
  }

  /** A page of the memories that are neither superseded nor expired, in the order remembered. */
  async list(options?: ListOptions): Promise<Page> {
    const page = (await this.#channel.read({ list: optionsOf(options, "list") })) as Page;
    page.items.forEach(revive);
    return page;
  }

  /** Removes one memory, or all that match in a scope and below it, with their earlier versions. Gives how many. */
  async forget(target: string | { scope: string; where?: Where | undefined }): Promise<number> {
    if (typeof target !== "string" && !isObject(target)) throw invalid("forget takes an id, or an object with a scope");
    return (await this.#channel.write(
      typeof target === "string" ? { forget: target } : { forgetAll: target },
    )) as number;
  }

  /** Every version of a fact, oldest first. */
  async history(fact: { scope?: string | undefined; key: string }): Promise<MemoryRecord[]> {
    return ((await this.#channel.read({ history: optionsOf(fact, "history") })) as MemoryRecord[]).map(revive);
  }

  /** What lies within `hops` of an entity in the graph. */
  async related(
    entity: string,
    options?: { scope?: string | undefined; hops?: number | undefined },
  ): Promise<Neighbourhood> {
    const related = { ...optionsOf(options, "related"), entity: checkString(entity, "an entity") };
    const found = (await this.#channel.read({ related })) as Neighbourhood;
    found.memories.forEach(revive);
    return found;
  }

  /**
   * Makes `embedder` the store's, and embeds every memory that lacks a vector from it, a stored batch at a time.
   * If it is stopped, calling it again resumes. Gives how many it embedded.
   */
  async reembed(embedder: Embedder, options: ReembedOptions = {}): Promise<number> {
    checkEmbedder(embedder);
    checkOptions(options, ["batchSize", "onProgress"], "reembed");
    const { batchSize, onProgress } = options;
    if (onProgress !== undefined && typeof onProgress !== "function") throw invalid("onProgress must be a function");
    let progress: (ReembedProgress & { cursor: string | null }) | undefined;
    do {
      const before = progress?.done;
      progress = (await this.#channel.write({ reembed: { batchSize, progress } }, [], embedder)) as NonNullable<
        typeof progress
      >;
      this.#channel.shared.embedder = embedder;
      if (progress.done !== before) await onProgress?.({ done: progress.done, total: progress.total });
    } while (progress.cursor !== null);
    return progress.done;
  }

  /** Forks this branch, tables of your own included. */
  async exploreBranch(name?: string): Promise<Memory> {
    const exploreBranch = name === undefined ? null : checkString(name, "the name of a branch");
    return this.#on((await this.#channel.write({ exploreBranch })) as string);
  }

  /** A branch that exists. */
  async branch(name: string): Promise<Memory> {
    await this.db.engine.durability?.catchUp();
    return this.#on(checkString(name, "the name of a branch"));
  }

  #on(branch: string): Memory {
    return new Memory(new Channel(this.db.connect({ branch }), this.#channel.shared), true);
  }

  #nameOf(branch: Memory | string): string {
    if (!(branch instanceof Memory)) return checkString(branch, "a branch that is not a Memory");
    if (branch.db.engine !== this.db.engine) throw invalid("the branch belongs to another store");
    return branch.name;
  }

  /** Every branch of the store, `"main"` first. */
  async branches(): Promise<BranchInfo[]> {
    const branches = (await this.#channel.read("branches")) as BranchInfo[];
    return branches.map((branch) => ({
      ...branch,
      createdAt: branch.createdAt === null ? null : new Date(branch.createdAt),
    }));
  }

  /** What a branch did to memories since its fork. */
  async diffBranch(branch: Memory | string): Promise<Diff> {
    const diff = (await this.#channel.read({ diffBranch: this.#nameOf(branch) })) as Diff;
    [...diff.added, ...diff.changed, ...diff.removed, ...diff.changed.map((change) => change.before)].forEach(revive);
    return diff;
  }

  /** Brings a branch's changes to its parent, all or none, and retires it. */
  async commitBranch(branch: Memory | string, options?: CommitOptions): Promise<void> {
    await this.#channel.write({ commitBranch: { ...optionsOf(options, "commitBranch"), name: this.#nameOf(branch) } });
  }

  /** Brings the parent's changes to a branch. */
  async rebaseBranch(branch: Memory | string, options?: RebaseOptions): Promise<void> {
    await this.#channel.write({ rebaseBranch: { ...optionsOf(options, "rebaseBranch"), name: this.#nameOf(branch) } });
  }

  /** Drops a branch. One with branches of its own is refused, unless `cascade` drops them too. */
  async discardBranch(branch: Memory | string, options?: { cascade?: boolean | undefined }): Promise<void> {
    await this.#channel.write({
      discardBranch: { ...optionsOf(options, "discardBranch"), name: this.#nameOf(branch) },
    });
  }

  /**
   * Runs the plans side by side, each on its own branch, commits the one with the highest score (the first, in a tie) and
   * discards the rest. If a plan, a score or the commit fails, every branch is discarded and the error is thrown.
   */
  async speculate<Result>(
    plans: readonly ((branch: Memory) => Result | PromiseLike<Result>)[],
    options: RebaseOptions & { score: (branch: Memory, result: Result) => number | PromiseLike<number> },
  ): Promise<Speculation<Result>> {
    checkOptions(options, ["score", "onConflict"], "speculate");
    const { score, onConflict } = optionsOf(options, "speculate");
    const given: unknown = plans;
    if (
      !Array.isArray(given) ||
      given.length === 0 ||
      given.some((plan) => typeof plan !== "function") ||
      typeof score !== "function"
    ) {
      throw invalid("speculate takes an array of one or more functions, and a score function");
    }
    const branches = new Map<string, Memory>();
    try {
      while (branches.size < plans.length)
        await this.exploreBranch().then((branch) => branches.set(branch.name, branch));
      const trials = [...branches.values()].map(async (branch, index) => {
        const result = await plans[index](branch);
        const points: unknown = await score(branch, result);
        if (typeof points !== "number" || Number.isNaN(points)) throw invalid("a score must be a number");
        return { result, points };
      });
      // No branch is dropped under a plan that is still running.
      await Promise.allSettled(trials);
      const outcomes = await Promise.all(trials);
      const scores = outcomes.map(({ points }) => points);
      const index = scores.indexOf(Math.max(...scores));
      await this.commitBranch([...branches.keys()][index], { onConflict });
      return { index, result: outcomes[index].result, scores };
    } finally {
      for (const { name } of await this.branches())
        if (branches.has(name)) await this.discardBranch(name, { cascade: true });
    }
  }

  /**
   * Waits for the writes under way, and until they are durable. Closing the memory that `open` gave closes the store;
   * closing a branch closes only its handle.
   */
  async close(): Promise<void> {
    await Promise.allSettled(this.#channel.shared.writes);
    if (this.#ownsHandle) await this.db.close();
    else await this.db.engine.durability?.flush();
  }

  /** Closes without waiting. With storage prefer `await using`, which waits for the last writes and reports a failure. */
  [Symbol.dispose](): void {
    void this.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
