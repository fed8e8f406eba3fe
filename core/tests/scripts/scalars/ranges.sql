SELECT int4range(1, 5, '(]'), '[3,3)'::int8range, numrange(NULL, 1.5, '[]'), '["2024-02-28",2024-02-29]'::daterange,
  tsrange('2024-01-01', NULL);
----
[2,6) | empty | (,1.5] | [2024-02-28,2024-03-01) | ["2024-01-01 00:00:00",)

SELECT int4range(5, 1);
----
error 22000

SELECT int4range(1, 2147483647, '[]');
----
error 22003

SELECT '[1,2'::int4range;
----
error 22P02

SELECT r @> 1.0, r @> 2.0, r && numrange(2, 3), r -|- numrange(2, 3), r << numrange(2, 3), r @> 'empty'::numrange,
  upper_inc(r), lower(r) FROM (SELECT numrange(1, 2) AS r) AS t;
----
t | f | f | t | t | t | f | 1

SELECT int4range(1, 5) + int4range(5, 9), int4range(1, 5) * int4range(3, 9), int4range(1, 5) - int4range(3, 9),
  range_merge(int4range(1, 2), int4range(8, 9));
----
[1,9) | [3,5) | [1,3) | [1,9)

SELECT int4range(1, 2) + int4range(3, 4);
----
error 22000

SELECT int4range(1, 9) - int4range(3, 4);
----
error 22000

SELECT r FROM unnest('{"(1,2)","[1,2]","[1,2)","(,0)",empty}'::numrange[]) AS r ORDER BY r;
----
empty
(,0)
[1,2)
[1,2]
(1,2)

SELECT int4multirange(int4range(1, 2));
----
error 0A000
