// Each keyed fact, with the versions that it replaced.
import type { Memory, MemoryRecord } from "coppice-memory";
import { button, h, panel, redraw } from "../ui/dom.js";
import { emptyNote } from "../ui/feedback.js";
import { day, shorten } from "../ui/format.js";
import { editDialog } from "./edits.js";
import type { Panel, Workspace } from "./workspace.js";

const MOST_FACTS = 30;

function version({ text, at, supersededAt }: MemoryRecord): HTMLElement {
  const period = supersededAt ? `${day(at)} to ${day(supersededAt)}` : `since ${day(at)}`;
  return h("li", { class: supersededAt && "past" }, h("span", {}, shorten(text, 200)), h("small", {}, period));
}

export function factsPanel(workspace: Workspace): Panel {
  const list = h("div", { class: "facts" });

  async function draw(memory: Memory): Promise<void> {
    const { rows } = memory.db.sql<{
      scope: string;
      key: string;
    }>`SELECT scope, key FROM memory.facts ORDER BY key, scope LIMIT ${MOST_FACTS}`;
    const facts = rows.map(async ({ scope, key }) => {
      const versions = (await memory.history({ scope, key })).reverse();
      const change = button("Change", () => editDialog(workspace, versions[0]), {
        class: "link",
        "aria-label": `Change ${key}`,
        "data-key": `${scope} ${key}`,
      });
      return h(
        "div",
        {},
        h("header", {}, h("h3", {}, key), change),
        h("ol", { class: "timeline", "aria-label": `History of ${key}` }, ...versions.map(version)),
      );
    });
    const none =
      rows.length === 0 &&
      emptyNote("No facts yet", "Remember something with a key, and each new version is listed here.");
    redraw(list, none, ...(await Promise.all(facts)));
  }

  return { element: panel("Facts and their history", null, list), draw };
}
