import assert from "node:assert/strict";
import { after, test } from "node:test";
import { PGlite } from "@electric-sql/pglite";
import { vector } from "@electric-sql/pglite-pgvector";
import { open } from "./support/database.mjs";
import { memoryOf, topicEmbedder } from "./support/memory.mjs";

const postgres = await PGlite.create({ extensions: { vector } });
after(() => postgres.close());

/** Loads the dump of `script` into an emptied PostgreSQL, and compares every table and the named views. */
const load = async (script, views) => transfer(await open(script), views);

/** `row` is what is compared of each row, which is called `whole`. */
async function transfer(db, views = [], row = () => "whole") {
  const dump = db.dump();
  await postgres.exec("DROP SCHEMA IF EXISTS public, shop, memory CASCADE; CREATE SCHEMA public; SET TIME ZONE UTC");
  await postgres.exec(dump);
  const tables = db.query(`SELECT format('%I.%I', table_schema, table_name) AS name
    FROM information_schema.tables WHERE table_type = 'BASE TABLE'`).rows;
  assert.ok(tables.length > 0);
  for (const name of [...tables.map((table) => table.name), ...views]) {
    await same(db, `SELECT ${row(name)}::text COLLATE "C" AS line FROM ${name} whole ORDER BY 1`);
  }
  return { db, dump };
}

async function same(db, sql) {
  assert.deepEqual((await postgres.query(sql)).rows, db.query(sql).rows, sql);
}

test("PostgreSQL loads a value of every type", async () => {
  await load(String.raw`
    CREATE TYPE mood AS ENUM ('calm', 'it''s fine');
    CREATE TYPE place AS (city varchar(9), moods mood[]);
    CREATE TABLE "Odd ""name" ("select" bool, a int2, b int8, c real, d float8, e numeric(5, 2), f text, g char(3),
      h bytea, i uuid, j date, k time(1), l timestamp, m timestamptz(3), n interval day to second(2), o json, p jsonb,
      q jsonpath, r tsvector, s tsquery, t vector(2), u int4range, v int[], w place);
    INSERT INTO "Odd ""name" VALUES (true, -1, -9223372036854775808, 'NaN', 0.1, 1.5, E'a\\b''\n-- c;', 'é', '\x00ff',
      'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', '0044-03-15 BC', '01:02:03.4', 'infinity', '2020-01-01 00:00+05',
      '-1 day 2.25 seconds', '{"a": 1,  "a": 2}', '{"k": [1.0, "\\"]}', '$.a[*] ? (@ > 1)', 'cat:1A', 'a & !b',
      '[1,0.25]', '[1,5)', '[0:1]={1,NULL}', ROW('Oslo', '{calm}'));
    INSERT INTO "Odd ""name" DEFAULT VALUES;
    CREATE TABLE many AS SELECT n, repeat('x', 100) AS filler FROM generate_series(1, 2000) n;
    CREATE TABLE hollow ();
    INSERT INTO hollow DEFAULT VALUES;
  `);
});

test("constraints, indexes, sequences and renamed things carry over", async () => {
  const { db } = await load(
    `CREATE SCHEMA shop;
    SET search_path = shop, public;
    CREATE TYPE extent AS (wide int);
    CREATE TABLE goods (id serial PRIMARY KEY, price int CHECK (price > 0), size extent, best_order bigint,
      twice int GENERATED ALWAYS AS (price * 2) STORED, UNIQUE NULLS NOT DISTINCT (price) DEFERRABLE);
    CREATE DOMAIN public.amount AS int DEFAULT 1 NOT NULL CHECK (VALUE < 100);
    CREATE TABLE orders (id bigint GENERATED ALWAYS AS IDENTITY (START 10 INCREMENT 5) PRIMARY KEY,
      item int REFERENCES goods ON DELETE SET NULL (item));
    ALTER TABLE orders ADD quantity amount;
    ALTER TABLE goods ADD FOREIGN KEY (best_order) REFERENCES orders;
    CREATE UNIQUE INDEX ON goods ((price % 10) DESC) INCLUDE (id) WHERE price > 1;
    CREATE VIEW offers AS SELECT *, (size).wide FROM goods;
    CREATE VIEW totals AS SELECT goods.id, price, count(*) FROM goods JOIN orders o ON item = goods.id GROUP BY 1, 2;
    INSERT INTO goods (price, size) VALUES (5, ROW(3)), (60, NULL);
    INSERT INTO orders (item) VALUES (1), (2);
    UPDATE goods SET best_order = 10;
    ALTER TABLE goods ADD CONSTRAINT cheap CHECK (price < 50) NOT VALID, ADD note text DEFAULT 'new';
    ALTER TABLE goods RENAME price TO cost;
    ALTER TABLE goods RENAME TO wares;
    ALTER TYPE extent RENAME ATTRIBUTE wide TO width;
    ALTER SEQUENCE goods_id_seq RENAME TO ware_ids;
    COMMENT ON COLUMN wares.cost IS 'In øre';
    CREATE TEMP TABLE scratch ();`,
    ["shop.offers", "shop.totals"],
  );
  await same(db, "INSERT INTO shop.wares (cost) VALUES (7) RETURNING id, twice, note");
  await same(db, "INSERT INTO shop.orders DEFAULT VALUES RETURNING id::int, quantity::int");
  await same(
    db,
    `SELECT constraint_name::text, constraint_type::text, is_deferrable::text FROM information_schema.table_constraints
     WHERE table_schema = 'shop' AND constraint_name NOT LIKE '%not_null' ORDER BY 1`,
  );
  await assert.rejects(postgres.query("INSERT INTO shop.wares (cost) VALUES (15)"), { code: "23505" });
  await assert.rejects(postgres.query("INSERT INTO shop.wares (cost) VALUES (51)"), { code: "23514" });
  await assert.rejects(postgres.query("TABLE scratch"), { code: "42P01" });
  const { rows } = await postgres.query("SELECT col_description('shop.wares'::regclass, 2) AS comment");
  assert.deepEqual(rows, [{ comment: "In øre" }]);
});

