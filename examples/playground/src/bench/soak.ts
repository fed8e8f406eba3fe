import { figure } from "../../../../evals/bench/harness.mjs";
import type { SoakReport } from "../../../../evals/soak/soak.mjs";
import { field, h, options, panel, table } from "../ui/dom.js";
import { emptyNote } from "../ui/feedback.js";
import { lineChart, type TimeAxis } from "./line-chart.js";
import { runner } from "./runner.js";

const LENGTHS: Record<string, number> = { "2 seconds": 2, "10 seconds": 10, "1 minute": 60, "10 minutes": 600 };
/** The two closing phases each add a tenth. */
const WITH_CLOSING_PHASES = 1.2;

function reportTable({ phases }: SoakReport): HTMLElement {
  const rows = Object.entries(phases).map(([name, { operations, stability, growth }]) => [
    name,
    operations.toLocaleString("en-US"),
    Number.isFinite(stability) ? stability.toFixed(2) : "too short to say",
    `${(growth / 1e6).toFixed(1)} MB`,
  ]);
  return table(["Phase", "Operations", "Last quarter ÷ first", "Memory grown"], rows);
}

export function soakPanel(): HTMLElement {
  const length = h("select", {}, ...options(Object.keys(LENGTHS), "10 seconds"));
  const charts = h(
    "div",
    { class: "soak-charts" },
    emptyNote("Nothing measured yet", "Speed and memory are drawn here as it runs."),
  );
  const report = h("div");
  let seconds = 0;
  let samples: { at: number; operations: number; bytes: number; isMixed: boolean }[] = [];

  function drawCharts(): void {
    const mixed = samples.findLast(({ isMixed }) => isMixed)!;
    const axis: TimeAxis = {
      span: seconds * WITH_CLOSING_PHASES,
      ticks: [0, seconds / 2, seconds],
      shadedFrom: samples.find(({ isMixed }) => !isMixed)?.at,
    };
    const chart = (title: string, headline: string, value: (index: number) => number): HTMLElement =>
      lineChart(
        title,
        headline,
        samples.slice(1).map(({ at }, index) => [at, value(index + 1)]),
        axis,
      );
    charts.replaceChildren(
      chart(
        "Operations a second",
        `${figure(mixed.operations / mixed.at)} mixed`,
        (i) => (samples[i].operations - samples[i - 1].operations) / (samples[i].at - samples[i - 1].at),
      ),
      chart(
        "WebAssembly memory",
        `${figure(samples[samples.length - 1].bytes / 1e6)} MB`,
        (i) => samples[i].bytes / 1e6,
      ),
    );
  }

  const { control, status } = runner({
    label: "Run the soak",
    begin() {
      [seconds, samples] = [LENGTHS[length.value], [{ at: 0, operations: 0, bytes: 0, isMixed: true }]];
      charts.replaceChildren();
      report.replaceChildren();
      return { kind: "soak", seconds };
    },
    update(update) {
      if (update.kind === "report") report.append(reportTable(update.report));
      if (update.kind !== "sample") return undefined;
      const { phase, operations, bytes } = update.progress;
      samples.push({ at: update.seconds, operations, bytes, isMixed: phase === "mixed" });
      drawCharts();
      return { fraction: update.seconds / (seconds * WITH_CLOSING_PHASES), text: `Phase: ${phase}` };
    },
  });
  const about =
    "Reads, writes, transactions, branches and snapshots, flat out, with every answer checked against a model. The shaded end is updates alone and then reads alone, when memory should not grow.";
  return panel(
    "Soak",
    h("div", { class: "row controls" }, field("Length", length), control),
    h("p", { class: "muted" }, about),
    status,
    charts,
    report,
  );
}
