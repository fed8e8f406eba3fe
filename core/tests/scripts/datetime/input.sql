-- Dates in many orders and spellings.
SELECT date '2024-03-09', date '3/9/24', date 'March 9, 2024', date '9-Mar-2024', date '20240309', date '2024.069',
  date 'J2460379';
----
2024-03-09 | 2024-03-09 | 2024-03-09 | 2024-03-09 | 2024-03-09 | 2024-03-09 | 2024-03-09

SELECT date '0200-06-01 BC', date '12/31/69', date '1/1/70', date 'epoch', date '-infinity', date '5874897-12-31';
----
0200-06-01 BC | 2069-12-31 | 1970-01-01 | 1970-01-01 | -infinity | 5874897-12-31

SELECT date '2023-02-29';
----
error 22008

SELECT date '2024-13-01';
----
error 22008

SELECT date 'next friday';
----
error 22007

SELECT date '0000-01-01';
----
error 22008

SELECT time '7:05 pm', time '12:00 am', time '070509.25', time '24:00', time '23:59:60', time 'allballs';
----
19:05:00 | 00:00:00 | 07:05:09.25 | 24:00:00 | 24:00:00 | 00:00:00

SELECT time '24:00:01';
----
error 22008

SELECT timestamp '2024-03-09T07:05:09.1234567', timestamp 'Sat Mar 9 7:05:09 2024 EST',
  timestamp(1) '2024-12-31 23:59:59.96';
----
2024-03-09 07:05:09.123457 | 2024-03-09 07:05:09 | 2025-01-01 00:00:00

-- Offsets count east, but in a POSIX name they count west.
SELECT timestamptz '2024-03-09 07:05Z', timestamptz '2024-03-09 07:05+0530', timestamptz '2024-03-09 07:05 UTC+3',
  timestamptz '2024-03-09 07:05 Asia/Tokyo';
----
2024-03-09 07:05:00+00 | 2024-03-09 01:35:00+00 | 2024-03-09 10:05:00+00 | 2024-03-08 22:05:00+00

SELECT timestamptz '2024-03-09 07:05+17';
----
error 22009

SELECT timestamptz '2024-03-09 07:05 Mars/Olympus';
----
error 22023

SELECT timestamp '294277-01-02';
----
error 22008

SELECT date 'tomorrow' - date 'yesterday', timestamptz 'now' = now(), current_date = date 'today',
  localtimestamp = now()::timestamp;
----
2 | t | t | t

-- Intervals.
SELECT interval '2 weeks 1.5 days ago', interval '1.25 years', interval '1h30m', interval '3-4 5 6:07:08.9',
  interval '-1 mon +2 days -3:00';
----
-15 days -12:00:00 | 1 year 3 mons | 01:30:00 | 3 years 4 mons 5 days 06:07:08.9 | -1 mons +2 days -03:00:00

SELECT interval 'P1Y2M10DT2H30M', interval 'PT0.5S', interval 'P0003-06-04T12:30:05', interval 'P00030604T123005';
----
1 year 2 mons 10 days 02:30:00 | 00:00:00.5 | 3 years 6 mons 4 days 12:30:05 | 3 years 6 mons 4 days 12:30:05

SELECT interval '90' minute, interval '5 4' day to hour, interval '7:30' minute to second,
  interval '1 year 5 months 3 days' year, interval(1) '0.25 s';
----
01:30:00 | 5 days 04:00:00 | 00:07:30 | 1 year | 00:00:00.3

SELECT interval '3 hours 2 hours';
----
error 22007

SELECT interval '3000000000 days';
----
error 22015

-- There is no time with a zone.
SELECT current_time;
----
error 0A000
