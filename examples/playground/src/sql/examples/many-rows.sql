-- The grid draws only the rows in view.
SELECT n, n::bigint * n AS square, to_hex(n) AS hex, date '2000-01-01' + n AS day
FROM generate_series(1, 100000) AS n;
