-- G2: each transaction finds no row of a kind, and adds one.
-- Snapshot isolation allows it; SERIALIZABLE does not.

-- Under snapshot isolation.
DROP TABLE IF EXISTS stock;
CREATE TABLE stock (id int PRIMARY KEY, n int);
INSERT INTO stock VALUES (1, 10), (2, 20);
@a BEGIN ISOLATION LEVEL REPEATABLE READ;
@b BEGIN ISOLATION LEVEL REPEATABLE READ;

@a SELECT count(*) FROM stock WHERE n % 3 = 0;
@b SELECT count(*) FROM stock WHERE n % 3 = 0;
@a INSERT INTO stock VALUES (3, 30);
@b INSERT INTO stock VALUES (4, 42);
@a COMMIT;
@b COMMIT;

SELECT count(*) FROM stock WHERE n % 3 = 0;
----
2

-- Under SERIALIZABLE.
DROP TABLE IF EXISTS stock;
CREATE TABLE stock (id int PRIMARY KEY, n int);
INSERT INTO stock VALUES (1, 10), (2, 20);
@a BEGIN ISOLATION LEVEL SERIALIZABLE;
@b BEGIN ISOLATION LEVEL SERIALIZABLE;

@a SELECT count(*) FROM stock WHERE n % 3 = 0;
@b SELECT count(*) FROM stock WHERE n % 3 = 0;
@a INSERT INTO stock VALUES (3, 30);
@b INSERT INTO stock VALUES (4, 42);
@a COMMIT;
@b COMMIT;
----
error 40001

SELECT count(*) FROM stock WHERE n % 3 = 0;
----
1

-- A cycle that only a third, read-only transaction closes.
@a BEGIN ISOLATION LEVEL SERIALIZABLE;
@a SELECT sum(n) FROM stock;
@b BEGIN ISOLATION LEVEL SERIALIZABLE;
@b UPDATE stock SET n = n + 5 WHERE id = 2;
@b COMMIT;
@c BEGIN ISOLATION LEVEL SERIALIZABLE;
@c SELECT sum(n) FROM stock;
@c COMMIT;
@a UPDATE stock SET n = 0 WHERE id = 1;
@a COMMIT;
----
error 40001
