-- G0: the writes of two transactions never interleave. The first to commit wins.

-- Under snapshot isolation.
DROP TABLE IF EXISTS stock;
CREATE TABLE stock (id int PRIMARY KEY, n int);
INSERT INTO stock VALUES (1, 10), (2, 20);
@a BEGIN ISOLATION LEVEL REPEATABLE READ;
@b BEGIN ISOLATION LEVEL REPEATABLE READ;

@a UPDATE stock SET n = 11 WHERE id = 1;
@b UPDATE stock SET n = 12 WHERE id = 1;
@a UPDATE stock SET n = 21 WHERE id = 2;
@a COMMIT;
@b UPDATE stock SET n = 22 WHERE id = 2;
@b COMMIT;
----
error 40001

SELECT * FROM stock ORDER BY id;
----
1 | 11
2 | 21

-- Under SERIALIZABLE.
DROP TABLE IF EXISTS stock;
CREATE TABLE stock (id int PRIMARY KEY, n int);
INSERT INTO stock VALUES (1, 10), (2, 20);
@a BEGIN ISOLATION LEVEL SERIALIZABLE;
@b BEGIN ISOLATION LEVEL SERIALIZABLE;

@a UPDATE stock SET n = 11 WHERE id = 1;
@b UPDATE stock SET n = 12 WHERE id = 1;
@a UPDATE stock SET n = 21 WHERE id = 2;
@a COMMIT;
@b UPDATE stock SET n = 22 WHERE id = 2;
@b COMMIT;
----
error 40001

SELECT * FROM stock ORDER BY id;
----
1 | 11
2 | 21
