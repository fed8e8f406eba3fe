// What an empty memory shows.
import { button, h, svg } from "../ui/dom.js";
import { rememberDialog } from "./edits.js";
import { importButton, loadSample } from "./import.js";
import { leaf, shoot, stool } from "./plant.js";
import type { Workspace } from "./workspace.js";

/** Where each shoot ends. */
const TIPS = [
  [38, 170],
  [84, 84],
  [142, 44],
  [204, 16],
  [262, 56],
  [318, 100],
  [364, 184],
];

function coppice(): SVGElement {
  const shoots = TIPS.map(([x, y], index) => {
    const stem = shoot(200 + (index - 3) * 11, 352, x, y + 24);
    const leaves = [0, 1, 2, 3].map((step) => {
      const at = stem.getPointAtLength(stem.getTotalLength() - step * 36);
      return leaf(at.x, at.y, (x - 200) / 6 + (step === 0 ? 0 : (step + index) % 2 ? 52 : -52), 1.9);
    });
    return svg(
      "g",
      { class: index === 3 ? "grown kept" : "grown", style: `--order: ${Math.abs(index - 3)}` },
      stem,
      ...leaves,
    );
  });
  return svg(
    "svg",
    { class: "plant hero-art", viewBox: "0 0 400 400", "aria-hidden": "true" },
    ...shoots,
    stool(200, 366, 5),
  );
}

export function welcome(workspace: Workspace): HTMLElement {
  return h(
    "div",
    { class: "hero" },
    h(
      "div",
      { class: "hero-text" },
      h("h1", {}, "Memory that branches, right here in the page."),
      h(
        "p",
        { class: "lead" },
        "Give an agent something to remember. Ask, and see why each answer ranks. Try a plan on a branch, then keep it or cut it.",
      ),
      h(
        "div",
        { class: "row" },
        button("Load the sample", () => loadSample(workspace), { class: "primary" }),
        importButton(workspace, "Open a chat file"),
        button("Write a memory", () => rememberDialog(workspace), { class: "quiet" }),
      ),
      h(
        "p",
        { class: "muted" },
        "The sample and everyone in it are made up. Or drop your own JSON, JSONL, CSV, TSV, Markdown or text file here: it is saved in this browser and sent nowhere.",
      ),
    ),
    coppice(),
  );
}
