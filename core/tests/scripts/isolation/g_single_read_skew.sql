-- G-single: a transaction never sees one row before another's commit and a second row after it.

-- Under snapshot isolation.
DROP TABLE IF EXISTS stock;
CREATE TABLE stock (id int PRIMARY KEY, n int);
INSERT INTO stock VALUES (1, 10), (2, 20);
@a BEGIN ISOLATION LEVEL REPEATABLE READ;
@b BEGIN ISOLATION LEVEL REPEATABLE READ;

@a SELECT n FROM stock WHERE id = 1;
----
10

@b UPDATE stock SET n = 12 WHERE id = 1;
@b UPDATE stock SET n = 18 WHERE id = 2;
@b COMMIT;
@a SELECT n FROM stock WHERE id = 2;
----
20

@a SELECT id FROM stock WHERE n % 3 = 0;
----

-- Nor can it act on the stale row.
@a DELETE FROM stock WHERE n = 20;
@a COMMIT;
----
error 40001

SELECT * FROM stock ORDER BY id;
----
1 | 12
2 | 18

-- Under SERIALIZABLE.
DROP TABLE IF EXISTS stock;
CREATE TABLE stock (id int PRIMARY KEY, n int);
INSERT INTO stock VALUES (1, 10), (2, 20);
@a BEGIN ISOLATION LEVEL SERIALIZABLE;
@b BEGIN ISOLATION LEVEL SERIALIZABLE;

@a SELECT n FROM stock WHERE id = 1;
----
10

@b UPDATE stock SET n = 12 WHERE id = 1;
@b UPDATE stock SET n = 18 WHERE id = 2;
@b COMMIT;
@a SELECT n FROM stock WHERE id = 2;
----
20

@a SELECT id FROM stock WHERE n % 3 = 0;
----

-- Nor can it act on the stale row.
@a DELETE FROM stock WHERE n = 20;
@a COMMIT;
----
error 40001

SELECT * FROM stock ORDER BY id;
----
1 | 12
2 | 18
