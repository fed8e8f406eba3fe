-- Forking, nesting, merging and dropping.
CREATE TABLE t (id int PRIMARY KEY, n int);
INSERT INTO t VALUES (1, 1);
CREATE BRANCH b;
CREATE BRANCH c FROM b;
@b SET branch = 'b';
@c SET branch = 'c';
@b INSERT INTO t VALUES (2, 2);
@c INSERT INTO t VALUES (3, 3);
@c CREATE TABLE only_on_c (id int);
@c SELECT id FROM t ORDER BY id;
----
1
3

SELECT * FROM only_on_c;
----
error 42P01

SELECT name, parent FROM branches() ORDER BY name;
----
b | main
c | b
main | NULL

CREATE BRANCH b;
----
error 42710

CREATE BRANCH d FROM nowhere;
----
error 42704

MERGE BRANCH b;
----
error 2BP01

DROP BRANCH b;
----
error 2BP01

DROP BRANCH main CASCADE;
----
error 55000

MERGE BRANCH main;
----
error 55000

-- A merge goes into the parent, and retires the branch.
MERGE BRANCH c;
SELECT id FROM t;
----
1

@c SELECT id FROM t;
----
error 42704

-- A new branch of the same name is not the one that the handle was on.
CREATE BRANCH c;
@c SELECT id FROM t;
----
error 42704

@c SET branch = 'b';
@c SELECT id FROM t ORDER BY id;
----
1
2
3

-- A transaction on a branch that is dropped cannot commit.
CREATE BRANCH d FROM c;
@d SET branch = 'd';
@d BEGIN;
@d INSERT INTO t VALUES (4, 4);
DROP BRANCH c CASCADE;
@d COMMIT;
----
error 42704

-- A merge is a commit to the transactions open on the parent.
@b UPDATE t SET n = 100 WHERE id = 1;
@clash BEGIN;
@clash UPDATE t SET n = 5 WHERE id = 1;
@apart BEGIN;
@apart INSERT INTO t VALUES (9, 9);
MERGE BRANCH b;
@apart SELECT count(*) FROM t;
----
2

@apart COMMIT;
@clash COMMIT;
----
error 40001

SELECT * FROM t ORDER BY id;
----
1 | 100
2 | 2
3 | 3
9 | 9

-- A snapshot keeps each branch with its fork, so a merge after it is still three-way.
CREATE BRANCH kept;
SET branch = 'kept';
DELETE FROM t WHERE id = 2;
RESET branch;
DELETE FROM t WHERE id = 3;

@reopen

MERGE BRANCH kept;
SELECT id FROM t ORDER BY id;
----
1
9
