-- Common table expressions: plain, recursive and data-modifying.

CREATE TABLE links (src int, dst int);
INSERT INTO links VALUES (1, 2), (1, 3), (2, 4), (4, 1);
CREATE SEQUENCE ticks;

WITH t AS (SELECT nextval('ticks') AS n) SELECT a.n, b.n FROM t a, t b;
----
1 | 1

WITH links AS (SELECT max(src) FROM links) SELECT * FROM links;
----
4

WITH a AS (SELECT 1), a AS (SELECT 2) SELECT 1;
----
error 42712

WITH a AS (SELECT * FROM b), b AS (SELECT 1) SELECT * FROM a;
----
error 42P01

WITH RECURSIVE a AS (SELECT n + 1 FROM b), b (n) AS (SELECT * FROM c), c AS (SELECT 1) SELECT * FROM a;
----
2

WITH RECURSIVE a AS (SELECT * FROM b), b AS (SELECT * FROM a) SELECT 1;
----
error 0A000

SELECT (WITH t AS MATERIALIZED (SELECT src * 2 AS n) SELECT a.n + b.n FROM t a, t b) FROM links ORDER BY 1;
----
4
4
8
16

WITH RECURSIVE reach (n) AS (SELECT 2 UNION SELECT dst FROM links JOIN reach ON src = n) SELECT * FROM reach ORDER BY
  1;
----
1
2
3
4

WITH RECURSIVE endless (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM endless) SELECT * FROM endless LIMIT 2;
----
1
2

WITH RECURSIVE t (n) AS (SELECT 1 UNION ALL SELECT n + 0.5 FROM t) SELECT * FROM t;
----
error 42804

WITH RECURSIVE t (n) AS (SELECT 1 UNION ALL SELECT a.n FROM t a, t b) SELECT * FROM t;
----
error 42P19

WITH RECURSIVE t (n) AS (SELECT 1 UNION ALL SELECT src FROM links LEFT JOIN t ON true) SELECT * FROM t;
----
error 42P19

WITH RECURSIVE t (n) AS (SELECT 1 UNION ALL SELECT max(n) FROM t) SELECT * FROM t;
----
error 42P19

WITH RECURSIVE t (n) AS (SELECT 1 UNION ALL SELECT (SELECT n FROM t)) SELECT * FROM t;
----
error 42P19

WITH RECURSIVE walk (n) AS (SELECT 1 UNION ALL SELECT dst FROM links JOIN walk ON src = n) SEARCH DEPTH FIRST BY n SET
  place CYCLE n SET looped USING path SELECT n, looped, path FROM walk ORDER BY place;
----
1 | f | {(1)}
2 | f | {(1),(2)}
4 | f | {(1),(2),(4)}
1 | t | {(1),(2),(4),(1)}
3 | f | {(1),(3)}

WITH RECURSIVE walk (n) AS (SELECT 1 UNION ALL SELECT dst FROM links JOIN walk ON src = n WHERE dst > 1) SEARCH
  BREADTH FIRST BY n SET place SELECT * FROM walk ORDER BY place;
----
1 | (0,1)
2 | (1,2)
3 | (1,3)
4 | (2,4)

-- Every part of a statement sees the rows as they were before it.
CREATE TABLE removed (src int, dst int);

WITH gone AS (DELETE FROM links WHERE src = 1 RETURNING *), kept AS (INSERT INTO removed SELECT * FROM gone) SELECT
  count(*) FROM links;
----
4

SELECT * FROM removed ORDER BY dst;
----
1 | 2
1 | 3

WITH k AS (SELECT 10 AS n) UPDATE removed SET dst = dst + (SELECT n FROM k) WHERE dst = 2 RETURNING dst * (SELECT n
  FROM k);
----
120

WITH gone AS (DELETE FROM links) SELECT * FROM gone;
----
error 0A000

SELECT * FROM (WITH gone AS (DELETE FROM links RETURNING *) SELECT * FROM gone) t;
----
error 0A000
