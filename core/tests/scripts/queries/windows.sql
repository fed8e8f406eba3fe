CREATE TABLE scores (id int PRIMARY KEY, team text, points int, day date);
INSERT INTO scores VALUES (1, 'red', 10, '2024-03-01'), (2, 'red', 20, '2024-03-02'), (3, 'red', 20, '2024-03-05'),
  (4, 'red', 35, '2024-03-06'), (5, 'red', NULL, NULL), (6, 'blue', 5, '2024-03-01'), (7, 'blue', 5, '2024-03-09');

SELECT id, rank() OVER w, dense_rank() OVER w, percent_rank() OVER w, cume_dist() OVER w, sum(points) OVER w
FROM scores WINDOW w AS (PARTITION BY team ORDER BY points) ORDER BY id;
----
1 | 1 | 1 | 0 | 0.2 | 10
2 | 2 | 2 | 0.25 | 0.6 | 50
3 | 2 | 2 | 0.25 | 0.6 | 50
4 | 4 | 3 | 0.75 | 0.8 | 85
5 | 5 | 4 | 1 | 1 | 85
6 | 1 | 1 | 0 | 1 | 10
7 | 1 | 1 | 0 | 1 | 10

SELECT id, row_number() OVER w, ntile(3) OVER w, lag(points) OVER w, lead(points, 2, -1) OVER w, nth_value(points, 2) OVER w
FROM scores WINDOW w AS (ORDER BY id) ORDER BY id;
----
1 | 1 | 1 | NULL | 20 | NULL
2 | 2 | 1 | 10 | 35 | 20
3 | 3 | 1 | 20 | NULL | 20
4 | 4 | 2 | 20 | 5 | 20
5 | 5 | 2 | 35 | 5 | 20
6 | 6 | 3 | NULL | -1 | 20
7 | 7 | 3 | 5 | -1 | 20

SELECT id, array_agg(id) OVER (ORDER BY id ROWS BETWEEN 2 PRECEDING AND 1 PRECEDING),
  last_value(id) OVER (ORDER BY id ROWS BETWEEN 1 FOLLOWING AND 2 FOLLOWING) FROM scores ORDER BY id;
----
1 | NULL | 3
2 | {1} | 4
3 | {1,2} | 5
4 | {2,3} | 6
5 | {3,4} | 7
6 | {4,5} | 7
7 | {5,6} | NULL

SELECT id, count(*) OVER (ORDER BY points RANGE BETWEEN 10 PRECEDING AND 5 FOLLOWING),
  count(*) OVER (ORDER BY points DESC RANGE BETWEEN 10 PRECEDING AND 5 FOLLOWING),
  sum(id) OVER (ORDER BY day RANGE BETWEEN '1 day' PRECEDING AND '3 days' FOLLOWING),
  sum(id) OVER (ORDER BY points::numeric RANGE 10.5 PRECEDING) FROM scores ORDER BY id;
----
1 | 3 | 5 | 9 | 14
2 | 3 | 2 | 12 | 6
3 | 3 | 2 | 7 | 6
4 | 1 | 1 | 14 | 4
5 | 1 | 1 | 5 | 5
6 | 3 | 3 | 9 | 13
7 | 3 | 3 | 7 | 13

SELECT id, sum(id) OVER (w GROUPS BETWEEN 1 PRECEDING AND 1 FOLLOWING),
  sum(id) OVER (w GROUPS BETWEEN 1 PRECEDING AND 1 FOLLOWING EXCLUDE CURRENT ROW),
  sum(id) OVER (w GROUPS BETWEEN 1 PRECEDING AND 1 FOLLOWING EXCLUDE GROUP),
  sum(id) OVER (w GROUPS BETWEEN 1 PRECEDING AND 1 FOLLOWING EXCLUDE TIES)
FROM scores WINDOW w AS (ORDER BY points) ORDER BY id;
----
1 | 19 | 18 | 18 | 19
2 | 10 | 8 | 5 | 7
3 | 10 | 7 | 5 | 8
4 | 14 | 10 | 10 | 14
5 | 9 | 4 | 4 | 9
6 | 14 | 8 | 1 | 7
7 | 14 | 7 | 1 | 8

SELECT id, sum(100 / (points - 5)) FILTER (WHERE points <> 5) OVER (ORDER BY id) FROM scores ORDER BY id;
----
1 | 20
2 | 26
3 | 32
4 | 35
5 | 35
6 | 35
7 | 35

-- A filter above a window does not change what the window sees.
SELECT * FROM (SELECT id, team, count(*) OVER (PARTITION BY team) FROM scores) s WHERE id = 2 AND team = 'red';
----
2 | red | 5

-- The input is a join in progress each time a partition ends.
SELECT s.id, n, count(*) OVER (PARTITION BY s.id) FROM scores s, generate_series(1, s.id) n WHERE s.id < 4 ORDER BY 1, 2;
----
1 | 1 | 1
2 | 1 | 2
2 | 2 | 2
3 | 1 | 3
3 | 2 | 3
3 | 3 | 3

SELECT sum(id) OVER (ROWS -1 PRECEDING) FROM scores;
----
error 22013

SELECT sum(id) OVER (ORDER BY id RANGE NULL PRECEDING) FROM scores;
----
error 22004

SELECT ntile(0) OVER () FROM scores;
----
error 22014

SELECT nth_value(id, 0) OVER () FROM scores;
----
error 22016

-- Frames long enough to be read off a tree.
SELECT sum(a * n), sum(b * n), sum(c * n), round(sum(d * n), 6), sum(e * n) FROM (
  SELECT n, sum(v) OVER wide AS a, min(v * n) OVER wide AS b, count(v) FILTER (WHERE n % 3 = 0) OVER rest AS c,
    avg(v) OVER rest AS d, max(v - n) OVER rest AS e
  FROM (SELECT n, nullif(n * 31 % 17, 3) AS v FROM generate_series(1, 300) n) s
  WINDOW wide AS (ORDER BY n ROWS BETWEEN 50 PRECEDING AND 20 FOLLOWING EXCLUDE CURRENT ROW),
    rest AS (ORDER BY n ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING)
) t;
----
24055582 | 0 | 1429629 | 362438.513378 | -8468637
