SET TIME ZONE 'europe/berlin';
SHOW TimeZone;
----
Europe/Berlin

-- A day is a day on the clocks, however many hours it has.
SELECT timestamptz '2024-03-30 12:00' + interval '1 day', timestamptz '2024-03-30 12:00' + interval '24 hours';
----
2024-03-31 12:00:00+02 | 2024-03-31 13:00:00+02

-- A skipped time moves forward, and a repeated one is the later.
SELECT timestamptz '2024-03-31 02:30', timestamptz '2024-10-27 02:30', timestamptz '2024-10-27 02:30 CEST';
----
2024-03-31 03:30:00+02 | 2024-10-27 02:30:00+01 | 2024-10-27 02:30:00+02

-- Before the first transition, and long after the last.
SELECT timestamptz '1850-01-01 00:00Z', timestamptz '9000-07-01 00:00Z';
----
1850-01-01 00:53:28+00:53:28 | 9000-07-01 02:00:00+02

SELECT date_trunc('day', timestamptz '2024-10-27 12:00'), date_trunc('hour', timestamptz '2024-10-27 00:30Z'),
  date_trunc('day', timestamptz '2024-10-27 12:00', 'Asia/Kathmandu');
----
2024-10-27 00:00:00+02 | 2024-10-27 02:00:00+02 | 2024-10-26 20:15:00+02

SELECT to_char(timestamptz '2024-07-01 12:00', 'TZ OFth'), extract(timezone FROM timestamptz '2024-01-01'),
  to_json(timestamptz '2024-07-01 12:00');
----
CEST +02 | 3600 | "2024-07-01T12:00:00+02:00"

SELECT timestamptz '2024-01-01 23:30Z'::date, date '2024-07-01'::timestamptz;
----
2024-01-02 | 2024-07-01 00:00:00+02

SET TIME ZONE -3.5;
SELECT timestamptz '2024-01-01 00:00Z', current_setting('TimeZone');
----
2023-12-31 20:30:00-03:30 | <-03:30>+03:30

SET TIME ZONE 'AAA-10BBB,M10.1.0,M4.1.0/3';
SELECT timestamptz '2024-01-01 00:00Z', timestamptz '2024-07-01 00:00Z';
----
2024-01-01 11:00:00+11 | 2024-07-01 10:00:00+10

RESET TimeZone;
SELECT timestamp '2024-07-01 12:00' AT TIME ZONE 'America/Denver',
  timestamptz '2024-07-01 12:00Z' AT TIME ZONE 'MST', timestamptz '2024-07-01 12:00Z' AT TIME ZONE interval '5:45';
----
2024-07-01 18:00:00+00 | 2024-07-01 05:00:00 | 2024-07-01 17:45:00

-- Some abbreviations have changed their meaning.
SELECT timestamptz '2012-06-01 12:00 MSK', timestamptz '2020-06-01 12:00 MSK';
----
2012-06-01 08:00:00+00 | 2020-06-01 09:00:00+00

SELECT now() AT TIME ZONE 'Atlantis';
----
error 22023

SET TIME ZONE 'Atlantis/Capital';
----
error 22023

-- What depends on the zone cannot be indexed.
CREATE TABLE events (at timestamptz);
CREATE INDEX ON events ((at AT TIME ZONE 'UTC'));
CREATE INDEX ON events (date_trunc('day', at));
----
error 42P17
