// Recall by meaning, with a real model: WordLlama, a static embedder that runs in Coppice's own WebAssembly.
// No weights ship with the package. `node evals/recall/fetch-models.mjs` puts these in .cache/.
import { existsSync } from "node:fs";
import { Memory } from "coppice-memory";
import { loadStaticEmbedder } from "coppice-memory/models";

const file = (name) => new URL(`../.cache/models/wordllama/${name}`, import.meta.url);
if (!existsSync(file("tokenizer.json"))) {
  console.log("Skipped: the model is absent. Run `node evals/recall/fetch-models.mjs` first.");
  process.exit(0);
}

const embedder = await loadStaticEmbedder({ tokenizer: file("tokenizer.json"), weights: file("model.safetensors") });
const memory = await Memory.open({ embedder });
await memory.remember([
  "We adopted a puppy last spring",
  "The mortgage payment is due on Monday",
  "I practise violin every evening",
]);

// Neither question shares a word with its answer.
for (const question of ["Any dogs?", "Which musical instrument?"]) {
  const [best] = await memory.recall(question, { k: 1 });
  console.log(`${question} ${best.text}`);
}

// The same model serves SQL.
memory.db.setEmbedFn(embedder.embedOne);
const { rows } = memory.db.sql`SELECT text FROM memory.memories ORDER BY embedding <=> embed(${"bank loan"}) LIMIT 1`;
console.log(`Nearest to "bank loan": ${rows[0].text}`);
await memory.close();
