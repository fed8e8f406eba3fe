-- Rows merge by key and then by cell.
CREATE TABLE fact (id int PRIMARY KEY, status text, n int);
INSERT INTO fact SELECT i, 'new', 0 FROM generate_series(1, 5) i;

-- Different columns combine; identical inserts and deletes on both sides agree.
CREATE BRANCH b;
@b SET branch = 'b';
@b UPDATE fact SET status = 'seen' WHERE id = 1;
@b DELETE FROM fact WHERE id = 5;
@b INSERT INTO fact VALUES (6, 'both', 6);
UPDATE fact SET n = 7 WHERE id = 1;
DELETE FROM fact WHERE id = 5;
INSERT INTO fact VALUES (6, 'both', 6);
MERGE BRANCH b;
SELECT * FROM fact WHERE id IN (1, 5, 6) ORDER BY id;
----
1 | seen | 7
6 | both | 6

-- Each kind of conflict, beside a change that has none.
CREATE BRANCH b;
@b SET branch = 'b';
@b UPDATE fact SET n = n + 1, status = 'branch' WHERE id = 1;
@b UPDATE fact SET n = 2 WHERE id = 2;
@b DELETE FROM fact WHERE id = 3;
@b INSERT INTO fact VALUES (7, 'branch', 7), (8, 'harmless', 8);
UPDATE fact SET n = n + 1 WHERE id = 1;
DELETE FROM fact WHERE id = 2;
UPDATE fact SET n = 3 WHERE id = 3;
INSERT INTO fact VALUES (7, 'parent', 7);
SELECT table_name, key, column_name, base, parent, branch FROM branch_conflicts('b');
----
fact | {"id": 1} | n | 7 | 8 | 8
fact | {"id": 2} | NULL | {"n": 0, "id": 2, "status": "new"} | NULL | {"n": 2, "id": 2, "status": "new"}
fact | {"id": 3} | NULL | {"n": 0, "id": 3, "status": "new"} | {"n": 3, "id": 3, "status": "new"} | NULL
fact | {"id": 7} | status | NULL | "parent" | "branch"

MERGE BRANCH b;
----
error 40001: fact.n {"id": 1}: changed on both sides (and 3 more)

-- Nothing was merged, and the branch is still there.
SELECT count(*) FROM fact WHERE id = 8;
----
0

MERGE BRANCH b ON CONFLICT KEEP BRANCH;
SELECT * FROM fact ORDER BY id;
----
1 | branch | 8
2 | new | 2
4 | new | 0
6 | both | 6
7 | branch | 7
8 | harmless | 8

-- KEEP settles only the cells in conflict.
CREATE BRANCH b;
@b SET branch = 'b';
@b UPDATE fact SET n = 40, status = 'branch' WHERE id = 4;
@b UPDATE fact SET n = 60 WHERE id = 6;
UPDATE fact SET n = 41 WHERE id = 4;
DELETE FROM fact WHERE id = 6;
MERGE BRANCH b ON CONFLICT KEEP PARENT;
SELECT * FROM fact WHERE id IN (4, 6);
----
4 | branch | 41

-- A changed primary key is a delete and an insert, so an edit under the old key conflicts with it.
CREATE BRANCH b;
@b SET branch = 'b';
@b UPDATE fact SET id = 70 WHERE id = 7;
@b UPDATE fact SET id = 80 WHERE id = 8;
UPDATE fact SET n = 88 WHERE id = 8;
SELECT key, reason FROM branch_conflicts('b');
----
{"id": 8} | deleted on the branch but updated on the parent

UPDATE fact SET n = 8 WHERE id = 8;
MERGE BRANCH b;
SELECT id, n FROM fact WHERE id > 6 ORDER BY id;
----
70 | 7
80 | 8

-- Serial and identity values drawn on both sides differ.
CREATE TABLE event (id serial PRIMARY KEY, ticket int GENERATED ALWAYS AS IDENTITY UNIQUE, side text);
CREATE BRANCH b;
@b SET branch = 'b';
@b INSERT INTO event (side) VALUES ('branch');
INSERT INTO event (side) VALUES ('parent');
@b INSERT INTO event (side) VALUES ('branch');
MERGE BRANCH b;
SELECT * FROM event ORDER BY id;
----
1 | 1 | branch
2 | 2 | parent
3 | 3 | branch

-- Restarting a sequence on a branch does not make the parent repeat itself.
CREATE BRANCH b;
@b SET branch = 'b';
@b TRUNCATE event RESTART IDENTITY;
INSERT INTO event (side) VALUES ('parent') RETURNING id;
----
4

DROP BRANCH b;

-- With no primary key, rows keep a hidden identity: edits combine, and equal inserts are two rows.
CREATE TABLE note (body text, n int);
INSERT INTO note VALUES ('a', 0), ('twin', 0), ('twin', 0), ('z', 0);
CREATE BRANCH b;
@b SET branch = 'b';
@b UPDATE note SET body = 'A' WHERE body = 'a';
@b INSERT INTO note VALUES ('new', 0);
@b DELETE FROM note WHERE body = 'twin';
@b UPDATE note SET n = 1 WHERE body = 'z';
UPDATE note SET n = 5 WHERE body IN ('a', 'z');
INSERT INTO note VALUES ('new', 0);
SELECT key, column_name FROM branch_conflicts('b');
----
{"n": 0, "body": "z"} | n

MERGE BRANCH b ON CONFLICT KEEP BRANCH;
SELECT * FROM note ORDER BY body;
----
A | 5
new | 0
new | 0
z | 1

-- A generated column is computed again from the combined row.
CREATE TABLE box (id int PRIMARY KEY, w int, h int, area int GENERATED ALWAYS AS (w * h) STORED);
CREATE INDEX ON box (area);
INSERT INTO box VALUES (1, 1, 1);
CREATE BRANCH b;
@b SET branch = 'b';
@b UPDATE box SET w = 3;
UPDATE box SET h = 5;
MERGE BRANCH b;
SELECT * FROM box WHERE area = 15;
----
1 | 3 | 5 | 15
