import type { Memory } from "coppice-memory";
import { h, type Child, type Page, redraw } from "../ui/dom.js";
import { agentPanel } from "./agent.js";
import { factsPanel } from "./facts.js";
import { graphPanel } from "./graph.js";
import { acceptDrops } from "./import.js";
import { recallPanel } from "./recall.js";
import { reviewPanel } from "./review.js";
import { treePanel } from "./tree.js";
import { welcome } from "./welcome.js";
import { Workspace } from "./workspace.js";

async function isUnused(root: Memory): Promise<boolean> {
  return (await root.branches()).length === 1 && (await root.list({ limit: 1 })).items.length === 0;
}

export function memoryPage(root: Memory): Page {
  const element = h("div", { class: "page" });
  const workspace = new Workspace(root, draw);
  const panels = [treePanel, reviewPanel, recallPanel, graphPanel, factsPanel].map((make) => make(workspace));
  const [tree, review, recall, graph, facts] = panels.map((panel) => panel.element);
  const column = (name: string, ...children: Child[]): HTMLElement =>
    h("div", { class: `stack ${name}`, tabindex: -1 }, ...children);
  const desk = h(
    "div",
    { class: "memory-layout" },
    h("h1", { class: "unseen" }, "Memory"),
    column("branches", tree, agentPanel(workspace)),
    column("centre", review, recall),
    column("knowledge", graph, facts),
  );

  async function draw(memory: Memory): Promise<void> {
    if (await isUnused(root)) return redraw(element, welcome(workspace));
    for (const panel of panels) await panel.draw(memory);
    if (!element.contains(desk)) redraw(element, desk);
  }

  acceptDrops(workspace, element);
  return { element, refresh: workspace.refresh };
}
