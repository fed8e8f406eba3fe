import type { Database } from "coppice-memory";
import branches from "./examples/branches.sql";
import databases from "./examples/databases.sql";
import fullText from "./examples/full-text.sql";
import graphs from "./examples/graphs.sql";
import joins from "./examples/joins.sql";
import jsonb from "./examples/jsonb.sql";
import manyRows from "./examples/many-rows.sql";
import memories from "./examples/memories.sql";
import vectors from "./examples/vectors.sql";
import windows from "./examples/windows.sql";
import woodland from "./woodland.sql";

export const EXAMPLES: Record<string, string> = {
  Joins: joins,
  Windows: windows,
  JSONB: jsonb,
  "Full text": fullText,
  Vectors: vectors,
  Graphs: graphs,
  Databases: databases,
  Branches: branches,
  Memories: memories,
  "100,000 rows": manyRows,
};

/** Makes the tables that the examples read, unless this database and branch have them. */
export function plantWoodland(db: Database): void {
  if (db.query("SELECT FROM information_schema.schemata WHERE schema_name = 'wood'").rows.length === 0)
    db.exec(woodland);
}
