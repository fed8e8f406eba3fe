-- G1a: nobody sees a write that is rolled back.

-- Under snapshot isolation.
DROP TABLE IF EXISTS stock;
CREATE TABLE stock (id int PRIMARY KEY, n int);
INSERT INTO stock VALUES (1, 10), (2, 20);
@a BEGIN ISOLATION LEVEL REPEATABLE READ;
@b BEGIN ISOLATION LEVEL REPEATABLE READ;

@a UPDATE stock SET n = 101 WHERE id = 1;
@b SELECT n FROM stock WHERE id = 1;
----
10

@a ROLLBACK;
@b SELECT n FROM stock WHERE id = 1;
----
10

@b COMMIT;

-- Under SERIALIZABLE.
DROP TABLE IF EXISTS stock;
CREATE TABLE stock (id int PRIMARY KEY, n int);
INSERT INTO stock VALUES (1, 10), (2, 20);
@a BEGIN ISOLATION LEVEL SERIALIZABLE;
@b BEGIN ISOLATION LEVEL SERIALIZABLE;

@a UPDATE stock SET n = 101 WHERE id = 1;
@b SELECT n FROM stock WHERE id = 1;
----
10

@a ROLLBACK;
@b SELECT n FROM stock WHERE id = 1;
----
10

@b COMMIT;
