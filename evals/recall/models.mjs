// The test models, which `fetch-models.mjs` puts in .cache/models.
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const MODELS = fileURLToPath(new URL("../../.cache/models", import.meta.url));
export const MISSING = "the test models are absent: run `node evals/recall/fetch-models.mjs`";
export const hasModel = (name) => existsSync(join(MODELS, name, "tokenizer.json"));

export const LOADERS = {
  async wordllama() {
    const { loadStaticEmbedder } = await import("../../js/dist/models.js");
    const file = (name) => join(MODELS, "wordllama", name);
    return loadStaticEmbedder({ tokenizer: file("tokenizer.json"), weights: file("model.safetensors") });
  },

  async minilm() {
    const { transformersEmbedder } = await import("../../js/dist/index.js");
    const { env, pipeline } = createRequire(join(MODELS, "package.json"))("@huggingface/transformers");
    Object.assign(env, { allowRemoteModels: false, localModelPath: MODELS });
    const extractor = await pipeline("feature-extraction", "minilm", {
      dtype: "q8",
      session_options: { intraOpNumThreads: 1 },
    });
    return transformersEmbedder(extractor, { name: "all-MiniLM-L6-v2" });
  },
};
