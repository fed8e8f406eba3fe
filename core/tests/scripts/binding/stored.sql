-- Stored SQL keeps meaning what it meant when it was written.

CREATE TABLE events (id int, spare int, label text CHECK (events.label <> ''), at timestamptz);
INSERT INTO events VALUES (1, 0, 'a', '2020-01-01 06:00+00');
CREATE VIEW everything AS SELECT * FROM (SELECT id, label FROM events) e;
CREATE VIEW by_position AS SELECT c FROM events AS e (a, b, c);
ALTER TABLE events RENAME TO log;
ALTER TABLE log RENAME label TO title;
ALTER TABLE log DROP spare;
ALTER TABLE log ADD label text;

SELECT * FROM everything, by_position;
----
1 | a | a

INSERT INTO log (title, label) VALUES ('', 'x');
----
error 23514

ALTER TABLE log DROP title;
----
error 2BP01

-- A view does not see the CTEs or the columns of the query that uses it.
WITH events AS (SELECT 2 AS id, 'z' AS label) SELECT * FROM everything;
----
1 | a

SET TIME ZONE 'America/New_York';
CREATE VIEW morning AS SELECT at > '2020-01-01 03:00' AS late, '2020-01-01 03:00' AS written FROM log;
SET TIME ZONE 'UTC';

SELECT * FROM morning;
----
f | 2020-01-01 03:00

CREATE SEQUENCE numbers;
CREATE TABLE tickets (n int DEFAULT nextval('numbers'));
ALTER SEQUENCE numbers RENAME TO counter;

INSERT INTO tickets DEFAULT VALUES RETURNING n;
----
1

DROP SEQUENCE counter;
----
error 2BP01

CREATE TABLE bad (a int, b int DEFAULT a);
----
error 0A000

CREATE TABLE bad (a int CHECK (a > (SELECT 1)));
----
error 0A000

CREATE TABLE bad (a int CHECK (sum(a) > 1));
----
error 42803

CREATE TABLE bad (a float8 GENERATED ALWAYS AS (random()) STORED);
----
error 42P17

CREATE INDEX ON log ((at::date));
----
error 42P17

CREATE TYPE pair AS (a int, b int);
CREATE VIEW half AS SELECT ('(1,2)'::pair).b;
ALTER TYPE pair RENAME ATTRIBUTE b TO c;

SELECT * FROM half;
----
2

ALTER TYPE pair DROP ATTRIBUTE c;
----
error 2BP01

-- A view that groups by a primary key needs that key.
CREATE TABLE notes (id int PRIMARY KEY, body text);
CREATE VIEW grouped AS SELECT body FROM notes GROUP BY id;

ALTER TABLE notes DROP CONSTRAINT notes_pkey;
----
error 2BP01
