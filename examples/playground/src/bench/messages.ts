// What the Benchmarks page and its worker say to each other.
import type { Comparison } from "../../../../evals/bench/compare.mjs";
import type { SoakProgress, SoakReport } from "../../../../evals/soak/soak.mjs";

export type Job = { kind: "compare"; scale: number; rounds: number; only: string } | { kind: "soak"; seconds: number };

export type Update =
  | { kind: "comparison"; result: Comparison; done: number; total: number }
  | { kind: "sample"; seconds: number; progress: SoakProgress }
  | { kind: "report"; report: SoakReport }
  | { kind: "finished" }
  | { kind: "failed"; message: string };
