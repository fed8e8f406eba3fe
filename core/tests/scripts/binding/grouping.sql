-- What may be read after grouping, and which query an aggregate belongs to.

CREATE TABLE sales (id int PRIMARY KEY, shop text, item text, amount int);
INSERT INTO sales VALUES (1, 'north', 'tea', 10), (2, 'north', 'jam', 20), (3, 'south', 'tea', 40), (4, 'south',
  'tea', NULL);

SELECT item FROM sales GROUP BY shop;
----
error 42803

SELECT (SELECT s.item) FROM sales s GROUP BY shop;
----
error 42803

SELECT upper(shop) || '!', sum(amount) FROM sales GROUP BY upper(shop) ORDER BY sum(amount) DESC;
----
SOUTH! | 40
NORTH! | 30

SELECT nullif((SELECT s.id % 2), 0), count(*) FROM sales s GROUP BY nullif((SELECT s.id % 2), 0) ORDER BY 1;
----
1 | 2
NULL | 2

SELECT sum(amount * 1.0), sum(amount * 1.00) FROM sales;
----
70.0 | 70.00

-- A primary key determines the rest of its row.
SELECT a.id, a.item, count(*) FROM sales a JOIN sales b USING (shop) GROUP BY a.id ORDER BY 1;
----
1 | tea | 2
2 | jam | 2
3 | tea | 2
4 | tea | 2

SELECT id, item FROM sales GROUP BY ROLLUP (id);
----
error 42803

SELECT 1 FROM sales WHERE sum(amount) > 0;
----
error 42803

SELECT sum(count(*)) FROM sales;
----
error 42803

SELECT sum(amount) FROM sales GROUP BY 1;
----
error 42803

SELECT sum(rank() OVER ()) FROM sales;
----
error 42803

SELECT 1 FROM sales WHERE rank() OVER () = 1;
----
error 42P20

SELECT 'one row' FROM sales HAVING true;
----
one row

-- An aggregate of an outer query's columns groups the outer query.
SELECT shop, (SELECT max(s.amount) + count(*) FROM sales) FROM sales s GROUP BY shop ORDER BY 1;
----
north | 24
south | 44

SELECT shop, sum(amount), rank() OVER (ORDER BY sum(amount) DESC) FROM sales GROUP BY shop ORDER BY 1;
----
north | 30 | 2
south | 40 | 1

SELECT shop, item, grouping(shop, item), sum(amount) FROM sales GROUP BY CUBE (shop, item) ORDER BY 3, 1, 2;
----
north | jam | 0 | 20
north | tea | 0 | 10
south | tea | 0 | 40
north | NULL | 1 | 30
south | NULL | 1 | 40
NULL | jam | 2 | 20
NULL | tea | 2 | 50
NULL | NULL | 3 | 70

SELECT shop, count(*) FROM sales GROUP BY DISTINCT ROLLUP (shop), ROLLUP (shop) ORDER BY 1;
----
north | 2
south | 2
NULL | 4

SELECT grouping(item) FROM sales GROUP BY shop;
----
error 42803

SELECT string_agg(DISTINCT item, ',' ORDER BY item DESC), count(*) FILTER (WHERE amount > 15) FROM sales;
----
tea,jam | 2

SELECT string_agg(DISTINCT item, ',' ORDER BY id) FROM sales;
----
error 42P10

SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY amount), mode() WITHIN GROUP (ORDER BY item) FROM sales;
----
20 | tea

SELECT rank(20) WITHIN GROUP (ORDER BY amount), rank(20) WITHIN GROUP (ORDER BY amount DESC), dense_rank('zip') WITHIN
  GROUP (ORDER BY item), percent_rank(20) WITHIN GROUP (ORDER BY amount), cume_dist(20) WITHIN GROUP (ORDER BY amount)
  FROM sales;
----
2 | 3 | 3 | 0.25 | 0.6

SELECT lower(item) FILTER (WHERE true) FROM sales;
----
error 42809

-- Set-returning functions run side by side, and after grouping unless they are grouped by.
SELECT generate_series(1, 3), generate_series(1, generate_series(1, 2)) ORDER BY 1, 2;
----
1 | 1
2 | 1
2 | 2

SELECT generate_series(1, 2) AS n, count(*) FROM sales GROUP BY n ORDER BY 1;
----
1 | 4
2 | 4

SELECT generate_series(3, count(*)) FROM sales;
----
3
4

SELECT CASE WHEN true THEN generate_series(1, 2) END;
----
error 0A000

SELECT 1 WHERE generate_series(1, 2) = 1;
----
error 0A000

-- A hypothetical row is made of the group's keys, and two output columns are two keys.
SELECT shop, rank(shop) WITHIN GROUP (ORDER BY item) FROM sales GROUP BY ROLLUP (shop) ORDER BY 1;
----
north | 2
south | 1
NULL | 5

SELECT shop AS a, shop AS b FROM sales GROUP BY a, ROLLUP (b) ORDER BY 1, 2;
----
north | north
north | NULL
south | south
south | NULL
