-- What pg_dump, drivers and migration tools send.
SET idle_in_transaction_session_timeout = 0;
SET transaction_timeout = 0;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE EXTENSION IF NOT EXISTS vector WITH SCHEMA public;
CREATE TABLE public."Items" (id integer NOT NULL, place public.vector(2));
CREATE SEQUENCE public.item_ids;
ALTER TABLE ONLY public."Items" ALTER COLUMN id SET DEFAULT nextval('public.item_ids'::regclass);
CREATE INDEX by_place ON public."Items" USING hnsw (place public.vector_l2_ops);
INSERT INTO public."Items" (place) VALUES ('[3,4]') RETURNING id, place OPERATOR(public.<->) '[0,0]';
----
1 | 5

SELECT to_regclass('public."Items"'), to_regclass('"Items"');
----
public."Items" | NULL

RESET search_path;
ALTER SEQUENCE item_ids RENAME TO ids;
INSERT INTO "Items" DEFAULT VALUES RETURNING id;
----
2

SELECT to_regclass('public."Items"'), to_regclass('BY_PLACE'), to_regclass('nowhere.items'), 'public.ids'::regclass;
----
"Items" | by_place | NULL | ids

SELECT 'items'::regclass;
----
error 42P01

SELECT pg_typeof(1) = 'int4'::regtype, 'varchar(3)[]'::regtype;
----
t | character varying[]

SELECT 'integral'::regtype;
----
error 42704

-- A subquery's column gives its name to the result, even through a star.
SELECT total FROM (SELECT (SELECT * FROM (SELECT 7 AS total) inner_one)) outer_one;
----
7

-- What PostgreSQL has and we lack is told from a misspelling.
SET transaction_timeout = '1s';
----
error 0A000

SET enable_seqscan = off;
----
error 0A000

SET LOCAL ROLE reader;
----
error 0A000

SELECT relname FROM pg_catalog.pg_class;
----
error 0A000

SELECT * FROM information_schema.triggers;
----
error 0A000

SELECT * FROM information_schema.tabels;
----
error 42P01

SELECT pg_advisory_lock(1);
----
error 0A000

SELECT pg_get_serial_sequence(1);
----
error 42883

INSERT INTO "Items" DEFAULT VALUES RETURNING xmax = 0;
----
error 0A000

SELECT item.ctid FROM "Items" item;
----
error 0A000

SELECT ctid FROM (SELECT 1) one;
----
error 42703
