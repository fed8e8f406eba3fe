-- PMP: every predicate of a transaction, in a read or a write, is answered from one snapshot.

-- Under snapshot isolation.
DROP TABLE IF EXISTS stock;
CREATE TABLE stock (id int PRIMARY KEY, n int);
INSERT INTO stock VALUES (1, 10), (2, 20);
@a BEGIN ISOLATION LEVEL REPEATABLE READ;
@b BEGIN ISOLATION LEVEL REPEATABLE READ;

@a SELECT id FROM stock WHERE n = 30;
----

@b INSERT INTO stock VALUES (3, 30);
@b COMMIT;
@a SELECT id FROM stock WHERE n % 3 = 0;
----

@a COMMIT;
@a BEGIN ISOLATION LEVEL REPEATABLE READ;
@b BEGIN ISOLATION LEVEL REPEATABLE READ;
@a UPDATE stock SET n = n + 10;
@b DELETE FROM stock WHERE n = 20 RETURNING id;
----
2

@a COMMIT;
@b COMMIT;
----
error 40001

SELECT * FROM stock ORDER BY id;
----
1 | 20
2 | 30
3 | 40

-- Under SERIALIZABLE.
DROP TABLE IF EXISTS stock;
CREATE TABLE stock (id int PRIMARY KEY, n int);
INSERT INTO stock VALUES (1, 10), (2, 20);
@a BEGIN ISOLATION LEVEL SERIALIZABLE;
@b BEGIN ISOLATION LEVEL SERIALIZABLE;

@a SELECT id FROM stock WHERE n = 30;
----

@b INSERT INTO stock VALUES (3, 30);
@b COMMIT;
@a SELECT id FROM stock WHERE n % 3 = 0;
----

@a COMMIT;
@a BEGIN ISOLATION LEVEL SERIALIZABLE;
@b BEGIN ISOLATION LEVEL SERIALIZABLE;
@a UPDATE stock SET n = n + 10;
@b DELETE FROM stock WHERE n = 20 RETURNING id;
----
2

@a COMMIT;
@b COMMIT;
----
error 40001

SELECT * FROM stock ORDER BY id;
----
1 | 20
2 | 30
3 | 40
