SELECT '[1]' IS JSON ARRAY, '[1' IS JSON, '1' IS NOT JSON SCALAR, '[{"a": 1, "a": 2}]' IS JSON WITH UNIQUE KEYS;
----
t | f | f | f

SELECT JSON('{"k": 1, "k": 2}' WITH UNIQUE KEYS);
----
error 22030

SELECT JSON_SCALAR(1.50), JSON_SERIALIZE('[ 1 ]' RETURNING bytea),
  JSON_OBJECT('a': NULL, 'b': '[1]' FORMAT JSON ABSENT ON NULL), JSON_ARRAY(1, NULL, 'x' RETURNING jsonb);
----
1.50 | \x5b2031205d | {"b" : [1]} | [1, "x"]

SELECT JSON_ARRAY(SELECT n FROM generate_series(1, 3) AS n ORDER BY n DESC), JSON_ARRAY(SELECT 1 WHERE false);
----
[3, 2, 1] | []

SELECT JSON_ARRAYAGG(n ORDER BY n DESC) FILTER (WHERE n > 1), JSON_OBJECTAGG(n: n * n RETURNING jsonb)
  FROM generate_series(1, 3) AS n;
----
[3, 2] | {"1": 1, "2": 4, "3": 9}

SELECT JSON_EXISTS('[3]', '$ ? (@ > $n)' PASSING 2 AS n), JSON_EXISTS('[]', 'strict $.a' UNKNOWN ON ERROR);
----
t | NULL

SELECT JSON_VALUE('{"n": "12"}', '$.n' RETURNING int),
  JSON_VALUE('{"n": "x"}', '$.n' RETURNING int DEFAULT -1 ON ERROR),
  JSON_VALUE('{}', '$.n' DEFAULT 'none' ON EMPTY), JSON_VALUE('"long"', '$' RETURNING varchar(2));
----
12 | -1 | none | NULL

-- ON ERROR does not catch ERROR ON EMPTY.
SELECT JSON_VALUE('{}', '$.n' ERROR ON EMPTY NULL ON ERROR);
----
error 22035

SELECT JSON_QUERY('[1, 2]', '$[*]' WITH WRAPPER), JSON_QUERY('[1, 2]', '$[*]' EMPTY OBJECT ON ERROR),
  JSON_QUERY('["a"]', '$[0]' RETURNING text OMIT QUOTES), JSON_QUERY('[1, 2]', '$' RETURNING int[]);
----
[1, 2] | {} | a | {1,2}

SELECT JSON_QUERY('[1, 2]', '$[*]' ERROR ON ERROR);
----
error 22034

-- Sibling patterns give their rows in turn, and a parent without children still gives one.
CREATE TABLE shelves (doc jsonb);
INSERT INTO shelves VALUES ('[{"name": "top", "books": ["A", "B"], "pens": [1]}, {"name": "low"}]');
SELECT listed.* FROM shelves,
  JSON_TABLE(doc, '$[*]' COLUMNS (n FOR ORDINALITY, NESTED '$.books[*]' COLUMNS (book text PATH '$'),
  name text, has_pens bool EXISTS PATH '$.pens', NESTED '$.pens[*]' COLUMNS (pen jsonb PATH '$'))) AS listed;
----
1 | top | t | A | NULL
1 | top | t | B | NULL
1 | top | t | NULL | 1
2 | low | f | NULL | NULL

SELECT * FROM JSON_TABLE('{}', 'strict $.rows' COLUMNS (a int) ERROR ON ERROR);
----
error 2203A

SELECT * FROM JSON_TABLE('{}', '$' COLUMNS (a int, a text));
----
error 42712

-- A path that may consult the session's zone cannot be indexed.
CREATE INDEX ON shelves (JSON_VALUE(doc, '$[0].name'));
CREATE INDEX ON shelves (JSON_VALUE(doc, '$[0].since.date()'));
----
error 42P17

SELECT JSON_QUERY('[7]', '$' RETURNING int[] FORMAT JSON);
----
error 0A000

SELECT convert_from(JSON_QUERY('[null]', '$[0]' RETURNING bytea), 'UTF8');
----
null
