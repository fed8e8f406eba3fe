CREATE TABLE things (id int PRIMARY KEY, tags text[], facts jsonb, body text);
CREATE INDEX ON things USING gin (tags, facts);
CREATE INDEX ON things USING gin (to_tsvector('english', body)) WHERE id < 100;
INSERT INTO things VALUES (1, '{red,round}', '{"size": 1.0, "parts": [{"name": "lid"}]}', 'Red lids'),
  (2, '{red,NULL}', '["size", 3]', 'a red box'), (3, '{}', '"size"', ''), (4, NULL, NULL, NULL), (100, '{blue}', '{}', 'red');

SELECT (SELECT array_agg(id ORDER BY id) FROM things WHERE tags @> '{red}'),
  (SELECT array_agg(id ORDER BY id) FROM things WHERE tags @> '{}'),
  (SELECT array_agg(id ORDER BY id) FROM things WHERE tags && '{round,blue,NULL}'),
  (SELECT array_agg(id ORDER BY id) FROM things WHERE tags <@ '{red,blue}');
----
{1,2} | {1,2,3,100} | {1,100} | {3,100}

SELECT (SELECT array_agg(id ORDER BY id) FROM things WHERE facts @> '{"size": 1, "parts": [{}]}'),
  (SELECT array_agg(id ORDER BY id) FROM things WHERE facts @> '3'),
  (SELECT array_agg(id ORDER BY id) FROM things WHERE facts ? 'size'),
  (SELECT array_agg(id ORDER BY id) FROM things WHERE facts ?| '{name,parts}' OR tags @> '{blue}'),
  (SELECT array_agg(id ORDER BY id) FROM things WHERE facts ?& '{}');
----
{1} | {2} | {1,2,3} | {1,100} | {1,2,3,100}

-- A partial index serves only a query that stays within it.
SELECT (SELECT count(*) FROM things WHERE to_tsvector('english', body) @@ 'red' AND id < 100),
  (SELECT count(*) FROM things WHERE to_tsvector('english', body) @@ 'red');
----
2 | 3

-- A statement may change the rows that it finds.
UPDATE things SET tags = tags || '{red,ripe}' WHERE tags @> '{red}';
SELECT id, cardinality(tags) FROM things WHERE tags @> '{ripe}' ORDER BY id;
----
1 | 4
2 | 4

CREATE BRANCH paint;
@painter SET branch = 'paint';
@painter UPDATE things SET tags = '{green}' WHERE id = 1;
INSERT INTO things VALUES (5, '{green}');
SELECT id FROM things WHERE tags @> '{green}';
----
5

MERGE BRANCH paint;
SELECT id FROM things WHERE tags @> '{green}' ORDER BY id;
----
1
5

-- Two serializable transactions cannot each add what the other searched for in vain.
@left BEGIN ISOLATION LEVEL SERIALIZABLE;
@right BEGIN ISOLATION LEVEL SERIALIZABLE;
@left SELECT id FROM things WHERE tags @> '{one}';
@right SELECT id FROM things WHERE tags @> '{two}';
@left INSERT INTO things VALUES (6, '{two}');
@right INSERT INTO things VALUES (7, '{one}');
@left COMMIT;
@right COMMIT;
----
error 40001

CREATE INDEX ON things USING gin (body);
----
error 42704: no default operator class

CREATE INDEX ON things USING gin (tags jsonb_path_ops);
----
error 42804
