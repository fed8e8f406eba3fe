// Memories are rows in the same database as your own tables: one transaction writes both, and one query joins them.
// The customers are made up.
import { Memory } from "coppice-memory";

const memory = await Memory.open();
const { db } = memory;
db.exec(`
  CREATE TABLE orders (id int PRIMARY KEY, customer text NOT NULL, item text NOT NULL);
  CREATE TABLE complaints (order_id int REFERENCES orders, memory_id uuid);
  INSERT INTO orders VALUES (1, 'Dana', 'teapot'), (2, 'Theo', 'lamp'), (3, 'Mia', 'kettle')`);

async function complain(order, text) {
  db.exec("BEGIN");
  try {
    const { id } = await memory.remember({ text, kind: "complaint" });
    db.sql`INSERT INTO complaints VALUES (${order}, ${id})`;
    db.exec("COMMIT");
  } catch (error) {
    db.exec("ROLLBACK");
    console.log(`Order ${order} was refused (${error.code}), and its memory went with it.`);
  }
}

await complain(1, "The lid arrived cracked");
await complain(2, "Delivery was a week late");
await complain(99, "The vase arrived cracked");

// Recall finds the memories, and SQL says which orders they are about.
const hits = await memory.recall("cracks");
const { rows } = db.sql`
  SELECT o.customer, o.item, m.text
  FROM memory.memories m
  LEFT JOIN complaints c ON c.memory_id = m.id
  LEFT JOIN orders o ON o.id = c.order_id
  WHERE m.id = ANY (${hits.map(({ id }) => id)})`;
for (const { customer, item, text } of rows) console.log(`${customer}'s ${item}: ${text}`);
await memory.close();
