-- What the Memory page holds is ordinary rows. Load its sample, and this has something to count.
SELECT coalesce(speaker, '(facts)') AS who, count(*) AS memories, count(superseded_at) AS superseded
FROM memory.memories
GROUP BY 1
ORDER BY 2 DESC;
