-- The mixed configuration folds case, accents and width, stems as English, and keeps stop words.
SELECT to_tsvector('mixed', 'The CAFÉS of Ｚürich, Straße, Hà Nội');
----
'cafe':2 'ha':6 'noi':7 'of':3 'strass':5 'the':1 'zurich':4

SELECT to_tsvector('mixed', 'ΟΔΌΣ Ёлка cafe' || chr(769)) = to_tsvector('mixed', 'οδος елка café');
----
t

SELECT to_tsvector('mixed', 'Dana’s won''t l''école 🥜👍🏽');
----
'dana':1 'ecol':4 'l':3 'wont':2 '👍':6 '🥜':5

-- Unspaced scripts give each character and each pair.
SELECT to_tsvector('mixed', '花生酱ok'), plainto_tsquery('mixed', '花生酱'), phraseto_tsquery('mixed', '花生酱 ok');
----
'ok':4 '生':2 '生酱':2 '花':1 '花生':1 '酱':3 | '花生' & '生酱' | '花生' <-> '生酱' <2> 'ok'

SELECT word, to_tsvector('mixed', '她对花生过敏。東京のガイドです。땅콩을 먹어요') @@ websearch_to_tsquery('mixed', word)
FROM unnest(ARRAY['花生', '敏', '生花', 'ｶﾞｲﾄﾞ', '京都', '땅콩', '콩']) AS word;
----
花生 | t
敏 | t
生花 | f
ｶﾞｲﾄﾞ | t
京都 | f
땅콩 | t
콩 | t

SELECT ts_headline('mixed', '她对花生过敏, Café', plainto_tsquery('mixed', '花生 cafe'), 'StartSel=[, StopSel=]');
----
她对[花][生]过敏, [Café]

-- Any text is a query for any of its words. Stop words count only when there is nothing else.
SELECT anyword_to_tsquery('mixed', 'What can''t Dana eat? (dana) & !:*'), anyword_to_tsquery('mixed', 'The Who'),
  anyword_to_tsquery('mixed', '\ '' <->');
----
'dana' | 'eat' | 'the' | 'who' | (empty)
