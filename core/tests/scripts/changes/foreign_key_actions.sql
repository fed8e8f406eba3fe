CREATE TABLE team (id int PRIMARY KEY, code text UNIQUE);
CREATE TABLE member (id int PRIMARY KEY, team int REFERENCES team ON DELETE CASCADE ON UPDATE CASCADE);
CREATE TABLE badge (member int REFERENCES member ON DELETE SET NULL, label text GENERATED ALWAYS AS (coalesce(member::text, 'lost')) STORED);
CREATE TABLE desk (code text DEFAULT 'spare' REFERENCES team (code) ON DELETE SET DEFAULT ON UPDATE RESTRICT);
INSERT INTO team VALUES (0, 'spare'), (1, 'red'), (2, 'blue');
INSERT INTO member VALUES (10, 1), (20, 2);
INSERT INTO badge VALUES (10), (20);
INSERT INTO desk VALUES ('red');

-- Each child follows its own parent, even when one parent takes the key that another gave up.
UPDATE team SET id = id - 1;
SELECT * FROM member ORDER BY id;
----
10 | 0
20 | 1

UPDATE team SET code = 'green' WHERE code = 'red';
----
error 23001

-- A cascade sets off further actions, and generated columns follow.
DELETE FROM team WHERE code = 'red';
SELECT label, (SELECT code FROM desk) FROM badge ORDER BY label;
----
20 | spare
lost | spare

-- The default is the very key that goes.
DELETE FROM team WHERE code = 'spare';
----
error 23503

-- Keys are checked when the statement ends, so rows may come in any order.
CREATE TABLE node (id int PRIMARY KEY, parent int REFERENCES node ON DELETE CASCADE);
INSERT INTO node SELECT i, nullif(i + 1, 501) FROM generate_series(1, 500) i;
DELETE FROM node WHERE id = 500;
SELECT count(*) FROM node;
----
0

CREATE TABLE later (team int CONSTRAINT later_team REFERENCES team DEFERRABLE INITIALLY DEFERRED);
BEGIN;
INSERT INTO later VALUES (7);
INSERT INTO team VALUES (7, 'late');
COMMIT;

BEGIN;
INSERT INTO later VALUES (8);
COMMIT;
----
error 23503

BEGIN;
DELETE FROM team WHERE id = 7;
SAVEPOINT before_check;
SET CONSTRAINTS later_team IMMEDIATE;
----
error 23503

ROLLBACK TO before_check;
ALTER TABLE team ADD note text;
----
error 55006

ROLLBACK;
TABLE later;
----
7
