SELECT ROW(1, NULL, '', 'a "b"', ROW('c d')), ARRAY[ROW(1, 'x y')], num_nulls(1, NULL, NULL), num_nonnulls(1, NULL);
----
(1,,"","a ""b""","(""c d"")") | {"(1,\"x y\")"} | 2 | 1

CREATE TABLE pairs (label varchar(3), amount numeric(3, 1));
SELECT '("a""b",1.25)'::pairs, ('(,)'::pairs).label, ROW('x', 2)::pairs;
----
("a""b",1.3) | NULL | (x,2.0)

SELECT '(a,1,2)'::pairs;
----
error 22P02

CREATE TYPE mood AS ENUM ('sad', 'calm', 'glad');
SELECT enum_first(NULL::mood), enum_last(NULL::mood), enum_range('calm'::mood, NULL), 'sad'::mood < 'calm';
----
sad | glad | {calm,glad} | t

SELECT 'cross'::mood;
----
error 22P02
