-- FOR UPDATE makes a transaction conflict with any other that changes the rows that it returned.

CREATE TABLE jobs (id int PRIMARY KEY, state text);
INSERT INTO jobs VALUES (1, 'new'), (2, 'new'), (3, 'new');
BEGIN;

SELECT id FROM jobs ORDER BY id DESC LIMIT 2 FOR UPDATE;
----
3
2

@other UPDATE jobs SET state = 'done' WHERE id = 1;
COMMIT;

BEGIN;
SELECT id FROM jobs WHERE id = 2 FOR UPDATE;
@other UPDATE jobs SET state = 'done' WHERE id = 2;
COMMIT;
----
error 40001

WITH wanted AS (SELECT 'new' AS state)
UPDATE jobs SET state = 'taken'
WHERE id = (SELECT id FROM jobs JOIN wanted USING (state) ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED) RETURNING id;
----
3

SELECT count(*) FROM jobs FOR UPDATE;
----
error 0A000

SELECT 1 FROM jobs a LEFT JOIN jobs b ON false FOR UPDATE;
----
error 0A000

SELECT a.id FROM jobs a LEFT JOIN jobs b ON false WHERE a.id = 1 FOR UPDATE OF a;
----
1

SELECT 1 FROM jobs FOR UPDATE OF other;
----
error 42P01

SELECT (SELECT b.id FROM jobs b WHERE b.id = a.id FOR UPDATE) FROM jobs a;
----
error 0A000

-- A subquery's tables are locked through its name, and a CTE's are not locked at all.
BEGIN;
WITH total AS (SELECT count(*) FROM jobs) SELECT count FROM total, jobs WHERE id = 3 FOR UPDATE;
SELECT 1 FROM (SELECT * FROM jobs WHERE id = 1) first FOR UPDATE OF first;
@other UPDATE jobs SET state = 'again' WHERE id = 1;
COMMIT;
----
error 40001
