-- A failed statement, or a return to a savepoint, undoes rows, indexes and schema alike.
CREATE TABLE t (id int PRIMARY KEY, n int UNIQUE, tags int[]);
CREATE INDEX ON t USING gin (tags);
CREATE INDEX ON t ((100 / n));
INSERT INTO t VALUES (1, 1, '{1}'), (2, 2, '{2}');

-- The last index fails on the last row, after the others have taken it.
INSERT INTO t VALUES (3, 3, '{3}'), (4, 0, '{3}');
----
error 22012

UPDATE t SET id = id + 10, n = 2 - n + 5 * (2 - n), tags = '{3}';
----
error 22012

INSERT INTO t VALUES (4, 3, '{4}');
SELECT id FROM t WHERE tags && '{1,3}';
----
1

BEGIN;
DELETE FROM t WHERE id = 1;
SAVEPOINT before_changes;
ALTER TABLE t DROP COLUMN n;
TRUNCATE t;
CREATE TABLE extra (id int);
SELECT 1 / 0;
----
error 22012

SELECT 1;
----
error 25P02

ROLLBACK TO before_changes;
INSERT INTO t VALUES (5, 1);
COMMIT;
SELECT id, n FROM t ORDER BY id;
----
2 | 2
4 | 3
5 | 1

TABLE extra;
----
error 42P01

-- A deferrable key may hold duplicates until it is due, and then not even from an overlapping commit.
CREATE TABLE seat (place int PRIMARY KEY DEFERRABLE INITIALLY DEFERRED, who text);
INSERT INTO seat VALUES (1, 'ana'), (2, 'bo');
BEGIN;
UPDATE seat SET place = 2 WHERE who = 'ana';
UPDATE seat SET place = 1 WHERE who = 'bo';
COMMIT;
BEGIN;
INSERT INTO seat VALUES (1, 'cy');
COMMIT;
----
error 23505

@a BEGIN;
@a INSERT INTO seat VALUES (3, 'di');
INSERT INTO seat VALUES (3, 'ed');
@a COMMIT;
----
error 40001

SELECT * FROM seat ORDER BY place;
----
1 | bo
2 | ana
3 | ed
