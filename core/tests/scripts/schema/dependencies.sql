CREATE TYPE mood AS ENUM ('calm');
CREATE SEQUENCE tickets;
CREATE TABLE people (id serial PRIMARY KEY, name text, age int CHECK (age > 0), feeling mood);
CREATE TABLE visits (person int REFERENCES people, ticket int DEFAULT nextval('tickets'));
CREATE INDEX ON people (name, age);
CREATE VIEW names AS SELECT name FROM people;
CREATE VIEW loud_names AS SELECT upper(name) FROM names;
DROP TABLE people;
----
error 2BP01

DROP VIEW people;
----
error 42809

DROP INDEX people_pkey;
----
error 2BP01

ALTER TABLE people DROP CONSTRAINT people_pkey;
----
error 2BP01

ALTER TABLE people DROP name;
----
error 2BP01

DROP SEQUENCE tickets;
----
error 2BP01

DROP TYPE mood;
----
error 2BP01

-- An index and a check go with their column. A cascade takes only the part that depended.
ALTER TABLE people DROP age;
DROP SEQUENCE tickets CASCADE;
DROP TYPE mood CASCADE;
INSERT INTO people VALUES (DEFAULT, 'Dana');
INSERT INTO visits VALUES (1);
SELECT * FROM people, visits, loud_names;
----
1 | Dana | 1 | NULL | DANA

DROP INDEX people_name_age_idx;
----
error 42704

DROP VIEW names, loud_names;
DROP TABLE people CASCADE;
INSERT INTO visits VALUES (7);
SELECT nextval('people_id_seq');
----
error 42P01

CREATE SCHEMA attic CREATE VIEW seen AS TABLE boxes CREATE TABLE boxes (id serial PRIMARY KEY);
CREATE VIEW outside AS TABLE attic.seen;
ALTER SCHEMA attic RENAME TO loft;
ALTER TABLE visits SET SCHEMA loft;
INSERT INTO loft.boxes DEFAULT VALUES;
TABLE outside;
----
1

DROP SCHEMA loft;
----
error 2BP01

DROP SCHEMA loft CASCADE;
DROP TRIGGER IF EXISTS audit ON absent;
DROP TABLE IF EXISTS loft.boxes, absent;
SELECT count(*) FROM information_schema.tables WHERE table_schema IN ('public', 'loft');
----
0
