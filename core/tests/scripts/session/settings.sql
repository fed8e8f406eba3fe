SET statement_timeout = '1.5s';
SET query_memory_limit = '64MB';
SET app.user = 'dana';
SELECT current_setting('statement_timeout'), current_setting('query_memory_limit'), current_setting('app.user');
----
1500ms | 64MB | dana

-- Each handle has its own.
@other SHOW statement_timeout;
----
30s

BEGIN;
SET TIME ZONE 'Asia/Tokyo';
ROLLBACK;
SHOW timezone;
----
UTC

BEGIN;
SET app.user = 'kept';
SET LOCAL app.user = 'passing';
SAVEPOINT s;
SELECT set_config('app.user', 'undone', false);
ROLLBACK TO s;
SHOW app.user;
----
passing

COMMIT;
SHOW app.user;
----
kept

RESET ALL;
SELECT current_setting('statement_timeout'), current_setting('app.user', true);
----
30s | NULL

SET no_such_setting = 1;
----
error 42704

SET statement_timeout = 'soon';
----
error 22023

SET datestyle = 'German';
----
error 0A000

-- One text has a plan for each search path and database.
CREATE SCHEMA a;
CREATE TABLE a.t AS SELECT 'in a' AS place;
CREATE TABLE t AS SELECT 'in public' AS place;
CREATE DATABASE second;
CREATE TABLE second.public.t AS SELECT 'in second' AS place;
TABLE t;
----
in public

SET search_path = a, public;
TABLE t;
----
in a

USE second;
TABLE t;
----
in second

SELECT * FROM databases();
----
coppice | f
second | t

@other CREATE TEMP TABLE t AS SELECT 'temporary' AS place;
@other TABLE t;
----
temporary

@third USE coppice;
@third TABLE t;
----
in public
