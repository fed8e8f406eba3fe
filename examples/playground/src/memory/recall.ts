// The question box, and the list that answers it.
import type { Memory } from "coppice-memory";
import { button, type Child, h, redraw } from "../ui/dom.js";
import { emptyNote } from "../ui/feedback.js";
import { count, duration } from "../ui/format.js";
import { icon } from "../ui/icons.js";
import { card, gain, scoreParts } from "./card.js";
import { rememberDialog } from "./edits.js";
import { importButton, loadSample } from "./import.js";
import { QUESTIONS, SAMPLE_MARK } from "./sample.js";
import type { Panel, Workspace } from "./workspace.js";

const [HITS, PAGE] = [6, 40];

interface Listing {
  summary: string;
  cards: HTMLElement[];
  after?: Child;
}

async function answer(workspace: Workspace, memory: Memory, question: string): Promise<Listing> {
  const start = performance.now();
  const hits = await memory.recall(question, { k: HITS, explain: true });
  const summary = `${count(hits.length, "hit")} in ${duration(performance.now() - start)}`;
  if (hits.length === 0) {
    const advice = "The playground runs no embedding model, so a question must share a word with what it looks for.";
    return { summary, cards: [], after: emptyNote("Nothing comes to mind", advice) };
  }
  const greatestGain = Math.max(...hits.map(gain));
  const statements = h("pre", { tabindex: 0 }, hits[0].explain?.sql.join(";\n\n"));
  return {
    summary,
    cards: hits.map((hit) => card(workspace, hit, scoreParts(hit, greatestGain))),
    after: h("details", { class: "list-end" }, h("summary", {}, "The SQL that ran"), statements),
  };
}

async function around(workspace: Workspace, memory: Memory, entity: string): Promise<Listing> {
  const { memories } = await memory.related(entity);
  const summary = `${count(memories.length, "memory", "memories")} about ${entity}`;
  return { summary, cards: memories.slice(0, PAGE * 5).map((record) => card(workspace, record)) };
}

async function everything(workspace: Workspace, memory: Memory, limit: number, more: Child): Promise<Listing> {
  const { items, cursor } = await memory.list({ limit });
  const summary = cursor ? `The first ${items.length} memories` : count(items.length, "memory", "memories");
  const after =
    items.length === 0
      ? emptyNote("Nothing is remembered here", "Add a memory, or drop in a chat file.")
      : cursor && more;
  return { summary, cards: items.map((record) => card(workspace, record)), after };
}

export function recallPanel(workspace: Workspace): Panel {
  const input = h("input", {
    type: "search",
    "aria-label": "Ask the memory",
    placeholder: "Ask the memory a question",
    autocomplete: "off",
  });
  const form = h(
    "form",
    { class: "ask", role: "search" },
    icon("search"),
    input,
    h("button", { class: "primary" }, "Recall"),
  );
  const suggestions = h("div", { class: "suggestions" });
  const summary = h("h2", { "aria-live": "polite" });
  const showAll = button("Show all", () => (input.focus(), workspace.look({})), { class: "link" });
  const list = h("div");
  let limit = PAGE;
  let shown: Workspace["subject"] | undefined;
  const more = button("Show more", () => ((limit += PAGE), workspace.refresh()), {
    class: "list-end link",
    "data-key": "more",
  });

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    void workspace.look({ question: input.value.trim() });
  });

  async function drawSuggestions(memory: Memory): Promise<void> {
    const { items } = await memory.list({ where: { metadata: SAMPLE_MARK }, limit: 1 });
    const ask = (question: string): HTMLElement =>
      button(question, () => workspace.look({ question }), {
        class: "chip",
        "data-key": question,
        "aria-pressed": String(question === workspace.subject.question),
      });
    if (items.length === 0)
      redraw(
        suggestions,
        button("Add the made-up sample", () => loadSample(workspace), { class: "chip" }),
      );
    else
      redraw(
        suggestions,
        ...QUESTIONS.map(ask),
        h("span", { class: "muted" }, "The sample and its people are made up."),
      );
  }

  async function draw(memory: Memory): Promise<void> {
    const { question, entity } = workspace.subject;
    // A redraw for any other reason must not disturb what is being typed.
    if (shown !== workspace.subject) input.value = question ?? "";
    shown = workspace.subject;
    let listing: Listing;
    if (question) listing = await answer(workspace, memory, question);
    else if (entity) listing = await around(workspace, memory, entity);
    else listing = await everything(workspace, memory, limit, more);
    summary.textContent = listing.summary;
    showAll.hidden = !question && !entity;
    redraw(list, h("ol", { class: "memories" }, ...listing.cards), listing.after);
    await drawSuggestions(memory);
  }

  const tools = h(
    "div",
    { class: "row" },
    importButton(workspace, "Import"),
    button([icon("plus"), "Remember"], () => rememberDialog(workspace)),
  );
  const results = h(
    "section",
    { class: "panel flush", "aria-label": "Memories" },
    h("header", {}, summary, showAll, tools),
    list,
  );
  return { element: h("div", { class: "stack" }, h("div", {}, form, suggestions), results), draw };
}
