SELECT '[3,0]'::vector <-> '[0,4]', '[1,2]'::vector <#> '[3,4]', '[1,0]'::vector <=> '[0,2]', '[1,2]'::vector <+> '[0,0]',
  0.5 > '[1,0]'::vector <=> '[1,0]';
----
5 | -11 | 1 | 3 | t

SELECT avg(v), sum(v) FROM (VALUES ('[1,2]'::vector), ('[2,4]'), (NULL)) AS t (v);
----
[1.5,3] | [3,6]

SELECT '[1,2]'::vector <-> '[1]';
----
error 22000: different vector dimensions 2 and 1

CREATE TABLE points (id int PRIMARY KEY, team int, place vector(2));
CREATE INDEX ON points USING hnsw (team, place vector_l2_ops) WITH (m = 4, ef_construction = 16);
INSERT INTO points SELECT n, n % 2, ARRAY[n % 50, n / 50] FROM generate_series(0, 1999) AS n;
SET hnsw.ef_search = 10;
SELECT id, place <-> '[10.25,3]' AS distance FROM points ORDER BY distance LIMIT 2;
----
160 | 0.25
161 | 0.75

SELECT id FROM points WHERE team = 1 ORDER BY place <-> '[10,3]', id DESC LIMIT 2;
----
161
159

-- A filter that keeps two rows in a thousand still fills the limit.
SELECT id FROM points WHERE id % 500 = 499 ORDER BY place <-> '[0,0]' LIMIT 3;
----
499
999
1499

-- Deleted rows take no place, and come back with a rollback.
BEGIN;
DELETE FROM points WHERE id < 300;
SELECT id FROM points ORDER BY place <-> '[10,3]' LIMIT 1;
----
310

ROLLBACK;

@reopen

SELECT id FROM points ORDER BY place <-> '[10,3]' LIMIT 1;
----
160

-- Rows without a distance come last, as they do without the index.
CREATE TABLE arrows (id int PRIMARY KEY, direction vector(2));
CREATE INDEX ON arrows USING hnsw (direction vector_cosine_ops);
INSERT INTO arrows SELECT n, NULL FROM generate_series(10, 900) AS n;
INSERT INTO arrows VALUES (3, '[0,0]'), (2, '[0,1]'), (1, '[5,0]');
SELECT id, direction <=> '[1,0]' FROM arrows ORDER BY 2, id LIMIT 4;
----
1 | 0
2 | 1
3 | NaN
10 | NULL

SELECT id FROM arrows ORDER BY direction <=> '[1,0,0]' LIMIT 1;
----
error 22000

CREATE INDEX ON arrows USING hnsw (direction);
----
error 42704

CREATE INDEX ON arrows USING hnsw ((direction || direction) vector_l2_ops);
----
error 22023: column does not have dimensions

CREATE INDEX ON arrows USING usearch (direction vector_ip_ops) WITH (quantization = 'f16');
SELECT id FROM arrows ORDER BY direction <#> '[1,9]' LIMIT 1;
----
2
