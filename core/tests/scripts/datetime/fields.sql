SELECT unit, extract(year FROM moment), date_part(unit, moment)
  FROM unnest('{century,quarter,week,isoyear,dow,doy,hour,ms,epoch}'::text[]) AS unit,
  (VALUES (timestamp '2021-01-03 04:05:06.5')) AS moments(moment);
----
century | 2021 | 21
quarter | 2021 | 1
week | 2021 | 53
isoyear | 2021 | 2020
dow | 2021 | 0
doy | 2021 | 3
hour | 2021 | 4
ms | 2021 | 6500
epoch | 2021 | 1609646706.5

SELECT extract(second FROM time '1:02:03.25'), extract(epoch FROM interval '1 year 1 day'),
  extract(year FROM date '0001-06-01 BC'), extract(julian FROM date '2024-01-01');
----
3.250000 | 31644000.000000 | -1 | 2460311

SELECT extract(year FROM timestamp '-infinity'), extract(month FROM timestamp 'infinity');
----
-Infinity | NULL

SELECT extract(hour FROM date '2024-01-01');
----
error 0A000

SELECT date_part('eon', now());
----
error 22023

SELECT unit, date_trunc(unit, timestamp '2024-08-15 13:45:30.5')
  FROM unnest('{second,hour,week,quarter,decade,century}'::text[]) AS unit;
----
second | 2024-08-15 13:45:30
hour | 2024-08-15 13:00:00
week | 2024-08-12 00:00:00
quarter | 2024-07-01 00:00:00
decade | 2020-01-01 00:00:00
century | 2001-01-01 00:00:00

SELECT date_trunc('year', interval '30 months 4 days'),
  date_bin('20 min', timestamp '2024-01-01 10:59', '2030-01-01 00:05');
----
2 years | 2024-01-01 10:45:00

SELECT date_bin('1 month', now(), now());
----
error 0A000

-- Templates.
SELECT to_char(timestamp '2024-03-02 15:04:05.678', 'FMDay, FMDDth Month YYYY "at" HH12:MI:SS.MS pm, IYYY-IW-ID Q RM J');
----
Saturday, 2nd March     2024 at 03:04:05.678 pm, 2024-09-6 1 III  2460372

SELECT to_char(interval '26 hours 5 min', 'HH24:MI'), to_char(date '0044-03-15 BC', 'YYYY BC CC'),
  to_char(timestamp 'infinity', 'YYYY');
----
26:05 | 0044 BC -01 | NULL

SELECT to_char(interval '1 day', 'Day');
----
error 22007

SELECT to_date('2 mar 24', 'DD Mon YY'), to_date('2024-060', 'YYYY-DDD'), to_date('2020 53 7', 'IYYY IW ID'),
  to_date('20240302', 'YYYYMMDD');
----
2024-03-02 | 2024-02-29 | 2021-01-03 | 2024-03-02

SELECT to_timestamp('2024/03/02  3:04 PM -08', 'YYYY-MM-DD HH:MI AM TZH'),
  to_timestamp('2024-03-02 1.25', 'YYYY-MM-DD SS.MS');
----
2024-03-02 23:04:00+00 | 2024-03-02 00:00:01.25+00

SELECT to_date('2024-04-31', 'YYYY-MM-DD');
----
error 22008

SELECT to_date('2024 10 3', 'YYYY IW DD');
----
error 22007
