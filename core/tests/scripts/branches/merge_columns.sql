-- Columns merge by identity, not by name or position.
CREATE TABLE t (id int PRIMARY KEY, a text, b text, c text, n int);
INSERT INTO t VALUES (1, 'a1', 'b1', 'c1', 1), (2, 'a2', 'b2', 'c2', 2);

-- Renamed on one side and edited on the other.
CREATE BRANCH x;
@x SET branch = 'x';
@x ALTER TABLE t RENAME a TO title;
UPDATE t SET a = 'edited' WHERE id = 1;
MERGE BRANCH x;
SELECT title FROM t WHERE id = 1;
----
edited

-- Dropped on one side and renamed on the other.
CREATE INDEX t_b ON t (b);
CREATE BRANCH x;
@x SET branch = 'x';
@x ALTER TABLE t DROP COLUMN b;
@x UPDATE t SET n = 20 WHERE id = 2;
ALTER TABLE t RENAME b TO body;
SELECT table_name, key, column_name, reason FROM branch_conflicts('x');
----
t | NULL | b | dropped on the branch but changed on the parent

-- Keeping the column keeps its values and its index.
MERGE BRANCH x ON CONFLICT KEEP PARENT;
DROP INDEX t_b;
SELECT * FROM t ORDER BY id;
----
1 | edited | b1 | c1 | 1
2 | a2 | b2 | c2 | 20

-- Dropped on one side and edited on the other.
CREATE BRANCH x;
@x SET branch = 'x';
@x UPDATE t SET body = 'precious' WHERE id = 1;
ALTER TABLE t DROP COLUMN body;
MERGE BRANCH x;
----
error 40001: t.body: dropped on the parent but changed on the branch

ALTER BRANCH x REBASE ON CONFLICT KEEP BRANCH;
@x SELECT * FROM t ORDER BY id;
----
1 | edited | precious | c1 | 1
2 | a2 | b2 | c2 | 20

DROP BRANCH x;

-- A new row with a value in the dropped column is an edit too. One with none is not.
CREATE BRANCH x;
@x SET branch = 'x';
@x ALTER TABLE t DROP COLUMN c;
INSERT INTO t VALUES (3, 'a3', 'c3', 3);
MERGE BRANCH x;
----
error 40001

UPDATE t SET c = NULL WHERE id = 3;
DELETE FROM t WHERE id = 2;
MERGE BRANCH x;
SELECT * FROM t ORDER BY id;
----
1 | edited | 1
3 | a3 | 3

-- A column added on each side, while each adds rows.
CREATE BRANCH x;
@x SET branch = 'x';
@x ALTER TABLE t ADD COLUMN from_branch int NOT NULL DEFAULT 7;
@x INSERT INTO t VALUES (4, 'a4', 4, 44);
@x UPDATE t SET from_branch = 11 WHERE id = 1;
ALTER TABLE t ADD COLUMN from_parent text;
INSERT INTO t VALUES (5, 'a5', 5, 'p5');
UPDATE t SET from_parent = 'p1' WHERE id = 1;
MERGE BRANCH x;
SELECT * FROM t ORDER BY id;
----
1 | edited | 1 | p1 | 11
3 | a3 | 3 | NULL | 7
4 | a4 | 4 | NULL | 44
5 | a5 | 5 | p5 | 7

-- One column name added on both sides.
CREATE BRANCH x;
@x SET branch = 'x';
@x ALTER TABLE t ADD COLUMN extra int DEFAULT 1;
ALTER TABLE t ADD COLUMN extra text DEFAULT 'one';
MERGE BRANCH x;
----
error 40001: column "extra"

MERGE BRANCH x ON CONFLICT KEEP BRANCH;
SELECT sum(extra) FROM t;
----
4

-- Columns that are filled in row by row are filled in for the other side's new rows, and do not hinder its deletes.
CREATE TABLE u (id int PRIMARY KEY, n int);
INSERT INTO u VALUES (1, 10), (2, 20);
CREATE BRANCH x;
@x SET branch = 'x';
@x ALTER TABLE u ADD COLUMN line serial;
@x ALTER TABLE u ADD COLUMN token uuid NOT NULL DEFAULT gen_random_uuid();
@x ALTER TABLE u ADD COLUMN twice int GENERATED ALWAYS AS (n * 2) STORED;
INSERT INTO u VALUES (3, 30);
UPDATE u SET n = 11 WHERE id = 1;
DELETE FROM u WHERE id = 2;
MERGE BRANCH x;
SELECT id, line, token IS NOT NULL, twice FROM u ORDER BY id;
----
1 | 1 | t | 22
3 | 3 | t | 60

-- A new type takes the other side's values as an assignment would.
CREATE TABLE v (id int PRIMARY KEY, n int, code text);
INSERT INTO v VALUES (1, 1, '1'), (2, 2, '2');
CREATE BRANCH x;
@x SET branch = 'x';
@x ALTER TABLE v ALTER n TYPE numeric(6, 2);
@x ALTER TABLE v ALTER id TYPE bigint;
UPDATE v SET n = 5 WHERE id = 1;
INSERT INTO v VALUES (3, 3, '3');
MERGE BRANCH x;
SELECT id, n FROM v ORDER BY id;
----
1 | 5.00
2 | 2.00
3 | 3.00

-- A value that no assignment converts is refused, even with KEEP.
CREATE BRANCH x;
@x SET branch = 'x';
@x ALTER TABLE v ALTER code TYPE int USING code::int;
INSERT INTO v VALUES (4, 4, 'four');
MERGE BRANCH x ON CONFLICT KEEP BRANCH;
----
error 40001: does not fit column "code"

UPDATE v SET code = NULL WHERE id = 4;
UPDATE v SET n = 9 WHERE id = 2;
MERGE BRANCH x;
SELECT sum(code), sum(n) FROM v;
----
6 | 21.00

-- A primary key added on one side, and dropped again, while the other edits.
CREATE TABLE w (id int, n int);
INSERT INTO w VALUES (2, 0), (1, 0);
CREATE BRANCH x;
@x SET branch = 'x';
@x ALTER TABLE w ADD PRIMARY KEY (id);
UPDATE w SET n = 1 WHERE id = 1;
INSERT INTO w VALUES (2, 2);
MERGE BRANCH x;
----
error 40001: could not create unique index

UPDATE w SET id = 3 WHERE n = 2;
MERGE BRANCH x;
CREATE BRANCH x;
@x SET branch = 'x';
@x ALTER TABLE w DROP CONSTRAINT w_pkey;
@x INSERT INTO w VALUES (1, 100);
UPDATE w SET n = n + 1;
MERGE BRANCH x;
SELECT * FROM w ORDER BY id, n;
----
1 | 2
1 | 100
2 | 1
3 | 3

-- A last column that is brought back has its own values, not those of a column that was just added.
CREATE TABLE z (id int PRIMARY KEY, n int, last text);
INSERT INTO z VALUES (1, 0, 'one'), (2, 0, 'two');
CREATE BRANCH x;
@x SET branch = 'x';
@x UPDATE z SET last = 'edited' WHERE id = 2;
ALTER TABLE z DROP COLUMN last;
UPDATE z SET n = 1;
MERGE BRANCH x ON CONFLICT KEEP BRANCH;
SELECT * FROM z ORDER BY id;
----
1 | 1 | one
2 | 1 | edited
