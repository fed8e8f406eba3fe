// The dialogs that change memories on the selected branch.
import type { Memory, MemoryRecord } from "coppice-memory";
import { openDialog } from "../ui/dialog.js";
import { toast } from "../ui/feedback.js";
import { count, shorten } from "../ui/format.js";
import type { Workspace } from "./workspace.js";

/** A dialog's handlers for a change that ends in a sentence about what happened. */
function change(workspace: Workspace, work: (memory: Memory, values: string[]) => Promise<string>) {
  return {
    submit: async (values: string[]) => toast(await workspace.use((memory) => work(memory, values))),
    done: workspace.refresh,
  };
}

const OUTCOMES = {
  added: "Remembered.",
  duplicate: "That was already known.",
  superseded: "The fact has a new version.",
};

export function rememberDialog(workspace: Workspace): void {
  openDialog({
    title: "Remember something",
    inputs: [
      { label: "Text", isLong: true },
      { label: "Fact key (optional)", placeholder: "A later memory with this key replaces it", isOptional: true },
      { label: "Entities (optional)", placeholder: "Names, separated by commas", isOptional: true },
    ],
    confirm: "Remember",
    ...change(workspace, async (memory, [text, key, names]) => {
      const entities = names.split(",").flatMap((name) => name.trim() || []);
      return OUTCOMES[(await memory.remember({ text, key: key || undefined, entities })).status];
    }),
  });
}

/** A fact gets a new version, and any other memory is corrected in place. */
export function editDialog(workspace: Workspace, { id, text, key, scope, kind }: MemoryRecord): void {
  openDialog({
    title: key ? `Change “${key}”` : "Correct this memory",
    text: key && "The present version stays in the fact's history.",
    inputs: [{ label: "Text", value: text, isLong: true }],
    confirm: "Save",
    ...change(workspace, async (memory, [text]) => {
      if (key) return OUTCOMES[(await memory.remember({ text, key, scope, kind })).status];
      await memory.update(id, { text });
      return "Corrected.";
    }),
  });
}

export function forgetDialog(workspace: Workspace, { id, text, key }: MemoryRecord): void {
  openDialog({
    title: "Forget this?",
    text: `“${shorten(text, 200)}” will be removed from ${workspace.branch}${key ? ", with its earlier versions" : ""}.`,
    confirm: "Forget",
    isDestructive: true,
    ...change(workspace, async (memory) => {
      const removed = await memory.forget(id);
      // Otherwise the text would linger in the saved log.
      await memory.db.checkpoint();
      return `Forgot ${count(removed, "memory", "memories")}.`;
    }),
  });
}
