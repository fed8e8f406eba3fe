-- json keeps its text; jsonb sorts keys, keeps the last of equal ones, and keeps numbers exact.
SELECT '{"bb": 1,  "c":1e2, "bb": 0.10}'::json, '{"bb": 1,  "c":1e2, "bb": 0.10}'::jsonb,
  '123456789012345678901234567890.5'::jsonb;
----
{"bb": 1,  "c":1e2, "bb": 0.10} | {"c": 100, "bb": 0.10} | 123456789012345678901234567890.5

SELECT '{"a": 1,}'::jsonb;
----
error 22P02

SELECT '"\u0000"'::jsonb;
----
error 22P05

SELECT value FROM jsonb_array_elements('[{"a": 1}, [2], true, 10, 9.5, "z", null, []]') ORDER BY value;
----
[]
null
"z"
9.5
10
true
[2]
{"a": 1}

SELECT '1.0'::jsonb = '1', '2.5'::jsonb::int, 'true'::jsonb::bool, 'null'::jsonb::int;
----
t | 3 | t | NULL

SELECT '"7"'::jsonb::int;
----
error 22023

SELECT doc -> 'tags' -> -1, doc ->> 'name', doc #>> '{tags,0}', doc ->> 'none', doc -> 'absent', doc['tags'][1]
  FROM (VALUES ('{"name": "Zo\u00eb", "tags": ["a", "b"], "none": null}'::jsonb)) AS docs(doc);
----
"b" | Zoë | a | NULL | NULL | "b"

SELECT doc -> 'a', doc #> '{b,1}', json_typeof(doc -> 'b'), json_array_length(doc -> 'b')
  FROM (VALUES ('{"a": 1, "b": [0, {"x" :  2}], "a": 1e3}'::json)) AS docs(doc);
----
1e3 | {"x" :  2} | array | 2

SELECT '{"a": [1, {"b": 2, "c": 3}]}'::jsonb @> '{"a": [{"c": 3.0}]}', '[[1]]'::jsonb @> '[1]',
  '["x"]'::jsonb @> '"x"', '{"a": ["x"]}'::jsonb @> '{"a": "x"}';
----
t | f | t | f

SELECT '{"a": 1}'::jsonb ? 'a', '["a"]'::jsonb ?| '{b,a}', '{"a": 1}'::jsonb ?& '{a,b}';
----
t | t | f

SELECT * FROM json_each_text('{"k": "v\t1", "n": null, "o": {"p": 1}}');
----
k | v	1
n | NULL
o | {"p": 1}

SELECT jsonb_object_keys('[1]');
----
error 22023

-- Building.
SELECT json_build_object('n', 1.50, 2, ARRAY[[1], [2]], 'row', ROW(true, 'NaN'::float8)),
  jsonb_build_array(date '2024-01-02', NULL, 'x');
----
{"n" : 1.50, "2" : [[1],[2]], "row" : {"f1":true,"f2":"NaN"}} | ["2024-01-02", null, "x"]

SELECT json_build_object('lonely');
----
error 22023

SELECT json_object('{a,1,b,NULL}'), jsonb_object('{a,b}', '{1,2}');
----
{"a" : "1", "b" : null} | {"a": "1", "b": "2"}

SELECT json_agg(n), jsonb_agg_strict(n), json_object_agg(k, n), jsonb_object_agg(k, n)
  FROM (VALUES ('a', 1), ('b', NULL), ('a', 3)) AS pairs(k, n);
----
[1, null, 3] | [1, 3] | { "a" : 1, "b" : null, "a" : 3 } | {"a": 3, "b": null}

SELECT jsonb_object_agg_unique(k, 1) FROM unnest('{a,a}'::text[]) AS k;
----
error 22030

-- Filling rows.
CREATE TYPE place AS (city varchar(5), grid int[]);
SELECT *
  FROM jsonb_to_recordset('[{"id": "7", "home": {"city": "Oslo", "grid": [[1], [2]]}}, {"extra": 1}]') AS people(id int,
  home place);
----
7 | (Oslo,"{{1},{2}}")
NULL | NULL

SELECT * FROM json_populate_record(ROW('Rome', '{1}')::place, '{"grid": null}');
----
Rome | NULL

SELECT jsonb_populate_record(NULL::place, '{"city": "Helsinki"}');
----
error 22001

SELECT jsonb_populate_record_valid(NULL::place, '{"grid": [[1], 2]}');
----
f
