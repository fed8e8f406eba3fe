// Commits to a store file until it is killed, printing each commit's number once it is acknowledged.
import { writeSync } from "node:fs";
import { Database } from "../../dist/index.js";
import { commit } from "./ledger.mjs";

const db = await Database.open({ storage: process.argv[2] });
for (;;) {
  const n = commit(db, 50);
  await db.flush();
  writeSync(1, `${n}\n`);
  if (n % 4 === 0) db.checkpoint();
}
