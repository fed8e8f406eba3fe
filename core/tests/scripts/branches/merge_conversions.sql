-- What one side wrote never passes for what the other converted with USING.
CREATE TABLE price (id int PRIMARY KEY, amount numeric, note text);
INSERT INTO price VALUES (1, 1.5, ''), (2, 2, '');
CREATE BRANCH b;
@b SET branch = 'b';
@b ALTER TABLE price ALTER amount TYPE int USING amount * 100;
INSERT INTO price VALUES (3, 3, '');
SELECT key, column_name, parent, reason FROM branch_conflicts('b');
----
{"id": 3} | amount | 3 | written on the parent but converted with USING on the branch

MERGE BRANCH b ON CONFLICT KEEP BRANCH;
----
error 40001: converted with USING

-- Nulls and other columns merge, and keeping the side that converted discards an edit that conflicts.
UPDATE price SET amount = NULL WHERE id = 3;
UPDATE price SET amount = 9, note = 'edited' WHERE id = 2;
MERGE BRANCH b ON CONFLICT KEEP PARENT;
----
error 40001: converted with USING

MERGE BRANCH b ON CONFLICT KEEP BRANCH;
SELECT amount, note FROM price ORDER BY id;
----
150 | (empty)
200 | edited
NULL | (empty)

-- The type may stay as it was, and the table may be empty. Making the change on both sides settles it.
CREATE TABLE span (id int PRIMARY KEY, length int);
CREATE BRANCH b;
@b SET branch = 'b';
@b INSERT INTO span VALUES (1, 2);
ALTER TABLE span ALTER length TYPE int USING length * 60;
MERGE BRANCH b;
----
error 40001: converted with USING

@b ALTER TABLE span ALTER length TYPE int USING length * 60;
MERGE BRANCH b;
SELECT length FROM span;
----
120

-- A USING that only casts is no obstacle.
CREATE BRANCH b;
@b SET branch = 'b';
@b ALTER TABLE span ALTER length TYPE bigint USING length::bigint;
INSERT INTO span VALUES (2, 5);
MERGE BRANCH b;
SELECT sum(length) FROM span;
----
125

-- A value follows its enum label, though another label has taken the name.
CREATE TYPE rank AS ENUM ('low', 'high');
CREATE TABLE task (id int PRIMARY KEY, rank rank);
CREATE BRANCH b;
@b SET branch = 'b';
@b ALTER TYPE rank RENAME VALUE 'high' TO 'middle';
@b ALTER TYPE rank ADD VALUE 'high';
INSERT INTO task VALUES (1, 'high');
MERGE BRANCH b;
SELECT rank FROM task;
----
middle

-- A view that groups by a primary key needs that key, in a merge and after reopening.
CREATE BRANCH b;
@b SET branch = 'b';
@b CREATE VIEW ranks AS SELECT id, rank FROM task GROUP BY id;
ALTER TABLE task DROP CONSTRAINT task_pkey;
MERGE BRANCH b;
----
error 40001: needs constraint "task_pkey"

MERGE BRANCH b ON CONFLICT KEEP BRANCH;

@reopen

SELECT * FROM ranks;
----
1 | middle

ALTER TABLE task DROP CONSTRAINT task_pkey;
----
error 2BP01

-- A column that is brought back has its values in the type that the keeping side gave it.
CREATE TABLE gauge (id int PRIMARY KEY, level int, n int);
INSERT INTO gauge VALUES (1, 7, 0);
CREATE BRANCH b;
@b SET branch = 'b';
@b ALTER TABLE gauge ALTER level TYPE numeric(4, 1);
ALTER TABLE gauge DROP level, ADD note text;
MERGE BRANCH b ON CONFLICT KEEP BRANCH;
SELECT level FROM gauge;
----
7.0

-- A new serial column's sequence follows its table to another schema.
CREATE SCHEMA attic;
CREATE BRANCH b;
@b SET branch = 'b';
@b ALTER TABLE gauge ADD line serial;
ALTER TABLE gauge SET SCHEMA attic;
MERGE BRANCH b;
SELECT nextval('attic.gauge_line_seq');
----
2

-- Labels added in one place on the two sides do not alter the view, and stay apart when one is renamed.
CREATE BRANCH b;
@b SET branch = 'b';
@b ALTER TYPE rank ADD VALUE 'top';
@b INSERT INTO task VALUES (2, 'top');
ALTER TYPE rank ADD VALUE 'urgent';
INSERT INTO task VALUES (3, 'urgent');
MERGE BRANCH b;
ALTER TYPE rank RENAME VALUE 'urgent' TO 'vital';
SELECT rank FROM task WHERE id > 1 ORDER BY id;
----
top
vital
