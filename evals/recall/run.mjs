// Measures recall through the public API and the wasm build.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { Memory } from "../../js/dist/index.js";
import { table } from "../bench/harness.mjs";
import { baselines } from "./baselines.mjs";
import { readJsonLines, readLocomo } from "./datasets.mjs";
import { hasModel, LOADERS, MISSING } from "./models.mjs";
import { leaveOneScopeOut } from "./refit.mjs";

const USAGE = `Usage: node evals/recall/run.mjs [LOCOMO.json] [options]

  --memories FILE --questions FILE   your own data, as JSON Lines, in place of a LoCoMo-format file
  --model ${Object.keys(LOADERS).join("|")}           use a test model (fetch-models.mjs gets them)
  --plain                            leave out speaker, thread and time
  --refit                            also rank each scope with weights fitted on the others
  --gate N                           only recall itself; fail if recall@10 is below N, and skip if the data is absent`;

/** As many hits as a default recall has candidates, so that asking for them does not change the first ten. */
const POOL = 64;

function loadDataset({ memories, questions, gate }, path) {
  if (memories || questions) {
    if (!memories || !questions) throw new Error("--memories and --questions go together");
    return readJsonLines(memories, questions);
  }
  const shared = process.env.COPPICE_SHARED ?? fileURLToPath(new URL("../../../shared", import.meta.url));
  const file = path ?? join(shared, "data", "locomo", "locomo-dev.json");
  if (existsSync(file)) return readLocomo(file);
  if (gate === undefined) throw new Error(`${file} is absent. Name a LoCoMo-format file.`);
  console.log(`Skipping the recall gate: ${file} is absent.`);
  process.exit(0);
}

async function loadModel(name) {
  if (name === undefined) return undefined;
  if (!Object.hasOwn(LOADERS, name)) throw new Error(`there is no test model "${name}"`);
  if (!hasModel(name)) throw new Error(MISSING);
  return LOADERS[name]();
}

/** Stores the memories and asks each question. A trial has the ids that are `relevant`, and the rankings to judge. */
async function runTrials({ memories, questions }, embedder, { plain, gate }) {
  const memory = await Memory.open({ embedder });
  const entries = memories.map((entry) =>
    plain ? { text: entry.text, scope: entry.scope } : { ...entry, id: undefined },
  );
  const outcomes = await memory.remember(entries);
  const storedIds = new Map(memories.map(({ id }, index) => [id, outcomes[index].id]));
  const trials = [];
  for (const asked of questions) {
    const { question, scope, category = "other", evidence } = asked;
    const hits = await memory.recall(question, { scope });
    const trial = {
      scope,
      category,
      relevant: new Set(evidence.map((id) => storedIds.get(id))),
      rankings: { Coppice: hits.map(({ id }) => id) },
    };
    if (gate === undefined) {
      trial.pool = await memory.recall(question, { scope, k: POOL, explain: true });
      Object.assign(trial.rankings, baselines(memory.db, asked, (await embedder?.embed([question], "query"))?.[0]));
    }
    trials.push(trial);
  }
  return trials;
}

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const recallAt = (k, ranking, relevant) => ranking.slice(0, k).filter((id) => relevant.has(id)).length / relevant.size;

/** Counts only the first ten, which is what a default recall gives. */
function reciprocalRank(ranking, relevant) {
  const rank = ranking.slice(0, 10).findIndex((id) => relevant.has(id)) + 1;
  return rank && 1 / rank;
}

function methodTable(trials) {
  const categories = [...new Set(trials.map(({ category }) => category))].sort();
  const groups = categories.map((name) => trials.filter(({ category }) => category === name));
  const rows = Object.keys(trials[0].rankings).map((method) => {
    const average = (group, measure) =>
      mean(group.map(({ rankings, relevant }) => measure(rankings[method], relevant))).toFixed(3);
    const [at5, at10] = [5, 10].map((k) => recallAt.bind(null, k));
    return [
      method,
      ...[at5, at10, reciprocalRank].map((measure) => average(trials, measure)),
      ...groups.map((group) => average(group, at10)),
    ];
  });
  return table(
    ["method", "recall@5", "recall@10", "MRR", ...categories.map((name, index) => `${name} (${groups[index].length})`)],
    rows,
  );
}

/** Ranks the same candidates again with one part of the score taken away. */
function signalTable(trials) {
  const without = (part) =>
    mean(
      trials.map(({ pool, relevant }) => {
        const score = ({ score, explain }) => score - (explain.parts[part] ?? 0);
        return recallAt(
          10,
          pool.toSorted((a, b) => score(b) - score(a)).map(({ id }) => id),
          relevant,
        );
      }),
    );
  const parts = trials.flatMap(({ pool }) => pool.map(({ explain }) => explain.parts));
  const used = Object.keys(parts[0] ?? {}).filter((name) => parts.some((part) => part[name] !== 0));
  const rows = used.map((part) => [
    part,
    without(part).toFixed(3),
    (100 * (without(undefined) - without(part))).toFixed(1),
  ]);
  return table(["signal", "recall@10 without it", "points that it adds"], rows);
}

async function main() {
  const [string, flag] = [{ type: "string" }, { type: "boolean" }];
  const { values: options, positionals } = parseArgs({
    allowPositionals: true,
    options: { memories: string, questions: string, model: string, gate: string, plain: flag, refit: flag, help: flag },
  });
  if (options.help) return console.log(USAGE);
  const dataset = loadDataset(options, positionals[0]);
  if (dataset.questions.length === 0) throw new Error("there are no questions");
  const trials = await runTrials(dataset, await loadModel(options.model), options);
  if (options.refit) {
    if (options.gate !== undefined || new Set(trials.map(({ scope }) => scope)).size < 2)
      throw new Error("--refit needs two scopes or more, and no --gate");
    leaveOneScopeOut(trials).forEach(
      (ranking, index) => (trials[index].rankings["Coppice, refitted on other scopes"] = ranking),
    );
  }
  console.log(`${dataset.memories.length} memories, ${trials.length} questions, model: ${options.model ?? "none"}`);
  console.log(`\n${methodTable(trials)}\n\nThe columns after MRR are recall@10 by category.`);
  if (options.gate === undefined) return console.log(`\n${signalTable(trials)}`);
  const reached = mean(trials.map(({ rankings, relevant }) => recallAt(10, rankings.Coppice, relevant)));
  if (!(reached >= Number(options.gate)))
    throw new Error(`recall@10 is ${reached.toFixed(4)}, below the gate of ${options.gate}`);
}

await main().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
