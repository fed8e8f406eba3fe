-- Output is the shortest text that reads back the same.
SELECT 0.1::float8 + 0.2, 1e14::float8, 1e15::float8, 0.0001::float8, 0.00001::float8, '-0'::float8, 5e-324::float8;
----
0.30000000000000004 | 100000000000000 | 1e+15 | 0.0001 | 1e-05 | -0 | 5e-324

SELECT 0.1::float4, 123456::float4, 1234567::float4, 0.1::float4::float8, '-inf'::float4, 'nan'::float4;
----
0.1 | 123456 | 1.234567e+06 | 0.10000000149011612 | -Infinity | NaN

-- Ties go to the even digit, and the midpoint of two floats is never printed.
SELECT 1e23::float8, 2097152.25::float4, 33554448::float4, 9e9::float4;
----
9.999999999999999e+22 | 2.0971522e+06 | 3.3554448e+07 | 8.999999e+09

SELECT '1e39'::float4;
----
error 22003

SELECT '1e-400'::float8;
----
error 22003

SELECT '1.5x'::float8;
----
error 22P02

SELECT 1e308::float8 * 10;
----
error 22003

SELECT 1e-30::float4 * 1e-30::float4;
----
error 22003

SELECT 1::float8 / 0;
----
error 22012

SELECT 1::float4 / 3::float4, 1::float4 / 3, 'nan'::float8 / 0, 'inf'::float8 - 'inf';
----
0.33333334 | 0.3333333333333333 | NaN | NaN

SELECT 2.5::float8::int4, 3.5::float8::int4, 2.5::int4, round(-2.5::float8), (1 / 3::float8)::numeric,
  0.1::float4::numeric;
----
2 | 4 | 3 | -2 | 0.333333333333333 | 0.1

SELECT 'nan'::float8::int8;
----
error 22003

SELECT 'nan'::float8 = 'nan', 'nan'::float8 > 'inf', '-0'::float8 = 0;
----
t | t | t

SELECT count(DISTINCT x) FROM unnest('{0,-0,nan,-nan}'::float8[]) AS x;
----
2

SELECT 2 ^ 10, cbrt(-8), exp(1), ln(10), log(1000), degrees(pi()), sign(-3.2::float8), gamma(5), erf(0);
----
1024 | -2 | 2.718281828459045 | 2.302585092994046 | 3 | 180 | -1 | 24 | 0

SELECT sind(-150), cosd(420), tand(135), cotd(90), asind(-0.5), acosd(-0.5), atan2d(-1, -1), sind(20);
----
-0.5 | 0.5 | -1 | 0 | -30 | 120 | -135 | 0.34202014332566877

SELECT sqrt(-1::float8);
----
error 2201F

SELECT asin(1.5);
----
error 22003

SELECT width_bucket(7.5, 0, 10, 4), width_bucket(7.5::float8, 10, 0, 4), width_bucket(10, 0, 10, 4),
  width_bucket(4, ARRAY[1, 4, 9]);
----
4 | 2 | 5 | 2

-- At a power of two the shortest digits are not the nearest.
SELECT 2::float8 ^ 345;
----
7.167183174968974e+103
