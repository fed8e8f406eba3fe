CREATE TABLE roads (origin text, destination text, PRIMARY KEY (origin, destination));
INSERT INTO roads VALUES ('a', 'b'), ('b', 'c'), ('c', 'a'), ('c', 'd'), ('e', 'f');

-- UNION ends on a cycle.
WITH RECURSIVE reached (town) AS (SELECT 'a' UNION SELECT destination FROM reached JOIN roads ON origin = town)
SELECT town FROM reached ORDER BY 1;
----
a
b
c
d

-- An endless recursion is computed only as far as it is read, even when it is read twice.
WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i FROM n LIMIT 3;
----
1
2
3

WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)
SELECT (SELECT i FROM n OFFSET 4 LIMIT 1), (SELECT i FROM n WHERE i % 7 = 0 LIMIT 1);
----
5 | 7

-- A correlated CTE starts afresh for each outer row.
SELECT DISTINCT origin, (
  WITH RECURSIVE reached (town) AS (SELECT r.origin UNION SELECT destination FROM reached JOIN roads ON origin = town)
  SELECT count(*) FROM reached
) FROM roads r ORDER BY 1;
----
a | 4
b | 4
c | 4
e | 2

SELECT k, (WITH twice AS MATERIALIZED (SELECT k * 2 AS v) SELECT (SELECT v FROM twice) + v FROM twice) FROM generate_series(1, 3) k;
----
1 | 4
2 | 8
3 | 12

-- A shared CTE is evaluated once.
CREATE SEQUENCE draws;

WITH drawn AS (SELECT nextval('draws') AS n FROM generate_series(1, 2)) SELECT a.n, b.n FROM drawn a, drawn b ORDER BY 1, 2;
----
1 | 1
1 | 2
2 | 1
2 | 2
