CREATE TABLE items (id int, price text, label text);
INSERT INTO items VALUES (2, '20', 'b'), (1, '10', NULL);
ALTER TABLE items ADD stock int NOT NULL DEFAULT 5, ADD number serial, ADD PRIMARY KEY (id);
ALTER TABLE items ALTER stock SET DEFAULT 6;
INSERT INTO items VALUES (3, '30', 'c');
SELECT * FROM items ORDER BY id;
----
1 | 10 | NULL | 5 | 2
2 | 20 | b | 5 | 1
3 | 30 | c | 6 | 3

ALTER TABLE items ADD token uuid DEFAULT gen_random_uuid();
SELECT count(DISTINCT token) FROM items;
----
3

ALTER TABLE items ADD required int NOT NULL;
----
error 23502

ALTER TABLE items ALTER label SET NOT NULL;
----
error 23502

ALTER TABLE items ALTER id DROP NOT NULL;
----
error 42P16

ALTER TABLE items ALTER price TYPE int;
----
error 42804

-- USING reads the row as it was, dropped columns included.
ALTER TABLE items DROP token, DROP number, ALTER price TYPE numeric(5, 1) USING price::int + number, ALTER id TYPE bigint;
SELECT * FROM items WHERE id = 2;
----
2 | 21.0 | b | 5

-- One failing action undoes the others.
ALTER TABLE items DROP label, ADD CHECK (price > 15);
----
error 23514

ALTER TABLE items ADD CONSTRAINT dear CHECK (price > 15) NOT VALID;
INSERT INTO items (id, price, label) VALUES (4, 1, 'd');
----
error 23514

ALTER TABLE items VALIDATE CONSTRAINT dear;
----
error 23514

-- Checks, indexes and views follow renames.
CREATE UNIQUE INDEX ON items (lower(label)) WHERE price > 0;
CREATE VIEW cheap AS SELECT * FROM items WHERE price < 15;
ALTER TABLE items RENAME price TO cost;
ALTER TABLE items RENAME label TO price;
ALTER TABLE items RENAME TO goods;
ALTER TABLE goods RENAME CONSTRAINT dear TO costly;
ALTER TABLE goods ADD total numeric GENERATED ALWAYS AS (cost * stock) STORED;
SELECT * FROM cheap;
----
1 | 12.0 | NULL | 5

INSERT INTO goods VALUES (4, 1);
----
error 23514: costly

INSERT INTO goods VALUES (4, 100, 'B');
----
error 23505: items_lower_idx

ALTER TABLE goods ALTER cost TYPE int;
----
error 0A000

ALTER TABLE goods DROP CONSTRAINT costly, ALTER total SET EXPRESSION AS (cost + stock);
ALTER TABLE goods ALTER total DROP EXPRESSION;
UPDATE goods SET stock = 0 WHERE id = 1 RETURNING total;
----
17.0

ALTER TABLE goods ALTER id TYPE int USING 0;
----
error 0A000

DROP VIEW cheap;
ALTER TABLE goods ALTER id TYPE int USING 0;
----
error 23505

CREATE UNIQUE INDEX by_total ON goods (total);
ALTER TABLE goods DROP CONSTRAINT items_pkey, ADD CONSTRAINT goods_key PRIMARY KEY USING INDEX by_total;
INSERT INTO goods (id, total) VALUES (1, 17);
----
error 23505: goods_key

CREATE TABLE orders (total numeric);
INSERT INTO orders VALUES (0);
ALTER TABLE orders ADD FOREIGN KEY (total) REFERENCES goods;
----
error 23503

ALTER TABLE orders ADD FOREIGN KEY (total) REFERENCES goods NOT VALID;
ALTER TABLE orders ALTER CONSTRAINT orders_total_fkey DEFERRABLE INITIALLY DEFERRED;
BEGIN;
INSERT INTO orders VALUES (99);
INSERT INTO goods (id, total) VALUES (9, 99);
COMMIT;
ALTER TABLE orders VALIDATE CONSTRAINT orders_total_fkey;
----
error 23503

ALTER TABLE goods DROP CONSTRAINT goods_stock_not_null;
UPDATE goods SET stock = NULL WHERE id = 1 RETURNING stock;
----
NULL

ALTER TABLE goods RENAME stock TO xmin;
----
error 42701

ALTER TABLE IF EXISTS absent ADD a int;
ALTER TABLE goods ADD IF NOT EXISTS id text, DROP IF EXISTS absent, DROP CONSTRAINT IF EXISTS absent;
ALTER TABLE goods ADD itself goods[];
----
error 42P16

@reopen

SELECT * FROM goods WHERE total = 99;
----
9 | NULL | NULL | 6 | 99
