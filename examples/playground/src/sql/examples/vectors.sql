-- A habitat is [light, moisture, slope]. Which plots are most like shady, wet and flat?
SELECT name, habitat, round((habitat <=> '[0.2, 1, 0]')::numeric, 3) AS distance
FROM wood.plots
ORDER BY habitat <=> '[0.2, 1, 0]'
LIMIT 3;
