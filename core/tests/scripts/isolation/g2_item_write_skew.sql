-- G2-item: each transaction checks that there are 30 in all, and takes them from a different row.
-- Snapshot isolation allows it; SERIALIZABLE does not.

-- Under snapshot isolation.
DROP TABLE IF EXISTS stock;
CREATE TABLE stock (id int PRIMARY KEY, n int);
INSERT INTO stock VALUES (1, 10), (2, 20);
@a BEGIN ISOLATION LEVEL REPEATABLE READ;
@b BEGIN ISOLATION LEVEL REPEATABLE READ;

@a SELECT sum(n) FROM stock WHERE id IN (1, 2);
@b SELECT sum(n) FROM stock WHERE id IN (1, 2);
@a UPDATE stock SET n = n - 30 WHERE id = 1;
@b UPDATE stock SET n = n - 30 WHERE id = 2;
@a COMMIT;
@b COMMIT;

SELECT sum(n) FROM stock;
----
-30

-- Under SERIALIZABLE.
DROP TABLE IF EXISTS stock;
CREATE TABLE stock (id int PRIMARY KEY, n int);
INSERT INTO stock VALUES (1, 10), (2, 20);
@a BEGIN ISOLATION LEVEL SERIALIZABLE;
@b BEGIN ISOLATION LEVEL SERIALIZABLE;

@a SELECT sum(n) FROM stock WHERE id IN (1, 2);
@b SELECT sum(n) FROM stock WHERE id IN (1, 2);
@a UPDATE stock SET n = n - 30 WHERE id = 1;
@b UPDATE stock SET n = n - 30 WHERE id = 2;
@a COMMIT;
@b COMMIT;
----
error 40001

SELECT sum(n) FROM stock;
----
0
