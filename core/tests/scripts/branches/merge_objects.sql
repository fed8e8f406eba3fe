-- Tables, indexes, views and types in a merge.
CREATE TABLE t (id int PRIMARY KEY, n int, tags text[]);
INSERT INTO t VALUES (1, 1, '{a}');

-- One table name created on both sides. KEEP takes one table whole, with its sequence and rows.
CREATE BRANCH b;
@b SET branch = 'b';
@b CREATE TABLE plan (id serial PRIMARY KEY, side text);
@b INSERT INTO plan (side) VALUES ('branch');
CREATE TABLE plan (id serial PRIMARY KEY, line serial, side text);
INSERT INTO plan (side) VALUES ('parent'), ('parent');
MERGE BRANCH b;
----
error 40001: was added or named on both sides

SELECT count(*) FROM branch_conflicts('b') WHERE table_name = 'plan' AND key IS NULL;
----
1

MERGE BRANCH b ON CONFLICT KEEP BRANCH;
INSERT INTO plan (side) VALUES ('merged');
SELECT * FROM plan ORDER BY id;
----
1 | branch
2 | merged

SELECT nextval('plan_line_seq');
----
error 42P01

-- Indexes created on one side cover rows from the other.
CREATE BRANCH b;
@b SET branch = 'b';
@b CREATE UNIQUE INDEX t_n ON t (n);
@b INSERT INTO t VALUES (2, 2, '{b}');
CREATE INDEX t_tags ON t USING gin (tags);
INSERT INTO t VALUES (3, 3, '{b,c}');
MERGE BRANCH b;
SELECT id FROM t WHERE tags @> '{b}' ORDER BY id;
----
2
3

INSERT INTO t VALUES (4, 3);
----
error 23505

-- The same index created on both sides is one index.
CREATE BRANCH b;
@b SET branch = 'b';
@b CREATE INDEX IF NOT EXISTS t_pair ON t (n, id);
CREATE INDEX IF NOT EXISTS t_pair ON t (n, id);
MERGE BRANCH b;
DROP INDEX t_pair;
DROP INDEX t_pair;
----
error 42704

-- Unless a foreign key rests on the branch's.
CREATE TABLE code (n int);
CREATE BRANCH b;
@b SET branch = 'b';
@b CREATE UNIQUE INDEX code_n ON code (n);
@b CREATE TABLE coded (n int REFERENCES code (n));
CREATE UNIQUE INDEX code_n ON code (n);
MERGE BRANCH b ON CONFLICT KEEP BRANCH;
INSERT INTO coded VALUES (1);
----
error 23503

-- A renamed table takes the other side's rows and views.
CREATE BRANCH b;
@b SET branch = 'b';
@b ALTER TABLE t RENAME TO item;
INSERT INTO t VALUES (4, 4);
CREATE VIEW total AS SELECT sum(n) FROM t;
MERGE BRANCH b;
SELECT (SELECT count(*) FROM item), sum FROM total;
----
4 | 10

-- A table dropped on one side and written on the other. Keeping it brings back all that went with it.
CREATE BRANCH b;
@b SET branch = 'b';
@b INSERT INTO plan (side) VALUES ('late');
DROP TABLE plan;
MERGE BRANCH b;
----
error 40001: plan: dropped on the parent but changed on the branch

MERGE BRANCH b ON CONFLICT KEEP BRANCH;
INSERT INTO plan (side) VALUES ('after') RETURNING id;
----
4

-- A view, index or foreign key that needs what the other side dropped.
CREATE BRANCH b;
@b SET branch = 'b';
@b CREATE VIEW sides AS SELECT side FROM plan;
@b CREATE TABLE step (plan_id int REFERENCES plan);
@b INSERT INTO step VALUES (1);
DROP TABLE plan;
MERGE BRANCH b;
----
error 40001: needs

MERGE BRANCH b ON CONFLICT KEEP PARENT;
SELECT * FROM sides;
----
error 42P01

INSERT INTO step VALUES (99);
SELECT count(*) FROM step;
----
2

-- A table dropped on one side and left alone on the other just goes.
CREATE BRANCH b;
@b SET branch = 'b';
@b DROP TABLE step;
INSERT INTO item VALUES (5, 5);
MERGE BRANCH b;
SELECT * FROM step;
----
error 42P01

-- Enum labels added on the two sides combine, and a renamed one reaches the other side's rows.
CREATE TYPE mood AS ENUM ('sad', 'fine');
CREATE TABLE day (id int PRIMARY KEY, mood mood);
INSERT INTO day VALUES (1, 'sad');
CREATE BRANCH b;
@b SET branch = 'b';
@b ALTER TYPE mood ADD VALUE 'glad';
@b ALTER TYPE mood RENAME VALUE 'sad' TO 'low';
@b INSERT INTO day VALUES (2, 'glad');
ALTER TYPE mood ADD VALUE 'flat' BEFORE 'fine';
INSERT INTO day VALUES (3, 'flat'), (4, 'sad');
MERGE BRANCH b;

@reopen

SELECT id, mood FROM day ORDER BY mood, id;
----
1 | low
4 | low
3 | flat
2 | glad

-- Schemas and databases fork and merge like the rest.
CREATE BRANCH b;
@b SET branch = 'b';
@b CREATE SCHEMA notes;
@b CREATE TABLE notes.page (id int PRIMARY KEY);
@b INSERT INTO notes.page VALUES (1);
CREATE DATABASE archive;
MERGE BRANCH b;
SELECT * FROM notes.page;
----
1

USE archive;

-- A table that two branches each brought back keeps the rows of both.
CREATE TABLE revived (id int PRIMARY KEY);
CREATE BRANCH one;
CREATE BRANCH two;
@one SET branch = 'one';
@two SET branch = 'two';
@one INSERT INTO revived VALUES (1);
@two INSERT INTO revived VALUES (2);
DROP TABLE revived;
ALTER BRANCH two REBASE ON CONFLICT KEEP BRANCH;
MERGE BRANCH one ON CONFLICT KEEP BRANCH;
MERGE BRANCH two;
SELECT * FROM revived ORDER BY id;
----
1
2
