-- SERIALIZABLE refuses a commit for what was read, including rows that were not there, and for nothing else.
CREATE TABLE booking (id int PRIMARY KEY, room int, hour int, note text);
CREATE INDEX ON booking (room, hour);
INSERT INTO booking SELECT n, n / 10, n % 10 FROM generate_series(0, 999) n;

-- A phantom in a range of an index.
@a BEGIN ISOLATION LEVEL SERIALIZABLE;
@b BEGIN ISOLATION LEVEL SERIALIZABLE;
@a SELECT count(*) FROM booking WHERE room = 7 AND hour BETWEEN 12 AND 14;
@b SELECT count(*) FROM booking WHERE room = 7 AND hour BETWEEN 13 AND 15;
@a INSERT INTO booking VALUES (1001, 7, 13);
@b INSERT INTO booking VALUES (1002, 7, 14);
@a COMMIT;
@b COMMIT;
----
error 40001: read/write dependencies

-- Ranges that do not meet.
@a BEGIN ISOLATION LEVEL SERIALIZABLE;
@b BEGIN ISOLATION LEVEL SERIALIZABLE;
@a SELECT count(*) FROM booking WHERE room = 8 AND hour = 12;
@b SELECT count(*) FROM booking WHERE room = 9 AND hour = 12;
@a INSERT INTO booking VALUES (1003, 8, 12);
@b INSERT INTO booking VALUES (1004, 9, 12);
@a COMMIT;
@b COMMIT;

-- A key that was absent.
@a BEGIN ISOLATION LEVEL SERIALIZABLE;
@a SELECT * FROM booking WHERE id = 2000;
INSERT INTO booking VALUES (2000, 1, 20);
@a INSERT INTO booking VALUES (2001, 2, 20);
@a COMMIT;
----
error 40001

-- An update or delete that matched nothing has still read.
@a BEGIN ISOLATION LEVEL SERIALIZABLE;
@a UPDATE booking SET note = 'x' WHERE id = 3000;
INSERT INTO booking VALUES (3000, 1, 21);
@a INSERT INTO booking VALUES (3001, 2, 21);
@a COMMIT;
----
error 40001

@a BEGIN ISOLATION LEVEL SERIALIZABLE;
@a DELETE FROM booking WHERE id = 4000;
INSERT INTO booking VALUES (4000, 1, 22);
@a INSERT INTO booking VALUES (4001, 2, 22);
@a COMMIT;
----
error 40001

-- A column outside the index, of a row found through it.
@a BEGIN ISOLATION LEVEL SERIALIZABLE;
@a SELECT note FROM booking WHERE room = 3 AND hour = 3;
UPDATE booking SET note = 'taken' WHERE id = 33;
@a UPDATE booking SET note = 'mine' WHERE id = 500;
@a COMMIT;
----
error 40001

-- The row that ON CONFLICT DO NOTHING gave way to.
@a BEGIN ISOLATION LEVEL SERIALIZABLE;
@a INSERT INTO booking VALUES (40, 0, 0), (5000, 0, 0) ON CONFLICT DO NOTHING;
DELETE FROM booking WHERE id = 40;
@a COMMIT;
----
error 40001

-- A transaction that only reads always commits.
@a BEGIN ISOLATION LEVEL SERIALIZABLE;
@a SELECT count(*) FROM booking;
DELETE FROM booking;
@a COMMIT;
