SELECT '{"a": 1, "b": 2}'::jsonb || '{"b": {"c": 3}}', '[1]'::jsonb || '{"a": 1}', '1'::jsonb || '2';
----
{"a": 1, "b": {"c": 3}} | [1, {"a": 1}] | [1, 2]

SELECT '{"a": 1, "b": 2}'::jsonb - 'a', '["a", "b", 1]'::jsonb - '{a,b}'::text[], '[1, 2, 3]'::jsonb - -1,
  '{"a": [1, 2]}'::jsonb #- '{a,0}';
----
{"b": 2} | [1] | [1, 2] | {"a": [2]}

SELECT jsonb_set('{"a": [1]}', '{a,9}', '2'), jsonb_set('{"a": [1]}', '{a,-9}', '2'),
  jsonb_set('{"a": 1}', '{b}', '2', false), jsonb_set('{}', '{a,b}', '2');
----
{"a": [1, 2]} | {"a": [2, 1]} | {"a": 1} | {}

SELECT jsonb_set('[1]', '{first}', '2');
----
error 22P02

SELECT jsonb_set_lax('{"a": 1}', '{a}', NULL), jsonb_set_lax('{"a": 1}', '{a}', NULL, true, 'delete_key');
----
{"a": null} | {}

SELECT jsonb_insert('[1, 3]', '{1}', '2'), jsonb_insert('[1, 3]', '{-1}', '4', true);
----
[1, 2, 3] | [1, 3, 4]

SELECT jsonb_insert('{"a": 1}', '{a}', '2');
----
error 22023

SELECT jsonb_strip_nulls('{"a": null, "b": [null, {"c": null}]}'),
  json_strip_nulls('{"a": null, "b": [null, 1]}', true);
----
{"b": [null, {}]} | {"b":[1]}

SELECT replace(jsonb_pretty('{"a": [1]}'), E'\n', '/');
----
{/    "a": [/        1/    ]/}

-- Assigning to a subscript makes what the path lacks.
CREATE TABLE notes (id int PRIMARY KEY, body jsonb);
INSERT INTO notes VALUES (1, NULL), (2, '{"list": [0]}');
UPDATE notes SET body['list'][2]['done'] = 'true';
SELECT body FROM notes ORDER BY id;
----
{"list": [null, null, {"done": true}]}
{"list": [0, null, {"done": true}]}

UPDATE notes SET body['list'][2]['done']['when'] = '1';
----
error 22023
