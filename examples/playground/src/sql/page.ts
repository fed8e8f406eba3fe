import type { Database } from "coppice-memory";
import { button, fileButton, h, type Page, panel, redraw } from "../ui/dom.js";
import { toast } from "../ui/feedback.js";
import { icon } from "../ui/icons.js";
import { preferences } from "../ui/preferences.js";
import { Catalog } from "./catalog.js";
import { Console } from "./console.js";
import { EXAMPLES, plantWoodland } from "./examples.js";
import { overlapPanel } from "./overlap.js";
import { Session } from "./session.js";

export async function sqlPage(saved: Database): Promise<Page> {
  const session = new Session(saved);
  const draft = preferences.get("sql");
  const sqlConsole = new Console(session, draft ?? EXAMPLES.Joins, refresh);
  const catalog = new Catalog((statement) => void move(() => session.db.exec(statement)));
  const notices = h("div", { class: "notices" });

  function refresh(): void {
    if (session.recover()) toast("That branch or database is gone, so the console is back on main.");
    const names = catalog.draw(session.db);
    if (names) sqlConsole.editor.complete(names);
    const { snapshot, isInTransaction } = session;
    const notice = (text: string, action: HTMLElement): HTMLElement =>
      h("div", { class: "note notice" }, h("p", {}, text), action);
    redraw(
      notices,
      snapshot &&
        notice(
          `${snapshot.name} is open in memory. Download it to keep any changes.`,
          button("Back to the saved store", () => move(() => session.closeSnapshot())),
        ),
      isInTransaction &&
        notice(
          names ? "A transaction is open. Nothing in it is saved until COMMIT." : "The transaction has failed.",
          button("Roll back", () => move(() => session.db.exec("ROLLBACK"))),
        ),
    );
  }

  /** Goes somewhere that the results on show do not describe. */
  async function move(go: () => unknown): Promise<void> {
    try {
      await go();
      sqlConsole.clear();
    } finally {
      refresh();
    }
  }

  function runExample(sql: string): Promise<void> {
    sqlConsole.editor.replace(sql.trimEnd());
    if (sql.includes("wood.")) plantWoodland(session.db);
    return sqlConsole.run();
  }

  const examples = Object.entries(EXAMPLES).map(([name, sql]) =>
    button(name, () => runExample(sql), { class: "chip" }),
  );
  const snapshots = h(
    "div",
    { class: "row" },
    button([icon("download"), "Download"], () => session.download(), { "aria-label": "Download a snapshot" }),
    fileButton([icon("upload"), "Upload"], "", (file) => move(() => session.openSnapshot(file)), {
      "aria-label": "Upload a snapshot",
    }),
  );
  const element = h(
    "div",
    { class: "page sql-layout" },
    h("h1", { class: "unseen" }, "SQL"),
    h(
      "div",
      { class: "stack side" },
      h("div", { class: "panel" }, catalog.switches),
      catalog.element,
      panel("Snapshot", null, h("p", { class: "muted" }, "Every database and branch, in one file."), snapshots),
    ),
    h(
      "div",
      { class: "stack centre" },
      h("div", { class: "row", role: "group", "aria-label": "Examples" }, h("h2", {}, "Examples"), ...examples),
      notices,
      sqlConsole.element,
      await overlapPanel(),
    ),
  );
  if (draft === null) await runExample(EXAMPLES.Joins);
  return { element, refresh };
}
