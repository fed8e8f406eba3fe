CREATE TABLE laps (id int PRIMARY KEY, seconds float8, driver text);
INSERT INTO laps SELECT n, CASE WHEN n % 97 > 0 THEN (n * 37) % 101 - 50 END, 'driver number ' || (n * 7) % 13
FROM generate_series(1, 500) n;

-- Enough rows that top-N trims its buffer many times, with ties and nulls at the cutoff.
SELECT * FROM laps ORDER BY seconds, id DESC LIMIT 3;
----
404 | -50 | driver number 7
303 | -50 | driver number 2
202 | -50 | driver number 10

SELECT * FROM laps ORDER BY seconds DESC, id DESC LIMIT 3 OFFSET 4;
----
97 | NULL | driver number 3
434 | 50 | driver number 9
333 | 50 | driver number 4

SELECT * FROM laps ORDER BY seconds DESC NULLS LAST, driver, id LIMIT 2;
----
232 | 50 | driver number 12
30 | 50 | driver number 2

SELECT * FROM laps ORDER BY driver DESC, -id LIMIT 2;
----
499 | 31 | driver number 9
486 | -46 | driver number 9

SELECT count(*) FROM (SELECT FROM laps ORDER BY seconds FETCH FIRST 6 ROWS WITH TIES) t;
----
9

SELECT id FROM (SELECT * FROM laps ORDER BY seconds, id LIMIT 3) t ORDER BY id DESC LIMIT 2;
----
303
202

SELECT id FROM (SELECT * FROM laps ORDER BY seconds, id) t WHERE id > 490 LIMIT 2;
----
497
500

SELECT id FROM laps ORDER BY id LIMIT NULL OFFSET 498;
----
499
500

SELECT id FROM laps ORDER BY seconds LIMIT 0;
----

SELECT id FROM laps LIMIT -1;
----
error 2201W

SELECT id FROM laps OFFSET -1;
----
error 2201X

SELECT x FROM unnest('{NaN, 1, -Infinity, NULL, -2, Infinity, 0}'::float8[]) x ORDER BY x;
----
-Infinity
-2
0
1
Infinity
NaN
NULL

-- LIMIT computes no row that it does not need.
CREATE SEQUENCE tickets;

SELECT id, nextval('tickets') FROM laps ORDER BY seconds, id LIMIT 2;
----
101 | 1
202 | 2

SELECT currval('tickets');
----
2

SELECT generate_series(1, 9000000000000) LIMIT 2;
----
1
2

SELECT generate_series(1, 3), unnest(ARRAY['a', 'b']);
----
1 | a
2 | b
3 | NULL
