-- Each width overflows at its own limit.
SELECT 32766::int2 + 1::int2, 32767::int2 + 1, 2147483647 + 1::int8;
----
32767 | 32768 | 2147483648

SELECT 32767::int2 + 1::int2;
----
error 22003

SELECT 46341 * 46341;
----
error 22003

SELECT (-9223372036854775807 - 1) / -1;
----
error 22003

SELECT abs((-2147483647 - 1)::int4);
----
error 22003

-- Division truncates, and the remainder has the dividend's sign.
SELECT -7 / 2, -7 % 2, 7 % -2, (-9223372036854775807 - 1) % -1;
----
-3 | -1 | 1 | 0

SELECT 5 % 0;
----
error 22012

SELECT 12 & 10, 12 | 10, 12 # 10, ~12, 1 << 31, 1 << 33, -16 >> 2, 1::int2 << 15, 1::int8 << 40;
----
8 | 14 | 6 | -13 | -2147483648 | 2 | -4 | -32768 | 1099511627776

SELECT gcd(84, -18), lcm(-4, 6), lcm(0, 0), to_hex(-2), to_hex(-2::int8), to_bin(10), to_oct(64);
----
6 | 12 | 0 | fffffffe | fffffffffffffffe | 1010 | 100

-- Input takes other bases and underscores.
SELECT ' -0x_7F '::int2, '0o17'::int4, '0b101'::int8, '+1_000_000'::int4, '-9223372036854775808'::int8;
----
-127 | 15 | 5 | 1000000 | -9223372036854775808

SELECT '1__0'::int4;
----
error 22P02

SELECT '0x'::int4;
----
error 22P02

SELECT '40000'::int2;
----
error 22003

SELECT 258::bytea, (-2)::int2::bytea, '\xfffe'::bytea::int2, '\xfffe'::bytea::int4, true::int4, 7::bool;
----
\x00000102 | \xfffe | -2 | 65534 | 1 | t

SELECT ' YE '::bool, 'of'::bool, 't'::bool::text;
----
t | f | true

SELECT 'o'::bool;
----
error 22P02

SELECT * FROM generate_series(9223372036854775805, 9223372036854775807, 2);
----
9223372036854775805
9223372036854775807

SELECT * FROM generate_series(1.0, -0.5, -0.75);
----
1.0
0.25
-0.50

SELECT * FROM generate_series(1, 2, 0);
----
error 22023

SELECT count(*), min(n), max(n) FROM (SELECT random(3, 5) AS n FROM generate_series(1, 500)) AS drawn;
----
500 | 3 | 5

SELECT min(n), max(n) FROM (SELECT random(-0.1, 0.1) AS n FROM generate_series(1, 500)) AS drawn;
----
-0.1 | 0.1
