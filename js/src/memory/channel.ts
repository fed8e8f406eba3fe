// Carries requests to the Rust side: embeds what they need first, and resolves a write only once it is stored.
import type { Database } from "../database.js";
import { CoppiceError, invalid } from "../errors.js";
import { guarded, toJson, toVectors } from "./convert.js";
import { Lanes } from "./lanes.js";
import type { Embedder, Extract, MemoryOptions, Tokenizer } from "./types.js";

/** What a memory has in common with its branches. */
export interface Shared {
  embedder: Embedder | undefined;
  readonly tokenizer: Tokenizer | undefined;
  readonly extract: Extract | undefined;
  readonly vectorIndex: MemoryOptions["vectorIndex"];
  /** The writes that have been asked for and are not yet stored. */
  readonly writes: Set<Promise<unknown>>;
}

/** The last step of a call, which is synchronous. */
type Step = () => unknown;

export class Channel {
  private readonly lanes = new Lanes();

  constructor(
    readonly db: Database,
    readonly shared: Shared,
  ) {}

  /** Makes a call that needs no vectors. */
  call(request: unknown): unknown {
    return this.direct(toJson(request), this.shared.embedder)();
  }

  /** Makes a call that only reads. */
  async read(request: unknown): Promise<unknown> {
    const { embedder } = this.shared;
    const json = toJson(request);
    await this.db.engine.durability?.catchUp();
    return (embedder ? await this.embedded(json, embedder) : this.direct(json, embedder))();
  }

  /** Makes a call that writes, after those that came before it in any of `lanes`. `request` may be a promise. */
  write(request: unknown, lanes: readonly string[] = [], embedder = this.shared.embedder): Promise<unknown> {
    const { writes } = this.shared;
    const stored = this.store(request, lanes, embedder);
    const settled = (): boolean => writes.delete(stored);
    writes.add(stored);
    stored.then(settled, settled);
    return stored;
  }

  private async store(request: unknown, lanes: readonly string[], embedder: Embedder | undefined): Promise<unknown> {
    const place = lanes.length > 0 ? this.lanes.join(lanes) : undefined;
    try {
      const json = toJson(request instanceof Promise ? await request : request);
      const step = embedder ? await this.embedded(json, embedder) : this.direct(json, embedder);
      if (place) await place.turn;
      const { engine } = this.db;
      return await engine.write(() => {
        try {
          return step();
        } finally {
          // The next in the lane need not wait for storage, and so shares this write's flush.
          place?.leave();
          engine.durability?.noteCommit();
        }
      });
    } finally {
      place?.leave();
    }
  }

  private get handle(): number {
    if (this.db.handle === 0) throw new CoppiceError({ code: "08003", message: "the memory is closed" });
    return this.db.handle;
  }

  private config(embedder: Embedder | undefined): string {
    const model = embedder && { name: embedder.name, dimensions: embedder.dimensions };
    return JSON.stringify({ model, vectorIndex: this.shared.vectorIndex });
  }

  private direct(json: string, embedder: Embedder | undefined): Step {
    return (): unknown =>
      JSON.parse(
        this.db.engine.call((wasm) => wasm.memory_call(this.handle, this.config(embedder), json, this.counter())),
      );
  }

  private async embedded(json: string, embedder: Embedder): Promise<Step> {
    const { engine } = this.db;
    const prepared = engine.call((wasm) => wasm.memory_prepare(this.handle, this.config(embedder), json));
    // The Rust side keeps an error's words, but not its cause.
    let failure: unknown;
    const embed = (texts: string[], purpose: "document" | "query"): Promise<Float32Array[]> =>
      guarded(`embedder "${embedder.name}"`, async () => toVectors(await embedder.embed(texts, purpose))).catch(
        (error: unknown) => {
          failure = error;
          throw error;
        },
      );
    const job = await prepared.embed(embed).catch((thrown: unknown) => {
      throw engine.failure(failure ?? thrown);
    });
    return (): unknown => JSON.parse(engine.call(() => job.run(this.handle, this.counter())));
  }

  private counter(): ((text: string) => number) | undefined {
    const { tokenizer } = this.shared;
    if (!tokenizer) return undefined;
    return (text) =>
      this.db.engine.callback("the tokenizer", () => {
        const count = tokenizer.count(text);
        if (!Number.isSafeInteger(count) || count < 0)
          throw invalid("a tokenizer must give a count, and not a promise of one");
        return count;
      });
  }
}
