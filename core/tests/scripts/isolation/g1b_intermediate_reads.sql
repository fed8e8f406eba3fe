-- G1b: nobody sees a value that its writer went on to replace.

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

@a UPDATE stock SET n = 11 WHERE id = 1;
@a COMMIT;
@b SELECT n FROM stock WHERE id = 1;
----
10

@b COMMIT;
@b SELECT n FROM stock WHERE id = 1;
----
11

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

@a UPDATE stock SET n = 11 WHERE id = 1;
@a COMMIT;
@b SELECT n FROM stock WHERE id = 1;
----
10

@b COMMIT;
@b SELECT n FROM stock WHERE id = 1;
----
11
