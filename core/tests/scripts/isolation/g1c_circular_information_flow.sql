-- G1c: two transactions never each see the other's write.
-- That neither sees the other is write skew, which only SERIALIZABLE refuses.

-- Under snapshot isolation.
DROP TABLE IF EXISTS stock;
CREATE TABLE stock (id int PRIMARY KEY, n int);
INSERT INTO stock VALUES (1, 10), (2, 20);
@a BEGIN ISOLATION LEVEL REPEATABLE READ;
@b BEGIN ISOLATION LEVEL REPEATABLE READ;

@a UPDATE stock SET n = 11 WHERE id = 1;
@b UPDATE stock SET n = 22 WHERE id = 2;
@a SELECT n FROM stock WHERE id = 2;
----
20

@b SELECT n FROM stock WHERE id = 1;
----
10

@a COMMIT;
@b COMMIT;

SELECT * FROM stock ORDER BY id;
----
1 | 11
2 | 22

-- Under SERIALIZABLE.
DROP TABLE IF EXISTS stock;
CREATE TABLE stock (id int PRIMARY KEY, n int);
INSERT INTO stock VALUES (1, 10), (2, 20);
@a BEGIN ISOLATION LEVEL SERIALIZABLE;
@b BEGIN ISOLATION LEVEL SERIALIZABLE;

@a UPDATE stock SET n = 11 WHERE id = 1;
@b UPDATE stock SET n = 22 WHERE id = 2;
@a SELECT n FROM stock WHERE id = 2;
----
20

@b SELECT n FROM stock WHERE id = 1;
----
10

@a COMMIT;
@b COMMIT;
----
error 40001

SELECT * FROM stock ORDER BY id;
----
1 | 11
2 | 20
