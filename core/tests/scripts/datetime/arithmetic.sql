SELECT date '2024-02-28' + 2, date '2024-03-01' - date '2023-03-01', date '2024-01-31' + interval '1 month',
  date '2024-01-31' + time '9:30';
----
2024-03-01 | 366 | 2024-02-29 00:00:00 | 2024-01-31 09:30:00

SELECT time '23:00' + interval '3 hours', time '1:00' - time '3:30',
  timestamp '2024-03-01 6:00' - timestamp '2024-01-01 12:00';
----
02:00:00 | -02:30:00 | 59 days 18:00:00

SELECT interval '1 month' / 4, interval '1 day' * 1.75, 3 * interval '20 min', -interval '1 year -2 days',
  interval '1 day' = interval '24 hours';
----
7 days 12:00:00 | 1 day 18:00:00 | 01:00:00 | -1 years +2 days | t

SELECT justify_hours('50 hours'), justify_days('65 days'), justify_interval('2 months -1 min'),
  justify_hours('-1 day 1 hour');
----
2 days 02:00:00 | 2 mons 5 days | 1 mon 29 days 23:59:00 | -23:00:00

SELECT age(timestamp '2024-03-01', timestamp '1990-07-31 12:00'),
  age(timestamp '2020-01-15', timestamp '2021-03-10');
----
33 years 7 mons 12:00:00 | -1 years -1 mons -26 days

SELECT sum(span), avg(span) FROM (VALUES (interval '1 month'), ('3 days'), (NULL)) AS spans(span);
----
1 mon 3 days | 16 days 12:00:00

-- Infinities absorb finite values, and cannot cancel.
SELECT date 'infinity' - 1, timestamp '2024-01-01' - interval 'infinity', interval '-infinity' * -2,
  isfinite(interval '1 day');
----
infinity | -infinity | infinity | t

SELECT timestamp 'infinity' + interval '-infinity';
----
error 22008

SELECT date '5874897-12-31' + 1;
----
error 22008

SELECT timestamp '2024-01-01' + interval '300000 years';
----
error 22008

SELECT interval '1 day' / 0;
----
error 22012

-- Periods are half open.
SELECT (date '2024-01-01', date '2024-01-05') OVERLAPS (date '2024-01-05', interval '1 day'),
  (time '9:00', time '8:00') OVERLAPS (time '8:30', NULL::time),
  (time '8:00', NULL::time) OVERLAPS (time '8:30', time '9:00');
----
f | t | NULL

SELECT generate_series(timestamp '2024-01-31', '2024-04-30', '1 month');
----
2024-01-31 00:00:00
2024-02-29 00:00:00
2024-03-29 00:00:00
2024-04-29 00:00:00

SELECT make_date(-5, 2, 28), make_time(8, 15, 1.5), make_timestamp(2024, 2, 29, 0, 0, 0),
  make_interval(weeks => 1, secs => 0.5), to_timestamp(1700000000.25);
----
0005-02-28 BC | 08:15:01.5 | 2024-02-29 00:00:00 | 7 days 00:00:00.5 | 2023-11-14 22:13:20.25+00

SELECT make_date(2023, 2, 29);
----
error 22008

-- A date beyond the range of timestamps can still be compared with one.
SELECT date '900000-01-01' > timestamp '2024-01-01', timestamptz 'infinity' > date '900000-01-01',
  date '2024-01-01' = timestamptz '2024-01-01';
----
t | t | t
