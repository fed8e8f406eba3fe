// The SQL workloads. Each has a plain JavaScript model, and every result is checked against it.
//
// `step(db, i)` is one operation. `digest` turns its result into a number, and `expected(i)` is the model's number.
// `restore` puts the data back between rounds, after `verify` has checked what the writes left.

const ITEMS = "CREATE TABLE items (id INTEGER PRIMARY KEY, name TEXT NOT NULL, score INTEGER NOT NULL)";
const SELECT = "SELECT id, name, score FROM items WHERE id = $1";
const INSERT = "INSERT INTO items VALUES ($1, $2, $3)";
const UPDATE = "UPDATE items SET score = $1 WHERE id = $2";
const TOTALS = "SELECT count(*) AS n, sum(score) AS total FROM items";

/** `i` from 0 up to `count`, in SQL that every engine reads. */
const series = (count) => `WITH RECURSIVE s(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM s WHERE i < ${count - 1})`;
export const fillItems = (count) =>
  `${ITEMS}; ${series(count)} INSERT INTO items SELECT i, 'item number ' || i, i % 1000 FROM s`;

const range = (count) => Array.from({ length: count }, (_, i) => i);
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const name = (id) => `item number ${id}`;
const rowDigest = (id, length, score) => id + length + score;

function digestItems(rows) {
  let total = 0;
  for (const row of rows) total += rowDigest(row.id, row.name.length, row.score);
  return total;
}

const modelItem = (id) => rowDigest(id, name(id).length, id % 1000);

/** Visits every number below `count` once, in a scattered order. */
const scattered = (count) => (i) => (i * 7919) % count;

function pointSelect(rows) {
  const key = scattered(rows);
  return {
    setup: fillItems(rows),
    steps: 50_000,
    step: (db, i) => db.query(SELECT, [key(i)]),
    digest: digestItems,
    expected: (i) => modelItem(key(i)),
  };
}

function insert(rows) {
  const names = range(rows).map(name);
  return {
    setup: ITEMS,
    steps: rows,
    step: (db, i) => db.run(INSERT, [i, names[i], i % 1000]),
    expected: () => 1,
    verify: { sql: TOTALS, expected: (steps) => [[steps, sum(range(steps).map((i) => i % 1000))]] },
    restore: `DROP TABLE items; ${ITEMS}`,
  };
}

function update(rows) {
  const key = scattered(rows);
  const original = sum(range(rows).map((id) => id % 1000));
  return {
    setup: fillItems(rows),
    steps: 50_000,
    step: (db, i) => db.run(UPDATE, [(key(i) % 1000) + 1, key(i)]),
    expected: () => 1,
    verify: { sql: TOTALS, expected: (steps) => [[rows, original + Math.min(rows, steps)]] },
    restore: "UPDATE items SET score = id % 1000",
  };
}

function mixed(rows) {
  const [reads, writes] = [pointSelect(rows), update(rows)];
  // A row is visited at most once a round, so no read meets a write.
  const pick = (i) => (i % 4 === 0 ? writes : reads);
  return {
    ...writes,
    steps: Math.min(rows, 50_000),
    step: (db, i) => pick(i).step(db, i),
    digest: (result) => (typeof result === "number" ? result : digestItems(result)),
    expected: (i) => pick(i).expected(i),
    verify: { sql: TOTALS, expected: (steps) => writes.verify.expected(Math.ceil(steps / 4)) },
  };
}

function rangeScan(rows) {
  const first = scattered(rows - 100);
  return {
    setup: fillItems(rows),
    steps: 2000,
    step: (db, i) =>
      db.query("SELECT id, name, score FROM items WHERE id >= $1 AND id < $2 ORDER BY id", [first(i), first(i) + 100]),
    digest: digestItems,
    expected: (i) => sum(range(100).map((offset) => modelItem(first(i) + offset))),
  };
}

