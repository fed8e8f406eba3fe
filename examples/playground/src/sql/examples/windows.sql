-- Each harvest beside the one before it, with a running total.
SELECT p.name, h.year, h.poles,
       h.poles - lag(h.poles) OVER plot AS change,
       sum(h.poles) OVER plot AS so_far
FROM wood.harvests h
JOIN wood.plots p ON p.id = h.plot_id
WINDOW plot AS (PARTITION BY p.id ORDER BY h.year)
ORDER BY p.name, h.year;
