// What the selected branch changed, and the three ways to settle it.
import { type Conflict, type Database, type Diff, MergeConflictError, type RebaseOptions } from "coppice-memory";
import { openDialog } from "../ui/dialog.js";
import { button, h, redraw } from "../ui/dom.js";
import { toast } from "../ui/feedback.js";
import { count, shorten } from "../ui/format.js";
import type { Panel, Workspace } from "./workspace.js";

const MOST_SHOWN = 50;

type Merge = "Commit" | "Rebase";

function changes({ added, changed, removed }: Diff): HTMLElement {
  const total = added.length + changed.length + removed.length;
  if (total === 0)
    return h(
      "p",
      { class: "muted" },
      "No memory has changed yet. What you remember, edit or forget now stays on this branch.",
    );
  const lines = [
    ...changed.map(({ text, before }) => ({ kind: "changed", before: before.text, after: text })),
    ...added.map(({ text }) => ({ kind: "added", before: "", after: text })),
    ...removed.map(({ text }) => ({ kind: "removed", before: text, after: "" })),
  ];
  const items = lines
    .slice(0, MOST_SHOWN)
    .map(({ kind, before, after }) =>
      h(
        "li",
        { class: kind },
        h("span", { class: "tag" }, kind),
        h("span", {}, before && h("del", {}, shorten(before, 300)), after && h("ins", {}, shorten(after, 300))),
      ),
    );
  return h(
    "ul",
    { class: "diff", "aria-label": "Changes" },
    ...items,
    total > MOST_SHOWN && h("li", { class: "muted" }, `and ${total - MOST_SHOWN} more`),
  );
}

function conflictItem(conflict: Conflict, name: string, parent: string): HTMLElement {
  const { table, key, column, reason } = conflict;
  const subject =
    typeof key?.key === "string" ? `Both changed “${key.key}”` : `${table}${column ? `.${column}` : ""}: ${reason}`;
  const side = (label: string, value: unknown): HTMLElement => {
    const text = typeof value === "string" ? value : JSON.stringify(value);
    return h("div", {}, h("dt", {}, label), h("dd", {}, value === null ? "(none)" : shorten(text, 300)));
  };
  const sides = [
    side("At the fork", conflict.base),
    side(`On ${parent}`, conflict.parent),
    side(`On ${name}`, conflict.branch),
  ];
  return h("div", {}, h("h3", {}, subject), h("dl", {}, ...sides));
}

/** Committing a branch also commits what the SQL page did on it. */
function otherChanges(db: Database, name: string): HTMLElement | false {
  const { rows } = db.sql<{ table_name: string }>`
    SELECT DISTINCT table_name FROM branch_diff(${name}) WHERE NOT starts_with(table_name, 'memory.') ORDER BY 1`;
  const tables = shorten(rows.map((row) => row.table_name).join(", "), 300);
  return rows.length > 0 && h("p", { class: "muted" }, `Also changed on this branch: ${tables}`);
}

export function reviewPanel(workspace: Workspace): Panel {
  const element = h("section", { class: "panel review", "aria-label": "Branch changes" });
  const refusal = h("div", { class: "contents" });
  const { root } = workspace;

  async function merge(
    action: Merge,
    name: string,
    parent: string,
    onConflict?: RebaseOptions["onConflict"],
  ): Promise<void> {
    try {
      await (action === "Commit" ? root.commitBranch(name, { onConflict }) : root.rebaseBranch(name, { onConflict }));
    } catch (error) {
      if (!(error instanceof MergeConflictError)) throw error;
      const keep = (side: "branch" | "parent", label: string): HTMLElement =>
        button(`${action}, keeping ${label}`, () => merge(action, name, parent, side));
      const note = h(
        "div",
        { class: "note conflict", role: "alert" },
        h("strong", {}, `${count(error.conflicts.length, "conflict")}. Nothing was merged.`),
        ...error.conflicts.slice(0, MOST_SHOWN).map((conflict) => conflictItem(conflict, name, parent)),
        h("div", { class: "row" }, keep("parent", parent), keep("branch", name)),
      );
      return redraw(refusal, note);
    }
    if (action === "Commit") workspace.branch = parent;
    await workspace.refresh();
    toast(action === "Commit" ? `Committed ${name} to ${parent}.` : `${name} now has everything on ${parent}.`);
  }

  function discard(name: string, parent: string): void {
    openDialog({
      title: `Discard ${name}?`,
      text: `Its changes, and any branches of its own, will be lost. Nothing changes on ${parent}.`,
      confirm: "Discard",
      isDestructive: true,
      async submit() {
        await root.discardBranch(name, { cascade: true });
        workspace.branch = parent;
      },
      done: workspace.refresh,
    });
  }

  async function draw(): Promise<void> {
    const name = workspace.branch;
    const parent = (await root.branches()).find((branch) => branch.name === name)?.parent;
    if (!parent && element.contains(document.activeElement)) element.parentElement?.focus();
    element.hidden = !parent;
    if (!parent) return element.replaceChildren();
    const actions = h(
      "div",
      { class: "row" },
      button("Discard", () => discard(name, parent), { class: "quiet", "data-key": "discard" }),
      button("Rebase", () => merge("Rebase", name, parent), {
        "data-key": "rebase",
        title: `Bring in what changed on ${parent}`,
      }),
      button("Commit", () => merge("Commit", name, parent), {
        class: "primary",
        "data-key": "commit",
        title: `Merge into ${parent}`,
      }),
    );
    const header = h("header", {}, h("h2", {}, name, h("small", {}, ` forked from ${parent}`)), actions);
    redraw(element, header, changes(await root.diffBranch(name)), otherChanges(root.db, name), refusal);
    refusal.replaceChildren();
  }

  return { element, draw };
}
