// An embedder over a Transformers.js pipeline. The caller makes the pipeline, so this package never imports that one.
import { checkOptions, invalid } from "../errors.js";
import type { Embedder } from "./types.js";

type Pooling = "mean" | "cls" | "last_token";

/** What `pipeline("feature-extraction", …)` gives. */
export type FeatureExtractor = (
  texts: string[],
  options: { pooling: Pooling; normalize: boolean },
) => PromiseLike<{ tolist(): unknown[] }>;

export interface TransformersEmbedderOptions {
  /** The model's name, to be stored. */
  name: string;
  /** `"mean"` unless given. */
  pooling?: Pooling | undefined;
  /** Put before each text, for a model that asks for it: E5 wants `{ query: "query: ", document: "passage: " }`. */
  prefixes?: { query?: string; document?: string } | undefined;
  /** Texts in one run of the model; 16 unless given. */
  batchSize?: number | undefined;
}

/** An embedder that runs a feature-extraction pipeline. It runs it once now, to learn the dimensions. */
export async function transformersEmbedder(
  extractor: FeatureExtractor,
  options: TransformersEmbedderOptions,
): Promise<Embedder> {
  checkOptions(options, ["name", "pooling", "prefixes", "batchSize"], "transformersEmbedder");
  const { name, pooling = "mean", prefixes, batchSize = 16 } = { ...options };
  if (typeof extractor !== "function" || typeof name !== "string")
    throw invalid("transformersEmbedder takes a pipeline and a name");
  if (!Number.isSafeInteger(batchSize) || batchSize < 1) throw invalid("batchSize must be a whole number, from 1 up");

  async function embed(texts: string[], purpose: "document" | "query"): Promise<number[][]> {
    // A batch is padded to its longest text, so texts of like length go together.
    const order = [...texts.keys()].sort((a, b) => texts[a].length - texts[b].length);
    const vectors: number[][] = [];
    for (let start = 0; start < order.length; start += batchSize) {
      const batch = order.slice(start, start + batchSize);
      const output = await extractor(
        batch.map((index) => (prefixes?.[purpose] ?? "") + texts[index]),
        { pooling, normalize: true },
      );
      output.tolist().forEach((vector, place) => (vectors[batch[place]] = vector as number[]));
    }
    return vectors;
  }

  const [probe] = await embed(["dimensions"], "query");
  return { name, dimensions: probe.length, embed };
}
