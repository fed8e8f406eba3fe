CREATE TABLE notes (
  id serial PRIMARY KEY,
  title varchar(5) NOT NULL UNIQUE,
  stars int DEFAULT 3 CHECK (stars BETWEEN 1 AND 5),
  doubled int GENERATED ALWAYS AS (stars * 2) STORED,
  parent int REFERENCES notes,
  CHECK (parent <> id),
  UNIQUE (id)
);
INSERT INTO notes (title) VALUES ('a');
SELECT * FROM notes;
----
1 | a | 3 | 6 | NULL

-- A key that repeats the primary key is dropped, and the rest are named as PostgreSQL names them.
SELECT constraint_name FROM information_schema.table_constraints
WHERE table_name = 'notes' AND constraint_name NOT LIKE '%not_null' ORDER BY 1;
----
notes_check
notes_parent_fkey
notes_pkey
notes_stars_check
notes_title_key

CREATE TABLE notes ();
----
error 42P07

CREATE TABLE IF NOT EXISTS notes (other int);
CREATE TABLE notes_pkey ();
----
error 42P07

CREATE TABLE bad (a int, a text);
----
error 42701

CREATE TABLE bad (a int PRIMARY KEY, b int PRIMARY KEY);
----
error 42P16

CREATE TABLE bad (a int DEFAULT 'x');
----
error 22P02

CREATE TABLE bad (a json UNIQUE);
----
error 42704

CREATE TABLE bad (a record);
----
error 42P16

CREATE TABLE bad (a text REFERENCES notes);
----
error 42804

CREATE TABLE bad (a serial, b int REFERENCES notes (stars));
----
error 42830

-- A failed statement leaves nothing behind, not even its sequence.
SELECT nextval('bad_a_seq');
----
error 42P01

CREATE TABLE copied (extra text, LIKE notes INCLUDING ALL);
INSERT INTO copied (title, stars) VALUES ('b', 4);
SELECT * FROM copied;
----
NULL | 2 | b | 4 | 8 | NULL

INSERT INTO copied (title) VALUES ('b');
----
error 23505: copied_title_key

INSERT INTO copied (title, stars) VALUES ('c', 9);
----
error 23514: notes_stars_check

CREATE TABLE bare (LIKE notes);
INSERT INTO bare (id, title, doubled) VALUES (1, 'x', 7), (1, 'x', 7) RETURNING stars, doubled;
----
NULL | 7
NULL | 7

CREATE TABLE summary (name) AS SELECT title, stars + 1 AS more FROM notes;
SELECT name, more INTO summary_again FROM summary;
TABLE summary_again;
----
a | 4

CREATE TABLE hollow AS SELECT * FROM notes WITH NO DATA;
TABLE hollow;
----

CREATE TABLE one_null (a int, UNIQUE NULLS NOT DISTINCT (a));
INSERT INTO one_null VALUES (NULL), (NULL);
----
error 23505

BEGIN;
CREATE TABLE undone (a int);
DROP TABLE hollow;
ROLLBACK;
SELECT table_name FROM information_schema.tables WHERE table_name IN ('undone', 'hollow');
----
hollow

CREATE TABLE replies (note int REFERENCES notes);
INSERT INTO replies VALUES (1);
TRUNCATE notes;
----
error 0A000

TRUNCATE notes RESTART IDENTITY CASCADE;
INSERT INTO notes (title) VALUES ('z') RETURNING id, (SELECT count(*) FROM replies);
----
1 | 0
