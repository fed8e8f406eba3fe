CREATE TABLE notes (id int PRIMARY KEY, scope text, body text,
  words tsvector GENERATED ALWAYS AS (to_tsvector('simple', body)) STORED);
INSERT INTO notes VALUES (1, 'a', 'owl owl mouse'), (2, 'a', 'owl barn loft hay'), (3, 'a', 'mouse'), (4, 'a', NULL),
  (5, 'a/b', 'owl'), (6, 'a-b', 'owl owl owl'), (7, 'z', 'hay'), (8, NULL, 'owl hay');

-- Without an index the corpus is the whole table: ln(1 + 2.5 / 5.5) × 2 × 2.2 / (2 + 1.2 × (0.25 + 0.75 × 3 / (15 / 7))).
SELECT round(bm25(words, 'owl')::numeric, 4), bm25_statistics(words, 'owl | hay') FROM notes WHERE id = 1;
----
0.4631 | {7,15,3,5}

CREATE INDEX whole ON notes USING gin (words);
SELECT round(bm25(words, 'owl')::numeric, 4), bm25_statistics(words, 'owl | hay') FROM notes WHERE id = 1;
----
0.4631 | {7,15,3,5}

-- With scope columns, it is the scopes that the query reads, however the rows are found.
DROP INDEX whole;
CREATE INDEX scoped ON notes USING gin (scope, words);
SELECT bm25_statistics(words, 'owl') FROM notes WHERE scope = 'a' AND id = 1;
----
{3,8,2}

SELECT DISTINCT bm25_statistics(words, 'owl') FROM notes WHERE scope = 'a' OR scope >= 'a/' AND scope < 'a0';
----
{4,9,3}

SELECT DISTINCT bm25_statistics(words, 'owl') FROM notes WHERE scope IN ('a/b', 'z', NULL) OR scope IS NULL;
----
{3,4,2}

SELECT DISTINCT bm25_statistics(words, 'h:*') FROM notes WHERE starts_with(scope, 'a') AND scope <> 'a-b';
----
{4,9,1}

SELECT id FROM notes WHERE scope = 'a' AND words @@ 'owl | mouse' ORDER BY bm25(words, 'owl | mouse') DESC LIMIT 5;
----
1
3
2

-- A filter applies before the limit, and later sort keys break ties.
INSERT INTO notes SELECT n, 'big', 'owl' || repeat(' hay', n / 100) FROM generate_series(100, 999) AS n;
SELECT id FROM notes WHERE scope = 'big' AND words @@ 'owl' AND id % 300 = 7 ORDER BY bm25(words, 'owl') DESC LIMIT 2;
----
307
607

SELECT id FROM notes WHERE scope = 'big' AND words @@ 'owl' ORDER BY bm25(words, 'owl') DESC, id DESC LIMIT 2 OFFSET 99;
----
100
299

-- A match without any of the query's words scores nothing.
SELECT id, bm25(words, 'barn | !owl') > 0 FROM notes WHERE scope = 'a' AND words @@ 'barn | !owl'
ORDER BY bm25(words, 'barn | !owl') DESC LIMIT 5;
----
2 | t
3 | f

-- The query and the scope may come from another table.
SELECT asked.word, best.id FROM (VALUES ('a', 'mouse'::tsquery), ('z', 'hay')) AS asked (scope, word), LATERAL (
  SELECT id FROM notes WHERE scope = asked.scope AND words @@ asked.word ORDER BY bm25(words, asked.word) DESC LIMIT 1
) AS best ORDER BY 2;
----
'mouse' | 3
'hay' | 7

-- Statistics follow the transaction.
BEGIN;
DELETE FROM notes WHERE id = 2;
SELECT bm25_statistics(words, 'owl') FROM notes WHERE scope = 'a' AND id = 1;
----
{2,4,1}

ROLLBACK;

@reopen

SELECT bm25_statistics(words, 'owl') FROM notes WHERE scope = 'a' AND id = 1;
----
{3,8,2}

SELECT round(bm25('owl:1,2 mouse:3', 'owl', '{7,15,5}')::numeric, 4);
----
0.4631

SELECT bm25('owl', 'owl | hay', '{7,15,5}');
----
error 22023: must be 4 counts

SELECT bm25('owl'::tsvector, 'owl');
----
error 0A000
