-- A field whose type is a domain is held to it, however the row is made.
CREATE DOMAIN positive AS int CHECK (VALUE > 0);
CREATE TYPE size AS (width positive, height positive);
CREATE DOMAIN square AS size CHECK ((VALUE).width = (VALUE).height);
CREATE TABLE boxes (one size, many size[] DEFAULT '{"(9,9)"}');
INSERT INTO boxes VALUES ('(1,2)', '{"(3,4)",NULL}'), (NULL, DEFAULT);
ALTER TABLE boxes ADD spare size[] DEFAULT '{"(5,5)"}';

INSERT INTO boxes (one) VALUES ('(1,-2)');
----
error 23514

INSERT INTO boxes (many) VALUES ('{"(1,2)","(0,2)"}');
----
error 23514

INSERT INTO boxes (one.width) VALUES (0);
----
error 23514

UPDATE boxes SET one.height = 0;
----
error 23514

UPDATE boxes SET many[1].height = 0;
----
error 23514

UPDATE boxes SET many[1] = '(0,1)';
----
error 23514

SELECT jsonb_populate_recordset(NULL::size, '[{"width": 0}]');
----
error 23514

SELECT height FROM json_populate_recordset(NULL::size, '[{"width": 1}, {"width": 0}]');
----
error 23514

SELECT * FROM jsonb_to_record('{"n": 0}') AS given (n positive);
----
error 23514

SELECT * FROM jsonb_to_recordset('[{"s": {"width": 0}}]') AS given (s size);
----
error 23514

SELECT json_populate_record(NULL::square, '{"width": 1, "height": 2}');
----
error 23514

SELECT jsonb_populate_recordset(NULL::square, '[{"width": 1, "height": 2}]');
----
error 23514

SELECT * FROM jsonb_populate_recordset(NULL::square, '[{"width": 1, "height": 2}]');
----
error 23514

SELECT JSON_QUERY('{"width": 0}', '$' RETURNING size ERROR ON ERROR);
----
error 23514

SELECT JSON_QUERY('{"width": 0}', '$' RETURNING size), JSON_QUERY('{"width": 1}', '$' RETURNING size);
----
NULL | (1,)

SELECT jsonb_populate_record_valid(NULL::size, given) FROM (VALUES (jsonb '{"width": 0}'), ('{"width": 1}'), ('{"width": "x"}')) v (given);
----
f
t
f

SELECT * FROM jsonb_populate_recordset(NULL::square, '[{"width": 2, "height": 2}]');
----
2 | 2

TABLE boxes;
----
(1,2) | {"(3,4)",NULL} | {"(5,5)"}
NULL | {"(9,9)"} | {"(5,5)"}

-- A row type in use can gain a column whose default is null, and no other.
CREATE TABLE crates (content boxes);
ALTER TABLE boxes ADD label text DEFAULT NULL;
ALTER TABLE boxes ADD weight int DEFAULT 1;
----
error 0A000
