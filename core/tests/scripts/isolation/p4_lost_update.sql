-- P4: of two increments from one value, only one commits, though both write the same number.

-- Under snapshot isolation.
DROP TABLE IF EXISTS stock;
CREATE TABLE stock (id int PRIMARY KEY, n int);
INSERT INTO stock VALUES (1, 10), (2, 20);
@a BEGIN ISOLATION LEVEL REPEATABLE READ;
@b BEGIN ISOLATION LEVEL REPEATABLE READ;

@a SELECT n FROM stock WHERE id = 1;
@b SELECT n FROM stock WHERE id = 1;
@a UPDATE stock SET n = 11 WHERE id = 1;
@b UPDATE stock SET n = 11 WHERE id = 1;
@a COMMIT;
@b COMMIT;
----
error 40001

SELECT * FROM stock ORDER BY id;
----
1 | 11
2 | 20

-- Under SERIALIZABLE.
DROP TABLE IF EXISTS stock;
CREATE TABLE stock (id int PRIMARY KEY, n int);
INSERT INTO stock VALUES (1, 10), (2, 20);
@a BEGIN ISOLATION LEVEL SERIALIZABLE;
@b BEGIN ISOLATION LEVEL SERIALIZABLE;

@a SELECT n FROM stock WHERE id = 1;
@b SELECT n FROM stock WHERE id = 1;
@a UPDATE stock SET n = 11 WHERE id = 1;
@b UPDATE stock SET n = 11 WHERE id = 1;
@a COMMIT;
@b COMMIT;
----
error 40001

SELECT * FROM stock ORDER BY id;
----
1 | 11
2 | 20
