CREATE TYPE size AS ENUM ('small', 'large');
CREATE TABLE sizes (size size PRIMARY KEY);
CREATE TABLE shirts (size size DEFAULT 'small' REFERENCES sizes, others size[], note text CHECK (note <> 'small'));
CREATE VIEW small_shirts AS SELECT 'small' AS word, others FROM shirts WHERE size = 'small';
ALTER TYPE size ADD VALUE 'medium' BEFORE 'large';
ALTER TYPE size ADD VALUE IF NOT EXISTS 'medium';
INSERT INTO sizes VALUES ('large'), ('medium'), ('small');
INSERT INTO shirts (others) VALUES ('{small,large}');
SELECT size FROM sizes ORDER BY 1;
----
small
medium
large

ALTER TYPE size ADD VALUE 'huge' AFTER 'absent';
----
error 22023

-- Rows, defaults and views follow a renamed label. Plain strings that spell it do not.
ALTER TYPE size RENAME VALUE 'small' TO 'tiny';
INSERT INTO shirts DEFAULT VALUES;
SELECT * FROM small_shirts ORDER BY 2;
----
small | {tiny,large}
small | NULL

INSERT INTO shirts (note) VALUES ('small');
----
error 23514

CREATE TYPE place AS (city text, floor int);
CREATE TABLE offices (at place);
INSERT INTO offices VALUES (('Oslo', 3));
ALTER TYPE place RENAME ATTRIBUTE city TO town;
ALTER TYPE place DROP ATTRIBUTE floor, ADD ATTRIBUTE room int;
SELECT to_jsonb(at), (at).town FROM offices;
----
{"room": null, "town": "Oslo"} | Oslo

-- So does SQL that selects a field.
CREATE VIEW towns AS SELECT (at).town FROM offices;
ALTER TABLE offices ADD CHECK ((at).town <> '');
ALTER TYPE place RENAME ATTRIBUTE town TO borough;
TABLE towns;
----
Oslo

ALTER TYPE place DROP ATTRIBUTE borough;
----
error 2BP01

ALTER TYPE place DROP ATTRIBUTE borough CASCADE;
INSERT INTO offices VALUES (ROW(2));
TABLE towns;
----
error 42P01

ALTER TYPE place ALTER ATTRIBUTE room TYPE text;
----
error 0A000

ALTER TYPE place ADD ATTRIBUTE office offices;
----
error 42P16

CREATE TABLE size ();
----
error 42710

CREATE DOMAIN positive AS int DEFAULT 1 CHECK (VALUE > 0);
CREATE DOMAIN digit AS positive NOT NULL CHECK (VALUE < 10);
CREATE TABLE scores (score digit);
INSERT INTO scores VALUES (DEFAULT), (9);
ALTER TABLE scores ADD bonus positive;
TABLE scores;
----
1 | 1
9 | 1

INSERT INTO scores VALUES (0);
----
error 23514

INSERT INTO scores VALUES (NULL);
----
error 23502

ALTER DOMAIN positive ADD CHECK (VALUE < 5);
----
error 23514

ALTER DOMAIN positive DROP CONSTRAINT positive_check;
INSERT INTO scores VALUES (0);
DROP DOMAIN positive;
----
error 2BP01
