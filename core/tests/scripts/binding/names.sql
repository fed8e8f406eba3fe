-- Name resolution: scopes, joins, aliases, whole rows and output names.

CREATE TABLE pets (id int PRIMARY KEY, name text, owner int);
CREATE TABLE owners (id int PRIMARY KEY, name text);
INSERT INTO pets VALUES (1, 'Rex', 1), (2, 'Tom', NULL);
INSERT INTO owners VALUES (1, 'Ana'), (3, 'Bo');

SELECT name FROM pets, owners;
----
error 42702

SELECT pets.name FROM pets AS p;
----
error 42P01

SELECT nickname FROM pets;
----
error 42703

SELECT 1 FROM pets, pets;
----
error 42712

SELECT * FROM pets AS p (a, b, c, d);
----
error 42P10

SELECT public.pets.name FROM pets ORDER BY 1;
----
Rex
Tom

-- USING makes one column of two, and lists it first.
SELECT * FROM pets FULL JOIN owners USING (id) ORDER BY id;
----
1 | Rex | 1 | Ana
2 | Tom | NULL | NULL
3 | NULL | NULL | Bo

SELECT j.id, owners.name FROM pets JOIN owners USING (id) AS j;
----
1 | Ana

SELECT * FROM pets NATURAL JOIN (SELECT 1::bigint AS owner, 'x' AS tag) t;
----
1 | 1 | Rex | x

SELECT j.c FROM (pets JOIN owners ON owner = owners.id) AS j (a, b, c);
----
1

SELECT pets.id FROM (pets JOIN owners ON owner = owners.id) AS j;
----
error 42P01

-- A join's condition sees only its own two sides.
SELECT 1 FROM pets a, pets b JOIN owners o ON o.id = a.owner;
----
error 42P01

SELECT 1 FROM pets p, (SELECT p.id) s;
----
error 42P01

SELECT p.id, s.n FROM pets p, LATERAL (SELECT p.id * 10 AS n) s ORDER BY 1;
----
1 | 10
2 | 20

SELECT p.id, n FROM pets p LEFT JOIN generate_series(2, p.id) n ON true ORDER BY 1;
----
1 | NULL
2 | 2

SELECT 1 FROM pets p RIGHT JOIN LATERAL (SELECT p.id) s ON true;
----
error 42P10

-- The missing side of an outer join is a null row, not a row of nulls.
SELECT p.id, o, to_jsonb(o) FROM pets p LEFT JOIN owners o ON o.id = p.owner ORDER BY 1;
----
1 | (1,Ana) | {"id": 1, "name": "Ana"}
2 | NULL | NULL

SELECT count(o) FROM pets p LEFT JOIN owners o ON o.id = p.owner;
----
1

SELECT (p).name, name(p), (p.*)::text FROM pets p WHERE id = 1;
----
Rex | Rex | (1,Rex,1)

SELECT (ROW(p.*, 7)).f4 FROM pets p WHERE id = 1;
----
7

-- ORDER BY prefers an output name, and GROUP BY an input name.
SELECT -id AS id FROM pets ORDER BY id;
----
-2
-1

SELECT id / 10 AS id, count(*) FROM pets GROUP BY id ORDER BY 1;
----
0 | 1
0 | 1

SELECT id AS x, owner AS x FROM pets ORDER BY x;
----
error 42702

SELECT id FROM pets ORDER BY 2;
----
error 42P10

SELECT DISTINCT name FROM pets ORDER BY id;
----
error 42P10

SELECT DISTINCT ON (owner) name FROM pets ORDER BY name;
----
error 42P10

SELECT id FROM pets LIMIT id;
----
error 42P10

SELECT to_json(t) FROM (SELECT 1, id, id::text, 1::int8, lower(name), CASE WHEN true THEN 1 END, (SELECT 1 AS
  inner_name), ARRAY[1], coalesce(1), (ARRAY[id])[1] FROM pets WHERE id = 1) t;
----
{"?column?":1,"id":1,"id":"1","int8":1,"lower":"rex","case":1,"inner_name":1,"array":[1],"coalesce":1,"array":1}

-- Functions in FROM.
SELECT * FROM unnest(ARRAY[7, 8], ARRAY['a']) WITH ORDINALITY;
----
7 | a | 1
8 | NULL | 2

SELECT g, g.g FROM generate_series(1, 2) g;
----
1 | 1
2 | 2

SELECT * FROM ROWS FROM (generate_series(1, 2), jsonb_to_record('{"a": 5}') AS (a int)) t;
----
1 | 5
2 | NULL

SELECT * FROM jsonb_to_record('{"a": 5}');
----
error 42601
