-- SQL/PGQ: the fewest one-way tracks from Long Copse to each other plot.
SELECT *
FROM GRAPH_TABLE (wood.map
  MATCH route = ANY SHORTEST
    (a IS plot WHERE a.name = 'Long Copse')-[t IS track]->{1,3}(b IS plot)
  COLUMNS (b.name AS destination, path_length(route) AS tracks, sum(t.metres) AS metres))
ORDER BY tracks;
