-- Whatever accumulates rows stops at the memory limit, and whatever streams does not.
CREATE TABLE numbers AS SELECT n FROM generate_series(1, 200) n;
CREATE VIEW pairs AS SELECT a.n * 1000 + b.n AS n FROM numbers a, numbers b;
SET query_memory_limit = '1MB';

SELECT count(*), max(n) FROM pairs;
----
40000 | 200200

SELECT n FROM pairs ORDER BY -n LIMIT 1;
----
200200

SELECT count(*) FROM (SELECT n FROM pairs ORDER BY n) s;
----
error 53200

SELECT count(*) FROM (SELECT n FROM pairs GROUP BY n) s;
----
error 53200

SELECT count(*) FROM (SELECT DISTINCT n FROM pairs) s;
----
error 53200

SELECT count(*) FROM (TABLE pairs EXCEPT SELECT 1) s;
----
error 53200

SELECT count(DISTINCT n) FROM pairs;
----
error 53200

SELECT cardinality(array_agg(n)) FROM pairs;
----
error 53200

SELECT cardinality(ARRAY(TABLE pairs));
----
error 53200

SELECT max(s) FROM (SELECT sum(n) OVER () AS s FROM pairs) w;
----
error 53200

SELECT count(*) FROM pairs a JOIN pairs b USING (n);
----
error 53200

SELECT count(*) FROM numbers WHERE n NOT IN (TABLE pairs);
----
error 53200

WITH RECURSIVE endless (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM endless) SELECT count(*) FROM endless;
----
error 53200

-- A subquery gives back what it held each time it is run again.
SELECT sum((SELECT count(*) FROM (SELECT DISTINCT b.n + a.n FROM numbers b ORDER BY 1) s)) FROM numbers a;
----
40000

-- A recursion cannot nest a value deeper than it can be compared or printed.
RESET query_memory_limit;
WITH RECURSIVE nested (r) AS (SELECT ROW(1) UNION ALL SELECT ROW(r) FROM nested) SELECT count(*) FROM nested;
----
error 54001
