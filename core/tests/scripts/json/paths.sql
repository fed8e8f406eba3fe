SELECT 'lax $.a[0,2 to last].**{1}?(@.b+1*2>=$x||!exists(@.c)).size()'::jsonpath, 'strict -$.a + 0x10'::jsonpath,
  '$ ? (@ like_regex "^a" flag "si")'::jsonpath;
----
$."a"[0,2 to last].**{1}?(@."b" + 1 * 2 >= $"x" || !(exists (@."c"))).size() | strict (-$."a" + 16) | $?(@ like_regex "^a" flag "is")

SELECT '$.a +'::jsonpath;
----
error 42601

SELECT '@.a'::jsonpath;
----
error 42601

SELECT '$ ? (@ like_regex "(")'::jsonpath;
----
error 2201B

SELECT jsonb_path_query('{"cart": [{"item": "tea", "cost": 4}, {"item": "jam", "cost": 6.5}, {"item": "Tin"}]}',
  '$.cart ? (@.cost > $least || @.item like_regex "^t.n" flag "i").item', '{"least": 5}');
----
"jam"
"Tin"

SELECT jsonb_path_query_array('{"a": [1, {"b": 2}]}', 'strict $.**'),
  jsonb_path_query_array('[1, 2, 3, 4]', '$[last, 0 to 1]'), jsonb_path_query_first('[]', '$[0]');
----
[{"a": [1, {"b": 2}]}, [1, {"b": 2}], 1, {"b": 2}, 2] | [4, 1, 2] | NULL

-- Lax mode forgives what strict mode refuses, and silence keeps what came before the error.
SELECT jsonb_path_query_array('[{"a": 1}, 2]', '$.a'),
  jsonb_path_query_array('[{"a": 1}, 2]', 'strict $[*].a', silent => true);
----
[1] | [1]

SELECT jsonb_path_query_array('[{"a": 1}, 2]', 'strict $[*].a');
----
error 2203A

SELECT jsonb_path_query('1', '$missing');
----
error 42704

SELECT '[1, "x"]'::jsonb @@ '$[*] > 0', '[1, "x"]'::jsonb @@ 'strict $[*] > 0',
  '[1]'::jsonb @? '$ ? ((@ / 0 > 1) is unknown)', '{}'::jsonb @? 'strict $.a';
----
t | NULL | t | NULL

SELECT jsonb_path_query_array('[-1.5, "2.55"]', '$.decimal(2, 1).abs().ceiling().string()'),
  jsonb_path_query_array('{"k": [1]}', '$.keyvalue().value.size()'),
  jsonb_path_query_first('" Ab"', '$.ltrim().upper()');
----
["2", "3"] | [1] | "AB"

SELECT jsonb_path_query('"seven"', '$.integer()');
----
error 22036

SELECT jsonb_path_query_array('["2024-05-06", "07:08:09+02", "2024-05-06T07:08:09.5Z"]', '$.datetime().type()'),
  jsonb_path_query_first('"6/5/24"', '$.datetime("DD/MM/YY")');
----
["date", "time with time zone", "timestamp with time zone"] | "2024-05-06"

SELECT jsonb_path_query('"2024-05-06 23:00:00-02"', '$.date()');
----
error 0A000

SELECT jsonb_path_query_tz('"2024-05-06 23:00:00-02"', '$.date()');
----
"2024-05-07"
