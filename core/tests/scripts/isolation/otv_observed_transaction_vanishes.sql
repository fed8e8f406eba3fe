-- OTV: a reader that has seen one of a transaction's writes goes on seeing all of them.

-- Under snapshot isolation.
DROP TABLE IF EXISTS stock;
CREATE TABLE stock (id int PRIMARY KEY, n int);
INSERT INTO stock VALUES (1, 10), (2, 20);
@a BEGIN ISOLATION LEVEL REPEATABLE READ;
@b BEGIN ISOLATION LEVEL REPEATABLE READ;

@a UPDATE stock SET n = 11 WHERE id = 1;
@a UPDATE stock SET n = 19 WHERE id = 2;
@b UPDATE stock SET n = 12 WHERE id = 1;
@a COMMIT;
@c BEGIN ISOLATION LEVEL REPEATABLE READ;
@c SELECT n FROM stock WHERE id = 1;
----
11

@b UPDATE stock SET n = 18 WHERE id = 2;
@b COMMIT;
----
error 40001

UPDATE stock SET n = 0;
@c SELECT * FROM stock ORDER BY id;
----
1 | 11
2 | 19

@c COMMIT;

-- Under SERIALIZABLE.
DROP TABLE IF EXISTS stock;
CREATE TABLE stock (id int PRIMARY KEY, n int);
INSERT INTO stock VALUES (1, 10), (2, 20);
@a BEGIN ISOLATION LEVEL SERIALIZABLE;
@b BEGIN ISOLATION LEVEL SERIALIZABLE;

@a UPDATE stock SET n = 11 WHERE id = 1;
@a UPDATE stock SET n = 19 WHERE id = 2;
@b UPDATE stock SET n = 12 WHERE id = 1;
@a COMMIT;
@c BEGIN ISOLATION LEVEL SERIALIZABLE;
@c SELECT n FROM stock WHERE id = 1;
----
11

@b UPDATE stock SET n = 18 WHERE id = 2;
@b COMMIT;
----
error 40001

UPDATE stock SET n = 0;
@c SELECT * FROM stock ORDER BY id;
----
1 | 11
2 | 19

@c COMMIT;
