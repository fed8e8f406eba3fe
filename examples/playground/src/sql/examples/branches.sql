-- Fork main, change the copy, and see what differs.
RESET branch;
DROP BRANCH IF EXISTS example_replant;
CREATE BRANCH example_replant;
SET branch = 'example_replant';
UPDATE wood.plots SET species = 'oak' WHERE name = 'Alder Carr';
RESET branch;

-- To keep the change: MERGE BRANCH example_replant
SELECT table_name, key, change, before ->> 'species' AS was, after ->> 'species' AS becomes
FROM branch_diff('example_replant');
