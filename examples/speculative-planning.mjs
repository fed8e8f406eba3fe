// Tries three plans side by side, each on a branch of its own. The best is committed, and the others leave no trace.
// The traveller and the prices are made up.
import { Memory } from "coppice-memory";

const memory = await Memory.open();
await memory.remember({ text: "Dana gets seasick on any ferry", kind: "avoids" });
memory.db.exec("CREATE TABLE wallet (euros int); INSERT INTO wallet VALUES (300)");

const trips = [
  { by: "ferry", euros: 60 },
  { by: "train", euros: 110 },
  { by: "plane", euros: 240 },
];

// A plan changes memories and tables freely: it sees no other plan's writes.
const plans = trips.map((trip) => async (branch) => {
  await branch.remember({ key: "trip", text: `Dana travels by ${trip.by}` });
  branch.db.sql`UPDATE wallet SET euros = euros - ${trip.euros}`;
  return trip;
});

const eurosLeft = ({ db }) => db.query("SELECT euros FROM wallet").rows[0].euros;

const { result, scores } = await memory.speculate(plans, {
  async score(branch, trip) {
    const objections = await branch.recall(trip.by, { where: { kind: "avoids" } });
    return eurosLeft(branch) - 1000 * objections.length;
  },
});

trips.forEach((trip, index) => console.log(`${trip.by}: ${scores[index]}${trip === result ? " (kept)" : ""}`));
const history = await memory.history({ key: "trip" });
console.log(`Remembered: ${history.map(({ text }) => text).join("; ")}. Euros left: ${eurosLeft(memory)}.`);
await memory.close();
