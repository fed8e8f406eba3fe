-- A statement never sees its own writes, whether its source is read whole or streamed.
CREATE TABLE t (id int PRIMARY KEY, n int);
INSERT INTO t SELECT i, i FROM generate_series(1, 10) i;
INSERT INTO t SELECT id + 10, n FROM t;
INSERT INTO t SELECT i, 0 FROM generate_series(21, 1000) i;
INSERT INTO t SELECT id + 1000, (SELECT count(*) FROM t WHERE id > 1000) FROM t;
UPDATE t SET id = id + 5000;
SELECT count(*), min(id), sum(n) FROM t;
----
2000 | 5001 | 110

INSERT INTO t VALUES (1, 0), (2, 0) RETURNING (SELECT count(*) FROM t WHERE id < 10);
----
0
0

-- A failure on the last row undoes the first.
UPDATE t SET n = 1 / (7000 - id);
----
error 22012

SELECT sum(n) FROM t;
----
110

-- A row that the source names twice is changed once.
UPDATE t SET n = n + 1 FROM generate_series(1, 3) WHERE id = 1 RETURNING n;
----
1

WITH first AS (UPDATE t SET n = 100 WHERE id = 2 RETURNING id) UPDATE t SET n = 200 WHERE id IN (TABLE first) RETURNING n;
----

INSERT INTO t VALUES (3, 0), (3, 0) ON CONFLICT (id) DO UPDATE SET n = 1;
----
error 21000

-- A function that reports on the store works in a statement that writes to it.
CREATE TABLE names AS SELECT name FROM branches();
INSERT INTO names SELECT name || '!' FROM branches() RETURNING name;
----
main!
