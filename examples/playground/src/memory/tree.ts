// The branches, drawn as shoots that rise from main.
import type { BranchInfo } from "coppice-memory";
import { openDialog } from "../ui/dialog.js";
import { button, h, panel, redraw, svg } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { leaf, shoot, stool } from "./plant.js";
import type { Panel, Workspace } from "./workspace.js";

const [ROW_HEIGHT, MARGIN, WIDEST] = [42, 28, 140];

/** Each branch after its descendants, so that main is the bottom row. */
function topDown(branches: BranchInfo[], parent: string | null = null): BranchInfo[] {
  const children = branches.filter((branch) => branch.parent === parent);
  return children.flatMap((child) => [...topDown(branches, child.name), child]);
}

/** Lower rows reach further out from their parent, so that no shoot crosses a label. */
function tips(rows: BranchInfo[]): Map<string | null, { x: number; y: number }> {
  const places = new Map<string | null, { x: number; y: number }>();
  for (const { name, parent } of rows.toReversed()) {
    const siblings = rows.filter((row) => row.parent === parent).map((row) => row.name);
    const from = places.get(parent);
    const x = from ? Math.min(WIDEST, from.x + 2 + (44 * (siblings.indexOf(name) + 1)) / siblings.length) : MARGIN;
    places.set(name, { x, y: (rows.length - places.size - 0.5) * ROW_HEIGHT + (from ? 9 : 0) });
  }
  return places;
}

function forkDialog(workspace: Workspace): void {
  openDialog({
    title: `Fork ${workspace.branch}`,
    text: "A branch is a private copy of every memory and table. Change it freely, then commit or discard it.",
    inputs: [{ label: "Name", placeholder: "what-if" }],
    confirm: "Fork",
    async submit([name]) {
      await workspace.use(async (memory) => (await memory.exploreBranch(name)).close());
      workspace.branch = name;
    },
    done: workspace.refresh,
  });
}

export function treePanel(workspace: Workspace): Panel {
  const tree = h("div", { class: "tree" });
  const hint = h("p", { class: "muted" }, "Fork to try a change without touching main.");

  async function draw(): Promise<void> {
    const rows = topDown(await workspace.root.branches());
    const places = tips(rows);
    const drawing = rows.map(({ name, parent }) => {
      const [to, from] = [places.get(name)!, places.get(parent)];
      if (!from) return stool(to.x, to.y, 1.3);
      return svg(
        "g",
        { class: name === workspace.branch && "kept" },
        shoot(from.x, from.y, to.x, to.y),
        leaf(to.x, to.y, 24, 1.2),
      );
    });
    const items = rows.map(({ name, parent }) => {
      const select = (): Promise<void> => ((workspace.branch = name), workspace.refresh());
      const attributes = {
        "aria-current": name === workspace.branch && "true",
        "aria-description": parent === null ? undefined : `forked from ${parent}`,
        "data-key": name,
        style: `height: ${ROW_HEIGHT}px; padding-left: ${places.get(name)!.x + 26}px`,
      };
      return h("li", {}, button(h("span", {}, name), select, attributes));
    });
    hint.hidden = rows.length > 1;
    redraw(tree, h("ul", {}, ...items), svg("svg", { class: "plant", "aria-hidden": "true" }, ...drawing));
  }

  return {
    element: panel(
      "Branches",
      button([icon("fork"), "Fork"], () => forkDialog(workspace)),
      tree,
      hint,
    ),
    draw,
  };
}
