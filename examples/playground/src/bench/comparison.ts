import type { Comparison } from "../../../../evals/bench/compare.mjs";
import { figure } from "../../../../evals/bench/harness.mjs";
import { field, h, options, panel } from "../ui/dom.js";
import { emptyNote } from "../ui/feedback.js";
import { runner } from "./runner.js";

const SIZES: Record<string, { scale: number; rounds: number }> = {
  "Quick: a tenth of the rows": { scale: 0.1, rounds: 3 },
  "Full: up to 100,000 rows": { scale: 1, rounds: 7 },
};

/** Each stands for the workloads whose names contain its text. */
const GROUPS: Record<string, string> = {
  All: "",
  "Point select": "point select",
  "Autocommit writes": "autocommit",
  "Grouping and sorting": " BY",
  Join: "join",
};

/** Nearer than this, one run cannot tell two engines apart. */
const NOISE = 1.05;

function verdict({ costs: { Coppice: ours, ...others } }: Comparison): HTMLElement {
  const engines = Object.keys(others);
  const ratio = ours / Math.min(...Object.values(others));
  if (engines.length === 0) return h("span", { class: "tag" }, "SQLite has no branches");
  if (!engines[0].startsWith("SQLite")) return h("span", { class: "tag" }, `${ratio.toFixed(1)}× an autocommit`);
  if (ratio > NOISE) return h("span", { class: "tag behind" }, `${ratio.toFixed(1)}× slower`);
  return ratio < 1 / NOISE
    ? h("span", { class: "tag ahead" }, `${(1 / ratio).toFixed(1)}× faster`)
    : h("span", { class: "tag" }, "level");
}

function chart(result: Comparison): HTMLElement {
  const slowest = Math.max(...Object.values(result.costs));
  const bars = Object.entries(result.costs).map(([engine, cost]) =>
    h(
      "div",
      { class: engine === "Coppice" && "ours" },
      h("dt", {}, engine),
      h(
        "dd",
        {},
        h("span", { class: "bar" }, h("span", { style: `width: ${(100 * cost) / slowest}%` })),
        `${figure(cost)} ${result.unit}`,
      ),
    ),
  );
  return h("li", {}, h("header", {}, h("h3", {}, result.name), verdict(result)), h("dl", {}, ...bars));
}

export function comparisonPanel(): HTMLElement {
  const size = h("select", {}, ...options(Object.keys(SIZES)));
  const group = h("select", {}, ...options(Object.keys(GROUPS)));
  const empty = emptyNote("Nothing measured yet", "Every figure here comes from your own machine.");
  const charts = h("ul", { class: "races" });
  const { control, status } = runner({
    label: "Run the comparison",
    begin() {
      empty.remove();
      charts.replaceChildren();
      return { kind: "compare", ...SIZES[size.value], only: GROUPS[group.value] };
    },
    update(update) {
      if (update.kind !== "comparison") return undefined;
      charts.append(chart(update.result));
      return { fraction: update.done / update.total, text: `${update.done} of ${update.total} workloads` };
    },
  });
  const about =
    "Time for one operation, so shorter is better. The engines take turns in memory, and each figure is the median of its rounds. SQLite runs through its usual object API and through a bare driver over its C exports; each verdict is against the faster of the two.";
  const controls = h("div", { class: "row controls" }, field("Workloads", group), field("Size", size), control);
  return panel("Beside SQLite-wasm", controls, h("p", { class: "muted" }, about), status, empty, charts);
}
