CREATE TABLE shadowed AS SELECT 'permanent' AS kind;
CREATE TEMP TABLE shadowed AS SELECT 'temporary' AS kind;
SELECT a.kind, b.kind FROM shadowed a, public.shadowed b;
----
temporary | permanent

@other SELECT kind FROM shadowed;
----
permanent

CREATE VIEW over_temporary AS TABLE shadowed;
@other TABLE over_temporary;
----
error 42P01

CREATE TEMP TABLE scratch (a int PRIMARY KEY) ON COMMIT DELETE ROWS;
BEGIN;
INSERT INTO scratch VALUES (1);
CREATE TEMP TABLE fleeting ON COMMIT DROP AS TABLE scratch;
TABLE fleeting;
----
1

COMMIT;
TABLE scratch;
----

TABLE fleeting;
----
error 42P01

CREATE TABLE bad (a int) ON COMMIT DROP;
----
error 42P16

CREATE TABLE bad (a int REFERENCES scratch);
----
error 42P16

-- It would be saved with a default that names nothing.
CREATE TEMP SEQUENCE passing;
CREATE TABLE bad (a int DEFAULT nextval('passing'));
----
error 42P16

DISCARD TEMP;
TABLE shadowed;
----
permanent
