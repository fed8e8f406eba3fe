-- Constraints are checked on the merged result, and KEEP never publishes a broken one.
CREATE TABLE span (id int PRIMARY KEY, low int, high int, CHECK (low <= high));
CREATE TABLE person (id int PRIMARY KEY, email text UNIQUE);
CREATE TABLE pet (id int PRIMARY KEY, owner int REFERENCES person ON DELETE CASCADE);
INSERT INTO span VALUES (1, 0, 10);
INSERT INTO person VALUES (1, 'a@x'), (2, 'b@x'), (3, 'c@x'), (4, 'd@x');

-- Two valid edits that together break a check.
CREATE BRANCH b;
@b SET branch = 'b';
@b UPDATE span SET low = 8;
UPDATE span SET high = 2;
MERGE BRANCH b;
----
error 40001: violates check constraint

MERGE BRANCH b ON CONFLICT KEEP BRANCH;
----
error 40001: violates check constraint

SELECT key, base, parent, branch FROM branch_conflicts('b');
----
{"id": 1} | {"id": 1, "low": 0, "high": 10} | {"id": 1, "low": 0, "high": 2} | {"id": 1, "low": 8, "high": 10}

-- Mending one side lets it through.
@b UPDATE span SET low = 1;
MERGE BRANCH b;
SELECT * FROM span;
----
1 | 1 | 2

-- A unique value taken on both sides.
CREATE BRANCH b;
@b SET branch = 'b';
@b INSERT INTO person VALUES (10, 'same@x');
INSERT INTO person VALUES (11, 'same@x');
MERGE BRANCH b ON CONFLICT KEEP PARENT;
----
error 40001: person_email_key

ALTER BRANCH b REBASE ON CONFLICT KEEP BRANCH;
----
error 40001: person_email_key

DROP BRANCH b;

-- Two rows that swap unique values.
CREATE BRANCH b;
@b SET branch = 'b';
@b UPDATE person SET email = NULL WHERE id = 1;
@b UPDATE person SET email = 'a@x' WHERE id = 2;
@b UPDATE person SET email = 'b@x' WHERE id = 1;
DELETE FROM person WHERE id = 11;
MERGE BRANCH b;
SELECT id FROM person WHERE email = 'a@x';
----
2

-- An orphan, whichever side deleted its parent. A merge does not cascade: the child would vanish unseen.
CREATE BRANCH b;
@b SET branch = 'b';
@b INSERT INTO pet VALUES (1, 3);
@b DELETE FROM person WHERE id = 4;
DELETE FROM person WHERE id = 3;
INSERT INTO pet VALUES (2, 4);
SELECT table_name, key FROM branch_conflicts('b') ORDER BY key;
----
pet | {"id": 1}
pet | {"id": 2}

MERGE BRANCH b ON CONFLICT KEEP BRANCH;
----
error 40001: violates foreign key constraint

DROP BRANCH b;

-- KEEP can itself make an orphan, by choosing the delete.
CREATE BRANCH b;
@b SET branch = 'b';
@b UPDATE person SET email = 'edited@x' WHERE id = 1;
@b INSERT INTO pet VALUES (3, 1);
DELETE FROM person WHERE id = 1;
MERGE BRANCH b ON CONFLICT KEEP PARENT;
----
error 40001: violates foreign key constraint

MERGE BRANCH b ON CONFLICT KEEP BRANCH;
SELECT email FROM pet JOIN person ON person.id = owner WHERE pet.id = 3;
----
edited@x

-- A constraint added on one side holds for rows from the other, in both directions.
CREATE BRANCH b;
@b SET branch = 'b';
@b ALTER TABLE span ALTER high SET NOT NULL;
@b INSERT INTO span VALUES (2, -1, 1);
ALTER TABLE span ADD CONSTRAINT positive CHECK (low >= 0);
INSERT INTO span VALUES (3, 0, NULL);
SELECT key FROM branch_conflicts('b') ORDER BY key;
----
{"id": 2}
{"id": 3}

DROP BRANCH b;

-- So does a domain's.
CREATE DOMAIN score AS int;
CREATE TABLE result (id int PRIMARY KEY, points score);
CREATE BRANCH b;
@b SET branch = 'b';
@b ALTER DOMAIN score ADD CHECK (VALUE <= 100);
INSERT INTO result VALUES (1, 101);
MERGE BRANCH b;
----
error 40001: is violated by some row

DROP BRANCH b;

-- NOT VALID excuses the rows that always broke it.
ALTER TABLE result ADD CHECK (points < 50) NOT VALID;
CREATE BRANCH b;
@b SET branch = 'b';
@b INSERT INTO result VALUES (2, 2);
INSERT INTO result VALUES (3, 3);
MERGE BRANCH b;
SELECT count(*) FROM result;
----
3
