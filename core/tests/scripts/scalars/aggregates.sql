SELECT count(*), count(x), sum(x), avg(x), min(x), max(x), bit_and(x), bit_or(x), bit_xor(x)
  FROM unnest(ARRAY[3, NULL, 6, 7]) AS x;
----
4 | 3 | 16 | 5.3333333333333333 | 3 | 7 | 2 | 7 | 2

SELECT count(x), sum(x), avg(x), max(x), array_agg(x), stddev(x) FROM generate_series(1, 0) AS x;
----
0 | NULL | NULL | NULL | NULL | NULL

-- A sum of bigints does not overflow.
SELECT sum(x), avg(x) FROM unnest(ARRAY[9223372036854775807, 9223372036854775807]) AS x;
----
18446744073709551614 | 9223372036854775807

SELECT sum(x), avg(x), sum(x::float4), avg(x::float4), sum(x * interval '1 hour'), avg(x * interval '1 hour')
  FROM unnest(ARRAY[1.5, 2.25]) AS x;
----
3.75 | 1.8750000000000000 | 3.75 | 1.875 | 03:45:00 | 01:52:30

SELECT var_pop(x), var_samp(x), stddev(x), stddev_pop(x::float8) FROM unnest(ARRAY[2, 4, 9]) AS x;
----
8.6666666666666667 | 13.0000000000000000 | 3.6055512754639893 | 2.943920288775949

-- Floats far from zero keep their spread, and a constant has none.
SELECT variance(x::float8 + 1e9), variance(0.1::float8), corr(x, 0.1) FROM unnest(ARRAY[1, 2, 3]) AS x;
----
1 | 0 | NULL

SELECT regr_count(y, x), regr_slope(y, x), regr_intercept(y, x), regr_r2(y, x), corr(y, x), covar_samp(y, x)
  FROM (VALUES (1, 3), (2, 5), (4, 8), (NULL, 1)) AS t(x, y);
----
3 | 1.642857142857143 | 1.4999999999999993 | 0.9943609022556392 | 0.997176464952738 | 3.833333333333333

SELECT bool_and(x), bool_or(x), array_agg(x), string_agg(x::text, '/'), any_value(x)
  FROM unnest(ARRAY[NULL, true, false]) AS x;
----
f | t | {NULL,t,f} | true/false | t

SELECT array_agg(ARRAY[x, -x]) FROM generate_series(1, 2) AS x;
----
{{1,-1},{2,-2}}

SELECT array_agg(array_fill(0, ARRAY[x])) FROM generate_series(1, 2) AS x;
----
error 2202E

SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY x),
  percentile_disc(ARRAY[0, 0.5, NULL, 1]) WITHIN GROUP (ORDER BY x), mode() WITHIN GROUP (ORDER BY x)
  FROM unnest(ARRAY[8, 1, 8, 1]) AS x;
----
4.5 | {1,1,NULL,8} | 1

SELECT percentile_cont(1.5) WITHIN GROUP (ORDER BY x) FROM generate_series(1, 2) AS x;
----
error 22003
