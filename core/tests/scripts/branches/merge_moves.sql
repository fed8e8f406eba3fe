-- A row whose primary key changed is still one row.
CREATE TABLE shelf (id int PRIMARY KEY, title text);
CREATE TABLE loan (id int PRIMARY KEY, book int REFERENCES shelf ON UPDATE CASCADE);
CREATE INDEX ON shelf (title);
INSERT INTO shelf VALUES (1, 'apart'), (2, 'alike'), (3, 'deleted'), (4, 'gone');
INSERT INTO loan VALUES (1, 1);
CREATE BRANCH b;
@b SET branch = 'b';
@b UPDATE shelf SET id = id + 10;
@b DELETE FROM shelf WHERE id = 14;
UPDATE shelf SET id = 21 WHERE id = 1;
UPDATE shelf SET id = 12 WHERE id = 2;
DELETE FROM shelf WHERE id IN (3, 4);
INSERT INTO shelf VALUES (5, 'unrelated');
SELECT key, parent, branch, reason FROM branch_conflicts('b') WHERE table_name = 'shelf';
----
{"id": 1} | {"id": 21, "title": "apart"} | {"id": 11, "title": "apart"} | moved to different keys on the two sides
{"id": 3} | NULL | {"id": 13, "title": "deleted"} | deleted on the parent but moved to another key on the branch

MERGE BRANCH b ON CONFLICT KEEP BRANCH;
SELECT shelf.*, loan.id FROM shelf LEFT JOIN loan ON book = shelf.id ORDER BY 1;
----
5 | unrelated | NULL
11 | apart | 1
12 | alike | NULL
13 | deleted | NULL

-- Rows with the same cells are paired off, so none is lost and none doubled.
UPDATE shelf SET title = 'twin';
CREATE BRANCH b;
@b SET branch = 'b';
@b UPDATE shelf SET id = id + 100;
UPDATE shelf SET id = id + 200;
MERGE BRANCH b ON CONFLICT KEEP PARENT;
SELECT array_agg(id ORDER BY id) FROM shelf WHERE title = 'twin';
----
{205,211,212,213}

-- A row that is all key has nothing to be known by.
CREATE TABLE tag (name text PRIMARY KEY, note text);
INSERT INTO tag VALUES ('old');
CREATE BRANCH b;
@b SET branch = 'b';
@b DELETE FROM tag;
@b INSERT INTO tag VALUES ('branch');
DELETE FROM tag;
INSERT INTO tag VALUES ('parent');
MERGE BRANCH b;
SELECT name FROM tag ORDER BY 1;
----
branch
parent

-- A key that came and went leaves nothing to match rows by, until it is added again.
CREATE TABLE heap (k int);
INSERT INTO heap VALUES (1), (2);
CREATE BRANCH b;
@b SET branch = 'b';
@b ALTER TABLE heap ADD PRIMARY KEY (k);
@b ALTER TABLE heap DROP CONSTRAINT heap_pkey;
DELETE FROM heap WHERE k = 2;
MERGE BRANCH b ON CONFLICT KEEP PARENT;
----
error 40001: rows cannot be matched

@b ALTER TABLE heap ADD PRIMARY KEY (k);
MERGE BRANCH b;
SELECT k FROM heap;
----
1
