// The editor with its buttons, and what the last run gave.
import { CoppiceError } from "coppice-memory";
import { button, type Child, h } from "../ui/dom.js";
import { emptyNote, errorNote, nextPaint } from "../ui/feedback.js";
import { count, duration } from "../ui/format.js";
import { icon } from "../ui/icons.js";
import { preferences } from "../ui/preferences.js";
import { Editor, type Excerpt } from "./editor.js";
import { grid, MOST_ROWS, type TextResult } from "./grid.js";
import type { Session } from "./session.js";

const AS_TEXT = { rowMode: "array", text: true } as const;
const MOST_GRIDS = 8;
const EXPLAIN = "EXPLAIN ";

function present(result: TextResult): Child[] {
  if (result.columns.join() === "QUERY PLAN") return [h("pre", { class: "plan", tabindex: 0 }, result.rows.join("\n"))];
  const isCut = result.rows.length > MOST_ROWS;
  return [
    grid(result),
    isCut && h("p", { class: "list-end muted" }, `The first ${count(MOST_ROWS, "row")} are shown.`),
  ];
}

export class Console {
  readonly editor: Editor;
  readonly element: HTMLElement;
  readonly #status = h("span", { class: "muted status", role: "status" });
  readonly #output = h("div", { class: "output" });

  constructor(
    private readonly session: Session,
    text: string,
    private readonly afterRun: () => void,
  ) {
    this.editor = new Editor(text, { run: () => void this.run(), change: (text) => preferences.set("sql", text) });
    const shortcut = h("kbd", { "aria-hidden": "true" }, /Mac|iP/.test(navigator.userAgent) ? "⌘ Enter" : "Ctrl Enter");
    const toolbar = h(
      "div",
      { class: "row toolbar" },
      button([icon("play"), "Run", shortcut], () => this.run(), {
        class: "primary",
        title: "Run the selection, or everything",
      }),
      button("Explain", () => this.#explain(), { title: "Show the plan of the statement at the cursor" }),
      this.#status,
    );
    this.element = h(
      "section",
      { class: "panel flush", "aria-label": "Console" },
      this.editor.element,
      toolbar,
      this.#output,
    );
    this.clear();
  }

  clear(): void {
    this.#status.textContent = "";
    this.#output.replaceChildren(emptyNote("Results appear here", "Run the SQL above, or pick an example."));
  }

  run(): Promise<void> {
    const excerpt = this.editor.selectionOrAll();
    return this.#execute(excerpt, 0, () => this.session.db.exec(excerpt.text, AS_TEXT));
  }

  #explain(): Promise<void> {
    const excerpt = this.editor.selectionOrStatement();
    const prefix = /^\s*explain\b/i.test(excerpt.text) ? "" : EXPLAIN;
    return this.#execute(excerpt, prefix.length, () => [this.session.db.query(prefix + excerpt.text, [], AS_TEXT)]);
  }

  /** `added` is how many characters `work` puts before the excerpt. */
  async #execute(excerpt: Excerpt, added: number, work: () => TextResult[]): Promise<void> {
    this.editor.clearMark();
    this.#status.textContent = "Running…";
    await nextPaint();
    try {
      const start = performance.now();
      const results = work();
      const elapsed = duration(performance.now() - start);
      await this.session.db.flush();
      const tables = results.filter(({ columns }) => columns.length > 0);
      const last = tables.at(-1);
      this.#status.textContent = `${last ? count(last.rows.length, "row") : count(results.length, "statement")} in ${elapsed}`;
      this.#output.replaceChildren(...tables.slice(-MOST_GRIDS).map((table) => h("div", {}, ...present(table))));
      if (!last) this.#output.append(emptyNote("Done", "There are no rows to show."));
    } catch (error) {
      const place =
        error instanceof CoppiceError &&
        error.position &&
        this.editor.mark(excerpt, error.position - added, error.message);
      this.#status.textContent = place ? `Failed at ${place}` : "Failed";
      this.#output.replaceChildren(errorNote(error));
    }
    this.afterRun();
  }
}