/** Orders, each of one customer and one product. */
function shop(rows, sql, model) {
  const [customers, products] = [rows / 100, 100];
  const orders = range(rows).map((id) => ({
    id,
    customer: (id * 31) % customers,
    product: (id * 17) % 97,
    amount: (id * 1999) % 100_003,
  }));
  const digest = (result) =>
    sum(
      result.flatMap((row, place) =>
        Object.values(row).map((cell) => (place + 1) * (typeof cell === "string" ? cell.length : cell)),
      ),
    );
  const answer = digest(model(orders));
  return {
    setup: `
      CREATE TABLE customers (id INTEGER PRIMARY KEY, name TEXT NOT NULL, region INTEGER NOT NULL);
      CREATE TABLE products (id INTEGER PRIMARY KEY, name TEXT NOT NULL, price INTEGER NOT NULL);
      CREATE TABLE orders (id INTEGER PRIMARY KEY, customer INTEGER NOT NULL, product INTEGER NOT NULL, amount INTEGER NOT NULL, note TEXT NOT NULL);
      ${series(customers)} INSERT INTO customers SELECT i, 'customer ' || i, i % 10 FROM s;
      ${series(products)} INSERT INTO products SELECT i, 'product ' || i, i + 1 FROM s;
      ${series(rows)} INSERT INTO orders SELECT i, i * 31 % ${customers}, i * 17 % 97, i * 1999 % 100003, 'order ' || i FROM s`,
    steps: 3,
    step: (db) => db.query(sql),
    digest,
    expected: () => answer,
  };
}

function grouped(orders, keyOf, valueOf) {
  const groups = [];
  for (const order of orders) {
    const group = (groups[keyOf(order)] ??= { key: keyOf(order), n: 0, total: 0 });
    group.n++;
    group.total += valueOf(order);
  }
  return groups.filter(Boolean);
}

const groupBy = (rows) =>
  shop(
    rows,
    "SELECT product, count(*) AS n, sum(amount) AS total FROM orders GROUP BY product ORDER BY product",
    (orders) =>
      grouped(
        orders,
        (order) => order.product,
        (order) => order.amount,
      ),
  );

const join = (rows) =>
  shop(
    rows,
    `SELECT c.region, count(*) AS n, sum(p.price) AS total
     FROM orders o JOIN customers c ON c.id = o.customer JOIN products p ON p.id = o.product GROUP BY c.region ORDER BY c.region`,
    (orders) =>
      grouped(
        orders,
        (order) => order.customer % 10,
        (order) => order.product + 1,
      ),
  );

const topTen = (rows) =>
  shop(rows, "SELECT id, amount, note FROM orders ORDER BY amount DESC, id LIMIT 10", (orders) =>
    orders
      .toSorted((a, b) => b.amount - a.amount || a.id - b.id)
      .slice(0, 10)
      .map(({ id, amount }) => ({ id, amount, note: `order ${id}` })),
  );

const inOneTransaction = (rows) => ({ ...insert(rows), before: "BEGIN", after: "COMMIT" });

const C_EXPORTS = ["SQLite C exports"];
const BEST = ["SQLite C exports", "SQLite object API", "PGlite"];

/** `target` is the most that we may cost beside the best of `bar`. */
export const WORKLOADS = [
  { name: "point select", rows: 50_000, make: pointSelect, unit: "µs", bar: C_EXPORTS, target: 0.8 },
  { name: "autocommit insert", rows: 50_000, make: insert, unit: "µs", bar: C_EXPORTS, target: 0.8 },
  { name: "autocommit update", rows: 50_000, make: update, unit: "µs", bar: C_EXPORTS, target: 0.8 },
  { name: "1 write with 3 reads", rows: 50_000, make: mixed, unit: "µs", bar: C_EXPORTS, target: 0.8 },
  { name: "insert in one transaction", rows: 50_000, make: inOneTransaction, unit: "µs", bar: C_EXPORTS, target: 1.2 },
  { name: "100-row range", rows: 50_000, make: rangeScan, unit: "µs", bar: C_EXPORTS, target: 0.8 },
  { name: "GROUP BY", rows: 100_000, make: groupBy, unit: "ms", bar: BEST, target: 0.7 },
  { name: "three-table join", rows: 100_000, make: join, unit: "ms", bar: BEST, target: 0.7 },
  { name: "ORDER BY with LIMIT", rows: 100_000, make: topTen, unit: "ms", bar: BEST, target: 0.7 },
];
