-- What a branch has changed, and bringing its parent's changes in.
CREATE TABLE t (id int PRIMARY KEY, n int);
INSERT INTO t VALUES (1, 1), (2, 2), (3, 3), (4, 4);
CREATE BRANCH b;
@b SET branch = 'b';
@b UPDATE t SET n = 10 WHERE id = 1;
@b DELETE FROM t WHERE id = 2;
@b UPDATE t SET n = n WHERE id = 3;
@b INSERT INTO t VALUES (5, 5);
UPDATE t SET n = 40 WHERE id = 4;
SELECT * FROM branch_diff('b');
----
t | {"id": 1} | update | {"n": 1, "id": 1} | {"n": 10, "id": 1}
t | {"id": 2} | delete | {"n": 2, "id": 2} | NULL
t | {"id": 5} | insert | NULL | {"n": 5, "id": 5}

-- Handles see the rebased state; transactions from before it fail.
CREATE BRANCH child FROM b;
@old SET branch = 'b';
@old BEGIN;
@old INSERT INTO t VALUES (6, 6);
ALTER BRANCH b REBASE;
@old COMMIT;
----
error 40001

@b SELECT * FROM t ORDER BY id;
----
1 | 10
3 | 3
4 | 40
5 | 5

-- The parent is as it was, and the diff is still only the branch's own work.
SELECT (SELECT n FROM t WHERE id = 1), count(*) FROM branch_diff('b');
----
1 | 3

-- A child forked before the rebase still merges, without undoing it.
@child SET branch = 'child';
@child UPDATE t SET n = 30 WHERE id = 3;
MERGE BRANCH child;
@b SELECT n FROM t WHERE id IN (3, 4) ORDER BY id;
----
30
40

-- A refused rebase changes nothing. A settled conflict does not come back at the merge.
UPDATE t SET n = 11 WHERE id = 1;
ALTER BRANCH b REBASE;
----
error 40001

ALTER BRANCH b REBASE ON CONFLICT KEEP BRANCH;
UPDATE t SET n = 41 WHERE id = 4;
MERGE BRANCH b;
SELECT * FROM t ORDER BY id;
----
1 | 10
3 | 30
4 | 41
5 | 5

-- Schema changes are listed too. A row that was only stored anew is not.
CREATE BRANCH b;
@b SET branch = 'b';
@b ALTER TABLE t DROP COLUMN n;
@b CREATE TABLE bare (note text);
@b INSERT INTO bare VALUES ('x');
SELECT table_name, key, change, coalesce(after -> 'columns', after) FROM branch_diff('b');
----
t | NULL | alter | ["id"]
bare | NULL | create | ["note"]
bare | NULL | insert | {"note": "x"}

SELECT * FROM branch_diff('nowhere');
----
error 42704
