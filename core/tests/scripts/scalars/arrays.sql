SELECT '{ a b , "", "null", null, \,, "q\"" }'::text[], '[0:1][2:2]={{1},{2}}'::int[], '{{},{}}'::int[],
  '{1.25}'::numeric(2, 1)[];
----
{"a b","","null",NULL,",","q\""} | [0:1][2:2]={{1},{2}} | {} | {1.3}

SELECT '{{1,2},{3}}'::int[];
----
error 22P02

SELECT '{1,{2}}'::int[];
----
error 22P02

SELECT '[1:3]={1,2}'::int[];
----
error 22P02

SELECT '{{{{{{{1}}}}}}}'::int[];
----
error 54000

SELECT a[0], a[9], a[1:], a[:0], a[5:9], array_dims(a), array_upper(a, 1)
  FROM (SELECT '[0:2]={7,8,9}'::int[] AS a) AS t;
----
7 | NULL | {8,9} | {7} | {} | [0:2] | 2

SELECT m[2][1], m[2], m[1:2][2:3], m[2:2], cardinality(m) FROM (SELECT ARRAY[[1, 2, 3], [4, 5, 6]] AS m) AS t;
----
4 | NULL | {{2,3},{5,6}} | {{4,5,6}} | 6

SELECT ARRAY[1] || 2, 0 || ARRAY[1], ARRAY[1] || NULL::int[], ARRAY[[1, 2]] || ARRAY[3, 4], array_append(NULL, 1);
----
{1,2} | {0,1} | {1} | {{1,2},{3,4}} | {1}

SELECT ARRAY[[1, 2]] || ARRAY[3];
----
error 2202E

SELECT ARRAY[1, 2] @> ARRAY[2, 2], ARRAY[1, NULL] @> ARRAY[NULL::int], ARRAY[1, 2] && ARRAY[2, 3],
  ARRAY[1] < ARRAY[1, 0], '[0:0]={1}'::int[] = '{1}';
----
t | f | t | t | f

SELECT array_position(ARRAY[5, NULL, 5], 5, 2), array_positions(ARRAY[5, NULL], NULL),
  array_remove(ARRAY[1, NULL], NULL), array_replace(ARRAY[1, 2], 2, 3);
----
3 | {2} | {1} | {1,3}

SELECT array_sort(ARRAY[2, NULL, 1]), array_sort(ARRAY[2, NULL, 1], true, false), array_reverse(ARRAY[[1, 2], [3, 4]]),
  trim_array(ARRAY[1, 2, 3], 1);
----
{1,2,NULL} | {2,1,NULL} | {{3,4},{1,2}} | {1,2}

SELECT array_fill(0, ARRAY[2], ARRAY[5]), array_to_string(ARRAY[1, NULL], '-', '?'),
  array_sort(array_shuffle(ARRAY[1, 2, 3]));
----
[5:6]={0,0} | 1-? | {1,2,3}

SELECT generate_subscripts('[3:4]={a,b}'::text[], 1, true);
----
4
3

SELECT array_fill(0, ARRAY[100000000]);
----
error 53200

-- Assignment grows an array of one dimension, with nulls in the gap, but not one of several.
CREATE TABLE grids (line int[], grid int[]);
INSERT INTO grids VALUES (NULL, '{{1,2},{3,4}}');
UPDATE grids SET line[2] = 5, grid[1:2][2:2] = '{8,9}';
UPDATE grids SET line[-1:0] = '{1,2}';
SELECT * FROM grids;
----
[-1:2]={1,2,NULL,5} | {{1,8},{3,9}}

UPDATE grids SET grid[3][1] = 0;
----
error 2202E

UPDATE grids SET line[2000000000] = 0;
----
error 54000

UPDATE grids SET line[:0] = '{7,8}', grid[2:][:] = '{{5,6}}' RETURNING *;
----
[-1:2]={7,8,NULL,5} | {{1,8},{5,6}}
