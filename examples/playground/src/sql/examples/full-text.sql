-- Stemmed search, ranked by BM25: "fencing" finds "fence" and "Fenced".
SELECT id, ts_headline(body, websearch_to_tsquery('deer fencing'), 'StartSel=[, StopSel=], HighlightAll=true') AS note
FROM wood.notes
WHERE words @@ websearch_to_tsquery('deer fencing')
ORDER BY bm25(words, websearch_to_tsquery('deer fencing')) DESC
LIMIT 5;
