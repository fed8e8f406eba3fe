-- The values that changes assign, and what they may read.

CREATE TYPE size AS (width int, height int);
CREATE TABLE boxes (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, code varchar(3) DEFAULT 'new' UNIQUE, tags int[],
  size size, notes jsonb, twice int GENERATED ALWAYS AS (id * 2) STORED);

INSERT INTO boxes DEFAULT VALUES RETURNING *;
----
1 | new | NULL | NULL | NULL | 2

INSERT INTO boxes (code, tags[2], size.width) VALUES ('a', 5, '7'), ('b', 6.5, NULL) RETURNING *;
----
2 | a | [2:2]={5} | (7,) | NULL | 4
3 | b | [2:2]={7} | (,) | NULL | 6

INSERT INTO boxes (id) VALUES (9);
----
error 428C9

INSERT INTO boxes (id, code) OVERRIDING SYSTEM VALUE SELECT '9', 'c' RETURNING id, twice;
----
9 | 18

INSERT INTO boxes (code) VALUES ('long');
----
error 22001

INSERT INTO boxes (code, code) VALUES ('a', 'b');
----
error 42701

INSERT INTO boxes (code) VALUES ('a', 'b');
----
error 42601

INSERT INTO boxes (tags) VALUES (1);
----
error 42804

UPDATE boxes SET twice = 1;
----
error 428C9

UPDATE boxes SET code = 'x', code = 'y';
----
error 42601

UPDATE boxes SET tags[1] = 4, tags[3:4] = '{6,7}', size.height = 2, notes['a']['b'] = '1' WHERE code = 'a' RETURNING
  tags, size, notes;
----
{4,5,6,7} | (7,2) | {"a": {"b": 1}}

UPDATE boxes SET (code, tags) = (SELECT 'z', ARRAY[id]) WHERE code = 'b' RETURNING old.code, new.code, tags;
----
b | z | {3}

UPDATE boxes b SET code = v.code FROM (VALUES (9, 'd', 'why')) v (id, code, reason) WHERE b.id = v.id RETURNING
  b.code, reason;
----
d | why

DELETE FROM boxes USING (VALUES (9)) v (n) WHERE id = n RETURNING id, n, new IS NULL;
----
9 | 9 | t

-- ON CONFLICT finds its index by columns, expressions and predicate.
CREATE TABLE words (word text, uses int, live boolean DEFAULT true);
CREATE UNIQUE INDEX ON words (lower(word)) WHERE live;
INSERT INTO words VALUES ('Tea', 1);

INSERT INTO words VALUES ('TEA', 2) ON CONFLICT (lower(word)) DO NOTHING;
----
error 42P10

INSERT INTO words AS w VALUES ('TEA', 2) ON CONFLICT (lower(word)) WHERE live DO UPDATE SET uses = w.uses +
  excluded.uses RETURNING *;
----
Tea | 3 | t

INSERT INTO words VALUES ('TEA', 2) ON CONFLICT (lower(word)) WHERE live DO UPDATE SET uses = uses + 1;
----
error 42702

INSERT INTO words VALUES ('jam', 1), ('pie', 1);

WITH done AS (MERGE INTO words w USING (VALUES ('jam', 5), ('oat', 6)) s (word, n) ON w.word = s.word WHEN MATCHED
  THEN UPDATE SET uses = n WHEN NOT MATCHED THEN INSERT VALUES (word, n) WHEN NOT MATCHED BY SOURCE AND uses = 1 THEN
  DELETE RETURNING merge_action(), s.n, w.*) SELECT * FROM done ORDER BY 1;
----
DELETE | NULL | pie | 1 | t
INSERT | 6 | oat | 6 | t
UPDATE | 5 | jam | 5 | t

MERGE INTO words w USING (SELECT 1) s ON false WHEN NOT MATCHED THEN INSERT VALUES (w.word);
----
error 42P01

-- Simple views can be changed.
CREATE VIEW common AS SELECT uses AS n, word, upper(word) AS loud FROM words WHERE uses > 4;
CREATE VIEW modest AS SELECT * FROM common WHERE n < 100 WITH CHECK OPTION;

INSERT INTO modest VALUES (7, 'rye') RETURNING *;
----
7 | rye | RYE

INSERT INTO modest VALUES (1, 'fig');
----
error 44000

UPDATE modest SET n = 100;
----
error 44000

UPDATE common SET loud = 'X';
----
error 0A000

UPDATE common SET n = 0 WHERE loud = 'RYE' RETURNING *;
----
0 | rye | RYE

DELETE FROM common;

SELECT word FROM words ORDER BY 1;
----
Tea
rye

CREATE VIEW total AS SELECT sum(uses) FROM words;

DELETE FROM total;
----
error 55000

CREATE UNIQUE INDEX ON words (uses) WHERE uses > 100;

INSERT INTO words VALUES ('a', 300), ('b', 300) ON CONFLICT (uses) WHERE uses >= 200 DO NOTHING RETURNING word;
----
a

INSERT INTO words VALUES ('c', 300) ON CONFLICT (uses) WHERE uses >= 100 DO NOTHING;
----
error 42P10

CREATE VIEW doubled AS SELECT code, twice FROM boxes;
ALTER VIEW doubled ALTER twice SET DEFAULT 5;

INSERT INTO doubled (code) VALUES ('q');
----
error 428C9
