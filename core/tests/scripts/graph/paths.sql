-- Quantifiers, path modes and shortest paths. The stops are a ring 1, 2, 3, 4, with a chord from 1 to 3.

CREATE TABLE stops (id int PRIMARY KEY);
CREATE TABLE legs (name text PRIMARY KEY, src int, dst int, minutes int);
CREATE TABLE shops (name text PRIMARY KEY);
CREATE TABLE doors (stop int PRIMARY KEY REFERENCES stops, shop text REFERENCES shops);
INSERT INTO stops SELECT generate_series(1, 5);
INSERT INTO legs VALUES ('a', 1, 2, 5), ('b', 2, 3, 5), ('c', 3, 4, 5), ('d', 4, 1, 5), ('e', 1, 3, 30);
INSERT INTO shops VALUES ('bakery');
INSERT INTO doors VALUES (2, 'bakery'), (5, 'bakery');
CREATE PROPERTY GRAPH city VERTEX TABLES (stops, shops) EDGE TABLES (
  legs SOURCE KEY (src) REFERENCES stops (id) DESTINATION KEY (dst) REFERENCES stops (id),
  doors SOURCE stops DESTINATION shops);

-- A variable inside a quantifier is a list, in path order whichever end the search starts from.
SELECT * FROM GRAPH_TABLE (city MATCH p = (s WHERE s.id = 1)-[l IS legs]->{0,2}(t)
  COLUMNS (path_length(p) AS hops, string_agg(l.name, '') AS route, sum(l.minutes) AS minutes, t.id)) ORDER BY 1, 2;
----
0 | NULL | NULL | 1
1 | a | 5 | 2
1 | e | 30 | 3
2 | ab | 10 | 3
2 | ec | 35 | 4

SELECT * FROM GRAPH_TABLE (city MATCH (s)-[l IS legs]->{2}(t WHERE t.id = 4) WHERE sum(l.minutes) < 20
  COLUMNS (s.id, array_agg(l.name)));
----
2 | {b,c}

SELECT * FROM GRAPH_TABLE (city MATCH (s WHERE s.id = 1) ((x)-[IS legs]->()-[IS legs]->(y) WHERE x.id < y.id){1,2} (t)
  COLUMNS (t.id)) ORDER BY 1;
----
3
4

SELECT * FROM GRAPH_TABLE (city MATCH TRAIL (s WHERE s.id = 1)-[l IS legs]->+(s) COLUMNS (string_agg(l.name, '')))
ORDER BY 1;
----
abcd
ecd

SELECT * FROM GRAPH_TABLE (city MATCH ACYCLIC (s WHERE s.id = 3)-[l IS legs]->+() COLUMNS (string_agg(l.name, '')))
ORDER BY 1;
----
c
cd
cda

-- A mode holds over the whole path, not only its repeated part.
SELECT * FROM GRAPH_TABLE (city MATCH SIMPLE (s WHERE s.id = 3)-[IS legs]->()-[l IS legs]->{2,}()
  COLUMNS (string_agg(l.name, ''))) ORDER BY 1;
----
da
dab
de

-- The search passes through vertices of any table.
SELECT * FROM GRAPH_TABLE (city MATCH p = ANY SHORTEST (s WHERE s.id = 5)-*(t IS stops)
  COLUMNS (t.id, path_length(p))) ORDER BY 1;
----
1 | 3
2 | 2
3 | 3
4 | 4
5 | 0

-- A condition in the pattern restricts the search. One after it only filters what was found.
SELECT * FROM GRAPH_TABLE (city MATCH ANY SHORTEST (s WHERE s.id = 1)-[l IS legs WHERE l.minutes < 10]->+(t)
  WHERE t.id = 3 COLUMNS (count(l)));
----
2

SELECT * FROM GRAPH_TABLE (city MATCH ANY SHORTEST (s WHERE s.id = 1)-[l IS legs]->+(t WHERE t.id = 3)
  WHERE max(l.minutes) < 10 COLUMNS (count(l)));
----

SELECT * FROM GRAPH_TABLE (city MATCH p = ANY SHORTEST (s WHERE s.id = 3)-[IS legs]->*(via)-[IS doors]->(shop)
  COLUMNS (via.id, shop.name, path_length(p)));
----
2 | bakery | 4

SELECT * FROM GRAPH_TABLE (city MATCH ALL SHORTEST (s WHERE s.id = 2)-[l IS legs]-{1,4}(t WHERE t.id = 4)
  COLUMNS (string_agg(l.name, ''))) ORDER BY 1;
----
ad
bc

SELECT * FROM GRAPH_TABLE (city MATCH (s)->+(t) COLUMNS (t.id));
----
error 42601: without end

SELECT * FROM GRAPH_TABLE (city MATCH (s)-[l IS legs]->{1,2}(t) COLUMNS (l.name));
----
error 42803

SELECT * FROM GRAPH_TABLE (city MATCH (s) (()->{1,2}()){2} COLUMNS (s.id));
----
error 0A000
