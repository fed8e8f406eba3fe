// Coppice as a Mastra vector store. Run: node examples/mastra.mjs
import { Mastra } from "@mastra/core/mastra";
import { Memory } from "coppice-memory";
import { CoppiceVector } from "coppice-memory/mastra";

// Stands in for an embedding model, with a dimension for each topic.
const embed = (text) => [/eat|peanut|satay/i, /dog|beagle/i].map((topic) => (topic.test(text) ? 1 : 0.1));

const memory = await Memory.open();
const mastra = new Mastra({ vectors: { coppice: new CoppiceVector(memory) } });

const notes = [
  { user: "dana", year: 2026, text: "Dana is allergic to peanuts" },
  { user: "dana", year: 2026, text: "Dana adopted a beagle" },
  { user: "dana", year: 2019, text: "Dana loves satay" },
  { user: "sam", year: 2026, text: "Sam will eat anything" },
];
const vectors = mastra.getVector("coppice");
await vectors.createIndex({ indexName: "notes", dimension: 2 });
await vectors.upsert({ indexName: "notes", vectors: notes.map(({ text }) => embed(text)), metadata: notes });

const filter = { user: "dana", year: { $gte: 2025 } };
const results = await vectors.query({ indexName: "notes", queryVector: embed("What can't Dana eat?"), filter });
for (const { score, metadata } of results) console.log(score.toFixed(2), metadata.text);
await memory.close();
