-- Two transactions that each keep a constraint cannot break it together.
CREATE TABLE person (id int PRIMARY KEY, email text UNIQUE);
CREATE TABLE pet (id int PRIMARY KEY, owner int REFERENCES person ON DELETE CASCADE);
INSERT INTO person VALUES (1, 'a@x'), (2, 'b@x'), (3, 'c@x'), (4, 'd@x');

-- One primary key inserted twice.
@a BEGIN;
@a INSERT INTO person VALUES (10, 'first@x');
INSERT INTO person VALUES (10, 'second@x');
@a COMMIT;
----
error 40001

-- One unique value inserted twice. The loser's other writes go too.
@a BEGIN;
@b BEGIN;
@a INSERT INTO person VALUES (11, 'same@x');
@b UPDATE person SET email = 'moved@x' WHERE id = 4;
@b INSERT INTO person VALUES (12, 'same@x');
@a COMMIT;
@b COMMIT;
----
error 40001

SELECT id FROM person WHERE email IN ('same@x', 'moved@x');
----
11

-- Nulls do not collide.
@a BEGIN;
@a INSERT INTO person VALUES (13, NULL);
INSERT INTO person VALUES (14, NULL);
@a COMMIT;

-- A swap of unique values replays on a head that has moved.
@a BEGIN;
@a UPDATE person SET email = NULL WHERE id = 1;
@a UPDATE person SET email = 'a@x' WHERE id = 2;
@a UPDATE person SET email = 'b@x' WHERE id = 1;
DELETE FROM person WHERE id > 9;
@a COMMIT;
SELECT id FROM person WHERE email = 'a@x';
----
2

-- A child inserted while its parent is deleted, in both orders.
@a BEGIN;
@a INSERT INTO pet VALUES (1, 1);
DELETE FROM person WHERE id = 1;
@a COMMIT;
----
error 40001

@a BEGIN;
@a DELETE FROM person WHERE id = 2;
INSERT INTO pet VALUES (2, 2);
@a COMMIT;
----
error 40001

-- A parent that is only edited still serves.
@a BEGIN;
@a INSERT INTO pet VALUES (3, 3);
UPDATE person SET email = 'new@x' WHERE id = 3;
@a COMMIT;
SELECT * FROM pet ORDER BY id;
----
2 | 2
3 | 3

-- A write that changes nothing, or FOR UPDATE, still claims the row.
@a BEGIN;
@a UPDATE person SET email = 'mine@x' WHERE id = 4;
UPDATE person SET email = email WHERE id = 4;
@a COMMIT;
----
error 40001

@a BEGIN;
@a SELECT id FROM person WHERE id = 4 FOR UPDATE;
UPDATE person SET email = 'theirs@x' WHERE id = 4;
@a INSERT INTO pet VALUES (4, 3);
@a COMMIT;
----
error 40001

-- A write that was rolled back to a savepoint claims nothing.
@a BEGIN;
@a INSERT INTO pet VALUES (5, 3);
@a SAVEPOINT s;
@a DELETE FROM person WHERE id = 4;
@a ROLLBACK TO s;
UPDATE person SET email = 'again@x' WHERE id = 4;
@a COMMIT;
SELECT email, (SELECT count(*) FROM pet) FROM person WHERE id = 4;
----
again@x | 3
