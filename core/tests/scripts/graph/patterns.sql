-- Graph patterns of fixed length. Ana knows Bo, Bo knows Cy, Cy knows Ana and himself, and Di knows nobody.

CREATE TABLE people (id int PRIMARY KEY, name text, born int);
CREATE TABLE towns (country text, name text, PRIMARY KEY (country, name));
CREATE TABLE knows (id int PRIMARY KEY, a int, b int, since int);
CREATE TABLE lives (person int PRIMARY KEY REFERENCES people, country text, town text,
  FOREIGN KEY (country, town) REFERENCES towns);
INSERT INTO people VALUES (1, 'Ana', 1990), (2, 'Bo', 1980), (3, 'Cy', 2000), (4, 'Di', 1970);
INSERT INTO towns VALUES ('no', 'Oslo'), ('pe', 'Lima');
INSERT INTO knows VALUES (1, 1, 2, 2010), (2, 2, 3, 2015), (3, 3, 1, 2020), (4, 3, 3, 2000);
INSERT INTO lives VALUES (1, 'no', 'Oslo'), (2, 'pe', 'Lima'), (3, 'no', 'Oslo');
CREATE PROPERTY GRAPH social
  VERTEX TABLES (people LABEL person PROPERTIES (id, name, 2025 - born AS age), towns LABEL town)
  EDGE TABLES (
    knows SOURCE KEY (a) REFERENCES people (id) DESTINATION KEY (b) REFERENCES people (id),
    lives SOURCE people DESTINATION towns LABEL lives_in NO PROPERTIES);

SELECT * FROM GRAPH_TABLE (social MATCH (p IS person WHERE p.age > 40) COLUMNS (p.*)) ORDER BY id;
----
2 | Bo | 45
4 | Di | 55

-- A property that an element's table lacks is null.
SELECT * FROM GRAPH_TABLE (social MATCH (:person WHERE true)-[]->(x IS person | town), (x)<-(p WHERE p.id = 1)
  COLUMNS (x.name, x.age, x.country)) GROUP BY 1, 2, 3 ORDER BY name;
----
Bo | 45 | NULL
Oslo | NULL | no

SELECT count(*) FROM GRAPH_TABLE (social MATCH (x IS !person & %) COLUMNS (1 AS one));
----
2

-- Either way round, a loop is one path.
SELECT * FROM GRAPH_TABLE (social MATCH (c WHERE c.name = 'Cy')-[k IS knows]-(o) COLUMNS (o.name, k.since)) ORDER BY 1;
----
Ana | 2020
Bo | 2015
Cy | 2000

-- A repeated variable is one element, and variables compare by identity.
SELECT * FROM GRAPH_TABLE (social MATCH (a)-[:knows]->(b), (a)-[:lives_in]->(t)<-[:lives_in]-(b) WHERE a <> b
  COLUMNS (a.name AS who, b.name AS whom, t.name AS town));
----
Cy | Ana | Oslo

SELECT * FROM GRAPH_TABLE (social MATCH (a)->()->()->(a) WHERE a.id < 3 COLUMNS (a.name)) ORDER BY 1;
----
Ana
Bo

-- It reads the columns of what comes before it, and joins like any table.
SELECT p.name, g.friend FROM people p
  LEFT JOIN GRAPH_TABLE (social MATCH (a IS person WHERE a.id = p.id)<-[IS knows]-(b WHERE b.id <> a.id)
    COLUMNS (b.name AS friend)) g ON true ORDER BY 1;
----
Ana | Cy
Bo | Ana
Cy | Bo
Di | NULL

PREPARE friends AS SELECT * FROM GRAPH_TABLE (social MATCH (a WHERE a.name = $1)-[:knows]->(b) COLUMNS (b.name));
EXECUTE friends ('Ana');
----
Bo

-- No table fits, which is no error.
SELECT * FROM GRAPH_TABLE (social MATCH (t IS town)-[:knows]->(p) COLUMNS (t.name));
----

CREATE VIEW neighbours AS SELECT * FROM GRAPH_TABLE (social MATCH (p)-[:lives_in]->(t) COLUMNS (p.name, t.country));
ALTER TABLE people RENAME name TO full_name;
SELECT name FROM neighbours WHERE country = 'pe';
----
Bo

SELECT * FROM GRAPH_TABLE (social MATCH (p IS robot) COLUMNS (p.name));
----
error 42704

SELECT * FROM GRAPH_TABLE (social MATCH (p IS person) COLUMNS (p.born));
----
error 42703

SELECT * FROM GRAPH_TABLE (social MATCH (p)-[p]->() COLUMNS (1));
----
error 42601

SELECT * FROM GRAPH_TABLE (people MATCH (p) COLUMNS (1));
----
error 42809

SELECT * FROM GRAPH_TABLE (social MATCH (p) COLUMNS (count(*)));
----
error 42803
