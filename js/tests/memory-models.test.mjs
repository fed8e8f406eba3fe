// coppice-memory/models: on a tiny model made here, and on real ones where they have been fetched.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { seeded } from "../../evals/bench/harness.mjs";
import { hasModel, LOADERS, MISSING, MODELS } from "../../evals/recall/models.mjs";
import { loadStaticEmbedder, loadTokenizer } from "../dist/models.js";
import { memoryOf, recalled, rejects } from "./support/memory.mjs";

const tokenizer = {
  truncation: { max_length: 2, strategy: "LongestFirst", stride: 0 },
  pre_tokenizer: { type: "Whitespace" },
  model: { type: "WordLevel", vocab: { "[UNK]": 0, dog: 1, puppy: 2, tax: 3 }, unk_token: "[UNK]" },
};

function safetensors(tensors) {
  let offset = 0;
  const entries = Object.entries(tensors).map(([name, [dtype, shape, data]]) => [
    name,
    { dtype, shape, data_offsets: [offset, (offset += data.byteLength)] },
  ]);
  const header = Buffer.from(JSON.stringify(Object.fromEntries(entries)));
  const parts = [BigUint64Array.of(BigInt(header.length)), ...Object.values(tensors).map(([, , data]) => data)].map(
    ({ buffer }) => Buffer.from(buffer),
  );
  return Buffer.concat(parts.toSpliced(1, 0, header));
}

const weights = safetensors({ embeddings: ["F32", [4, 2], Float32Array.of(9, 9, 3, 0, 3, 1, 0, 4)] });

test("the static embedder averages known tokens, and serves Memory and SQL's embed()", async () => {
  const embedder = await loadStaticEmbedder({ tokenizer, weights });
  assert.deepEqual(embedder.embed(["dog and tax", "nothing known"]), [
    Float32Array.of(0.6, 0.8),
    Float32Array.of(0, 0),
  ]);
  const memory = await memoryOf(["a dog", "the tax"], { embedder });
  assert.deepEqual(await recalled(memory, "puppy", { k: 1 }), ["a dog"]);
  memory.db.setEmbedFn(embedder.embedOne);
  const sql = "SELECT text FROM memory.memories ORDER BY embedding <=> embed('puppy') LIMIT 1";
  assert.deepEqual(memory.db.query(sql).rows, [{ text: "a dog" }]);
});

test("quantised weights with merged tokens are read", async () => {
  const merged = safetensors({
    mapping: ["I64", [4], BigInt64Array.of(0n, 0n, 0n, 1n)],
    weights: ["F32", [4], Float32Array.of(1, 1, 3, 2)],
    embeddings: ["I8", [2, 2], Int8Array.of(1, 0, 0, -2)],
  });
  assert.deepEqual(
    (await loadStaticEmbedder({ tokenizer, weights: merged })).embedOne("puppy tax"),
    Float32Array.of(0.6, -0.8),
  );
});

test("files that are not a model get clear errors", async () => {
  const tooFew = safetensors({ embeddings: ["F32", [1, 2], Float32Array.of(1, 2)] });
  await rejects(loadStaticEmbedder({ tokenizer, weights: weights.subarray(0, -1) }), "22023", /safetensors/);
  await rejects(loadStaticEmbedder({ tokenizer, weights: tooFew }), "22023", /4 tokens/);
  await rejects(loadTokenizer("{}"), "22023", /tokenizer\.json/);
  await rejects(loadTokenizer(new URL("absent.json", import.meta.url)), "58P01", /absent\.json/);
});

test("context is exact with a tokenizer.json, in any form, whose truncation is ignored", async () => {
  const json = JSON.stringify(tokenizer);
  for (const source of [tokenizer, json, Buffer.from(json)]) {
    const memory = await memoryOf([{ text: "a dog", speaker: "Dana", at: "2023-05-08" }], { tokenizer: source });
    assert.equal((await memory.context("dog", { budget: 11 })).tokens, 11);
    assert.equal((await memory.context("dog", { budget: 10 })).text, "");
  }
});

for (const name of Object.keys(LOADERS)) {
  const skip = !hasModel(name) && MISSING;

  test(`${name} finds a fact that shares no word with the query`, { skip }, async () => {
    const memory = await memoryOf(["adopted a puppy", "the invoice is overdue", "flying to Lisbon"], {
      embedder: await LOADERS[name](),
    });
    assert.deepEqual(await recalled(memory, "dog", { k: 1 }), ["adopted a puppy"]);
  });

  test(`the estimate is never below ${name}'s count`, { skip }, async () => {
    const exact = await loadTokenizer(join(MODELS, name, "tokenizer.json"));
    const random = seeded(1);
    const noise = (alphabet) =>
      Array.from({ length: 300 }, () => alphabet[Math.floor(random() * alphabet.length)]).join("");
    const samples = [
      "We walked along the harbour, and talked about her sister's new job.",
      "Donaudampfschifffahrtsgesellschaft zażółć gęślą jaźń привет мир hyvää päivää",
      "达娜对花生过敏 こんにちは 안녕하세요 สวัสดี नमस्ते 👩‍👩‍👧‍👦🥜",
      "if (x?.y ?? z) { return `${a}/${b}`; } // https://example.com/a?b=1&c=2",
      ...["0123456789 ", "abcdef0123456789", "abcdefghijklmnopqrstuvwxyz    ", "aAbBcCxXyYzZ+/", " \n\t.-a"].map(noise),
    ];
    for (const sample of samples) {
      const { text, tokens } = await (await memoryOf([`note ${sample}`])).context("note", { budget: 10_000 });
      assert.ok(text.endsWith(sample) && tokens >= exact.count(text), `${tokens} < ${exact.count(text)} for ${sample}`);
    }
  });
}
