// Runs one benchmark off the page's thread, on stores of its own that are never saved.
import { Database } from "coppice-memory";
import { compare } from "../../../../evals/bench/compare.mjs";
import { coppice, sqliteExports, sqliteObjects } from "../../../../evals/bench/engines.mjs";
import { withMemorySize } from "../../../../evals/bench/wasm-memory.mjs";
import { soak } from "../../../../evals/soak/soak.mjs";
import type { Job, Update } from "./messages.js";

const SAMPLES = 50;

const send = (update: Update): void => postMessage(update);

async function runComparison(options: Extract<Job, { kind: "compare" }>): Promise<void> {
  const sqlite3 = await (await import("@sqlite.org/sqlite-wasm")).default();
  const engines = {
    Coppice: coppice({ Database }),
    "SQLite C exports": sqliteExports(sqlite3),
    "SQLite object API": sqliteObjects(sqlite3),
  };
  await compare(engines, {
    ...options,
    onResult: (result, done, total) => send({ kind: "comparison", result, done, total }),
  });
}

async function runSoak(seconds: number): Promise<void> {
  const { db, bytes } = await withMemorySize(() => Database.open());
  const start = performance.now();
  let sentAt = 0;
  const report = await soak({
    Database,
    db,
    memoryBytes: bytes,
    seconds,
    rate: Infinity,
    onProgress(progress) {
      const now = (performance.now() - start) / 1000;
      if (now - sentAt < Math.min(2, seconds / SAMPLES)) return;
      sentAt = now;
      send({ kind: "sample", seconds: now, progress });
    },
  });
  send({ kind: "report", report });
}

addEventListener("message", ({ data: job }: MessageEvent<Job>) => {
  (job.kind === "soak" ? runSoak(job.seconds) : runComparison(job)).then(
    () => send({ kind: "finished" }),
    (error: Error) => send({ kind: "failed", message: error.message }),
  );
});
