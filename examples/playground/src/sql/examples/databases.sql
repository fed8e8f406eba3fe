-- One store holds many databases, and one query can join across them.
DROP DATABASE IF EXISTS example_market;
CREATE DATABASE example_market;
CREATE TABLE example_market.public.prices (species text PRIMARY KEY, per_pole numeric(5, 2));
INSERT INTO example_market.public.prices VALUES ('hazel', 1.20), ('willow', 0.45), ('chestnut', 3.80);

SELECT p.name, sum(h.poles * m.per_pole) AS worth
FROM wood.plots p
JOIN wood.harvests h ON h.plot_id = p.id
JOIN example_market.public.prices m USING (species)
GROUP BY p.name
ORDER BY worth DESC;
