// One memory in the list and, for a hit, the parts of its score.
import type { Hit, MemoryRecord, ScoreParts } from "coppice-memory";
import { button, h } from "../ui/dom.js";
import { day, shorten } from "../ui/format.js";
import { icon } from "../ui/icons.js";
import { editDialog, forgetDialog } from "./edits.js";
import type { Workspace } from "./workspace.js";

const PARTS: Record<keyof ScoreParts, { colour: string; meaning: string }> = {
  keyword: { colour: "leaf", meaning: "It has words of the question" },
  neighbours: { colour: "teal", meaning: "The turns around it have words of the question" },
  reply: { colour: "sky", meaning: "It follows a question that matches" },
  thread: { colour: "lime", meaning: "Its conversation has words of the question" },
  graph: { colour: "plum", meaning: "It shares an entity with a memory that matches" },
  vector: { colour: "sky", meaning: "Its meaning is near the question's" },
  speaker: { colour: "hazel", meaning: "The question names who said it, or whom it is about" },
  date: { colour: "rust", meaning: "It is from a date that the question names" },
  statement: { colour: "stone", meaning: "It tells rather than asks" },
  answer: { colour: "rust", meaning: "It has the kind of answer that is asked for" },
  importance: { colour: "stone", meaning: "It was marked as more or less important" },
};

const SMALLEST_SHOWN = 0.005;
const LONGEST_TEXT = 1500;

/** The sum of the parts that raise a score, which is the length of its bar. */
export function gain(hit: Hit): number {
  return Object.values(hit.explain?.parts ?? {}).reduce((sum, part) => sum + Math.max(0, part), 0);
}

export function scoreParts(hit: Hit, greatestGain: number): HTMLElement {
  const parts = (Object.entries(hit.explain?.parts ?? {}) as [keyof ScoreParts, number][])
    .filter(([, value]) => Math.abs(value) >= SMALLEST_SHOWN)
    .sort(([, a], [, b]) => b - a)
    .map(([name, value]) => ({ name, value, tint: `--tint: var(--${PARTS[name].colour})` }));
  const segments = parts
    .filter(({ value }) => value > 0)
    .map(({ value, tint }) => h("span", { style: `${tint}; width: ${(100 * value) / greatestGain}%` }));
  const legend = parts.map(({ name, value, tint }) =>
    h("li", { style: tint, title: PARTS[name].meaning }, `${name} `, h("b", {}, value.toFixed(2).replace("-", "−"))),
  );
  return h(
    "div",
    { class: "score" },
    h("strong", { title: "Score" }, hit.score.toFixed(2)),
    h("div", { class: "score-bar" }, ...segments),
    h("ul", { class: "legend", "aria-label": "Parts of the score" }, ...legend),
  );
}

export function card(workspace: Workspace, record: MemoryRecord, score?: HTMLElement): HTMLElement {
  const action = (label: string, name: "edit" | "forget", open: typeof editDialog): HTMLElement =>
    button(icon(name), () => open(workspace, record), {
      class: "quiet",
      title: label,
      "aria-label": `${label}: ${shorten(record.text, 60)}`,
      "data-key": `${name} ${record.id}`,
    });
  return h(
    "li",
    { class: "memory" },
    h("p", { class: "memory-text" }, shorten(record.text, LONGEST_TEXT)),
    h("div", { class: "memory-actions" }, action("Edit", "edit", editDialog), action("Forget", "forget", forgetDialog)),
    h(
      "p",
      { class: "memory-about" },
      record.speaker && h("b", {}, record.speaker),
      h("time", { datetime: record.at.toISOString() }, day(record.at)),
      record.key && h("span", { class: "tag" }, `fact: ${record.key}`),
      record.kind && h("span", { class: "tag" }, record.kind),
    ),
    score,
  );
}
