-- Type resolution: literals, overloads, common types, rows and domains.

SELECT pg_typeof(1), pg_typeof(3000000000), pg_typeof(1.5), pg_typeof('a'), pg_typeof(1 + '2'), pg_typeof(1::int2 +
  1::int8);
----
integer | bigint | numeric | unknown | integer | bigint

SELECT pg_typeof(1.5::real * 2), pg_typeof(1.5::real * 2::real), pg_typeof(1.5::real + 1.5), pg_typeof(sqrt(4)),
  pg_typeof(round(4)), pg_typeof(round(4, 1));
----
double precision | real | double precision | double precision | double precision | numeric

SELECT pg_typeof(coalesce(1, 1.5)), pg_typeof(greatest(1, 2::float4)), pg_typeof(CASE WHEN true THEN NULL END),
  pg_typeof(ARRAY[1, 2::int8]), pg_typeof(nullif(1, 2.5));
----
numeric | real | text | bigint[] | numeric

SELECT '1' + '1';
----
error 42725

SELECT 1 = 'a'::text;
----
error 42883

SELECT coalesce(1, true);
----
error 42804

SELECT '{}'::json = '{}'::json;
----
error 42883

SELECT 1 WHERE 1;
----
error 42804

SELECT 'a' || 1, 1 || 'a', 'a' || 'b', ARRAY[1] || 2.5, ARRAY[1] || '{2}', 'a'::varchar || 'b'::char(3) || 'c';
----
a1 | 1a | ab | {1,2.5} | {1,2} | abc

SELECT max('a'), min('b'::varchar), length('abc'), date '2020-01-31' + 1, date '2020-01-31' - '2020-01-01';
----
a | b | 3 | 2020-02-01 | 30

SELECT 'a '::char(3) = 'a'::varchar, 'a '::char(3) = 'a '::text, 0.1::real = 0.1, date '2020-01-01' < timestamp
  '2020-01-01 00:00:01';
----
t | f | f | t

-- A bad literal fails even when no row reaches it, but other errors wait for a row.
SELECT 1 WHERE false AND 1 = 'one';
----
error 22P02

SELECT CASE WHEN x = 0 THEN 0 ELSE 1 / x END FROM (VALUES (0)) t (x);
----
0

SELECT make_interval(days => 2, years => 1), concat_ws('-', VARIADIC ARRAY[1, 2]), float8('1.5'), text(5);
----
1 year 2 days | 1-2 | 1.5 | 5

SELECT make_interval(1, years => 1);
----
error 42883

SELECT array_length('{1}', 1);
----
error 42804

SELECT ARRAY[];
----
error 42P18

SELECT ARRAY[]::int[], ARRAY['1', '2']::int[], ARRAY[[1.4], [2.6]]::int[];
----
{} | {1,2} | {{1},{3}}

SELECT 1 UNION SELECT '2' UNION SELECT 2.5 ORDER BY 1;
----
1
2
2.5

SELECT 1 UNION SELECT 'a'::text;
----
error 42804

SELECT 1 UNION SELECT 1, 2;
----
error 42601

SELECT 2 IN (1, 2.0), 3 NOT IN (1, NULL), '1' IN (1, 2), 2 BETWEEN SYMMETRIC 3 AND 1, 1 = ANY ('{1,2}'), 'ab' LIKE ALL
  (ARRAY['a%', '%b']);
----
t | NULL | t | t | t | t

-- Two row constructors compare with SQL's nulls; whole row values compare nulls as equal.
SELECT (1, NULL) = (1, NULL), (1, NULL) = (2, NULL), (1, 2) < (1, 3), (1, NULL) IS DISTINCT FROM (1, NULL), (1, 2) IN
  ((0, 0), (1, '2'));
----
NULL | f | t | f | t

SELECT t = t, t IS NULL, t IS NOT NULL FROM (SELECT 1, NULL::int) t;
----
t | f | f

SELECT (1, 2) = (SELECT 1, 2), (1, 2) < ALL (SELECT 1, 3), (1, 2) NOT IN (SELECT 1, NULL::int);
----
t | t | NULL

SELECT (1, 2) = (1, 2, 3);
----
error 42601

-- An operand that is used twice is still evaluated once.
CREATE SEQUENCE ticks;

SELECT nextval('ticks') IN (0, 1), CASE nextval('ticks') WHEN 9 THEN 'no' WHEN 2 THEN 'yes' END,
  nullif(nextval('ticks'), 0), nextval('ticks') IN (SELECT generate_series(1, 4));
----
t | yes | 3 | t

CREATE TYPE span AS (low int, high numeric(3, 1));

SELECT ROW('1', 2.26)::span, (ROW(1, 2)::span).*;
----
(1,2.3) | 1 | 2.0

SELECT ROW(1)::span;
----
error 42846

CREATE DOMAIN positive AS int CHECK (VALUE > 0);
CREATE DOMAIN digit AS positive NOT NULL CHECK (VALUE < 10);

SELECT 5::digit + 10, NULL::positive, '{1,2}'::positive[];
----
15 | NULL | {1,2}

SELECT 0::digit;
----
error 23514

SELECT NULL::digit;
----
error 23502

SELECT '{1,0}'::positive[];
----
error 23514

SELECT nullif(date '2020-01-01', timestamp '2020-01-02'), pg_typeof(nullif(1::real, 2));
----
2020-01-01 | real
