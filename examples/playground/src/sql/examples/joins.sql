-- Every plot of a made-up woodland, even one that was never cut.
SELECT p.name, p.species, count(h.year) AS harvests, sum(h.poles) AS poles
FROM wood.plots p
LEFT JOIN wood.harvests h ON h.plot_id = p.id
GROUP BY p.id
ORDER BY poles DESC NULLS LAST;
