-- Find documents by what they contain, and reach inside them.
SELECT name,
       survey #>> '{soil,kind}' AS soil,
       jsonb_path_query_array(survey, '$.wildlife[*] ? (@ != "dormouse")') AS neighbours
FROM wood.plots
WHERE survey @> '{"wildlife": ["dormouse"]}'
ORDER BY name;
