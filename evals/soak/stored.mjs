// The soak on a durable store, which is then opened again to see that it holds the same.
import { check } from "../bench/harness.mjs";
import { loadCoppice } from "../bench/peers.mjs";
import { withMemorySize } from "../bench/wasm-memory.mjs";
import { soak } from "./soak.mjs";

export async function soakStore({ storage, seconds, rate }) {
  const { Database } = await loadCoppice();
  const { db, bytes } = await withMemorySize(() => Database.open({ storage }));
  const report = await soak({ Database, db, memoryBytes: bytes, seconds, rate });
  const before = db.dump();
  await db.close();
  const reopened = await Database.open({ storage });
  check(reopened.dump() === before, true, "the store holds the same after it is opened again");
  await reopened.close();
  return report;
}
