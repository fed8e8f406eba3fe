-- The deepest document can be stored, printed, compared, searched and changed.
CREATE TABLE deep (doc jsonb PRIMARY KEY);
INSERT INTO deep VALUES ((repeat('{"a":', 1000) || 'null' || repeat('}', 1000))::jsonb);
SELECT length(doc::text), doc @> doc, jsonb_strip_nulls(doc) < doc, length(jsonb_pretty(doc)) > 1000000,
  jsonb_set(doc, array_fill('a'::text, ARRAY[1000]), '1') @? '$.** ? (@ == 1)'
FROM deep;
----
7004 | t | t | t | t

SELECT jsonb_build_array(doc) FROM deep;
----
error 54001

SELECT repeat('[', 100000)::json;
----
error 54001

SELECT jsonb_path_query('[0]', (repeat('$[', 63) || '0' || repeat(']', 63))::jsonpath),
  jsonb_path_query('1', ('$' || repeat('.abs()', 126))::jsonpath),
  jsonb_path_query('1', (repeat('-', 127) || '$')::jsonpath);
----
0 | 1 | -1

SELECT (repeat('(', 100000) || '$')::jsonpath;
----
error 54001

-- A small statement cannot ask for a huge value.
UPDATE deep SET doc['list'][2000000000] = '1';
----
error 53200

SELECT '1e999999999'::jsonb;
----
error 22003
