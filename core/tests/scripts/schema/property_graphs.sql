CREATE TABLE people (id int PRIMARY KEY, name text, secret text);
CREATE TABLE cities (code text, name text);
CREATE TABLE lives (id int PRIMARY KEY, person int REFERENCES people, city text);
CREATE PROPERTY GRAPH bad VERTEX TABLES (cities);
----
error 42P17: has no key

CREATE PROPERTY GRAPH bad VERTEX TABLES (people, people);
----
error 42P07

CREATE PROPERTY GRAPH bad VERTEX TABLES (people LABEL thing, cities KEY (code) LABEL thing);
----
error 42P17: different properties

CREATE PROPERTY GRAPH bad VERTEX TABLES (people, cities KEY (code) PROPERTIES (code AS id));
----
error 42P17: both integer and text

CREATE PROPERTY GRAPH bad VERTEX TABLES (people) EDGE TABLES (lives SOURCE people DESTINATION cities);
----
error 42704

CREATE PROPERTY GRAPH bad VERTEX TABLES (people, cities KEY (code)) EDGE TABLES (lives SOURCE people DESTINATION cities);
----
error 42P17: foreign key

CREATE PROPERTY GRAPH bad VERTEX TABLES (people)
  EDGE TABLES (lives SOURCE people DESTINATION KEY (city) REFERENCES people (id));
----
error 42804

CREATE PROPERTY GRAPH town
  VERTEX TABLES (people PROPERTIES ALL COLUMNS EXCEPT (secret), cities AS city KEY (code) PROPERTIES (upper(name) AS name))
  EDGE TABLES (lives SOURCE people DESTINATION KEY (city) REFERENCES city LABEL lives_in NO PROPERTIES);
INSERT INTO people VALUES (1, 'Dana');
INSERT INTO cities VALUES ('osl', 'Oslo');
INSERT INTO lives VALUES (1, 1, 'osl');
ALTER TABLE people DROP secret;
ALTER TABLE cities RENAME name TO title;
SELECT * FROM GRAPH_TABLE (town MATCH (p)-[:lives_in]->(c IS city) COLUMNS (p.name, c.name AS city));
----
Dana | OSLO

ALTER TABLE lives DROP city;
----
error 2BP01

DROP PROPERTY GRAPH town;
ALTER TABLE lives DROP city;
DROP PROPERTY GRAPH town;
----
error 42P01
