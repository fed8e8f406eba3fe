-- Documents and queries, as in PostgreSQL.
SELECT to_tsvector('english', 'The owls were hunting; an owl hunts'), to_tsvector('simple', 'The Owls');
----
'hunt':4,7 'owl':2,6 | 'owls':2 'the':1

SELECT string_agg(alias || '=' || token, ' ')
FROM ts_debug('english', 'mail kim@example.org re v1.2 on example.org/a?b, -4.5e3 <p>far-off /etc/hosts 2.0.1')
WHERE alias <> 'blank';
----
asciiword=mail email=kim@example.org asciiword=re file=v1.2 asciiword=on url=example.org/a?b, host=example.org url_path=/a?b, sfloat=-4.5e3 tag=<p> asciihword=far-off hword_asciipart=far hword_asciipart=off file=/etc/hosts version=2.0.1

-- Digits of other scripts are words.
SELECT to_tsvector('simple', '१२ ½');
----
'१२':1

SELECT to_tsquery('english', 'Owls:*A & !(the <-> mice)'), plainto_tsquery('english', 'owls of the night'),
  phraseto_tsquery('english', 'owls of the night'), websearch_to_tsquery('english', '"barn owls" or hawks -mice');
----
'owl':*A & !'mice' | 'owl' & 'night' | 'owl' <3> 'night' | 'barn' <-> 'owl' | 'hawk' & !'mice'

SELECT words @@ 'owl <-> hunt', words @@ 'hunt <-> owl', words @@ 'owl <-> !hunt', words @@ 'hu:*B', words @@ 'hu:*A',
  strip(words) @@ 'owl <-> hunt'
FROM (SELECT 'owl:1 hunt:2B'::tsvector) AS t (words);
----
t | f | f | t | f | f

SELECT setweight('owl:1 barn:2', 'A') || 'owl:1 wood', ts_delete('a b c', '{a,c}'::text[]), ts_filter('a:1A,2 b:3', '{a}');
----
'barn':2A 'owl':1A,3 'wood' | 'b' | 'a':1A

SELECT ts_rank('owl:1A,2'::tsvector, 'owl'), ts_rank_cd('owl:1 hunt:4'::tsvector, 'owl & hunt');
----
0.62312526 | 0.033333335

SELECT ts_headline('english', 'At dusk the barn owls leave their roost and hunt mice', 'owl & roost'::tsquery,
  'MinWords=2, MaxWords=5, StartSel=[, StopSel=]');
----
[owls] leave their [roost]

SELECT ts_headline('english', 'owls', 'owl'::tsquery, 'MinWords=9, MaxWords=3');
----
error 22023: MinWords must be less than MaxWords

SELECT jsonb_to_tsvector('english', '{"birds": ["barn owls", 12]}', '["key", "string"]'),
  ts_headline('english', '{"note": "two owls"}'::jsonb, 'owl'::tsquery);
----
'barn':3 'bird':1 'owl':4 | {"note": "two <b>owls</b>"}

CREATE TABLE synonyms (word tsquery, meaning tsquery);
INSERT INTO synonyms VALUES ('raptor', 'owl | hawk');
SELECT ts_rewrite('!raptor', 'SELECT word, meaning FROM synonyms');
----
!( 'owl' | 'hawk' )

SELECT * FROM ts_stat($$VALUES ('a:1,2 b'::tsvector), ('a:3')$$) ORDER BY word;
----
a | 2 | 3
b | 1 | 1

-- A stored query keeps its grouping and its marks.
INSERT INTO synonyms VALUES ('a & (b & c:*B)', NULL);
SELECT word = 'a & (b & c:*B)', word = 'a & b & c:*B', word = 'a & (b & c)' FROM synonyms WHERE meaning IS NULL;
----
t | f | f

SELECT to_tsvector('klingon', 'x');
----
error 42704: text search configuration "klingon" does not exist

SELECT 'owl hawk'::tsquery;
----
error 42601

-- Length is no problem, but depth is refused.
SELECT numnode(plainto_tsquery('simple', repeat('owl ', 20000))), numnode(websearch_to_tsquery(repeat('-', 5001) || 'owl'));
----
39999 | 34

SELECT (repeat('(', 5000) || 'a' || repeat(')', 5000))::tsquery;
----
error 54001

SELECT length(to_tsvector('simple', repeat('x', 3000) || ' ' || repeat('a_', 20000) || repeat('<!--', 20000)));
----
1