test("what PostgreSQL lacks becomes a comment or a stand-in", async () => {
  const { dump } = await load(`
    CREATE TABLE notes (id int PRIMARY KEY, scope text, body text, meaning vector(2) DEFAULT embed('x'),
      words tsvector GENERATED ALWAYS AS (to_tsvector('mixed', body)) STORED);
    CREATE INDEX by_words ON notes USING gin (scope, words);
    CREATE INDEX by_meaning ON notes USING hnsw (scope, meaning vector_cosine_ops) WITH (m = 8);
    INSERT INTO notes VALUES (1, 'a', 'running dogs', '[1,0]');
    CREATE PROPERTY GRAPH "web\nDROP TABLE notes;" VERTEX TABLES (notes);
    CREATE VIEW matched AS SELECT * FROM GRAPH_TABLE ("web\nDROP TABLE notes;" MATCH (n) COLUMNS (n.id));
    CREATE VIEW counted AS SELECT count(*) FROM matched;
  `);
  for (const lacking of [
    "CREATE PROPERTY GRAPH",
    "CREATE VIEW counted",
    "the default embed",
    "CREATE INDEX by_words",
  ]) {
    assert.ok(dump.includes(`\n-- ${lacking}`), lacking);
  }
  const { rows } = await postgres.query("SELECT indexname FROM pg_indexes WHERE tablename = 'notes' ORDER BY 1");
  assert.deepEqual(
    rows.map((row) => row.indexname),
    ["by_meaning", "by_words", "notes_pkey"],
  );
});

test("a memory carries over with its embeddings, history and graph", async () => {
  const entries = [
    { text: "Dana's allergic to peanuts", scope: "user/dana", entities: ["Dana"], metadata: { from: ["chat", 1] } },
    { text: "Dana has a puppy", scope: "user/dana", key: "pet", at: "2024-01-01T00:00:00Z", importance: 0.9 },
    { text: "Dana has a beagle", scope: "user/dana", key: "pet", relations: [["Dana", "owns", "Biscuit"]] },
    { text: "請求書 \\ the invoice\nis late", thread: "t", speaker: "Sam", expiresAt: "2999-01-01T00:00:00Z" },
  ];
  const memory = await memoryOf(entries, { embedder: topicEmbedder() });
  // PostgreSQL computes the search words again, with a configuration of its own.
  const stored = `SELECT string_agg(quote_ident(column_name), ', ') AS names FROM information_schema.columns
    WHERE table_schema || '.' || table_name = $1 AND data_type <> 'tsvector'`;
  const { db } = await transfer(memory.db, [], (table) => `ROW(${memory.db.query(stored, [table]).rows[0].names})`);
  const nearest = "SELECT text FROM memory.memories ORDER BY embedding <=> '[1,0,0,0]' LIMIT 1";
  assert.deepEqual((await postgres.query(nearest)).rows, [{ text: entries[0].text }]);
  await same(db, nearest);
});

test("a view that groups by a primary key loads, or is a comment once its table's columns have changed", async () => {
  await load(
    `CREATE TABLE t (id int PRIMARY KEY, n int); INSERT INTO t VALUES (1, 2);
    CREATE VIEW grouped AS SELECT id, n FROM t GROUP BY id`,
    ["grouped"],
  );
  const { dump } = await load(`CREATE TABLE t (id int PRIMARY KEY, n int);
    CREATE VIEW grouped AS SELECT id, n FROM t GROUP BY id; ALTER TABLE t ADD note text`);
  assert.match(dump, /^-- CREATE VIEW grouped/m);
});
