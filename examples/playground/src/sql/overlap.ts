// Steps two overlapping transactions, a statement at a time, in a scratch database of their own.
import { CoppiceError, Database } from "coppice-memory";
import { button, field, h, options, panel, table } from "../ui/dom.js";
import { count } from "../ui/format.js";

interface Scenario {
  setup: string;
  /** A and B take these in turn. */
  steps: string[];
  moral: string;
}

const both = (sql: string): string[] => [sql, sql];

function onCall(begin: string, moral: string): Scenario {
  return {
    setup: "CREATE TABLE t (warden text PRIMARY KEY, on_duty bool); INSERT INTO t VALUES ('A', true), ('B', true)",
    steps: [
      ...both(begin),
      ...both("SELECT count(*) FROM t WHERE on_duty"),
      ...["A", "B"].map((warden) => `UPDATE t SET on_duty = false WHERE warden = '${warden}'`),
      ...both("COMMIT"),
    ],
    moral,
  };
}

const SCENARIOS: Record<string, Scenario> = {
  "Both change one row": {
    setup: "CREATE TABLE t (item text PRIMARY KEY, stock int); INSERT INTO t VALUES ('poles', 100)",
    steps: [
      ...both("BEGIN"),
      "UPDATE t SET stock = stock - 30",
      "UPDATE t SET stock = stock - 80",
      ...both("SELECT stock FROM t"),
      ...both("COMMIT"),
    ],
    moral: "Neither waited for the other. The first to commit won, and B wrote nothing, so it can safely run again.",
  },
  "Write skew, snapshot": onCall(
    "BEGIN",
    "They wrote different rows, so both commit, and nobody is on duty. Snapshot isolation allows this.",
  ),
  "Write skew, serializable": onCall(
    "BEGIN ISOLATION LEVEL SERIALIZABLE",
    "B read a row that A went on to change, so B is refused and someone stays on duty.",
  ),
};

function outcome(db: Database, sql: string): HTMLElement {
  try {
    if (sql.startsWith("SELECT"))
      return h("output", {}, `sees ${db.query(sql, [], { rowMode: "array", text: true }).rows.join()}`);
    const affected = db.execMut(sql);
    return h("output", {}, sql.startsWith("UPDATE") ? count(affected, "row") : "ok");
  } catch (error) {
    if (!(error instanceof CoppiceError)) throw error;
    return h("output", { class: "refused" }, `${error.code}: ${error.message}`);
  }
}

export async function overlapPanel(): Promise<HTMLElement> {
  const choice = h("select", {}, ...options(Object.keys(SCENARIOS)));
  const lanes = h("ol", { class: "lanes", "aria-live": "polite" });
  const committed = h("div");
  const moral = h("p", { class: "muted", role: "status" });
  const next = button("Step", step, { class: "primary" });
  const scratch = await Database.open();
  const handles = [scratch.connect(), scratch.connect()];
  let done = 0;

  function draw(): void {
    const { steps, moral: lesson } = SCENARIOS[choice.value];
    const { columns, rows } = scratch.query<unknown[]>("SELECT * FROM t ORDER BY 1", [], { rowMode: "array" });
    committed.replaceChildren(
      table(
        columns,
        rows.map((row) => row.map(String)),
      ),
    );
    [...lanes.children].forEach((item, index) => (item.ariaCurrent = index === done ? "step" : null));
    next.ariaDisabled = String(done === steps.length);
    moral.textContent = done === steps.length ? lesson : "";
  }

  function restart(): void {
    const { setup, steps } = SCENARIOS[choice.value];
    for (const handle of handles) handle.exec("ROLLBACK");
    scratch.exec(`DROP TABLE IF EXISTS t; ${setup}`);
    lanes.replaceChildren(
      ...steps.map((sql, index) =>
        h(
          "li",
          { style: `grid-area: ${index + 1} / ${(index % 2) + 1} / span 2` },
          h("b", {}, "AB"[index % 2]),
          h("code", {}, sql),
        ),
      ),
    );
    done = 0;
    draw();
  }

  function step(): void {
    lanes.children[done].append(outcome(handles[done % 2], SCENARIOS[choice.value].steps[done]));
    done++;
    draw();
  }

  choice.addEventListener("change", restart);
  restart();
  const controls = h("div", { class: "row controls" }, field("Scenario", choice), button("Restart", restart), next);
  const side = h("div", { class: "stack" }, h("h3", {}, "Committed rows of t"), committed, moral);
  return panel("Two transactions at once", controls, h("div", { class: "overlap" }, lanes, side));
}
