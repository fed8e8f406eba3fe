CREATE TABLE sales (shop text, item text, amount int, weight float8);
INSERT INTO sales VALUES ('north', 'tea', 3, 0.5), ('north', 'tea', 5, 1), ('north', 'rice', 7, 2), ('south', 'tea', 3, NULL),
  ('south', NULL, NULL, 4), (NULL, 'rice', 1, 0.25);

SELECT shop, count(*), count(amount), sum(amount), min(item), max(weight) FROM sales GROUP BY shop ORDER BY 1;
----
north | 3 | 3 | 15 | rice | 2
south | 2 | 1 | 3 | tea | 4
NULL | 1 | 1 | 1 | rice | 0.25

SELECT count(*), sum(amount), max(item) FROM sales WHERE false;
----
0 | NULL | NULL

SELECT count(*) FROM sales WHERE false GROUP BY shop;
----

SELECT amount % 2, count(*) FROM sales GROUP BY 1 HAVING amount % 2 IS NULL OR count(*) > 9;
----
NULL | 1

SELECT shop, count(DISTINCT item), sum(DISTINCT amount), array_agg(DISTINCT item) FROM sales GROUP BY shop ORDER BY 1;
----
north | 2 | 15 | {rice,tea}
south | 1 | 3 | {tea,NULL}
NULL | 1 | 1 | {rice}

SELECT sum(15 / (amount - 3)) FILTER (WHERE amount <> 3), count(*) FILTER (WHERE shop = 'south') FROM sales;
----
3 | 2

SELECT shop, string_agg(item, '+' ORDER BY amount DESC), array_agg(amount ORDER BY weight) FROM sales GROUP BY shop ORDER BY 1;
----
north | rice+tea+tea | {3,5,7}
south | tea | {NULL,3}
NULL | rice | {1}

SELECT shop, percentile_cont(0.5) WITHIN GROUP (ORDER BY amount), percentile_disc(0.25) WITHIN GROUP (ORDER BY amount DESC),
  mode() WITHIN GROUP (ORDER BY item) FROM sales GROUP BY shop ORDER BY 1;
----
north | 5 | 7 | tea
south | 3 | 3 | tea
NULL | 1 | 1 | rice

SELECT grouping(shop, item), shop, item, sum(amount), count(DISTINCT amount) FROM sales GROUP BY ROLLUP (shop, item) ORDER BY 1, 2, 3;
----
0 | north | rice | 7 | 1
0 | north | tea | 8 | 2
0 | south | tea | 3 | 1
0 | south | NULL | NULL | 0
0 | NULL | rice | 1 | 1
1 | north | NULL | 15 | 3
1 | south | NULL | 3 | 1
1 | NULL | NULL | 1 | 1
3 | NULL | NULL | 19 | 4

SELECT shop, count(*) FROM sales WHERE false GROUP BY GROUPING SETS ((), (shop), ());
----
NULL | 0
NULL | 0

SELECT shop, count(*) FROM sales GROUP BY CUBE (shop) HAVING shop IS NULL ORDER BY 2;
----
NULL | 1
NULL | 6

SELECT DISTINCT ON (shop) shop, item, amount FROM sales ORDER BY shop, amount DESC NULLS LAST;
----
north | rice | 7
south | tea | 3
NULL | rice | 1

SELECT count(DISTINCT x) FROM (VALUES (1.0), (1.00), (1), (2)) v (x);
----
2

-- Set operations count duplicates, and treat nulls as equal.
SELECT item FROM sales INTERSECT ALL VALUES ('tea'), ('tea'), (NULL), ('salt') ORDER BY 1;
----
tea
tea
NULL

SELECT item FROM sales EXCEPT ALL VALUES ('tea'), (NULL) EXCEPT ALL VALUES ('rice') ORDER BY 1;
----
rice
tea
tea

SELECT item FROM sales EXCEPT SELECT 'tea' ORDER BY 1;
----
rice
NULL

SELECT * FROM (SELECT item FROM sales UNION SELECT shop FROM sales) u WHERE item > 'r' ORDER BY 1;
----
rice
south
tea

-- Small integer keys, which are told apart by hash alone, among keys that are not.
SELECT k, count(*) FROM (VALUES (1), (-1), (1), (4294967297), (NULL), (1), (4294967297), (-1)) v (k) GROUP BY k ORDER BY k;
----
-1 | 2
1 | 3
4294967297 | 2
NULL | 1
