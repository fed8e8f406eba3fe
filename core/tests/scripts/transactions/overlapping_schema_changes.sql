-- Rows written while their table is altered, dropped or indexed either fit the new schema or are refused.
CREATE TABLE t (id int PRIMARY KEY, n int, note text);
INSERT INTO t VALUES (1, 1, 'one'), (2, 2, 'two');

-- A new index takes in rows committed after it, and rows committed while it was being built.
@a BEGIN;
@a INSERT INTO t VALUES (3, 3, 'three');
CREATE UNIQUE INDEX t_n ON t (n);
@a COMMIT;
INSERT INTO t VALUES (4, 3, 'three again');
----
error 23505

@a BEGIN;
@a CREATE UNIQUE INDEX t_note ON t (note);
INSERT INTO t VALUES (4, 4, 'four');
@a COMMIT;
INSERT INTO t VALUES (5, 5, 'four');
----
error 23505

-- Unless they break it.
DROP INDEX t_note;
@a BEGIN;
@a INSERT INTO t VALUES (5, 5, 'one');
CREATE UNIQUE INDEX t_note ON t (note);
@a COMMIT;
----
error 40001

DROP INDEX t_note;
@a BEGIN;
@a CREATE UNIQUE INDEX t_note ON t (note);
INSERT INTO t VALUES (5, 5, 'one');
@a COMMIT;
----
error 40001

-- A new check or NOT NULL, in both orders.
@a BEGIN;
@a INSERT INTO t VALUES (6, -6, 'six');
ALTER TABLE t ADD CHECK (n > 0);
@a COMMIT;
----
error 40001

@a BEGIN;
@a ALTER TABLE t ALTER note SET NOT NULL;
INSERT INTO t VALUES (6, 6, NULL);
@a COMMIT;
----
error 40001

-- A new column reaches the rows of the other transaction.
@a BEGIN;
@a INSERT INTO t VALUES (7, 7, 'seven');
ALTER TABLE t ADD COLUMN flag boolean NOT NULL DEFAULT true;
@a COMMIT;
SELECT * FROM t WHERE id = 7;
----
7 | 7 | seven | t

-- A rewrite of the table does not, in either order.
@a BEGIN;
@a INSERT INTO t VALUES (8, 8, 'eight');
ALTER TABLE t ALTER n TYPE bigint USING n * 100;
@a COMMIT;
----
error 40001

@a BEGIN;
@a ALTER TABLE t DROP COLUMN note;
INSERT INTO t VALUES (8, 8, 'eight');
@a COMMIT;
----
error 40001

-- A new foreign key, against the delete of a parent.
CREATE TABLE child (id int PRIMARY KEY, t_id int);
INSERT INTO child VALUES (1, 1), (2, 2);
@a BEGIN;
@a ALTER TABLE child ADD FOREIGN KEY (t_id) REFERENCES t;
DELETE FROM t WHERE id = 1;
@a COMMIT;
----
error 40001

DELETE FROM child WHERE id = 1;
@a BEGIN;
@a DELETE FROM t WHERE id = 2;
ALTER TABLE child ADD FOREIGN KEY (t_id) REFERENCES t;
@a COMMIT;
----
error 40001

-- A dropped table, in both orders.
@a BEGIN;
@a DROP TABLE child;
INSERT INTO child VALUES (3, 3);
@a COMMIT;
----
error 40001

@a BEGIN;
@a INSERT INTO child VALUES (4, 4);
DROP TABLE child;
@a COMMIT;
----
error 40001

-- Unrelated schema changes both commit; one name is taken once.
@a BEGIN;
@b BEGIN;
@c BEGIN;
@a CREATE TABLE left_side (id serial PRIMARY KEY);
@b CREATE TABLE right_side (id serial PRIMARY KEY);
@c CREATE TABLE left_side (other text);
@a COMMIT;
@b COMMIT;
@c COMMIT;
----
error 40001

@reopen

SELECT count(id) FROM left_side FULL JOIN right_side USING (id);
----
0
