// The tables that an adapter keeps in its caller's database.
//
// They are created by the first write, in its transaction, so reading never writes. Nothing about them is cached:
// the handle may move to another branch, and another tab may create them.
import { Database } from "../database.js";
import { CoppiceError, invalid } from "../errors.js";
import { Memory } from "../memory.js";
import { toJson } from "../memory/convert.js";
import type { Transaction } from "../transaction.js";

export interface Layout {
  schema: string;
  /** Its row in the schema's `layouts` table. */
  name: string;
  version: number;
  /** The script that creates its tables. */
  create: string;
}

/** The values of a statement that is being put together. */
export class Parameters {
  readonly values: unknown[] = [];

  /** Gives the placeholder of `value`. */
  bind(value: unknown): string {
    return `$${this.values.push(value)}`;
  }

  json(value: unknown): string {
    return `${this.bind(toJson(value))}::text::jsonb`;
  }
}

export function hasTable(sql: Transaction, schema: string, table: string): boolean {
  const query = "SELECT 1 FROM information_schema.tables WHERE table_schema = $1 AND table_name = $2";
  return sql.query(query, [schema, table]).rows.length > 0;
}

export function checkCount(value: unknown, what: string, least = 0): number {
  if (typeof value !== "number" || !Number.isSafeInteger(value) || value < least)
    throw invalid(`${what} must be a whole number, from ${least} up`);
  return value;
}

export class Tables {
  readonly #db: Database;
  readonly #layout: Layout;

  constructor(source: Memory | Database, layout: Layout) {
    this.#db = source instanceof Memory ? source.db : source;
    if (!(this.#db instanceof Database))
      throw invalid("an adapter takes an open Memory or Database", "Await Memory.open() first.");
    this.#layout = layout;
  }

  /** Runs `work` on one snapshot that has what other tabs have stored. Gives nothing if there are no tables yet. */
  async read<T>(work: (sql: Transaction) => T): Promise<T | undefined> {
    await this.#db.flush().catch((error: unknown) => {
      // A full disk is for writers to report. What is in memory can still be read.
      if (!(error instanceof CoppiceError && error.code === "53100")) throw error;
    });
    const sql = this.#db.begin({ readOnly: true });
    try {
      return this.#exist(sql) ? work(sql) : undefined;
    } finally {
      sql.rollback();
    }
  }

  /** Runs `work` in one transaction, and resolves once that is stored. */
  async write<T>(work: (sql: Transaction) => T): Promise<T> {
    const result = await this.#db.transaction((sql) => {
      if (!this.#exist(sql)) this.#create(sql);
      return work(sql);
    });
    await this.#db.flush();
    return result;
  }

  #exist(sql: Transaction): boolean {
    const { schema, name, version } = this.#layout;
    if (!hasTable(sql, schema, "layouts")) return false;
    const query = `SELECT version FROM ${schema}.layouts WHERE name = $1`;
    const stored = sql.query<{ version: number }>(query, [name]).rows.at(0)?.version;
    if (stored === undefined || stored === version) return stored === version;
    throw new CoppiceError({
      code: "0A000",
      message: `the tables of the ${schema} ${name} have layout ${stored}, and this release reads layout ${version}`,
      hint: "Upgrade coppice-memory.",
    });
  }

  #create(sql: Transaction): void {
    const { schema, name, version, create } = this.#layout;
    sql.exec(`
      CREATE SCHEMA IF NOT EXISTS ${schema};
      CREATE TABLE IF NOT EXISTS ${schema}.layouts (name text PRIMARY KEY, version integer NOT NULL);
      ${create}`);
    sql.execMut(`INSERT INTO ${schema}.layouts VALUES ($1, $2)`, [name, version]);
  }
}
