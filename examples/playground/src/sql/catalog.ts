// The database and branch switches, and the tables of the pair that they select.
import type { SQLNamespace } from "@codemirror/lang-sql";
import { CoppiceError, type Database } from "coppice-memory";
import { field, h, options, panel, redraw } from "../ui/dom.js";
import { emptyNote } from "../ui/feedback.js";

interface Table {
  schema: string;
  name: string;
  columns: [name: string, type: string][] | null;
}

const TABLES = `
  SELECT table_schema AS schema, table_name AS name,
    (SELECT jsonb_agg(jsonb_build_array(column_name, udt_name) ORDER BY ordinal_position)
     FROM information_schema.columns c
     WHERE (c.table_catalog, c.table_schema, c.table_name) = (t.table_catalog, t.table_schema, t.table_name)) AS columns
  FROM information_schema.tables t
  WHERE table_catalog = current_database()
  ORDER BY table_schema = 'memory', 1, 2`;

const names = (db: Database, sql: string): string[] => db.query<[string]>(sql, [], { rowMode: "array" }).rows.flat();

function tableItem({ schema, name, columns }: Table, expanded: (string | null)[]): HTMLElement {
  const summary = h("summary", {}, h("span", { class: "muted" }, schema === "public" ? "" : `${schema}.`), name);
  const items = (columns ?? []).map(([column, type]) =>
    h("li", {}, h("span", {}, column), h("span", { class: "muted" }, type.replace(/^_(.*)/, "$1[]"))),
  );
  return h("details", { open: expanded.includes(summary.textContent) }, summary, h("ul", {}, ...items));
}

function namespace(tables: Table[]): SQLNamespace {
  const completions = (table: Table) =>
    (table.columns ?? []).map(([label, detail]) => ({ label, detail, type: "property" }));
  return Object.fromEntries(tables.map((table) => [`${table.schema}.${table.name}`, completions(table)]));
}

export class Catalog {
  readonly #databases = h("select");
  readonly #branches = h("select");
  readonly #tables = h("div", { class: "schema" });
  readonly switches = h(
    "div",
    { class: "switches" },
    field("Database", this.#databases),
    field("Branch", this.#branches),
  );
  readonly element = panel("Tables", null, this.#tables);

  /** `move` runs the statement that a switch stands for. */
  constructor(move: (statement: string) => void) {
    this.#databases.addEventListener("change", () => move(`USE "${this.#databases.value.replaceAll('"', '""')}"`));
    this.#branches.addEventListener("change", () =>
      move(`SET branch = '${this.#branches.value.replaceAll("'", "''")}'`),
    );
  }

  /** Shows what `db` sees, and gives the names to complete. A failed transaction can read nothing, and gives none. */
  draw(db: Database): SQLNamespace | undefined {
    try {
      const [database, branch] = names(db, "SELECT current_database(), current_setting('branch')");
      this.#databases.replaceChildren(...options(names(db, "SELECT name FROM databases()"), database));
      this.#branches.replaceChildren(...options(names(db, "SELECT name FROM branches()"), branch));
    } catch (error) {
      if (error instanceof CoppiceError && error.code === "25P02") return undefined;
      throw error;
    }
    const tables = db.query<Table>(TABLES).rows;
    const expanded = [...this.#tables.querySelectorAll("[open] > summary")].map((summary) => summary.textContent);
    redraw(
      this.#tables,
      ...tables.map((table) => tableItem(table, expanded)),
      tables.length === 0 && emptyNote("No tables", "Create one, or pick an example."),
    );
    return namespace(tables);
  }
}
